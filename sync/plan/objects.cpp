#include "sync/plan/objects.hpp"

#include "schema/names.hpp"
#include "schema/sql_text.hpp"
#include "sync/plan/names.hpp"

namespace ts {
namespace {

// Whether a check that tablesync did not name stands for one that the file gives as SQL.
bool is_adopted(const TableObject& object, const LiveTable& live) {
  if (object.sql().empty()) return false;
  const std::string text = normal_sql(object.sql());
  return has_any(live.checks, [&](const CheckText& other) {
    return !is_hashed_name(other.name) &&
           ((object.keeps_name && other.name == object.name) || normal_sql(other.sql) == text);
  });
}

}  // namespace

void diff_objects(const LiveTable& live, const DeclaredTable& declared, Differences& differences) {
  std::vector<TableObject> unmatched;
  for (const TableObject& object : live.objects) {
    if (!is_hashed_name(object.name)) continue;
    if (object.enforced) {
      unmatched.push_back(object);
    } else {
      differences.drops.emplace_back(DropObject{object});
    }
  }
  const auto take = [&](const auto& test) {
    std::optional<TableObject> taken;
    if (const TableObject* found = find_first(unmatched, test)) {
      taken = *found;
      erase_named(unmatched, taken->name);
    }
    return taken;
  };
  std::vector<AddObject> additions;
  for (TableObject object : declared.objects) {
    if (is_adopted(object, live)) continue;
    object.name = object_name(object, declared.name);
    auto same = take(
        [&](const TableObject& other) { return bare_name(other.name) == bare_name(object.name); });
    if (!same || !same->valid) additions.push_back({std::move(object), std::move(same)});
  }
  // An edited definition changes the hash, and keeps the stem.
  for (AddObject& addition : additions) {
    if (!addition.replaces && is_hashed_name(addition.object.name)) {
      const std::string_view stem = stem_of(addition.object.name);
      addition.replaces =
          take([&](const TableObject& other) { return stem_of(other.name) == stem; });
    }
    differences.changes.emplace_back(std::move(addition));
  }
  for (TableObject& object : unmatched) {
    differences.drops.emplace_back(DropObject{std::move(object)});
  }
}

std::optional<RowCheck> row_check_of(const TableObject& object, const RowChecks& rows) {
  using Result = std::optional<RowCheck>;
  return std::visit(
      Overloaded{
          [&](const Check& check) -> Result { return rows.violations(check.condition); },
      },
      object.definition);
}

}  // namespace ts
