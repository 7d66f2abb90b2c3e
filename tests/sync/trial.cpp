#include "tests/sync/trial.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <nlohmann/json.hpp>
#include <regex>
#include <thread>
#include <utility>

#include "checker/project.hpp"
#include "dialects/common.hpp"
#include "schema/lists.hpp"
#include "schema/number.hpp"
#include "sync/saved/old/snapshot_lines.hpp"
#include "sync/saved/script.hpp"

namespace ts::test {
namespace {

using fmt::format;

class Intercepted final : public Connection {
 public:
  Intercepted(std::unique_ptr<Connection> inner, Hook hook)
      : inner_(std::move(inner)), hook_(std::move(hook)) {}

  std::vector<Rows> run(const Strings& statements) override {
    hook_(statements, false);
    std::vector<Rows> results = inner_->run(statements);
    hook_(statements, true);
    return results;
  }

  std::int64_t id() const override { return inner_->id(); }
  void cancel() override { inner_->cancel(); }
  Activity activity() override { return inner_->activity(); }
  bool stream_aside(const Strings& statements, const RowsReader& read) override {
    return inner_->stream_aside(statements, read);
  }

 private:
  std::unique_ptr<Connection> inner_;
  Hook hook_;
};

// A wider type may show the same value with more zeros, or without its padding.
std::string value_of(const Rows::Row& row, std::size_t position, const ColumnType& type) {
  if (row.is_null(position)) return "NULL";
  std::string text = row.text(position);
  if (type.kind == TypeKind::Char) text.resize(text.find_last_not_of(' ') + 1);
  return enclose(type.is_number() ? canonical_number(text).value_or(text) : text, '\'');
}

template <typename Found, typename Items>
std::string name_now(const std::string& old_name, const Found& found, const Items& wanted) {
  const auto* renamed = find_first(wanted, [&](const auto& item) {
    return has_any(item.other_names.old_names(),
                   [&](const std::string& name) { return equal_ignoring_case(name, old_name); });
  });
  return renamed && !found.contains(old_name) ? renamed->name : old_name;
}

// pg_dump's statements, in no order of columns.
Strings sorted_statements(const Strings& lines) {
  Strings statements;
  Strings own;
  for (const std::string& line : lines) {
    if (line.empty() || line.starts_with("--")) continue;
    own.push_back(line);
    if (!line.ends_with(';')) continue;
    if (own.front().starts_with("CREATE TABLE ")) std::ranges::sort(own);
    statements.push_back(join(std::exchange(own, {}), "\n"));
  }
  std::ranges::sort(statements);
  return statements;
}

// The description, but for the order of PostgreSQL's columns, which a job cannot keep.
Strings comparable_lines(const Trial& trial) {
  std::string text = trial.oracle()->describe();
  // The seal of a view or a policy hashes its columns' numbers, and a name its database's own role.
  static const std::regex seals(R"(\n[0-9a-f]{32}')");
  static const std::regex hashes(R"(_[0-9a-f]{10}\b)");
  if (trial.is_postgres()) text = std::regex_replace(text, seals, "'");
  if (trial.enforces_permissions) text = std::regex_replace(text, hashes, "");
  Strings lines = split(text, '\n');
  for (std::string& line : lines) {
    if (line.ends_with(',')) line.pop_back();
  }
  if (trial.is_postgres()) return sorted_statements(lines);
  return lines;
}

int number_from(const char* variable, int usual) {
  const char* text = std::getenv(variable);
  return text ? std::stoi(text) : usual;
}

}  // namespace

void write_project(const Folder& project, const std::string& json) {
  for (const char* folder : {"tables", "database", "views"}) project.remove(folder);
  for (const char* kept : {"tables/extras/.gitkeep", "views/.gitkeep"}) project.write(kept, "");
  auto files = nlohmann::ordered_json::parse(json);
  for (auto&& [name, content] : files.items()) {
    if (name.starts_with("views/")) {
      project.write(name + ".jql", content.get<std::string>());
      continue;
    }
    const bool is_befly = !contains(name, "/") && !contains(name, ".");
    for (auto&& [key, field] : content.items()) {
      if (is_befly && !field.contains("name")) field["name"] = key;
    }
    const bool is_unicloud = name.ends_with(".schema") || name.ends_with(".index");
    project.write(format("{}/{}.json", is_unicloud ? "database" : "tables", name), content.dump());
  }
}

Trial::~Trial() {
  disconnect();
  CHECK_NOTHROW(oracle()->rows());
}

void Trial::lose_folder(const std::string& folder) {
  project_.remove(folder);
  use_project(project_.path());
}

void Trial::set_files(const std::string& json) {
  write_project(project_, json);
  if (is_mysql() && contains(json, "\"views/")) grant("views");
  use_project(project_.path());
}

void Trial::use_project(const std::string& root) {
  Project project =
      load_project(root, Naming::Current, {enforces_permissions ? client_role() : ""});
  for (const Finding& finding : project.findings.all()) {
    REQUIRE_MESSAGE(finding.severity != Severity::Error, finding.message);
  }
  wanted = std::move(project.schema);
}

std::string Trial::script() const {
  Database database = open(Access::Read);
  return script_of(database.plan(wanted, policy), database.dialect(), run_options.lock_timeout);
}

SavedPlan Trial::saved_plan() const {
  Database database = open(Access::Read);
  return read_plan(write_plan(to_saved(database.plan(wanted, policy), database.dialect(), "", {})));
}

Outcome Trial::sync_to(const std::string& json) {
  set_files(json);
  Outcome outcome = sync();
  REQUIRE(outcome.error == "");
  return outcome;
}

void Trial::pipe(const std::string& script) const {
  const Finished finished = client(script);
  REQUIRE_MESSAGE(finished.status == 0, finished.err << script);
}

void Trial::fill(const std::string& table, const std::string& column, int count) {
  std::string numbers = "SELECT 1 AS n";
  for (int size = 1; size < count; size *= 4) {
    numbers = format(
        "SELECT n + k * {} AS n FROM ({}) AS a, (SELECT 0 AS k UNION ALL SELECT 1 UNION ALL "
        "SELECT 2 UNION ALL SELECT 3) AS b",
        size, numbers);
  }
  sql(format("INSERT INTO {} ({}) SELECT n FROM ({}) AS c WHERE n <= {} ORDER BY n",
             double_quote(table), double_quote(column), numbers, count));
}

Database Trial::open(Access access) const {
  RunOptions options = run_options;
  if (skips_version_check()) options.check_version = false;
  return {address(), access, options};
}

Strings Trial::command(const Strings& flags, const std::string& other_url) const {
  Strings arguments = {"sync", "--project", project_.path(), "--db",
                       other_url.empty() ? url() : other_url};
  if (skips_version_check()) arguments.emplace_back("--skip-version-check");
  append(arguments, flags);
  return tablesync(arguments);
}

Snapshot Trial::snapshot() {
  Snapshot values;
  const auto connection = connect();
  if (is_postgres()) connection->run({"RESET ROLE"});
  for (const LiveTable& table :
       Database(admin(), Access::Read, {.check_version = false}).read_everything().tables) {
    // A virtual table, and the insides of a full-text one, which a rebuild renews.
    if (table.columns.empty() || table.name.starts_with("search_")) continue;
    Strings names;
    for (const LiveColumn& column : table.columns) names.push_back(column.name);
    const Rows rows =
        connection->query(format("SELECT {} FROM {} ORDER BY {}", list_sql(names, double_quote),
                                 double_quote(table.name), contains(names, "id") ? "id" : "1"));
    for (std::size_t i = 0; i < names.size(); ++i) {
      Strings& column = values[table.name][to_lower(names[i])];
      for (const Rows::Row& row : rows) column.push_back(value_of(row, i, table.columns[i].type));
    }
  }
  return values;
}

std::string Trial::shape() {
  Strings lines;
  for (const LiveTable& table :
       Database(admin(), Access::Read, {.check_version = false}).read_everything().tables) {
    for (const std::string& fact : old::lines_of(table)) lines.push_back(table.name + ": " + fact);
    for (const LiveColumn& column : table.columns) {
      if (column.unfinished) lines.push_back(table.name + ": unfinished " + column.name);
    }
    for (const Dependent& other : table.dependents) {
      if (other.kind == Dependent::Kind::Trigger) lines.push_back(table.name + ": " + other.label);
    }
  }
  std::sort(lines.begin(), lines.end());
  return join(lines, "\n");
}

std::string Trial::helpers() {
  if (is_sqlite()) return "";
  const std::string names = is_postgres() ? "SELECT relname FROM pg_class UNION SELECT attname "
                                            "FROM pg_attribute UNION SELECT conname "
                                            "FROM pg_constraint UNION SELECT tgname FROM "
                                            "pg_trigger UNION SELECT proname FROM pg_proc"
                                          : "SELECT TABLE_NAME FROM information_schema.TABLES "
                                            "WHERE TABLE_SCHEMA = DATABASE() UNION "
                                            "SELECT COLUMN_NAME FROM information_schema.COLUMNS "
                                            "WHERE TABLE_SCHEMA = DATABASE() UNION "
                                            "SELECT INDEX_NAME FROM information_schema.STATISTICS "
                                            "WHERE TABLE_SCHEMA = DATABASE() UNION "
                                            "SELECT TRIGGER_NAME FROM information_schema.TRIGGERS "
                                            "WHERE TRIGGER_SCHEMA = DATABASE()";
  return sql(format(
      "WITH names (name) AS ({}) SELECT name FROM names WHERE name LIKE '~tablesync_job%'", names));
}

void Trial::check_kept(const Snapshot& before) {
  Snapshot after = snapshot();
  for (const auto& [old_table, columns] : before) {
    const std::string name = name_now(old_table, after, wanted.tables);
    const DeclaredTable* table = find_named(wanted.tables, name);
    for (const auto& [old_column, values] : columns) {
      const std::string column =
          table ? to_lower(name_now(old_column, after[name], table->columns)) : old_column;
      const std::string place = format("{}.{}: ", name, column);
      CHECK(after[name].contains(column));
      CHECK(place + join(after[name][column], ",") == place + join(values, ","));
    }
  }
}

void Trial::check_in_sync() const {
  for (const Step& step : plan().steps) FAIL_CHECK("a second run would execute " << sql_of(step));
}

void Trial::check_same_as_plain(Trial& other) const {
  other.policy.online = false;
  other.policy.allow_blocking = true;
  REQUIRE(other.sync().error == "");
  const Strings mine = comparable_lines(*this);
  const Strings theirs = comparable_lines(other);
  const auto [line, wanted_line] = std::ranges::mismatch(mine, theirs);
  CHECK(join({line, std::ranges::next(line, 4, mine.end())}, "\n") ==
        join({wanted_line, std::ranges::next(wanted_line, 4, theirs.end())}, "\n"));
}

void Trial::run_fixes(const Plan& plan) const {
  Strings done;
  for (const Held& held : plan.held) {
    if (held.fix.empty() || contains(done, held.fix)) continue;
    done.push_back(held.fix);
    const Finished finished = client(held.fix, admin());
    REQUIRE_MESSAGE(finished.status == 0, finished.err << held.fix);
  }
}

std::string held_of(const Plan& plan) {
  Strings items;
  for (const Held& held : plan.held) {
    items.push_back(format("{}{}{} {} {}", held.table, held.column.empty() ? "" : ".", held.column,
                           name_of(held.level), name_of(held.reason)));
  }
  std::sort(items.begin(), items.end());
  return join(items, "; ");
}

void intercept(RunOptions& run_options, const Hook& hook) {
  run_options.wrap = [hook](std::unique_ptr<Connection> inner) {
    return std::make_unique<Intercepted>(std::move(inner), hook);
  };
}

bool may_change(const Strings& statements) {
  const std::string_view last = trim(statements.back());
  return contains(statements, "START TRANSACTION") || last.starts_with("SET lock_wait_timeout") ||
         !contains(Strings{"SET", "PRAGMA", "EXPLAIN", "WITH", "SELECT", "SHOW"},
                   last.substr(0, last.find(' ')));
}

void run_apart(const std::function<void()>& part) {
  try {
    part();
  } catch (const std::exception& error) {
    FAIL_CHECK(std::string(error.what()));
  } catch (...) {
    FAIL_CHECK("it stopped there");  // at a REQUIRE
  }
}

void for_each_seed(int usual_rounds,
                   const std::function<void(const std::string&, unsigned)>& round) {
  const int first = number_from("TABLESYNC_TEST_SEED", 1);
  for (int seed = first; seed < first + number_from("TABLESYNC_TEST_ROUNDS", usual_rounds);
       ++seed) {
    for (const std::string& engine : engines()) {
      INFO("TABLESYNC_TEST_SEED=" << seed << " on " << engine);
      run_apart([&] { round(engine, seed); });
    }
  }
}

Strings facts_lacking(const std::string& shape, const std::string& other) {
  const auto lines_of = [](const std::string& text) {
    Strings lines = split(text, '\n');
    for (std::string& line : lines) {
      if (contains(line, "index on")) line = line.substr(0, line.find(" named "));
      if (contains(line, "foreign key")) line = line.substr(0, line.rfind('_'));
    }
    std::sort(lines.begin(), lines.end());
    return lines;
  };
  Strings lacking;
  std::ranges::set_difference(lines_of(shape), lines_of(other), std::back_inserter(lacking));
  return lacking;
}

void await(const std::function<bool()>& test) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes(1);
  while (!test()) {
    if (std::chrono::steady_clock::now() > deadline) FAIL("what the test awaits did not happen");
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
}

}  // namespace ts::test
