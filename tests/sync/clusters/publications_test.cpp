// A PostgreSQL publisher, and a real subscriber.
#include <fmt/core.h>

#include "tests/sync/trial.hpp"

namespace ts::test {
namespace {

constexpr const char* kBefore = R"({"t": {"a": {"type": "int"}}, "u": {"a": {"type": "int"}}})";
constexpr const char* kAfter = R"({"t": {"a": {"type": "int"}, "b": {"type": "int"}},
    "u": {"a": {"type": "int"}, "b": {"type": "int"}}, "v": {"a": {"type": "int"}}})";

std::string published_in(const Plan& plan) {
  Strings tables;
  for (const Step& step : plan.steps) {
    if (step.has(Hazard::Published)) tables.push_back(step.table);
  }
  return join(tables, " ");
}

TEST_CASE("a change to a published table has a hazard, and so has a table that will be published") {
  for (const auto& [what, tables] :
       {std::pair{"TABLE t", "t"}, {"ALL TABLES", "t u v"}, {"TABLES IN SCHEMA public", "t u v"}}) {
    Trial trial("postgres");
    trial.sync_to(kBefore);
    trial.set_files(kAfter);
    CHECK(published_in(trial.plan()) == "");
    trial.sql_as_superuser(fmt::format("CREATE PUBLICATION p FOR {}", what));
    CHECK(published_in(trial.plan()) == tables);
    CHECK_SAYS(trial.script(), "change the subscribers first");
  }
}

TEST_CASE("in order, the subscriber is changed first, and the subscription goes on") {
  Trial publisher("postgres");
  Trial subscriber("postgres_subscriber");
  publisher.sync_to(kBefore);
  subscriber.sync_to(kBefore);
  publisher.sql_as_superuser("CREATE PUBLICATION p FOR TABLE t");
  const Address from = publisher.admin();
  subscriber.sql_as_superuser(
      fmt::format("CREATE SUBSCRIPTION $db CONNECTION 'host={} port={} user={} password={} "
                  "dbname={}' PUBLICATION p",
                  from.host, from.port, from.user, from.password, from.database));
  subscriber.set_files(kAfter);
  const Strings both = subscriber.command({"--db", publisher.url(), "--in-order"});
  subscriber.sql("CREATE VIEW v AS SELECT 1");
  CHECK_SAYS(run(both).err, "an earlier database is not done");
  CHECK_FALSE(publisher.accepts("SELECT b FROM t"));
  subscriber.sql("DROP VIEW v");
  CHECK(run(both).status == 0);
  publisher.sql("INSERT INTO t (a, b) VALUES (1, 2)");
  await([&] { return subscriber.sql("SELECT b FROM t") == "2"; });
  subscriber.sql_as_superuser("DROP SUBSCRIPTION $db");
}

}  // namespace
}  // namespace ts::test
