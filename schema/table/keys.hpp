// Indexes and foreign keys as values.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "schema/origin.hpp"
#include "schema/table/specs.hpp"
#include "schema/text.hpp"

namespace ts {

// On MySQL, Befly creates each idx_<column> that its files ask for, and drops every other index on
// one column whose name starts like that.
enum class BeflyName : std::uint8_t { Free, Required, Forbidden };

struct IndexPart {
  std::string column{};  // empty for an expression of a live index
  bool descending = false;
  std::int64_t prefix = 0;  // how much of a string it holds; 0 for all
};

std::vector<IndexPart> parts_on(const Strings& columns);

struct Index {
  std::string name{};  // empty in a declared table: the differ names it
  std::vector<IndexPart> parts{};
  bool unique = false;
  bool primary = false;
  Origin origin{};
  BeflyName befly_name = BeflyName::Free;
  bool is_guard = false;  // no file has it: the engine needs it to enforce a foreign key

  // Live indexes only.
  bool special = false;              // partial, prefix, expression, invisible or not a B-tree
  bool valid = true;                 // a failed concurrent build leaves an invalid one
  bool is_constraint = false;        // it belongs to a UNIQUE constraint, and goes only with that
  std::string definition{};          // its CREATE statement, where a rebuild needs that
  bool is_replica_identity = false;  // PostgreSQL's, whose columns have to stay NOT NULL
  std::string needed_by{};           // what breaks without it, other than a foreign key: "view v"
  Strings included{};                // PostgreSQL's INCLUDE, which is no part of the key

  std::shared_ptr<const IndexSpec> spec{};  // null for one that Befly's terms can say
  bool is_optional = false;                 // it is made only along with its column

  // All that follows the table's name in CREATE INDEX, or on MySQL the index's own. A native index
  // has it if its columns do not say all, and a live one once its definition has been read.
  std::string clause{};
  IndexMethod method = IndexMethod::Usual;  // MySQL's

  Strings columns() const;
  std::string keys_text() const;  // "a, b desc"
  Strings descending() const;     // those of the columns that are
  const std::string& first() const { return parts.front().column; }
  bool has(std::string_view column) const;  // as a part
  bool starts_with(const Strings& columns) const;
  bool has_prefix() const;
  bool has_expression() const { return has(""); }
  bool same_keys(const Index& other) const;  // but for their prefixes
  void rename_column(const std::string& from, const std::string& to);
  // In a key, an expression or its condition, as far as its clause is known.
  bool uses(const std::string& column) const;

  // Whether it takes the place of `old`: over the same columns, or unique over those and more.
  bool succeeds(const Index& old) const;
};

// Whether `index` is a declared one with a clause that takes the place of `old`.
bool is_heir(const Index& index, const Index& old);

enum class OnDelete : std::uint8_t { Restrict, Cascade, SetNull, SetDefault };

// The words of a key's clauses. Each is empty where the clause is left out.
struct KeyRules {
  std::string on_delete{};
  std::string on_update{};
  std::string deferral{};  // "DEFERRABLE", or "DEFERRABLE INITIALLY DEFERRED"

  std::string sql() const;  // with a space before each
};

struct ForeignKey {
  std::string name{};  // mostly empty in a declared table: the differ names it
  Strings columns{};
  std::string target_table{};
  Strings target_columns{};
  OnDelete on_delete = OnDelete::Restrict;
  Origin origin{};
  bool valid = true;     // false while the existing rows have not been tested
  bool enforced = true;  // false if new rows are not tested either

  // Of one of the extras' `foreignKeys`, and of a live key whose definition has been read.
  std::optional<KeyRules> rules{};

  bool same_rule(const ForeignKey& other) const;
};

std::string describe(const Index& index);
std::string describe(const ForeignKey& key);
std::string_view sql_of(OnDelete action);

// True for a row whose `values` are all known, and which no row of `parent` has in its `targets`.
// All is SQL. With no `parent`, there is no such row.
std::string orphan_sql(const Strings& values, const std::string& parent, const Strings& targets);

// From the words that catalogs use: "CASCADE", "SET NULL", "NO ACTION".
OnDelete parse_on_delete(std::string_view words);

// From the key's definition. Nothing if that has other options too, such as MATCH FULL.
std::optional<KeyRules> rules_in(std::string_view sql, std::string_view engine);

}  // namespace ts
