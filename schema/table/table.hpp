// The tables that files declare, and what they have in common with those of a database.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "schema/lists.hpp"
#include "schema/table/check.hpp"
#include "schema/table/column.hpp"
#include "schema/table/keys.hpp"
#include "schema/table/life_cycle.hpp"

namespace ts {

struct Behaviour;

// In a project.
constexpr std::string_view kExtrasFolder = "tables/extras";
constexpr std::string_view kViewFolder = "views";

template <typename AnyColumn>
struct TableOf {
  std::string name{};
  std::optional<std::string> comment{};  // nothing where the files leave it open
  std::vector<AnyColumn> columns{};
  std::vector<Index> indexes{};  // the primary key among them
  std::vector<ForeignKey> foreign_keys{};
  std::vector<Check> checks{};
  Strings extensions{};  // PostgreSQL's, that it needs

  const AnyColumn* column(std::string_view column_name) const {
    return find_named(columns, column_name);
  }
  AnyColumn* column(std::string_view column_name) { return find_named(columns, column_name); }

  const Index* primary_key() const {
    return find_first(indexes, [](const Index& index) { return index.primary; });
  }

  const ForeignKey* key_on(std::string_view column_name) const {
    return find_first(foreign_keys,
                      [&](const auto& key) { return contains(key.columns, column_name); });
  }

  // Whether the index has all of the primary key, so that no two rows can be equal in it.
  bool has_key_in(const Index& index) const {
    const Index* key = primary_key();
    return key && !has_any(key->parts, [&](const IndexPart& it) { return !index.has(it.column); });
  }

  // Whether an index over exactly these columns makes them unique.
  bool is_unique(const Strings& key) const {
    return has_any(indexes, [&](const Index& index) {
      return index.unique && index.valid && !index.special && index.columns() == key;
    });
  }

  // The same in any order, as a foreign key needs it.
  bool has_unique_set(const Strings& key) const {
    return has_any(indexes, [&](const Index& index) {
      return index.unique && index.valid && !index.special &&
             std::ranges::is_permutation(index.columns(), key);
    });
  }
};

struct DeclaredTable : TableOf<DeclaredColumn> {
  Origin origin{};
  OtherNames other_names{};
  std::shared_ptr<Behaviour> behaviour{};  // null for most tables
  bool keeps_objects = false;              // those triggers, views and policies that it has stay
  std::string archive_of{};                // the table whose deleted rows it takes
  std::vector<Strings> referenced{};       // the columns that each incoming key points at

  std::shared_ptr<const TableSpec> spec{};  // null if Befly's terms say all of it

  // Of a native table that has a spec.
  std::string collation{};
  std::vector<Loss> losses{};

  std::string rules{};               // a hash of a collection's permissions, enforced or not
  bool has_soft_references = false;  // a setting asks for them, so no file need be new
  Strings side_folders{};            // whose files add to it, such as tables/extras

  std::shared_ptr<const LifeCycle> life{};  // null for most tables

  // Each is null if the files have none.
  const Transition* transition(std::string_view column_name) const {
    return life && life->columns.contains(column_name) ? &life->columns.find(column_name)->second
                                                       : nullptr;
  }
  const Removal* removal(std::string_view column_name) const {  // "" for that of the table
    return life ? find_named(life->removals, column_name) : nullptr;
  }

  bool has_rows() const { return life && !life->lookup.rows.empty(); }
};

struct Schema {
  std::vector<DeclaredTable> tables{};
  Strings files{};  // that declare them, relative to the project
  std::function<bool(const std::string&)> has_folder{};  // by its path in the project
  std::string client_role{};             // empty unless the permissions are to be enforced
  Strings service_roles{};               // that get past them
  bool has_permissions = false;          // a file can declare any
  std::vector<DeclaredTable> retired{};  // each has no more than its name and its removal

  // Reads the same files with these two, and gives null if they have errors. It is there only if
  // the settings leave the client role open.
  std::function<std::shared_ptr<const Schema>(const std::string&, const Strings&)> with_roles{};
};

}  // namespace ts
