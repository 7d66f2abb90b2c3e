#include "app/checking.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <tuple>

#include "checker/behaviour/permissions.hpp"
#include "checker/files.hpp"
#include "dialects/engines.hpp"

namespace ts {
namespace {

void check_for_engine(const Dialect& dialect, Project& project) {
  if (project.befly && dialect.name() != "mysql") {
    project.findings.add(
        {project.findings.add_file("package.json", ""), Severity::Note, "befly_engine",
         fmt::format("Befly's own sync comes to rest only on MySQL; on {} it {}", dialect.name(),
                     project.befly->is_mysql_only() && dialect.name() != "mariadb"
                         ? "does not run"
                         : "repeats statements at every boot")});
  }
  for (const DeclaredTable& table : project.schema.tables) {
    for (LimitViolation& violation :
         dialect.limit_violations(dialect.created(dialect.native(table)))) {
      project.findings.error(violation.origin_in(table), std::move(violation.code),
                             std::move(violation.message));
    }
    for (const TableObject& object : table.objects) {
      if (dialect.supports(object)) continue;
      const Strings columns = object.columns();
      project.findings.note(
          {object.origin, table.name, columns.size() == 1 ? columns.front() : "",
           std::string(object.noun()),
           fmt::format("{} cannot enforce the {}", dialect.name(), describe(object))});
    }
  }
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
  std::sort(diagnostics.begin(), diagnostics.end(),
            [&](const auto& a, const auto& b) { return key(a) < key(b); });
  diagnostics.erase(std::unique(diagnostics.begin(), diagnostics.end(),
                                [&](const auto& a, const auto& b) { return key(a) == key(b); }),
                    diagnostics.end());
  return diagnostics;
}

bool passes(std::string_view files, Report& report) {
  const auto errors = std::count_if(report.diagnostics.begin(), report.diagnostics.end(),
                                    [](const Diagnostic& d) { return d.severity == "error"; });
  if (errors == 0) return true;
  fail(report, ExitCode::InvalidFiles, fmt::format("{} have {}", files, counted(errors, "error")));
  return false;
}

}  // namespace

Naming naming_of(const Options& options) {
  return options.naming == NamingRule::Legacy ? Naming::Legacy : Naming::Current;
}

std::optional<Project> checked_project(const Options& options, const std::vector<Target>& targets,
                                       Report& report) {
  Project project = load_project(options.project, naming_of(options), options.client_role);
  std::set<std::string> engines;
  for (const Target& target : targets) engines.insert(target.dialect);
  bool enforces_access = !options.client_role.empty();
  for (const std::string& engine : engines) {
    const auto dialect = dialect_named(engine);
    check_for_engine(*dialect, project);
    enforces_access = enforces_access && dialect->behaviour().enforces_access();
  }
  if (enforces_access) project.findings.forget(is_kept_by_row_security);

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
  if (!passes("the table files", report)) return std::nullopt;
  return project;
}

std::optional<Schema> check_project(const Options& options, const std::vector<Target>& targets,
                                    Report& report) {
  std::optional<Project> project = checked_project(options, targets, report);
  if (!project) return std::nullopt;
  return std::move(project->schema);
}

std::optional<Schema> check_old_project(const Options& options, Report& report) {
  Findings ignored;
  Project project = load_project(options.from, naming_of(options), options.client_role,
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
