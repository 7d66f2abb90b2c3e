#include "app/pull/puller.hpp"

#include <fmt/core.h>

#include <map>
#include <set>

#include "app/checking.hpp"
#include "app/pull/draft.hpp"
#include "checker/befly/agreement.hpp"
#include "checker/befly/extras.hpp"
#include "checker/befly/types.hpp"
#include "checker/project.hpp"
#include "checker/references.hpp"
#include "schema/lists.hpp"
#include "sync/plan/planner.hpp"

namespace ts {
namespace {

class Puller {
 public:
  Puller(const Options& options, const Catalog& catalog, const Dialect& dialect)
      : catalog_(catalog), dialect_(dialect), naming_(naming_of(options)) {
    const Project project = load_project(options.project, naming_);
    befly_ = project.befly;
    for (const LiveTable& table : catalog.tables) {
      if (const auto why = obstacle(table, project)) {
        omissions_.push_back({table.name, "", *why});
        if (const DeclaredTable* own = find_named(project.schema.tables, table.name)) {
          elsewhere_.push_back(
              {{.name = own->name, .columns = own->columns, .indexes = own->indexes}});
        }
      } else {
        drafts_.emplace(table.name, Draft(table, dialect, {naming_, befly_}));
      }
    }
    while (!settle()) continue;
    if (befly_) foresee_agreement();
  }

  PulledTables result() const {
    return {drafts_, omissions(), !elsewhere_.empty(), !changes_.empty()};
  }

 private:
  std::vector<Omission> omissions() const {
    std::vector<Omission> all = omissions_;
    for (const auto& [name, draft] : drafts_) append(all, draft.omissions());
    append(all, changes_);
    std::ranges::stable_sort(all, {}, &Omission::table);
    return all;
  }

  // Why the table gets no file.
  std::optional<std::string> obstacle(const LiveTable& table, const Project& project) const {
    const auto stem = file_stem(table.name, naming_);
    if (const DeclaredTable* declared = find_named(project.schema.tables, table.name)) {
      const std::string& file = project.findings.file_of(declared->origin);
      if (replace_all(file, "/extras/", "/") != fmt::format("tables/{}.json", stem.value_or(""))) {
        return fmt::format("the table, since {} declares it already", file);
      }
    }
    if (const Index* key = table.primary_key();
        key && key->columns == Strings{kArchiveKey} && table.column("archive_time")) {
      return "the table, since it is an archive, which the `triggers` of another table make";
    }
    Strings missing;
    for (const DeclaredColumn& column : befly::system_table().columns) {
      if (!table.column(column.name)) missing.push_back(column.name);
    }
    if (!missing.empty()) {
      return "the table, since it lacks the system columns " + join(missing, ", ");
    }
    if (!stem) return "the table, since no lowerCamelCase file name gives its name";
    return std::nullopt;
  }

  DeclaredTable read_back(const Draft& draft, bool with_befly, Findings& findings) const {
    // The files bear the table's name, which leads from a finding back to its draft.
    const auto file = parse_json(draft.name(), draft.table_text(), findings);
    DeclaredTable table = befly::start_table(draft.name(), file ? file->origin : Origin());
    befly::Fields fields = file ? befly::read_fields(*file, naming_, findings) : befly::Fields();
    const std::string text = draft.extras_text();
    if (const auto extras = parse_json(draft.name(), text.empty() ? "{}" : text, findings)) {
      befly::extend_table(table, std::move(fields), *extras, {"", naming_}, findings);
    }
    if (file && with_befly) befly::agree_with_befly(table, *file, naming_, *befly_, findings);
    return table;
  }

  Schema read_back(bool with_befly, Findings& findings) const {
    Schema schema;
    for (const auto& [name, draft] : drafts_) {
      schema.tables.push_back(read_back(draft, with_befly, findings));
    }
    append(schema.tables, elsewhere_);
    check_references(schema, findings);
    schema.tables.resize(drafts_.size());
    return schema;
  }

  Plan plan_for(const Schema& schema) const {
    return make_offline_plan(schema, catalog_, dialect_, {.allow_blocking = true});
  }

  // Befly wants a default and a label for each column, and has names for indexes. None of that is
  // worth a column, so the changes are only listed.
  void foresee_agreement() {
    Findings findings;
    list_changes(plan_for(read_back(true, findings)));
  }

  // One round. False if it had to give something up.
  bool settle() {
    Findings findings;
    const Schema schema = read_back(false, findings);
    for (const DeclaredTable& table : schema.tables) {
      for (const LimitViolation& violation :
           dialect_.limit_violations(dialect_.created(dialect_.native(table)))) {
        findings.error(violation.origin_in(table), violation.code, violation.message);
      }
    }
    if (!findings.has_errors()) return settle_plan(plan_for(schema));
    given_up_.clear();
    for (const Finding& finding : findings.all()) {
      if (finding.severity != Severity::Error) continue;
      const std::string& table = findings.file_of(finding.origin);
      const std::string column = column_at(*find_named(schema.tables, table), finding.origin);
      if (!give_up(table, column, finding.message) && drafts_.erase(table) > 0) {
        omissions_.push_back({table, "", "the table, since " + finding.message});
      }
    }
    return false;
  }

  // The system columns cannot be given up, so changes to them remain.
  bool settle_plan(const Plan& plan) {
    given_up_.clear();
    for (const TableEdit& edit : plan.edits) {
      for (const Change& change : edit.changes) {
        if (befly_ && std::holds_alternative<ChangeComment>(change)) continue;
        give_up(edit.after.name, column_of(change), "a sync would " + describe(change));
      }
    }
    for (const Held& held : plan.held) {
      if (held.reason != Reason::Undeclared) give_up(held.table, held.column, held.message);
    }
    if (given_up_.empty()) list_changes(plan);
    return given_up_.empty();
  }

  void list_changes(const Plan& plan) {
    changes_.clear();
    for (const TableEdit& edit : plan.edits) {
      Strings changes;
      for (const Change& change : edit.changes) changes.push_back(describe(change));
      if (changes.empty()) continue;
      changes_.push_back({edit.after.name, "", "a sync will " + join(changes, ", ")});
    }
    for (const Held& held : plan.held) {
      if (held.reason == Reason::Undeclared) continue;
      changes_.push_back({held.table, held.column, "a sync will hold back: " + held.message});
    }
  }

  // One step back for a column in each round, since that may cure its other faults.
  bool give_up(const std::string& table, const std::string& column, const std::string& why) {
    if (given_up_.contains({table, column})) return true;
    const auto draft = drafts_.find(table);
    if (draft == drafts_.end() || !draft->second.give_up(column, why)) return false;
    given_up_.emplace(table, column);
    return true;
  }

  // The column whose field or reference is declared there; empty if none is.
  static std::string column_at(const DeclaredTable& table, Origin origin) {
    const auto is_there = [&](const auto& item) {
      return item.origin.file == origin.file && item.origin.offset == origin.offset;
    };
    if (const ForeignKey* key = find_first(table.foreign_keys, is_there)) return key->columns[0];
    const DeclaredColumn* column = find_first(table.columns, is_there);
    return column ? column->name : "";
  }

  const Catalog& catalog_;
  const Dialect& dialect_;
  Naming naming_;
  std::optional<befly::Profile> befly_;
  std::map<std::string, Draft> drafts_;
  std::vector<DeclaredTable>
      elsewhere_;  // declared by other files, and good as targets of references
  std::vector<Omission> omissions_;
  std::vector<Omission> changes_;
  std::set<std::pair<std::string, std::string>> given_up_;
};

}  // namespace

PulledTables pull_tables(const Options& options, const Catalog& catalog, const Dialect& dialect) {
  return Puller(options, catalog, dialect).result();
}

}  // namespace ts
