// Usage: service PROJECT_FOLDER DATABASE_URL
//
// It names every member and function of the first release, so all of them have to stay.
#include <iostream>
#include <tablesync/tablesync.hpp>
#include <tuple>

namespace {

using namespace tablesync;

// Each struct by position, and then by name.
void use_reports(const Report& r) {
  const Event e{Event::Kind::Waiting, "", "", "", std::chrono::seconds(1)};
  const Diagnostic d{"", 1, 1, "", "", ""};
  const UnenforcedRule u{"", 1, "", "", "", ""};
  const StepReport s{"", {}, "", {}, 1, true};
  const HeldChange h{"", "", "", "", "", 1, ""};
  const CacheReport c{1, ""};
  const Omission o{"", "", ""};
  const DatabaseReport b{"", "", Status::Pending, ExitCode::Pending, "", {s}, {h}, c, "", {}, {o}};
  const Style y{Format::Github, true, true};
  std::ignore =
      std::tie(e.kind, e.database, e.table, e.text, e.elapsed, d.file, d.line, d.column, d.severity,
               d.code, d.message, u.file, u.line, u.table, u.column, u.rule, u.message, s.table,
               s.summary, s.sql, s.hazards, s.estimated_rows, s.applied, h.table, h.column, h.level,
               h.reason, h.message, h.rows, h.query, c.deleted, c.error, o.table, o.column,
               o.message, y.format, y.verbose, y.color);
  std::ignore =
      std::tie(b.url, b.engine, b.status, b.exit_code, b.error, b.steps, b.held, b.cache, b.script,
               b.files, b.omissions, r.command, r.project, r.status, r.exit_code, r.error, r.engine,
               r.tables, r.diagnostics, r.unenforced, r.is_fleet, r.databases, r.diagram);
}

void use_options(const Options& o) {
  std::ignore =
      std::tie(o.command, o.project, o.naming, o.strict, o.db, o.db_list, o.jobs, o.canary,
               o.schema, o.skip_version_check, o.lock_timeout, o.wait, o.dialect, o.from, o.out,
               o.plan_file, o.dry_run, o.exit_code, o.force, o.allow_shrink, o.allow_blocking,
               o.max_blocking_rows, o.online_tool, o.fail_on, o.redis, o.redis_prefix, o.redis_key,
               o.redis_optional, o.on_event, o.should_stop);
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 3) return 64;
  Options options{Command::Sync, argv[1], NamingRule::Current, false, {argv[2]}};
  options.online_tool = OnlineTool::None;
  options.fail_on = FailOn::Blocked;
  static_assert(noexcept(tablesync::run(options)));
  const Report report = tablesync::run(options);
  use_options(options);
  use_reports(report);
  std::cout << tablesync::version() << '\n' << tablesync::render(report);
  std::cerr << tablesync::render_problems(report);
  return static_cast<int>(report.exit_code);
}
