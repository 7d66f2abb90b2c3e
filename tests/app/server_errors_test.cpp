// What the servers' errors are taken for, and what their messages show.
#include <fmt/core.h>

#include <future>

#include "dialects/mysql/client/errors.hpp"
#include "dialects/postgres/client/errors.hpp"
#include "tests/app/workspace.hpp"

namespace ts::test {
namespace {

std::optional<DatabaseError> error_of(Connection& connection, const std::string& sql) {
  try {
    connection.run({sql});
  } catch (const DatabaseError& error) {
    return error;
  }
  return std::nullopt;
}

Fault fault_in(Connection& connection, const std::string& sql) {
  const std::optional<DatabaseError> error = error_of(connection, sql);
  if (!error) throw std::runtime_error("the server took " + sql);
  return error->fault();
}

// Each value of the table `t` holds "4242", or is an emoji with the byte 9F.
void check_hidden(Connection& connection, const Strings& statements) {
  for (const std::string& sql : statements) {
    const std::optional<DatabaseError> error = error_of(connection, sql);
    const std::string message = error ? error->what() : "accepted";
    INFO(sql, ": ", message);
    CHECK(error.has_value());
    CHECK_FALSE(contains(message, "4242"));
    CHECK_FALSE(contains(to_lower(message), "x9f"));
  }
}

TEST_CASE("on PostgreSQL, only a connection that is gone is lost") {
  const TestDatabase database("postgres");
  const auto connection = connect(database.address(), Access::Write);
  const std::pair<const char*, Fault> cases[] = {
      {"40P01", Fault::Busy},     {"40001", Fault::Busy},     {"40000", Fault::Busy},
      {"40002", Fault::Busy},     {"55P03", Fault::Busy},     {"40003", Fault::Other},
      {"08001", Fault::Other},    {"08P01", Fault::Other},    {"57P03", Fault::Other},
      {"53300", Fault::Starting}, {"53100", Fault::DiskFull}, {"53200", Fault::Other},
      {"42501", Fault::Denied},   {"25006", Fault::ReadOnly}, {"57014", Fault::Cancelled},
      {"0A000", Fault::Other},    {"23505", Fault::Other},    {"P0001", Fault::Other}};
  for (const auto& [state, fault] : cases) {
    const std::string sql = fmt::format("DO $$ BEGIN RAISE SQLSTATE '{}'; END $$", state);
    INFO(sql);
    CHECK(fault_in(*connection, sql) == fault);
  }
  CHECK(fault_in(*connection, "SELECT pg_terminate_backend(pg_backend_pid())") == Fault::Lost);
  CHECK(fault_in(*connection, "SELECT 1") == Fault::Lost);
}

TEST_CASE("the victim of a deadlock is busy, and keeps its connection") {
  const TestDatabase database("postgres");
  const auto first = database.connect();
  const auto second = database.connect();
  first->run({"BEGIN", "SELECT pg_advisory_xact_lock(1)"});
  second->run({"BEGIN", "SELECT pg_advisory_xact_lock(2)"});
  auto other = std::async(std::launch::async,
                          [&] { return error_of(*first, "SELECT pg_advisory_xact_lock(2)"); });
  const std::optional<DatabaseError> own = error_of(*second, "SELECT pg_advisory_xact_lock(1)");
  const std::optional<DatabaseError> others = other.get();
  CHECK(own.has_value() != others.has_value());
  CHECK(own.value_or(others.value_or(DatabaseError(Fault::Other, ""))).fault() == Fault::Busy);
  CHECK_FALSE(error_of(own ? *second : *first, "ROLLBACK").has_value());
}

TEST_CASE("every full limit on connections is worth a wait") {
  for (const int code : {1040, 1135, 1203, 1226}) {
    CHECK(mysql::login_error(code, "").fault() == Fault::Starting);
  }
  // How a server's own limit comes to a client that wants TLS.
  const char* early =
      "Received error packet before completion of TLS handshake. The authenticity of the "
      "following error cannot be verified: 1040 - Too many connections";
  CHECK(mysql::login_error(2002, early).fault() == Fault::Starting);
  CHECK(mysql::is_refused_login(2002, early));
  CHECK_FALSE(mysql::is_refused_login(2002, "Can't connect to server on '127.0.0.1' (115)"));
  CHECK(mysql::login_error(1045, "Access denied").fault() == Fault::Other);
  for (const char* text : {"FATAL:  sorry, too many clients already",
                           "FATAL:  remaining connection slots are reserved for roles with",
                           "FATAL:  no more connections allowed (max_client_conn)",
                           "FATAL:  client connections exceeded (max_db_client_connections)"}) {
    CHECK(postgres::login_error(text).fault() == Fault::Starting);
  }
}

TEST_CASE("MySQL's refusal of an algorithm is told from a missing right") {
  for (const int code : {1845, 1846, 4080, 4092, 4093, 4157, 4158}) {
    CHECK(mysql::statement_error(code, "").fault() == Fault::Algorithm);
  }
  for (const int code : {1345, 1370, 1419}) {
    CHECK(mysql::statement_error(code, "").fault() == Fault::Denied);
  }
}

TEST_CASE("no error of PostgreSQL shows a stored value") {
  const TestDatabase database("postgres");
  const auto connection = database.connect();
  connection->run({"CREATE TABLE t (a text, n text, e text)",
                   "INSERT INTO t SELECT E'x\"4242\\n', '424242424242', '😀' FROM "
                   "generate_series(1, 2)",
                   "CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
                   "RAISE check_violation USING MESSAGE = OLD.n; END $$",
                   "CREATE TRIGGER f BEFORE UPDATE ON t FOR EACH ROW EXECUTE FUNCTION f()"});
  check_hidden(
      *connection,
      {"ALTER TABLE t ALTER a TYPE int USING a::int", "SELECT n::int FROM t",
       "SELECT a::timestamp FROM t", "SELECT n::date FROM t", "SELECT a::jsonb FROM t",
       "SELECT a::uuid FROM t", "SELECT convert_to(e, 'LATIN1') FROM t",
       "CREATE UNIQUE INDEX ON t (a)", "ALTER TABLE t ADD CHECK (a = '')",
       "CREATE SEQUENCE s AS int; SELECT setval('s', n::bigint) FROM t", "UPDATE t SET a = ''"});
}

TEST_CASE("no error of MySQL or MariaDB shows a stored value, in any language") {
  for (const std::string engine : {"mysql", "mariadb"}) {
    const TestDatabase database(engine);
    const auto connection = database.connect();
    connection->run({"CREATE TABLE t (a varchar(50), n int, e varchar(9)) CHARSET utf8mb4",
                     "INSERT INTO t VALUES ('x'' for column 4242', 4242, '😀')",
                     "INSERT INTO t SELECT * FROM t"});
    for (const std::string language : {"en_US", "de_DE", "ja_JP"}) {
      connection->run({"SET lc_messages = " + language});
      check_hidden(*connection,
                   {"CREATE UNIQUE INDEX u ON t (a)", "ALTER TABLE t MODIFY a int",
                    "ALTER TABLE t MODIFY a datetime", "ALTER TABLE t MODIFY a json",
                    "ALTER TABLE t MODIFY e varchar(9) CHARSET latin1", "UPDATE t SET n = a + 1",
                    "UPDATE t SET a = STR_TO_DATE(a, '%Y')", "UPDATE t SET n = CAST(a AS DECIMAL)",
                    "ALTER TABLE t PARTITION BY LIST (n) (PARTITION p VALUES IN (1))",
                    "SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = '4242'"});
    }
  }
  CHECK(std::string(mysql::statement_error(1062, "Duplicate entry 'x' for key 't.u'").what()) ==
        "Duplicate entry for key 't.u' (error 1062)");
}

}  // namespace
}  // namespace ts::test
