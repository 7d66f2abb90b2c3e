#include "schema/change.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "schema/lists.hpp"
#include "schema/names.hpp"
#include "schema/sql/fragment.hpp"

namespace ts {
namespace {

void rename_table(const RenameTable& change, LiveTable& table) {
  table.name = change.to;
  for (ForeignKey& key : table.foreign_keys) {
    if (key.target_table == change.from) key.target_table = change.to;
  }
}

void rename_in(Expression& expression, const RenameColumn& change) {
  std::string& text = expression.text;
  if (expression.kind == Expression::Kind::Sql) text = with_new_name(text, change.from, change.to);
  if (expression.kind == Expression::Kind::Column && text == change.from) text = change.to;
  for (Expression& operand : expression.operands) rename_in(operand, change);
}

void rename_column(const RenameColumn& change, LiveTable& table) {
  const auto follow = [&](Strings& names) {
    std::replace(names.begin(), names.end(), change.from, change.to);
  };
  table.column(change.from)->name = change.to;
  for (Check& check : table.checks) rename_in(check.condition, change);
  for (std::string& sql : table.unnamed_checks) sql = with_new_name(sql, change.from, change.to);
  for (LiveColumn& column : table.columns) {
    column.formula = with_new_name(column.formula, change.from, change.to);
  }
  for (Index& index : table.indexes) {
    if (!index.spec) index.clause = with_new_name(index.clause, change.from, change.to);
    index.rename_column(change.from, change.to);
  }
  for (ForeignKey& key : table.foreign_keys) {
    follow(key.columns);
    if (key.target_table == table.name) follow(key.target_columns);
  }
  for (Dependent& dependent : table.dependents) follow(dependent.columns);
  for (JobObstacle& obstacle : table.job_obstacles) follow(obstacle.columns);
  for (ObjectDdl& part : table.parts) {
    follow(part.columns);
    follow(part.text.columns);
    if (part.is_loop) follow(part.far_columns);
  }
}

void rename_part(LiveTable& table, ObjectDdl::Kind kind, const std::string& from,
                 const std::string& to) {
  for (ObjectDdl& part : table.parts) {
    if (part.kind == kind && part.name == from) part.name = to;
  }
}

void erase_part(LiveTable& table, ObjectDdl::Kind kind, std::string_view name) {
  std::erase_if(table.parts,
                [&](const ObjectDdl& part) { return part.kind == kind && part.name == name; });
}

void add_column(const AddColumn& change, LiveTable& table) {
  table.columns.push_back(change.column);
  if (change.mirror_of.empty()) return;
  const std::string& name = change.column.name;
  table.pairs.push_back(
      {change.mirror_of, name, pair_job_name(table.name, change.mirror_of, name)});
}

void drop_column(const std::string& column, LiveTable& table) {
  const auto is_on_it = [&](const auto& item) { return contains(item.columns, column); };
  erase_named(table.columns, column);
  std::erase_if(table.indexes, [&](const Index& index) { return index.uses(column); });
  std::erase_if(table.dependents, is_on_it);
  std::erase_if(table.foreign_keys, is_on_it);
  std::erase_if(table.parts, is_on_it);
}

void retire_name(const RetireName& change, LiveTable& table) {
  std::erase_if(table.pairs, [&](const NamePair& pair) { return pair.job == change.pair.job; });
  if (change.column.empty()) return;
  const auto follow = [&](Strings& names) {
    std::ranges::replace(names, change.column, change.staying());
  };
  for (Check& check : table.checks) {
    if (contains(change.checks, check.name)) {
      rename_in(check.condition, {change.column, change.staying()});
    }
  }
  for (ObjectDdl& part : table.parts) {
    if (part.kind != ObjectDdl::Kind::Check || !contains(change.checks, part.name)) continue;
    follow(part.columns);
    follow(part.text.columns);
  }
  for (Dependent& user : table.dependents) {
    if (user.is_check_constraint() && contains(change.checks, user.object_name)) {
      follow(user.columns);
    }
  }
  drop_column(change.column, table);
}

void change_type(const ChangeType& change, LiveColumn& column) {
  column.type = change.to;
  column.sequence_bytes = 0;  // the same step widens its sequence
  if (change.recollates()) column.collation = change.collation;
  std::string& on_update = column.on_update;
  if (!on_update.empty()) on_update = current_timestamp_sql(change.to);
  if (!change.conversion_default) return;
  column.default_value = *change.conversion_default;
  column.type_name = change.type_name;
  column.is_guess = column.is_guess || !change.type_name.empty();
  on_update.clear();
  column.opaque.clear();
  // MariaDB's JSON has a collation of its own, which a string is not to keep.
  if (!change.to.is_string() || !change.collation.empty() || change.from.kind == TypeKind::Json) {
    column.collation = change.collation;
  }
}

void change_default(const ChangeDefault& change, LiveColumn& column) {
  column.default_value = change.value;
  column.is_guess =
      column.is_guess || change.value.kind == Default::Kind::Expression || !column.type.is_basic();
  if (!change.updates_to_now) return;
  column.on_update = *change.updates_to_now ? current_timestamp_sql(column.type) : "";
}

void change_formula(const ChangeFormula& change, LiveColumn& column) {
  column.formula = change.formula;
  column.computed = !change.formula.empty();
  column.is_virtual = column.is_virtual && column.computed;
  column.is_guess = true;
}

void generate_ids(const GenerateIds& change, LiveColumn& column) {
  column.generates_ids = true;
  if (!change.style) return;
  column.ids = *change.style;
  column.serial_sequence.clear();
  column.is_guess = true;
}

void drop_index(const Index& index, LiveTable& table) {
  erase_named(table.indexes, index.name);
  erase_part(table, ObjectDdl::Kind::Index, index.name);
}

void rename_index(const RenameIndex& change, LiveTable& table) {
  find_named(table.indexes, change.index.name)->name = change.to;
  rename_part(table, ObjectDdl::Kind::Index, change.index.name, change.to);
}

void drop_foreign_key(const ForeignKey& key, LiveTable& table) {
  erase_named(table.foreign_keys, key.name);
  erase_part(table, ObjectDdl::Kind::ForeignKey, key.name);
}

void finish_column(const Column& finished, LiveColumn& column) {
  column.unfinished = false;
  column.default_value = finished.default_value;
  column.comment = finished.comment;
}

void add_foreign_key(const AddForeignKey& change, LiveTable& table) {
  if (change.replaces) drop_foreign_key(*change.replaces, table);
  table.foreign_keys.push_back(change.key);
}

void drop_check(const Check& check, LiveTable& table) {
  erase_named(table.checks, check.name);
  erase_part(table, ObjectDdl::Kind::Check, check.name);
}

// One that is replaced stands until the statement that adds its heir, and so stays in the way.
void erase_dependent(const Check& check, LiveTable& table) {
  std::erase_if(table.dependents, [&](const Dependent& other) {
    return other.is_check_constraint() && other.object_name == check.name;
  });
}

void add_check(const AddCheck& change, LiveTable& table) {
  if (change.replaces) drop_check(*change.replaces, table);
  table.checks.push_back(change.check);
}

void drop_with_checks(const DropColumn& change, LiveTable& table) {
  for (const Check& check : std::vector(table.checks)) {
    if (table.is_read_by(check, change.column)) drop_check(check, table);
  }
  drop_column(change.column, table);
}

void create_index(const CreateIndex& change, LiveTable& table) {
  if (change.replaces && change.index.primary) {
    std::erase_if(table.indexes, [](const Index& index) { return index.primary; });
  } else if (change.replaces) {
    drop_index(*change.replaces, table);
  }
  for (LiveColumn& column : table.columns) column.generates_ids &= !change.ends_ids;
  table.indexes.push_back(change.index);
}

void unpark_checks(LiveTable& table) {
  for (const Check& check : std::vector(table.checks)) {
    if (is_parked(check.name)) rename_check(check.name, unparked_name(check.name), table);
  }
}

std::string describe_creation(const CreateIndex& c) {
  using fmt::format;
  if (c.replaces) {
    return c.index.primary ? format("change the primary key from ({}) to ({})",
                                    c.replaces->keys_text(), c.index.keys_text())
                           : "replace index " + c.index.name;
  }
  return c.index.spec && !c.index.clause.empty()
             ? format("add {}index {}", c.index.unique ? "unique " : "", c.index.name)
             : format("add {}", describe(c.index));
}

}  // namespace

void rename_check(const std::string& from, const std::string& to, LiveTable& table) {
  find_named(table.checks, from)->name = to;
  rename_part(table, ObjectDdl::Kind::Check, from, to);
}

void follow_renames(const TableEdit& target, LiveTable& other) {
  if (!target.before) return;
  for (ForeignKey& key : other.foreign_keys) {
    if (key.target_table != target.before->name) continue;
    key.target_table = target.after.name;
    for (std::string& column : key.target_columns) column = target.new_name(column);
  }
  for (ObjectDdl& key : other.parts) {
    if (key.table != target.before->name || !key.schema.empty()) continue;
    key.table = target.after.name;
    for (std::string& column : key.far_columns) column = target.new_name(column);
  }
}

void apply_change(const Change& change, LiveTable& table) {
  std::visit(
      Overloaded{
          [&](const CreateTable& c) { table = c.table; },
          [&](const RenameTable& c) { rename_table(c, table); },
          [&](const ChangeTableComment& c) { table.comment = c.comment; },
          [&](const ChangeTableCollation& c) { table.storage.collation = c.collation; },
          [&](const DropTable&) { table.is_dropped = true; },
          [&](const DropColumn& c) { drop_with_checks(c, table); },
          [&](const RenameValue& c) {
            std::ranges::replace(table.column(c.column)->type.values, c.from, c.to);
          },
          [&](const ChangeFormula& c) { change_formula(c, *table.column(c.column)); },
          [&](const AddColumn& c) { add_column(c, table); },
          [&](const FinishColumn& c) { finish_column(c.column, *table.column(c.column.name)); },
          [&](const RenameColumn& c) { rename_column(c, table); },
          [&](const RetireName& c) { retire_name(c, table); },
          [&](const ChangeType& c) { change_type(c, *table.column(c.column)); },
          [&](const ChangeNullable& c) {
            table.column(c.column)->nullable = c.nullable;
            table.column(c.column)->refuses_null = false;
          },
          [&](const ChangeDefault& c) { change_default(c, *table.column(c.column)); },
          [&](const ChangeComment& c) { table.column(c.column)->comment = c.comment; },
          [&](const GenerateIds& c) { generate_ids(c, *table.column(c.column)); },
          [&](const AdvanceSequence&) {},
          [&](const WidenSequence& c) { table.column(c.column)->sequence_bytes = 0; },
          [&](const CreateIndex& c) { create_index(c, table); },
          [&](const DropIndex& c) { drop_index(c.index, table); },
          [&](const RenameIndex& c) { rename_index(c, table); },
          [&](const AddForeignKey& c) { add_foreign_key(c, table); },
          [&](const DropForeignKey& c) { drop_foreign_key(c.key, table); },
          [&](const AddCheck& c) { add_check(c, table); },
          [&](const DropCheck& c) {
            drop_check(c.check, table);
            erase_dependent(c.check, table);
          },
          [&](const UnparkChecks&) { unpark_checks(table); },
      },
      change);
}

const AddColumn* as_mirror(const Change& change) {
  const auto* addition = std::get_if<AddColumn>(&change);
  return addition && !addition->mirror_of.empty() ? addition : nullptr;
}

std::string describe(const Change& change) {
  using fmt::format;
  return std::visit(
      Overloaded{
          [](const CreateTable& c) {
            return "create table with " + counted(std::ssize(c.table.columns), "column");
          },
          [](const RenameTable& c) { return format("rename table {} to {}", c.from, c.to); },
          [](const ChangeTableComment&) { return std::string("set the table's comment"); },
          [](const AddColumn& c) {
            return c.mirror_of.empty()
                       ? format("add column {}", c.column.name)
                       : format("give {} the new name {}", c.mirror_of, c.column.name);
          },
          [](const FinishColumn& c) { return format("finish adding column {}", c.column.name); },
          [](const RenameColumn& c) { return format("rename column {} to {}", c.from, c.to); },
          [](const RetireName& c) {
            return c.column.empty()
                       ? format("stop keeping {} equal to {}", c.pair.old_name, c.pair.new_name)
                       : format("retire the name {}", c.column);
          },
          [](const ChangeType& c) {
            if (c.recollates()) return format("give {} the collation {}", c.column, c.collation);
            const bool is_spelt = c.from.may_coerce && !c.from.spelling.empty();
            return format("{} {} from {} to {}", c.converts() ? "convert" : "change", c.column,
                          is_spelt ? to_lower(c.from.spelling) : describe(c.from), describe(c.to));
          },
          [](const ChangeTableCollation& c) {
            return "give the table the collation " + c.collation;
          },
          [](const DropTable&) { return std::string("drop the table"); },
          [](const DropColumn& c) { return "drop column " + c.column; },
          [](const RenameValue& c) {
            return format("rename the value '{}' of {} to '{}'", c.from, c.column, c.to);
          },
          [](const ChangeFormula& c) {
            return c.formula.empty() ? format("make {} a plain column", c.column)
                                     : "change the formula of " + c.column;
          },
          [](const ChangeNullable& c) {
            return format("make {} {}", c.column, c.nullable ? "nullable" : "NOT NULL");
          },
          [](const ChangeDefault& c) {
            std::string text = format("set the default of {} to {}", c.column, describe(c.value));
            if (!c.updates_to_now) return text;
            return text + (*c.updates_to_now ? ", with ON UPDATE" : ", with no ON UPDATE");
          },
          [](const ChangeComment& c) { return format("set the comment of {}", c.column); },
          [](const GenerateIds& c) {
            if (!c.style) return format("make {} generate its values", c.column);
            return format("make {} {} a given id", c.column,
                          c.style == IdStyle::Always ? "refuse" : "take");
          },
          [](const AdvanceSequence& c) {
            return format("move the sequence of {} past its highest value", c.column);
          },
          [](const WidenSequence& c) { return format("widen the sequence of {}", c.column); },
          [](const CreateIndex& c) { return describe_creation(c); },
          [](const DropIndex& c) { return format("drop index {}", c.index.name); },
          [](const RenameIndex& c) { return format("rename index {} to {}", c.index.name, c.to); },
          [](const AddForeignKey& c) { return format("add {}", describe(c.key)); },
          [](const DropForeignKey& c) { return format("drop foreign key {}", c.key.name); },
          [](const AddCheck& c) { return (c.is_edit ? "replace " : "add ") + describe(c.check); },
          [](const DropCheck& c) { return "drop " + describe(c.check); },
          [](const UnparkChecks&) { return std::string("give the checks their names back"); },
      },
      change);
}

Strings columns_of(const Change& change) {
  return std::visit(
      Overloaded{
          [](const CreateTable&) { return Strings(); },
          [](const RenameTable&) { return Strings(); },
          [](const ChangeTableComment&) { return Strings(); },
          [](const ChangeTableCollation&) { return Strings(); },
          [](const DropTable&) { return Strings(); },
          [](const AddColumn& c) { return Strings{c.column.name}; },
          [](const FinishColumn& c) { return Strings{c.column.name}; },
          [](const RenameColumn& c) { return Strings{c.to}; },
          [](const RetireName& c) { return c.column.empty() ? Strings() : Strings{c.column}; },
          [](const CreateIndex& c) { return c.index.columns(); },
          [](const DropIndex& c) { return c.index.columns(); },
          [](const RenameIndex& c) { return c.index.columns(); },
          [](const AddForeignKey& c) { return c.key.columns; },
          [](const DropForeignKey& c) { return c.key.columns; },
          [](const AddCheck& c) { return c.check.columns(); },
          [](const DropCheck&) { return Strings(); },
          [](const UnparkChecks&) { return Strings(); },
          [](const auto& of_one_column) { return Strings{of_one_column.column}; },
      },
      change);
}

std::string column_of(const Change& change) {
  const Strings columns = columns_of(change);
  return columns.empty() ? "" : columns.front();
}

std::optional<Effect> effect_of(const Change& change, const std::string& table) {
  using enum Effect::Kind;
  if (const auto* c = std::get_if<RenameTable>(&change)) return Effect{Renames, c->from, "", c->to};
  if (const auto* c = std::get_if<RenameColumn>(&change)) {
    return Effect{Renames, table, c->from, c->to};
  }
  if (const auto* c = std::get_if<RetireName>(&change); c && !c->column.empty()) {
    return Effect{Retires, table, c->column, c->staying()};
  }
  const auto* c = std::get_if<ChangeType>(&change);
  if (!c) return std::nullopt;
  const bool converts = compare_types(c->from, c->to) == TypeStep::Incompatible;
  return Effect{converts ? Converts : Retypes, table, c->column};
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

const LiveColumn& TableEdit::as_added(const std::string& column) const {
  for (const Change& change : changes) {
    const auto* addition = std::get_if<AddColumn>(&change);
    if (addition && addition->column.name == column) return addition->column;
  }
  return *after.column(column);
}

TableEdit edit_of(const LiveTable& table) { return {.before = table, .after = table}; }

}  // namespace ts
