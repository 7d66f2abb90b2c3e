// A report as a comment on a pull request.
#include <fmt/core.h>

#include "app/output/formats.hpp"
#include "app/output/words.hpp"
#include "schema/text.hpp"

namespace ts {
namespace {

// Users' text must not end a table's cell, add markup or mention anybody.
std::string plain(std::string_view text) {
  constexpr std::string_view kMarkup = "\\`*_[]<>|~&$#";
  std::string result;
  for (const char c : one_line(text)) {
    if (kMarkup.find(c) != std::string_view::npos) result += '\\';
    result += c;
    if (c == '@') result += "&#8203;";
  }
  return result;
}

std::string fenced(std::string_view language, std::string_view code) {
  std::string fence = "```";
  while (contains(code, fence)) fence += '`';
  return fmt::format("{0}{1}\n{2}\n{0}\n", fence, language, trim(code));
}

// Nothing if there are no rows.
std::string table_of(const Strings& headings, const std::vector<Strings>& rows) {
  if (rows.empty()) return "";
  std::string text = fmt::format("\n| {} |\n|{}|\n", join(headings, " | "),
                                 join(Strings(headings.size(), "---"), "|"));
  for (const Strings& row : rows) {
    for (const std::string& cell : row) text += fmt::format("| {} ", plain(cell));
    text += "|\n";
  }
  return text;
}

std::string problem(const std::string& error) {
  return error.empty() ? "" : fmt::format("\n**Error:** {}\n", plain(error));
}

std::string written(const Strings& files) {
  std::vector<Strings> rows;
  for (const std::string& file : files) rows.push_back({file});
  return table_of({"Written"}, rows);
}

std::string steps_of(const DatabaseReport& database, const Report& report) {
  std::vector<Strings> rows;
  Strings statements;
  for (const StepReport& step : database.steps) {
    const bool is_undone = is_left_undone(step, report);
    rows.push_back(
        {step.table, (is_undone ? "not run: " : "") + join(step.summary, "; "), hazards_of(step)});
    statements.push_back(step.sql);
  }
  if (rows.empty()) return "";
  return fmt::format("{}\n<details><summary>SQL</summary>\n\n{}\n</details>\n",
                     table_of({"Table", "Change", "Hazards"}, rows),
                     fenced("sql", join(statements, "\n")));
}

std::string fixes_of(const DatabaseReport& database) {
  Strings fixes;
  for (const HeldChange& change : database.held) {
    if (!change.fix.empty() && !contains(fixes, change.fix)) fixes.push_back(change.fix);
  }
  if (fixes.empty()) return "";
  return fmt::format("\n<details><summary>Fixes</summary>\n\n{}\n</details>\n",
                     fenced("sql", join(fixes, "\n\n")));
}

std::string history_of(const DatabaseReport& database) {
  std::vector<Strings> rows;
  for (const HistoryEntry& entry : database.history) {
    rows.push_back({headline_of(entry), join(lines_of(entry, false), "; ")});
  }
  return fmt::format("\n**{}**: {}.\n{}", plain(database.url), history_summary(database),
                     table_of({"Run", "Changes"}, rows));
}

std::string broken_rules_of(const DatabaseReport& database) {
  std::vector<Strings> rows;
  for (const Violation& v : violations_of(database)) {
    rows.push_back(
        {place_of(v.table, v.column), v.rule, std::to_string(v.rows), v.message, v.query});
  }
  return table_of({"Where", "Rule", "Rows", "What", "Query"}, rows);
}

std::string section_of(const DatabaseReport& database, const Report& report) {
  std::vector<Strings> held;
  for (const HeldChange& change : database.held) {
    held.push_back(
        {place_of(change.table, change.column), change.level, change.reason, change.message});
  }
  std::vector<Strings> omissions;
  for (const Omission& omission : database.omissions) {
    omissions.push_back({place_of(omission.table, omission.column), omission.message});
  }
  const std::string flush_error = database.cache ? database.cache->error : "";
  return fmt::format("\n**{}**: {}.\n{}{}{}{}{}{}",
                     plain(database.url.empty() ? database.engine : database.url),
                     outcome_of(database), steps_of(database, report) + broken_rules_of(database),
                     table_of({"Held back", "Level", "Reason", "Why"}, held) + fixes_of(database),
                     table_of({"Differs from the files", "How"}, omissions),
                     written(database.files), report.is_fleet ? problem(database.error) : "",
                     flush_error == database.error ? "" : problem(flush_error));
}

}  // namespace

std::string markdown_of(const Report& report) {
  if (!report.diagram.empty()) return fenced("mermaid", report.diagram);
  if (!report.types.empty()) return fenced("ts", report.types);
  std::string text = "### tablesync\n";
  const bool is_verdict = report.command == Command::Check && report.exit_code == ExitCode::Done;
  if (is_verdict || !report.diagnostics.empty()) text += "\n" + check_summary(report) + "\n";
  std::vector<Strings> rows;
  for (const Diagnostic& d : report.diagnostics) {
    rows.push_back(
        {fmt::format("{}:{}:{}", d.file, d.line, d.column), d.severity, d.code, d.message});
  }
  text += table_of({"Where", "Severity", "Code", "Message"}, rows);
  if (report.is_fleet && !report.databases.empty()) text += "\n" + fleet_summary(report) + "\n";
  for (const DatabaseReport& database : report.databases) {
    text +=
        report.command == Command::History ? history_of(database) : section_of(database, report);
    for (const std::string& warning : database.warnings) {
      text += fmt::format("\n**Warning:** {}\n", plain(warning));
    }
  }
  text += written(report.files);
  if (!report.unenforced.empty()) {
    text += fmt::format("\nNote: {}.\n", plain(unenforced_notice(report)));
  }
  return text + problem(report.error);
}

}  // namespace ts
