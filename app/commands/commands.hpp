// The commands, each in a file of its name. They put their results in the report, and may throw
// UsageError, StalePlan or any other error that ends the whole run.
#pragma once

#include "app/listener.hpp"
#include "app/settings/targets.hpp"

namespace ts {

struct CommandContext {
  const Options& options;  // valid
  Targets targets;
  Listener& listener;
  Report& report;
};

void run_check(CommandContext& context);
void run_plan(CommandContext& context);  // and `sync --dry-run`
void run_sync(CommandContext& context);
void run_apply(CommandContext& context);
void run_pull(CommandContext& context);
void run_diagram(CommandContext& context);
void run_init(CommandContext& context);
void run_types(CommandContext& context);
void run_history(CommandContext& context);
void run_audit(CommandContext& context);

}  // namespace ts
