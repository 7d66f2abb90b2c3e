// What `plan`, `sync` and `apply` do with one database.
#pragma once

#include <optional>

#include "app/listener.hpp"
#include "app/settings/targets.hpp"
#include "sync/saved/saved_plan.hpp"

namespace ts {

// All that the databases of a run share.
struct Deployment {
  const Options& options;
  Listener& listener;
  std::optional<Cache> cache{};
  bool is_fleet = false;
  Schema declared{};
  Schema old{};       // for a plan that has only a dialect
  SavedPlan saved{};  // for `apply`
};

// Every failure is in the report. Several threads may call it at once.
DatabaseReport deploy(const Deployment& deployment, const Target& target);

}  // namespace ts
