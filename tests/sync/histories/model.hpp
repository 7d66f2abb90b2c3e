// A project as the generator thinks of it. Each table and field has a number that it keeps through
// its renames, and that its names show: `f12` may become `f12r30`.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "schema/text.hpp"

namespace ts::test::histories {

enum class Format : std::uint8_t { Befly, Columns, UniCloud, Mongoose };

// Within a family, a type only widens or shrinks.
enum class Family : std::uint8_t {
  String,
  Integer,
  Decimal,
  Float,
  Time,
  Boolean,
  Json,
  Enum,
  Key
};

enum class Indexing : std::uint8_t { None, Plain, Unique };

// What a trigger, or the server, does with a field.
enum class Role : std::uint8_t { None, Trimmed, Derived, Touched, Guarded, Generated };

struct Field {
  int number = 0;
  std::string name{};
  std::string renamed_from{};
  Strings former{};  // its names before that
  bool fills = false;
  bool repairs = false;
  bool shrinks = false;
  bool keeps_old = false;
  bool converts = false;
  Family family = Family::String;
  int size = 0;  // picks one of the family's types
  bool nullable = true;
  int default_value = 0;  // 0 for none; the same goes for those below
  int label = 0;
  int rule = 0;  // a check
  Indexing indexing = Indexing::None;
  Role role = Role::None;
  int source = 0;  // the field that it is derived or generated from
  int target = 0;  // the table that a key references
  int on_delete = 0;
  int counter = 0;  // the field of that table which counts this one's rows
};

struct CompositeIndex {
  int first = 0;
  int second = 0;
  bool unique = false;
  bool is_partial = false;  // `second` is then in its condition
  bool is_named = false;
};

struct Retired {
  std::string name{};
  bool drops = false;
};

struct Table {
  int number = 0;
  Format format = Format::Befly;
  std::string name{};
  std::string renamed_from{};
  std::vector<Field> fields{};
  std::vector<CompositeIndex> indexes{};
  int label = 0;
  int permission = 0;
  bool has_archive = false;
  int viewed = 0;  // the field that its view shows
  int lookup_rows = 0;
  std::vector<Retired> retired{};

  bool is_collection() const { return format >= Format::UniCloud; }
  std::string key() const { return is_collection() ? "_id" : "id"; }
  const Field* field(int field_number) const;
};

struct Model {
  std::vector<Table> tables{};
  std::vector<Retired> retired{};
  bool can_keep_old = true;

  const Table* table(int table_number) const;

  // The parent's field that counts by this key. Null if there is none, or a rule could refuse a
  // count.
  const Field* counter_of(const Field& key) const;
};

// One edit, which may leave the files invalid. It depends only on the project and on the seed, and
// picks the same table and field whatever others there are. `number` is for what it adds.
void edit(Model& project, unsigned seed, int number);
void add_table(Model& project, unsigned seed, int number);
void add_field(Model& project, unsigned seed, int number);

// What the field's `fill` and its `repair` give a row, as SQL and for the row with that key. Empty
// if it has neither.
std::string filling_sql(const Table& table, const Field& field);
std::string filled_value(const Table& table, const Field& field, const std::string& key);

// For `write_project`.
std::string files_of(const Model& project);

}  // namespace ts::test::histories
