#include "app/cli/help.hpp"

#include <fmt/core.h>

#include "app/settings/flags.hpp"

namespace ts {

CommandHelp help_of(Command command) {
  switch (command) {
    case Command::Check:
      return {"Validate the table files, with no database",
              "  tablesync check --dialect mysql --strict\n"
              "  tablesync check --format github"};
    case Command::Plan:
      return {"Print the SQL that a sync would run, and change nothing",
              "  tablesync plan --db postgres://app@localhost/shop --out migrations_out\n"
              "  tablesync plan --dialect mysql --from ../main --format markdown"};
    case Command::Sync:
      return {"Make the database match the table files, then flush Redis",
              "  tablesync sync --db mysql://app@localhost/shop --redis redis://localhost\n"
              "  tablesync sync --release 1.10.0 --wait 2m -- bun run main.ts\n"
              "  tablesync sync --db-list tenants.txt --canary 2 --jobs 8"};
    case Command::Apply:
      return {"Run a saved plan, unless it is stale",
              "  tablesync apply migrations_out/20260131120000_shop.json --db \"$URL\""};
    case Command::Pull:
      return {"Write table files from a database", "  tablesync pull --db sqlite:app.db"};
    case Command::Init:
      return {"Start a project, and overwrite nothing", "  tablesync init && tablesync sync"};
    case Command::Types:
      return {"Print TypeScript types for the tables, with no database",
              "  tablesync types --out src/tables.ts\n"
              "  tablesync types --out src/tables.ts --exit-code"};
    case Command::History:
      return {"List the recorded runs of a database",
              "  tablesync history --db postgres://app@localhost/shop --verbose"};
    case Command::Audit:
      return {"Count the rows that break a rule which the database does not enforce",
              "  tablesync audit --db postgres://app@localhost/shop --format json"};
    case Command::Diagram: break;
  }
  return {"Print a Mermaid diagram of the tables", "  tablesync diagram --format markdown"};
}

std::string general_help() {
  std::string commands;
  for (const std::string& name : command_names()) {
    commands += fmt::format("  {:9}{}\n", name, help_of(parse_command(name)).purpose);
  }
  return fmt::format(
      R"(Makes a MySQL, MariaDB, PostgreSQL or SQLite database match a folder of table files.

Usage: tablesync COMMAND [OPTIONS]
       tablesync COMMAND --help
       tablesync --version

Commands:
{}
Examples:
  tablesync check
  tablesync plan --db postgres://app@localhost/shop
  tablesync sync --db sqlite:app.db
  tablesync sync --wait 2m -- bun run main.ts

Settings come from flags, then TABLESYNC_<FLAG>, then DATABASE_URL and REDIS_URL,
then tablesync.json, then configs/befly.*.json.
PGPASSWORD and MYSQL_PWD keep a password out of the URL.

Exit codes:
  0  done                3  held back, or bad rows     6   the saved plan is stale
  1  failure             4  errors in the files        7   a job has paused
  2  statements to run   5  the cache was not flushed  64  wrong usage
)",
      commands);
}

}  // namespace ts
