#include "sync/plan/diff/objects.hpp"

#include "schema/names.hpp"
#include "schema/sql/fragment.hpp"
#include "sync/plan/diff/equivalence.hpp"
#include "sync/plan/diff/names.hpp"

namespace ts {
namespace {

// The check that tablesync did not name, and that stands for one which the file gives as SQL.
const CheckText* adopted_check(const TableObject& object, const LiveTable& live,
                               Equivalence& equivalence) {
  if (object.sql().empty()) return nullptr;
  const CheckText* named = find_first(live.checks, [&](const CheckText& other) {
    return object.keeps_name && !is_hashed_name(other.name) &&
           unparked_name(other.name) == object.name;
  });
  return named ? named : equivalence.find_check(object.sql());
}

// Whether an edit may have made `heir` of the live check, which is in no change's way meanwhile.
bool is_forerunner(const TableObject& old, const TableObject& heir, const LiveTable& live,
                   const DeclaredTable& declared, std::string_view engine) {
  const CheckText* text = find_named(live.checks, old.name);
  if (!text) return false;
  bool shares_column = false;
  for (const LiveColumn& column : live.columns) {
    if (names_used(text->sql, engine, {column.name}).empty()) continue;
    const NamePair* pair = live.pair_of(column.name);
    const DeclaredColumn* field = declared.column(pair ? pair->new_name : column.name);
    if (!field || compare_types(column.type, field->type) == TypeStep::Incompatible) return false;
    shares_column = shares_column || contains(heir.columns(), field->name);
  }
  return shares_column;
}

}  // namespace

void diff_objects(const LiveTable& live, const DeclaredTable& declared, std::string_view engine,
                  Differences& differences) {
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
  Equivalence equivalence(live, engine);
  for (TableObject object : declared.objects) {
    if (const CheckText* adopted = adopted_check(object, live, equivalence)) {
      // Someone else's is only validated.
      const TableObject* own = find_named(live.objects, adopted->name);
      if (!own || own->valid || !equivalence.same_sql(own->name, adopted->sql, object.sql())) {
        continue;
      }
      object.name = own->name;
      additions.push_back({std::move(object), *own});
      continue;
    }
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
  }
  for (AddObject& addition : additions) {
    if (!addition.replaces) {
      addition.replaces = take([&](const TableObject& other) {
        return is_forerunner(other, addition.object, live, declared, engine);
      });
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
