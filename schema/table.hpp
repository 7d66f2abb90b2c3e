// Tables as values. The same types describe what the files want and what a database has.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "schema/column_type.hpp"
#include "schema/expression.hpp"
#include "schema/held.hpp"
#include "schema/text.hpp"

namespace ts {

// Where a declaration stands. The checker turns it into a line and a column when it has to.
struct Origin {
  std::uint32_t file = 0;
  std::uint32_t offset = 0;
};

struct Default {
  enum class Kind : std::uint8_t {
    None,
    // `text` is the value itself: a string, a canonical number, "1" or "0" for a boolean, compact
    // JSON with sorted keys, or a time in UTC as "2026-01-31 23:59:00" with ".120" if not zero.
    Literal,
    Now,         // the time of the INSERT; in milliseconds since 1970 for an integer column
    Expression,  // found in a database; `text` is its SQL
  };

  Kind kind = Kind::None;
  std::string text{};

  static Default literal(std::string value) { return {Kind::Literal, std::move(value)}; }
  bool is_none() const { return kind == Kind::None; }
  bool operator==(const Default&) const = default;
};

// The names that a declared table or column may have in a database instead.
struct OtherNames {
  std::string renamed_from{};
  std::string spelling{};  // under the naming rule that is not in use
};

// What an existing column may differ in, and still be what the file asks for.
struct Tolerance {
  bool wider_type = false;  // any sign, too
  bool any_comment = false;
  bool no_comment = false;
  bool no_default = false;
  bool unsayable_default = false;  // its format cannot give a default; a live one is kept
};

// A property of a live column that no file speaks of, and that a change would reset.
struct ColumnSetting {
  std::string sql{};        // "STORAGE EXTERNAL"
  std::string partition{};  // as SQL, if it is set there and not on the table
};

struct Column {
  std::string name{};
  ColumnType type{};
  bool nullable = false;
  Default default_value{};
  std::string comment{};
  bool generates_ids = false;  // unless the INSERT gives one

  // Declared columns only.
  Tolerance accepts{};
  OtherNames other_names{};
  Origin origin{};

  // Live columns only.
  bool computed = false;    // from other columns
  bool is_virtual = false;  // computed when it is read, where that forbids an index
  bool unfinished = false;  // a run added it, and ended before the old rows had its default
  std::string collation{};
  std::string attributes{};  // what else the dialect needs to change it without loss
  std::vector<ColumnSetting> settings{};
  std::string sequence{};     // as SQL, if it has one that can fall behind its values
  bool refuses_null = false;  // in new rows alone, as PostgreSQL's NOT NULL NOT VALID does
};

struct Index {
  std::string name{};  // empty in a declared table: the differ names it
  Strings columns{};
  Strings descending{};  // those of the columns that are
  bool unique = false;
  bool primary = false;
  Origin origin{};

  // Live indexes only.
  bool special = false;        // partial, prefix, expression, invisible or not a B-tree
  bool valid = true;           // a failed concurrent build leaves an invalid one
  bool is_constraint = false;  // it belongs to a UNIQUE constraint, and goes only with that
  std::string definition{};    // its CREATE statement, where a rebuild needs that
  std::string needed_by{};     // what breaks without it, other than a foreign key: "view v"

  bool same_keys(const Index& other) const {
    return columns == other.columns && descending == other.descending;
  }

  // Whether it takes the place of `old`: over the same columns, or unique over those and more.
  bool succeeds(const Index& old) const;
};

enum class OnDelete : std::uint8_t { Restrict, Cascade, SetNull, SetDefault };

struct ForeignKey {
  std::string name{};  // empty in a declared table: the differ names it
  Strings columns{};
  std::string target_table{};
  Strings target_columns{};
  OnDelete on_delete = OnDelete::Restrict;
  Origin origin{};
  bool valid = true;     // false while the existing rows have not been tested
  bool enforced = true;  // false if new rows are not tested either

  bool same_rule(const ForeignKey& other) const;
};

struct Check {
  // In a declared table, a label such as "age_minimum" that stays the same while the rule is
  // edited. The differ makes the constraint's name from it.
  std::string name{};
  Expression condition{};  // declared checks only: servers rewrite the text, so none is read back
  Origin origin{};
  bool valid = true;     // false while the existing rows have not been tested
  bool enforced = true;  // false if new rows are not tested either
};

// Something in the database that relies on a table.
struct Dependent {
  enum class Kind : std::uint8_t {
    View,
    Trigger,
    IncomingKey,
    Partitioning,
    Check,    // or an index on an expression
    Naming,   // it has the columns' names as text, which no rename reaches
    NotNull,  // a parent table, which keeps the columns NOT NULL
    Child,    // a table that inherits from this one, and has columns of its own
    Other,
  };

  Kind kind = Kind::Other;
  std::string name{};                 // as a message shows it: "view recent_users"
  Strings columns{};                  // those that it relies on
  std::string definition{};           // its CREATE statement, where a rebuild needs that
  std::string constraint{};           // its bare name, if it is a CHECK constraint of the table
  std::vector<Column> own_columns{};  // of a child
};

// How a live table is stored, as far as that decides how it can be changed.
struct Storage {
  bool is_view = false;
  bool partitioned = false;
  bool alters_online = true;          // false for MyISAM and its like
  bool rebuilds_online = true;        // false with a full-text index, say
  bool adds_instantly = true;         // false for compressed rows
  bool adds_in_place = true;          // false with an index on an expression
  bool needs_primary_key = false;     // it has none, and the server alters no such table
  bool takes_keys = true;             // false where foreign keys are refused or ignored
  std::string why_unalterable{};      // why its columns cannot change, if so
  std::string column_source{};        // why it can have no column of its own, if so
  std::int64_t longest_key_part = 0;  // in bytes, if that is below the engine's usual limit
  std::int64_t page_bytes = 0;        // likewise, of InnoDB's pages
  std::string row_format{};           // InnoDB's
  bool restates_row_format = false;   // or else a rebuild would take the server's older default
  std::string rowid_user{};           // what breaks if SQLite's rowids change
  Strings reindexing{};               // statements that put full-text indexes right if they do
  std::string collation{};
  std::string definition{};           // its CREATE statement, where a rebuild needs that
  std::vector<Strings> partitions{};  // the schema and the name of each leaf
  std::int64_t estimated_rows = 0;
};

// What the account cannot see of a live table, or do to it. Each is empty where nothing is lacking.
struct MissingRights {
  std::optional<Obstacle> rows{};            // reading all of them
  std::optional<Obstacle> triggers{};        // knowing whether it has any
  std::optional<Obstacle> dependent_text{};  // reading the views and triggers that may name it
  std::optional<Obstacle> altering{};
  std::optional<Obstacle> indexing{};
  std::optional<Obstacle> renaming{};     // of the table
  std::optional<Obstacle> referencing{};  // from a foreign key
  std::optional<Obstacle> updating{};
  std::optional<Obstacle> locking{};
  std::optional<Obstacle> online_tool{};  // giving it to pt-online-schema-change
};

struct Table {
  std::string name{};
  std::optional<std::string> comment{};  // nothing where the files leave it open
  std::vector<Column> columns{};
  std::vector<Index> indexes{};  // the primary key among them
  std::vector<ForeignKey> foreign_keys{};
  std::vector<Check> checks{};

  // Declared tables only.
  OtherNames other_names{};
  Origin origin{};

  // Live tables only.
  Storage storage{};
  std::vector<Dependent> dependents{};
  std::shared_ptr<const MissingRights> missing_rights{};  // null until the details are read

  const Column* column(std::string_view column_name) const;
  Column* column(std::string_view column_name);
  const Index* primary_key() const;
  const MissingRights& lacks() const;

  // The first dependent of this kind that relies on the column.
  const Dependent* dependent(Dependent::Kind kind, std::string_view column_name) const;

  // Whether an index over exactly these columns makes them unique.
  bool is_unique(const Strings& key) const;
};

struct Schema {
  std::vector<Table> tables{};
};

// A part of a database.
struct Catalog {
  std::vector<Table> tables{};
  Strings taken_names{};           // of all that shares a name space with tables
  Strings table_names{};           // of all tables, declared or not
  bool folds_table_names = false;  // MySQL's lower_case_table_names: `UserNote` is `usernote`

  // Tables in later schemas of the search path, which a new one of the same name would hide.
  std::map<std::string, std::string> schema_of_table{};

  std::string collation{};                         // the database's, where tables have one
  std::optional<Obstacle> missing_create_right{};  // of the tables but those in `creatable`
  Strings creatable{};
};

// What a run may change, so that the details which take long are read for that alone.
struct DetailScope {
  Strings tables{};                 // by their live names
  bool reaches_dependents = false;  // a change could break a view or a key in another database
  bool online_tool = false;
};

std::string describe(const Default& value);
std::string describe(const Index& index);
std::string describe(const ForeignKey& key);
std::string_view sql_of(OnDelete action);

// What the foreign key `name` of `table` is to its target.
Dependent incoming_key(std::string_view table, std::string_view name, Strings columns);

// From the words that catalogs use: "CASCADE", "SET NULL", "NO ACTION".
OnDelete parse_on_delete(std::string_view words);

}  // namespace ts
