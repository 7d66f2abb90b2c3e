// tablesync as a library: options in, report out. It does not print or exit, installs no signal
// handler and keeps no state, so several threads may each have a run of their own.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#pragma GCC visibility push(default)

namespace tablesync {

enum class Command : std::uint8_t {
  Check,
  Plan,
  Sync,
  Apply,
  Pull,
  Diagram,
  Init,
  Types,
  History,
  Audit
};
enum class NamingRule : std::uint8_t { Current, Legacy };
enum class OnlineTool : std::uint8_t { None, PtOsc };
enum class FailOn : std::uint8_t { Blocked, Skipped, Never };

struct Event {
  enum class Kind : std::uint8_t {
    StepStarted,       // `text` is the step's summary
    StepRunning,       // the same step, several times a second while it lasts
    StepFinished,      // the same step
    Waiting,           // before each new try; `text` says what for
    DatabaseFinished,  // one of a fleet; `text` says how, and how many are done
  };

  Kind kind = Kind::StepStarted;
  std::string database{};  // DatabaseReport::url, in a fleet
  std::string table{};
  std::string text{};
  std::chrono::milliseconds elapsed{};  // since the step or the wait began

  // While a job fills or compares rows, or an audit reads them, and 0 otherwise.
  std::int64_t rows_done = 0;
  std::int64_t rows_total = 0;
  std::int64_t rows_per_second = 0;
};

// Each member is the command line's flag of that name. One that the command cannot honour has to
// keep its default. The project's tablesync.json fills in those that are left at their defaults.
struct Options {
  Command command = Command::Check;
  std::string project = ".";
  NamingRule naming = NamingRule::Current;
  bool strict = false;

  // With no URL here, DATABASE_URL names the database, and then the project's Befly configuration.
  std::vector<std::string> db{};
  std::string db_list{};
  std::int64_t jobs = 1;
  std::int64_t canary = 0;
  std::string schema{};
  bool skip_version_check = false;
  std::chrono::milliseconds lock_timeout = std::chrono::seconds(1);
  std::optional<std::chrono::milliseconds> wait{};  // if set, it also covers a refused connection

  std::string dialect{};
  std::string from{};
  std::string out{};
  std::string plan_file{};  // what Command::Apply runs
  bool dry_run = false;
  bool exit_code = false;
  bool force = false;

  bool allow_shrink = false;
  bool allow_blocking = false;
  std::int64_t max_blocking_rows = 1'000'000;
  OnlineTool online_tool = OnlineTool::None;
  FailOn fail_on = FailOn::Blocked;

  // With no URL here, REDIS_URL names the cache, and then the project's Befly configuration.
  std::string redis{};
  std::optional<std::string> redis_prefix{};
  std::vector<std::string> redis_key{};
  bool redis_optional = false;

  // These two may be called from threads of the run's own, though never two at once. One that
  // throws stops the run.
  std::function<void(const Event&)> on_event{};
  std::function<bool()> should_stop{};  // polled; true cancels the running statement

  bool no_redis = false;

  std::string release{};  // such as "1.10.0"
  bool rollback = false;
  bool no_history = false;

  bool online = false;
  std::optional<std::chrono::milliseconds> time_limit{};
  std::vector<std::string> replica{};
  std::chrono::milliseconds max_lag = std::chrono::seconds(5);

  bool single_writer = false;
  bool in_order = false;

  std::string client_role{};
  bool soft_references = false;
  std::vector<std::string> service_role{};
};

enum class ExitCode : std::uint8_t {
  Done = 0,
  Failed = 1,
  Pending = 2,
  HeldBack = 3,
  InvalidFiles = 4,
  CacheNotFlushed = 5,
  StalePlan = 6,
  Unfinished = 7,
  Usage = 64,
};

// What became of the steps. Changes that are held back are no steps.
enum class Status : std::uint8_t { InSync, Pending, Applied, Failed };

// Below, the members that hold one word of a set are strings, since later releases add words.

struct Diagnostic {
  std::string file{};  // relative to the project
  int line = 1;
  int column = 1;
  std::string severity{};  // "error", "warning" or "note"
  std::string code{};
  std::string message{};
};

// A rule in a table file that the database does not enforce.
struct UnenforcedRule {
  std::string file{};
  int line = 1;
  std::string table{};
  std::string column{};  // empty for a rule on the whole table
  std::string rule{};
  std::string message{};
};

struct StepReport {
  std::string table{};
  std::vector<std::string> summary{};
  std::string sql{};
  std::vector<std::string> hazards{};
  std::optional<std::int64_t> estimated_rows{};
  bool applied = false;
  std::optional<std::int64_t> disk_bytes{};  // that the job which it begins needs
};

struct HeldChange {
  std::string table{};
  std::string column{};
  std::string level{};  // "skipped" or "blocked"
  std::string reason{};
  std::string message{};
  std::optional<std::int64_t> rows{};  // how many are in the way
  std::string query{};                 // lists them
  std::string fix{};                   // SQL that settles it, for the engine's own client
};

struct CacheReport {
  std::int64_t deleted = 0;
  std::string error{};  // empty if the cache was flushed
};

// Something in the database that the pulled files do not say.
struct Omission {
  std::string table{};
  std::string column{};
  std::string message{};
};

struct HistoryStep {
  std::string table{};
  std::vector<std::string> summary{};
  std::string sql{};
  std::optional<std::int64_t> milliseconds{};  // nothing unless it is known to have run
};

// One recorded run.
struct HistoryEntry {
  std::int64_t id = 0;
  std::string started_at{};  // "2026-01-31T23:59:00Z"
  std::string command{};     // "sync" or "apply"
  std::string release{};     // empty if the run was given none
  std::string files_time{};  // empty if the files' times were absurd, or are not known
  std::string fingerprint{};
  bool rollback = false;
  std::string outcome{};  // "applied", "in_sync", "failed" or "unfinished"
  std::string error{};
  std::vector<HistoryStep> steps{};
  std::vector<HeldChange> held{};
  std::int64_t left_out = 0;  // steps and held changes that the record had no room for
};

// A rule of the table files that stored rows break. It holds none of their values.
struct Violation {
  std::string file{};
  int line = 1;
  std::string table{};
  std::string column{};  // empty for a rule on several
  std::string rule{};
  std::string message{};
  std::int64_t rows = 0;
  std::string query{};  // lists them
};

struct AuditReport {
  std::int64_t rules = 0;  // that were tested
  std::int64_t rows = 0;   // that were read
  std::vector<Violation> violations{};
};

struct DatabaseReport {
  std::string url{};  // without the login; empty for a plan that has only a dialect
  std::string engine{};
  Status status = Status::InSync;
  ExitCode exit_code = ExitCode::Done;
  std::string error{};
  std::vector<StepReport> steps{};
  std::vector<HeldChange> held{};
  std::optional<CacheReport> cache{};  // nothing if Redis was not contacted
  std::string script{};                // of a plan, for the engine's own client
  std::vector<std::string> files{};    // those that the run wrote
  std::vector<Omission> omissions{};
  std::string source{};  // the setting that named the database, such as "DATABASE_URL"
  std::vector<std::string> unused_parameters{};  // those of the URL that concern only the service
  std::vector<std::string> warnings{};
  std::vector<HistoryEntry> history{};  // of Command::History, oldest first
  std::string topology{};  // such as "primary", "replica" or "galera"; empty if there was no login
  std::optional<AuditReport> audit{};  // of Command::Audit, once it has read all rows
};

struct Report {
  Command command = Command::Check;  // Plan for a dry run
  std::string project{};
  Status status = Status::InSync;
  ExitCode exit_code = ExitCode::Done;  // the gravest of all
  std::string error{};                  // empty if there is none
  std::string engine{};                 // empty unless the run had exactly one
  std::int64_t tables = 0;              // how many were declared, or pulled
  std::vector<Diagnostic> diagnostics{};
  std::vector<UnenforcedRule> unenforced{};
  bool is_fleet = false;                    // several URLs, or a list of any length
  std::vector<DatabaseReport> databases{};  // in the order given; none if the run did not get there
  std::string diagram{};
  std::string types{};               // TypeScript, unless it went to a file
  std::vector<std::string> files{};  // those that `init` or `types` wrote
  std::string befly{};               // the installed version; empty if there is none
};

enum class Format : std::uint8_t { Text, Json, Markdown, Github };

struct Style {
  Format format = Format::Text;
  bool verbose = false;
  bool color = false;
};

// Every failure is in the report, which holds no password.
Report run(const Options& options) noexcept;

// What the program prints on standard output, and what it prints on standard error.
std::string render(const Report& report, const Style& style = {});
std::string render_problems(const Report& report, const Style& style = {});

// Such as "1.2.3".
const char* version() noexcept;

}  // namespace tablesync

#pragma GCC visibility pop
