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

// Unique indexes that take NULL keep the order in which they came, and others follow them.
template <typename Table>
const Index* first_hiding(const Strings& key, const Table& table) {
  const auto takes_null = [&](const std::string& name) { return table.column(name)->nullable; };
  return find_first(table.indexes, [&](const Index& index) {
    const auto is_ahead = [&](const Index& other) {
      return other.unique && !other.special && other.starts_with(key) &&
             !hides(other, key, table) &&
             (!index.unique || table.has_key_in(other) || !has_any(key, takes_null));
    };
    return hides(index, key, table) && !has_any(table.indexes, is_ahead);
  });
}

std::string why_untested(const Index& index) {
  return "MySQL tests no foreign key where the index " + index.name + " has NULL; ";
}

}  // namespace

void add_key_guards(DeclaredTable& table, const Instance& server) {
  const auto add = [&](const Strings& key) {
    const Index* primary = has_bug(server) ? table.primary_key() : nullptr;
    const Index* hiding = primary && !primary->special ? first_hiding(key, table) : nullptr;
    if (!hiding) return;
    Index guard{.parts = parts_on(key), .unique = true, .origin = hiding->origin, .is_guard = true};
    for (const std::string& name : primary->columns()) {
      if (!guard.has(name)) guard.parts.push_back({name});
    }
    table.indexes.insert(table.indexes.begin() + 1, std::move(guard));
  };
  for (const ForeignKey& key : table.foreign_keys) add(key.columns);
  std::ranges::for_each(table.referenced, add);
}

std::optional<Obstacle> unguarded(const Strings& key, const LiveTable& table,
                                  const Instance& server) {
  const Index* index = has_bug(server) ? first_hiding(key, table) : nullptr;
  if (!index) return std::nullopt;
  return why_untested(*index) + table.name + " needs a primary key, and that index in its file";
}

std::optional<Obstacle> guard_obstacle(const Index& guard, const LiveTable& table) {
  const Index* index = find_first(table.indexes, [&](const Index& old) {
    return guard.is_guard && old.unique && !old.special && table.column(guard.first())->nullable &&
           hides(old, {guard.first()}, table);
  });
  if (!index) return std::nullopt;
  return Obstacle(why_untested(*index) + "run the fix, which puts this one ahead of it",
                  {fmt::format("ALTER TABLE {} DROP INDEX {}, ADD {}, ADD {}", quote(table.name),
                               quote(index->name), index_sql(guard), index_sql(*index))});
}

}  // namespace ts::mysql
