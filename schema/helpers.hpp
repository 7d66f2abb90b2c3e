// What a job keeps in a database while it changes a table online. The catalog is a job's only
// state, so users' databases hold these names: the scheme must never change.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "schema/text.hpp"

namespace ts {

// Every helper's name starts so. PostgreSQL fires triggers by name, and ours have to come last.
constexpr std::string_view kHelperPrefix = "~tablesync_";

// A column, an index or the like that belongs to a job, and is no part of its table.
struct Helper {
  enum class Kind : std::uint8_t { Column, Index, Constraint, Trigger, Table };

  Kind kind = Kind::Column;
  std::string name{};
  std::string job{};
  bool is_ready = false;  // filled, built or validated
  std::string table{};    // as SQL, if it is a foreign key of another table
  Strings retyped{};      // of a copy of the table: the columns whose type differs
  // On MySQL, once a job has swapped its columns: the column whose old values this one has, or the
  // index whose place this one has yet to take.
  std::string counterpart{};
  bool is_nullable = false;  // of a column on MySQL

  // Whether it shows that its job changes the column's type.
  bool retypes(std::string_view column) const;
};

// Two columns that triggers keep equal, for the releases before and after a rename.
struct NamePair {
  std::string old_name{};
  std::string new_name{};
  std::string job{};
  bool has_triggers = true;  // unless someone has dropped or disabled one

  bool has(std::string_view column) const { return column == old_name || column == new_name; }
};

// A job's name is a hash of its table, and then one of what it is to do.
std::string change_job_name(std::string_view table, std::string_view purpose);
std::string pair_job_name(std::string_view table, std::string_view old_name,
                          std::string_view new_name);

// The name of the job's helper that stands for `original`.
std::string helper_name(std::string_view job, std::string_view original);

inline bool is_helper_name(std::string_view name) { return name.starts_with(kHelperPrefix); }

// These take the name of a job, or of one of its helpers.
std::string job_of(std::string_view name);
bool is_of_pair(std::string_view name);
bool is_of_table(std::string_view name, std::string_view table);

}  // namespace ts
