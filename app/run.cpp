// The library's entry: checks the options, runs their command, and reports any failure.
#include <fmt/core.h>

#include "app/commands/commands.hpp"
#include "app/disk.hpp"
#include "app/settings/flags.hpp"
#include "sync/saved/saved_plan.hpp"

namespace ts {
namespace {

void run_command(const Options& options, Report& report) {
  validate(options);
  // Found out now, since a sync writes its record only when it is too late to refuse.
  if (!options.out.empty() && options.command != Command::Types &&
      !is_writable_folder(options.out)) {
    throw UsageError(fmt::format("--out: {} is no folder that can be written to", options.out));
  }
  Targets targets = find_targets(options);
  report.is_fleet = targets.databases.size() > 1 || !options.db_list.empty();
  if (!report.is_fleet && !targets.databases.empty()) report.engine = targets.databases[0].dialect;

  Listener listener(options);
  CommandContext context{options, std::move(targets), listener, report};
  switch (report.command) {
    case Command::Check: return run_check(context);
    case Command::Plan: return run_plan(context);
    case Command::Sync: return run_sync(context);
    case Command::Apply: return run_apply(context);
    case Command::Pull: return run_pull(context);
    case Command::Diagram: return run_diagram(context);
    case Command::Init: return run_init(context);
    case Command::Types: return run_types(context);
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
