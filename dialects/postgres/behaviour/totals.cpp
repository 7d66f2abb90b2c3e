#include "dialects/postgres/behaviour/totals.hpp"

#include <fmt/core.h>

namespace ts::postgres {
namespace {

// False if the statement has waited for a writer of children, whose rows it cannot see.
std::string is_current_sql(const Counter& total, const DeclaredTable& table) {
  return fmt::format(
      "EXISTS (SELECT FROM {0} AS {1} WHERE {1}.{2} = OLD.{2}\n"
      "  AND {1}.{3} IS NOT DISTINCT FROM OLD.{3})",
      double_quote(table.name), double_quote(table.name + "~1"),
      double_quote(table.primary_key()->columns.front()), double_quote(total.column));
}

}  // namespace

ManagedObjects total_triggers(const Subject& subject, const TriggerWriter& writer) {
  Strings inserting;
  Strings updating;
  for (const Counter& total : subject.table.behaviour->triggers.totals) {
    const std::string count =
        fmt::format("(SELECT COUNT(*) {})", writer.children(total, "= " + writer.fresh(total.key)));
    const std::string is_moved = writer.changes({total.key});
    append(inserting, writer.setting(total, count));
    updating.push_back(conditional_sql(
        fmt::format("{} OR ({}) AND pg_trigger_depth() = 1", is_moved,
                    writer.changes(writer.names_of(total))),
        writer.setting(total, fmt::format("CASE WHEN {} OR {}\n  THEN {} ELSE {} END", is_moved,
                                          is_current_sql(total, subject.table), count,
                                          writer.old(total.column)))));
  }
  if (inserting.empty()) return {};
  inserting.emplace_back("RETURN NEW;");
  updating.emplace_back("RETURN NEW;");
  return {writer.trigger(kTotalGroup, "BEFORE", Write::Insert, inserting),
          writer.trigger(kTotalGroup, "BEFORE", Write::Update, updating)};
}

}  // namespace ts::postgres
