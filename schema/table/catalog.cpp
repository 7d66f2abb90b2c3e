#include "schema/table/catalog.hpp"

#include <fmt/core.h>

#include <set>

#include "schema/names.hpp"
#include "schema/sql/fragment.hpp"

namespace ts {

const MissingRights& LiveTable::lacks() const {
  static const MissingRights none;
  return missing_rights ? *missing_rights : none;
}

const NamePair* LiveTable::pair_of(std::string_view column_name) const {
  return find_first(pairs, [&](const NamePair& pair) { return pair.has(column_name); });
}

const ObjectDdl* LiveTable::part(ObjectDdl::Kind kind, std::string_view part_name) const {
  return find_first(
      parts, [&](const ObjectDdl& one) { return one.kind == kind && one.name == part_name; });
}

bool LiveTable::has_faulty_triggers() const {
  return !takeover.empty() || trigger_fault ||
         has_any(pairs, [](const NamePair& pair) { return !pair.has_triggers; });
}

std::vector<Check> LiveTable::checks_in_sql() const {
  std::vector<Check> all = checks;
  std::erase_if(all, [](const Check& check) { return check.sql().empty(); });
  for (const std::string& sql : unnamed_checks) all.push_back({"", {Expression::Kind::Sql, sql}});
  return all;
}

bool LiveTable::is_read_by(const Check& check, const std::string& column_name) const {
  const auto is_its = [&](const Dependent& user) {
    return user.is_check_constraint() && user.object_name == check.name &&
           contains(user.columns, column_name);
  };
  return has_any(dependents, is_its) || !names_used(check.sql(), "", {column_name}).empty();
}

bool LiveTable::has_parked_checks() const {
  return has_any(checks, [](const Check& check) { return is_parked(check.name); });
}

const Dependent* LiveTable::dependent(Dependent::Kind kind, std::string_view column_name) const {
  return find_first(dependents, [&](const Dependent& other) {
    return other.kind == kind && contains(other.columns, column_name);
  });
}

std::vector<NamePair> LiveTable::sorted_pairs() const {
  std::vector<NamePair> sorted = pairs;
  std::ranges::sort(sorted, {}, &NamePair::job);
  return sorted;
}

void list_managed(Catalog& catalog) {
  if (catalog.managed.empty()) return;
  for (ManagedObject& object : catalog.managed) {
    if (!object.table.empty()) continue;
    const auto is_main = [&](const LiveTable& table) {
      return is_companion_on(object.name, table.name);
    };
    if (const LiveTable* table = find_first(catalog.tables, is_main)) object.table = table->name;
  }
  for (LiveTable& table : catalog.tables) table.managed = facts_of(catalog.managed, table.name);
}

void set_fill_triggers_aside(LiveTable& table) {
  std::erase_if(table.dependents, [&](const Dependent& other) {
    const std::string& name = other.object_name;
    if (!name.starts_with(kFillTriggerPrefix)) return false;
    if (!contains(table.fill_triggers, name)) table.fill_triggers.push_back(name);
    return true;
  });
  std::erase_if(table.job_obstacles,
                [](const JobObstacle& it) { return contains(it.why, kFillTriggerPrefix); });
  std::erase_if(table.routines,
                [](const Routine& it) { return contains(it.signature, kFillTriggerPrefix); });
}

std::vector<LiveTable*> tables_in(Catalog& catalog, const DetailScope& scope) {
  std::set<std::string_view> names(scope.tables.begin(), scope.tables.end());
  names.insert(scope.related.begin(), scope.related.end());
  std::vector<LiveTable*> tables;
  for (LiveTable& table : catalog.tables) {
    if (names.contains(table.name)) tables.push_back(&table);
  }
  return tables;
}

LiveTable as_created(DeclaredTable table, Storage storage) {
  LiveTable live{{.name = std::move(table.name),
                  .comment = std::move(table.comment),
                  .indexes = std::move(table.indexes),
                  .foreign_keys = std::move(table.foreign_keys),
                  .checks = std::move(table.checks),
                  .extensions = std::move(table.extensions)},
                 std::move(storage)};
  if (!table.collation.empty()) live.storage.collation = std::move(table.collation);
  live.has_definition = table.spec != nullptr;
  live.columns.reserve(table.columns.size());
  for (DeclaredColumn& column : table.columns) {
    live.columns.push_back(as_created(std::move(column)));
  }
  return live;
}

Dependent incoming_key(std::string_view table, std::string_view name, Strings columns) {
  return {.kind = Dependent::Kind::IncomingKey,
          .label = fmt::format("foreign key {}{}of table {}", name, name.empty() ? "" : " ", table),
          .columns = std::move(columns),
          .object_name = std::string(name),
          .table = std::string(table)};
}

}  // namespace ts
