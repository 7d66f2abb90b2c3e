// All that a run will do and leave undone, known before its first statement.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "schema/change.hpp"
#include "schema/step.hpp"
#include "sync/plan/releases/versions.hpp"

namespace ts {

struct Policy {
  bool allow_shrink = false;
  bool allow_blocking = false;
  bool online_tool = false;  // pt-online-schema-change takes the blocking changes that it can
  std::int64_t max_blocking_rows = 1'000'000;
  bool online = false;         // jobs take the blocking changes
  bool counts_skipped = true;  // or else one row in the way of a skipped change ends the search
  std::string other_naming = "--naming legacy";  // the flag that gives OtherNames::spelling
  std::optional<Deployment> deployment{};  // nothing for a run that takes no account of the history
  bool single_writer = false;              // no other member of a multi-primary group is written to
  Setbacks setbacks{};                     // of the run's earlier plans
};

struct Plan {
  std::vector<Step> steps{};
  std::vector<Held> held{};
  std::vector<RowCheck> row_checks{};  // those that the steps rely on
  std::vector<TableEdit> edits{};      // what the steps do; empty in a plan read from a file
  std::optional<std::int64_t> max_blocking_rows{};  // nothing where steps may block any table
  std::optional<ReleaseEntry> entry{};  // what the history is to learn, if the steps run
  bool awaits_job = false;  // a change is blocked only until another run's job has ended

  // The database's, before and after the steps. Empty in a plan read from a file.
  ManagedObjects old_objects{};
  ManagedObjects new_objects{};

  // The columns that change their types only after the jobs, since their archives need one.
  std::vector<Reference> late_columns{};

  // The tables that lose all their triggers first, since MySQL can only then copy them online.
  Strings untriggered{};

  bool keeps_permissions = false;  // for a role that only the standing policies name
  bool has_news = false;           // for the history, though it has no steps

  Setbacks setbacks{};      // that have been met so far, by the planner or by a step
  bool has_sequel = false;  // a change is held back only until these steps have run
};

}  // namespace ts
