#include "dialects/mysql/jobs/name_pair.hpp"

#include <fmt/core.h>

#include "dialects/mysql/ddl/alter_forms.hpp"
#include "dialects/mysql/ddl/checks.hpp"
#include "dialects/mysql/ddl/server_bugs.hpp"
#include "dialects/mysql/ddl/types.hpp"
#include "dialects/mysql/jobs/index_order.hpp"
#include "dialects/mysql/jobs/swap.hpp"

namespace ts::mysql {
namespace {

using fmt::format;

// Whether an INSERT has given the new name a value. With no default, one that it leaves out reads
// as NULL or as the zero of its type.
std::string is_given_sql(const LiveColumn& column, const std::string& fresh, const std::string& old,
                         Quote text) {
  if (column.default_value.is_none()) {
    const std::string is_zero = column.type.is_number() || column.type.kind == TypeKind::DateTime
                                    ? fresh + " + 0 = 0"
                                    : format("LENGTH({}) = 0", fresh);
    return format("NOT {} AND ({} OR NOT ({}))", is_null_sql(fresh), is_null_sql(old), is_zero);
  }
  const std::string value =
      column.type.is_string() ? format("CONVERT({} USING utf8mb4)", fresh) : fresh;
  const bool is_text = text && !column.type.is_number();
  const std::string usual = is_text ? text(column.default_value.text) : default_sql(column);
  return format("NOT ({})", equality_sql(value, column.type, usual, column.type));
}

// A NULL stays where it was written, for the server to deal with: see zero_sql. No trigger can
// store the zero of an ENUM, which one with no default does not need.
std::string copying_sql(const std::string& to, const std::string& from, const LiveColumn& column,
                        bool is_insert) {
  std::string copy = format("SET {} = {};", to, from);
  if (column.nullable) return copy;
  const bool has_zero = column.type.kind != TypeKind::Enum || column.default_value.is_none();
  return format(
      "IF {} THEN {} ELSE {} END IF;", is_null_sql(from),
      is_insert && has_zero ? format("SET {} = {};", to, zero_sql(column.type)) : kNullRefusal,
      copy);
}

// An UPDATE that changes nothing must not fill its row, or an ON UPDATE column would move. But a
// new key can take the row to where the fill has been. The fill itself needs no trigger, which
// could not store the blank of an ENUM.
Strings pair_triggers(const LiveColumn& old, const std::string& name, const LiveTable& table,
                      const std::string& job) {
  Strings watched = table.primary_key()->columns();
  append(watched, {old.name, name});
  const std::string update =
      format("IF {} AND ({}) THEN\n  {};\n  END IF",
             differs_sql("NEW." + quote(name), "NEW." + quote(old.name), old.type),
             changes_sql(table, watched), pairing_sql(old, name, false));
  return {
      trigger_sql(trigger_of(job, "insert"), "BEFORE INSERT", table, pairing_sql(old, name, true)),
      trigger_sql(trigger_of(job, "update"), "BEFORE UPDATE", table, update)};
}

// Before 8.0.29, a last column is the only one that MySQL adds instantly.
bool adds_mirror_instantly(const LiveTable& table, const Instance& server) {
  return table.storage.adds_instantly && !instant_bug(server);
}

// MySQL adds no column instantly that has an expression for a default, or is a date with none.
Default instant_default(const LiveColumn& column) {
  if (has_expression_default(column)) return {};
  const bool is_date = column.type.kind == TypeKind::DateTime || column.type.spelling == "date";
  const bool lacks_value = !column.nullable && column.default_value.is_none();
  return is_date && lacks_value ? blank_of(column.type) : column.default_value;
}

// Where that is instant, no INSERT meets the column before it has its default and its triggers.
void add_mirror(const AddColumn& change, const LiveTable& table, const std::string& job,
                const Instance& server, JobSteps& steps) {
  LiveColumn column = change.column;
  column.comment = job;
  const std::string whole = column_sql(column, table);
  if (server.flavor == Flavor::Mysql) column.default_value = instant_default(column);
  const Strings addition = {"ADD COLUMN " + column_sql(column, table)};
  Strings rest = pair_triggers(*table.column(change.mirror_of), column.name, table, job);
  if (column.default_value != change.column.default_value) {
    rest.insert(rest.begin(), alter_sql(table.name, {"MODIFY " + whole}, Algorithm::Inplace));
  }
  if (!adds_mirror_instantly(table, server)) {
    const Step alter = column_step(table, addition, column_algorithm(table, server), server);
    steps.add("add the column", alter.kind, alter.statements).hazards = alter.hazards;
    steps.add("add its triggers", brief_step(), under_lock(table, rest), {Hazard::AddsTriggers});
    return;
  }
  Strings rebuild = {alter_sql(table.name, with_row_format(addition, table), Algorithm::Inplace)};
  append(rebuild, under_lock(table, rest));
  rest.insert(rest.begin(), alter_sql(table.name, addition, Algorithm::Instant));
  avoid_buggy_forms(steps.add("add the column and its triggers", brief_step(rebuild),
                              under_lock(table, rest), {Hazard::AddsTriggers}),
                    server);
}

// The unique indexes that have to be built again, in their new order. InnoDB's own order cannot be
// read, so they are all that follow the first mirror.
Indexes displaced_by(const std::vector<RetireName>& changes, const LiveTable& table) {
  const auto staying_columns = [&](Strings columns) {
    for (const RetireName& change : changes) {
      std::ranges::replace(columns, change.column, change.staying());
    }
    return columns;
  };
  const Indexes all =
      from_first(restatable_indexes(table), true, [](const Index&) { return true; });
  Indexes placed;
  Indexes displaced;
  bool has_moved = false;
  for (const Index* index : all) {
    const Strings columns = staying_columns(index->columns());
    const auto heir = std::ranges::find_if(all, [&](const Index* other) {
      return other->columns() == columns && (columns != index->columns() || other == index);
    });
    if (heir == all.end() || std::ranges::count(placed, *heir) > 0) continue;
    placed.push_back(*heir);
    if (has_moved) displaced.push_back(*heir);
    has_moved = has_moved || *heir != index;
  }
  return displaced;
}

}  // namespace

// The new name wins if an INSERT gives it anything but the default, or if an UPDATE changes it.
std::string pairing_sql(const LiveColumn& old, const std::string& new_name, bool is_insert,
                        Quote text) {
  const std::string fresh = "NEW." + quote(new_name);
  const std::string former = "NEW." + quote(old.name);
  std::string wins = is_insert ? is_given_sql(old, fresh, former, text)
                               : differs_sql(fresh, "OLD." + quote(new_name), old.type);
  // A declared trigger may have answered a NULL in the old name already.
  if (is_insert && !old.nullable && !old.default_value.is_none()) {
    wins += " AND NOT " + is_null_sql(former);
  }
  return format("IF {} THEN\n    {}\n  ELSE\n    {}\n  END IF", wins,
                copying_sql(former, fresh, old, is_insert),
                copying_sql(fresh, former, old, is_insert));
}

Strings remade_pair_triggers(const LiveTable& table, const NamePair& pair) {
  Strings statements;
  for (const char* event : {"insert", "update"}) {
    statements.push_back("DROP TRIGGER IF EXISTS " + quote(trigger_of(pair.job, event).name));
  }
  append(statements, pair_triggers(*table.column(pair.old_name), pair.new_name, table, pair.job));
  return under_lock(table, statements);
}

std::optional<Obstacle> pairing_obstacle(const TableEdit& job, Flavor flavor) {
  const LiveTable& table = job.after;
  const LiveColumn& old = *table.column(mirror_in(job)->mirror_of);
  if (!table.storage.rebuilds_online || !table.storage.adds_in_place ||
      copies_to_modify(table, flavor)) {
    return "MySQL would have to copy this table to add a column, and to drop one, because of a "
           "special index or a check on a long text; remove that in a release before this one";
  }
  if (!old.on_update.empty()) return "the server sets the column itself, ON UPDATE";
  if (!old.nullable && !has_blank(old.type)) {
    return "a NOT NULL column of its type could not be retired while the service writes";
  }
  if (flavor == Flavor::Mariadb && !old.nullable && old.default_value.is_none()) {
    return "it is NOT NULL with no default, so MariaDB would refuse an INSERT ... SELECT that "
           "gives only one name; give it a default or make it nullable, in a release before this "
           "one";
  }
  for (const ObjectDdl& key : table.parts) {
    if (key.kind != ObjectDdl::Kind::ForeignKey || !key.relies_on({old.name})) continue;
    const std::string& actions = key.text.between.front();
    if (contains(actions, " SET ") || contains(actions, "UPDATE CASCADE")) {
      return format("the foreign key {} changes the column, and sets off no trigger", key.name);
    }
  }
  return listed_obstacle(table, JobObstacle::Scope::Fill);
}

// To make it so afterwards, MySQL would have to copy the table.
bool starts_not_null(const LiveTable& table, const std::string& name, const Instance& server) {
  const Helper* begun = find_helper(table, Helper::Kind::Column, name);
  return server.flavor == Flavor::Mysql && adds_mirror_instantly(table, server) &&
         !(begun && begun->is_nullable);
}

bool has_begun_pairing(const TableEdit& job) {
  return find_helper(job.after, Helper::Kind::Column, mirror_in(job)->column.name) &&
         has_triggers(job.after, job.after.pairs.back().job, {"insert", "update"});
}

std::vector<Step> pairing_steps(const TableEdit& job, const Instance& server) {
  const AddColumn& change = *mirror_in(job);
  const LiveTable& table = job.after;
  const std::string name = job.after.pairs.back().job;
  const std::string fresh = quote(change.column.name);
  const std::string old = quote(change.mirror_of);
  const ColumnType& type = change.column.type;
  const std::string pending = format("NOT ({})", equality_sql(fresh, type, old, type));
  JobSteps steps(job);
  if (!has_begun_pairing(job)) add_mirror(change, table, name, server, steps);
  steps.add_fill(fill_of(table, {format("{} = {}", fresh, old)}, pending));
  steps.add("compare every row", VerifyStep{"in which the two differ"},
            {format("SELECT COUNT(*) FROM {} WHERE {}", quote(table.name), pending)},
            {Hazard::ScansTable});
  steps.add(
      "record the pair", PlainStep(),
      {format("CREATE TABLE IF NOT EXISTS {} (id INT PRIMARY KEY) ENGINE=InnoDB COMMENT={}",
              quote(name), text_sql(format("{}\n{}", change.mirror_of, change.column.name)))});
  steps.add(
      "put the new name in use", brief_step(),
      {alter_sql(table.name, {"MODIFY " + column_sql(change.column, table)}, Algorithm::Inplace)});
  return steps.finish();
}

std::vector<Step> reordering_steps(const std::vector<RetireName>& changes, const LiveTable& table) {
  if (!table.storage.alters_online) return {};
  const std::string& job = changes.front().pair.job;
  Strings additions;
  std::vector<Helper> mirrors;
  for (const Index* index : displaced_by(changes, table)) {
    mirrors.push_back({.kind = Helper::Kind::Index,
                       .name = clone_name(job, index->name),
                       .counterpart = index->name});
    additions.push_back(add_index_sql(*index, table, mirrors.back().name, quote));
  }
  if (mirrors.empty()) return {};
  std::vector<Step> steps = {
      removal_step(table, PlainStep(), {alter_sql(table.name, additions, Algorithm::Inplace)}),
      removal_step(table, brief_step(), under_lock(table, placing_sql(table, mirrors)))};
  steps.front().summary = {"build the later unique indexes again, to keep their order"};
  steps.front().add(Hazard::BuildsIndex);
  steps.back().summary = {"put the new indexes in place"};
  return steps;
}

std::vector<Step> releasing_steps(const RetireName& change, const LiveTable& table,
                                  StepOptions options, Flavor flavor) {
  Strings clauses;
  for (const Index& index : table.indexes) {
    if (index.has_expression() && index.uses(change.column) && !change.column.empty()) {
      clauses.push_back("DROP INDEX " + quote(index.name));
    }
  }
  for (const std::string& name : change.checks) {
    const std::string text =
        table.part(ObjectDdl::Kind::Check, name)->text.sql([&](const std::string& column) {
          return quote(column == change.column ? change.staying() : column);
        });
    append(clauses,
           {drop_check_sql(name, flavor), format("ADD CONSTRAINT {}{}", quote(name), text)});
  }
  if (clauses.empty()) return {};
  Step step = removal_step(table, PlainStep(), {});
  step.summary = {format("move what uses {} to {}", change.column, change.staying())};
  put_alter(step, table, clauses, Algorithm::Copy, options);
  return {step};
}

// The first ALTER makes the column a helper, which any later run would go on to remove.
std::vector<Step> retirement_steps(const RetireName& change, const LiveTable& table,
                                   StepOptions options, const Instance& server) {
  const std::string& job = change.pair.job;
  std::vector<Helper> helpers = {
      trigger_of(job, "insert"), trigger_of(job, "update"), {Helper::Kind::Table, job}};
  std::vector<Step> steps;
  if (const LiveColumn* found = table.column(change.column)) {
    LiveColumn column = *found;
    column.comment = job;
    if (!column.nullable && column.default_value.is_none()) {
      column.default_value = blank_of(column.type);
    }
    Strings clauses;
    for (const ForeignKey& key : table.foreign_keys) {
      if (contains(key.columns, column.name)) {
        clauses.push_back("DROP FOREIGN KEY " + quote(key.name));
      }
    }
    for (const Index& index : table.indexes) {
      if (index.has(column.name) && !index.has_expression()) {
        clauses.push_back("DROP INDEX " + quote(index.name));
      }
    }
    clauses.push_back("MODIFY " + column_sql(column, table));
    steps.push_back(
        removal_step(table, brief_step(), {alter_sql(table.name, clauses, Algorithm::Inplace)}));
    if (copies_to_modify(table, server.flavor)) {
      steps.back() = removal_step(table, PlainStep(), {});
      put_alter(steps.back(), table, clauses, Algorithm::Copy, options);
    }
    steps.back().add(Hazard::DropsColumn);
    helpers.push_back({Helper::Kind::Column, column.name});
  }
  append(steps, removal_of(table, helpers, server));
  for (Step& step : steps) step.summary = {describe(change)};
  return steps;
}

}  // namespace ts::mysql
