// `plan`: what a sync would do, to a database or to the tables of older files.
#include "app/checking.hpp"
#include "app/fleet.hpp"
#include "sync/plan/planner.hpp"
#include "sync/plan/policy/fixes.hpp"

namespace ts {
namespace {

// With --dialect, the tables of --from stand in for a database, or else an empty one does.
void plan_offline(CommandContext& context, const Schema& declared, const Policy& policy) {
  const Options& options = context.options;
  const auto old = options.from.empty() ? Schema() : check_old_project(options, context.report);
  if (!old) return;
  run_on_each(context, cached_tables_of(declared), [&](DatabaseRun& run) {
    const auto dialect = dialect_named(run.target().dialect, run.target().address.schema);
    const Catalog catalog = catalog_of(*old, *dialect);
    Plan plan = make_offline_plan(declared, catalog, *dialect, policy);
    if (policy.deployment) plan.entry = entry_of(declared, catalog, *dialect, *policy.deployment);
    write_fixes(plan.held, declared, catalog, *dialect, {});
    run.report_plan(plan, *dialect);
  });
}

}  // namespace

void run_plan(CommandContext& context) {
  const auto declared = check_project(context);
  if (!declared) return;
  const Policy policy = policy_of(context.options, *declared);
  if (!context.options.dialect.empty()) return plan_offline(context, *declared, policy);
  run_on_each(context, cached_tables_of(*declared), [&](DatabaseRun& run) {
    Database database = run.connect(Access::Read, *declared);
    run.report_plan(database.plan(*declared, policy), database.dialect());
    run.report_server(database);
  });
}

}  // namespace ts
