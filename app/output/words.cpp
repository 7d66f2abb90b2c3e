#include "app/output/words.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "schema/text.hpp"

namespace ts {

std::string outcome_of(const DatabaseReport& database) {
  if (const std::optional<AuditReport>& audit = database.audit) {
    const auto broken = std::ssize(audit->violations);
    return fmt::format("tested {} on {}, {} broken", counted(audit->rules, "rule"),
                       counted(audit->rows, "row"), broken == 0 ? "none" : std::to_string(broken));
  }
  const std::string steps = counted(std::ssize(database.steps), "step");
  const auto blocked = std::ranges::count(database.held, "blocked", &HeldChange::level);
  const auto skipped = std::ssize(database.held) - blocked;
  const auto applied = std::ranges::count(database.steps, true, &StepReport::applied);
  const bool has_paused = database.script.empty();  // only a plan has one
  std::string outcome;
  switch (database.status) {
    case Status::InSync: outcome = blocked == 0 ? "in sync" : "nothing to run"; break;
    case Status::Pending:
      outcome =
          has_paused ? fmt::format("paused, {} of {} applied", applied, steps) : steps + " to run";
      break;
    case Status::Applied: outcome = counted(applied, "step") + " applied"; break;
    case Status::Failed:
      if (database.exit_code == ExitCode::StalePlan) return "stale plan, nothing was touched";
      outcome = database.steps.empty() ? "failed"
                                       : fmt::format("failed, {} of {} applied", applied, steps);
  }
  if (!database.topology.empty() && database.topology != "primary") {
    outcome += fmt::format(" ({})", replace_all(database.topology, "_", " "));
  }
  if (blocked > 0) outcome += fmt::format(", {} blocked", counted(blocked, "change"));
  if (skipped > 0) outcome += fmt::format(", {} skipped", counted(skipped, "change"));
  if (database.cache && database.cache->error.empty()) {
    outcome += fmt::format(", {} deleted", counted(database.cache->deleted, "cache key"));
  } else if (database.cache) {
    outcome += ", cache not flushed";
  }
  return outcome;
}

std::string fleet_summary(const Report& report) {
  const Strings outcomes = {"in sync", "to change", "changed", "failed", "with changes held back"};
  std::vector<int> counts(outcomes.size());
  for (const DatabaseReport& database : report.databases) {
    const bool is_held = database.exit_code == ExitCode::HeldBack;
    ++(is_held ? counts.back() : counts.at(static_cast<std::size_t>(database.status)));
  }
  Strings parts;
  for (std::size_t i = 0; i < counts.size(); ++i) {
    if (counts[i] > 0) parts.push_back(fmt::format("{} {}", counts[i], outcomes[i]));
  }
  return fmt::format("{}: {}.", counted(std::ssize(report.databases), "database"),
                     join(parts, ", "));
}

std::string check_summary(const Report& report) {
  const auto errors = std::ranges::count(report.diagnostics, "error", &Diagnostic::severity);
  const auto warnings = std::ranges::count(report.diagnostics, "warning", &Diagnostic::severity);
  Strings problems;
  if (errors > 0) problems.push_back(counted(errors, "error"));
  if (warnings > 0) problems.push_back(counted(warnings, "warning"));
  return fmt::format("Checked {}{}{}: {}.", counted(report.tables, "table"),
                     report.engine.empty() ? "" : " for " + report.engine,
                     report.befly.empty() ? "" : " beside Befly " + report.befly,
                     problems.empty() ? "no problems" : join(problems, ", "));
}

std::string hazards_of(const StepReport& step) {
  const std::int64_t rows = step.estimated_rows.value_or(0);
  Strings notes;
  if (!step.hazards.empty()) notes.push_back(join(step.hazards, ", "));
  if (!step.hazards.empty() && rows > 0) notes.push_back("about " + counted(rows, "row"));
  if (const std::int64_t bytes = step.disk_bytes.value_or(0); bytes > 0) {
    notes.push_back(fmt::format("needs about {} of disk", describe_bytes(bytes)));
  }
  return join(notes, "; ");
}

bool is_left_undone(const StepReport& step, const Report& report) {
  return report.command != Command::Plan && !step.applied;
}

std::string headline_of(const HistoryEntry& entry) {
  std::string files = entry.files_time.empty() ? "" : " of the files of " + entry.files_time;
  if (!entry.release.empty()) files = " of release " + entry.release;
  return fmt::format(
      "{}: {}{}{}, {}", entry.started_at, entry.command.empty() ? "run" : entry.command,
      entry.rollback ? " --rollback" : "", files, replace_all(entry.outcome, "_", " "));
}

Strings lines_of(const HistoryEntry& entry, bool with_sql) {
  Strings lines;
  for (const HistoryStep& step : entry.steps) {
    const std::string time = step.milliseconds ? fmt::format("{} ms", *step.milliseconds)
                             : entry.outcome == "unfinished" ? "planned"
                                                             : "not run";
    lines.push_back(fmt::format("{}: {} ({})", step.table, join(step.summary, ", "), time));
    if (!with_sql) continue;
    for (const std::string& line : split(step.sql, '\n')) lines.push_back("  " + line);
  }
  for (const HeldChange& held : entry.held) {
    lines.push_back(
        fmt::format("{}: {} ({}): {}", held.table, held.level, held.reason, held.message));
  }
  if (entry.left_out > 0) {
    lines.push_back(fmt::format("and {} more, for which the record had no room", entry.left_out));
  }
  if (!entry.error.empty()) lines.push_back("error: " + entry.error);
  return lines;
}

std::string history_summary(const DatabaseReport& database) {
  if (database.status == Status::Failed) return "failed";
  return counted(std::ssize(database.history), "run") + " recorded";
}

std::span<const Violation> violations_of(const DatabaseReport& database) {
  return database.audit ? database.audit->violations : std::span<const Violation>();
}

std::string describe(const Violation& violation) {
  return fmt::format("{} in {}: {}", violation.rule, counted(violation.rows, "row"),
                     violation.message);
}

std::string unenforced_notice(const Report& report) {
  constexpr std::size_t kMostKinds = 3;
  if (report.unenforced.empty()) return "";
  Strings kinds;
  for (const UnenforcedRule& rule : report.unenforced) {
    if (!contains(kinds, rule.rule)) kinds.push_back(rule.rule);
  }
  std::ranges::stable_sort(kinds, std::greater(), [&](const std::string& kind) {
    return std::ranges::count(report.unenforced, kind, &UnenforcedRule::rule);
  });
  if (kinds.size() > kMostKinds) {
    kinds.resize(kMostKinds);
    kinds.emplace_back("...");
  }
  return fmt::format("the database does not enforce {} ({})",
                     counted(std::ssize(report.unenforced), "rule"), join(kinds, ", "));
}

std::string place_of(const std::string& table, const std::string& column) {
  return column.empty() ? table : fmt::format("{}.{}", table, column);
}

}  // namespace ts
