// Real Befly projects, and the databases that Befly's own sync made of them.
#include <fmt/core.h>

#include "dialects/common.hpp"
#include "schema/lists.hpp"
#include "tests/sync/trial.hpp"

namespace ts::test {
namespace {

bool has_corpus() {
  if (corpus_path("").empty()) MESSAGE("TABLESYNC_CORPUS is not set");
  return !corpus_path("").empty();
}

// Gives every column of every table a value of its own in each of three rows.
void fill_all(Trial& trial) {
  for (const LiveTable& table : trial.open(Access::Read).read_everything().tables) {
    for (int row = 1; row <= 3; ++row) {
      Strings names;
      Strings values;
      for (const LiveColumn& column : table.columns) {
        names.push_back(column.name);
        values.push_back(fmt::format(fmt::runtime(column.type.is_number() ? "{}" : "'值{}'"), row));
      }
      trial.sql(fmt::format("INSERT INTO {} ({}) VALUES ({})", double_quote(table.name),
                            list_sql(names, double_quote), join(values, ", ")));
    }
  }
}

void check_system_columns(Trial& trial) {
  const Catalog live = trial.open(Access::Read).read_everything();
  CHECK(live.tables.size() == 10);
  for (const LiveTable& table : live.tables) {
    for (const char* column : {"created_at", "updated_at", "state"}) {
      const auto covers = [&](const Index& index) { return index.columns() == Strings{column}; };
      CHECK_MESSAGE(has_any(table.indexes, covers), table.name << "." << column);
    }
  }
  trial.sql("INSERT INTO addon_admin_dict_type (created_at, code) VALUES (1797000000000, 'new')");
  CHECK(trial.sql("SELECT COUNT(id) FROM addon_admin_dict_type WHERE created_at = 1797000000000") ==
        "1");
  trial.check_in_sync();
}

TEST_CASE("a real project syncs into an empty database") {
  if (!has_corpus()) return;
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.use_project(corpus_path("befly-2025-12"));
    const Outcome outcome = trial.sync();
    CHECK(outcome.error == "");
    CHECK(held_of(outcome.plan) == "");
    check_system_columns(trial);
  }
}

TEST_CASE("Befly's databases are adopted, and move on to the next release with every row") {
  if (!has_corpus()) return;
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    std::string dump =
        read_whole(corpus_path("befly-made/" + (trial.is_mysql() ? "mysql" : engine) + ".sql"));
    if (engine == "mariadb") dump = replace_all(dump, "utf8mb4_0900_ai_ci", "utf8mb4_general_ci");
    trial.pipe((trial.is_mysql() ? "SET NAMES utf8mb4;\n" : "") + dump);
    fill_all(trial);
    const Snapshot before = trial.snapshot();
    trial.use_project(corpus_path("befly-2025-12"));
    INFO(trial.script());
    const Outcome adoption = trial.sync();
    CHECK(adoption.error == "");
    CHECK(held_of(adoption.plan) == "");
    CHECK(adoption.plan.steps.empty() == trial.is_mysql());
    trial.use_project(corpus_path("befly-2026-01"));
    CHECK(trial.sync().error == "");
    trial.check_kept(before);
    check_system_columns(trial);
  }
}

std::string value_sql(const LiveColumn& column, const LiveTable& table, int row) {
  if (column.type.kind == TypeKind::Boolean) return row == 1 ? "TRUE" : "FALSE";
  if (column.type.kind == TypeKind::Json) return fmt::format("'[{}]'", row);
  if (column.type.is_number()) return std::to_string(row * 100 + (&column - table.columns.data()));
  if (column.type.is_string()) return fmt::format("'{}{}'", column.name.substr(0, 5), row);
  return fmt::format("'2020-01-0{} 00:00:00'", row);
}

// Each column gets values of its own, where the table's checks and keys take them.
void fill_what_fits(Trial& trial, const LiveTable& table) {
  const std::string name = double_quote(table.name);
  const std::string key = double_quote(table.primary_key()->first());
  for (int row = 1; row <= 3; ++row) {
    Strings names;
    Strings values;
    for (const LiveColumn& column : table.columns) {
      if (column.nullable) continue;
      names.push_back(double_quote(column.name));
      values.push_back(value_sql(column, table, row));
    }
    trial.accepts(fmt::format("INSERT INTO {} ({}) VALUES ({})", name, join(names, ", "),
                              join(values, ", ")));
    const std::string id = value_sql(*table.column(table.primary_key()->first()), table, row);
    for (const LiveColumn& column : table.columns) {
      if (!column.nullable) continue;
      trial.accepts(fmt::format("UPDATE {} SET {} = {} WHERE {} = {}", name,
                                double_quote(column.name), value_sql(column, table, row), key, id));
    }
  }
}

// Makes an indexed bigint an int, in two tables that have rows. Says in how many it did.
int narrow_two(Trial& trial, const Catalog& live) {
  int narrowed = 0;
  for (const LiveTable& table : live.tables) {
    const LiveColumn* column = find_first(table.columns, [&](const LiveColumn& candidate) {
      const auto is_on_it = [&](const Index& index) {
        return !index.primary && index.columns() == Strings{candidate.name};
      };
      return describe(candidate.type) == "bigint" && has_any(table.indexes, is_on_it);
    });
    const std::string name = double_quote(table.name);
    if (narrowed == 2 || !column || trial.sql("SELECT COUNT(*) FROM " + name) == "0") continue;
    narrowed += static_cast<int>(trial.accepts(fmt::format(
        "ALTER TABLE {} {}", name,
        trial.is_postgres() ? fmt::format("ALTER {} TYPE int", double_quote(column->name))
                            : fmt::format("MODIFY {} INT {}", double_quote(column->name),
                                          column->nullable ? "NULL" : "NOT NULL DEFAULT 0"))));
  }
  return narrowed;
}

// SQLite has one integer type, and no jobs.
void check_widening(const std::string& engine, const std::string& project) {
  Trial trial(engine);
  if (trial.is_mysql()) trial.grant("process");
  const auto sync = [&](Strings flags) {
    append(flags, {"--db", trial.url(), "--project", project, "--skip-version-check"});
    flags.insert(flags.begin(), "sync");
    const Finished finished = run(tablesync(flags));
    CHECK_MESSAGE(finished.status == 0, finished.out << finished.err);
    return finished.out;
  };
  sync({});
  Catalog live = trial.open(Access::Read).read_everything();
  erase_named(live.tables, kHistoryTable);
  for (const LiveTable& table : live.tables) fill_what_fits(trial, table);
  const auto rows = [&] {
    Snapshot all = trial.snapshot();
    all.erase(std::string(kHistoryTable));
    return all;
  };
  const Snapshot before = rows();
  const auto bigints = [&] {
    const Strings facts = split(trial.shape(), '\n');
    return std::ranges::count_if(facts, [](const auto& fact) { return contains(fact, " bigint"); });
  };
  const auto wide = bigints();
  for (const bool online : {true, false}) {
    if (!trial.is_sqlite()) CHECK(narrow_two(trial, live) == 2);
    const bool has_jobs = online && !trial.is_sqlite();
    const std::string report = sync(has_jobs ? Strings{"--online"} : Strings());
    CHECK(contains(report, "swap the") == (has_jobs && !copies_online(engine)));
    CHECK(rows() == before);
    CHECK(bigints() == wide);
    CHECK_NOTHROW(trial.oracle()->rows());
  }
}

TEST_CASE("a real project's indexed columns are widened, online and not, with every row kept") {
  if (!has_corpus()) return;
  for (const std::string& engine : engines()) {
    for (const std::string project : {"befly-2025-12", "befly-2026-01", "unicloud"}) {
      INFO(engine << " " << project);
      check_widening(engine, corpus_path(project));
    }
  }
}

}  // namespace
}  // namespace ts::test
