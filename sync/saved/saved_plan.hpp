// A plan as a file, to be reviewed now and applied later.
#pragma once

#include <stdexcept>
#include <string>
#include <vector>

#include "sync/plan/plan.hpp"
#include "sync/saved/assumptions.hpp"
#include "sync/saved/snapshot.hpp"

namespace ts {

// The file was altered, or the database is not what the plan saw.
class StalePlan : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

constexpr int kPlanVersion = 4;

// A table that a plan changes. A missing table has no facts.
struct TableSnapshot {
  std::string old_name{};
  std::string name{};
  Snapshot before{};
  Snapshot after{};
  bool has_definition = false;  // so that both have its SQL
  Strings details{};            // before
  Strings dependents{};         // before
  std::vector<Assumption> assumptions{};
};

std::vector<TableSnapshot> snapshot_of(const Plan& plan);

struct SavedPlan {
  int version = kPlanVersion;
  std::string engine{};  // Dialect::name
  std::string schema{};  // Address::schema
  Plan plan{};
  std::vector<TableSnapshot> tables{};
  Strings cached_tables{};             // whose cache keys are flushed
  bool is_for_many_primaries = false;  // so that its hazards say which steps need a single writer

  // The table in the terms of this plan's version. Empty if the catalog lacks it.
  Snapshot sees(const Catalog& live, const std::string& name) const;
};

SavedPlan to_saved(const Plan& plan, const Dialect& dialect, std::string schema,
                   Strings cached_tables);

std::string write_plan(const SavedPlan& saved);

// Throws StalePlan for anything but a whole plan in a version that this release knows.
SavedPlan read_plan(const std::string& text);

}  // namespace ts
