#include "app/commands/commands.hpp"

namespace ts {

void run_types(CommandContext& /*context*/) { throw UsageError("`types` is not built yet"); }

}  // namespace ts
