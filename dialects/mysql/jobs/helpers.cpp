#include "dialects/mysql/jobs/helpers.hpp"

#include <fmt/core.h>

#include <utility>

#include "dialects/mysql/ddl/alter_forms.hpp"
#include "dialects/mysql/ddl/server_bugs.hpp"
#include "dialects/mysql/ddl/types.hpp"
#include "dialects/mysql/jobs/swap.hpp"

namespace ts::mysql {
namespace {

using fmt::format;

// A column that is being filled or retired has a name of the user's. Its comment counts only if it
// is the very name of a pair with another column, which has all its values.
bool is_half_of_pair(const LiveColumn& column, const LiveTable& table) {
  return is_of_pair(column.comment) && has_any(table.columns, [&](const LiveColumn& other) {
           return column.comment == pair_job_name(table.name, other.name, column.name) ||
                  column.comment == pair_job_name(table.name, column.name, other.name);
         });
}

// Most boots read no triggers, so an empty table tells of each pair. Its comment has the two names.
std::optional<NamePair> pair_in(const HelperTable& marker, const LiveTable& table) {
  const Strings names = split(marker.comment, '\n');
  if (names.size() != 2 || !find_in_any_case(table.columns, names[0]) ||
      !find_in_any_case(table.columns, names[1]) ||
      marker.name != pair_job_name(table.name, names[0], names[1])) {
    return std::nullopt;
  }
  return NamePair{names[0], names[1], marker.name};
}

Strings retyped_in(const HelperTable& copy, const LiveTable& table) {
  Strings names;
  for (const Column& column : copy.columns) {
    const LiveColumn* original = table.column(column.name);
    if (original && original->type != column.type) names.push_back(column.name);
  }
  return names;
}

Strings names_of_kind(const std::vector<Helper>& helpers, Helper::Kind kind,
                      std::string_view lead) {
  Strings clauses;
  for (const Helper& helper : helpers) {
    const bool is_placed = kind == Helper::Kind::Index && !helper.counterpart.empty();
    if (helper.kind == kind && !is_placed) {
      clauses.push_back(format("{}{}", lead, quote(helper.name)));
    }
  }
  return clauses;
}

}  // namespace

void find_helpers(LiveTable& table, const std::vector<HelperTable>& tables) {
  const auto is_helper = [&](const LiveColumn& column) {
    return is_helper_name(column.name) || is_half_of_pair(column, table);
  };
  while (const LiveColumn* column = find_first(table.columns, is_helper)) {
    std::string counterpart = swapped_column(*column, table);
    const bool is_nullable = column->nullable;
    set_column_aside(table, column->name,
                     job_of(is_helper_name(column->name) ? column->name : column->comment),
                     column->comment.ends_with(kFilled));
    table.helpers.back().counterpart = std::move(counterpart);
    table.helpers.back().is_nullable = is_nullable;
  }
  set_helpers_aside(table);
  note_unplaced_clones(table);
  for (const HelperTable& other : tables) {
    if (!is_of_table(other.name, table.name)) continue;
    const std::string job = job_of(other.name);
    if (const std::optional<NamePair> pair = pair_in(other, table)) {
      table.pairs.push_back(*pair);
    } else {
      table.helpers.push_back({Helper::Kind::Table, other.name, job, other.comment != job, "",
                               retyped_in(other, table)});
    }
  }
}

Helper trigger_of(const std::string& job, std::string_view event) {
  return {Helper::Kind::Trigger, format("{}_{}", job, event), job};
}

bool has_triggers(const LiveTable& table, const std::string& job, const Strings& events) {
  return !table.has_broken_job && !has_any(events, [&](const std::string& event) {
    return !find_helper(table, Helper::Kind::Trigger, trigger_of(job, event).name);
  });
}

std::string trigger_sql(const Helper& trigger, std::string_view moment, const LiveTable& table,
                        const std::string& body) {
  return format("CREATE TRIGGER {} {} ON {} FOR EACH ROW\n  {}", quote(trigger.name), moment,
                quote(table.name), body);
}

Strings under_lock(const LiveTable& table, Strings statements) {
  statements.insert(statements.begin(), format("LOCK TABLES {} WRITE", quote(table.name)));
  statements.emplace_back("UNLOCK TABLES");
  return statements;
}

BriefStep brief_step(Strings fallback) {
  return {.fallback = std::move(fallback), .is_transaction = false};
}

Algorithm column_algorithm(const LiveTable& table, const Instance& server) {
  const bool is_old =
      server.flavor == Flavor::Mysql && server.version > 0 && server.version < 80029;
  if (table.storage.adds_instantly && !is_old && !instant_bug(server)) return Algorithm::Instant;
  return rebuild_bug(server) ? Algorithm::Copy : Algorithm::Inplace;
}

Step column_step(const LiveTable& table, const Strings& clauses, Algorithm algorithm,
                 const Instance& server, Strings instantly) {
  const auto rebuild = [&](Algorithm form) {
    return Strings{alter_sql(table.name, with_row_format(clauses, table), form)};
  };
  if (algorithm != Algorithm::Instant) {
    Step step{.statements = rebuild(algorithm), .hazards = {Hazard::RewritesTable}};
    if (algorithm == Algorithm::Copy) step.add(Hazard::BlocksWrites);
    return step;
  }
  if (instantly.empty()) instantly = {alter_sql(table.name, clauses, algorithm)};
  Step step{.kind = brief_step(rebuild(Algorithm::Inplace)), .statements = std::move(instantly)};
  avoid_buggy_forms(step, server);
  return step;
}

// It also assigns each ON UPDATE column its own value, so that it changes no other column.
Strings keeping_times(const LiveTable& table, Strings assignments) {
  for (const LiveColumn& column : table.columns) {
    if (!column.on_update.empty()) assignments.push_back(format("{0} = {0}", quote(column.name)));
  }
  return assignments;
}

Step fill_of(const LiveTable& table, Strings assignments, const std::string& pending) {
  assignments = keeping_times(table, std::move(assignments));
  const Strings keys = texts_of(table.primary_key()->columns(), quote);
  const std::string update = format("UPDATE {} FORCE INDEX (PRIMARY) SET {} WHERE ({})",
                                    quote(table.name), join(assignments, ", "), pending);
  return {.kind = FillStep{quote(table.name), keys, pending, update + " AND ", ""},
          .statements = {update}};
}

// Once the triggers are gone, a unique clone would see the same default in every new row. And while
// they stand, each write needs the columns and the tables that they name. Hence this order.
std::vector<Step> removal_of(const LiveTable& table, std::vector<Helper> helpers,
                             const Instance& server) {
  using enum Helper::Kind;
  std::vector<Step> steps;
  if (const Strings placing = placing_sql(table, helpers); !placing.empty()) {
    steps.push_back(removal_step(table, brief_step(), under_lock(table, placing)));
  }
  if (const Strings clones = names_of_kind(helpers, Index, "DROP INDEX "); !clones.empty()) {
    steps.push_back(
        removal_step(table, brief_step(), {alter_sql(table.name, clones, Algorithm::Inplace)}));
  }
  Strings locked = names_of_kind(helpers, Trigger, "DROP TRIGGER IF EXISTS ");
  if (const Strings mending = mending_sql(table, helpers, server); !mending.empty()) {
    append(locked, mending);
    steps.push_back(
        removal_step(table, brief_step(), under_lock(table, std::exchange(locked, {}))));
  }
  const Strings columns = names_of_kind(helpers, Column, "DROP COLUMN ");
  const Algorithm algorithm = column_algorithm(table, server);
  if (!columns.empty() && algorithm == Algorithm::Instant) {
    locked.push_back(alter_sql(table.name, columns, algorithm));
  } else if (!locked.empty()) {
    steps.push_back(removal_step(table, brief_step(), under_lock(table, locked)));
  }
  if (!columns.empty()) {
    const Step drop = column_step(table, columns, algorithm, server, under_lock(table, locked));
    steps.push_back(removal_step(table, drop.kind, drop.statements));
    steps.back().hazards = drop.hazards;
  }
  if (const Strings drops = names_of_kind(helpers, Table, "DROP TABLE IF EXISTS ");
      !drops.empty()) {
    steps.push_back(removal_step(table, PlainStep(), drops));
  }
  return steps;
}

void add_removal(JobSteps& steps, const LiveTable& table, const std::vector<Helper>& helpers,
                 const Instance& server) {
  for (Step& step : removal_of(table, helpers, server)) {
    Step& added = steps.add("remove the helpers", step.kind, step.statements);
    added.hazards = step.hazards;
  }
}

}  // namespace ts::mysql
