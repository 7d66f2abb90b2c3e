// What changes when Befly is installed.
#include <fmt/core.h>

#include "tests/checker/projects.hpp"

namespace ts::test {
namespace {

constexpr const char* kManifest = "node_modules/befly/package.json";
constexpr const char* kPlain = R"({"f": {"name": "F", "type": "text"}})";  // suits every release

Files beside(const std::string& version, Files files) {
  files[kManifest] = R"({"version": ")" + version + "\"}";
  return files;
}

Files field(const std::string& version, std::string_view properties) {
  return beside(version, file(fmt::format(R"({{"f": {{"name": "F", {}}}}})", properties)));
}

Problem refused(const std::string& version, std::string_view properties, std::string fix) {
  return {field(version, properties), "warning[befly_refuses]", std::move(fix)};
}

DeclaredColumn column_of(const std::string& version, std::string_view properties) {
  return *load_table(field(version, properties)).column("f");
}

TEST_CASE("Befly's package.json gives the profile") {
  CHECK_FALSE(load(file(kPlain)).befly);
  CHECK(load(beside("3.15.8", file(kPlain))).befly->version() == "3.15.8");
  CHECK(load(beside("3.15.17-beta.2", file(kPlain))).befly->version() == "3.15.17");
  CHECK_FALSE(load(beside("2.3.0", file(kPlain))).befly);
  const auto manifest = [](const char* text) {
    return Files{{"tables/t.json", kPlain}, {kManifest, text}};
  };
  check_problems({
      {manifest(R"({"version": »"latest"})"), "error[befly_version]", "three numbers"},
      {manifest(R"({"version": »"3.15.99999999999"})"), "error[befly_version]", "three numbers"},
      {manifest("»{}"), "error[befly_version]", "install Befly again"},
      {manifest(R"({"version": »"4.0.0"})"), "note[befly_version]", "as the last of those"},
      {manifest(R"({"version": »"2.3.0"})"), "note[befly_version]", "takes no account"},
  });
}

TEST_CASE("a workspace's Befly counts only for the packages that depend on it") {
  const Folder folder;
  folder.write(kManifest, R"({"version": "3.15.17"})");
  folder.write("apps/api/tables/t.json", kPlain);
  CHECK_FALSE(load_project(folder.path("apps/api"), Naming::Current).befly);
  folder.write("apps/api/package.json", R"({"dependencies": {"befly": "^3.15.0"}})");
  CHECK(load_project(folder.path("apps/api"), Naming::Current).befly);
}

TEST_CASE("each release takes its own names for types and rules") {
  check_problems({
      refused("3.15.17", R"("type": »"string", "max": 9)", R"(write `"type": "varchar"`)"),
      refused("3.15.17", R"("type": »"number")", R"(`"type": "bigint", "unsigned": true`)"),
      refused("3.15.17", R"("type": »"array_text")", R"("mediumtext", "input": "array")"),
      refused("3.15.17", R"("type": "text", »"regexp": "@email")", "call it `input`"),
      refused("3.15.16", R"("type": »"varchar", "max": 9)", "use `string`"),
      refused("3.15.16", R"("type": »"int")", "use `number`"),
      refused("3.15.16", R"("type": »"json")", "upgrade it"),
      refused("3.15.16", R"("type": "text", »"input": "@email")", "call it `regexp`"),
      refused("3.15.8", R"("type": »"datetime")", "the type `datetime`"),
      refused("3.9.37", R"("type": »"array_number_text")", "use `array_text`"),
  });
  CHECK(findings_of(load(field("3.15.9", R"("type": "datetime")"))).empty());
  CHECK(findings_of(load(field("3.15.17", R"("type": "varchar", "max": 9)"))).empty());
}

TEST_CASE("what Befly would die of is a warning with its fix") {
  check_problems({
      refused("3.15.17", R"("type": "varchar", "unique": true, "max": »181)",
              "in the table's extras"),
      refused("3.15.17", R"("type": "varchar", "index": true, "max": »501)", "above 500"),
      refused("3.15.17", R"("type": "varchar", "max": »16384)", "use a text type"),
      refused("3.15.17", R"("type": »"decimal")", R"("precision": 10, "scale": 0)"),
      refused("3.15.17", R"("type": "text", »"unsigned": false)", "no number"),
      refused("3.15.17", R"("type": "int", »"index": null)", "null for `index`"),
      refused("3.15.17", R"("type": "int", "input": »"@email")", "remove it"),
      refused("3.15.17", R"("type": "char", "max": 2, "input": »"char")", "use `string`"),
      {beside("3.15.17", file(R"({»"f": {"name": "F", "type": "varchar"}})")),
       "warning[befly_refuses]", R"(give it `"max": 100`)"},
      {beside("3.15.17", file(R"({»"标题": {"name": "F", "type": "int"}})")), "warning[befly_name]",
       "in ASCII"},
  });
  CHECK(findings_of(load(field("3.15.17", R"("type": "varchar", "unique": true, "max": 180)")))
            .empty());
  CHECK(findings_of(load(field("3.15.1", R"("type": "string", "unique": true, "max": 181)")))
            .empty());
  CHECK(findings_of(load(field("3.14.1", R"("type": "string")"))).empty());
}

TEST_CASE("what Befly would skip, undo or repeat is a warning") {
  const std::string array = R"({"f": {"name": "F", "type": "text", "input": »"array"}})";
  check_problems({
      {beside("3.15.17", file(R"({»/* why */ "f": {"name": "F", "type": "int"}})")),
       "warning[befly_skips]", "only strict JSON"},
      {beside("3.15.17",
              {{"tables/t.json", kPlain}, {"configs/befly.production.json", R"({"a": 1»,})"}}),
       "warning[befly_skips]", "only strict JSON"},
      {field("3.15.17", R"("type": "varchar", "max": 9, "default": »"null")"),
       "warning[befly_undoes]", "for no default"},
      {field("3.15.17", R"("type": "bigint", "default": »9007199254740993)"),
       "warning[befly_undoes]", "rounds this number"},
      {field("3.15.17", R"("type": "varchar", "max": 9, "default": »"🙂")"),
       "warning[befly_repeats]", "remove the emoji"},
      {beside("3.15.17", file(array)), "warning[befly_repeats]", "use `varchar`"},
      {beside("3.15.17", {{"node_modules/@befly-addon/admin/tables/role.json", array}}),
       "note[befly_repeats]", "changes nothing"},
  });
}

TEST_CASE("columns get the defaults and signs that Befly would give them") {
  CHECK(column_of("3.15.17", R"("type": "varchar", "max": 9, "default": "null")").default_value ==
        Default::literal(""));
  CHECK(column_of("3.15.17", R"("type": "varchar", "max": 9, "input": "array")").default_value ==
        Default::literal("[]"));
  CHECK(column_of("3.15.16", R"("type": "number")").type.sign == Sign::Signed);
  CHECK(column_of("3.14.1", R"("type": "number")").type.sign == Sign::UnsignedWhereNative);

  Files files = field("3.15.17", R"("type": "bigint", "unsigned": true, "nullable": true)");
  files["tables/extras/t.json"] = R"({"fields": {"f": {"references": »"t.id"}}})";
  check_problems({{files, "warning[reference_default]", "move the field to a shared file"}});
}

TEST_CASE("fields that only the extras include are no business of Befly's") {
  const DeclaredTable table =
      load_table(beside("3.15.17", {{"tables/t.json", kPlain},
                                    {"tables/_common.json", table_of({"slug"})},
                                    {"tables/extras/t.json", R"({"include": ["_common"]})"}}));
  CHECK(table.column("f")->is_forced);
  CHECK_FALSE(table.column("slug")->is_forced);
}

TEST_CASE("beside Befly, the installed addon wins over a local copy") {
  const Files files = {{"addons/admin/tables/local.json", kPlain},
                       {"node_modules/@befly-addon/admin/tables/role.json", kPlain}};
  CHECK(table_names(load(files)) == Strings{"addon_admin_local"});
  const Project project = load(beside("3.15.17", files));
  CHECK(table_names(project) == Strings{"addon_admin_role"});
  CHECK(findings_of(project) == Strings{"addons/admin/tables:1:1: warning[befly_skips]"});
}

}  // namespace
}  // namespace ts::test
