// The checker's part in a run, nearly all of which comes before any connection.
#pragma once

#include <optional>

#include "app/commands/commands.hpp"
#include "checker/project.hpp"
#include "dialects/dialect.hpp"

namespace ts {

Naming naming_of(const Options& options);

// Reads the project, checks it once for each engine among the targets, and puts the findings in the
// report. Nothing if the files have errors, and the report has then failed.
std::optional<Project> checked_project(CommandContext& context);

// The same for a command that needs only the schema, and not the files' texts.
std::optional<Schema> check_project(CommandContext& context);

// Takes back the notice of the rules that a client role enforces.
void forget_permissions(Report& report);

// What has to wait for the server: the findings that hold for only one of MySQL and MariaDB.
Strings check_for_server(const Schema& schema, const Dialect& dialect);

// Reads and checks the project of --from. Its warnings are history, and are left out.
std::optional<Schema> check_old_project(const Options& options, Report& report);

}  // namespace ts
