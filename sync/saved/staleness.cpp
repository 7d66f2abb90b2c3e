#include "sync/saved/staleness.hpp"

#include <fmt/core.h>

#include "schema/lists.hpp"
#include "schema/sql/fragment.hpp"

namespace ts {
namespace {

using fmt::format;

// A trigger that relies on the whole row may fail beside a new column.
std::string unknown_row_user(const TableSnapshot& table, const LiveTable& live) {
  const auto is_column = [](const Fact& fact) {
    return fact.contains("kind") && fact.at("kind") == "column";
  };
  if (std::ranges::count_if(table.after, is_column) <= std::ssize(live.columns)) return "";
  Strings triggers = {live.storage.whole_row_test, live.storage.row_comparer};
  for (const RowCopy& copy : live.row_copies) triggers.push_back(copy.trigger);
  const std::string* unknown = find_first(triggers, [&](const std::string& name) {
    return !name.empty() && !has_any(table.dependents, [&](const std::string& label) {
      return label.ends_with("trigger " + name);
    });
  });
  return unknown ? format("the trigger {}, which the plan did not know, uses whole rows", *unknown)
                 : "";
}

// Of a table that has the facts which the plan saw.
std::string difference_of(const TableSnapshot& table, const Catalog& live, const Dialect& dialect) {
  if (const LiveTable* old = find_named(live.tables, table.old_name)) {
    std::string difference = compare_details(table.details, details_of(*old));
    if (difference.empty()) difference = unknown_row_user(table, *old);
    return difference.empty()
               ? broken_assumption(table.assumptions, table.dependents, *old, dialect)
               : difference;
  }
  const auto hidden = live.schema_of_table.find(table.name);
  if (hidden == live.schema_of_table.end()) return "";
  return format("it would hide {}.{}, which comes later in the search path", hidden->second,
                table.name);
}

void check_rows(const SavedPlan& saved, const Catalog& live, const Dialect& dialect,
                const RowCounter& counter) {
  const auto visible = [&](const std::string& name) -> const LiveTable* {
    const TableSnapshot* snapshot = find_named(saved.tables, name);
    const LiveTable* table = snapshot ? find_named(live.tables, snapshot->old_name) : nullptr;
    if (const auto& hidden = table ? table->lacks().rows : std::nullopt) {
      throw StalePlan(format("the plan depends on the rows of {}: {}", name, hidden->why));
    }
    return table;
  };
  for (const RowCheck& check : saved.plan.row_checks) {
    visible(check.table);
    if (const std::int64_t offenders = counter(check.count); offenders > 0) {
      throw StalePlan(format("the plan is stale: {} now has {} {}. This lists them: {}",
                             check.table, counted(offenders, "row"), check.offence, check.list));
    }
  }
  if (!saved.plan.max_blocking_rows) return;
  const std::int64_t limit = *saved.plan.max_blocking_rows;
  Strings small;
  for (const Step& step : saved.plan.steps) {
    if (!step.has(Hazard::BlocksWrites) || contains(small, step.table)) continue;
    const LiveTable* table = visible(step.table);
    if (table && has_more_rows(dialect.table_sql(table->name), limit, counter)) {
      throw StalePlan(
          format("the plan is stale: {} has more than {} here, and it would stop writes to {}. "
                 "Make a new plan, with --allow-blocking for a quiet hour",
                 step.table, counted(limit, "row"), join(step.summary, ", ")));
    }
    small.push_back(step.table);
  }
}

}  // namespace

Strings names_in(const std::vector<TableSnapshot>& tables) {
  Strings names;
  for (const TableSnapshot& table : tables) append(names, {table.old_name, table.name});
  return names;
}

Strings names_with_definitions(const std::vector<TableSnapshot>& tables) {
  Strings names;
  for (const TableSnapshot& table : tables) {
    if (table.has_definition) append(names, {table.old_name, table.name});
  }
  return names;
}

DetailScope scope_of(const SavedPlan& saved) {
  DetailScope scope;
  for (const TableSnapshot& table : saved.tables) {
    if (!table.before.empty()) scope.tables.push_back(table.old_name);
    for (const Assumption& assumption : table.assumptions) {
      scope.reaches_dependents =
          scope.reaches_dependents || assumption.kind != Assumption::Kind::RestateColumn;
      scope.online_tool = scope.online_tool || assumption.kind == Assumption::Kind::PtOsc;
      scope.online = scope.online || assumption.kind == Assumption::Kind::Job;
    }
  }
  return scope;
}

SavedPlan fitted_to(Cluster cluster, bool has_single_writer, SavedPlan saved) {
  if (!has_many_writers(cluster)) return saved;
  for (Step& step : saved.plan.steps) {
    const std::string what = format("{}: {}", step.table, join(step.summary, ", "));
    if (relies_on_one_server(step)) {
      throw StalePlan(
          format("the plan is for a single server, and {} relies on its locks; make a new one here",
                 what));
    }
    const TableSnapshot* table = find_named(saved.tables, step.table);
    if (table && table->before.empty()) continue;
    if (cluster == Cluster::Galera) {
      fit_for_galera(step);
    } else if (!has_single_writer &&
               (!saved.is_for_many_primaries || step.has(Hazard::NeedsSingleWriter))) {
      throw StalePlan(
          format("{} may need a single writer in a multi-primary group; send all writes "
                 "to this member, and give --single-writer",
                 what));
    }
  }
  return saved;
}

bool is_pending(const SavedPlan& saved, const Catalog& live, const Dialect& dialect,
                const RowCounter& counter, const std::function<bool(const SqlPair&)>& is_same) {
  const auto compare = [&](const Snapshot& facts, const std::string& name) {
    const auto same = [&](const std::string& planned, const std::string& own,
                          const std::string& owner) {
      if (same_tokens(planned, own, dialect.name())) return true;
      const LiveColumn* column = find_first(
          find_named(live.tables, name)->columns,
          [&](const LiveColumn& other) { return equal_ignoring_case(other.name, owner); });
      return !planned.empty() && !own.empty() &&
             is_same({name, {own, planned}, column ? std::optional(column->type) : std::nullopt});
    };
    return compare_snapshots(facts, saved.sees(live, name), same);
  };
  Strings differences;
  for (const TableSnapshot& table : saved.tables) {
    const auto note = [&](const std::string& name, const std::string& difference) {
      if (!difference.empty()) differences.push_back(format("table {}: {}", name, difference));
    };
    const std::string difference = compare(table.before, table.old_name);
    note(table.old_name, difference.empty() ? difference_of(table, live, dialect) : difference);
    if (table.name != table.old_name) note(table.name, compare({}, table.name));
  }
  if (!differences.empty()) {
    const auto is_done = [&](const TableSnapshot& table) {
      return compare(table.after, table.name).empty();
    };
    if (std::ranges::all_of(saved.tables, is_done)) return false;
    throw StalePlan(format("the plan is stale; make a new one. {}", join(differences, ". ")));
  }
  check_rows(saved, live, dialect, counter);
  return true;
}

}  // namespace ts
