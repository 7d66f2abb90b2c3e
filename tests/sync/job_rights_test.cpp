// Who may do what to a column of PostgreSQL is the same after a job as just before its end.
#include <fmt/core.h>

#include "tests/sync/job_trial.hpp"

namespace ts::test {
namespace {

// The roles $db_client and $db_giver, of which the second may pass on rights to `t`.
class RightsTrial : public JobTrial {
 public:
  explicit RightsTrial(JobKind kind) : JobTrial("postgres", kind, 10) {
    client_role();
    sql_as_superuser("CREATE ROLE $db_giver");
    sql("GRANT SELECT ON t TO $db_giver WITH GRANT OPTION");
  }

  RightsTrial(const RightsTrial&) = delete;
  RightsTrial& operator=(const RightsTrial&) = delete;
  ~RightsTrial() {
    run_apart(
        [&] { sql_as_superuser("DROP TABLE t; DROP OWNED BY $db_giver; DROP ROLE $db_giver"); });
  }

  void pass_on(const std::string& privilege) {
    sql_as_superuser(fmt::format("SET ROLE $db_giver; GRANT {} TO $db_client", privilege));
  }

  std::string rights_to(const std::string& column) {
    return sql(fmt::format(
        "SELECT unnest(attacl)::text FROM pg_attribute WHERE attrelid = 't'::regclass AND attname "
        "= '{}' ORDER BY 1",
        column));
  }

  bool lets_client(const std::string& query) {
    try {
      connect()->run({"SET ROLE " + client_role(), query});
      return true;
    } catch (const DatabaseError&) {
      return false;
    }
  }
};

bool has_postgres() { return contains(engines(), "postgres"); }

TEST_CASE("a right that is revoked while a job is paused stays revoked") {
  if (!has_postgres()) return;
  for (const char* columns : {"a", "id, a, code"}) {
    for (const JobKind kind : {JobKind::Widen, JobKind::KeepOld}) {
      RightsTrial trial(kind);
      const std::string name = kind == JobKind::Widen ? "a" : "b";
      trial.sql(fmt::format("GRANT SELECT ({}) ON t TO $db_client", columns));
      REQUIRE(trial.step().paused);
      trial.sql("REVOKE SELECT (a) ON t FROM $db_client");
      if (kind == JobKind::Widen && columns == name) {
        CHECK(trial.sql("SELECT has_any_column_privilege('$db_client', 't', 'SELECT')") == "f");
      }
      trial.sql("GRANT UPDATE (a) ON t TO $db_client");
      const std::string rights = trial.rights_to("a");
      REQUIRE(trial.sync().error == "");
      CHECK(trial.helpers() == "");
      CHECK(trial.rights_to(name) == rights);
      CHECK_FALSE(trial.lets_client("SELECT " + name + " FROM t"));
      CHECK(trial.lets_client("UPDATE t SET " + name + " = 1"));
    }
  }
}

TEST_CASE("a right keeps its grantor, or the job waits") {
  if (!has_postgres()) return;
  for (const JobKind kind : {JobKind::Widen, JobKind::KeepOld}) {
    RightsTrial trial(kind);
    trial.sql("GRANT UPDATE (a) ON t TO $db_giver WITH GRANT OPTION");
    trial.sql("GRANT INSERT (a) ON t TO PUBLIC");
    trial.pass_on("SELECT (a), UPDATE (a) ON t");
    const std::string rights = trial.rights_to("a");
    CHECK_SAYS(trial.sync().plan.held.at(0).message, "_giver has granted a privilege on a");
    trial.sql_as_superuser("GRANT $db_giver TO $db");
    const Outcome outcome = trial.sync();
    CHECK(outcome.error + held_of(outcome.plan) == "");
    CHECK(trial.has_type("a", kind == JobKind::Widen ? "bigint" : "int"));
    CHECK(trial.rights_to(kind == JobKind::Widen ? "a" : "b") == rights);
  }
}

TEST_CASE("the sequence of an identity keeps its rights, whatever the default privileges") {
  if (!has_postgres()) return;
  RightsTrial trial(JobKind::WidenId);
  trial.sql_as_superuser("GRANT $db_giver TO $db");
  trial.sql("GRANT USAGE ON SEQUENCE t_id_seq TO $db_giver WITH GRANT OPTION");
  trial.pass_on("USAGE ON SEQUENCE t_id_seq");
  trial.sql("COMMENT ON SEQUENCE t_id_seq IS 'It''s ours'");
  trial.sql("ALTER DEFAULT PRIVILEGES GRANT ALL ON SEQUENCES TO $db_client, PUBLIC");
  const std::string query =
      "SELECT unnest(relacl)::text, obj_description(oid) FROM pg_class WHERE relname = 't_id_seq' "
      "ORDER BY 1";
  const std::string rights = trial.sql(query);
  REQUIRE(trial.sync().error == "");
  CHECK(trial.has_type("id", "bigint"));
  CHECK(trial.sql(query) == rights);
}

// The tests' servers have no provider of labels, so none can be given anew.
TEST_CASE("a job fails rather than lose a security label") {
  if (!has_postgres()) return;
  for (const char* relation : {"t", "t_id_seq"}) {
    RightsTrial trial(JobKind::WidenId);
    REQUIRE(trial.step().paused);
    trial.sql_as_superuser(
        fmt::format("INSERT INTO pg_seclabel VALUES ('{0}'::regclass, 'pg_class'::regclass, ('{0}' "
                    "= 't')::int, "
                    "'masks', 'secret')",
                    relation));
    CHECK_SAYS(trial.sync().error, "the provider masks is not loaded");
    CHECK(trial.has_type("id", "int"));
    CHECK(trial.sql("SELECT label FROM pg_seclabel") == "secret");
  }
}

}  // namespace
}  // namespace ts::test
