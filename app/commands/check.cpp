// `check`: the table files alone, with no connection.
#include "app/checking.hpp"
#include "app/commands/commands.hpp"

namespace ts {

void run_check(CommandContext& context) { check_project(context); }

}  // namespace ts
