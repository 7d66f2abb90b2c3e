// The differences between a live table and a declared one. Only DropColumn and DropTable lose a
// value, and only a file's `drop` asks for those.
#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "schema/table/catalog.hpp"

namespace ts {

struct CreateTable {
  LiveTable table;  // without its foreign keys, which may point at tables that are yet to come
};
struct RenameTable {
  std::string from;
  std::string to;
};
struct ChangeTableComment {
  std::string comment;
};
struct ChangeTableCollation {  // which only later columns get
  std::string collation;
};
struct DropTable {};
struct AddColumn {
  LiveColumn column;
  std::string mirror_of{};  // the column whose values it shares from then on: see NamePair
};
struct FinishColumn {  // see LiveColumn::unfinished
  LiveColumn column;
};
struct DropColumn {  // with the indexes and checks that have no other
  std::string column;
};
struct RenameColumn {
  std::string from;
  std::string to;
};
struct RetireName {
  NamePair pair;
  std::string column;  // the one of the two that goes; empty if both stay, and only part ways
  Strings checks{};    // those that move to the other one, and keep their names

  const std::string& staying() const {
    return column == pair.old_name ? pair.new_name : pair.old_name;
  }
};
struct ChangeType {
  std::string column;
  ColumnType from;
  ColumnType to;
  // A conversion has it, since the old one cannot stay.
  std::optional<Default> conversion_default{};
  std::string collation{};  // another, or that of a string that was a number or a time
  std::string type_name{};  // of the enum that a conversion leads to

  bool recollates() const { return is_same_type(from, to) && !collation.empty(); }
  bool converts() const { return conversion_default.has_value(); }
};
struct RenameValue {  // of PostgreSQL's enum type, and so in every row at once
  std::string column;
  std::string from;
  std::string to;
};
struct ChangeFormula {
  std::string column;
  std::string formula;  // empty if the column is to keep its values, and be a plain one
};
struct ChangeNullable {
  std::string column;
  bool nullable;
};
struct ChangeDefault {
  std::string column;
  Default value;
  std::optional<bool> updates_to_now{};  // where MySQL's ON UPDATE changes too
};
struct ChangeComment {
  std::string column;
  std::string comment;
};
struct GenerateIds {
  std::string column;
  std::optional<IdStyle> style{};  // for one that has a generator of another
};
struct AdvanceSequence {  // past the highest value of its column
  std::string column;
};
struct WidenSequence {  // to the type of its column
  std::string column;
};
struct CreateIndex {
  Index index;
  std::optional<Index>
      replaces{};         // the primary key, or one whose name it takes, at the same moment
  bool ends_ids = false;  // SQLite generates none outside the primary key
};
struct DropIndex {
  Index index;
  bool has_successor = false;  // it stays unless another index on its columns is built
};
struct RenameIndex {
  Index index;
  std::string to;
};
struct AddForeignKey {
  ForeignKey key;
  // It stays unless `key` is added. With the same rule, `key` only renames or validates it.
  std::optional<ForeignKey> replaces{};
};
struct DropForeignKey {
  ForeignKey key;
};
struct AddCheck {
  Check check;
  std::optional<Check> replaces{};  // it stays unless `check` is added
  bool is_edit = false;             // of one that keeps its name

  bool only_validates() const { return replaces && replaces->name == check.name && !is_edit; }
};
struct DropCheck {
  Check check;
};
struct UnparkChecks {};  // see is_parked

using Change =
    std::variant<CreateTable, RenameTable, ChangeTableComment, ChangeTableCollation, DropTable,
                 AddColumn, FinishColumn, DropColumn, RenameColumn, RetireName, ChangeType,
                 RenameValue, ChangeFormula, ChangeNullable, ChangeDefault, ChangeComment,
                 GenerateIds, AdvanceSequence, WidenSequence, CreateIndex, DropIndex, RenameIndex,
                 AddForeignKey, DropForeignKey, AddCheck, DropCheck, UnparkChecks>;

// Makes `table` what it is after the change.
void apply_change(const Change& change, LiveTable& table);

void rename_check(const std::string& from, const std::string& to, LiveTable& table);

// Null unless it gives a column a second name.
const AddColumn* as_mirror(const Change& change);

// A few words for people: "add column bio text".
std::string describe(const Change& change);

// The column that the change is about, or the first of them; empty if it is about none.
std::string column_of(const Change& change);

// All the columns that it is about.
Strings columns_of(const Change& change);

// Changes to one table. Renames come first, and the changes after them use the new names.
struct TableEdit {
  std::optional<LiveTable> before{};  // nothing for a new table
  LiveTable after{};
  std::vector<Change> changes{};

  void add(Change change);

  // The changes of one kind, in order.
  template <typename Kind>
  std::vector<Kind> all() const {
    std::vector<Kind> found;
    for (const Change& change : changes) {
      if (const auto* item = std::get_if<Kind>(&change)) found.push_back(*item);
    }
    return found;
  }

  // What a column of `after` is called in `before`.
  std::string old_name(const std::string& column) const;

  std::string new_name(const std::string& old_column) const;

  // Null for a column that the edit adds.
  const LiveColumn* old_column(const std::string& column) const;

  // Such a column before the edit's further changes to it. The old rows have that one's default.
  const LiveColumn& as_added(const std::string& column) const;
};

// Of a change to the table that is then called `table`. Nothing for most changes.
std::optional<Effect> effect_of(const Change& change, const std::string& table);

// An edit of `table` with no changes yet.
TableEdit edit_of(const LiveTable& table);

// The engine makes the keys of another table follow a rename, and so does our picture of that.
void follow_renames(const TableEdit& target, LiveTable& other);

}  // namespace ts
