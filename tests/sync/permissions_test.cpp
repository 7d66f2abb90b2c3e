// What PostgreSQL lets the client role do.
#include <fmt/core.h>

#include "tests/sync/client_trial.hpp"
#include "tests/sync/random_rule.hpp"

namespace ts::test {
namespace {

using fmt::format;
using Value = nlohmann::json;

std::string insert_sql(const std::string& table, Value doc, const std::string& id) {
  doc["_id"] = id;
  return format(R"(INSERT INTO {0} SELECT * FROM jsonb_populate_record(NULL::{0}, {1}))", table,
                enclose(doc.dump(), '\''));
}

// One table, with a random rule in each place that takes one.
class RandomTable {
 public:
  RandomTable(std::string name, RuleMaker& maker) : name_(std::move(name)) {
    for (const char* place : {"read", "create", "update", "delete", "peek", "poke"}) {
      rules_.emplace(place, maker.rule());
    }
    for (int i = 0; i < 8; ++i) docs_.push_back(maker.doc());
  }

  void declare(Value& files) const {
    Value& schema = files[name_ + ".schema"] =
        Value::parse(R"({"properties": {"_id": {}, "owner": {"bsonType": "string"},
        "level": {"bsonType": "int"}, "flag": {"bsonType": "bool"}, "time": {"bsonType": "timestamp"},
        "tags": {"bsonType": "array"}, "data": {"bsonType": "object"}, "mark": {"bsonType": "int"},
        "guarded": {"bsonType": "int"}}})");
    for (const char* place : {"read", "create", "update", "delete"}) {
      schema["permission"][place] = rules_.at(place).text;
    }
    schema["properties"]["guarded"]["permission"] = {{"read", rules_.at("peek").text},
                                                     {"write", rules_.at("poke").text}};
    files["views/" + name_ + "_view"] = format("db.collection('{}').field('guarded')", name_);
  }

  void fill(Client& client) const {
    for (std::size_t i = 0; i < docs_.size(); ++i) {
      client.sql(insert_sql(name_, docs_[i], std::to_string(i)));
    }
    client.sql(format("UPDATE {} SET guarded = 7", name_));
  }

  void check(Client& client, const Value& claims, const Value& users) const {
    // The ids of the rows that pass all these rules.
    const auto passing = [&](const Strings& places, bool passes = true) {
      Strings ids;
      for (std::size_t i = 0; i < docs_.size(); ++i) {
        const auto denies = [&](const std::string& place) {
          return !rules_.at(place).allows({claims, docs_[i], users});
        };
        if (has_any(places, denies) != passes) ids.push_back(std::to_string(i));
      }
      return join(ids, ";");
    };
    const auto ids = [&](const std::string& rest = "") {
      return format("SELECT _id FROM {}{} ORDER BY 1", name_, rest);
    };
    Value shown;
    declare(shown);
    INFO(claims.dump() << "\n"
                       << shown.dump() << "\n"
                       << Value(docs_).dump() << "\n"
                       << users.dump());
    CHECK(client.as(claims, ids()) == passing({"read"}));
    CHECK(client.as(claims, ids("_view WHERE guarded = 7")) == passing({"read", "peek"}));
    CHECK(client.as(claims, format("UPDATE {} SET mark = 1", name_), ids(" WHERE mark = 1")) ==
          passing({"update"}));
    CHECK(
        client.as(claims, format("UPDATE {} SET guarded = 8", name_), ids(" WHERE guarded = 8")) ==
        (passing({"update"}) == passing({"update", "poke"}) ? passing({"update"}) : "refused"));
    // The right guess passes only for a caller who could have read it.
    const Strings updated = split(passing({"update"}), ';');
    const Strings allowed = split(passing({"poke"}) + ";" + passing({"read", "peek"}), ';');
    const bool is_guess = has_any(
        updated, [&](const std::string& id) { return !id.empty() && !contains(allowed, id); });
    CHECK(client.as(claims, format("UPDATE {} SET guarded = 7", name_)) ==
          (is_guess ? "refused" : ""));
    CHECK(client.as(claims, "DELETE FROM " + name_, ids()) == passing({"delete"}, false));
    Strings created;
    for (std::size_t i = 0; i < docs_.size(); ++i) {
      const std::string columns = "_id, owner, level, flag, time, tags, data";
      const std::string insert = replace_all(insert_sql(name_, docs_[i], "new"), " SELECT *",
                                             format(" ({0}) SELECT {0}", columns));
      if (client.as(claims, insert) != "refused") created.push_back(std::to_string(i));
    }
    CHECK(join(created, ";") == passing({"create"}));
  }

 private:
  std::string name_;
  std::map<std::string, RandomRule> rules_;
  std::vector<Value> docs_;
};

TEST_CASE("the policies agree with an interpreter of the rules, on random callers and rows") {
  for_each_seed(3, [](const std::string& engine, unsigned seed) {
    if (engine != "postgres") return;
    RuleMaker maker(seed);
    Client client;
    Value files = Value::parse(
        R"({"users.schema": {"properties": {"score": {"bsonType": "int"}, "boss": {"bsonType": "string"}}}})");
    std::vector<RandomTable> tables;
    for (int i = 0; i < 10; ++i) tables.emplace_back(format("t{}", i), maker).declare(files);
    REQUIRE(held_of(client.sync_to(files.dump()).plan) == "");
    client.check_in_sync();
    const Value users = maker.users();
    for (const auto& user : users.items()) {
      client.sql(insert_sql("users", user.value(), user.key()));
    }
    for (const RandomTable& table : tables) {
      table.fill(client);
      for (int i = 0; i < 8; ++i) table.check(client, maker.claims(), users);
    }
  });
}

constexpr const char* kPosts = R"json({
  "people.schema": {"permission": {"read": "doc._id == auth.uid", "update": true}, "properties": {
    "_id": {}, "name": {"bsonType": "string"}, "secret": {"bsonType": "password"},
    "logins": {"bsonType": "object", "properties": {"key": {"bsonType": "password"}}},
    "posts": {"bsonType": "int", "permission": {"write": false}}}},
  "posts.schema": {"permission": {"read": true, "create": true, "update": true, "delete": "what"}, "properties": {
    "_id": {}, "by": {"bsonType": "string", "foreignKey": "people._id", "forceDefaultValue": {"$env": "uid"}},
    "at": {"bsonType": "timestamp", "forceDefaultValue": {"$env": "now"}},
    "ip": {"bsonType": "string", "defaultValue": {"$env": "clientIP"}},
    "likes": {"bsonType": "int", "forceDefaultValue": 0}}},
  "extras/posts": {"triggers": [{"count": "people.posts", "by": "by"}, {"archive": "gone"}]},
  "views/feed": "db.collection('posts,people').field('by.name as names')"})json";

const Value& ann() {
  static const Value claims = {{"sub", "ann"}};
  return claims;
}

const Value& admin() {
  static const Value claims = {{"sub", "bob"}, {"roles", {"admin"}}};
  return claims;
}

void start(Client& client) {
  REQUIRE(held_of(client.sync_to(kPosts).plan) == "");
  client.sql(
      "INSERT INTO people (_id, name, secret) VALUES ('ann', 'Ann', 'a'), ('bob', 'Bob', 'b')");
  client.sql(
      R"(INSERT INTO posts (_id, "by", at, likes) VALUES ('1', 'ann', 5, 5), ('2', 'bob', 5, 5))");
}

TEST_CASE("forced values are the server's, and only for clients") {
  if (engines_among({"postgres"}).empty()) return;
  Client client;
  start(client);
  CHECK(client.sql("SELECT at, likes, ip FROM posts WHERE _id = '1'") == "5|5|NULL");
  const std::string insert =
      R"(INSERT INTO posts (_id, "by", at, likes) VALUES ('3', 'bob', 1, 99))";
  const std::string row =
      R"(SELECT "by", at > 1700000000000, likes, ip FROM posts WHERE _id = '3')";
  CHECK(client.as(ann(), insert, row) == "ann|t|0|127.0.0.1");
  CHECK(client.as(
            ann(),
            R"(SET LOCAL request.headers = '{"x-forwarded-for": "1.1.1.1, 10.0.0.7"}'; )" + insert,
            row) == "ann|t|0|10.0.0.7");
  CHECK(client.as(Value::object(), insert) == "refused");
  CHECK(client.as(ann(), insert, "SELECT posts FROM people WHERE _id = 'ann'") == "2");
  const std::string update =
      R"(SET LOCAL tablesync.backfill = on; UPDATE posts SET likes = 9, "by" = 'ann')";
  const std::string rows = R"(SELECT "by", likes FROM posts ORDER BY _id)";
  CHECK(client.as(ann(), update, rows) == "refused");
  CHECK(client.as(ann(), "UPDATE posts SET likes = 5, ip = 'x'", "SELECT ip FROM posts") == "x;x");
  CHECK(client.as(admin(), update, rows) == "ann|9;ann|9");
  CHECK(client.as(ann(), "UPDATE people SET posts = 100") == "refused");
}

TEST_CASE("a client sets no key, no hidden field and none that a trigger owns") {
  if (engines_among({"postgres"}).empty()) return;
  Client client;
  client.sync_to(R"({
    "author.schema": {"permission": {"read": true, "create": true, "update": true}, "properties": {
      "_id": {}, "posts": {"bsonType": "int", "defaultValue": 0}, "name": {"bsonType": "string"},
      "initial": {"bsonType": "string"}, "renamed": {"bsonType": "long"},
      "pin": {"bsonType": "int", "permission": {"read": false, "write": false}}}},
    "post.schema": {"properties": {"by": {"bsonType": "string", "foreignKey": "author._id"}}},
    "extras/author": {"triggers": [{"derive": "initial", "from": "name", "length": 1},
                                   {"touch": "renamed", "when": ["name"]}]},
    "extras/post": {"triggers": [{"count": "author.posts", "by": "by"}]}})");
  client.sql(R"(INSERT INTO author (_id, name, renamed, pin) VALUES ('ann', 'Ann', 5, 42);
                INSERT INTO post (_id, "by") VALUES ('1', 'ann'))");
  const std::string row = "SELECT _id, posts, initial, renamed = 5 FROM author";
  for (const Value& claims : {ann(), admin()}) {
    CHECK(client.as(claims, "UPDATE author SET posts = 999") == "refused");
    CHECK(client.as(claims, "UPDATE author SET _id = 'eve'") == "refused");
    CHECK(client.as(claims, "UPDATE author SET _id = 'ann', posts = 1, initial = 'x', renamed = 9",
                    row) == "ann|1|A|t");
    CHECK(client.as(claims, "UPDATE author SET name = 'Nan', renamed = 5", row) == "ann|1|N|f");
  }
  for (const char* guess : {"41", "42", "NULL"}) {
    CHECK(client.as(ann(), format("UPDATE author SET pin = {}", guess)) == "refused");
  }
  CHECK(client.as(admin(), "UPDATE author SET pin = 1", "SELECT pin FROM author") == "1");
  CHECK(client.as(admin(), "DELETE FROM post", "SELECT posts FROM author") == "0");
}

TEST_CASE("a value is forced inside an object too") {
  if (engines_among({"postgres"}).empty()) return;
  Client client;
  client.sync_to(
      R"({"doc.schema": {"permission": {"read": true, "create": true, "update": true}, "properties": {
    "meta": {"bsonType": "object", "properties": {"by": {"bsonType": "string", "forceDefaultValue": {"$env": "uid"}},
      "it's": {"bsonType": "object", "properties": {"n": {"forceDefaultValue": 0}, "at": {"forceDefaultValue": {"$env": "now"}}}}}},
    "likes": {"bsonType": "array", "items": {"properties": {"by": {"forceDefaultValue": {"$env": "uid"}}}}}}}})");
  const std::string insert =
      R"(INSERT INTO doc (_id, meta) VALUES ('1', '{"by": "bob", "x": 1, "it''s": {"n": 9, "at": 1}}'))";
  const std::string row =
      "SELECT meta ->> 'by', meta -> 'x', meta #> '{it''s,n}', meta #> '{it''s,at}' > '1' FROM doc";
  CHECK(client.as(ann(), insert, row) == "ann|1|0|t");
  CHECK(client.as(Value::object(), insert) == "refused");
  CHECK(client.as(ann(), "INSERT INTO doc (_id) VALUES ('1')", "SELECT meta FROM doc") == "NULL");
  CHECK(client.as(ann(), R"(INSERT INTO doc (_id, likes) VALUES ('1', '[{"by": "bob"}]'))") ==
        "refused");
  client.sql(insert);
  const std::string update = R"(UPDATE doc SET meta = '{"by": "eve", "x": 2, "it''s": {}}')";
  CHECK(client.as(ann(), update, row) == "refused");
  CHECK(client.as(ann(), R"(UPDATE doc SET meta = '{"x": 2, "it''s": {}}')", row) == "bob|2|9|f");
  CHECK(client.as(ann(), "UPDATE doc SET meta = NULL") == "refused");
  for (const char* value : {R"([{"by": "bob"}])", R"({"it''s": [{}]})"}) {
    CHECK(client.as(ann(), std::string("INSERT INTO doc (meta) VALUES ('") + value + "')") ==
          "refused");
  }
  CHECK(client.as(admin(), update, row) == "eve|2|NULL|NULL");
  client.sql("UPDATE doc SET meta = NULL");
  CHECK(client.as(ann(), update, row) == "ann|2|0|t");
}

TEST_CASE("a rule on a member of an object leaves the other members free") {
  if (engines_among({"postgres"}).empty()) return;
  Client client;
  client.sync_to(
      R"({"doc.schema": {"permission": {"read": true, "create": true, "update": true}, "properties": {
    "meta": {"bsonType": "object", "properties": {"note": {}, "rank": {"defaultValue": 0, "permission": {"write": false}},
      "tags": {"bsonType": "array", "items": {"properties": {"by": {"permission": {"write": false}}}}}}}}}})");
  client.sql(R"(INSERT INTO doc (_id, meta) VALUES ('1', '{"rank": 1, "tags": []}'))");
  const auto set = [&](const Value& claims, const char* value) {
    return client.as(claims, format("UPDATE doc SET meta = {}", value), "SELECT meta FROM doc");
  };
  CHECK(set(ann(), R"(meta || '{"note": 2}')") == R"({"note": 2, "rank": 1, "tags": []})");
  for (const char* value : {R"(meta || '{"rank": 2}')", R"(meta || '{"tags": [{"by": 1}]}')",
                            "meta - 'rank'", "NULL", "'[]'"}) {
    CAPTURE(value);
    CHECK(set(ann(), value) == "refused");
    CHECK(set(admin(), value) != "refused");
  }
  CHECK(client.as(ann(), R"(INSERT INTO doc (meta) VALUES ('{"note": 1, "rank": 0}'))") == "");
  CHECK(client.as(ann(), R"(INSERT INTO doc (meta) VALUES ('{"rank": 1}'))") == "refused");
  CHECK(client.as(ann(), R"(INSERT INTO doc (meta) VALUES ('[{"rank": 1}]'))") == "refused");
  client.sql("UPDATE doc SET meta = '{}'");
  CHECK(set(ann(), R"('[{"rank": 1}]')") == "refused");
}

TEST_CASE("a client's row gets an _id, and a write that can pick no row is an error") {
  if (engines_among({"postgres"}).empty()) return;
  Client client;
  client.sync_to(
      R"({"box.schema": {"permission": {"create": true, "update": true, "delete": "auth.uid != null"},
                         "properties": {"n": {"bsonType": "int"}}}})");
  client.check_in_sync();
  CHECK(client.as(ann(), "INSERT INTO box (n) VALUES (1), (2)",
                  "SELECT COUNT(DISTINCT _id) FROM box WHERE _id ~ '^[0-9a-f]{24}$'") == "2");
  client.sql("INSERT INTO box (_id, n) VALUES ('1', 1)");
  const std::string rows = "SELECT n FROM box";
  CHECK(client.as(ann(), "UPDATE box SET n = 2 WHERE _id = '1'", rows) == "refused");
  CHECK(client.as(ann(), "DELETE FROM box WHERE _id = '1'", rows) == "refused");
  CHECK(client.as(ann(), "UPDATE box SET n = 2", rows) == "2");
  CHECK(client.as(admin(), "UPDATE box SET n = 2 WHERE _id = '9'", rows) == "1");
  CHECK(client.as(Value::object(), "DELETE FROM box WHERE _id = '1'", rows) == "1");
  CHECK(client.sql("UPDATE box SET n = 2 WHERE _id = '9'") == "");
}

TEST_CASE("no way leads around the permissions") {
  if (engines_among({"postgres"}).empty()) return;
  Client client;
  client.sql("ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO " + client.client_role());
  intercept(client.run_options, [&](const Strings&, bool has_run) {
    if (has_run) {
      CHECK(client.sql("SELECT has_column_privilege('$db_client', to_regclass('people'), 'secret', "
                       "'SELECT')") != "t");
    }
  });
  client.policy.deployment = Deployment{"1"};
  start(client);
  for (const char* statement :
       {"SELECT secret FROM people", "SELECT logins FROM people", "SELECT people::text FROM people",
        "SELECT 1 FROM people WHERE secret = 'a'", "UPDATE people SET secret = 'x'",
        "UPDATE people SET name = secret", "TRUNCATE posts", "DELETE FROM tablesync_history",
        "DELETE FROM feed"}) {
    CAPTURE(statement);
    CHECK(client.as(admin(), statement) == "refused");
  }
  CHECK(client.as(ann(), "SELECT _id, names FROM feed ORDER BY 1") == R"(1|["Ann"];2|[])");
  CHECK(client.as(ann(), "DELETE FROM posts", "SELECT COUNT(*) FROM posts") == "2");
  client.sql("DELETE FROM posts WHERE _id = '1'");
  CHECK(client.as(ann(), "SELECT _id FROM gone") == "");
  CHECK(client.as(admin(), "SELECT _id FROM gone") == "1");
  CHECK(client.sql("SET ROLE $db_client; SELECT COUNT(*) FROM people") == "0");
}

TEST_CASE("a policy, a grant or a function that someone has changed is repaired") {
  if (engines_among({"postgres"}).empty()) return;
  Client client;
  start(client);
  const std::string policy =
      client.sql("SELECT polname FROM pg_policy WHERE polname LIKE 'pl_row_people_read%'");
  for (const std::string& change : {format("ALTER POLICY {} ON people USING (true)", policy),
                                    format("DROP POLICY {} ON people", policy),
                                    format("ALTER POLICY {} ON people TO $db", policy),
                                    std::string("GRANT SELECT (secret) ON people TO $db_client"),
                                    std::string("REVOKE SELECT ON people FROM $db_client"),
                                    std::string("ALTER VIEW feed RESET (security_invoker)")}) {
    CAPTURE(change);
    client.sql(change);
    CHECK(client.sync().applied > 0);
    client.check_in_sync();
    CHECK(client.as(ann(), "SELECT _id FROM people") == "ann");
    CHECK(client.as(ann(), "SELECT secret FROM people") == "refused");
    CHECK(client.as(ann(), "SELECT names FROM feed WHERE _id = '2'") == "[]");
  }
}

TEST_CASE("a role that row security would not limit holds the permissions back") {
  if (engines_among({"postgres"}).empty()) return;
  Client client;
  client.set_files(R"({"t": {"a": {"type": "number"}}})");
  client.sql_as_superuser("ALTER ROLE $db_client BYPASSRLS");
  CHECK(held_of(client.sync().plan) == "t blocked permission");
  CHECK_SAYS(client.script(), "BYPASSRLS");
  client.wanted.client_role = "nobody_has_this_name";
  CHECK_SAYS(client.script(), "there is no role");
  CHECK(client.sql("SELECT polname FROM pg_policy") == "pl_row_closed");
}

}  // namespace
}  // namespace ts::test
