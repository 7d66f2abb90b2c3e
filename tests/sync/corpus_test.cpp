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
      const auto covers = [&](const Index& index) { return index.columns == Strings{column}; };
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

}  // namespace
}  // namespace ts::test
