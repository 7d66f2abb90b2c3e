#include "sync/saved/script.hpp"

#include <fmt/core.h>

#include "schema/lists.hpp"

namespace ts {
namespace {

using fmt::format;

std::string comment(std::string_view text) { return format("-- {}\n", one_line(text)); }

// What tablesync does with the step, where a script cannot do the same.
std::string manner_of(const StepKind& kind) {
  using Text = std::string;
  return std::visit(
      Overloaded{
          [](const PlainStep&) { return Text(); },
          [](const TransactionStep&) { return Text(); },
          [](const ConcurrentStep&) { return Text(); },
          [](const AlterStep&) { return Text(); },
          [](const ForeignKeyStep& step) { return "afterwards, this gives 0: " + step.count; },
          [](const PtOscStep&) {
            return Text(
                "tablesync hands this to pt-online-schema-change; as it stands, it stops writes");
          },
          [](const FillStep&) {
            return Text("tablesync runs this in batches; as it stands, it locks every row");
          },
          [](const VerifyStep&) {
            return Text("this has to give 0, or what follows must not run");
          },
          [](const RowsStep& step) {
            return step.count.empty()
                       ? Text()
                       : "tablesync rolls this back unless this then gives 0: " + step.count;
          },
          [](const SnapshotStep&) {
            return Text("tablesync waits here until all transactions that are open have ended");
          },
          [](const BriefStep&) { return Text(); },
      },
      kind);
}

std::string notes_of(const Step& step) {
  std::string text;
  for (const std::string& line : step.summary) text += comment(format("{}: {}", step.table, line));
  Strings hazards;
  for (const Hazard hazard : step.hazards) hazards.emplace_back(name_of(hazard));
  if (!hazards.empty()) {
    const std::string size =
        step.estimated_rows ? format(" (about {})", counted(*step.estimated_rows, "row")) : "";
    text += comment(format("hazards: {}{}", join(hazards, ", "), size));
  }
  if (step.has(Hazard::Published)) {
    text += comment("change the subscribers first, or their subscriptions stop");
  }
  if (step.disk_bytes.value_or(0) > 0) {
    text += comment(
        format("the job needs about {} of free disk space", describe_bytes(*step.disk_bytes)));
  }
  if (const std::string manner = manner_of(step.kind); !manner.empty()) text += comment(manner);
  return text;
}

}  // namespace

std::string sql_of(const Step& step) {
  const auto* brief = step.as<BriefStep>();
  const auto* rows = step.as<RowsStep>();
  const auto* fill = step.as<FillStep>();
  const bool is_transaction = step.as<TransactionStep>() || (brief && brief->is_transaction) ||
                              (rows && !rows->begin.empty()) || (fill && !fill->setup.empty());
  if (is_transaction && step.statements.size() > 1) {
    return format("BEGIN;\n{}COMMIT;\n", terminated(step.statements));
  }
  return terminated(step.statements);
}

std::string script_of(const Plan& plan, const Dialect& dialect,
                      std::chrono::milliseconds lock_timeout) {
  Strings parts;
  if (plan.steps.empty()) {
    parts.push_back(comment("There is nothing to run."));
  } else {
    parts.push_back(terminated(dialect.prologue(lock_timeout.count())));
    for (const Step& step : plan.steps) parts.push_back(notes_of(step) + sql_of(step));
    if (!dialect.epilogue().empty()) parts.push_back(terminated(dialect.epilogue()));
  }
  std::string held;
  Strings shown;
  for (const Held& item : plan.held) {
    held += comment(format("{} ({}) {}: {}", name_of(item.level), name_of(item.reason), item.table,
                           item.message));
    if (!item.query.empty()) held += comment(format("  {};", item.query));
    if (item.fix.empty() || contains(shown, item.fix)) continue;
    shown.push_back(item.fix);
    held += comment("fix:");
    for (const std::string& line : split(item.fix, '\n')) held += comment("  " + line);
  }
  if (!held.empty()) parts.push_back(held);
  return join(parts, "\n");
}

}  // namespace ts
