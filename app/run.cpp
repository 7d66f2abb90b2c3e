// The library's entry: checks the options, runs their command, and reports any failure.
#include "app/run.hpp"

#include <fmt/core.h>

#include "app/commands/commands.hpp"
#include "app/disk.hpp"
#include "sync/saved/saved_plan.hpp"

namespace ts {
namespace {

// --no-history overrules a release that comes from further down, and contradicts any other.
void expect_history_for_releases(const Settings& settings) {
  const Source* off = settings.options.no_history ? settings.source_of("no-history") : nullptr;
  const Source* release = settings.source_of("release");
  if (off && (settings.options.rollback || (release && release->layer <= off->layer))) {
    throw UsageError("--no-history does not go with --release or --rollback");
  }
}

void run_command(const Settings& settings, Report& report) {
  const Options& options = settings.options;
  report.command =
      options.command == Command::Sync && options.dry_run ? Command::Plan : options.command;
  validate(options);
  expect_history_for_releases(settings);
  // Found out now, since a sync writes its record only when it is too late to refuse.
  if (!options.out.empty() && options.command != Command::Types &&
      !is_writable_folder(options.out)) {
    throw UsageError(fmt::format("--out: {} is no folder that can be written to", options.out));
  }
  Targets targets = find_targets(settings);
  if (settings.announce && !targets.heading.empty()) settings.announce(targets.heading);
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
    case Command::History: return run_history(context);
    case Command::Audit: return run_audit(context);
  }
}

Report report_on(Command command, const std::function<void(Report&)>& work) noexcept {
  Report report{.command = command};
  try {
    work(report);
  } catch (const UsageError& error) {
    fail(report, ExitCode::Usage, error.what());
  } catch (const StalePlan& error) {
    fail(report, ExitCode::StalePlan, error.what());
  } catch (const std::exception& error) {
    fail(report, ExitCode::Failed, error.what());
  }
  return report;
}

}  // namespace

Report run(const Settings& settings) noexcept {
  return report_on(settings.options.command, [&](Report& report) {
    run_command(settings, report);
    report.project = settings.options.project;  // only now is it known to be no stray URL
  });
}

Report complete_and_run(Settings settings) noexcept {
  return report_on(settings.options.command, [&](Report& report) {
    complete(settings, Environment::Ignored);
    report = run(settings);
  });
}

}  // namespace ts

namespace tablesync {

Report run(const Options& options) noexcept {
  return ts::report_on(options.command, [&](Report& report) {
    report = ts::complete_and_run(ts::settings_of(options));
  });
}

const char* version() noexcept { return TABLESYNC_VERSION; }

}  // namespace tablesync
