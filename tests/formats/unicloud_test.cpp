#include "tests/formats/project.hpp"

namespace ts::test {
namespace {

struct Shop : DocumentProject {
  Shop() { copy(source_path("tests/formats/shop")); }
};

// A project with the one collection `notes`.
struct Notes : DocumentProject {
  void declare(const std::string& fields, const std::string& rest = "") const {
    write("database/notes.schema.json", R"({"properties": {)" + fields + "}" + rest + "}");
  }
};

constexpr const char* kCustomer = "(_id, name) VALUES ('7', 'Ann')";

TEST_CASE_FIXTURE(Shop, "the database enforces each rule of a field") {
  for (const std::string& engine : engines()) {
    INFO(engine);
    TestDatabase database(engine);
    sync(database);
    database.sql("INSERT INTO shop_customers (_id, name, email) VALUES ('1', 'Bo', 'bo@x.io')");
    const Strings bad_phones = {"'12'", "'123\n'", "'١٢٣'", "''"};
    try_rows(database, "shop_customers", kCustomer,
             {{"_id", {"'" + std::string(64, 'f') + "'"}, {"'1'", "NULL"}},
              {"name", {"'Bo'", "'一二三四五'"}, {"NULL", "'好'", "'abcdef'"}},
              {"email", {"'a.b@c.de'", "NULL"}, {"'a@b'", "'@b.c'", "'a b@c.d'", "'bo@x.io'"}},
              {"site", {"'https://a.b/c'", "'ftp://localhost'"}, {"'a.b'", "'http://a'", "''"}},
              {"phone", {"'+4912'", "NULL"}, engine == "sqlite" ? Strings{} : bad_phones},
              {"tier", {"'gold'", "'o''clock\\'"}, {"'GOLD'", "'gold '", "'góld'", "''"}},
              {"level", {"0", "-1"}, {"1"}},
              {"age", {"18", "119"}, {"17", "120"}},
              {"share", {"0.001", "0.3"}, {"0", "0.3000001"}},
              {"points", {"9007199254740991"}, {}},
              {"secret", {"'" + std::string(70'000, 'x') + "'"}, {}},
              {"tags", {"'[]'", R"('["a", "b"]')", "NULL"}, {"'[1, 2, 3]'"}},
              {"anything|avatar", {R"('1'|'{"url": "a"}')"}, {}}});
  }
}

TEST_CASE_FIXTURE(Shop, "the database enforces the rules between fields and between tables") {
  for (const std::string& engine : engines()) {
    INFO(engine);
    TestDatabase database(engine);
    sync(database);
    database.sql("INSERT INTO shop_customers (_id, name, email) VALUES ('1', 'Bo', 'bo@x.io')");
    try_rows(database, "shop_orders", "(_id) VALUES (7)",
             {{"customer", {"'1'", "NULL"}, {"'2'"}},
              {"courier", {"'nobody'"}, {}},
              {"placed|shipped", {"1|2", "1|NULL", "NULL|NULL"}, {"2|2", "NULL|2"}},
              {"price|count", {"12.5|8"}, {"12.6|8"}},
              {"gift|wrap",
               {"TRUE|'red'", "FALSE|'blue'", "TRUE|'''); DROP TABLE x; --'"},
               {"TRUE|'Red'"}}});
    database.sql("INSERT INTO shop_orders (_id, customer) VALUES (0, '1'), (1, '1')");
    try_rows(database, "reviews", "(_id, author) VALUES ('7', 'bo@x.io')",
             {{"author", {}, {"'cy@x.io'"}}, {"order", {"1"}, {"0", "2"}}});
    CHECK_FALSE(database.accepts("DELETE FROM shop_customers"));
  }
}

TEST_CASE_FIXTURE(Shop, "defaults, comments and indexes are as declared, next to a Befly table") {
  table("user", kUser);
  for (const std::string& engine : engines()) {
    INFO(engine);
    TestDatabase database(engine);
    sync(database);
    database.sql(std::string("INSERT INTO shop_customers ") + kCustomer);
    CHECK(database.sql("SELECT motto, tier, level, tags, ip FROM shop_customers WHERE active AND "
                       R"(weight = 0.1 AND "joinedAt" > 1700000000000 AND seen > '2024-01-01')") ==
          "it's a \\ 好|basic|0|[]|NULL");
    CHECK(at(database.sql("SELECT address FROM shop_customers"), "city") == "it's \"here\"");

    const LiveTable customers = live_table(database, "shop_customers");
    CHECK(customers.primary_key()->columns() == Strings{"_id"});
    CHECK_FALSE(customers.column("created_at"));
    CHECK(live_table(database, "user").column("created_at"));
    CHECK(indexes_of(customers) == "email unique; referrer; tier,joinedAt-");
    CHECK(indexes_of(live_table(database, "shop_orders")) == "courier; customer");
    if (engine == "sqlite") continue;
    CHECK(customers.comment == "Customers");
    CHECK(customers.column("name")->comment == "姓名");
    CHECK(customers.column("email")->comment == "For receipts");
    CHECK(customers.column("anything")->type.kind == TypeKind::Json);
  }
}

TEST_CASE_FIXTURE(Shop, "the printed plan and the saved plan give the same tables as a sync") {
  for (const std::string& engine : engines()) {
    INFO(engine);
    const TestDatabase piped(engine);
    const std::string plan = report(0, {"plan", "--db", piped.url(), "--out", path("out")});
    const Finished client = piped.client(at(plan, "script"));
    CHECK_MESSAGE(client.status == 0, client.err);
    report(0, {"plan", "--db", piped.url(), "--exit-code"});
    CHECK(at(report(0, {"apply", at(plan, "files.1"), "--db", piped.url()}), "steps") == "[]");
  }
}

TEST_CASE_FIXTURE(Shop, "what is not enforced is one notice, and a full list on request") {
  write("database/shop-orders.schema.ext.js", "module.exports = {};");
  const std::string json = report(0, {"check"});
  CHECK(join(listed(json, "unenforced", {"rule"}), " ") ==
        "$env arrayType fieldRules fileMediaType forceDefaultValue forceDefaultValue foreignKey "
        "index index password permission properties required schema.ext.js trim validateFunction");
  CHECK(listed(json, "diagnostics", {"code"}) == Strings{"reference_not_enforced"});
  CHECK(split(run({"check"}).out, '\n').size() == 3);
  CHECK_SAYS(run({"check", "--verbose"}).out,
             "database/shop-customers.schema.json:15: shop_customers.name: trim: ");
  CHECK_SAYS(run({"sync", "--db", sqlite()}).err, "does not enforce 17 rules");
}

TEST_CASE_FIXTURE(Notes, "rows that break a new rule block it, and the old rule stays") {
  for (const std::string& engine : engines()) {
    INFO(engine);
    TestDatabase database(engine);
    declare(R"("rank": {"bsonType": "int", "minimum": 0})");
    sync(database);
    database.sql("INSERT INTO notes VALUES ('low', 1), ('lower', 0), ('high', 9), ('none', NULL)");
    declare(R"("rank": {"bsonType": "int", "minimum": 5, "maximum": 9})");
    const std::string json = sync(database, 3);
    CHECK(listed(json, "held", {"level", "reason", "rows"}) == Strings{"blocked:data:2"});
    const std::string offenders = database.sql(at(json, "held.0.query"));
    CHECK(split(offenders, ';').size() == 2);
    CHECK_SAYS(offenders, "lower");
    try_rows(database, "notes", "(_id) VALUES ('7')", {{"rank", {"0"}, {"-1", "10"}}});

    database.sql(R"(UPDATE notes SET "rank" = 5 WHERE "rank" < 5)");
    sync(database);
    try_rows(database, "notes", "(_id) VALUES ('7')", {{"rank", {"5"}, {"4", "10"}}});
  }
}

TEST_CASE_FIXTURE(Notes, "a check goes with its rule, and one made by hand stays") {
  for (const std::string& engine : engines()) {
    INFO(engine);
    TestDatabase database(engine);
    database.sql(
        "CREATE TABLE notes (_id VARCHAR(64) NOT NULL PRIMARY KEY, size BIGINT, "
        "CONSTRAINT ck_notes_size_maximum CHECK (size <> 13))");
    declare(R"("size": {"bsonType": "int", "maximum": 20})");
    sync(database);
    try_rows(database, "notes", "(_id) VALUES ('7')", {{"size", {"20"}, {"13", "21"}}});
    declare(R"("size": {"bsonType": "int"})");
    sync(database);
    try_rows(database, "notes", "(_id) VALUES ('7')", {{"size", {"21"}, {"13"}}});
  }
}

TEST_CASE_FIXTURE(Notes, "edits evolve a table with rows under the usual policy") {
  for (const std::string& engine : engines()) {
    INFO(engine);
    TestDatabase database(engine);
    declare(R"("title": {"bsonType": "string", "maxLength": 3}, "old": {"bsonType": "int"},
               "kind": {"bsonType": "string", "enum": ["a", "b"]}, "size": {"bsonType": "int"})");
    sync(database);
    database.sql("INSERT INTO notes VALUES ('1', 'one', 5, 'a', NULL)");

    const std::string edited = R"("title": {"bsonType": "string", "maxLength": 6},
        "kind": {"bsonType": "string", "enum": ["c", "a"], "defaultValue": "c"},
        "size": {"bsonType": "int"}, "stars": {"bsonType": "int", "defaultValue": 3, "minimum": 1},
        "made": {"bsonType": "timestamp", "defaultValue": {"$env": "now"}},
        "tags": {"bsonType": "array", "defaultValue": ["new"]})";
    declare(edited, R"(, "required": ["title", "size", "stars", "made", "tags"])");
    CHECK(listed(sync(database), "held", {"column", "level", "reason"}) ==
          Strings{"made:skipped:data", "old:skipped:undeclared", "size:skipped:data"});
    CHECK(database.sql("SELECT title, old, kind, stars, tags FROM notes WHERE made IS NULL") ==
          R"(one|5|a|3|["new"])");
    try_rows(database, "notes", "(_id, title) VALUES ('7', 'x')",
             {{"title", {"'sixsix'"}, {"'seventh'", "NULL"}},
              {"kind", {"'c'"}, {"'b'"}},
              {"stars", {"1"}, {"0"}}});

    declare(replace_all(edited, R"("size": {"bsonType": "int"})",
                        R"("size": {"bsonType": "string"}, "owner": {"bsonType": "string"})"),
            R"(, "required": ["owner"])");
    const Strings held = listed(sync(database, 3), "held", {"column", "level", "reason"});
    CHECK(join(held, " ") == "old:skipped:undeclared owner:blocked:data size:blocked:incompatible");
  }
}

TEST_CASE_FIXTURE(Notes, "a new index or key on a string waits for --allow-shrink where it must") {
  for (const std::string& engine : engines()) {
    INFO(engine);
    TestDatabase database(engine);
    declare(R"("next": {"bsonType": "string"})");
    sync(database);
    database.sql("INSERT INTO notes VALUES ('1', '1')");
    declare(R"("next": {"bsonType": "string", "foreignKey": "notes._id"})");
    const std::string json = sync(database, 0, {"--fail-on", "never"});
    if (engine != "sqlite") CHECK_SAYS(at(json, "held"), "--allow-shrink");
    CHECK(at(sync(database, 0, {"--allow-shrink"}), "held") == "[]");
    try_rows(database, "notes", "(_id) VALUES ('7')", {{"next", {"'1'"}, {"'2'"}}});
  }
}

TEST_CASE_FIXTURE(Notes, "strings are sized so that wide rows and long keys fit MySQL") {
  Strings fields;
  for (int i = 0; i < 90; ++i) {
    fields.push_back(
        fmt::format(R"("f{}": {{"bsonType": "string", "maxLength": {}}})", i, i < 20 ? 2000 : 60));
  }
  declare(join(fields, ","));
  write(
      "database/notes.index.json",
      R"([{"MgoKeySchema": {"MgoIndexKeys": [{"Name": "f0"}, {"Name": "f1"}, {"Name": "f89"}]}}])");
  for (const std::string& engine : engines()) {
    INFO(engine);
    TestDatabase database(engine);
    CHECK(at(sync(database), "diagnostics.0.code") == "index_limits_length");
    const std::string most = "'" + std::string(2000, 'x');
    try_rows(database, "notes", "(_id) VALUES ('7')", {{"f19", {most + "'"}, {most + "x'"}}});
  }
}

TEST_CASE_FIXTURE(DocumentProject, "real uniCloud files sync, and enforce their rules" *
                                       doctest::skip(corpus_path("unicloud").empty())) {
  copy(corpus_path("unicloud"));
  for (const std::string& engine : engines()) {
    INFO(engine);
    TestDatabase database(engine);
    const std::string json = sync(database);
    CHECK(at(json, "tables") == "13");
    CHECK(at(json, "held") == "[]");
    try_rows(database, "uni_id_users", "(_id) VALUES ('7')",
             {{"gender", {"2"}, {"3"}},
              {"email", {"'a@b.cn'"}, {"'a'"}},
              {"mobile", {"'+86-138'"}, engine == "sqlite" ? Strings{} : Strings{"'x138'"}},
              {"register_date", {"1767225600000"}, {}}});
  }
}

}  // namespace
}  // namespace ts::test
