// TimescaleDB's hypertables.
#include "tests/sync/trial.hpp"

namespace ts::test {
namespace {

struct Hypertable : Trial {
  Hypertable() : Trial("postgres") {
    sql_as_superuser("CREATE EXTENSION timescaledb");
    sync_to(R"({"t": {"a": {"type": "int"}, "note": {"type": "string", "nullable": true}}})");
    sql("ALTER TABLE t DROP CONSTRAINT t_pkey, ADD PRIMARY KEY (id, created_at)");
    sql("SELECT create_hypertable('t', by_range('created_at', 100))");
    sql("INSERT INTO t (created_at, a, note) SELECT n, n, '' FROM generate_series(1, 450) AS n");
  }
};

TEST_CASE_FIXTURE(Hypertable, "a hypertable that matches its file has nothing to run") {
  const Outcome outcome = sync();
  CHECK(outcome.error == "");
  CHECK(outcome.plan.steps.empty());
  CHECK(held_of(outcome.plan) == "t.id skipped dependency");
}

TEST_CASE_FIXTURE(Hypertable, "a hypertable gets its columns and indexes, in every chunk") {
  const Snapshot before = snapshot();
  const std::string indexes = "SELECT COUNT(*) FROM pg_indexes WHERE indexdef LIKE '%(b)'";
  const Outcome outcome =
      sync_to(R"({"t": {"a": {"type": "bigint"}, "b": {"type": "int", "index": true},
                                            "note": {"type": "string", "max": 200}},
      "extras/t": {"indexes": [{"fields": ["a", "createdAt"], "unique": true}]}})");
  CHECK(held_of(outcome.plan) == "t.id skipped dependency");
  CHECK(sql(indexes) == "6");
  CHECK_FALSE(accepts("INSERT INTO t (created_at, a) VALUES (1, 1)"));
  check_kept(before);
  check_in_sync();
  sync_to(
      R"({"t": {"a": {"type": "bigint"}, "b": {"type": "int"}, "note": {"type": "string", "max": 200}}})");
  CHECK(sql(indexes) == "0");
}

TEST_CASE_FIXTURE(Hypertable, "what a hypertable cannot have, or not at once, is held back") {
  const std::string note = R"(, "note": {"type": "string", "nullable": true}}})";
  CHECK(held_of(sync_to(R"({"t": {"a": {"type": "int", "unique": true})" + note).plan) ==
        "t.a blocked dependency; t.id skipped dependency");
  policy.max_blocking_rows = 100;
  CHECK(held_of(sync_to(R"({"t": {"a": {"type": "int", "index": true})" + note).plan) ==
        "t.a blocked blocking; t.id skipped dependency");
  policy.online = true;
  set_files(R"({"t": {"a": {"type": "bigint"})" + note);
  CHECK_SAYS(script(), "the table is a hypertable");
}

}  // namespace
}  // namespace ts::test
