// `apply`: runs a saved plan on each database that it still fits.
#include "app/disk.hpp"
#include "app/fleet.hpp"

namespace ts {
namespace {

// A saved plan's statements are written for one schema.
void adopt_schema(const SavedPlan& saved, std::vector<Target>& targets) {
  for (Target& target : targets) {
    std::string& schema = target.address.schema;
    if (target.address.engine != Engine::Postgres) continue;
    if (!schema.empty() && schema != saved.schema) {
      throw UsageError("the plan was not made for that schema; `apply` takes the plan's own");
    }
    schema = saved.schema;
  }
}

}  // namespace

void run_apply(CommandContext& context) {
  const SavedPlan saved = read_plan(read_named_file(context.options.plan_file));
  adopt_schema(saved, context.targets.databases);
  const Schema no_files;
  const std::optional<Deployment> deployment = deployment_of(context.options, no_files);
  run_on_each(context, saved.cached_tables, [&](DatabaseRun& run) {
    Database database = run.connect(Access::Write);
    run.report_outcome(database.apply(saved, deployment, context.options.single_writer),
                       database.dialect());
    run.report_server(database);
  });
}

}  // namespace ts
