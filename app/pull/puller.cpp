#include "app/pull/puller.hpp"

#include <fmt/core.h>

#include <map>
#include <set>

#include "app/checking.hpp"
#include "app/pull/draft.hpp"
#include "checker/ascii.hpp"
#include "checker/befly/agreement.hpp"
#include "checker/befly/columns.hpp"
#include "checker/befly/extras.hpp"
#include "checker/befly/table_file.hpp"
#include "checker/files.hpp"
#include "checker/project.hpp"
#include "checker/references.hpp"
#include "schema/lists.hpp"
#include "sync/plan/diff/diff.hpp"
#include "sync/plan/planner.hpp"

namespace ts {
namespace {

// In the findings, a draft's two texts go by the table's name after one of these.
constexpr std::string_view kTableText = "t";
constexpr std::string_view kExtrasText = "e";

// The code of a finding on what would not come out as it is in the database.
constexpr const char* kDiffers = "differs";

std::string stem_of_file(const std::string& path) {
  const std::string name = path.substr(path.rfind('/') + 1);
  return name.substr(0, name.rfind('.'));
}

// SQLite's full-text and R-tree modules keep a virtual table's rows in tables of these names.
bool is_shadow(const LiveTable& table, const Catalog& catalog) {
  static const Strings endings =
      split("config,content,data,docsize,idx,node,parent,rowid,segdir,segments,stat", ',');
  const std::size_t cut = table.name.rfind('_');
  if (cut == table.name.npos || !contains(endings, table.name.substr(cut + 1))) return false;
  const LiveTable* owner = find_named(catalog.tables, table.name.substr(0, cut));
  return owner && owner->columns.empty();
}

// Befly's releases have left out indexes and generators, and made the columns narrower.
bool is_additive(const Change& change, const LiveTable& table) {
  if (const auto* type = std::get_if<ChangeType>(&change)) {
    return compare_types(type->from, type->to) == TypeStep::Wider;
  }
  if (const auto* creation = std::get_if<CreateIndex>(&change)) {
    return !creation->index.unique || table.is_unique(creation->index.columns());
  }
  return is_a<GenerateIds>(change);
}

// A table file is for a table that Befly could have made. The five system columns alone do not say
// that: others use the same names with other meanings.
Layout layout_of(const LiveTable& table, const Dialect& dialect, const Conventions& conventions,
                 bool has_table_file) {
  std::vector<Change> changes =
      diff(table, dialect.native(befly::start_table(table.name, {})), dialect).changes;
  std::erase_if(changes, [](const Change& change) { return is_a<DropIndex>(change); });
  const Index* key = table.primary_key();
  const bool could_be_beflys =
      file_stem(table.name, conventions.naming) && key && key->columns() == Strings{"id"} &&
      std::ranges::all_of(changes,
                          [&](const Change& change) { return is_additive(change, table); });
  if (!could_be_beflys) return has_table_file ? Layout::OwnSystem : Layout::ExtrasAlone;
  return changes.empty() || conventions.befly ? Layout::Befly : Layout::OwnSystem;
}

// For extras that stand alone: the table's name, as far as any file system takes it. `taken` has
// the stems so far, in lower case.
std::string lone_stem(const std::string& table, std::set<std::string>& taken) {
  std::string stem = table;
  for (char& c : stem) {
    if (is_ascii({&c, 1}) && !ascii::is_letter(c) && !ascii::is_digit(c) && c != '-') c = '_';
  }
  std::string unused = stem;
  for (int count = 2; !taken.insert(to_lower(unused)).second; ++count) {
    unused = stem + "-" + std::to_string(count);
  }
  return unused;
}

class Puller {
 public:
  Puller(const Options& options, const Catalog& catalog, const Dialect& dialect)
      : catalog_(catalog),
        dialect_(dialect),
        project_(load_project(options.project, naming_of(options))),
        conventions_{naming_of(options), project_.befly} {
    for (const DeclaredTable& table : project_.schema.tables) {
      stems_.insert(to_lower(stem_of_file(project_.findings.file_of(table.origin))));
    }
    std::vector<const LiveTable*> lone;
    for (const LiveTable& table : catalog.tables) {
      if (is_shadow(table, catalog)) continue;
      if (const auto why = obstacle(table)) {
        leave_out(table, *why);
      } else if (!add_with_table_file(table, options.project)) {
        lone.push_back(&table);
      }
    }
    for (const LiveTable* table : lone) {
      const std::string file = file_of(*table);
      add(*table, Layout::ExtrasAlone,
          file.empty() ? lone_stem(table->name, stems_) : stem_of_file(file));
    }
    while (!settle()) continue;
    Findings findings;
    // Befly wants a default and a label for each column, and has names for indexes. None of that is
    // worth a column, so such changes are only listed.
    list_changes(plan_for(read_back(conventions_.befly.has_value(), findings)));
  }

  PulledTables result(const std::string& root) const {
    PulledTables pulled{
        {}, std::ssize(drafts_), omissions_, !elsewhere_.empty(), !changes_.empty()};
    for (const auto& [name, draft] : drafts_) {
      if (draft.layout() != Layout::ExtrasAlone) {
        pulled.files[below(root, draft.table_path())] = draft.table_text();
      }
      const std::string path = below(root, draft.extras_path());
      const std::string text = draft.extras_text();
      // Extras from before would make the table something other than what was verified.
      if (!text.empty() || path_exists(path)) pulled.files[path] = text.empty() ? "{}\n" : text;
      append(pulled.omissions, draft.omissions());
    }
    append(pulled.omissions, changes_);
    std::ranges::stable_sort(pulled.omissions, {}, &Omission::table);
    return pulled;
  }

 private:
  // The one that declares it already, if any.
  std::string file_of(const LiveTable& table) const {
    const DeclaredTable* declared = find_named(project_.schema.tables, table.name);
    return declared ? project_.findings.file_of(declared->origin) : "";
  }

  // Why the table gets no file.
  std::optional<std::string> obstacle(const LiveTable& table) const {
    if (table.columns.empty()) return "the table, since it is virtual, or has no columns";
    const std::string file = file_of(table);
    const std::string stem = file_stem(table.name, conventions_.naming).value_or("");
    if (!file.empty() && !file.starts_with("tables/extras/") &&
        file != fmt::format("tables/{}.json", stem)) {
      return fmt::format("the table, since {} declares it already", file);
    }
    if (const Index* key = table.primary_key();
        key && key->columns() == Strings{kArchiveKey} && table.column("archive_time")) {
      return "the table, since it is an archive, which the `triggers` of another table make";
    }
    return std::nullopt;
  }

  void leave_out(const LiveTable& table, const std::string& why) {
    omissions_.push_back({table.name, "", why});
    if (const DeclaredTable* own = find_named(project_.schema.tables, table.name)) {
      elsewhere_.push_back({{.name = own->name, .columns = own->columns, .indexes = own->indexes}});
    }
  }

  bool add_with_table_file(const LiveTable& table, const std::string& root) {
    const auto stem = file_stem(table.name, conventions_.naming);
    if (!stem) return false;
    const bool has_file = path_exists(below(root, fmt::format("tables/{}.json", *stem)));
    const Layout layout = layout_of(table, dialect_, conventions_, has_file);
    if (layout == Layout::ExtrasAlone || (!has_file && !file_of(table).empty())) return false;
    stems_.insert(to_lower(*stem));
    add(table, layout, *stem);
    return true;
  }

  void add(const LiveTable& table, Layout layout, const std::string& stem) {
    drafts_.emplace(table.name, Draft(table, layout, stem, dialect_, conventions_));
  }

  DeclaredTable read_back(const Draft& draft, bool with_befly, Findings& findings) const {
    const befly::Surroundings surroundings{"", conventions_.naming};
    const std::string text = draft.extras_text();
    const auto extras =
        parse_json(std::string(kExtrasText) + draft.name(), text.empty() ? "{}" : text, findings);
    if (draft.layout() == Layout::ExtrasAlone) {
      return extras ? befly::read_lone_extras(*extras, surroundings, findings) : DeclaredTable();
    }
    const auto file =
        parse_json(std::string(kTableText) + draft.name(), draft.table_text(), findings);
    if (!file || !extras) return {};
    DeclaredTable table = befly::start_table(draft.name(), file->origin);
    befly::extend_table(table, befly::read_fields(*file, conventions_.naming, findings), *extras,
                        surroundings, findings);
    if (with_befly && conventions_.befly && draft.layout() == Layout::Befly) {
      befly::agree_with_befly(table, *file, conventions_.naming, *conventions_.befly, findings);
    }
    return table;
  }

  Schema read_back(bool with_befly, Findings& findings) const {
    Schema schema;
    for (const auto& [name, draft] : drafts_) {
      schema.tables.push_back(read_back(draft, with_befly, findings));
    }
    append(schema.tables, elsewhere_);
    if (!findings.has_errors()) check_references(schema, findings);
    schema.tables.resize(drafts_.size());
    befly::check_type_names(schema, findings);
    return schema;
  }

  Plan plan_for(const Schema& schema) const {
    return make_offline_plan(schema, catalog_, dialect_, {.allow_blocking = true});
  }

  // One round. False if it had to give something up.
  bool settle() {
    Findings findings;
    const Schema schema = read_back(false, findings);
    if (!findings.has_errors()) {
      for (const DeclaredTable& table : schema.tables) compare(table, findings);
    }
    // One step back for a table in each round, since that may cure its other faults.
    std::set<std::string> changed;
    for (const Finding& finding : findings.all()) {
      const std::string table = findings.file_of(finding.origin).substr(kTableText.size());
      const bool is_error = finding.severity == Severity::Error;
      if ((!is_error && finding.code != kDiffers) || changed.contains(table)) continue;
      const std::string why = finding.message.substr(0, finding.message.rfind("; "));
      const Strings lines = split(findings.text_of(finding.origin), '\n');
      if (drafts_.at(table).give_up_line(lines.at(findings.locate(finding.origin).line - 1), why)) {
        changed.insert(table);
      } else if (is_error) {
        changed.insert(table);
        drafts_.erase(table);
        omissions_.push_back({table, "", "the table, since " + why});
      }
    }
    return changed.empty();
  }

  // What cannot be given up, such as a system column, is listed in the end.
  void compare(const DeclaredTable& table, Findings& findings) const {
    const DeclaredTable native = dialect_.native(table);
    for (const Loss& loss : native.losses) findings.warning(loss.origin, kDiffers, loss.message);
    for (const LimitViolation& violation : dialect_.limit_violations(dialect_.created(native))) {
      findings.error(violation.origin_in(table), violation.code, violation.message);
    }
    const Differences differences =
        diff(*find_named(catalog_.tables, table.name), native, dialect_);
    const auto report = [&](const Change& change) {
      if (conventions_.befly && is_a<ChangeComment>(change)) return;
      if (is_a<WidenSequence>(change)) return;
      if (const std::optional<Origin> origin = origin_of(change, table)) {
        findings.warning(*origin, kDiffers, "a sync would " + describe(change));
      }
    };
    std::ranges::for_each(differences.changes, report);
    std::ranges::for_each(differences.foreign_keys, report);
    for (const Held& held : differences.mismatches) {
      const DeclaredColumn* column = table.column(held.column);
      if (column) findings.warning(column->origin, kDiffers, held.message);
    }
  }

  static std::optional<Origin> origin_of(const Change& change, const DeclaredTable& table) {
    if (const auto* c = std::get_if<CreateIndex>(&change)) {
      return c->index.is_guard ? std::nullopt : std::optional(c->index.origin);
    }
    if (const auto* c = std::get_if<AddForeignKey>(&change)) return c->key.origin;
    if (const auto* c = std::get_if<AddCheck>(&change)) return c->check.origin;
    const DeclaredColumn* column = table.column(column_of(change));
    return column ? std::optional(column->origin) : std::nullopt;
  }

  void list_changes(const Plan& plan) {
    for (const TableEdit& edit : plan.edits) {
      Strings changes;
      for (const Change& change : edit.changes) changes.push_back(describe(change));
      if (changes.empty()) continue;
      changes_.push_back({edit.after.name, "", "a sync will " + join(changes, ", ")});
    }
    for (const Held& held : plan.held) {
      if (held.reason == Reason::Undeclared && held.level == Level::Skipped) continue;
      changes_.push_back({held.table, held.column, "a sync will hold back: " + held.message});
    }
  }

  const Catalog& catalog_;
  const Dialect& dialect_;
  Project project_;
  Conventions conventions_;
  std::set<std::string> stems_;  // in lower case
  std::map<std::string, Draft> drafts_;
  std::vector<DeclaredTable> elsewhere_;  // in other files, and good as targets of references
  std::vector<Omission> omissions_;
  std::vector<Omission> changes_;
};

}  // namespace

PulledTables pull_tables(const Options& options, const Catalog& catalog, const Dialect& dialect) {
  return Puller(options, catalog, dialect).result(options.project);
}

}  // namespace ts
