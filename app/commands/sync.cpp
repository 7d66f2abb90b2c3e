// `sync`: makes each database match the files.
#include "app/checking.hpp"
#include "app/fleet.hpp"

namespace ts {

void run_sync(CommandContext& context) {
  const auto declared = check_project(context);
  if (!declared) return;
  const Policy policy = policy_of(context.options, *declared);
  run_on_each(context, cached_tables_of(*declared), [&](DatabaseRun& run) {
    Database database = run.connect(Access::Write, *declared);
    Outcome outcome = database.sync(*declared, policy);
    run.report_outcome(std::move(outcome), database.dialect());
    run.report_server(database);
  });
}

}  // namespace ts
