#include "app/checking.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <tuple>

#include "app/pull/entries.hpp"
#include "checker/behaviour/permissions.hpp"
#include "checker/files.hpp"
#include "checker/misnamed.hpp"
#include "dialects/engines.hpp"
#include "schema/parallel.hpp"
#include "schema/table/type_names.hpp"

namespace ts {
namespace {

using Faults = std::vector<Finding>;

// A `native` type wins, so a change of `type` alone would go unnoticed.
void check_native_types(const DeclaredTable& table, const DeclaredTable& native,
                        const Dialect& dialect, Faults& faults) {
  for (const DeclaredColumn& column : native.columns) {
    DeclaredColumn usual = *table.column(column.name);
    if (!column.has_native_type || usual.type == ColumnType()) continue;
    const std::string name = type_name_of(as_created(column), dialect.name());
    const std::optional<ColumnType> native_as_named = type_named(name);
    if (!native_as_named || *native_as_named == usual.type) continue;
    usual.spec = std::make_shared<const ColumnSpec>();
    const auto stored = [&](const DeclaredColumn& probe) {
      return dialect.native({{.columns = {probe}}}).columns.front().type;
    };
    const ColumnType wanted = stored(usual);
    usual.type = *native_as_named;
    const TypeStep step =
        compare_types(column.type.is_basic() ? column.type : stored(usual), wanted);
    if (step != TypeStep::Wider && step != TypeStep::Incompatible) continue;
    faults.push_back({column.origin, Severity::Warning, "native_type_wins",
                      fmt::format("on {}, {} stays {} whatever its `type` says; remove `native` to "
                                  "have it changed",
                                  dialect.name(), shown(column.name), column.type.spelling)});
  }
}

Faults faults_on(const Dialect& dialect, const DeclaredTable& table) {
  Faults faults;
  DeclaredTable native = dialect.native(table);
  for (Loss& loss : native.losses) {
    faults.push_back({loss.origin, Severity::Warning, "not_on_engine", std::move(loss.message)});
  }
  if (table.spec) check_native_types(table, native, dialect, faults);
  for (LimitViolation& violation : dialect.limit_violations(dialect.created(std::move(native)))) {
    faults.push_back({violation.origin_in(table), Severity::Error, std::move(violation.code),
                      std::move(violation.message)});
  }
  return faults;
}

// One URL serves MySQL and MariaDB, and a file may say different things to each. This is the
// engine that a server may turn out to be instead, if there is one.
std::unique_ptr<Dialect> sibling_of(const Dialect& dialect) {
  const std::string_view name = dialect.name();
  return dialect_named(name == "mysql" ? "mariadb" : name == "mariadb" ? "mysql" : "");
}

// Keeps the faults that `sibling` has too, or those that it lacks.
void keep_faults(Faults& faults, const DeclaredTable& table, const Dialect& sibling, bool shared) {
  if (faults.empty()) return;
  const Faults others = faults_on(sibling, table);
  const auto words = [](const Finding& fault) {
    return fault.code == "not_on_engine" ? fault.message.substr(fault.message.find(' ')) : "";
  };
  std::erase_if(faults, [&](const Finding& fault) {
    return shared != has_any(others, [&](const Finding& other) {
             return other.origin.offset == fault.origin.offset && other.code == fault.code &&
                    words(other) == words(fault);
           });
  });
}

void check_for_engine(const Dialect& dialect, const Dialect* sibling, Project& project) {
  if (project.befly && dialect.name() != "mysql") {
    project.findings.add(
        {project.findings.add_file("package.json", ""), Severity::Note, "befly_engine",
         fmt::format("Befly's own sync comes to rest only on MySQL; on {} it {}", dialect.name(),
                     project.befly->is_mysql_only() && dialect.name() != "mariadb"
                         ? "does not run"
                         : "repeats statements at every boot")});
  }
  const auto faults_of_share = [&](std::span<DeclaredTable> tables) {
    Faults all;
    for (const DeclaredTable& table : tables) {
      Faults faults = faults_on(dialect, table);
      if (table.spec && sibling) keep_faults(faults, table, *sibling, true);
      append(all, std::move(faults));
    }
    return all;
  };
  for (Faults& faults : in_shares(std::span(project.schema.tables), faults_of_share)) {
    for (Finding& fault : faults) project.findings.add(std::move(fault));
  }
  for (const DeclaredTable& table : project.schema.tables) {
    for (const Check& check : table.checks) {
      if (dialect.supports(check)) continue;
      const Strings columns = check.columns();
      project.findings.note(
          {check.origin, table.name, columns.size() == 1 ? columns.front() : "", "check",
           fmt::format("{} cannot enforce the {}", dialect.name(), describe(check))});
    }
  }
}

Reading reading_of(const Options& options) {
  return {options.client_role, options.soft_references, options.service_role};
}

// In the order of the files, and each once: several engines may have the same complaint.
std::vector<Diagnostic> diagnostics_of(const Findings& findings, bool strict, bool with_notes) {
  std::vector<Diagnostic> diagnostics;
  for (const Finding& finding : findings.all()) {
    std::string severity = strict || finding.severity == Severity::Error ? "error" : "warning";
    if (finding.severity == Severity::Note) {
      if (!with_notes) continue;
      severity = "note";
    }
    const Position at = findings.locate(finding.origin);
    diagnostics.push_back(
        {at.file, at.line, at.column, std::move(severity), finding.code, finding.message});
  }
  const auto key = [](const Diagnostic& d) {
    return std::tie(d.file, d.line, d.column, d.message);
  };
  std::ranges::sort(diagnostics, {}, key);
  diagnostics.erase(std::unique(diagnostics.begin(), diagnostics.end(),
                                [&](const auto& a, const auto& b) { return key(a) == key(b); }),
                    diagnostics.end());
  return diagnostics;
}

bool passes(std::string_view files, Report& report) {
  const auto errors = std::ranges::count(report.diagnostics, "error", &Diagnostic::severity);
  if (errors == 0) return true;
  fail(report, ExitCode::InvalidFiles, fmt::format("{} have {}", files, counted(errors, "error")));
  return false;
}

}  // namespace

Naming naming_of(const Options& options) {
  return options.naming == NamingRule::Legacy ? Naming::Legacy : Naming::Current;
}

std::optional<Project> checked_project(CommandContext& context) {
  const Options& options = context.options;
  Report& report = context.report;
  Project project = load_project(options.project, naming_of(options), reading_of(options));
  report_misnamed_files(options.project, project.findings);
  std::set<std::string> engines;
  for (const Target& target : context.targets.databases) engines.insert(target.dialect);
  bool enforces_access = !project.schema.client_role.empty();
  for (const std::string& engine : engines) {
    const auto dialect = dialect_named(engine);
    const auto sibling = options.dialect.empty() ? sibling_of(*dialect) : nullptr;
    check_for_engine(*dialect, sibling.get(), project);
    enforces_access = enforces_access && dialect->behaviour().access() != nullptr;
  }

  report.tables = std::ssize(project.schema.tables);
  report.diagnostics =
      diagnostics_of(project.findings, options.strict, options.command == Command::Check);
  if (project.befly) report.befly = project.befly->version();
  for (const Unenforced& rule : project.findings.unenforced()) {
    const Position at = project.findings.locate(rule.origin);
    report.unenforced.push_back(
        {at.file, at.line, rule.table, rule.column, rule.rule, rule.message});
  }
  std::ranges::stable_sort(report.unenforced, {}, [](const UnenforcedRule& rule) {
    return std::tie(rule.file, rule.line);
  });
  if (enforces_access) forget_permissions(report);
  if (!passes("the table files", report)) return std::nullopt;
  return project;
}

std::optional<Schema> check_project(CommandContext& context) {
  std::optional<Project> project = checked_project(context);
  if (!project) return std::nullopt;
  return std::move(project->schema);
}

void forget_permissions(Report& report) {
  std::erase_if(report.unenforced,
                [](const UnenforcedRule& rule) { return is_kept_by_row_security(rule.rule); });
}

Strings check_for_server(const Schema& schema, const Dialect& dialect) {
  Strings warnings;
  const auto sibling = sibling_of(dialect);
  for (const DeclaredTable& table : schema.tables) {
    if (!table.spec || !sibling) continue;
    Faults faults = faults_on(dialect, table);
    keep_faults(faults, table, *sibling, false);
    for (const Finding& fault : faults) warnings.push_back(table.name + ": " + fault.message);
  }
  return warnings;
}

std::optional<Schema> check_old_project(const Options& options, Report& report) {
  Findings ignored;
  Project project = load_project(options.from, naming_of(options), reading_of(options),
                                 befly::find_profile(options.project, ignored));
  for (Diagnostic& diagnostic : diagnostics_of(project.findings, false, false)) {
    if (diagnostic.severity != "error") continue;
    const bool is_root = diagnostic.file == options.from;
    diagnostic.file = below(identity_of(options.from), is_root ? "" : diagnostic.file);
    report.diagnostics.push_back(std::move(diagnostic));
  }
  if (!passes("the table files of --from", report)) return std::nullopt;
  return std::move(project.schema);
}

}  // namespace ts
