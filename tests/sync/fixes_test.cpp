// Whoever follows every printed fix, and every down script, still has each value and each rule.
#include <fmt/core.h>

#include <algorithm>
#include <random>

#include "schema/lists.hpp"
#include "sync/saved/script.hpp"
#include "tests/sync/trial.hpp"

namespace ts::test {
namespace {

using fmt::format;

constexpr std::size_t kSampleRows = 3;

struct SampleType {
  std::string name;
  std::string with_default;       // members of its column
  std::vector<Strings> contents;  // each fills one column
  std::string members{};
};

const std::vector<SampleType>& sample_types() {
  const std::string token = "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11";
  static const std::vector<SampleType> types = {
      {"boolean", R"("default": false)", {{"1", "0"}}},
      {"tinyint", R"("default": 3)", {{"1", "0"}, {"-7", "2"}}},
      {"int unsigned", R"("default": 3)", {{"20260131", "2026"}}},
      {"bigint", R"("default": 3)", {{"9007199254740993", "1"}}},
      {"decimal(6,2)", R"("default": 3.5)", {{"12.25", "-1"}, {"1", "70"}}},
      {"decimal(30,10)", R"("default": 3.5)", {{"12345678901234567890.0123456789", "1"}}},
      {"float", R"("default": 3.5)", {{"0.5", "1"}}},
      {"double", R"("default": 3.5)", {{"0.30000000000000004", "1"}, {"2.5", "1"}}},
      {"char(5)", R"("default": "d")", {{"paid", "12"}}},
      {"varchar(40)",
       R"("default": "d")",
       {{"paid", "new"},
        {"PAID", "new "},
        {"1", "0"},
        {"007", "1"},
        {"1.5", "-2"},
        {"9007199254740993", "1"},
        {"2026-01-31 23:59:00", "2024-02-29 00:00:00"},
        {"2026-02-30 00:00:00", ""}}},
      {"text",
       R"("default": "d")",
       {{token, token},
        {R"({"a":1})", "[1.5]"},
        {R"({"a":1,"a":2})", "[]"},
        {"[123456789012345678901234567]", "[]"}}},
      {"varbinary(40)", R"("default": "")", {{"paid", "1"}}},
      {"blob", R"("default": "")", {{"paid", "1"}}},
      {"date", R"("defaultTo": "now")", {{"2026-01-31", "2024-02-29"}}},
      {"time", R"("default": "01:02:03")", {{"23:59:00", "00:00:01"}}},
      {"year", R"("default": 2001)", {{"2026", "1999"}}},
      {"datetime(0)", R"("defaultTo": "now")", {{"2026-01-31 23:59:00", "2024-02-29 00:00:00"}}},
      {"timestamptz(3)",
       R"("defaultTo": "now")",
       {{"2026-01-31 23:59:00.125", "2024-02-29 00:00:00"}}},
      {"json", R"("default": [])", {{R"({"a":1})", "7"}}},
      {"uuid", R"("defaultTo": "uuid")", {{token, token}}},
      {"inet", R"("default": "192.0.2.9")", {{"192.0.2.1", "192.0.2.0/24"}}},
      {"enum", R"("default": "new")", {{"paid", "1"}}, R"(, "values": ["new", "paid", "1"])"},
      {"set", R"("default": "new")", {{"new,paid", "paid"}}, R"(, "values": ["new", "paid"])"},
      {"int[]", R"("default": [])", {{"{}", "{}"}}},
  };
  return types;
}

// A column whose type changes. With NULLs, its third row has one.
struct Retyping {
  const SampleType* from;
  const Strings* values;
  const SampleType* to;
  bool has_default;
  bool has_null;

  std::string definition(bool is_new) const {
    const SampleType& type = is_new ? *to : *from;
    return format(R"({{"type": "{}", "nullable": {}{}{}}})", type.name,
                  has_null && !(is_new && has_default), type.members,
                  has_default ? ", " + type.with_default : "");
  }
};

// 100 seeds in a row give all of them.
std::vector<Retyping> retypings_for(unsigned seed) {
  constexpr std::size_t kShares = 100;
  std::vector<Retyping> all;
  for (const SampleType& from : sample_types()) {
    for (const Strings& values : from.contents) {
      for (const SampleType& to : sample_types()) {
        for (int form = 0; form < 4 && &from != &to; ++form) {
          all.push_back({&from, &values, &to, form % 2 == 1, form >= 2});
        }
      }
    }
  }
  std::ranges::shuffle(all, std::mt19937(1));
  std::vector<Retyping> share;
  for (std::size_t at = seed % kShares; at < all.size(); at += kShares) share.push_back(all[at]);
  return share;
}

std::string table_with(const std::string& columns, const std::string& members = "") {
  return format(
      R"({{"extras/t": {{"table": "t", "primaryKey": ["id"], "columns": {{"id": {{"type": "int"}}{}}}{}}}}})",
      columns, members);
}

std::string table_with(const std::vector<Retyping>& retypings, bool is_new, bool has_triggers) {
  std::string columns;
  for (std::size_t at = 0; at < retypings.size(); ++at) {
    columns += format(R"(, "c{}": {})", at, retypings[at].definition(is_new));
  }
  return table_with(columns, has_triggers ? R"(, "triggers": [{"archive": "gone"},
      {"guard": "false", "message": "append only", "on": ["update"]}])"
                                          : "");
}

// What is left of a value's text once no type's way of writing it counts.
std::string gist_of(std::string text) {
  if (text == "t" || text == "true") return "1";
  if (text == "f" || text == "false") return "0";
  if (text.starts_with('{') || text.starts_with('[')) std::erase(text, ' ');
  if (text.ends_with("+00")) text.resize(text.size() - 3);
  if (text.ends_with("/32")) text.resize(text.size() - 3);
  if (contains(text, ".")) text.resize(text.find_last_not_of('0') + 1);
  if (text.ends_with('.')) text.pop_back();
  if (text.ends_with(" 00:00:00")) text.resize(text.find(' '));
  return text;
}

// SQLite shows only 15 digits of a float unless it is asked for a literal.
Strings gists_in(Trial& trial, const char* table, std::size_t column, bool is_padded) {
  const std::string value = format(
      fmt::runtime(trial.is_sqlite() ? "IIF(typeof(c{0}) = 'real' AND CAST(CAST(c{0} AS TEXT) AS "
                                       "REAL) <> c{0}, quote(c{0}), CAST(c{0} AS TEXT))"
                                     : "c{0}"),
      column);
  Strings gists = split(trial.sql(format("SELECT {} FROM {} ORDER BY id", value, table)), ';');
  gists.resize(kSampleRows);  // the last may be empty
  for (std::string& gist : gists) {
    if (is_padded) gist.resize(gist.find_last_not_of(' ') + 1);
    gist = gist_of(gist);
  }
  return gists;
}

// Syncs, and runs the fixes, until there are none. Gives what is held back then.
Plan follow_fixes(Trial& trial) {
  for (int round = 0;; ++round) {
    REQUIRE(round < 5);
    const Outcome outcome = trial.sync();
    REQUIRE(outcome.error == "");
    if (!has_any(outcome.plan.held, [](const Held& held) { return !held.fix.empty(); })) {
      return outcome.plan;
    }
    trial.run_fixes(outcome.plan);
  }
}

TEST_CASE("for each pair of types, every value is in its column after the last fix") {
  for_each_seed(2, [](const std::string& engine, unsigned seed) {
    const std::vector<Retyping> retypings = retypings_for(seed);
    Trial trial(engine);
    trial.policy.allow_shrink = true;
    const bool has_triggers = seed % 2 == 1;
    trial.sync_to(table_with(retypings, false, has_triggers));
    if (trial.is_postgres()) trial.sql("SET TimeZone = 'UTC'");
    for (std::size_t row = 0; row < kSampleRows; ++row) {
      std::string values;
      for (const Retyping& each : retypings) {
        values += row == 2 && each.has_null ? ", NULL" : format(", '{}'", each.values->at(row % 2));
      }
      trial.sql(format("INSERT INTO t VALUES ({}{})", row, values));
    }
    const auto gists = [&](std::size_t at, const char* table = "t") {
      return gists_in(trial, table, at,
                      retypings[at].from->name == "char(5)" || retypings[at].to->name == "char(5)");
    };
    std::vector<Strings> before;
    for (std::size_t at = 0; at < retypings.size(); ++at) before.push_back(gists(at));
    trial.set_files(table_with(retypings, true, has_triggers));
    if (has_triggers) {
      trial.run_fixes(trial.sync().plan);
      trial.sql("CREATE TABLE spare AS SELECT * FROM t");
      trial.sql("DELETE FROM t");
      trial.sql("INSERT INTO t SELECT * FROM spare");
    }
    follow_fixes(trial);
    for (std::size_t at = 0; at < retypings.size(); ++at) {
      const Retyping& each = retypings[at];
      INFO(each.definition(false) << " to " << each.definition(true));
      const Strings after = gists(at);
      if (each.has_null && each.has_default) before[at].back() = after.back();
      CHECK(join(after, ";") == join(before[at], ";"));
      if (!has_triggers) continue;
      Strings archived = gists(at, "gone");
      if (each.has_null && each.has_default) archived.back() = after.back();
      CHECK(join(archived, ";") == join(after, ";"));
    }
    trial.check_in_sync();
  });
}

TEST_CASE("a fix fails on a value that has come since it was printed") {
  for (const std::string& engine : engines()) {
    // The second is only written otherwise as a decimal.
    for (const char* value : {"1.25", "1.5"}) {
      INFO(engine << " " << value);
      Trial trial(engine);
      trial.sync_to(table_with(R"json(, "a": {"type": "varchar(9)"})json"));
      trial.sql(format("INSERT INTO t VALUES (1, '{}')", value));
      const Plan plan =
          trial.sync_to(table_with(R"json(, "a": {"type": "decimal(5,2)"})json")).plan;
      REQUIRE(plan.held.at(0).fix != "");
      trial.sql("INSERT INTO t VALUES (2, '007')");
      CHECK(trial.client(plan.held.at(0).fix).status != 0);
      CHECK(trial.sql("SELECT a FROM t ORDER BY id") == format("{};007", value));
    }
  }
}

TEST_CASE("no fix gives a default to the rows whose value an earlier fix has set aside") {
  for (const std::string& engine : engines()) {
    INFO(engine);
    Trial trial(engine);
    trial.sync_to(table_with(R"json(, "status_old": {"type": "varchar(9)", "nullable": true},
                                      "status": {"type": "varchar(9)", "nullable": true})json"));
    trial.sql("INSERT INTO t VALUES (1, 'paid', NULL), (2, NULL, NULL)");
    if (trial.is_mysql()) {
      trial.sql("ALTER TABLE t ADD seen DATETIME DEFAULT '2020-01-01' ON UPDATE CURRENT_TIMESTAMP");
    }
    const std::string status =
        R"(, "status": {"type": "enum", "values": ["new", "paid"], "default": "new")";
    trial.set_files(table_with(status + "}"));
    Strings messages;
    for (const Held& held : follow_fixes(trial).held) messages.push_back(held.message);
    CHECK_SAYS(join(messages, "\n"), "1 row whose value is only in status_old");
    CHECK_FALSE(contains(join(messages, "\n"), "drop"));
    CHECK(trial.sql("SELECT status FROM t ORDER BY id") == "NULL;NULL");
    trial.set_files(table_with(status + R"(, "renamedFrom": "status_old"})"));
    follow_fixes(trial);
    CHECK(trial.sql("SELECT status FROM t ORDER BY id") == "paid;new");
    if (trial.is_mysql()) CHECK(trial.sql("SELECT MAX(seen) FROM t") == "2020-01-01 00:00:00");
  }
}

// The table t has every kind of rule, an archive and a view, and is counted in p.
std::string ruled_tables(const std::string& columns, const std::string& by) {
  return format(R"json({{
    "extras/p": {{"table": "p", "primaryKey": ["id"], "triggers": [{{"touch": "seen"}}], "columns": {{
      "id": {{"type": "int"}}, "seen": {{"type": "bigint", "default": 0}},
      "total": {{"type": "int", "default": 0}}}}}},
    "extras/t": {{"table": "t", "primaryKey": ["id"], "columns": {{
      "id": {{"type": "int"}}, "seen": {{"type": "bigint", "default": 0}}, {}}},
      "triggers": [{{"touch": "seen"}}, {{"archive": "gone"}}, {{"count": "p.total", "by": "{}"}},
                   {{"guard": "false", "message": "append only", "on": ["update"]}}]}},
    "views/v": "db.collection('t')"}})json",
                columns, by);
}

// Leaves t with two renames, two conversions, and NULLs to settle. Gives the scripts.
Strings hold_beside_rules(Trial& trial) {
  const std::string others = R"json(, "number": {"type": "int"}, "word": {"type": "varchar(9)"},
                                    "blank": {"type": "int", "nullable": true})json";
  const auto pair = [](const char* first, const char* second, const char* old_first = nullptr,
                       const char* old_second = nullptr) {
    const auto field = [](const char* name, const char* old) {
      return format(R"("{}": {{"type": "int", "nullable": true{}}})", name,
                    old ? format(R"(, "renamedFrom": "{}")", old) : "");
    };
    return field(first, old_first) + ", " + field(second, old_second);
  };
  trial.sync_to(ruled_tables(pair("a", "up") + others, "up"));
  trial.sql("INSERT INTO p (id) VALUES (1)");
  trial.sql(
      "INSERT INTO t (id, a, up, number, word) VALUES (1, 5, 1, 7, '8'), (2, 6, 1, 70, '80')");
  trial.sql("DELETE FROM t WHERE id = 1");
  trial.sync_to(ruled_tables(pair("b", "parent") + others, "parent"));
  const std::string changed = R"json(, "number": {"type": "varchar(20)"}, "word": {"type": "int"},
                                     "blank": {"type": "int", "default": 3})json";
  Strings scripts;
  for (const Held& held :
       trial.sync_to(ruled_tables(pair("b", "parent", "a", "up") + changed, "parent")).plan.held) {
    if (!held.fix.empty()) scripts.push_back(held.fix);
  }
  return scripts;
}

void check_rules_hold(Trial& trial) {
  CHECK(trial.sql("SELECT total FROM p") == trial.sql("SELECT COUNT(parent) FROM t"));
  CHECK_FALSE(trial.accepts("UPDATE t SET b = 1"));
  const std::string word = trial.accepts("INSERT INTO t (id, number, word) VALUES (3, '007', 9)")
                               ? trial.sql("SELECT number, word FROM t WHERE id = 3")
                               : "";
  trial.sql("DELETE FROM t WHERE id = 3");
  CHECK(trial.sql("SELECT number, word FROM gone WHERE id = 3") == word);
  trial.sql("DELETE FROM gone WHERE id = 3");
}

TEST_CASE("beside triggers, any fix leaves a working database, and all do in either order") {
  for (const std::string& engine : engines()) {
    for (std::size_t first = 0, count = 1; first < count; ++first) {
      INFO(engine << ", from fix " << first);
      Trial trial(engine);
      Strings scripts = hold_beside_rules(trial);
      count = scripts.size();
      REQUIRE(first < count);
      std::rotate(scripts.begin(), scripts.begin() + static_cast<long>(first), scripts.end());
      const char* const times = "SELECT t.seen, p.seen FROM t, p";
      const std::string before = trial.sql(times);
      for (const std::string& script : scripts) {
        INFO(script);
        trial.pipe(script);
        CHECK(trial.sql(times) == before);
        check_rules_hold(trial);
      }
      CHECK(trial.sql("SELECT b, parent, number, word, blank FROM t") == "6|1|70|80|3");
      CHECK(held_of(follow_fixes(trial)) ==
            "t.a_old skipped undeclared; t.up_old skipped undeclared");
      trial.sql("DELETE FROM t");
      CHECK(trial.sql("SELECT b, a_old, parent, number, word FROM gone ORDER BY id") ==
            "5|5|1|7|8;6|6|1|70|80");
    }
  }
}

TEST_CASE("a fix does not leave the triggers silent in its session") {
  for (const std::string& engine : engines()) {
    INFO(engine);
    Trial trial(engine);
    const std::string all = join(hold_beside_rules(trial), "\n");
    CHECK_SAYS(trial.client(all + "\nUPDATE t SET b = 1;").err, "append only");
    CHECK(trial.sql("SELECT b FROM t") == "6");
  }
}

std::string sync_for_down_script(Trial& trial, const std::string& files) {
  const Plan plan = trial.sync_to(files).plan;
  return undo_script_of(plan, trial.open().dialect(), trial.run_options.lock_timeout);
}

TEST_CASE("a down script keeps a unique index until the one that it replaced is back") {
  for (const std::string& engine : engines_among({"mysql", "mariadb", "postgres"})) {
    INFO(engine);
    Trial trial(engine);
    trial.sync_to(R"({"t": {"a": {"type": "int", "unique": true}, "b": {"type": "int"}}})");
    const std::string down =
        sync_for_down_script(trial, R"({"t": {"a": {"type": "int"}, "b": {"type": "int"}},
                   "extras/t": {"indexes": [{"fields": ["a", "b"], "unique": true}]}})");
    trial.sql("INSERT INTO t (a, b) VALUES (1, 1), (1, 2)");
    CHECK(trial.client(down).status != 0);
    CHECK_FALSE(trial.accepts("INSERT INTO t (a, b) VALUES (1, 1)"));
  }
}

TEST_CASE("a down script drops no trigger whose predecessor it cannot restore") {
  for (const std::string& engine : engines()) {
    INFO(engine);
    Trial trial(engine);
    constexpr std::string_view kFiles =
        R"({{"t": {{"a": {{"type": "string"}}, "b": {{"type": "string"}}}},
             "extras/t": {{"triggers": [{{"trim": "a"}}{}]}}}})";
    trial.sync_to(format(kFiles, ""));
    Plan plan = trial.sync_to(format(kFiles, R"(, {"trim": "b"})")).plan;
    for (ManagedObject& object : plan.old_objects) object.body.clear();
    trial.pipe(undo_script_of(plan, trial.open().dialect(), trial.run_options.lock_timeout));
    trial.sql("INSERT INTO t (a) VALUES (' x ')");
    CHECK(trial.sql("SELECT a FROM t") == "x");
  }
}

TEST_CASE("on MySQL, an index that was built beside its namesake takes the name once it is free") {
  for (const std::string& engine : my_servers()) {
    Trial trial(engine);
    trial.sync_to(R"({"t": {"a": {"type": "int"}}})");
    trial.sql("CREATE INDEX by_a ON t (state, a)");
    trial.sync_to(R"({"t": {"a": {"type": "int"}},
                      "extras/t": {"indexes": [{"name": "by_a", "fields": ["a"]}]}})");
    trial.sql("DROP INDEX by_a ON t");
    CHECK(trial.sync().error == "");
    CHECK(trial.accepts("SELECT a FROM t FORCE INDEX (by_a)"));
    trial.check_in_sync();
  }
}

}  // namespace
}  // namespace ts::test
