// `pull` on databases that tablesync did not make. The schemas are in tests/app/schemas/.
#include "tests/app/workspace.hpp"

namespace ts::test {
namespace {

// Each column, index, key and check, as the engine's own catalog has it.
std::string facts_in(TestDatabase& database) {
  if (database.server() == "sqlite") {
    return database.sql(R"(
      SELECT m.name, c.cid, c.name, upper(c.type), c."notnull" OR c.pk, c.dflt_value, c.pk, c.hidden
        FROM sqlite_master AS m, pragma_table_xinfo(m.name) AS c WHERE m.type = 'table' AND m.name NOT LIKE '%tablesync%'
      UNION ALL SELECT m.name, k.seq, k."from", k."table", k.on_update, k.on_delete, 0, 0
        FROM sqlite_master AS m, pragma_foreign_key_list(m.name) AS k
      UNION ALL SELECT m.name, x.seqno, x.name, x.coll, x."desc", i."unique", i.origin, i.partial
        FROM sqlite_master AS m, pragma_index_list(m.name) AS i, pragma_index_xinfo(i.name) AS x
      ORDER BY 1, 2, 3, 4, 5, 6)");
  }
  if (database.server() == "postgres") {
    return database.sql(R"(
      SELECT concat_ws(' ', attrelid::regclass, attnum, attname, format_type(atttypid, atttypmod), attnotnull, attidentity,
          attcollation::regcollation, pg_get_expr(adbin, adrelid), col_description(attrelid, attnum))
        FROM pg_attribute JOIN pg_class ON pg_class.oid = attrelid LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
        WHERE relnamespace = 'public'::regnamespace AND relkind = 'r' AND attnum > 0
      UNION ALL SELECT indexdef FROM pg_indexes WHERE schemaname = 'public'
      UNION ALL SELECT conname || pg_get_constraintdef(oid) FROM pg_constraint WHERE connamespace = 'public'::regnamespace
      UNION ALL SELECT enumtypid::regtype || ' ' || enumsortorder || enumlabel FROM pg_enum ORDER BY 1)");
  }
  Strings lines;
  database.sql("SET sql_mode = 'ANSI_QUOTES'");  // or MySQL cannot read a check that has a quote
  for (const std::string& name : split(database.sql("SHOW TABLES"), ';')) {
    // Any ALTER gives the strings of a check the table's character set.
    const std::string text = replace_all(database.sql("SHOW CREATE TABLE " + enclose(name, '"')),
                                         "_latin1'", "_utf8mb4'");
    for (const std::string& line : split(replace_all(text, " ROW_FORMAT=DYNAMIC", ""), '\n')) {
      lines.push_back(name + line.substr(0, line.find_last_not_of(',') + 1));
    }
  }
  std::ranges::sort(lines);
  return join(lines, "\n");
}

struct Adopted : Workspace {
  explicit Adopted(const std::string& engine) : database(engine) {
    remove("tables");
    const std::string name = database.address().engine == Engine::Mysql ? "mysql" : engine;
    const Finished loaded =
        database.client(read_whole(source_path("tests/app/schemas/" + name + ".sql")));
    REQUIRE_MESSAGE(loaded.status == 0, loaded.err);
    pulled = report(0, {"pull", "--db", database.url()});
  }

  void require_idle(const TestDatabase& other) const {
    report(0, {"plan", "--db", other.url(), "--exit-code", "--fail-on", "skipped"});
  }

  TestDatabase database;
  std::string pulled;
};

TEST_CASE("pulled files change nothing, and rebuild the same tables") {
  for (const std::string& engine : engines()) {
    INFO(engine);
    Adopted project(engine);
    CHECK(at(project.pulled, "omissions") == "[]");
    CHECK(at(project.pulled, "status") == "in_sync");
    CHECK_FALSE(project.has("tables/job.json"));
    project.require_idle(project.database);
    project.report(0, {"check", "--strict", "--dialect", engine});

    TestDatabase copy(engine);
    project.report(0, {"sync", "--db", copy.url(), "--no-history"});
    project.require_idle(copy);
    CHECK(facts_in(copy) == facts_in(project.database));
  }
}

TEST_CASE("on another engine they rebuild what can be carried over, and say what cannot") {
  for (const std::string& engine : engines()) {
    const Adopted project(engine);
    for (const std::string& other : engines()) {
      if (other == engine) continue;
      INFO(engine, " to ", other);
      TestDatabase copy(other);
      CHECK_SAYS(project.report(0, {"sync", "--db", copy.url()}), " does without");
      project.require_idle(copy);
      copy.sql("INSERT INTO job (id) VALUES (1)");
      CHECK(copy.sql("SELECT deleted_at, state FROM job") == "NULL|0");
    }
  }
}

TEST_CASE_FIXTURE(Workspace, "a mysql:// server is judged as the engine that it turns out to be") {
  remove("tables");
  table("extras/t", R"({"table": "t", "collation": {"mariadb": "latin1_bin"}, "primaryKey": ["id"],
    "columns": {"id": {"type": "int", "defaultSql": {"mariadb": "1 + 1"}}}})");
  const TestDatabase mariadb("mariadb");
  report(0, {"sync", "--db", mariadb.url(), "--strict"});

  TestDatabase mysql("mysql");
  report(4, {"sync", "--db", mysql.url(), "--strict"});
  CHECK(mysql.sql("SHOW TABLES") == "");
  CHECK_SAYS(at(report(0, {"sync", "--db", mysql.url()}), "warnings"),
             "t: mysql does without the default of id");
}

TEST_CASE("types, diagram and audit take such tables") {
  Adopted project("sqlite");
  const std::string types = project.run({"types"}).out;
  CHECK_SAYS(types, "export type OrderLineInsert = {\n  OrderId: number;");
  CHECK_FALSE(contains(types.substr(types.find("OrderLineInsert")), "Total"));
  CHECK_SAYS(project.run({"diagram"}).out, R"("OrderLine" |o--o{ "refund" : "order_id, line")");

  project.database.sql("PRAGMA foreign_keys = OFF");
  project.database.sql("INSERT INTO refund (order_id, line, reason) VALUES (1, 1, 'a long story')");
  project.database.sql("INSERT INTO OrderLine (OrderId, Line) VALUES (7, 1)");
  const std::string audit = project.report(3, {"audit", "--db", project.database.url()});
  for (const char* words : {"(order_id, line) matches no row of OrderLine",
                            "the length is more than 9", "the value is no Id of Order"}) {
    CHECK_SAYS(audit, words);
  }
}

TEST_CASE_FIXTURE(Workspace, "what no file can declare is listed, and left alone") {
  remove("tables");
  TestDatabase database("postgres");
  database.sql("CREATE FUNCTION twice(int) RETURNS int IMMUTABLE RETURN 2 * $1");
  database.sql("CREATE SEQUENCE numbers");
  database.sql("CREATE TABLE u (id serial, number int DEFAULT nextval('numbers'))");
  database.sql(
      "CREATE UNLOGGED TABLE t (a int UNIQUE DEFERRABLE, b int DEFAULT twice(1), c int4range, "
      "EXCLUDE USING gist (c WITH &&))");
  const std::string omissions = at(report(0, {"pull", "--db", database.url()}), "omissions");
  for (const char* words :
       {"t_a_key", "t_c_excl", "UNLOGGED", "function twice(integer)", "sequence numbers"}) {
    CHECK_SAYS(omissions, words);
  }
  CHECK_FALSE(contains(omissions, "u_id_seq"));
  report(0, {"plan", "--db", database.url(), "--exit-code"});
}

TEST_CASE_FIXTURE(Workspace, "a virtual table is listed, and its insides get no files") {
  remove("tables");
  TestDatabase database("sqlite");
  database.sql("CREATE VIRTUAL TABLE words USING fts5(body)");
  database.sql("CREATE TABLE words_seen (a decimal, b decimal(20,4))");
  const std::string pulled = report(0, {"pull", "--db", database.url()});
  CHECK(has("tables/extras/words_seen.json"));
  CHECK_FALSE(has("tables/extras/words_data.json"));
  CHECK_SAYS(at(pulled, "omissions"), "it is virtual");
  report(0, {"plan", "--db", database.url(), "--exit-code", "--strict"});
}

TEST_CASE_FIXTURE(Workspace, "what the catalog garbles is pulled as it is, or left out") {
  for (const std::string& engine : my_servers()) {
    CAPTURE(engine);
    remove("tables");
    TestDatabase database(engine);
    database.sql(
        "CREATE TABLE t (id INT PRIMARY KEY, a VARBINARY(8) DEFAULT 0x41004243, b BINARY(3) "
        "DEFAULT 0x00FF, c VARCHAR(9) DEFAULT (CONCAT('👍', 'é')), mark VARCHAR(4) CHECK (mark IN "
        "('👍', '👎'))) CHARSET utf8mb4 COLLATE utf8mb4_bin");
    database.sql("CREATE TABLE u (id INT PRIMARY KEY, e ENUM('👍', 'no')) CHARSET utf8mb4");
    const std::string pulled = report(0, {"pull", "--db", database.url()});
    report(0, {"plan", "--db", database.url(), "--exit-code"});
    TestDatabase copy(engine);
    report(0, {"sync", "--db", copy.url()});
    copy.sql("INSERT INTO t (id, mark) VALUES (1, '👎')");
    CHECK(copy.sql("SELECT HEX(a), HEX(b), c FROM t") == "41004243|00FF00|👍é");
    CHECK_FALSE(copy.accepts("INSERT INTO t (id, mark) VALUES (2, 'x')"));
    const bool is_unknown = database.sql("SELECT VERSION()").starts_with("8.");
    CHECK(contains(at(pulled, "omissions"), "`?`") == is_unknown);
    CHECK(copy.accepts("INSERT INTO u VALUES (1, '👍')") == !is_unknown);
    CHECK_FALSE(copy.accepts("INSERT INTO u VALUES (2, '?')"));
  }
}

TEST_CASE_FIXTURE(Workspace, "a long decimal of SQLite is pulled with the check that it has") {
  table("user", R"({"price": {"name": "Price", "type": "decimal", "precision": 18, "scale": 2}})");
  table("extras/t", R"x({"table": "t", "columns": {"a": {"type": "decimal(18,2)"}}})x");
  TestDatabase database("sqlite");
  report(0, {"sync", "--db", database.url()});
  database.sql("ALTER TABLE t ADD b DECIMAL(18,2)");
  remove("tables");
  report(0, {"pull", "--db", database.url()});
  report(0, {"plan", "--db", database.url(), "--exit-code", "--fail-on", "skipped"});
  TestDatabase copy("sqlite");
  report(0, {"sync", "--db", copy.url()});
  CHECK(copy.accepts("INSERT INTO t VALUES (1, 1e14)"));
  CHECK_FALSE(copy.accepts("INSERT INTO t VALUES (1e14, 1)"));
  CHECK_FALSE(copy.accepts("INSERT INTO user (price) VALUES (1e14)"));
}

TEST_CASE_FIXTURE(Workspace, "enum values that differ in an accent need a collation that sees it") {
  for (const char* engine : {"mysql", "mariadb"}) {
    const TestDatabase database(engine);
    const std::string start =
        R"({"table": "t", "columns": {"v": {"type": "enum", "values": ["ou", "où"])";
    table("extras/t", start + "}}}");
    CHECK_SAYS(at(report(1, {"sync", "--db", database.url()}), "error"), "`collation`");
    table("extras/t",
          start + R"(, "collation": {"mysql": "utf8mb4_bin", "mariadb": "utf8mb4_bin"}}}})");
    report(0, {"sync", "--db", database.url()});
  }
}

TEST_CASE_FIXTURE(Workspace, "a down script names the index whose prefix a shrink swallows") {
  for (const char* engine : {"mysql", "mariadb"}) {
    TestDatabase database(engine);
    database.sql("CREATE TABLE t (s VARCHAR(50) NOT NULL, KEY wide (s(20)), KEY short (s(5)))");
    table("extras/t", R"json({"table": "t", "columns": {"s": {"type": "varchar(10)"}}})json");
    const std::string saved =
        report(0, {"plan", "--db", database.url(), "--allow-shrink", "--out", path("out")});
    const std::string down = read_whole(at(saved, "files.2"));
    CHECK_SAYS(down, "the index wide lost its prefix as s shrank; make it again on (`s`(20))");
    CHECK_FALSE(contains(down, "the index short"));
  }
}

TEST_CASE_FIXTURE(Workspace, "an edit of a type that `native` overrides is a warning") {
  table("extras/t", R"json({"table": "t", "columns": {
    "a": {"type": "timestamptz(3)", "native": {"mysql": "timestamp"}},
    "b": {"type": "timestamptz(3)", "native": {"mysql": "timestamp(3)"}}}})json");
  const std::string diagnostics = at(report(0, {"check", "--dialect", "mysql"}), "diagnostics");
  CHECK_SAYS(diagnostics, "`a` stays timestamp");
  CHECK_FALSE(contains(diagnostics, "`b`"));
}

}  // namespace
}  // namespace ts::test
