#include "sync/plan/diff/collations.hpp"

#include <algorithm>

namespace ts {
namespace {

// Only utf8mb4 stores every character.
bool is_complete(const std::string& collation) { return collation.starts_with("utf8mb4_"); }

bool is_exact(const std::string& collation) { return collation.ends_with("_bin"); }

const std::string& collation_in(const LiveTable& table, const LiveColumn& column) {
  return column.collation.empty() ? table.storage.collation : column.collation;
}

}  // namespace

// Joins need one collation on both sides.
std::string shared_collation(const Catalog& catalog) {
  Strings found;
  for (const LiveTable& table : catalog.tables) {
    const std::string& collation = table.storage.collation;
    if (is_complete(collation) && !contains(found, collation)) found.push_back(collation);
  }
  if (found.size() == 1) return found.front();
  return is_complete(catalog.collation) ? catalog.collation : "";
}

void IdCollations::give_to(DeclaredTable& native) const {
  for (DeclaredColumn& column : native.columns) {
    if (!column.type.is_string()) continue;
    if (column.ids_of.empty() && !target_of({&native, &column}).column) continue;
    const Place place = find(native.name, column.name);
    if (!place.column) continue;
    // The file has the last word on such a column, and it is compared.
    if (column.spec && (!column.collation.empty() || stored_collation(place))) continue;
    column.collation = collation_for(place);
  }
}

IdCollations::Place IdCollations::find(const std::string& table, const std::string& column) const {
  const DeclaredTable* found = find_named(declared_.tables, table);
  return {found, found ? found->column(column) : nullptr};
}

IdCollations::Place IdCollations::target_of(const Place& place) const {
  const std::string& ids_of = place.column->ids_of;
  for (const ForeignKey& key : place.table->foreign_keys) {
    const auto at = std::ranges::find(key.columns, place.column->name);
    if (at == key.columns.end()) continue;
    const Place target = find(key.target_table, key.target_columns.at(at - key.columns.begin()));
    if (target.column && !(ids_of.empty() && target.column->ids_of.empty())) return target;
  }
  const DeclaredTable* owner = ids_of.empty() ? nullptr : find_named(declared_.tables, ids_of);
  if (!owner || !owner->primary_key()) return {};
  const std::string& id = owner->primary_key()->first();
  return ids_of == place.table->name && id == place.column->name ? Place() : find(ids_of, id);
}

std::optional<std::string> IdCollations::stored_collation(const Place& place) const {
  for (const std::string& name : {place.table->name, place.table->other_names.renamed_from}) {
    const auto table = live_.find(name);
    if (table == live_.end()) continue;
    const LiveColumn* column = find_live(table->second->columns, *place.column);
    if (column && column->type.is_string()) return collation_in(*table->second, *column);
  }
  return std::nullopt;
}

std::string IdCollations::collation_for(Place place) const {
  // Ids may refer to each other in a ring.
  for (std::size_t hops = 0; hops < declared_.tables.size(); ++hops) {
    const Place target = target_of(place);
    if (!target.column) break;
    if (const auto stored = stored_collation(target)) return is_complete(*stored) ? *stored : "";
    place = target;
  }
  const DeclaredTable native = dialect_.native(*place.table);
  const DeclaredColumn* column = native.column(place.column->name);
  if (!column || !is_complete(column->collation)) return "";
  // The server refuses to compare two exact collations.
  const std::string shared = column->spec ? "" : shared_collation(catalog_);
  return is_exact(shared) ? shared : column->collation;
}

std::vector<Change> recollations_for(const std::vector<AddForeignKey>& keys, const LiveTable& live,
                                     const DeclaredTable& native) {
  std::vector<Change> changes;
  for (const DeclaredColumn& declared : native.columns) {
    const std::string& wanted = declared.collation;
    const LiveColumn* column =
        declared.spec || wanted.empty() ? nullptr : live.column(declared.name);
    if (!column || !column->type.is_string()) continue;
    const auto is_in_key = [&](const AddForeignKey& c) {
      return contains(c.key.columns, column->name);
    };
    const auto could_clash = [&](const Index& index) {
      return index.unique && index.has(column->name) && !is_exact(wanted);
    };
    const std::string& own = collation_in(live, *column);
    if (own != wanted && own.starts_with("utf8mb4") && has_any(keys, is_in_key) &&
        !has_any(live.indexes, could_clash)) {
      changes.emplace_back(ChangeType{column->name, column->type, column->type, {}, wanted});
    }
  }
  return changes;
}

}  // namespace ts
