#include "schema/cluster.hpp"

namespace ts {

bool is_long_statement(const Step& step) {
  return (step.has(Hazard::RewritesTable) || step.has(Hazard::BuildsIndex)) &&
         !step.as<FillStep>() && !step.as<PtOscStep>();
}

bool relies_on_one_server(const Step& step) {
  const auto* alter = step.as<AlterStep>();
  return step.phase == Phase::Job || step.as<BriefStep>() || step.as<PtOscStep>() ||
         (alter && alter->locks_table);
}

void fit_for_galera(Step& step) {
  if (step.as<FillStep>()) return;
  step.add(Hazard::MayFailWrites);
  if (is_long_statement(step)) {
    step.add(Hazard::BlocksWrites);
    step.add(Hazard::BlocksCluster);
    return;
  }
  // The other online form may be a rebuild, which the row limit would not apply to.
  auto* alter = std::get_if<AlterStep>(&step.kind);
  if (alter && !step.has(Hazard::MayCopy)) alter->fallbacks.clear();
}

bool needs_single_writer(const Change& change) {
  return std::visit(
      Overloaded{
          [](const CreateTable&) { return false; },
          [](const RenameTable&) { return true; },
          [](const ChangeTableComment&) { return false; },
          // Each member works out the value of such a row by itself.
          [](const AddColumn& c) {
            const Default& value = c.column.default_value;
            return c.column.generates_ids ||
                   (value.is_none() ? !c.column.nullable : value.kind != Default::Kind::Literal);
          },
          [](const ChangeTableCollation&) { return false; },
          [](const DropTable&) { return true; },
          [](const DropColumn&) { return true; },
          [](const RenameValue&) { return true; },
          [](const ChangeFormula&) { return true; },
          [](const FinishColumn&) { return true; },
          [](const RenameColumn&) { return false; },
          [](const RetireName&) { return true; },
          [](const ChangeType&) { return true; },
          [](const ChangeNullable& c) { return !c.nullable; },
          [](const ChangeDefault&) { return false; },
          [](const ChangeComment&) { return false; },
          [](const GenerateIds&) { return true; },
          [](const AdvanceSequence&) { return false; },
          [](const WidenSequence&) { return false; },
          [](const CreateIndex& c) { return c.index.unique; },
          [](const DropIndex&) { return false; },
          [](const RenameIndex&) { return false; },
          [](const AddForeignKey&) { return true; },
          [](const DropForeignKey&) { return false; },
          [](const AddCheck&) { return true; },
          [](const DropCheck&) { return false; },
          [](const UnparkChecks&) { return false; },
      },
      change);
}

}  // namespace ts
