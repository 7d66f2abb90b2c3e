#include "schema/step.hpp"

#include <algorithm>

namespace ts {

std::string_view name_of(Hazard hazard) {
  switch (hazard) {
    case Hazard::BlocksWrites: return "blocks_writes";
    case Hazard::BlocksReads: return "blocks_reads";
    case Hazard::RewritesTable: return "rewrites_table";
    case Hazard::ScansTable: return "scans_table";
    case Hazard::UpdatesRows: return "updates_rows";
    case Hazard::BuildsIndex: return "builds_index";
    case Hazard::DropsIndex: return "drops_index";
    case Hazard::DropsConstraint: return "drops_constraint";
    case Hazard::Renames: return "renames";
    case Hazard::MayCopy: return "may_copy";
    case Hazard::Shrinks: return "shrinks";
    case Hazard::Converts: return "converts";
    case Hazard::AddsTriggers: return "adds_triggers";
    case Hazard::RefusesMisfits: return "refuses_misfits";
    case Hazard::MovesColumn: return "moves_column";
    case Hazard::DropsColumn: return "drops_column";
    case Hazard::BlocksCluster: return "blocks_cluster";
    case Hazard::NeedsSingleWriter: return "needs_single_writer";
    case Hazard::LagsReplicas: return "lags_replicas";
    case Hazard::Published: return "published";
    case Hazard::ChangesAccess: return "changes_access";
    case Hazard::DropsValues: return "drops_values";
    case Hazard::MayFailWrites: break;
  }
  return "may_fail_writes";
}

std::string_view name_of(Phase phase) {
  switch (phase) {
    case Phase::Prepare: return "prepare";
    case Phase::DropConstraints: return "drop_constraints";
    case Phase::Rebuild: return "rebuild";
    case Phase::Rename: return "rename";
    case Phase::Alter: return "alter";
    case Phase::AddForeignKeys: return "add_keys";
    case Phase::Seed: return "seed";
    case Phase::Fill: return "fill";
    case Phase::Repair: return "repair";
    case Phase::AfterRows: return "after_rows";
    case Phase::KeysAfterRows: return "keys_after_rows";
    case Phase::EndFills: return "end_fills";
    case Phase::Drop: return "drop";
    case Phase::Job: return "job";
    case Phase::AfterJobs: return "after_jobs";
    case Phase::KeysAfterJobs: break;
  }
  return "keys_after_jobs";
}

bool Step::has(Hazard hazard) const {
  return std::find(hazards.begin(), hazards.end(), hazard) != hazards.end();
}

void Step::add(Hazard hazard) {
  if (has(hazard)) return;
  hazards.insert(std::upper_bound(hazards.begin(), hazards.end(), hazard), hazard);
}

}  // namespace ts
