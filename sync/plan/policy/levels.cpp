#include "sync/plan/policy/levels.hpp"

#include "schema/names.hpp"

namespace ts {

bool is_blank_reference(const ChangeDefault& change, const LiveTable& table) {
  const LiveColumn* column = table.column(change.column);
  const Default& value = change.value;
  return value.kind == Default::Kind::Literal && (value.text.empty() || value.text == "0") &&
         column && column->nullable && column->default_value.is_none() &&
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
          [](const FinishColumn&) { return false; },
          [](const RenameColumn&) { return false; },
          [](const RetireName& c) { return !c.column.empty(); },
          [](const ChangeType& c) { return !c.recollates() && holds_all(c.to, c.from); },
          [](const ChangeNullable& c) { return !c.nullable; },
          [&](const ChangeDefault& c) {
            return (c.value.is_none() || is_blank_reference(c, table)) && !c.updates_to_now;
          },
          [](const ChangeComment&) { return true; },
          [](const GenerateIds&) { return false; },
          [](const AdvanceSequence&) { return false; },
          [](const WidenSequence&) { return false; },
          [&](const CreateIndex& c) {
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
          [](const AddCheck& c) { return !c.replaces || c.replaces->name == c.check.name; },
          [](const DropCheck& c) { return !c.check.enforced; },
          [](const UnparkChecks&) { return true; },
      },
      change);
  return allows_all ? Level::Skipped : Level::Blocked;
}

}  // namespace ts
