#include "tests/checker/projects.hpp"

namespace ts::test {
namespace {

// A table with one field, which has a label and these properties.
Files field(const std::string& properties) {
  return {{"tables/t.json", "{\n  \"f\": {\"name\": \"标签\", " + properties + "}\n}"}};
}

std::string summary(const DeclaredColumn& column) {
  return describe(column.type) + (column.nullable ? " null" : "") +
         (column.default_value.is_none() ? "" : " =" + column.default_value.text);
}

TEST_CASE("the column that a field gives, with no finding") {
  const std::map<std::string, std::string> columns = {
      {R"("type": "string")", "varchar(100) ="},
      {R"("type": "string", "max": 65535, "nullable": true)", "varchar(65535) null ="},
      {R"("type": "string", "max": 2e1, "min": 20.0)", "varchar(20) ="},
      {R"("type": "string", "max": 2, "default": "你好")", "varchar(2) =你好"},
      {R"("type": "string", "min": null, "max": null, "default": null)", "varchar(100) ="},
      {R"("type": "number", "min": 1, "max": 9)", "bigint unsigned =0"},
      {R"("type": "number", "min": 500)", "bigint unsigned =0"},
      {R"("type": "number", "unsigned": false, "default": -5)", "bigint =-5"},
      {R"("type": "number", "default": 9007199254740993)", "bigint unsigned =9007199254740993"},
      {R"("type": "text")", "mediumtext ="},
      {R"("type": "text", "max": null, "default": null, "index": false)", "mediumtext ="},
      {R"("type": "array_string")", "varchar(100) =[]"},
      {R"("type": "array_string", "default": ["a", "b"])", R"(varchar(100) =["a","b"])"},
      {R"("type": "array_number_string", "max": 9, "default": "[1]")", "varchar(9) =[1]"},
      {R"("type": "array_text")", "mediumtext =[]"},
      {R"("type": "array_number_text")", "mediumtext =[]"},
      {R"("type": "tinyint", "default": -128)", "tinyint =-128"},
      {R"("type": "tinyint", "unsigned": true, "default": 255)", "tinyint unsigned =255"},
      {R"("type": "smallint")", "smallint =0"},
      {R"("type": "mediumint")", "mediumint =0"},
      {R"("type": "int", "input": "integer")", "int =0"},
      {R"("type": "bigint")", "bigint =0"},
      {R"("type": "decimal")", "decimal(10,0) =0"},
      {R"("type": "decimal", "precision": 5, "scale": 2, "default": 1.50)", "decimal(5,2) =1.5"},
      {R"("type": "char", "max": 2, "input": "c|c++")", "char(2) ="},
      {R"("type": "varchar", "max": 50, "input": "@email")", "varchar(50) ="},
      {R"("type": "varchar", "input": "array_number")", "varchar(100) =[]"},
      {R"("type": "tinytext", "input": "^[a-z]+$")", "tinytext ="},
      {R"("type": "mediumtext", "input": "array")", "mediumtext =[]"},
      {R"("type": "longtext", "detail": "Anything goes: (ü)!")", "longtext ="},
      {R"("type": "datetime", "nullable": true, "index": true)", "datetime null"},
      {R"("type": "json", "input": "json_integer")", "json"},
  };
  for (const auto& entry : columns) {
    INFO(entry.first);
    const Project project = load(field(entry.first));
    CHECK(join(findings_of(project), "\n") == std::string());
    CHECK(summary(project.schema.tables.at(0).columns.back()) == entry.second);
    CHECK(project.schema.tables.at(0).columns.back().comment == "标签");
  }
}

TEST_CASE("every table has the system columns and their indexes") {
  const DeclaredTable table = load_table(file("{}"));
  Strings columns;
  for (const DeclaredColumn& column : table.columns) {
    columns.push_back(column.name + " " + summary(column));
  }
  CHECK(join(columns, ", ") ==
        "id bigint unsigned, created_at bigint =0, updated_at bigint =0, deleted_at bigint =0, "
        "state tinyint =1");
  CHECK(table.columns.front().generates_ids);
  CHECK(table.primary_key()->columns() == Strings{"id"});
  Strings indexed;
  for (const Index& index : table.indexes) indexed.push_back(join(index.columns(), ","));
  CHECK(indexed == Strings{"id", "created_at", "updated_at", "state"});
}

TEST_CASE("a field has at most one index") {
  const std::size_t system = load_table(file("{}")).indexes.size();
  const std::map<std::string, bool> unique = {{R"("index": true)", false},
                                              {R"("unique": true)", true},
                                              {R"("index": true, "unique": true)", true}};
  for (const auto& [flags, expected] : unique) {
    const DeclaredTable table = load_table(field(R"("type": "string", )" + flags));
    CHECK(table.indexes.size() == system + 1);
    CHECK(table.indexes.back().columns() == Strings{"f"});
    CHECK(table.indexes.back().unique == expected);
  }
}

TEST_CASE("errors in a field's shape") {
  check_problems({
      {file(R"({»"f": {"type": "string"}})"), "error[missing_property]", "`name`"},
      {file(R"({»"f": {"name": "F", "type": null}})"), "error[missing_property]", "`type`"},
      {file(R"({"f": {"name": »7, "type": "text"}})"), "error[wrong_type]", "a string"},
      {file(R"({"f": »"标题|string|1|100|null|0|null"})"), "error[old_format]", "old"},
      {file(R"({"f": »"string"})"), "error[wrong_type]", "an object"},
      {file(R"({"f": »null})"), "error[wrong_type]", "an object"},
      {file(R"({»"$schema": "table.schema.json"})"), "error[unknown_property]", "editor"},
      {file("»[]"), "error[wrong_type]", "the file must be an object"},
      {field(R"("type": "string", »"uniqe": true)"), "error[unknown_property]", "`unique`?"},
      {field(R"("type": "string", »"Max": 5)"), "error[unknown_property]", "`max`?"},
      {field(R"("type": "string", »"colour": 5)"), "error[unknown_property]", "remove it"},
      {field(R"("type": "string", »"regxp": "")"), "error[unknown_property]", "`regexp`?"},
      {field(R"("type": "int", »"references": "a.id")"), "error[unknown_property]", "extras"},
      {field(R"("type": "int", »"convert": true)"), "error[unknown_property]", "extras"},
      {field(R"("type": "int", "max": 1, »"max": 2)"), "error[duplicate_key]", "`max`"},
      {field(R"("type": "string", "max": »"50")"), "error[wrong_type]", "a number, not a string"},
      {field(R"("type": "string", "index": »1)"), "error[wrong_type]", "true or false"},
      {field(R"("type": "string", "nullable": »"true")"), "error[wrong_type]", "true or false"},
      {field(R"("type": "string", "detail": »[])"), "error[wrong_type]", "`detail`"},
      {field(R"("type": »"strng")"), "error[unknown_type]", "`string`?"},
      {field(R"("type": »"String")"), "error[unknown_type]", "`string`?"},
      {field(R"("type": »"boolean")"), "error[unknown_type]", "use one of string, number"},
      {field(R"("type": "string", "regexp": »"@emial")"), "error[unknown_alias]", "`@email`?"},
      {field(R"("type": "varchar", "input": »"@fone")"), "error[unknown_alias]", "`@fone`"},
      {field(R"("type": "int", "input": »"integr")"), "error[unknown_input]", "`integer`?"},
  });
}

TEST_CASE("errors in a field's bounds and default") {
  check_problems({
      {field(R"("type": "string", "min": »9, "max": 8)"), "error[min_above_max]", "8"},
      {field(R"("type": "string", "min": »101)"), "error[min_above_max]", "100"},
      {field(R"("type": "number", "min": »-1, "max": -2)"), "error[min_above_max]", "-2"},
      {field(R"("type": "string", "max": »0)"), "error[out_of_range]", "1 to 65535"},
      {field(R"("type": "string", "max": »65536)"), "error[out_of_range]", "1 to 65535"},
      {field(R"("type": "string", "max": »1.5)"), "error[out_of_range]", "whole number"},
      {field(R"("type": "array_string", "max": »1e30)"), "error[out_of_range]", "65535"},
      {field(R"("type": "decimal", "precision": »66)"), "error[out_of_range]", "1 to 65"},
      {field(R"("type": "decimal", "precision": 4, "scale": »5)"), "error[out_of_range]", "0 to 4"},
      {field(R"("type": "string", "default": »0)"), "error[wrong_type]", "a string"},
      {field(R"("type": "number", "default": »"0")"), "error[wrong_type]", "a number"},
      {field(R"("type": "number", "default": »true)"), "error[wrong_type]", "a boolean"},
      {field(R"("type": "string", "max": 2, "default": »"abc")"), "error[invalid_default]", "of 2"},
      {field(R"("type": "number", "default": »1.5)"), "error[invalid_default]", "whole numbers"},
      {field(R"("type": "number", "default": »-1)"), "error[invalid_default]", "\"unsigned\""},
      {field(R"("type": "tinyint", "default": »128)"), "error[invalid_default]", "-128 to 127"},
      {field(R"("type": "number", "default": »18446744073709551616)"), "error[invalid_default]",
       "18446744073709551615"},
      {field(R"("type": "decimal", "precision": 3, "scale": 1, "default": »0.25)"),
       "error[invalid_default]", "99.9"},
      {field(R"("type": "datetime", »"default": "now")"), "error[not_for_type]", "`default`"},
      {field(R"("type": "json", »"default": {})"), "error[not_for_type]", "`default`"},
  });
}

TEST_CASE("what a text field cannot have") {
  for (const std::string type : {"text", "array_text", "array_number_text", "longtext"}) {
    for (const char* property : {R"("min": 0)", R"("max": 9)", R"("default": "")",
                                 R"("index": true)", R"("unique": true)"}) {
      check_problems({{field(R"("type": ")" + type + "\", »" + property), "error[not_for_type]",
                       "use the type `string`"}});
    }
  }
}

TEST_CASE("warnings") {
  check_problems({
      {file(R"({"f": {"name": »"Price in ¥", "type": "int"}})"), "warning[label_characters]",
       "`detail`"},
      {file(R"({"f": {"name": »"", "type": "int"}})"), "warning[label_characters]", "label"},
      {field(R"("type": "int", »"index": true, "unique": true)"), "warning[index_and_unique]",
       "only the unique"},
      {field(R"("type": "string", »"unsigned": true)"), "warning[unsigned_not_number]", "remove"},
      {field(R"("type": "int", »"scale": 2)"), "warning[digits_not_decimal]", "`decimal`"},
      {field(R"("type": "int", »"comment": "x")"), "warning[retired_property]", "`detail`"},
      {field(R"("type": "int", »"required": true)"), "warning[retired_property]", "`nullable`"},
      {field(R"("type": "int", »"regex": "x")"), "warning[retired_property]", "`regexp`"},
      {field(R"("type": "string", "regexp": »"^(a")"), "warning[invalid_regexp]", "parenthesis"},
      {field(R"("type": "string", "input": »"^[a")"), "warning[invalid_regexp]", "compile"},
  });
}

TEST_CASE("every alias is known") {
  for (const std::string& alias : split(
           "alipay alphanumeric alphanumericDash_ alphanumeric_ bankCard base64 chinese "
           "chineseWord colorHex constant date datetime day domain email empty float hex idCard "
           "integer ip ipv6 licensePlate lowercase md5 month negative nickname notempty number "
           "package passport passwordMedium passwordStrong passwordWeak phone positive postalCode "
           "qq semver sha1 sha256 telephone time uppercase url username uuid variable wechat word "
           "year zero",
           ' ')) {
    CHECK_MESSAGE(
        load(field(R"("type": "string", "regexp": "@)" + alias + '"')).findings.all().empty(),
        alias);
  }
}

}  // namespace
}  // namespace ts::test
