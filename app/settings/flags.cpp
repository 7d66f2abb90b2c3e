#include "app/settings/flags.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "checker/findings.hpp"
#include "schema/lists.hpp"
#include "schema/release.hpp"

namespace ts {
namespace {

using std::chrono::milliseconds;

// PostgreSQL's lock_timeout overflows at 25 days.
constexpr milliseconds kLongestTime = std::chrono::days(7);
constexpr std::int64_t kMostJobs = 256;
constexpr std::size_t kMostReplicas = 32;
constexpr std::size_t kLongestRole = 63;

void read(std::string_view text, bool& value) { value = parse_switch(text); }

// An empty value is nearly always a variable that a pipeline forgot to set.
void read(std::string_view text, std::string& value) {
  if (trim(text).empty()) throw UsageError("is empty");
  value = text;
}

void read(std::string_view text, std::optional<std::string>& value) { value = text; }

void read(std::string_view text, Strings& values) { read(text, values.emplace_back()); }

void read(std::string_view text, std::int64_t& value) {
  const auto number = parse_integer(text);
  if (!number) throw UsageError("takes a whole number");
  value = *number;
}

void read(std::string_view text, milliseconds& value) {
  struct Unit {
    std::string_view name;
    double length;
  };
  constexpr std::array<Unit, 5> kUnits{{{"ms", 1}, {"", 1e3}, {"s", 1e3}, {"m", 6e4}, {"h", 36e5}}};
  double amount = -1;
  const char* end = std::from_chars(text.data(), text.data() + text.size(), amount).ptr;
  const Unit* unit = find_named(kUnits, text.substr(end - text.data()));
  const double length = unit ? amount * unit->length : -1;
  if (std::isnan(length) || length < 0 || length > kLongestTime.count()) {
    throw UsageError("takes a time of up to a week, such as 500ms, 30s, 5m or 1h");
  }
  value = milliseconds(std::llround(length));
}

void read(std::string_view text, std::optional<milliseconds>& value) {
  read(text, value.emplace());
}

void read(std::string_view text, NamingRule& value) {
  value = static_cast<NamingRule>(parse_choice(text, {"current", "legacy"}));
}

void read(std::string_view text, OnlineTool& value) {
  value = static_cast<OnlineTool>(parse_choice(text, {"none", "pt-osc"}));
}

void read(std::string_view text, FailOn& value) {
  value = static_cast<FailOn>(parse_choice(text, {"blocked", "skipped", "never"}));
}

template <auto Member>
constexpr Flag flag(std::string_view name, std::string_view placeholder, unsigned modes,
                    std::string_view help) {
  constexpr bool kRepeats = std::is_same_v<decltype(Member), Strings Options::*>;
  const Flag::Kind kind = placeholder.empty() ? Flag::Kind::Switch : Flag::Kind::Value;
  return {name,
          placeholder,
          modes,
          help,
          kRepeats ? Flag::Kind::List : kind,
          [](Options& options, std::string_view text) { read(text, options.*Member); },
          [](const Options& options) { return options.*Member != Options().*Member; }};
}

constexpr unsigned kPlans = kPreview | kPlan | kSync;
constexpr unsigned kReadsFiles = kPlans | kCheck | kDiagram | kTypes | kAudit;
// A plan takes the flags of a sync, so that the very same line can be rehearsed.
constexpr unsigned kDeploys = kPlan | kSync | kApply;
constexpr unsigned kConnects = kDeploys | kPull | kHistory | kAudit;

// Those that decide the mode come first, since the mode decides which variables are read.
constexpr std::array kFlags = {
    flag<&Options::dry_run>("dry-run", "", kPlans, "Print the SQL and change nothing"),
    flag<&Options::dialect>("dialect", "NAME", kCheck | kPreview,
                            "No database: mysql, mariadb, postgres or sqlite"),
    flag<&Options::project>("project", "DIR", kReadsFiles | kConnects | kInit,
                            "The project's folder (.)"),
    flag<&Options::db>("db", "URL", kConnects, "The database; repeat it for a fleet"),
    flag<&Options::db_list>("db-list", "FILE", kDeploys, "A fleet, one URL a line"),
    flag<&Options::jobs>("jobs", "N", kDeploys, "Work on N databases at once (1)"),
    flag<&Options::canary>("canary", "N", kDeploys, "Stop if one of the first N databases fails"),
    flag<&Options::in_order>("in-order", "", kDeploys, "Start each database once the last is done"),
    flag<&Options::schema>("schema", "NAME", kConnects | kPreview, "The PostgreSQL schema"),
    flag<&Options::from>("from", "DIR", kPreview, "With --dialect, start from this older project"),
    flag<&Options::out>("out", "PATH", kPlans | kTypes,
                        "A folder for the plan's files, or the file for types"),
    flag<&Options::exit_code>("exit-code", "", kPreview | kPlan | kTypes,
                              "Exit 2 if a plan has statements, or types are stale"),
    flag<&Options::force>("force", "", kPull, "Overwrite table files"),
    flag<&Options::naming>("naming", "RULE", kReadsFiles | kPull,
                           "current, or legacy for names such as md_5"),
    flag<&Options::strict>("strict", "", kReadsFiles, "Treat warnings as errors"),
    flag<&Options::client_role>("client-role", "NAME", kPlans | kCheck,
                                "Keep this PostgreSQL role to the permissions"),
    flag<&Options::service_role>("service-role", "NAME", kPlans | kCheck,
                                 "Let this role past the permissions; repeats"),
    flag<&Options::soft_references>("soft-references", "", kPlans | kCheck,
                                    "Give `foreignKey` and `ref` no constraint"),
    flag<&Options::allow_shrink>("allow-shrink", "", kPlans, "Narrow a column if every value fits"),
    flag<&Options::allow_blocking>("allow-blocking", "", kPlans,
                                   "Make changes that stop writes to a large table"),
    flag<&Options::max_blocking_rows>("max-blocking-rows", "N", kPlans,
                                      "Above this, a table is large (1000000)"),
    flag<&Options::single_writer>("single-writer", "", kPlan | kSync | kApply,
                                  "No other member of the group is written to"),
    flag<&Options::online>("online", "", kPlan | kSync, "Make blocking changes without blocking"),
    flag<&Options::time_limit>("time-limit", "TIME", kPlan | kSync,
                               "Pause a job after this long, and exit 7"),
    flag<&Options::replica>("replica", "URL", kDeploys, "A replica that a job waits for; repeats"),
    flag<&Options::max_lag>("max-lag", "TIME", kDeploys,
                            "How far replicas may fall behind a job (5s)"),
    flag<&Options::online_tool>("online-tool", "pt-osc", kPlans,
                                "Hand blocking changes to pt-online-schema-change"),
    flag<&Options::fail_on>("fail-on", "LEVEL", kPlans | kApply,
                            "Exit 3 on: blocked (default), skipped or never"),
    flag<&Options::lock_timeout>("lock-timeout", "TIME", kConnects | kPreview,
                                 "The longest wait for one table lock (1s)"),
    flag<&Options::wait>("wait", "TIME", kConnects,
                         "Retry this long (5m); if given, await servers too"),
    flag<&Options::skip_version_check>("skip-version-check", "", kConnects,
                                       "Go on with a server that is too old"),
    flag<&Options::release>("release", "ID", kPlans | kApply,
                            "This release's number, such as 1.10.0"),
    flag<&Options::rollback>("rollback", "", kPlans, "Apply older files on purpose"),
    flag<&Options::no_history>("no-history", "", kPlans | kApply,
                               "Neither read nor write tablesync_history"),
    flag<&Options::redis>("redis", "URL", kDeploys, "The cache to flush; a plan leaves it alone"),
    flag<&Options::redis_prefix>("redis-prefix", "PREFIX", kDeploys,
                                 "Put PREFIX and a colon before each key"),
    flag<&Options::redis_key>("redis-key", "TEMPLATE", kDeploys,
                              "A key with {table} and {database}; repeats"),
    flag<&Options::redis_optional>("redis-optional", "", kDeploys, "A failed flush only warns"),
    flag<&Options::no_redis>("no-redis", "", kDeploys, "Flush no cache, whatever names one"),
};

void expect_range(std::string_view name, std::int64_t value, std::int64_t low, std::int64_t high) {
  if (value < low) throw UsageError(fmt::format("--{} must be at least {}", name, low));
  if (value > high) throw UsageError(fmt::format("--{} must be at most {}", name, high));
}

void expect_time(std::string_view name, std::optional<milliseconds> time) {
  if (!time || (time->count() >= 0 && time <= kLongestTime)) return;
  throw UsageError(fmt::format("--{} must be from 0 to a week", name));
}

// Names and paths are shown in messages, so a URL that strayed into one must go no further.
void expect_no_url(std::string_view name, std::string_view value) {
  if (contains(value, "://")) throw UsageError(fmt::format("{} cannot be a URL; use --db", name));
}

}  // namespace

Mode mode_of(const Options& options) {
  const Mode plan = options.dialect.empty() ? kPlan : kPreview;
  switch (options.command) {
    case Command::Check: return kCheck;
    case Command::Plan: return plan;
    case Command::Sync: return options.dry_run ? plan : kSync;
    case Command::Apply: return kApply;
    case Command::Pull: return kPull;
    case Command::Init: return kInit;
    case Command::Types: return kTypes;
    case Command::History: return kHistory;
    case Command::Audit: return kAudit;
    case Command::Diagram: break;
  }
  return kDiagram;
}

unsigned modes_of(Command command) {
  if (command == Command::Sync) return kPlans;
  return command == Command::Plan ? kPreview | kPlan : mode_of({.command = command});
}

std::span<const Flag> flags() { return kFlags; }

const Flag* find_flag(std::string_view name) { return find_named(kFlags, name); }

void expect_honoured(const Flag& flag, const Options& options) {
  const Mode mode = mode_of(options);
  if (flag.modes & mode) return;
  if (!(flag.modes & modes_of(options.command))) {
    throw UsageError(fmt::format("`{}` does not take --{}",
                                 command_names()[static_cast<int>(options.command)], flag.name));
  }
  const std::string_view problem =
      mode == kSync   ? "needs `plan`, or --dry-run"
      : mode == kPlan ? "needs --dialect, and no database"
                      : "does not go with --dialect, which stands in for a database";
  throw UsageError(fmt::format("--{} {}", flag.name, problem));
}

void expect_role(std::string_view flag, const std::string& role) {
  if (role.size() > kLongestRole || one_line(role) != role || contains(role, "://") ||
      role == "public") {
    throw UsageError(
        fmt::format("--{} takes the name of one role, of at most {} bytes", flag, kLongestRole));
  }
}

void expect_in_range(const Options& options) {
  if (!options.release.empty() && !is_release_id(options.release)) {
    throw UsageError(
        fmt::format("--release takes numbers with dots between them, such as 1.10.0, 1.4.0-rc.1 or "
                    "4711, of at most {} characters",
                    kLongestReleaseId));
  }
  expect_role("client-role", options.client_role);
  for (const std::string& role : options.service_role) {
    expect_role("service-role", role);
    if (role == options.client_role) throw UsageError("--service-role cannot be the client role");
  }
  expect_range("jobs", options.jobs, 1, kMostJobs);
  expect_range("canary", options.canary, 0, INT64_MAX);
  expect_range("max-blocking-rows", options.max_blocking_rows, 0, INT64_MAX);
  if (options.lock_timeout.count() < 1 || options.lock_timeout > kLongestTime) {
    throw UsageError("--lock-timeout must be from 1ms to a week");
  }
  expect_time("wait", options.wait);
  expect_time("time-limit", options.time_limit);
  expect_time("max-lag", options.max_lag);
  if (options.replica.size() > kMostReplicas) {
    throw UsageError(fmt::format("--replica can be given at most {} times", kMostReplicas));
  }
}

void validate(const Options& options) {
  for (const Flag& flag : kFlags) {
    if (flag.is_set(options)) expect_honoured(flag, options);
  }
  if (options.plan_file.empty() == (options.command == Command::Apply)) {
    throw UsageError(options.plan_file.empty() ? "`apply` needs the .json file of a saved plan"
                                               : "only `apply` takes a plan file");
  }
  if (options.project.empty()) throw UsageError("--project is empty");
  if (options.online && options.online_tool != OnlineTool::None) {
    throw UsageError("--online does not go with --online-tool");
  }
  if (options.in_order && (options.jobs > 1 || options.canary > 0)) {
    throw UsageError("--in-order does not go with --jobs or --canary");
  }
  expect_in_range(options);
  expect_no_url("the plan file", options.plan_file);
  expect_no_url("--project", options.project);
  expect_no_url("--db-list", options.db_list);
  expect_no_url("--schema", options.schema);
  expect_no_url("--from", options.from);
  expect_no_url("--out", options.out);
}

const Strings& command_names() {
  static const Strings names = {"check",   "plan", "sync",  "apply",   "pull",
                                "diagram", "init", "types", "history", "audit"};
  return names;
}

Command parse_command(std::string_view word) {
  const Strings& names = command_names();
  const auto found = std::find(names.begin(), names.end(), word);
  if (found != names.end()) return static_cast<Command>(found - names.begin());
  throw UsageError(fmt::format(
      "expected a command, one of {}{}", join(names, ", "),
      word.starts_with('-') ? "; options follow the command" : did_you_mean(word, names)));
}

std::string_view leading_word(std::string_view text) {
  return text.substr(0, to_lower(text).find_first_not_of("abcdefghijklmnopqrstuvwxyz-_"));
}

std::size_t parse_choice(std::string_view text, const Strings& choices) {
  const auto found = std::find(choices.begin(), choices.end(), text);
  if (found == choices.end()) throw UsageError("takes one of " + join(choices, ", "));
  return found - choices.begin();
}

bool parse_switch(std::string_view text) {
  return parse_choice(to_lower(text), {"false", "true", "0", "1", "no", "yes"}) % 2 == 1;
}

}  // namespace ts
