// The part of an extras file that declares a table in SQL's terms.
#include <doctest/doctest.h>
#include <fmt/core.h>

#include "schema/sql/fragment.hpp"
#include "tests/checker/projects.hpp"
#include "tests/support/says.hpp"

namespace ts::test {
namespace {

std::string findings_on_lone(const std::string& members) {
  return join(findings_of(load({{"tables/extras/t.json", R"({"table": "T", )" + members + "}"}})),
              "\n");
}

std::string findings_on_column(const std::string& members) {
  return findings_on_lone(fmt::format(R"("columns": {{"c": {{{}}}}})", members));
}

TEST_CASE("extras that name their table need no table file, and get no system fields") {
  const Project project = load({{"tables/extras/any name.json",
                                 R"({"table": "A.b", "columns": {"C d": {"type": "int"}}})"}});
  REQUIRE(findings_of(project).empty());
  const DeclaredTable& table = project.schema.tables.at(0);
  CHECK(table.name == "A.b");
  CHECK(table.columns.size() == 1);
  CHECK(table.column("C d"));
  CHECK(table.indexes.empty());
}

TEST_CASE("a column that makes no sense is refused") {
  for (const auto& [members, code] : Files{
           {R"("nullable": true)", "missing_property"},
           {R"("type": "varchar")", "unknown_type"},
           {R"x("type": "decimal(3,4)")x", "unknown_type"},
           {R"("type": "text unsigned")", "unknown_type"},
           {R"("type": "enum")", "missing_property"},
           {R"("type": "enum", "values": ["a", "a"])", "invalid_enum"},
           {R"("type": "set", "values": ["a,b"])", "invalid_enum"},
           {R"("type": "enum", "values": ["a"], "default": "b")", "invalid_default"},
           {R"("type": "tinyint", "default": 200)", "invalid_default"},
           {R"("type": "year", "default": 5)", "invalid_default"},
           {R"("type": "float", "default": 1.2345678)", "invalid_default"},
           {R"("type": "int", "generated": "old * 2", "renamedFrom": "old")", "invalid_sql"},
           {R"("type": "date", "default": "2026-02-30")", "invalid_default"},
           {R"("type": "time", "default": "24:00:00")", "invalid_default"},
           {R"("type": "int", "defaultTo": "now")", "not_for_type"},
           {R"x("type": "char(9)", "defaultTo": "uuid")x", "not_for_type"},
           {R"("type": "text", "autoIncrement": true)", "not_for_type"},
           {R"("type": "int", "generated": "1", "default": 1)", "not_for_type"},
           {R"("type": "text", "collation": {"mysql": "a; b"})", "invalid_sql"},
           {R"("native": {"oracle": "number"}, "type": "int")", "unknown_property"},
       }) {
    const std::string given = members;
    INFO(given);
    CHECK_SAYS(findings_on_column(members), code);
  }
}

TEST_CASE("a key or an index that makes no sense is refused") {
  for (const auto& [members, code] : Files{
           {R"("primaryKey": [])", "invalid_index"},
           {R"("primaryKey": ["C"], "systemFields": ["age"])", "unknown_field"},
           {R"("indexes": [{"fields": [{"field": "c", "prefix": 3}]}])", "invalid_index"},
           {R"("indexes": [{"fields": ["c"], "using": "spatial"}])", "invalid_index"},
           {R"("indexes": [{"name": "i", "fields": ["c"]}, {"name": "I", "fields": ["c"]}])",
            "invalid_index"},
           {R"("foreignKeys": [{"fields": ["c"], "table": "T"}])", "missing_property"},
           {R"("foreignKeys": [{"fields": ["c"], "table": "U", "references": ["c"]}])",
            "unknown_reference"},
           {R"("foreignKeys": [{"fields": ["c"], "table": "T", "references": ["c"]}])",
            "reference_not_unique"},
           {R"("checks": [{"sql": "\"d\" > 0"}])", "invalid_sql"},
           {R"("indexes": [{"fields": ["c"], "where": {"mysql": "c > `d`"}}])", "invalid_sql"},
           {R"("checks": [{"name": "k"}])", "missing_property"},
           {R"("triggers": [{"archive": "gone"}])", "invalid_trigger"},
       }) {
    const std::string given = members;
    INFO(given);
    CHECK_SAYS(findings_on_lone(R"("columns": {"c": {"type": "int"}}, )" + members), code);
  }
}

TEST_CASE("no SQL from a file reaches beyond its place") {
  for (const char* engine : {"", "mysql", "postgres", "sqlite"}) {
    for (const std::string& sql :
         Strings{"", "a); DROP TABLE t; (", "a > 0; SELECT 1", "(a), DROP COLUMN b", "a -- b",
                 "a /* b */", "a = 'b", "(a", "a = $$b$$", "a \\! ls", "(a]", "\"a",
                 std::string("a\0", 2), std::string(kLongestSql + 1, 'a'),
                 std::string(65, '(') + "a" + std::string(65, ')')}) {
      INFO(engine, ": ", sql);
      CHECK(sql_problem(sql, engine) != "");
    }
    CHECK(sql_problem("coalesce(a, 1) > 0 AND b <> 'it''s; -- \\d'", engine) == "");
  }
  CHECK(sql_problem(R"(a = 'b\' OR c = ')", "postgres") != "");
  CHECK(sql_problem(R"(a = 'b\'')", "mysql") == "");
  CHECK(sql_problem("a # b", "mysql") != "");
  CHECK(sql_problem("a #>> ARRAY['b', 'c']", "postgres") == "");
  CHECK_SAYS(findings_on_column(R"("type": "int", "generated": "1; 2")"), "invalid_sql");
}

TEST_CASE("a quoted type, collation, function or table is no missing column") {
  CHECK(findings_on_lone(R"x("columns": {"c": {"type": "text"}}, "checks": [{"sql": {"postgres":
      "\"F\"(\"T\".c::\"Mood\") = CAST(c AS \"Mood\") AND c COLLATE \"C\" > \"Mood\" 'a'"}}])x") ==
        "");
}

TEST_CASE("what a server does to a text makes no difference") {
  CHECK(outline_of_sql("lower(name) <> 'A'") ==
        outline_of_sql(R"((lower(("name")::character varying(9)) <> 'A'::text))"));
  CHECK(outline_of_sql("name = 'A'") == outline_of_sql("(`name` = _utf8mb4'A')"));
  CHECK(outline_of_sql("name = 'A'") != outline_of_sql("name = 'a'"));
}

TEST_CASE("a rename changes names in SQL, and no string or function") {
  CHECK(with_new_name(R"(v("v") > V || 'v')", "v", "w") == R"(v("w") > "w" || 'v')");
  CHECK(with_new_name(R"("v" <> '`')", "v", "w") == R"("w" <> '`')");
  CHECK(with_new_name(R"(concat(`v`,'it\'s v'))", "v", "w") == R"(concat(`w`,'it\'s v'))");
}

}  // namespace
}  // namespace ts::test
