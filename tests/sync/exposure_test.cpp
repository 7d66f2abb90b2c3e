// That permissions are closed by default: to other roles, and whatever a run is not told.
#include <fmt/core.h>

#include "sync/saved/script.hpp"
#include "tests/sync/client_trial.hpp"

namespace ts::test {
namespace {

using fmt::format;

// A visitor may read the names of people, and no more. Each other value has 777 in it.
nlohmann::json shop() {
  return nlohmann::json::parse(R"json({
  "people.schema": {"permission": {"read": true, "update": "doc._id == auth.uid"}, "properties": {
    "_id": {}, "name": {"bsonType": "string"}, "secret": {"bsonType": "password"}, "orders": {"bsonType": "int"},
    "pay": {"bsonType": "int", "permission": {"read": "doc._id == auth.uid", "write": false}}}},
  "orders.schema": {"permission": {"read": "get(`database.people.${auth.uid}`).pay == doc.sum",
    "create": "auth.uid != null"}, "properties": {
    "_id": {}, "by": {"bsonType": "string", "foreignKey": "people._id", "forceDefaultValue": {"$env": "uid"}},
    "sum": {"bsonType": "int"}}},
  "extras/orders": {"triggers": [{"count": "people.orders", "by": "by"}, {"archive": "gone"}]},
  "stock": {"units": {"type": "int"}},
  "views/pays": "db.collection('people').field('name,pay')"})json");
}

void fill_shop(Client& client) {
  client.sql(R"(INSERT INTO people (_id, name, secret, pay) VALUES ('ann', 'Ann', 'p777', 777);
      INSERT INTO orders (_id, "by", sum) VALUES ('a777', 'ann', 777), ('b777', 'ann', 777);
      DELETE FROM orders WHERE _id = 'b777'; INSERT INTO stock (units) VALUES (777))");
}

constexpr const char* kOurSchemas =
    "(SELECT oid FROM pg_namespace WHERE nspname !~ '^(pg_|information_schema)')";

// Tries all that the catalog lists, as each role that has no business there.
class Sweep {
 public:
  explicit Sweep(Client& client) : client_(client) {}

  void run() {
    // First, so that the rest is known to find what there is to find.
    CHECK(client_.in_role("bypass", "SELECT secret FROM people") == "p777");
    CHECK(client_.in_role("bypass", "TRUNCATE stock", kContents) != contents_);
    for (const char* role : {"anon", "client"}) {
      role_ = role;
      CAPTURE(role_);
      for (const std::string& name : relations("r', 'p', 'v")) try_relation(name);
      for (const std::string& name : relations("S")) {
        for (const char* form :
             {"SELECT * FROM {}", "SELECT nextval('{}')", "SELECT setval('{}', 1)"}) {
          expect_refusal(format(fmt::runtime(form), name));
        }
      }
      try_functions();
    }
  }

 private:
  static constexpr const char* kContents =
      "SELECT md5(string_agg(query_to_xml(format('TABLE %s', oid::regclass), true, false, "
      "'')::text, "
      "'' ORDER BY oid)) FROM pg_class WHERE relkind = 'r' AND relnamespace = "
      "'public'::regnamespace";

  Strings list(const std::string& query) const {
    const std::string rows = client_.sql(query);
    return rows.empty() ? Strings() : split(rows, ';');
  }

  Strings relations(std::string_view kinds) const {
    Strings names = list(
        format("SELECT oid::regclass FROM pg_class WHERE relkind IN ('{}') AND relnamespace IN {}",
               kinds, kOurSchemas));
    REQUIRE(!names.empty());
    return names;
  }

  void expect_refusal(const std::string& statement) const {
    CAPTURE(statement);
    CHECK(client_.in_role(role_, statement) == "refused");
  }

  // It fails, or it changes nothing.
  void try_write(const std::string& statement) const {
    CAPTURE(statement);
    const std::string result = client_.in_role(role_, statement, kContents);
    CHECK((result == "refused" || result == contents_ || contains(result, "view")));
  }

  void try_relation(const std::string& name) const {
    for (const std::string& column : list(format(
             "SELECT quote_ident(attname) FROM pg_attribute WHERE attrelid = '{}'::regclass AND "
             "attnum > 0 AND NOT attisdropped",
             name))) {
      const std::string query = format("SELECT {} FROM {}", column, name);
      CAPTURE(query);
      const std::string rows = client_.in_role(role_, query);
      const bool is_public = role_ == "client" && (name == "people" || name == "pays");
      CHECK((is_public ? !contains(rows, "777") : rows.empty() || rows == "refused"));
      try_write(format("UPDATE {} SET {} = NULL", name, column));
    }
    try_write("DELETE FROM " + name);
    try_write(format("INSERT INTO {} DEFAULT VALUES", name));
    CHECK(client_.sql(
              format("SELECT has_table_privilege('$db_{}', '{}', 'TRUNCATE, TRIGGER, REFERENCES')",
                     role_, name)) == "f");
    if (client_.sql(format("SELECT relkind FROM pg_class WHERE oid = '{}'::regclass", name)) !=
        "v") {
      expect_refusal(format("TRUNCATE {} CASCADE", name));
    }
  }

  // One that has the caller's rights can do no more than the caller.
  void try_functions() const {
    const Strings functions = list(format(
        "SELECT oid::regproc, prorettype::regtype, (SELECT COALESCE(string_agg(CASE type::regtype "
        "WHEN 'text'::regtype THEN '''ann''' ELSE '777' END, ', '), '') FROM unnest(proargtypes) "
        "AS type), proconfig "
        "FROM pg_proc WHERE prosecdef AND pronamespace IN {}",
        kOurSchemas));
    REQUIRE(!functions.empty());
    for (const std::string& line : functions) {
      const Strings cells = split(line, '|');
      CHECK(cells[3] == R"({"search_path=public, pg_temp"})");
      const std::string call = format("SELECT {}({})", cells[0], cells[2]);
      if (cells[1] == "trigger") {
        expect_refusal(
            format("CREATE TEMP TABLE mine (); CREATE TRIGGER mine AFTER DELETE ON mine "
                   "FOR EACH ROW EXECUTE FUNCTION {}()",
                   cells[0]));
      } else {
        expect_refusal(call);
      }
    }
  }

  Client& client_;
  std::string contents_ = client_.sql(kContents);
  std::string role_;
};

void sweep(Client& client, const char* when) {
  CAPTURE(when);
  Sweep(client).run();
}

const nlohmann::json& as_ann() {
  static const nlohmann::json claims = {{"sub", "ann"}};
  return claims;
}

void open_shop(Client& client) {
  client.act_as_supabase();
  client.policy.deployment = Deployment{"1"};
  REQUIRE(held_of(client.sync_to(shop().dump()).plan) == "");
  client.check_in_sync();
  fill_shop(client);
}

TEST_CASE("with Supabase's default privileges, no role reaches what the rules do not give it") {
  if (engines_among({"postgres"}).empty()) return;
  Client client;
  open_shop(client);
  sweep(client, "after the first sync");
  CHECK(client.as(as_ann(), "SELECT _id, pay FROM orders, (SELECT pay FROM pays) AS p") ==
        "a777|777");

  nlohmann::json files = shop();
  files["stock"] = {{"amount", {{"type", "int"}}}};
  files["extras/stock"]["fields"]["amount"] = {{"renamedFrom", "units"}, {"keepOld", true}};
  client.set_files(files.dump());
  client.pause();
  sweep(client, "while a new name is being filled");
  const nlohmann::json admin = {{"roles", {"admin"}}};
  CHECK(client.as(admin, "UPDATE stock SET amount = 1") == "refused");
  CHECK(client.as(admin, "SELECT COUNT(*) FROM (SELECT * FROM stock) AS whole") == "1");
  CHECK(client.as(admin, "UPDATE stock SET units = 1", "SELECT amount FROM stock") == "1");

  REQUIRE(client.sync().error == "");
  client.check_in_sync();
  sweep(client, "with a kept name");
  CHECK(client.as(admin, "UPDATE stock SET amount = 1", "SELECT units FROM stock") == "1");

  client.sql("ALTER TABLE people ADD age int; UPDATE people SET age = 777");
  files["people.schema"]["properties"]["age"] = {{"bsonType", "int"},
                                                 {"permission", {{"read", false}}}};
  client.set_files(files.dump());
  client.pause();
  REQUIRE(client.sql("SELECT COUNT(*) FROM pg_attribute WHERE attrelid = 'people'::regclass AND "
                     "attname ~ '^~'") == "1");
  sweep(client, "beside a shadow column");

  client.sql(
      "GRANT ALL ON ALL TABLES IN SCHEMA public TO $db_anon, $db_client;"
      "GRANT ALL ON ALL SEQUENCES IN SCHEMA public TO $db_anon, $db_client;"
      "GRANT ALL ON ALL FUNCTIONS IN SCHEMA public TO PUBLIC;"
      "GRANT USAGE ON SCHEMA tablesync_public TO PUBLIC");
  REQUIRE(client.sync().error == "");
  client.check_in_sync();
  sweep(client, "after someone has granted all");
}

TEST_CASE("no other role can read a new table between any two statements") {
  if (engines_among({"postgres"}).empty()) return;
  Client client;
  client.act_as_supabase();
  int tries = 0;
  intercept(client.run_options, [&](const Strings& statements, bool has_run) {
    if (!has_run || !may_change(statements) ||
        client.sql("SELECT to_regclass('people')") == "NULL") {
      return;
    }
    ++tries;
    for (const char* role : {"anon", "client"}) {
      CHECK(client.in_role(role, "INSERT INTO people (_id) VALUES ('eve')") == "refused");
      CHECK(client.in_role(role, "TRUNCATE people CASCADE") == "refused");
    }
  });
  client.sync_to(shop().dump());
  CHECK(tries > 2);
}

TEST_CASE("an undo script leaves a new table closed") {
  if (engines_among({"postgres"}).empty()) return;
  Client client;
  client.act_as_supabase();
  client.set_files(shop().dump());
  const Outcome outcome = client.sync();
  REQUIRE(outcome.error == "");
  fill_shop(client);
  client.pipe(
      undo_script_of(outcome.plan, client.open().dialect(), client.run_options.lock_timeout));
  CHECK(client.in_role("anon", "SELECT secret FROM people") == "");
  CHECK(client.in_role("client", "SELECT name FROM people") == "refused");
  CHECK(client.sql("SELECT secret FROM people") == "p777");
}

TEST_CASE("a partition, and a history that an idle run makes, are closed too") {
  if (engines_among({"postgres"}).empty()) return;
  Client client;
  client.act_as_supabase();
  client.sql("CREATE TABLE log (n int PRIMARY KEY) PARTITION BY HASH (n)");
  client.sync_to(
      R"({"extras/log": {"table": "log", "primaryKey": ["n"], "columns": {"n": {"type": "int"}}}})");
  client.sql("CREATE TABLE part PARTITION OF log FOR VALUES WITH (MODULUS 1, REMAINDER 0)");
  CHECK(client.sync().applied == 1);
  client.policy.deployment = Deployment{"1"};
  REQUIRE(client.sync().error == "");
  client.check_in_sync();
  for (const char* query : {"TABLE part", "TABLE tablesync_history"}) {
    for (const char* role : {"anon", "client"}) CHECK(client.in_role(role, query) == "refused");
  }
}

TEST_CASE("with no client role, nobody else can run the function of a trigger") {
  if (engines_among({"postgres"}).empty()) return;
  Client client;
  client.enforces_permissions = false;
  open_shop(client);
  const std::string open =
      "SELECT COUNT(*) FROM pg_proc WHERE prosecdef AND pronamespace = "
      "'public'::regnamespace AND has_function_privilege('$db_anon', oid, 'EXECUTE')";
  CHECK(client.sql(open) == "0");
  client.sql("GRANT ALL ON ALL FUNCTIONS IN SCHEMA public TO $db_anon");
  CHECK(client.sync().applied == 1);
  CHECK(client.sql(open) == "0");
  CHECK(client.in_role("anon", "DELETE FROM orders", "SELECT orders FROM people") == "0");
}

TEST_CASE("another account gets past the rules only as a service role") {
  if (engines_among({"postgres"}).empty()) return;
  Client client;
  const std::string writer = client.add_role("writer", "LOGIN");
  const std::string reader = client.add_role("reader", "LOGIN");
  client.sql(
      format("ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO {}; ALTER DEFAULT PRIVILEGES "
             "GRANT SELECT ON TABLES TO {}",
             writer, reader));
  const std::string files = nlohmann::json{
      {"people.schema", shop()["people.schema"]},
      {"views/pays",
       shop()["views/pays"]}}.dump();
  const std::string both = "people blocked permission; people skipped permission";
  CHECK(held_of(client.sync_to(files).plan) == both);
  CHECK(held_of(client.sync().plan) == both);
  CHECK_SAYS(client.script(), "the account " + writer + " has rights to the table");
  client.sql("INSERT INTO people (_id, secret, pay) VALUES ('ann', 'p', 7)");
  CHECK(client.in_role("reader", "SELECT secret FROM people") == "");

  client.set_files(files, {client.client_role(), false, {writer, reader}});
  CHECK(held_of(client.sync().plan) == "");
  client.check_in_sync();
  CHECK(client.in_role("reader", "SELECT secret, pays.pay FROM people, pays") == "p|7");
  CHECK(client.in_role("reader", "DELETE FROM people") == "refused");
  CHECK(client.in_role("writer", "UPDATE people SET _id = 'bob', pay = 8",
                       "SELECT _id, pay FROM people") == "bob|8");

  client.set_files(files, {});
  CHECK(client.sync().applied == 0);
  client.set_files(files, {client.client_role(), false, {writer}});
  CHECK(held_of(client.sync().plan) == "people skipped permission");
  CHECK(client.in_role("reader", "SELECT secret FROM people") == "");
  client.sql("CREATE POLICY mine ON people TO $db_reader USING (true)");
  CHECK(held_of(client.sync().plan) == "");
}

TEST_CASE("a run that names no client role makes no open table beside closed ones") {
  if (engines_among({"postgres"}).empty()) return;
  for (const bool has_history : {true, false}) {
    Client client;
    open_shop(client);
    if (!has_history) client.policy.deployment.reset();
    const std::string files = nlohmann::json{{"keys.schema", shop()["people.schema"]}}.dump();
    client.set_files(files, {});
    CHECK_SAYS(client.sync().error, "have permissions for the role " + client.client_role());
    CHECK(client.sql("SELECT to_regclass('keys')") == "NULL");
    client.set_files(files, {std::string(kNoRole)});
    CHECK(client.sync().error == "");
  }
}

TEST_CASE("a run that names no client role takes it from the policies, and `none` removes them") {
  if (engines_among({"postgres"}).empty()) return;
  Client client;
  open_shop(client);
  nlohmann::json files = shop();
  files["keys.schema"] = files["people.schema"];
  client.set_files(files.dump(), {});
  Database database = client.open();
  REQUIRE(database.sync(client.wanted, client.policy).error == "");
  CHECK_SAYS(join(database.warnings(), " "), "no client_role is set");
  client.check_in_sync();
  client.sql("INSERT INTO keys (_id, secret) VALUES ('k', 'p')");
  CHECK(client.in_role("client", "SELECT _id FROM keys") == "k");
  CHECK(client.in_role("client", "SELECT secret FROM keys") == "refused");
  CHECK(client.in_role("anon", "SELECT secret FROM keys") == "");

  client.sql("CREATE POLICY mine ON keys AS RESTRICTIVE USING (_id = 'k')");
  client.set_files(files.dump(), {std::string(kNoRole)});
  REQUIRE(client.sync().error == "");
  client.check_in_sync();
  CHECK(client.sql("SELECT polname FROM pg_policy ORDER BY 1") == "mine;open_to_all");
  CHECK(client.sql("SELECT relname FROM pg_class WHERE relrowsecurity") == "keys");
  CHECK(client.sql("SELECT COUNT(*) FROM pg_proc WHERE proname ~ '^(fn_|tg_row_#)'") == "0");
  CHECK(client.in_role("client", "SELECT _id FROM people") == "refused");
  CHECK(client.in_role("anon", "SELECT _id FROM keys") == "k");

  client.sync_to(files.dump());
  CHECK(client.in_role("anon", "SELECT _id FROM keys") == "");
}

TEST_CASE("a table whose file is deleted is closed to clients, but not by an older release") {
  if (engines_among({"postgres"}).empty()) return;
  Client client;
  open_shop(client);
  nlohmann::json files = shop();
  files["notes.schema"] = nlohmann::json::parse(R"({"permission": {"read": true, "create": true},
      "properties": {"_id": {}, "text": {"bsonType": "string", "permission": {"read": "auth.uid == null"}}}})");
  files["views/texts"] = "db.collection('notes')";
  const std::string insert = "INSERT INTO notes (_id, text) VALUES ('n', '777')";
  client.policy.deployment = Deployment{"", false, [] { return 2; }};
  client.sql("DROP TABLE tablesync_history");
  client.sync_to(files.dump());

  client.policy.deployment = Deployment{"", false, [] { return 1; }};
  CHECK_SAYS(held_of(client.sync_to(shop().dump()).plan), "notes skipped superseded");
  CHECK(client.in_role("client", insert, "SELECT text FROM notes") == "777");

  client.sql(insert);
  client.policy.deployment = Deployment{"", false, [] { return 3; }};
  const Outcome outcome = client.sync();
  REQUIRE(outcome.error == "");
  client.check_in_sync();
  sweep(client, "once the file is gone");
  client.run_fixes(outcome.plan);
  CHECK(held_of(client.sync().plan) == "");
  CHECK(client.in_role("anon", "SELECT text FROM notes") == "");
  CHECK(client.sql("SELECT text FROM notes") == "777");

  client.sync_to(files.dump());
  CHECK(client.in_role("client", "SELECT text FROM texts") == "777");
  client.sync_to(R"({"other": {"a": {"type": "int"}}})");
  CHECK(client.in_role("client", "SELECT _id FROM notes") == "refused");
}

TEST_CASE("the open policies of a saved plan of version 3 are closed by the next sync") {
  if (engines_among({"postgres"}).empty()) return;
  Client client;
  client.act_as_supabase();
  // Roles belong to the whole server, and the names of the objects to the role.
  const std::string role = "tablesync_stored_client";
  client.sql_as_superuser(
      format("DO $$BEGIN CREATE ROLE {}; EXCEPTION WHEN duplicate_object THEN END$$", role));
  const SavedPlan saved =
      read_plan(read_whole(source_path("tests/sync/stored/permissions_3/postgres.json")));
  REQUIRE(client.open().apply(saved).error == "");
  fill_shop(client);
  CHECK(client.in_role("anon", "SELECT secret FROM people") == "p777");
  client.set_files(shop().dump(), {});
  REQUIRE(client.sync().error == "");
  client.check_in_sync();
  client.sql_as_superuser(format("DROP OWNED BY $db_client; GRANT {} TO $db_client", role));
  sweep(client, "after the upgrade");
  CHECK(client.as(as_ann(), "SELECT _id FROM orders") == "a777");
}

}  // namespace
}  // namespace ts::test
