// The way through a run: the options, then the files, and only then a database.
#include <fmt/core.h>

#include "app/checking.hpp"
#include "app/diagram.hpp"
#include "app/disk.hpp"
#include "app/fleet.hpp"
#include "app/pull/pull.hpp"
#include "app/settings/flags.hpp"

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

// False if the table files have errors.
bool read_input(Deployment& deployment, std::vector<Target>& targets, Report& report) {
  const Options& options = deployment.options;
  if (options.command == Command::Apply) {
    deployment.saved = read_plan(read_named_file(options.plan_file));
    adopt_schema(deployment.saved, targets);
    return true;
  }
  std::optional<Schema> declared = check_project(options, targets, report);
  if (!declared) return false;
  deployment.declared = std::move(*declared);
  if (options.from.empty()) return true;
  std::optional<Schema> old = check_old_project(options, report);
  if (old) deployment.old = std::move(*old);
  return old.has_value();
}

void run_command(const Options& options, Report& report) {
  validate(options);
  // Found out now, since a sync writes its record only when it is too late to refuse.
  if (!options.out.empty() && !is_writable_folder(options.out)) {
    throw UsageError(fmt::format("--out: {} is no folder that can be written to", options.out));
  }
  Targets targets = find_targets(options);
  report.is_fleet = targets.databases.size() > 1 || !options.db_list.empty();
  if (!report.is_fleet && !targets.databases.empty()) report.engine = targets.databases[0].dialect;

  Listener listener(options);
  if (options.command == Command::Pull) {
    return pull(options, targets.databases.front(), listener.run_options(""), report);
  }
  Deployment deployment{options, listener, std::move(targets.cache), report.is_fleet};
  if (!read_input(deployment, targets.databases, report)) return;
  if (options.command == Command::Diagram) {
    report.diagram = diagram_of(deployment.declared);
  } else if (options.command != Command::Check) {
    report.databases = deploy_all(deployment, targets.databases);
    sum_up(report);
  }
}

}  // namespace
}  // namespace ts

namespace tablesync {

Report abi2::run(const Options& options) noexcept {
  const bool is_dry_run = options.command == Command::Sync && options.dry_run;
  Report report{.command = is_dry_run ? Command::Plan : options.command};
  try {
    ts::run_command(options, report);
    report.project = options.project;  // only now is it known to be no stray URL
  } catch (const ts::UsageError& error) {
    ts::fail(report, ExitCode::Usage, error.what());
  } catch (const ts::StalePlan& error) {
    ts::fail(report, ExitCode::StalePlan, error.what());
  } catch (const std::exception& error) {
    ts::fail(report, ExitCode::Failed, error.what());
  }
  return report;
}

const char* version() noexcept { return TABLESYNC_VERSION; }

}  // namespace tablesync
