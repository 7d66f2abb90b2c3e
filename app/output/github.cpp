// A report as annotations. It holds no SQL: a line of a default could pass for a workflow command.
#include <fmt/core.h>

#include "app/output/formats.hpp"
#include "app/output/words.hpp"
#include "checker/files.hpp"

namespace ts {
namespace {

std::string escaped(std::string_view text) {
  return replace_all(replace_all(replace_all(text, "%", "%25"), "\r", "%0D"), "\n", "%0A");
}

std::string property(std::string_view text) {
  return replace_all(replace_all(escaped(text), ":", "%3A"), ",", "%2C");
}

std::string annotation(std::string_view level, std::string_view title, std::string_view message) {
  return fmt::format("::{} title={}::{}\n", level, property(title), escaped(message));
}

// GitHub wants a path from the root of the checkout, which is where a job's steps run.
std::string annotation(const Diagnostic& d, const std::string& project) {
  std::string path = d.file == project ? project : below(project, d.file);
  if (path.starts_with("./")) path.erase(0, 2);
  return fmt::format("::{} file={},line={},col={},title={}::{}\n",
                     d.severity == "note" ? "notice" : d.severity, property(path), d.line, d.column,
                     property(d.code), escaped(d.message));
}

std::string annotations_of(const DatabaseReport& database, const Report& report) {
  const bool is_fleet = report.is_fleet;
  const std::string name = database.url.empty() ? database.engine : database.url;
  const std::string where = is_fleet ? name + ": " : "";
  std::string text;
  for (const StepReport& step : database.steps) {
    if (step.hazards.empty() || is_left_undone(step, report)) continue;
    text += annotation("notice", where + step.table,
                       fmt::format("{} ({})", join(step.summary, "; "), hazards_of(step)));
  }
  for (const HeldChange& held : database.held) {
    text += annotation(held.level == "blocked" ? "error" : "warning",
                       where + place_of(held.table, held.column),
                       fmt::format("{} ({}): {}", held.level, held.reason, held.message));
  }
  for (const Violation& violation : violations_of(database)) {
    text += annotation({violation.file, violation.line, 1, "error",
                        place_of(violation.table, violation.column), describe(violation)},
                       report.project);
  }
  for (const Omission& omission : database.omissions) {
    text += annotation("warning", place_of(omission.table, omission.column), omission.message);
  }
  if (database.cache && !database.cache->error.empty() && database.cache->error != database.error) {
    text += annotation("warning", name, database.cache->error);
  }
  if (is_fleet && !database.error.empty()) text += annotation("error", name, database.error);
  for (const std::string& warning : database.warnings) text += annotation("warning", name, warning);
  for (const HistoryEntry& entry : database.history) {
    text += annotation("notice", headline_of(entry), join(lines_of(entry, false), "\n"));
  }
  const bool is_history = report.command == Command::History;
  return text +
         annotation("notice", name, is_history ? history_summary(database) : outcome_of(database));
}

}  // namespace

std::string annotations_of(const Report& report) {
  std::string text;
  for (const Diagnostic& diagnostic : report.diagnostics) {
    text += annotation(diagnostic, report.project);
  }
  if (!report.unenforced.empty()) {
    text += annotation("notice", "tablesync", unenforced_notice(report));
  }
  for (const DatabaseReport& database : report.databases) {
    text += annotations_of(database, report);
  }
  if (!report.error.empty() && report.exit_code != ExitCode::InvalidFiles) {
    text += annotation("error", "tablesync", report.error);
  }
  for (const std::string& file : report.files) {
    text += annotation("notice", "tablesync", "wrote " + file);
  }
  return text + report.diagram + report.types;
}

}  // namespace ts
