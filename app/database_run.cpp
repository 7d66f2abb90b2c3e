#include "app/database_run.hpp"

#include <fmt/chrono.h>
#include <fmt/core.h>

#include "app/checking.hpp"
#include "app/disk.hpp"
#include "checker/files.hpp"
#include "checker/files_time.hpp"
#include "sync/saved/script.hpp"

namespace ts {
namespace {

struct UnfitFiles : std::runtime_error {
  using std::runtime_error::runtime_error;
};

StepReport report_of(const Step& step, bool applied) {
  Strings hazards;
  for (const Hazard hazard : step.hazards) hazards.emplace_back(name_of(hazard));
  return {step.table, step.summary,   std::string(trim(sql_of(step))), hazards, step.estimated_rows,
          applied,    step.disk_bytes};
}

HeldChange report_of(const Held& held) {
  return {held.table,
          held.column,
          std::string(name_of(held.level)),
          std::string(name_of(held.reason)),
          held.message,
          held.rows,
          held.query,
          held.fix};
}

HistoryEntry report_of(const RecordedRun& run) {
  const RunDetails& details = run.details;
  HistoryEntry entry{.id = run.id,
                     .started_at = run.started_at,
                     .command = details.command,
                     .release = run.release_id,
                     .files_time = details.files_time ? utc_time(*details.files_time) : "",
                     .fingerprint = run.fingerprint,
                     .rollback = details.rollback,
                     .outcome = run.outcome,
                     .error = details.error,
                     .left_out = details.left_out};
  for (const RecordedStep& step : details.steps) {
    entry.steps.push_back({step.table, step.summary, step.sql, step.milliseconds});
  }
  for (const Held& held : details.held) entry.held.push_back(report_of(held));
  return entry;
}

std::string moved_columns(const Step& step) {
  const auto* brief = step.as<BriefStep>();
  return fmt::format(
      "{}: the job has moved {} to the end of the table, so an INSERT has to list its columns",
      step.table, brief && brief->check ? join(brief->check->columns, ", ") : "a column");
}

bool is_fatal(const Held& held, FailOn fail_on) {
  return fail_on == FailOn::Skipped || (fail_on == FailOn::Blocked && held.level == Level::Blocked);
}

std::string safe_name(std::string_view label) {
  constexpr std::size_t kLongest = 64;
  std::string name = to_lower(label.substr(0, kLongest));
  for (char& c : name) {
    if ((c < 'a' || c > 'z') && (c < '0' || c > '9')) c = '_';
  }
  return name;
}

// Writes the script under a name that is free, and gives its path without `.sql`. Creating it is
// what claims the name, also against another thread or process.
std::string save_script(const std::string& folder, std::string_view label,
                        const std::string& script) {
  // In UTC, so that the files of a team sort in the order in which they were made.
  const std::tm now = fmt::gmtime(std::time(nullptr));
  const std::string first = below(folder, fmt::format("{:%Y%m%d%H%M%S}_{}", now, safe_name(label)));
  for (int number = 1;; ++number) {
    std::string stem = number == 1 ? first : fmt::format("{}_{}", first, number);
    const bool is_taken = path_exists(stem + ".json") || path_exists(stem + ".down.sql");
    if (!is_taken && create_file(stem + ".sql", script)) return stem;
  }
}

}  // namespace

std::optional<Deployment> deployment_of(const Options& options, const Schema& declared) {
  if (options.no_history) return std::nullopt;
  if (!find_named(declared.tables, kHistoryTable)) {
    return Deployment{options.release, options.rollback,
                      [&] { return files_time(options.project, declared.files); }};
  }
  if (options.release.empty() && !options.rollback) return std::nullopt;
  throw UsageError(fmt::format(
      "--release and --rollback need the name {}, which a table file takes", kHistoryTable));
}

Policy policy_of(const Options& options, const Schema& declared) {
  const bool is_legacy = options.naming == NamingRule::Legacy;
  return {.allow_shrink = options.allow_shrink,
          .allow_blocking = options.allow_blocking,
          .online_tool = options.online_tool == OnlineTool::PtOsc,
          .max_blocking_rows = options.max_blocking_rows,
          .online = options.online,
          .counts_skipped = mode_of(options) != kSync || options.fail_on == FailOn::Skipped,
          .other_naming = is_legacy ? "--naming current" : "--naming legacy",
          .deployment = deployment_of(options, declared),
          .single_writer = options.single_writer};
}

// A renamed table leaves keys under its old name.
Strings cached_tables_of(const Schema& schema) {
  Strings names;
  for (const DeclaredTable& table : schema.tables) {
    names.push_back(table.name);
    append(names, table.other_names.old_names());
  }
  append(names, names_of(schema.retired));
  return names;
}

DatabaseRun::DatabaseRun(const CommandContext& context, const Target& target,
                         const Strings& cached_tables)
    : context_(context),
      options_(context.options),
      target_(target),
      cached_tables_(cached_tables),
      mode_(mode_of(options_)),
      name_(mode_ == kPreview ? target.dialect : target.address.database_name()),
      report_{.url = mode_ == kPreview ? "" : display_url(target),
              .engine = target.dialect,
              .source = target.source,
              .unused_parameters = target.unused_parameters},
      run_options_(context.listener.run_options(context.report.is_fleet ? report_.url : "")) {
  run_options_.replicas = context.targets.replicas;
}

DatabaseReport DatabaseRun::run(const Job& job) {
  try {
    job(*this);
  } catch (const StalePlan& error) {
    fail(report_, ExitCode::StalePlan, error.what());
  } catch (const UnfitFiles& error) {
    fail(report_, ExitCode::InvalidFiles, error.what());
  } catch (const std::exception& error) {
    // A record that cannot be written must not hide why the sync failed.
    const std::string earlier = report_.error.empty() ? "" : report_.error + "; also, ";
    fail(report_, ExitCode::Failed, earlier + error.what());
  }
  const std::optional<Cache>& cache = context_.targets.cache;
  if (cache && report_.exit_code != ExitCode::StalePlan) flush(*cache);
  if (report_.status != Status::Failed) set_exit_code();
  return std::move(report_);
}

Database DatabaseRun::connect(Access access) {
  Database database(target_.address, access, run_options_);
  report_.engine = database.dialect().name();
  name_ = database.server().database;
  report_server(database);
  return database;
}

Database DatabaseRun::connect(Access access, const Schema& declared) {
  Database database = connect(access);
  own_warnings_ = check_for_server(declared, database.dialect());
  if (options_.strict && !own_warnings_.empty()) {
    throw UnfitFiles("the table files do not fit this server: " + join(own_warnings_, "; "));
  }
  report_server(database);
  return database;
}

void DatabaseRun::report_server(const Database& database) {
  report_.topology = topology_of(database.server());
  report_.warnings = database.warnings();
  append(report_.warnings, own_warnings_);
}

void DatabaseRun::report_plan(const Plan& plan, const Dialect& dialect) {
  list(plan, 0);
  report_.script = script_of(plan, dialect, options_.lock_timeout);
  if (!plan.steps.empty()) report_.status = Status::Pending;
  save(plan, dialect, true);
}

void DatabaseRun::report_outcome(Outcome outcome, const Dialect& dialect) {
  has_paused_ = outcome.paused;
  list(outcome.plan, outcome.applied);
  if (outcome.applied > 0) report_.status = Status::Applied;
  if (has_paused_) report_.status = Status::Pending;
  if (!outcome.error.empty()) {
    fail(report_, outcome.stale ? ExitCode::StalePlan : ExitCode::Failed, outcome.error);
  }
  const bool is_whole = outcome.applied == outcome.plan.steps.size() && !outcome.has_rounds;
  outcome.plan.steps.resize(outcome.applied);
  for (const Step& step : outcome.plan.steps) {
    if (step.has(Hazard::MovesColumn)) own_warnings_.push_back(moved_columns(step));
  }
  save(outcome.plan, dialect, is_whole);
}

void DatabaseRun::report_history(const std::vector<RecordedRun>& runs) {
  for (const RecordedRun& run : runs) report_.history.push_back(report_of(run));
}

void DatabaseRun::report_audit(AuditReport audit, Strings warnings) {
  std::ranges::stable_sort(audit.violations, {},
                           [](const Violation& v) { return std::tie(v.table, v.file, v.line); });
  has_fatal_held_ = !audit.violations.empty();
  report_.audit = std::move(audit);
  append(report_.warnings, std::move(warnings));
}

void DatabaseRun::list(const Plan& plan, std::size_t applied) {
  keeps_permissions_ = plan.keeps_permissions;
  for (const Step& step : plan.steps) {
    report_.steps.push_back(report_of(step, report_.steps.size() < applied));
  }
  for (const Held& held : plan.held) {
    report_.held.push_back(report_of(held));
    const bool is_pause = has_paused_ && held.reason == Reason::InProgress;
    if (!is_pause && is_fatal(held, options_.fail_on)) has_fatal_held_ = true;
  }
}

// The edits of a plan that stopped half-way say more than happened, so only its steps are kept.
void DatabaseRun::save(const Plan& plan, const Dialect& dialect, bool is_whole) {
  if (options_.out.empty() || plan.steps.empty()) return;
  const std::string heading =
      fmt::format("-- {} {}{}\n", mode_ == kSync ? "Ran on" : "Planned for",
                  one_line(mode_ == kPreview ? report_.engine : report_.url),
                  is_whole ? "" : ", where other steps did not run");
  const std::string script = heading + script_of(plan, dialect, options_.lock_timeout);
  const std::string saved =
      is_whole ? write_plan(to_saved(plan, dialect, target_.address.schema, cached_tables_)) : "";
  const std::string undo = is_whole ? undo_script_of(plan, dialect, options_.lock_timeout) : "";
  const std::string stem = save_script(options_.out, name_, script);
  Strings paths = {stem + ".sql"};
  const auto add = [&](const std::string& path, const std::string& text) {
    if (text.empty()) return;
    if (!create_file(path, text)) throw std::runtime_error(path + " exists already");
    paths.push_back(path);
  };
  add(stem + ".json", saved);
  add(stem + ".down.sql", undo);
  report_.files = std::move(paths);
}

void DatabaseRun::flush(const Cache& cache) {
  CacheReport& result = report_.cache.emplace();
  try {
    if (!cache.problem.empty()) throw redis::Error(cache.problem);
    result.deleted =
        redis::flush(cache.address, redis::cache_keys(cache.keys, name_, cached_tables_),
                     {.wait = run_options_.wait,
                      .wait_for_connection = run_options_.wait_for_server,
                      .should_stop = run_options_.should_stop});
  } catch (const redis::Error& error) {
    result.error = fmt::format("the cache was not flushed: {}", error.what());
  }
}

void DatabaseRun::set_exit_code() {
  if (report_.cache && !options_.redis_optional) report_.error = report_.cache->error;
  if (has_fatal_held_) {
    report_.exit_code = ExitCode::HeldBack;
  } else if (!report_.error.empty()) {
    report_.exit_code = ExitCode::CacheNotFlushed;
  } else if (has_paused_) {
    report_.exit_code = ExitCode::Unfinished;
  } else if (options_.exit_code && report_.status == Status::Pending) {
    report_.exit_code = ExitCode::Pending;
  }
}

}  // namespace ts
