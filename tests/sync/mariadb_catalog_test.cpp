// How MariaDB's catalog is read when there are many tables.
#include <fmt/core.h>

#include "dialects/mysql/catalog/plain_tables.hpp"
#include "sync/run/watchdog.hpp"
#include "tests/sync/catalog_readers.hpp"
#include "tests/sync/job_trial.hpp"
#include "tests/sync/relay.hpp"

namespace ts::test {
namespace {

// Those of the database's tables that SHOW CREATE TABLE is enough for.
std::string plain_among(const Trial& trial, const Strings& names) {
  const auto connection = connect(trial.address(), Access::Read);
  const auto session = open_session(*connection, trial.address(), std::chrono::seconds(1));
  Strings plain;
  for (const LiveTable& table : mysql::read_plain_tables(*connection, names).tables) {
    plain.push_back(table.name);
  }
  return join(plain, " ");
}

TEST_CASE("a plain table is read from its text, whatever its names and strings hold") {
  Trial trial("mariadb");
  trial.sql("CREATE TABLE p (id INT, n INT, PRIMARY KEY (id, n))");
  trial.sql(
      "CREATE TABLE t (id BIGINT UNSIGNED AUTO_INCREMENT PRIMARY KEY, `a``,\n  KEY` INT DEFAULT "
      "-1, "
      "b VARCHAR(20) NOT NULL DEFAULT 'it''s \\ \n, 字' COMMENT '\n) ENGINE=x '' \\ \r', "
      R"(c TEXT DEFAULT 'a''b \\', d CHAR(3) CHARSET latin1 DEFAULT 'é', e JSON DEFAULT '{}', )"
      "f DECIMAL(10,2) DEFAULT 1.5, g DATETIME(3) DEFAULT NOW(3), h DOUBLE DEFAULT 1e30, "
      "i BIGINT DEFAULT (FLOOR(UNIX_TIMESTAMP(NOW(3)) * 1000)), j INT DEFAULT (1 + id2), id2 INT, "
      "k VARCHAR(4) COLLATE utf8mb4_bin DEFAULT 'NULL', l TINYINT(1), m CHAR(2) DEFAULT '😀', n "
      "TEXT DEFAULT '😀?', UNIQUE `u, x` (b, f DESC), "
      "CONSTRAINT `k) x` FOREIGN KEY (j, id2) REFERENCES p (id, n) ON DELETE SET NULL ON UPDATE "
      "CASCADE, CONSTRAINT odd CHECK (b <> ',\n)')) AUTO_INCREMENT=7 CHARSET=utf8mb4 "
      "COMMENT='a''b\n'");
  CHECK(plain_among(trial, {"p", "absent", "t"}) == "p t");
  CHECK(plain_among(trial, {"p", std::string(70, 'x')}) == "");
  check_readers_agree(trial);
}

TEST_CASE("any other table is left to information_schema") {
  const Strings bodies = {"(a INT ZEROFILL)",
                          "(a INT, b INT INVISIBLE)",
                          "(a INT, b INT AS (a + 1))",
                          "(a INT CHECK (a > 0))",
                          "(a TEXT CHECK (json_valid(a)))",
                          "(a TEXT COMPRESSED)",
                          "(a DATETIME ON UPDATE NOW())",
                          "(a ENUM('x', 'y'))",
                          "(a BLOB DEFAULT 0xFF)",

                          "(a VARCHAR(9), KEY (a(3)))",
                          "(a INT, KEY (a) IGNORED)",
                          "(a TEXT, FULLTEXT (a))",
                          "(a TEXT, UNIQUE (a))",
                          "(a INT) ENGINE=MyISAM",
                          "(a INT) WITH SYSTEM VERSIONING",
                          "(a INT) PARTITION BY HASH (a)"};
  Trial trial("mariadb");
  Strings names = {"v", "Twin", "twin"};
  for (const std::string& body : bodies) {
    names.push_back(fmt::format("t{}", names.size()));
    trial.sql(fmt::format("CREATE TABLE {} {}", names.back(), body));
  }
  trial.sql("CREATE TABLE Twin (a DATE)");
  trial.sql("CREATE TABLE twin (a INT)");
  trial.sql("CREATE VIEW v AS SELECT 1 AS a");
  CHECK(plain_among(trial, names) == "twin");
  check_readers_agree(trial);
}

TEST_CASE("a table of which the account may see only a column is read as far as it may") {
  Trial trial("mariadb");
  for (const char* name : {"t", "u"}) {
    trial.sql(fmt::format("CREATE TABLE {} (a INT, b INT)", name));
  }
  trial.revoke_all();
  trial.sql("GRANT SELECT (a) ON t TO $db");
  trial.sql("GRANT SELECT ON u TO $db");
  CHECK(plain_among(trial, {"t", "u"}) == "u");
  check_readers_agree(trial);
}

TEST_CASE("both readers see the helpers of a paused job") {
  JobTrial trial("mariadb", JobKind::Widen, 5000);
  trial.run_options.deadline = std::chrono::steady_clock::now();
  trial.sync();
  CHECK((copies_online("mariadb") || !trial.helpers().empty()));
  check_readers_agree(trial);
}

TEST_CASE("a result is read while the server is still at the next statement") {
  Trial trial("mariadb");
  const std::string lock = fmt::format("GET_LOCK('{}', 20)", trial.address().database);
  const auto holder = connect(trial.address(), Access::Read);
  holder->run({"DO " + lock});
  Watchdog connection(connect(trial.address(), Access::Read), {});
  Strings values;
  const RowsReader read = [&](const Rows& rows) {
    values.push_back(rows.first().text(0));
    holder->run({"DO RELEASE_ALL_LOCKS()"});
  };
  CHECK_THROWS_AS(connection.stream({"SELECT 7", "SELECT " + lock, "SELECT * FROM nowhere"}, read),
                  DatabaseError);
  CHECK(join(values, " ") == "7 1");
  CHECK(connection.query("SELECT 8").first().number(0) == 8);
}

TEST_CASE("a second connection reads half of a long list, if it gets to the same server") {
  Trial trial("mariadb");
  Strings names;
  for (int i = 0; i < 1000; ++i) names.push_back(fmt::format("t{}", i));
  for (const char* name : {"t0", "t499", "t500", "t999"}) {
    trial.sql(fmt::format("CREATE TABLE {} (a VARCHAR(9) DEFAULT 'é' COMMENT '字')", name));
  }
  trial.sql("CREATE TABLE t998 (a DATE)");
  // Says whether the run's own connection was asked for the second half.
  const auto reads_alone = [&](const Address& address) {
    bool is_alone = false;
    intercept(trial.run_options, [&](const Strings& statements, bool) {
      is_alone = is_alone || contains(join(statements, ";"), "t999");
    });
    const auto connection = trial.run_options.wrap(connect(address, Access::Read));
    const auto session = open_session(*connection, address, std::chrono::seconds(1));
    const mysql::PlainTables found = mysql::read_plain_tables(*connection, names);
    Strings tables;
    for (const LiveTable& table : found.tables) {
      const LiveColumn& column = table.columns.at(0);
      tables.push_back(table.name + column.default_value.text + column.comment);
    }
    CHECK(join(tables, " ") == "t0é字 t499é字 t500é字 t999é字");
    CHECK(join(found.others, " ") == "t998");
    return is_alone;
  };
  trial.sql("ALTER USER $db WITH MAX_USER_CONNECTIONS 1");
  CHECK(reads_alone(trial.address()));
  trial.sql("ALTER USER $db WITH MAX_USER_CONNECTIONS 0");
  CHECK_FALSE(reads_alone(trial.address()));

  // The other server has the same account and database, and none of the tables.
  TestDatabase other("mariadb_plain");
  Address balanced = trial.address();
  other.sql("CREATE DATABASE " + balanced.database);
  other.sql(fmt::format("GRANT ALL ON {0}.* TO {0} IDENTIFIED BY '{1}'", balanced.database,
                        balanced.password));
  const Relay balancer(trial, {balanced.port, other.address().port});
  balanced.port = balancer.port();
  CHECK(reads_alone(balanced));
  other.sql("DROP DATABASE " + balanced.database);
  other.sql("DROP USER " + balanced.user);
}

TEST_CASE("MariaDB's catalog is the same when it is read in groups") {
  Trial trial("mariadb");
  // With a DATE, no table is plain.
  for (int i = 1; i < 100; ++i) {
    trial.sql(fmt::format("CREATE TABLE a{} (id INT PRIMARY KEY, day DATE)", i));
  }
  // The first group ends between two names that the server takes for the same.
  for (const char* name : {"B", "b", "c"}) {
    trial.sql(fmt::format(
        "CREATE TABLE {0} (n INT, day DATE, INDEX (n DESC), CONSTRAINT big CHECK (n > 0), "
        "CONSTRAINT key_{1} FOREIGN KEY (n) REFERENCES a1 (id))",
        name, int{*name}));
  }
  const std::string whole = trial.shape();
  trial.sql("SET GLOBAL table_open_cache = 200");
  const std::string in_groups = trial.shape();
  trial.sql("SET GLOBAL table_open_cache = DEFAULT");
  CHECK_SAYS(whole, "c: foreign key");
  CHECK(in_groups == whole);
}

}  // namespace
}  // namespace ts::test
