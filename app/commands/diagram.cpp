// `diagram`: the declared tables as a Mermaid diagram.
#include "app/checking.hpp"
#include "app/commands/commands.hpp"
#include "app/output/mermaid.hpp"

namespace ts {

void run_diagram(CommandContext& context) {
  const auto declared = check_project(context.options, context.targets.databases, context.report);
  if (declared) context.report.diagram = diagram_of(*declared);
}

}  // namespace ts
