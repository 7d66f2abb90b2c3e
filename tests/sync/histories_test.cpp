// Random edits of table files, over tables with rows. TABLESYNC_TEST_ROUNDS says how many sequences
// run, and TABLESYNC_TEST_SEED is the seed of the first.
#include <fmt/core.h>

#include "dialects/common.hpp"
#include "sync/saved/script.hpp"
#include "tests/sync/random_project.hpp"
#include "tests/sync/trial.hpp"

namespace ts::test {
namespace {

using fmt::format;

constexpr int kSyncs = 6;

std::string random_value(const LiveColumn& column, RandomProject& dice) {
  const auto pick = [&](const Strings& values) { return values[dice.below(values.size())]; };
  if (column.nullable && dice.below(8) == 0) return "NULL";
  if (column.type.kind == TypeKind::Decimal) return pick({"1.5", "-2.5", "3", "0.125", "99999.5"});
  if (column.type.is_number()) {
    return pick({"1", "1", "2", "2", "3", "4", "-1", "300", "4000000000"});
  }
  if (column.type.kind == TypeKind::DateTime) {
    return format("'2026-01-1{} 10:00:00'", dice.below(9));
  }
  return pick({"''", "'a'", "'b '", "'it''s'", "'中😀'", "'[1]'", "'c      '", "'a longer value'"});
}

// The database refuses some of these rows, which is as it should be.
void add_rows(Trial& trial, RandomProject& dice) {
  for (const LiveTable& table : trial.open(Access::Read).read_everything().tables) {
    for (int attempt = 0; attempt < 2; ++attempt) {
      Strings names;
      Strings values;
      for (const LiveColumn& column : table.columns) {
        if (!column.name.starts_with('f')) continue;
        names.push_back(column.name);
        values.push_back(random_value(column, dice));
      }
      trial.accepts(format("INSERT INTO {} ({}) VALUES ({})", table.name, join(names, ", "),
                           join(values, ", ")));
    }
  }
}

// By one of the three routes, and sometimes back and forth again.
Plan migrate(Trial& trial, RandomProject& dice) {
  Database reader = trial.open(Access::Read);
  Plan plan = reader.plan(trial.wanted, trial.policy);
  const std::string script = script_of(plan, reader.dialect(), trial.run_options.lock_timeout);
  INFO(script);
  const int route = dice.below(4);
  if (route == 0) {
    const SavedPlan saved = read_plan(write_plan(to_saved(plan, reader.dialect(), "", {})));
    for (int time = 0; time < 2; ++time) REQUIRE(trial.open().apply(saved).error == "");
    return plan;
  }
  if (route != 1) trial.pipe(script);
  if (route == 2) return plan;
  if (route == 3) {
    trial.pipe(undo_script_of(plan, reader.dialect(), trial.run_options.lock_timeout));
  }
  Outcome outcome = trial.sync();
  REQUIRE(outcome.error == "");
  return std::move(outcome.plan);
}

void run_sequence(const std::string& engine, unsigned seed) {
  RandomProject project(seed);
  Trial trial(engine);
  for (int round = 0; round < kSyncs; ++round) {
    for (int edits = round == 0 ? 0 : 1 + project.below(7); edits > 0; --edits) project.edit();
    const std::string files = project.files();
    INFO(files);
    trial.set_files(files);
    trial.policy.allow_shrink = project.below(3) > 0;
    const Snapshot before = trial.snapshot();
    const Plan plan = migrate(trial, project);
    trial.check_kept(before);
    trial.check_in_sync();
    if (plan.held.empty() && round > 0) {
      Trial direct(engine);
      direct.sync_to(files);
      REQUIRE(join(facts_lacking(trial.shape(), direct.shape()), "\n") == "");
      REQUIRE(join(facts_lacking(direct.shape(), trial.shape()), "\n") == "");
    }
    add_rows(trial, project);
  }
}

TEST_CASE("no value changes, a second plan is empty, and the schema equals one built directly") {
  for_each_seed(8, run_sequence);
}

}  // namespace
}  // namespace ts::test
