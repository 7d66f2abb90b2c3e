#include "dialects/mysql/ddl/key_guards.hpp"

#include <fmt/core.h>

#include "dialects/mysql/ddl/algorithms.hpp"
#include "dialects/mysql/ddl/alter.hpp"
#include "dialects/mysql/ddl/types.hpp"

namespace ts::mysql {
namespace {

bool has_bug(const Instance& server) {
  return server.flavor == Flavor::Mysql && server.version >= 90600;
}

template <typename Table>
bool hides(const Index& index, const Strings& key, const Table& table) {
  const auto may_be_null = [&](const std::string& name) {
    return !contains(key, name) && (!table.column(name) || table.column(name)->nullable);
  };
  // The parts of an index in SQL need not be in their order.
  const bool is_sql = index.spec && !index.spec->sql.empty();
  return (is_sql ? index.has(key.front()) : index.starts_with(key)) &&
         ((!index.clause.empty() && has_expression(index)) ||
          has_any(index.columns(), may_be_null));
}

template <typename Table>
const Index* unguarded(const Strings& key, const Table& table) {
  const auto is_hiding = [&](const Index& index) { return hides(index, key, table); };
  const auto is_guard = [&](const Index& index) {
    return index.unique && !index.special && index.starts_with(key) && !is_hiding(index);
  };
  return has_any(table.indexes, is_guard) ? nullptr : find_first(table.indexes, is_hiding);
}

}  // namespace

void add_key_guards(DeclaredTable& table, const Instance& server) {
  for (const ForeignKey& key : table.foreign_keys) {
    const Index* primary = has_bug(server) ? table.primary_key() : nullptr;
    if (!primary || primary->special || !unguarded(key.columns, table)) continue;
    Index guard{.parts = parts_on(key.columns), .unique = true, .origin = key.origin};
    for (const std::string& name : primary->columns()) {
      if (!guard.has(name)) guard.parts.push_back({name});
    }
    table.indexes.insert(table.indexes.begin() + 1, std::move(guard));
  }
}

std::optional<Obstacle> guard_obstacle(const Change& change, const LiveTable& table,
                                       const Instance& server) {
  const auto* key = std::get_if<AddForeignKey>(&change);
  const auto* guard = std::get_if<CreateIndex>(&change);
  const Index* index = key ? unguarded(key->key.columns, table) : nullptr;
  if (guard && guard->index.unique && table.has_key_in(guard->index) && !guard->index.spec) {
    const std::string& name = guard->index.first();
    // Unique indexes that take NULL keep the order in which they came.
    index = find_first(table.indexes, [&](const Index& old) {
      return old.unique && !old.special && table.column(name)->nullable &&
             hides(old, {name}, table);
    });
  }
  if (!index || !has_bug(server)) return std::nullopt;
  const std::string why =
      "MySQL tests no foreign key where the index " + index->name + " has NULL; ";
  if (key) return why + "it needs a primary key, and that index among those of the file";
  return Obstacle(why + "run the fix, which puts this one ahead of it",
                  {fmt::format("ALTER TABLE {} DROP INDEX {}, ADD {}, ADD {}", quote(table.name),
                               quote(index->name), index_sql(guard->index), index_sql(*index))});
}

}  // namespace ts::mysql
