// Writes that are rare, or that a server half takes, have to end the same with our triggers as
// without them.
#include <fmt/core.h>

#include "dialects/common.hpp"
#include "tests/sync/job_trial.hpp"

namespace ts::test {
namespace {

using fmt::format;

enum class Moment : std::uint8_t { BeforeFill, BeforeSwap, AfterSwap };

// The table `t`, and `plain`, which is as `t` was at first and gets the same writes.
class TwinTables : public Trial {
 public:
  // `a` is the column `a` of the extras file.
  TwinTables(const std::string& engine, std::string_view a, std::string_view rows) : Trial(engine) {
    declare("a", a);
    REQUIRE(sync().error == "");
    sql("CREATE TABLE plain LIKE t");
    write(format("SET sql_mode = ''; INSERT INTO @ (id, u, a) VALUES {}", rows));
    policy.online = true;
    if (version_number(open().server().version) < 80023) grant("copy");
  }

  void declare(std::string_view name, std::string_view column, std::string_view more = "") {
    set_files(format(
        R"({{"extras/t": {{"table": "t", "primaryKey": ["id"], "columns": {{"id": {{"type": "int"}},
          "u": {{"type": "int", "nullable": true}}, "{}": {{{}}}, "at": {{"type": "datetime",
          "default": "2020-01-01 00:00:00", "onUpdate": "now"}}}},
          "indexes": [{{"fields": ["u"], "unique": true}}]{}}}}})",
        name, column, more));
  }

  // `@` stands for each table in turn. Both have to take the statements, or both refuse them.
  void write(const std::string& statements) {
    const auto outcome = [&](std::string_view table) -> std::string {
      try {
        Strings all = split(replace_all(statements, "@", table), ';');
        all.emplace_back("SELECT ROW_COUNT()");
        return connect()->run(all).back().first().text(0);
      } catch (const DatabaseError&) {
        return "refused";
      }
    };
    CHECK_MESSAGE(outcome("t") == outcome("plain"), statements);
  }

  void check_same(const std::string& column = "a") {
    const auto rows = [&](std::string_view name, std::string_view table) {
      return sql(format("SELECT id, u, {}, YEAR(at) FROM {} ORDER BY id", name, table));
    };
    CHECK(rows(column, "t") == rows("a", "plain"));
  }

  void sync_with(Moment moment, const std::function<void()>& action) {
    bool is_due = true;
    intercept(run_options, [&](const Strings& statements, bool) {
      const bool fills = contains(join(statements, ";"), "NOWAIT");
      if (moment == Moment::BeforeFill && fills && std::exchange(is_due, false)) action();
    });
    run_options.on_progress = [&](const Progress& progress) {
      const auto kind =
          moment == Moment::AfterSwap ? Progress::Kind::Finished : Progress::Kind::Started;
      const bool swaps = progress.kind == kind && contains(progress.text, "swap the");
      if (moment != Moment::BeforeFill && swaps && std::exchange(is_due, false)) action();
    };
    CHECK(sync().error == "");
    CHECK_FALSE(is_due);
    run_options = {};
  }
};

constexpr const char* kThreeRows = "(1, 1, 1), (2, 2, 2), (3, 3, 3)";

void write_oddly(TwinTables& tables, int first) {
  for (const char* statements :
       {"UPDATE @ SET a = a", "UPDATE IGNORE @ SET id = 3 WHERE id = 2",
        "UPDATE IGNORE @ SET u = 3, a = 9 WHERE id = 2",
        "UPDATE IGNORE @ JOIN (SELECT 2 AS n) AS two ON id = n SET id = 3, a = 8",
        "INSERT IGNORE INTO @ (id, u, a) VALUES (2, 2, 7) ON DUPLICATE KEY UPDATE u = 3, a = 7",
        "INSERT IGNORE INTO @ (id, a) VALUES ({0}1, 5), ({0}2, NULL), ({0}3, 6)",
        "SET sql_mode = ''; INSERT INTO @ (id, a) VALUES ({0}4, NULL), ({0}5, 6)",
        "INSERT INTO @ (id, a) VALUES ({0}6, NULL)", "INSERT INTO @ (id, a) SELECT {0}7, 0",
        "UPDATE @ SET a = NULL WHERE id = {0}1",
        "UPDATE @ LEFT JOIN (SELECT 1 AS n, 8 AS v) AS one ON id = n SET a = v",
        "UPDATE @ SET id = -id WHERE id = 1"}) {
    tables.write(format(fmt::runtime(statements), first));
  }
}

TEST_CASE("odd writes end the same at each stage of a job") {
  for (const std::string& engine : my_helper_engines()) {
    for (const bool may_copy : {false, true}) {
      for (const Moment moment : {Moment::BeforeFill, Moment::BeforeSwap, Moment::AfterSwap}) {
        INFO(engine << " " << may_copy << " " << static_cast<int>(moment));
        TwinTables tables(engine, R"("type": "int", "default": 4)", kThreeRows);
        if (may_copy) tables.grant("copy");
        tables.declare("a", R"("type": "bigint", "default": 4)");
        tables.sync_with(moment, [&] { write_oddly(tables, 1); });
        tables.check_same();
        CHECK(tables.helpers() == "");
      }
    }
  }
}

TEST_CASE("odd writes end the same with two names, and with declared triggers") {
  for (const std::string& engine : my_servers()) {
    for (const std::string column : {R"("type": "int", "default": 4)", R"("type": "int")",
                                     R"x("type": "varchar(9)", "default": "x")x"}) {
      if (engine == "mariadb" && !contains(column, "default")) continue;
      INFO(engine << " " << column);
      TwinTables tables(engine, column, kThreeRows);
      const std::string paired = column + R"(, "renamedFrom": "a", "keepOld": true)";
      tables.declare("b", paired);
      tables.sync_with(Moment::BeforeFill, [&] { write_oddly(tables, 1); });
      write_oddly(tables, 2);
      if (contains(column, "varchar")) {
        tables.declare("b", paired, R"(, "triggers": [{"trim": "b"}])");
        REQUIRE(tables.sync().applied > 0);
        write_oddly(tables, 3);
      }
      tables.sql("INSERT INTO t (id, b) SELECT 99, 0");
      tables.sql("INSERT INTO plain (id, a) SELECT 99, 0");
      tables.check_same("a");
      tables.check_same("b");
    }
  }
}

TEST_CASE("an UPDATE that would turn a NULL into a zero is refused whole") {
  for (const std::string& engine : my_helper_engines()) {
    for (const bool is_pair : {false, true}) {
      INFO(engine << " " << is_pair);
      TwinTables tables(engine, R"("type": "int", "default": 4)", kThreeRows);
      if (!is_pair && version_number(tables.open().server().version) < 80023) continue;
      tables.declare(is_pair ? "b" : "a",
                     is_pair ? R"("type": "int", "default": 4, "renamedFrom": "a", "keepOld": true)"
                             : R"("type": "bigint", "default": 4)");
      tables.sql("CREATE TABLE source AS SELECT id, NULLIF(id, 3) + 100 AS v FROM t");
      tables.sync_with(Moment::BeforeFill, [&] {
        // MySQL prepares a trigger for the first statement that fires it.
        tables.sql("FLUSH TABLES t");
        CHECK_FALSE(tables.accepts("UPDATE IGNORE source STRAIGHT_JOIN t USING (id) SET a = v"));
        CHECK_FALSE(tables.accepts("UPDATE IGNORE t SET a = NULL"));
      });
      tables.check_same(is_pair ? "b" : "a");
    }
  }
}

TEST_CASE("IGNORE loses no row to a declared trigger, and moves no counter in vain") {
  for (const std::string& engine : my_servers()) {
    CAPTURE(engine);
    Trial trial(engine);
    const auto files = [](std::string_view name, std::string_view more) {
      return format(R"({{"author": {{"posts": {{"type": "number"}}}},
        "{0}": {{"authorId": {{"type": "number", "unique": true}}, "title": {{"type": "string"}},
                "head": {{"type": "string"}}}},
        "extras/{0}": {{{1} "fields": {{"authorId": {{"references": "author.id"}}}}, "triggers": [
          {{"trim": "title"}}, {{"derive": "head", "from": "title", "length": 1}},
          {{"count": "author.posts", "by": "authorId"}}]}}}})",
                    name, more);
    };
    trial.sync_to(files("note", ""));
    REQUIRE(held_of(trial.sync_to(files("post", R"("renamedFrom": "note",)")).plan) == "");
    trial.check_in_sync();
    trial.sql("INSERT INTO author (id) VALUES (1), (2), (3), (4)");
    trial.sql("INSERT IGNORE INTO post (author_id, title) VALUES (1, ' ab'), (2, NULL), (3, 'cd')");
    CHECK(trial.sql("SELECT title, head FROM post ORDER BY author_id") == "ab|a;|;cd|c");
    CHECK_FALSE(trial.accepts("INSERT INTO post (author_id, title) VALUES (4, NULL)"));
    CHECK_FALSE(trial.accepts("UPDATE IGNORE post SET title = NULL"));
    for (const char* author : {"2", "9", "4"}) {
      trial.sql(format("UPDATE IGNORE post SET author_id = {} WHERE author_id = 1", author));
    }
    CHECK(trial.sql("SELECT posts FROM author ORDER BY id") == "0;1;1;1");
  }
}

TEST_CASE("the blank that a lax write left in an ENUM gets a second name") {
  for (const std::string& engine : my_servers()) {
    CAPTURE(engine);
    const std::string column = R"("type": "enum", "values": ["x", "y"], "nullable": true)";
    TwinTables tables(engine, column, "(1, 1, 'z'), (2, 2, 'y')");
    tables.declare("b", column + R"(, "renamedFrom": "a", "keepOld": true)");
    CHECK(tables.sync().error == "");
    tables.write("UPDATE @ SET u = u + 5");
    tables.check_same("b");
  }
}

TEST_CASE("MariaDB gets no trigger that would refuse an INSERT which it takes now") {
  for (const std::string& engine : engines_among({"mariadb"})) {
    const std::string paired = R"(, "renamedFrom": "a", "keepOld": true)";
    TwinTables required(engine, R"("type": "int")", kThreeRows);
    required.declare("b", R"("type": "int")" + paired);
    CHECK_SAYS(required.plan().held.at(0).message, "give it a default");

    const std::string column = R"("type": "int", "default": 4)";
    TwinTables with_enum(engine, column, kThreeRows);
    with_enum.sql("ALTER TABLE t ADD state ENUM('new', 'paid') NOT NULL");
    with_enum.declare("b", column + paired);
    CHECK_SAYS(with_enum.plan().held.at(0).message, "leaves out state");
  }
}

TEST_CASE("writes go on between the swap of a converted column and the end of its job") {
  for (const std::string& engine : my_helper_engines()) {
    CAPTURE(engine);
    TwinTables tables(engine, R"x("type": "varchar(3)", "default": "0")x", kThreeRows);
    tables.declare("a", R"("type": "bigint", "default": 0, "convert": true)");
    tables.sync_with(Moment::AfterSwap, [&] {
      tables.write("INSERT INTO @ (id, a) VALUES (7, '7')");
      tables.write("UPDATE @ SET a = '8' WHERE id = 1");
    });
    tables.check_same();
  }
}

}  // namespace
}  // namespace ts::test
