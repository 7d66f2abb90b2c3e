#include "schema/change.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "schema/lists.hpp"

namespace ts {
namespace {

void rename_table(const RenameTable& change, LiveTable& table) {
  table.name = change.to;
  for (ForeignKey& key : table.foreign_keys) {
    if (key.target_table == change.from) key.target_table = change.to;
  }
}

void rename_column(const RenameColumn& change, LiveTable& table) {
  const auto follow = [&](Strings& names) {
    std::replace(names.begin(), names.end(), change.from, change.to);
  };
  table.column(change.from)->name = change.to;
  for (Index& index : table.indexes) {
    follow(index.columns);
    follow(index.descending);
  }
  for (ForeignKey& key : table.foreign_keys) {
    follow(key.columns);
    if (key.target_table == table.name) follow(key.target_columns);
  }
  for (Dependent& dependent : table.dependents) follow(dependent.columns);
}

void finish_column(const Column& finished, LiveColumn& column) {
  column.unfinished = false;
  column.default_value = finished.default_value;
  column.comment = finished.comment;
}

void add_foreign_key(const AddForeignKey& change, LiveTable& table) {
  if (change.replaces) erase_named(table.foreign_keys, change.replaces->name);
  table.foreign_keys.push_back(change.key);
}

// An object with a statement of its own is among the dependents too, which SQLite's rebuild
// restores.
void drop_object(const TableObject& object, LiveTable& table) {
  erase_named(table.objects, object.name);
  if (!object.is_in_create_table()) erase_dependent(object, table);
}

void add_object(const AddObject& change, LiveTable& table) {
  if (change.replaces) drop_object(*change.replaces, table);
  table.objects.push_back(change.object);
}

std::string first_of(const Strings& columns) { return columns.empty() ? "" : columns.front(); }

}  // namespace

void erase_dependent(const TableObject& object, LiveTable& table) {
  std::erase_if(table.dependents, [&](const Dependent& other) {
    return other.object_name == object.name &&
           other.is_check_constraint() == (object.as<Check>() != nullptr);
  });
}

void apply_change(const Change& change, LiveTable& table) {
  std::visit(
      Overloaded{
          [&](const CreateTable& c) { table = c.table; },
          [&](const RenameTable& c) { rename_table(c, table); },
          [&](const ChangeTableComment& c) { table.comment = c.comment; },
          [&](const AddColumn& c) { table.columns.push_back(c.column); },
          [&](const FinishColumn& c) { finish_column(c.column, *table.column(c.column.name)); },
          [&](const RenameColumn& c) { rename_column(c, table); },
          [&](const ChangeType& c) { table.column(c.column)->type = c.to; },
          [&](const ChangeNullable& c) {
            table.column(c.column)->nullable = c.nullable;
            table.column(c.column)->refuses_null = false;
          },
          [&](const ChangeDefault& c) { table.column(c.column)->default_value = c.value; },
          [&](const ChangeComment& c) { table.column(c.column)->comment = c.comment; },
          [&](const GenerateIds& c) { table.column(c.column)->generates_ids = true; },
          [&](const AdvanceSequence&) {},
          [&](const CreateIndex& c) { table.indexes.push_back(c.index); },
          [&](const DropIndex& c) { erase_named(table.indexes, c.index.name); },
          [&](const RenameIndex& c) { find_named(table.indexes, c.index.name)->name = c.to; },
          [&](const AddForeignKey& c) { add_foreign_key(c, table); },
          [&](const DropForeignKey& c) { erase_named(table.foreign_keys, c.key.name); },
          [&](const AddObject& c) { add_object(c, table); },
          [&](const DropObject& c) { drop_object(c.object, table); },
      },
      change);
}

std::string describe(const Change& change) {
  using fmt::format;
  return std::visit(
      Overloaded{
          [](const CreateTable& c) {
            return format("create table with {} columns", c.table.columns.size());
          },
          [](const RenameTable& c) { return format("rename table {} to {}", c.from, c.to); },
          [](const ChangeTableComment&) { return std::string("set the table's comment"); },
          [](const AddColumn& c) { return format("add column {}", c.column.name); },
          [](const FinishColumn& c) { return format("finish adding column {}", c.column.name); },
          [](const RenameColumn& c) { return format("rename column {} to {}", c.from, c.to); },
          [](const ChangeType& c) {
            return format("change {} from {} to {}", c.column, describe(c.from), describe(c.to));
          },
          [](const ChangeNullable& c) {
            return format("make {} {}", c.column, c.nullable ? "nullable" : "NOT NULL");
          },
          [](const ChangeDefault& c) {
            return format("set the default of {} to {}", c.column, describe(c.value));
          },
          [](const ChangeComment& c) { return format("set the comment of {}", c.column); },
          [](const GenerateIds& c) { return format("make {} generate its values", c.column); },
          [](const AdvanceSequence& c) {
            return format("move the sequence of {} past its highest value", c.column);
          },
          [](const CreateIndex& c) { return format("add {}", describe(c.index)); },
          [](const DropIndex& c) { return format("drop index {}", c.index.name); },
          [](const RenameIndex& c) { return format("rename index {} to {}", c.index.name, c.to); },
          [](const AddForeignKey& c) { return format("add {}", describe(c.key)); },
          [](const DropForeignKey& c) { return format("drop foreign key {}", c.key.name); },
          [](const AddObject& c) { return "add " + describe(c.object); },
          [](const DropObject& c) { return "drop " + describe(c.object); },
      },
      change);
}

std::string column_of(const Change& change) {
  return std::visit(Overloaded{
                        [](const CreateTable&) { return std::string(); },
                        [](const RenameTable&) { return std::string(); },
                        [](const ChangeTableComment&) { return std::string(); },
                        [](const AddColumn& c) { return c.column.name; },
                        [](const FinishColumn& c) { return c.column.name; },
                        [](const RenameColumn& c) { return c.to; },
                        [](const ChangeType& c) { return c.column; },
                        [](const ChangeNullable& c) { return c.column; },
                        [](const ChangeDefault& c) { return c.column; },
                        [](const ChangeComment& c) { return c.column; },
                        [](const GenerateIds& c) { return c.column; },
                        [](const AdvanceSequence& c) { return c.column; },
                        [](const CreateIndex& c) { return first_of(c.index.columns); },
                        [](const DropIndex& c) { return first_of(c.index.columns); },
                        [](const RenameIndex& c) { return first_of(c.index.columns); },
                        [](const AddForeignKey& c) { return first_of(c.key.columns); },
                        [](const DropForeignKey& c) { return first_of(c.key.columns); },
                        [](const AddObject& c) { return first_of(c.object.columns()); },
                        [](const DropObject&) { return std::string(); },
                    },
                    change);
}

void TableEdit::add(Change change) {
  apply_change(change, after);
  changes.push_back(std::move(change));
}

std::string TableEdit::old_name(const std::string& column) const {
  for (const Change& change : changes) {
    const auto* rename = std::get_if<RenameColumn>(&change);
    if (rename && rename->to == column) return rename->from;
  }
  return column;
}

std::string TableEdit::new_name(const std::string& old_column) const {
  for (const Change& change : changes) {
    const auto* rename = std::get_if<RenameColumn>(&change);
    if (rename && rename->from == old_column) return rename->to;
  }
  return old_column;
}

const LiveColumn* TableEdit::old_column(const std::string& column) const {
  return before ? before->column(old_name(column)) : nullptr;
}

TableEdit edit_of(const LiveTable& table) { return {.before = table, .after = table}; }

}  // namespace ts
