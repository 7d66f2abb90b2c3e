#include "sync/plan/policy/levels.hpp"

#include "schema/names.hpp"

namespace ts {
namespace {

// Another collation takes the same values, unless it has more characters, or decides which of them
// are duplicates.
bool takes_the_same(const ChangeType& change, const LiveTable& table) {
  const LiveColumn* column = table.column(change.column);
  const auto is_key = [&](const Index& index) { return index.unique && index.has(change.column); };
  return column && !has_any(table.indexes, is_key) &&
         (!change.collation.starts_with("utf8mb4") || column->collation.starts_with("utf8mb4"));
}

bool is_first_blank(const ChangeDefault& change, const LiveColumn* column) {
  const Default& value = change.value;
  return value.kind == Default::Kind::Literal && (value.text.empty() || value.text == "0") &&
         column && column->default_value.is_none();
}

// An INSERT that leaves out a required key fails with that default as it does with none.
bool is_futile(const ChangeDefault& change, const LiveTable& table) {
  const LiveColumn* column = table.column(change.column);
  return is_first_blank(change, column) && !column->nullable && table.key_on(change.column);
}

}  // namespace

bool is_blank_reference(const ChangeDefault& change, const LiveTable& table) {
  const LiveColumn* column = table.column(change.column);
  return is_first_blank(change, column) && column->nullable &&
         has_any(table.foreign_keys, [&](const ForeignKey& key) {
           return contains(key.columns, change.column) && !is_hashed_name(key.name);
         });
}

Level level_of(const Change& change, const LiveTable& table) {
  const bool allows_all = std::visit(
      Overloaded{
          [](const CreateTable&) { return false; },
          [](const RenameTable&) { return false; },
          [](const ChangeTableComment&) { return true; },
          [](const AddColumn&) { return false; },
          [](const ChangeTableCollation&) { return true; },
          [](const DropTable&) { return true; },
          [](const DropColumn&) { return true; },
          [](const RenameValue&) { return false; },
          [](const ChangeFormula&) { return false; },
          [](const FinishColumn&) { return false; },
          [](const RenameColumn&) { return false; },
          [](const RetireName& c) { return !c.column.empty(); },
          [&](const ChangeType& c) {
            return c.recollates() ? takes_the_same(c, table) : holds_all(c.to, c.from);
          },
          [](const ChangeNullable& c) { return !c.nullable; },
          [&](const ChangeDefault& c) {
            return (c.value.is_none() || is_blank_reference(c, table) || is_futile(c, table)) &&
                   !c.updates_to_now;
          },
          [](const ChangeComment&) { return true; },
          [](const GenerateIds& c) { return c.style == IdStyle::Always; },
          [](const AdvanceSequence&) { return false; },
          [](const WidenSequence&) { return false; },
          [&](const CreateIndex& c) {
            if (c.replaces) return !c.index.unique && !c.replaces->unique;
            // A generator keeps the ids apart.
            const LiveColumn* column = table.column(column_of(change));
            return !c.index.unique || (column && column->generates_ids);
          },
          [&](const DropIndex& c) { return !c.index.unique || table.has_key_in(c.index); },
          [](const RenameIndex&) { return true; },
          [](const AddForeignKey& c) {
            return c.replaces && c.replaces->valid && c.replaces->same_rule(c.key);
          },
          [](const DropForeignKey&) { return false; },
          [](const AddCheck& c) { return !c.replaces || c.only_validates(); },
          [](const DropCheck& c) { return !c.check.enforced; },
          [](const UnparkChecks&) { return true; },
      },
      change);
  return allows_all ? Level::Skipped : Level::Blocked;
}

}  // namespace ts
