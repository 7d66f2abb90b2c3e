// CLI11 only splits the words and lays out the help. Its own messages quote what they refuse,
// which may be a password, so it converts and validates nothing.
#include "app/cli/arguments.hpp"

#include <fmt/core.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <cstdlib>

#include "app/disk.hpp"
#include "app/settings/dotenv.hpp"
#include "app/settings/targets.hpp"
#include "checker/findings.hpp"
#include "schema/lists.hpp"

namespace ts {
namespace {

constexpr std::size_t kHelpColumn = 28;

// The prose of --help. The flags describe themselves.
struct CommandHelp {
  std::string_view purpose;
  std::string_view examples;
};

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

// The format is found first and by hand, so that even a line that does not parse is answered in it.
Format find_format(const Strings& arguments) {
  constexpr std::string_view kJoined = "--format=";
  std::string name = environment("TABLESYNC_FORMAT").value_or("text");
  for (auto word = arguments.begin(); word != arguments.end(); ++word) {
    if (*word == "--format" && word + 1 != arguments.end()) name = word[1];
    if (word->starts_with(kJoined)) name = word->substr(kJoined.size());
  }
  const Strings names = {"text", "json", "markdown", "github"};
  return static_cast<Format>(reading("--format", [&] { return parse_choice(name, names); }));
}

// A sync takes a plan's flags too, but only with --dry-run.
bool is_shown(const Flag& flag, Command command) {
  return (flag.modes & (command == Command::Sync ? unsigned{kSync} : modes_of(command))) != 0;
}

std::string heading_of(const Flag& flag) {
  const auto is_any = [&](const Strings& starts) {
    return has_any(starts, [&](const std::string& start) { return flag.name.starts_with(start); });
  };
  if (is_any({"redis", "no-redis"})) return "Cache";
  if (is_any({"release", "rollback", "no-history"})) return "Releases";
  if (is_any({"allow-", "max-", "online-", "single-", "fail-on"})) return "What is held back";
  if (is_any({"db", "jobs", "canary", "in-order", "schema", "lock-", "wait", "skip-"})) {
    return "Database";
  }
  return "Options";
}

class Parser {
 public:
  explicit Parser(Command command)
      : app_(std::string(help_of(command).purpose),
             "tablesync " + command_names()[static_cast<int>(command)]) {
    app_.allow_extras();
    app_.get_formatter()->column_width(kHelpColumn);
    app_.footer(fmt::format("Examples:\n{}", help_of(command).examples));
    if (command == Command::Apply) {
      plan_file_ = app_.add_option("PLAN.json", "A file that `plan --out` wrote")->type_name("");
    }
    // Other commands' flags are known but hidden, so that they are refused with a reason.
    for (const Flag& flag : flags()) {
      CLI::Option* option = add(flag.name, flag.placeholder, flag.help);
      option->group(is_shown(flag, command) ? heading_of(flag) : "");
    }
    add("env-file", "FILE", "Read variables from a dotenv file; repeats");
    add("format", "FORMAT", "text (default), json, markdown or github");
    add("verbose", "", "Log each step, and list the unenforced rules");
  }

  // False if the words ask for help.
  bool parse(Strings words) {
    // CLI11 would take the next word for the value of `--db=`.
    for (auto word = words.begin(); word != words.end(); ++word) {
      if (!word->starts_with("--") || word->find('=') != word->size() - 1) continue;
      word->pop_back();
      word = words.emplace(word + 1);
    }
    std::reverse(words.begin(), words.end());
    try {
      app_.parse(words);
    } catch (const CLI::CallForHelp&) {
      return false;
    } catch (const CLI::ParseError& error) {
      const std::string_view name = leading_word(error.what());
      throw UsageError(name.starts_with("--") ? fmt::format("{} needs a value", name)
                                              : "the arguments cannot be understood");
    }
    if (const Strings extras = app_.remaining(); !extras.empty()) refuse(extras.front());
    return true;
  }

  // CLI11 cannot show what follows `--`, and leaves two empty lines above the examples.
  std::string help() const {
    return replace_all(replace_all(app_.help(), "\n\n\n", "\n\n"), "sync sync [OPTIONS]",
                       "sync sync [OPTIONS] [-- COMMAND...]");
  }

  const Strings& values(std::string_view flag) const {
    return app_.get_option(fmt::format("--{}", flag))->results();
  }

  std::string plan_file() const {
    return plan_file_ && plan_file_->count() > 0 ? plan_file_->results().front() : "";
  }

 private:
  CLI::Option* add(std::string_view name, std::string_view placeholder, std::string_view help) {
    names_.push_back(fmt::format("--{}", name));
    const std::string text(help);
    CLI::Option* option = placeholder.empty()
                              ? app_.add_flag(names_.back(), text)
                              : app_.add_option(names_.back(), CLI::callback_t(), text);
    return option->type_name(std::string(placeholder))->take_all();
  }

  [[noreturn]] void refuse(const std::string& word) const {
    if (!word.starts_with('-')) {
      if (plan_file_) throw UsageError("unexpected argument; `apply` takes one plan at a time");
      throw UsageError(fmt::format("unexpected argument; see `{} --help`", app_.get_name()));
    }
    // In `-psecret`, all but the first letter is a value.
    const std::string_view name =
        word.starts_with("--") ? leading_word(word) : std::string_view(word).substr(0, 2);
    throw UsageError(fmt::format("unknown option {}{}", name, did_you_mean(name, names_)));
  }

  CLI::App app_;
  CLI::Option* plan_file_ = nullptr;
  Strings names_;
};

void read_flags(const Parser& parser, Settings& settings) {
  for (const Flag& flag : flags()) {
    const Strings& values = parser.values(flag.name);
    const std::string name = fmt::format("--{}", flag.name);
    if (flag.kind == Flag::Kind::Value && values.size() > 1) {
      throw UsageError(name + " is given twice");
    }
    for (const std::string& value : values) {
      if (flag.kind != Flag::Kind::Switch && value.starts_with("--")) {
        throw UsageError(name + " needs a value");
      }
      settings.set(flag, value, {.name = name});
    }
  }
}

// Adds the files' variables to the environment of the process, where libpq and the command after
// `--` find them too. No other thread may be running.
void load_env_files(const Parser& parser) {
  Strings files = parser.values("env-file");
  if (const auto file = environment("TABLESYNC_ENV_FILE"); file && files.empty()) files = {*file};
  for (const std::string& file : files) {
    if (trim(file).empty() || file.starts_with("--")) throw UsageError("--env-file needs a value");
    if (contains(file, "://")) throw UsageError("--env-file cannot be a URL; use --db");
  }
  const Strings texts = texts_of(files, read_named_file);
  for (const auto& [name, value] : read_dotenv(texts, environment)) {
    setenv(name.c_str(), value.c_str(), 0);
  }
}

bool is_verbose(const Parser& parser) {
  const Strings& values = parser.values("verbose");
  const std::string text =
      values.empty() ? environment("TABLESYNC_VERBOSE").value_or("0") : values.back();
  return reading("--verbose", [&] { return parse_switch(text); });
}

}  // namespace

void read_arguments(Strings arguments, Invocation& invocation) {
  Settings& settings = invocation.settings;
  const auto dashes = std::find(arguments.begin(), arguments.end(), "--");
  const bool hands_over = dashes != arguments.end();
  if (hands_over) settings.next_command.assign(dashes + 1, arguments.end());
  arguments.erase(dashes, arguments.end());
  invocation.style.format = find_format(arguments);

  if (arguments.empty()) throw UsageError("expected a command; see `tablesync --help`");
  if (arguments.size() == 2 && arguments[0] == "help") arguments = {arguments[1], "--help"};
  const std::string first = arguments.front();
  if (first == "--version") invocation.help = fmt::format("tablesync {}\n", tablesync::version());
  if (first == "--help" || first == "-h" || first == "help") invocation.help = general_help();
  if (!invocation.help.empty()) return;

  Options& options = settings.options;
  options.command = parse_command(first);
  Parser parser(options.command);
  if (!parser.parse({arguments.begin() + 1, arguments.end()})) {
    invocation.help = parser.help();
    return;
  }
  load_env_files(parser);
  refuse_misspelt_variables();
  invocation.style.format = find_format(arguments);  // a file may have set its variable
  invocation.style.verbose = is_verbose(parser);
  options.plan_file = parser.plan_file();
  read_flags(parser, settings);
  complete(settings, Environment::Read);
  for (const Flag& flag : flags()) {
    if (!parser.values(flag.name).empty()) expect_honoured(flag, options);
  }
  if (hands_over && mode_of(options) != kSync) {
    throw UsageError("only a `sync` that is no dry run takes `-- COMMAND`");
  }
  if (hands_over && settings.next_command.empty()) throw UsageError("`--` needs a command");
}

}  // namespace ts
