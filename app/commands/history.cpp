// `history`: the runs that a database has recorded.
#include "app/fleet.hpp"

namespace ts {

void run_history(CommandContext& context) {
  run_on_each(context, {}, [](DatabaseRun& run) {
    Database database = run.connect(Access::Read);
    run.report_history(database.read_history());
    run.report_server(database);
  });
}

}  // namespace ts
