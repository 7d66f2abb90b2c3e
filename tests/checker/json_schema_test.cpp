// The JSON Schemas for editors accept all that the checker accepts. They refuse all that it
// refuses, apart from what only a comparison of two values can show.
#include <fmt/core.h>

#include <filesystem>

#include "checker/befly/input_rules.hpp"
#include "checker/befly/types.hpp"
#include "schema/lists.hpp"
#include "schema/table/type_names.hpp"
#include "tests/checker/projects.hpp"
#include "tests/support/process.hpp"

namespace ts::test {
namespace {

// For each text, '1' if the schema accepts it and '0' if not.
std::string schema_verdicts(const std::string& schema, const Strings& texts) {
  const Finished ajv = run({"node", source_path("tests/checker/validate.cjs"),
                            source_path("share/schemas/" + schema + ".schema.json")},
                           {"NODE_PATH=" + setting("NODE_MODULES")}, join(texts, "\n"));
  REQUIRE_MESSAGE(ajv.out.size() == texts.size(), ajv.err);
  return ajv.out;
}

// Puts each text in `file`, beside `others`. The schema may miss an error that says one of
// `beyond`.
void check_agreement(const std::string& schema, const std::string& file, const Strings& texts,
                     const Files& others = {}, const Strings& beyond = {}) {
  const std::string verdicts = schema_verdicts(schema, texts);
  CHECK(contains(verdicts, "0"));
  CHECK(contains(verdicts, "1"));
  const Folder folder;
  for (const auto& [name, text] : others) folder.write(name, text);
  for (std::size_t i = 0; i < texts.size(); ++i) {
    folder.write(file, texts[i]);
    const Project project = load_project(folder.path(), Naming::Current);
    const bool must_refuse = has_any(project.findings.all(), [&](const Finding& finding) {
      return finding.severity == Severity::Error &&
             !has_any(beyond, [&](const auto& part) { return contains(finding.message, part); });
    });
    INFO(texts[i], "\n", join(findings_of(project), "\n"));
    CHECK((verdicts[i] == '1' ? !must_refuse : project.findings.has_errors()));
  }
}

std::string one_field(std::string_view type, std::string_view more) {
  return fmt::format(R"({{"f": {{"name": "F", "type": "{}", {}}}}})", type, more);
}

Strings files_in(const std::string& folder) {
  Strings texts;
  for (const auto& entry : std::filesystem::directory_iterator(source_path(folder))) {
    if (entry.is_regular_file()) texts.push_back(replace_all(read_whole(entry.path()), "\n", ""));
  }
  return texts;
}

TEST_CASE("every type, with every property and every kind of value") {
  Strings texts;
  for (const auto& type : befly::field_types()) {
    for (const std::string& key :
         split("detail min max default index unique nullable unsigned regexp input precision scale "
               "comment required regex uniqe references",
               ' ')) {
      for (const std::string& value :
           split(R"(null true false 0 7 -1 1.5 70000 "" "x" "@x" [] {})", ' ')) {
        texts.push_back(one_field(type.name, fmt::format(R"("{}": {})", key, value)));
      }
    }
  }
  check_agreement("table", "tables/t.json", texts, {}, {"above the `max`", "is out of range"});
}

TEST_CASE("every alias and input kind") {
  Strings inputs = {"a|b|c", "^\\\\d+$", "numbr", "@emial", "@email|@url"};
  append(inputs, befly::aliases());
  append(inputs, befly::input_kinds());
  Strings texts;
  for (const std::string& input : inputs) {
    for (const char* more : {R"("regexp")", R"("input")", R"("default": [1], "input")"}) {
      texts.push_back(one_field("varchar", fmt::format(R"({}: "{}")", more, input)));
    }
  }
  check_agreement("table", "tables/t.json", texts);
}

TEST_CASE("the shape of a table file, and its fields' names") {
  Strings texts = {"{}",
                   "[]",
                   "null",
                   R"({"f": null})",
                   R"({"f": "Label|string|1|9"})",
                   R"({"f": {"name": "F"}})",
                   R"({"f": {"type": "string"}})",
                   R"({"f": {"name": 1, "type": "string"}})",
                   R"({"f": {"name": "F", "type": "strnig"}})",
                   R"({"f": {"name": "F", "type": "int", "default": 1.0}})"};
  Strings names = split(R"(id,ID,state,createdAt,updated_at,DeletedAt,$schema,, a,a ,a\\b,a\tb,)"
                        "idea,status,userID,order,a b,标题",
                        ',');
  append(names, {std::string(64, 'a'), std::string(65, 'a')});
  for (const std::string& name : names) texts.push_back(table_of({name}));
  check_agreement("table", "tables/t.json", texts);
}

TEST_CASE("every key of an extras file, with every kind of value") {
  const Strings places = {
      "#",
      R"({"$schema": #})",
      R"({"comment": #})",
      R"({"coment": #})",
      R"({"renamedFrom": #})",
      R"({"include": #})",
      R"({"include": ["_common", #]})",
      R"({"fields": #})",
      R"({"fields": {"up": #}})",
      R"({"fields": {"createdAt": #}})",
      R"({"fields": {"up": {"renamedFrom": #}}})",
      R"({"fields": {"up": {"keepOld": #}}})",
      R"({"fields": {"up": {"renamedFrom": "old", "keepOld": #}}})",
      R"({"fields": {"up": {"convert": #}}})",
      R"({"fields": {"up": {"references": #}}})",
      R"({"fields": {"up": {"reference": #}}})",
      R"({"fields": {"up": {"onDelete": #}}})",
      R"({"fields": {"up": {"references": "t.id", "onDelete": #}}})",
      R"({"fields": {"up": {"shrink": #}}})",
      R"({"fields": {"up": {"fill": #}}})",
      R"({"fields": {"up": {"repair": #}}})",
      R"({"fields": {"up": {"renamedValues": #}}})",
      R"({"fields": {"up": {"type": #}}})",
      R"({"fields": {"up": {"generated": #}}})",
      R"({"retire": #})",
      R"({"drop": #})",
      R"({"rows": #})",
      R"({"rows": {"key": #, "values": []}})",
      R"({"rows": {"key": ["up"], "values": #}})",
      R"({"rows": {"key": ["up"], "values": [], "update": #}})",
      R"({"checks": [{"sql": "up > 0", "repair": #}]})",
      R"({"triggers": #})",
      R"({"triggers": [#]})",
      R"({"triggers": [{"touch": #}]})",
      R"({"triggers": [{"touch": "up", "unit": #}]})",
      R"({"triggers": [{"touch": "up", "when": #}]})",
      R"({"triggers": [{"count": "t.up", "by": #}]})",
      R"({"triggers": [{"guard": "up > 1", "message": #}]})",
      R"({"triggers": [{"guard": "up > 1", "message": "No", "on": #}]})",
      R"({"indexes": #})",
      R"({"indexes": [#]})",
      R"({"indexes": [{"fields": #}]})",
      R"({"indexes": [{"fields": ["up", #]}]})",
      R"({"indexes": [{"fields": ["up", "deletedAt"], "unique": #}]})",
      R"({"indexes": [{"fields": [{"field": "up", "descending": #}]}]})",
      R"({"indexes": [{"fields": ["up"], "name": #}]})",
      R"({"indexes": [{"fields": ["up"], "using": #}]})",
      R"({"indexes": [{"fields": ["up"], "where": #}]})",
      R"({"indexes": [{"sql": #}]})",
      R"({"table": #})",
      R"({"systemFields": #})",
      R"({"order": #})",
      R"({"extensions": #})",
      R"({"collation": #})",
      R"({"primaryKey": #})",
      R"({"checks": [#]})",
      R"({"checks": [{"sql": #}]})",
      R"({"foreignKeys": [#]})",
      R"({"foreignKeys": [{"fields": #, "table": "t", "references": ["id"]}]})",
      R"({"foreignKeys": [{"fields": ["up"], "table": "t", "references": ["id"], "onUpdate": #}]})",
      R"({"columns": #})",
      R"({"columns": {"c": #}})",
      R"({"columns": {"c": {"type": #}}})",
      R"({"columns": {"c": {"type": "enum", "values": ["a", #]}}})",
      R"({"columns": {"c": {"type": "int", "native": #}}})",
      R"({"columns": {"c": {"type": "int", "autoIncrement": #}}})",
      R"({"columns": {"c": {"type": "int", "generated": #}}})",
      R"({"columns": {"c": {"type": "date", "defaultTo": #}}})"};
  Strings texts;
  for (const std::string& place : places) {
    for (const std::string& value :
         split(R"(null true 1 "" "old" "up" "t.id" "a.b.c" "_common" "restrict" "cascade" )"
               R"("setNull" [] ["up"] ["_common"] {} {"fields":["up"]})",
               ' ')) {
      texts.push_back(replace_all(place, "#", value));
    }
  }
  check_agreement(
      "extras", "tables/extras/t.json", texts,
      {{"tables/t.json", R"({"up": {"name": "U", "type": "number", "nullable": true}})"},
       {"tables/_common.json", table_of({"slug"})}},
      {"has no field", "is its own name", "rows are counted by", "still declared", "is no UPDATE",
       "reads that same column", "to rename", "names a field of this table"});
}

TEST_CASE("every type of a column, with every kind of size") {
  Strings texts;
  for (const std::string& name : type_names()) {
    for (const char* rest : {"", "(5)", "(5,2)", " unsigned", "[]", "(5)[]", "(x)"}) {
      texts.push_back(
          fmt::format(R"({{"table": "t", "columns": {{"c": {{"type": "{}{}"}}}}}})", name, rest));
    }
  }
  check_agreement("extras", "tables/extras/t.json", texts, {}, {"needs `values`"});
}

TEST_CASE("the sample project satisfies both schemas") {
  for (const auto& [schema, folder] : Files{{"table", "tables"}, {"extras", "tables/extras"}}) {
    const Strings texts = files_in(folder);
    REQUIRE_FALSE(texts.empty());
    CHECK(schema_verdicts(schema, texts) == std::string(texts.size(), '1'));
  }
}

}  // namespace
}  // namespace ts::test
