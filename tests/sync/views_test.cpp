// What the views of JQL queries give, and how they are read.
#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "tests/sync/trial.hpp"

namespace ts::test {
namespace {

using fmt::format;
using Value = nlohmann::json;

// No key is unique, and no schema has an `_id`.
constexpr const char* kShop = R"({
  "person.schema": {"properties": {"code": {"bsonType": "string"}, "name": {"bsonType": "string"}}},
  "shop-item.schema": {"properties": {"sku": {"bsonType": "string"}, "label": {"bsonType": "string"},
    "maker": {"bsonType": "string", "foreignKey": "person.code"}}},
  "sale.schema": {"properties": {"no": {"bsonType": "int"},
    "item": {"bsonType": "string", "foreignKey": "shop-item.sku"},
    "seller": {"bsonType": "string", "foreignKey": "person.code"},
    "buyer": {"bsonType": "string", "foreignKey": "person.code"}}}})";

// A cell that holds an array or an object is JSON, and any other is text.
Value rows_of(Trial& trial, const std::string& view, const Strings& columns) {
  Value list = Value::array();
  const Rows rows = trial.connect()->query("SELECT * FROM " + view);
  REQUIRE(rows.width() == columns.size());
  CHECK(trial.accepts(format("SELECT \"{}\" FROM {}", join(columns, "\", \""), view)));
  for (const Rows::Row& row : rows) {
    Value& cells = list.emplace_back(Value::array());
    for (std::size_t i = 0; i < rows.width(); ++i) {
      const Value json = Value::parse(row.view(i), nullptr, false);
      cells.push_back(json.is_structured() ? json : Value(row.text(i)));
    }
  }
  return list;
}

struct Example {
  const char* query;
  Strings columns;
  const char* rows;
};

TEST_CASE("each form of a join gives what JQL gives") {
  const std::vector<Example> examples = {
      {R"(db.collection('shop-item,person').where('sku=="a"').field('label,maker{name}').get())",
       {"label", "maker"},
       R"([["Axe", [{"name": "Ann"}]]])"},
      {R"(db.collection('shop-item,person').where('sku=="a"').field('label,maker.name').get())",
       {"label", "maker"},
       R"([["Axe", [{"name": "Ann"}]]])"},
      {R"(db.collection('shop-item,person').field('label,maker.name as made_by').orderBy('label desc'))",
       {"label", "made_by"},
       R"([["Cup", []], ["Bow", ["Ann"]], ["Axe", ["Ann"]]])"},
      {R"(db.collection('shop-item,person').where('sku=="a"').field('maker{name as n} as who, maker.code, maker.name'))",
       {"who", "maker"},
       R"([[[{"n": "Ann"}], [{"code": "p", "name": "Ann"}]]])"},
      {R"(db.collection('sale,shop-item').where('no==1').field('no,item'))",
       {"no", "item"},
       R"([["1", [{"sku": "a", "label": "Axe", "maker": "p"}]]])"},
      {R"(db.collection('sale').where('no==1').field('no,item'))",
       {"no", "item"},
       R"([["1", "a"]])"},
      {R"(db.collection('sale,person').where('no==1').field('seller,buyer.name').foreignKey('sale.buyer'))",
       {"seller", "buyer"},
       R"([["p", [{"name": "Bob"}]]])"},
      {R"(db.collection('sale,shop-item,person').where('no==1'))",
       {"no", "item", "seller", "buyer"},
       R"([["1", [{"sku": "a", "label": "Axe", "maker": "p"}], [{"code": "p", "name": "Ann"}], [{"code": "q", "name": "Bob"}]]])"},
      {R"(db.collection('shop-item,sale').where('sku=="a"').field('label,sku'))",
       {"label", "sku"},
       R"([["Axe", {"sale": [{"no": 1, "item": "a", "seller": "p", "buyer": "q"}, {"no": 2, "item": "a", "seller": "q", "buyer": null}]}]])"},
      {R"(db.collection('shop-item,sale').field('sku{sale{no}}').orderBy('sku'))",
       {"sku"},
       R"([[{"sale": [{"no": 1}, {"no": 2}]}], [{"sale": []}], [{"sale": []}]])"},
      {R"(db.collection('person,shop-item').where('name=="Ann"').field('code._value as code, code.shop-item.label as labels'))",
       {"code", "labels"},
       R"([["p", ["Axe", "Bow"]]])"},
  };
  std::string text = kShop;
  text.pop_back();
  for (std::size_t i = 0; i < examples.size(); ++i) {
    text += format(",\"views/v{}\": {}", i, Value(examples[i].query).dump());
  }
  text += '}';
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    REQUIRE(held_of(trial.sync_to(text).plan) == "");
    trial.check_in_sync();
    trial.sql("INSERT INTO person VALUES ('1', 'p', 'Ann'), ('2', 'q', 'Bob')");
    trial.sql(
        "INSERT INTO shop_item VALUES ('1', 'a', 'Axe', 'p'), ('2', 'b', 'Bow', 'p'), ('3', 'c', "
        "'Cup', NULL)");
    trial.sql("INSERT INTO sale VALUES ('1', 1, 'a', 'p', 'q'), ('2', 2, 'a', 'q', NULL)");
    for (std::size_t i = 0; i < examples.size(); ++i) {
      INFO(std::string(examples[i].query));
      CHECK(rows_of(trial, format("v{}", i), examples[i].columns).dump() ==
            Value::parse(examples[i].rows).dump());
    }
  }
}

TEST_CASE("a joined value keeps its JSON type") {
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.sync_to(
        R"json({"a.schema": {"properties": {"b": {"bsonType": "string", "foreignKey": "b._id"}}},
        "b.schema": {"properties": {"_id": {}, "on": {"bsonType": "bool"}, "n": {"bsonType": "double"},
          "it's": {"bsonType": "string"}, "j": {"bsonType": "object"}, "key": {"bsonType": "password"}}},
        "views/v": "db.collection('a,b').field('b, b.j as js, b.on as ons')"})json");
    trial.sql(R"(INSERT INTO b VALUES ('k', TRUE, 1.5, '[1]', '{"x": [1]}', 'secret'))");
    trial.sql("INSERT INTO a VALUES ('1', 'k')");
    CHECK(rows_of(trial, "v", {"b", "js", "ons"}).dump() ==
          R"([[[{"_id":"k","it's":"[1]","j":{"x":[1]},"n":1.5,"on":true}],[{"x":[1]}],[true]]])");
  }
}

TEST_CASE("a join gives every row, however large they are") {
  const std::string text(30'000, 'x');
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.sync_to(R"json({"author": {"n": {"type": "number"}},
        "post": {"authorId": {"type": "number", "default": 1}, "n": {"type": "int"}, "body": {"type": "text"}},
        "extras/post": {"fields": {"authorId": {"references": "author.id"}}},
        "views/v": "db.collection('author,post').field('id{post{n, body}}, id.post.body as bodies')"})json");
    trial.fill("author", "n", 1);
    trial.fill("post", "n", 50);
    trial.sql(format("UPDATE post SET body = '{}'", text));
    Value posts = Value::array();
    for (int n = 1; n <= 50; ++n) posts.push_back({{"n", n}, {"body", text}});
    const auto reader = trial.connect();
    if (trial.is_mysql()) reader->run({"SET group_concat_max_len = 1024"});
    // The second goes through a temporary table.
    for (const char* query : {"SELECT * FROM v", "SELECT * FROM (SELECT * FROM v LIMIT 9) AS t"}) {
      const Rows rows = reader->query(query);
      CHECK((Value::parse(rows.first().view(0), nullptr, false) == Value{{"post", posts}}));
      CHECK((Value::parse(rows.first().view(1), nullptr, false) == Value(Strings(50, text))));
    }
    if (engine != "mariadb") continue;
    trial.sql("UPDATE post SET body = REPEAT('x', @@max_allowed_packet DIV 49)");
    CHECK_FALSE(trial.accepts("SELECT LENGTH(id) FROM v"));
  }
}

// Whether the engine's plan reads a whole table or a whole index.
bool scans(Trial& trial, const std::string& query) {
  const std::string plan = trial.sql((trial.is_sqlite()  ? "EXPLAIN QUERY PLAN "
                                      : trial.is_mysql() ? "EXPLAIN FORMAT=TRADITIONAL "
                                                         : "EXPLAIN ") +
                                     query);
  return has_any(Strings{"|ALL|", "|index|", "Seq Scan", "SCAN post", "SCAN author", "AUTOMATIC"},
                 [&](const std::string& sign) { return contains(plan, sign); });
}

TEST_CASE("a query for one row by its key scans no table") {
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.sync_to(
        R"json({"author": {"n": {"type": "number"}}, "post": {"authorId": {"type": "number"}},
        "extras/post": {"fields": {"authorId": {"references": "author.id"}}},
        "views/posts": "db.collection('post,author').where('state == 1').orderBy('createdAt desc')",
        "views/authors": "db.collection('author,post').field('id._value as id, id.post as posts')"})json");
    trial.fill("author", "n", 4000);
    trial.sql("INSERT INTO post (author_id) SELECT id FROM author");
    trial.sql(trial.is_mysql() ? "ANALYZE TABLE post, author" : "ANALYZE");
    CHECK(scans(trial, "SELECT * FROM authors"));
    CHECK_FALSE(scans(trial, "SELECT * FROM posts WHERE id = 7"));
    CHECK_FALSE(scans(trial, "SELECT * FROM authors WHERE id = 7"));
  }
}

TEST_CASE("an account that cannot make a view is told the right") {
  for (const std::string& engine : my_servers()) {
    Trial trial(engine);
    trial.set_files(R"json({"t": {"a": {"type": "number"}}, "views/v": "db.collection('t')"})json");
    trial.sql("REVOKE CREATE VIEW ON $db.* FROM $db");
    const Outcome outcome = trial.sync();
    REQUIRE(held_of(outcome.plan) == "t blocked permission");
    CHECK_SAYS(outcome.plan.held[0].fix, "GRANT CREATE VIEW");
  }
}

}  // namespace
}  // namespace ts::test
