#include "sync/plan/levels.hpp"

namespace ts {

Level level_of(const Change& change) {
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
          [](const ChangeDefault& c) { return c.value.is_none() && !c.updates_to_now; },
          [](const ChangeComment&) { return true; },
          [](const GenerateIds&) { return false; },
          [](const AdvanceSequence&) { return false; },
          [](const CreateIndex& c) { return !c.index.unique; },
          [](const DropIndex& c) { return !c.index.unique; },
          [](const RenameIndex&) { return true; },
          [](const AddForeignKey& c) {
            return c.replaces && c.replaces->valid && c.replaces->same_rule(c.key);
          },
          [](const DropForeignKey&) { return false; },
          [](const AddObject& c) { return !c.replaces || c.replaces->name == c.object.name; },
          [](const DropObject& c) { return !c.object.enforced; },
          [](const UnparkChecks&) { return true; },
      },
      change);
  return allows_all ? Level::Skipped : Level::Blocked;
}

}  // namespace ts
