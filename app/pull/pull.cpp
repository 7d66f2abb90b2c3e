// The drafts are read back by the checker and planned against the catalog, all in memory. Whatever
// would not come out as it is in the database is given up and listed, until the plan is empty.
#include "app/pull/pull.hpp"

#include <fmt/core.h>

#include <map>
#include <set>

#include "app/checking.hpp"
#include "app/disk.hpp"
#include "app/pull/draft.hpp"
#include "checker/befly/extras.hpp"
#include "checker/befly/types.hpp"
#include "checker/files.hpp"
#include "checker/project.hpp"
#include "checker/references.hpp"
#include "schema/lists.hpp"
#include "sync/plan/planner.hpp"
#include "sync/run/database.hpp"

namespace ts {
namespace {

class Puller {
 public:
  Puller(const Options& options, const Catalog& catalog, const Dialect& dialect)
      : catalog_(catalog), dialect_(dialect), naming_(naming_of(options)) {
    const Project project = load_project(options.project, naming_);
    for (const LiveTable& table : catalog.tables) {
      if (const auto why = obstacle(table, project)) {
        omissions_.push_back({table.name, "", *why});
        if (const DeclaredTable* own = find_named(project.schema.tables, table.name)) {
          elsewhere_.push_back(
              {{.name = own->name, .columns = own->columns, .indexes = own->indexes}});
        }
      } else {
        drafts_.emplace(table.name, Draft(table, dialect, naming_));
      }
    }
    while (!settle()) continue;
  }

  const std::map<std::string, Draft>& drafts() const { return drafts_; }
  bool has_declared() const { return !elsewhere_.empty(); }
  bool has_steps() const { return !changes_.empty(); }

  std::vector<Omission> omissions() const {
    std::vector<Omission> all = omissions_;
    for (const auto& [name, draft] : drafts_) append(all, draft.omissions());
    append(all, changes_);
    std::ranges::stable_sort(all, {}, &Omission::table);
    return all;
  }

 private:
  // Why the table gets no file.
  std::optional<std::string> obstacle(const LiveTable& table, const Project& project) const {
    const auto stem = file_stem(table.name, naming_);
    if (const DeclaredTable* declared = find_named(project.schema.tables, table.name)) {
      const std::string& file = project.findings.file_of(declared->origin);
      if (replace_all(file, "/extras/", "/") != fmt::format("tables/{}.json", stem.value_or(""))) {
        return fmt::format("the table, since {} declares it already", file);
      }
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

  DeclaredTable read_back(const Draft& draft, Findings& findings) const {
    // The files bear the table's name, which leads from a finding back to its draft.
    const auto file = parse_json(draft.name(), draft.table_text(), findings);
    DeclaredTable table = befly::start_table(draft.name(), file ? file->origin : Origin());
    befly::Fields fields = file ? befly::read_fields(*file, naming_, findings) : befly::Fields();
    const std::string text = draft.extras_text();
    if (const auto extras = parse_json(draft.name(), text.empty() ? "{}" : text, findings)) {
      befly::extend_table(table, std::move(fields), *extras, {"", naming_}, findings);
    }
    return table;
  }

  // One round. False if it had to give something up.
  bool settle() {
    Findings findings;
    Schema schema;
    for (const auto& [name, draft] : drafts_) schema.tables.push_back(read_back(draft, findings));
    append(schema.tables, elsewhere_);
    check_references(schema, findings);
    schema.tables.resize(drafts_.size());
    for (const DeclaredTable& table : schema.tables) {
      for (const LimitViolation& violation :
           dialect_.limit_violations(dialect_.created(dialect_.native(table)))) {
        findings.error(violation.origin_in(table), violation.code, violation.message);
      }
    }
    if (!findings.has_errors()) {
      return settle_plan(make_offline_plan(schema, catalog_, dialect_, {.allow_blocking = true}));
    }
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
    changes_.clear();
    for (const TableEdit& edit : plan.edits) {
      const std::string& table = edit.after.name;
      Strings remaining;
      for (const Change& change : edit.changes) {
        if (give_up(table, column_of(change), "a sync would " + describe(change))) continue;
        remaining.push_back(describe(change));
      }
      if (!remaining.empty())
        changes_.push_back({table, "", "a sync will " + join(remaining, ", ")});
    }
    for (const Held& held : plan.held) {
      if (held.reason == Reason::Undeclared || give_up(held.table, held.column, held.message)) {
        continue;
      }
      changes_.push_back({held.table, held.column, "a sync will hold back: " + held.message});
    }
    return given_up_.empty();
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
  std::map<std::string, Draft> drafts_;
  std::vector<DeclaredTable>
      elsewhere_;  // declared by other files, and good as targets of references
  std::vector<Omission> omissions_;
  std::vector<Omission> changes_;
  std::set<std::pair<std::string, std::string>> given_up_;
};

// The text for each path.
std::map<std::string, std::string> files_of(const Puller& puller, const std::string& project) {
  std::map<std::string, std::string> files;
  for (const auto& [name, draft] : puller.drafts()) {
    files[below(project, draft.table_path())] = draft.table_text();
    const std::string path = below(project, draft.extras_path());
    const std::string extras = draft.extras_text();
    // Extras from before would make the table something other than what was verified.
    if (!extras.empty() || path_exists(path)) files[path] = extras.empty() ? "{}\n" : extras;
  }
  return files;
}

void expect_new(const std::map<std::string, std::string>& files) {
  Strings taken;
  for (const auto& [path, text] : files) {
    if (path_exists(path)) taken.push_back(path);
  }
  if (taken.empty()) return;
  const std::string others =
      taken.size() == 1 ? "" : " and " + counted(std::ssize(taken) - 1, "other file");
  throw std::runtime_error(fmt::format(
      "nothing was written, since it would overwrite {}{}; give --force", taken[0], others));
}

}  // namespace

void pull(const Options& options, const Target& target, const RunOptions& run_options,
          Report& report) {
  // It counts as failed until the last file is written.
  DatabaseReport& result = report.databases.emplace_back();
  result = {display_url(target), target.dialect, Status::Failed, ExitCode::Failed};
  Database database(target.address, Access::Read, run_options);
  report.engine = result.engine = database.dialect().name();
  const Catalog catalog = database.read_everything();
  if (catalog.tables.empty()) throw std::runtime_error(result.url + " has no tables");

  const Puller puller(options, catalog, database.dialect());
  result.omissions = puller.omissions();
  if (puller.drafts().empty() && !puller.has_declared()) {
    throw std::runtime_error("nothing was written, since a table file can describe no table here");
  }
  const auto files = files_of(puller, options.project);
  if (!options.force) expect_new(files);
  for (const auto& [path, text] : files) {
    if (options.force) {
      replace_file(path, text);
    } else if (!create_file(path, text)) {
      throw std::runtime_error(path + " exists already");
    }
    result.files.push_back(path);
  }
  result.exit_code = ExitCode::Done;
  report.status = result.status = puller.has_steps() ? Status::Pending : Status::InSync;
  report.tables = std::ssize(puller.drafts());
}

}  // namespace ts
