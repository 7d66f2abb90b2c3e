#include "app/commands/commands.hpp"

namespace ts {

void run_init(CommandContext& /*context*/) { throw UsageError("`init` is not built yet"); }

}  // namespace ts
