#include "sync/plan/diff/names.hpp"

#include <fmt/core.h>

#include "schema/lists.hpp"
#include "schema/names.hpp"

namespace ts {
namespace {

constexpr std::size_t kLongestName = 63;

// The file's name for it may be taken, where the tables share one name space.
Strings names_by_spec(const Index& index, const std::string& scope) {
  const std::string_view prefix = !index.clause.empty() ? kClausePrefix
                                  : index.unique        ? "uk_"
                                                        : "ix_";
  Strings names = {
      hashed_name(fmt::format("{}{}{}", prefix, scope, join(index.columns(), "_")),
                  fmt::format("{}\n{}\n{}\n{}\n{}\n{}", scope, join(index.columns(), ","),
                              join(index.descending(), ","), index.unique,
                              static_cast<int>(index.method), index.clause))};
  const std::string& given = index.spec->name;
  const bool is_dropped = index.befly_name == BeflyName::Forbidden && given.starts_with("idx_");
  if (!given.empty() && !(scope.empty() ? is_dropped : given.size() > kLongestName)) {
    names.insert(names.begin(), given);
  }
  return names;
}

}  // namespace

Strings index_names(const Index& index, const std::string& table,
                    const Capabilities& capabilities) {
  const std::string scope = capabilities.index_names_per_table ? "" : table + "_";
  if (index.spec) return names_by_spec(index, scope);
  const bool hides = capabilities.index_names_per_table && !index.unique &&
                     index.befly_name == BeflyName::Forbidden;
  const std::string_view plain = hides ? "ix" : "idx";
  const std::string stem =
      fmt::format("{}_{}{}", index.unique ? "uk" : plain, scope, join(index.columns(), "_"));
  std::string fallback = hashed_name(
      stem,
      fmt::format("{}\n{}\n{}", scope, join(index.columns(), ","), join(index.descending(), ",")));
  const bool is_plain = index.parts.size() == 1 && index.descending().empty() && !hides;
  if (is_plain && stem.size() <= kLongestName) return {stem, std::move(fallback)};
  return {std::move(fallback)};
}

bool is_named_in(const DeclaredTable& declared, const Index& index) {
  return has_any(declared.indexes,
                 [&](const Index& other) { return other.spec && other.spec->name == index.name; });
}

std::string key_name(const ForeignKey& key, const std::string& table) {
  return hashed_name(
      fmt::format("fk_{}_{}", table, join(key.columns, "_")),
      fmt::format("{}\n{}\n{}\n{}", table, key.target_table, join(key.target_columns, ","),
                  key.rules ? key.rules->sql() : sql_of(key.on_delete)));
}

std::string constraint_name(const Check& check, const std::string& table) {
  if (check.keeps_name) return check.name;
  return hashed_name(fmt::format("ck_{}_{}", table, check.name),
                     table + fingerprint(check.condition));
}

NameSpace::NameSpace(const Schema& declared, const Catalog& live, Capabilities capabilities)
    : capabilities_(capabilities) {
  for (const std::string& name : live.taken_names) used_.insert(fold(name));
  for (const DeclaredTable& table : declared.tables) claimed_.insert(table.name);
  for (const LiveTable& table : live.tables) {
    if (capabilities_.index_names_per_table) break;
    for (const Index& index : table.indexes) claimed_.insert(fold(index.name));
  }
}

bool NameSpace::is_used(const std::string& name) const { return used_.contains(fold(name)); }

std::string NameSpace::claim(const Index& index, const LiveTable& table) {
  const auto take = [&](const std::string& name) {
    if (!capabilities_.index_names_per_table) {
      return !is_used(name) && claimed_.insert(fold(name)).second;
    }
    return !has_any(table.indexes, [&](const Index& i) { return fold(i.name) == fold(name); });
  };
  const Strings names = index_names(index, table.name, capabilities_);
  if (const std::string* name = find_first(names, take)) return *name;
  for (int attempt = 2;; ++attempt) {
    std::string name = hashed_name(stem_of(names.back()), names.back() + std::to_string(attempt));
    if (take(name)) return name;
  }
}

std::optional<Obstacle> NameSpace::key_obstacle(const Index& key) const {
  if (capabilities_.index_names_per_table || capabilities_.rebuilds_tables || !is_used(key.name)) {
    return std::nullopt;
  }
  return fmt::format(
      "an index or another object has the name {} of its primary key; rename one of them",
      key.name);
}

void NameSpace::release(const std::string& index_name) {
  used_.erase(fold(index_name));
  claimed_.erase(fold(index_name));
}

std::string NameSpace::fold(const std::string& name) const {
  return capabilities_.names_ignore_case ? to_lower(name) : name;
}

}  // namespace ts
