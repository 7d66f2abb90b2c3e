// A report for a terminal or a log. Names and messages hold users' text, so each passes one_line().
#include <fmt/core.h>

#include <set>

#include "app/output/formats.hpp"
#include "app/output/words.hpp"
#include "schema/text.hpp"

namespace ts {
namespace {

enum class Color : std::uint8_t { Bold = 1, Red = 31, Green = 32, Yellow = 33 };

std::set<std::string> tables_of(const DatabaseReport& database) {
  std::set<std::string> tables;
  for (const StepReport& step : database.steps) tables.insert(step.table);
  for (const HeldChange& held : database.held) tables.insert(held.table);
  return tables;
}

// Those of the steps that ran, each once. With no table, of all tables.
std::string hazards_met(const DatabaseReport& database, const std::string& table = "") {
  StepReport all;
  for (const StepReport& step : database.steps) {
    if (!step.applied || (!table.empty() && step.table != table)) continue;
    for (const std::string& hazard : step.hazards) {
      if (!contains(all.hazards, hazard)) all.hazards.push_back(hazard);
    }
    if (!table.empty()) all.estimated_rows = std::max(all.estimated_rows, step.estimated_rows);
  }
  return one_line(hazards_of(all));
}

class TextWriter {
 public:
  TextWriter(const Report& report, const Style& style) : report_(report), style_(style) {}

  std::string results() {
    if (report_.command == Command::Check && has_verdict()) {
      add_findings();
      add(check_summary(report_));
    }
    for (const DatabaseReport& database : report_.databases) {
      if (report_.command == Command::Plan) {
        add_script(database);
      } else if (report_.command == Command::Pull) {
        add_pulled(database);
      } else if (report_.command == Command::History) {
        add_history(database);
      } else {
        add_violations(database);
        add_summary(database);
      }
    }
    if (report_.is_fleet && !report_.databases.empty()) {
      add((report_.command == Command::Plan ? "\n-- " : "") + fleet_summary(report_));
    }
    for (const std::string& file : report_.files) add("Wrote " + one_line(file));
    if (report_.command == Command::Init && report_.exit_code == ExitCode::Done) {
      add(report_.files.empty()
              ? "The project has its files already; nothing was written."
              : "Now `tablesync plan` shows the SQL, and `tablesync sync` runs it.");
    }
    return text_ + report_.diagram + report_.types;
  }

  std::string problems() {
    // The findings of `check` are its results.
    if (report_.command == Command::Check && has_verdict()) return "";
    add_findings();
    for (const DatabaseReport& database : report_.databases) {
      const std::string where = report_.is_fleet ? database.url + ": " : "";
      if (style_.verbose && !database.unused_parameters.empty()) {
        add(one_line(fmt::format("note: {}left to the service: {}", where,
                                 join(database.unused_parameters, ", "))));
      }
      for (const std::string& warning : database.warnings) add_problem("warning", where + warning);
      if (report_.is_fleet && !database.error.empty()) add_problem("error", where + database.error);
      if (database.cache && !database.cache->error.empty() &&
          database.cache->error != database.error) {
        add_problem("warning", where + database.cache->error);
      }
      // The script may have gone down a pipe, and with it the reason for the exit code.
      if (report_.command == Command::Plan && database.exit_code == ExitCode::HeldBack) {
        add_problem("warning", where + outcome_of(database));
      }
    }
    if (!report_.error.empty()) add_problem("error", report_.error);
    return text_;
  }

 private:
  bool has_verdict() const {
    return report_.exit_code == ExitCode::Done || report_.exit_code == ExitCode::InvalidFiles;
  }

  std::string paint(std::string_view text, Color color) const {
    if (!style_.color) return std::string(text);
    return fmt::format("\x1b[{}m{}\x1b[0m", static_cast<int>(color), text);
  }

  std::string paint_level(std::string_view level) const {
    return paint(level, level == "error" || level == "blocked" ? Color::Red : Color::Yellow);
  }

  void add(std::string_view line) { text_.append(line) += '\n'; }

  // An error may have several lines, such as the differences that make a plan stale.
  void add_problem(std::string_view level, const std::string& message) {
    Strings lines = split(trim(message), '\n');
    for (std::string& line : lines) line = one_line(trim(line));
    add(fmt::format("{}: {}", paint_level(level), join(lines, "\n  ")));
  }

  void add_findings() {
    for (const Diagnostic& d : report_.diagnostics) {
      add(fmt::format("{}:{}:{}: {}[{}]: {}", one_line(d.file), d.line, d.column,
                      paint_level(d.severity), d.code, one_line(d.message)));
    }
    if (report_.unenforced.empty() || report_.command == Command::Audit) return;
    add(fmt::format("note: {}{}", one_line(unenforced_notice(report_)),
                    style_.verbose ? ":" : "; see `tablesync check --verbose`"));
    if (!style_.verbose) return;
    for (const UnenforcedRule& rule : report_.unenforced) {
      add(one_line(fmt::format("  {}:{}: {}: {}: {}", rule.file, rule.line,
                               place_of(rule.table, rule.column), rule.rule, rule.message)));
    }
  }

  void add_script(const DatabaseReport& database) {
    if (report_.is_fleet) {
      add(fmt::format("{}-- {}: {}", text_.empty() ? "" : "\n", one_line(database.url),
                      outcome_of(database)));
    }
    text_ += database.script;
    for (const std::string& file : database.files) add("-- Wrote " + one_line(file));
  }

  // One database's outcome comes last, where the eye rests. In a fleet it heads its details.
  void add_summary(const DatabaseReport& database) {
    const bool is_good = database.exit_code == ExitCode::Done;
    std::string outcome =
        fmt::format("{}: {}.", one_line(database.url),
                    paint(outcome_of(database), is_good ? Color::Green : Color::Red));
    const bool is_brief =
        (report_.is_fleet && is_good) || database.exit_code == ExitCode::StalePlan;
    Strings details;
    if (!is_brief || style_.verbose) {
      for (const std::string& table : tables_of(database)) {
        details.push_back(table_summary(database, table));
      }
    } else if (const std::string hazards = hazards_met(database); !hazards.empty()) {
      outcome += fmt::format(" Hazards: {}.", hazards);
    }
    for (const std::string& file : database.files) details.push_back("Wrote " + one_line(file));
    if (report_.is_fleet) add(outcome);
    for (const std::string& text : details) {
      add(report_.is_fleet ? "  " + replace_all(text, "\n", "\n  ") : text);
    }
    if (!report_.is_fleet) add(outcome);
  }

  std::string table_summary(const DatabaseReport& database, const std::string& table) const {
    Strings lines;
    for (const StepReport& step : database.steps) {
      if (step.table != table) continue;
      const std::string mark = step.applied ? "" : paint("not run", Color::Red) + ": ";
      for (const std::string& change : step.summary) {
        // One change may take several steps.
        if (!contains(lines, mark + one_line(change))) lines.push_back(mark + one_line(change));
      }
      if (style_.verbose) {
        for (const std::string& line : split(step.sql, '\n')) {
          lines.push_back("  " + one_line(line));
        }
      }
    }
    if (const std::string hazards = hazards_met(database, table); !hazards.empty()) {
      lines.push_back(fmt::format("{}: {}", paint("hazards", Color::Yellow), hazards));
    }
    Strings fixes;  // one may settle several
    for (const HeldChange& held : database.held) {
      if (held.table != table) continue;
      lines.push_back(
          fmt::format("{} ({}): {}", paint_level(held.level), held.reason, one_line(held.message)));
      if (!held.query.empty() && !contains(held.message, held.query)) {
        lines.push_back("  " + one_line(held.query));
      }
      if (held.fix.empty() || contains(fixes, held.fix)) continue;
      fixes.push_back(held.fix);
      lines.emplace_back("fix:");
      for (const std::string& line : split(held.fix, '\n')) lines.push_back("  " + one_line(line));
    }
    return fmt::format("{}:{}{}", paint(one_line(table), Color::Bold),
                       lines.size() == 1 ? " " : "\n  ", join(lines, "\n  "));
  }

  void add_violations(const DatabaseReport& database) {
    for (const Violation& violation : violations_of(database)) {
      add(fmt::format("{}:{}: {}: {}", one_line(violation.file), violation.line,
                      paint(one_line(place_of(violation.table, violation.column)), Color::Bold),
                      one_line(describe(violation))));
      add("  " + one_line(violation.query));
    }
  }

  void add_pulled(const DatabaseReport& database) {
    for (const std::string& file : database.files) add("Wrote " + one_line(file));
    if (!database.omissions.empty()) {
      add(paint("Left out of the files, or changed by the next sync:", Color::Yellow));
    }
    for (const Omission& omission : database.omissions) {
      add(one_line(
          fmt::format("  {}: {}", place_of(omission.table, omission.column), omission.message)));
    }
    if (database.status == Status::Failed) return;
    add(fmt::format("{}: pulled {}; a plan now has {}.", one_line(database.url),
                    counted(report_.tables, "table"),
                    database.status == Status::Pending ? "the changes named above" : "no steps"));
  }

  void add_history(const DatabaseReport& database) {
    for (const HistoryEntry& entry : database.history) {
      add(paint(one_line(headline_of(entry)), Color::Bold));
      for (const std::string& line : lines_of(entry, style_.verbose)) add("  " + one_line(line));
    }
    add(fmt::format("{}: {}.", one_line(database.url), history_summary(database)));
  }

  const Report& report_;
  const Style& style_;
  std::string text_;
};

}  // namespace
}  // namespace ts

namespace tablesync {

std::string render(const Report& report, const Style& style) {
  switch (style.format) {
    case Format::Json: return ts::json_of(report);
    case Format::Markdown: return ts::markdown_of(report);
    case Format::Github: return ts::annotations_of(report);
    case Format::Text: break;
  }
  return ts::TextWriter(report, style).results();
}

std::string render_problems(const Report& report, const Style& style) {
  return ts::TextWriter(report, style).problems();
}

}  // namespace tablesync
