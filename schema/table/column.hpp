// The model of a column, and what a file or a database knows of one besides.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "schema/origin.hpp"
#include "schema/table/column_type.hpp"
#include "schema/table/specs.hpp"
#include "schema/text.hpp"

namespace ts {

struct Default {
  enum class Kind : std::uint8_t {
    None,
    // `text` is the value itself: a string, a canonical number, "1" or "0" for a boolean, compact
    // JSON with sorted keys, or a time in UTC as "2026-01-31 23:59:00" with ".120" if not zero.
    Literal,
    Now,         // the time of the INSERT; in milliseconds since 1970 for an integer column
    Expression,  // `text` is its SQL
    Uuid,        // a new one for each row; a native column has an Expression for it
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

  Strings former{};  // the rest of a `renamedFrom` that is a list; see `resolved`

  Strings old_names() const {
    Strings names = former;
    if (!renamed_from.empty()) names.push_back(renamed_from);
    return names;
  }
};

// The column that earlier releases made of the same field.
struct EarlierColumn {
  ColumnType type{};
  Default default_value{};
};

// What an existing column may differ in, and still be what the file asks for.
struct Tolerance {
  bool wider_type = false;  // any sign, too
  bool any_sign = false;
  bool any_comment = false;
  bool no_comment = false;
  bool no_default = false;
  bool manual_default = false;  // its format cannot give a default; a live one is kept
  std::shared_ptr<const EarlierColumn> earlier{};
};

// How a column generates its ids.
enum class IdStyle : std::uint8_t {
  Usual,
  Always,  // a PostgreSQL identity that refuses a given id
  Serial,  // PostgreSQL's serial
  Rowid,   // SQLite's, without AUTOINCREMENT
};

// Every format compiles to this, and every catalog fills it. A live one has its formula and the
// name of its type only once the table's definition has been read.
struct Column {
  std::string name{};
  ColumnType type{};
  bool nullable = false;
  Default default_value{};
  std::string comment{};
  bool generates_ids = false;  // unless the INSERT gives one
  bool starts_empty = false;   // it has no default, and yet the old rows may get the empty string
  IdStyle ids = IdStyle::Usual;
  bool computed = false;  // from other columns, by its formula
  bool is_virtual = false;
  bool has_native_type = false;  // which is compared, and never altered
  bool has_sql_default = false;  // likewise, where the server rewrites it
  std::string formula{};
  std::string collation{};
  std::string on_update{};  // MySQL's ON UPDATE, as SQL
  std::string type_name{};  // of PostgreSQL's enum or domain
  std::string domain{};     // what follows AS in CREATE DOMAIN
};

struct DeclaredColumn : Column {
  Origin origin{};
  Tolerance accepts{};
  OtherNames other_names{};
  bool is_forced = false;  // Befly syncs after us on MySQL, and applies any change to it
  bool converts = false;   // its values may change their kind, if each of them survives that
  bool shrinks = false;    // it may come to hold less, if every value fits
  bool keeps_old = false;  // the name that it is renamed from goes on working
  std::shared_ptr<const ColumnSpec> spec{};  // null unless it is among the extras' `columns`
  std::string ids_of{};                      // the collection whose `_id` it is, or refers to
  bool recollates = false;                   // an archive's, whose live column needs its collation

  // Befly's id, created_at and so on, which its releases have made in several types.
  bool is_system() const { return accepts.wider_type; }
};

// A clause that no file can give, and that a change of the column has to repeat.
struct OpaqueClause {
  std::string sql{};        // "STORAGE EXTERNAL"
  std::string partition{};  // as SQL, if it is set there and not on the table
};

struct LiveColumn : Column {
  bool unfinished = false;    // a run added it, and ended before the old rows had its default
  bool refuses_null = false;  // in new rows alone: PostgreSQL 18's NOT NULL NOT VALID
  bool invisible = false;     // MySQL's INVISIBLE
  Strings checks{};           // the conditions of MariaDB's column-level CHECKs, as SQL
  std::vector<OpaqueClause> opaque{};
  std::string serial_sequence{};    // of a PostgreSQL serial column, as SQL
  std::string sequence{};           // as SQL, if it has one that can fall behind its values
  int sequence_bytes = 0;           // if its sequence ends where a smallint or an int does
  bool is_guess = false;            // it is planned, and only the server knows how it will spell it
  bool has_unknown_values = false;  // MySQL shows a `?` among them, which may stand for an emoji
  bool works_out_default = false;   // MySQL's DEFAULT (1), which is no constant to the server

  bool has_short_sequence() const { return sequence_bytes > 0 && sequence_bytes < type.size; }
};

// The column as a database has it once it is added.
LiveColumn as_created(DeclaredColumn column);

std::string describe(const Default& value);

// Whether the two give the same values, however a server has spelt them.
bool same_default(const Default& a, const Default& b);

// CURRENT_TIMESTAMP, with the digits of a column of MySQL's.
std::string current_timestamp_sql(const ColumnType& type);

// The clauses that end its definition; empty if there is none. Saved plans hold this text.
std::string attributes_sql(const LiveColumn& column);

}  // namespace ts
