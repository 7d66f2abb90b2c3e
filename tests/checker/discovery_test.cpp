#include <sys/stat.h>

#include <filesystem>

#include "tests/checker/projects.hpp"

namespace ts::test {
namespace {

namespace fs = std::filesystem;

TEST_CASE("the folder gives a table its prefix") {
  const std::map<std::string, std::string> names = {
      {"tables", "login_log"},
      {"packages/addonAdmin/tables", "addon_admin_login_log"},
      {"packages/addonUserCenter/tables", "addon_user_center_login_log"},
      {"addons/admin/tables", "addon_admin_login_log"},
      {"addons/user-center/tables", "addon_user_center_login_log"},
      {"node_modules/@befly-addon/admin/tables", "addon_admin_login_log"},
  };
  for (const auto& [folder, name] : names) {
    CHECK(load_table({{folder + "/loginLog.json", "{}"}}).name == name);
  }
}

TEST_CASE("of an addon in several places, the first counts") {
  Files files = {{"packages/addonAdmin/tables/first.json", "{}"},
                 {"addons/admin/tables/second.json", "{}"},
                 {"node_modules/@befly-addon/admin/tables/third.json", "{}"}};
  CHECK(load_table(files).name == "addon_admin_first");
  files.erase("packages/addonAdmin/tables/first.json");
  CHECK(load_table(files).name == "addon_admin_second");
}

TEST_CASE("other files and folders are left alone") {
  const DeclaredTable table = load_table({{"tables/user.json", "{}"},
                                          {"tables/README.md", "?"},
                                          {"tables/user.json.bak", "?"},
                                          {"tables/._user.json", "?"},
                                          {"tables/old/user.json", "?"},
                                          {"packages/core/tables/user.json", "?"},
                                          {"packages/addons/tables/user.json", "?"},
                                          {"addons/README.md", "?"},
                                          {"addons/plain/index.js", "?"}});
  CHECK(table.name == "user");
}

TEST_CASE("links are followed, and a folder reached twice counts once") {
  const Folder folder;
  folder.write("packages/addonAdmin/tables/role.json", "{}");
  folder.write("store/shop/tables/order.json", "{}");
  folder.write("store/user.json", "{}");
  fs::create_directories(folder.path("node_modules/@befly-addon"));
  fs::create_directory(folder.path("tables"));
  fs::create_symlink("../../packages/addonAdmin", folder.path("node_modules/@befly-addon/alias"));
  fs::create_symlink("../../store/shop", folder.path("node_modules/@befly-addon/shop"));
  fs::create_symlink("../store/user.json", folder.path("tables/user.json"));
  CHECK(table_names(load_project(folder.path(), Naming::Current)) ==
        Strings{"user", "addon_admin_role", "addon_shop_order"});
}

TEST_CASE("what cannot be read is an error, and no table is silently missing") {
  const Folder folder;
  folder.write("tables/folder.json/x", "");
  mkfifo(folder.path("tables/pipe.json").c_str(), 0600);
  fs::create_symlink("nowhere", folder.path("tables/link.json"));
  fs::create_directories(folder.path("addons/loop"));
  fs::create_symlink("tables", folder.path("addons/loop/tables"));
  fs::create_symlink("nowhere", folder.path("addons/gone"));
  CHECK(join(findings_of(load_project(folder.path(), Naming::Current)), "\n") ==
        "tables/folder.json:1:1: error[unreadable]\n"
        "tables/link.json:1:1: error[unreadable]\n"
        "tables/pipe.json:1:1: error[unreadable]\n"
        "addons/gone:1:1: error[unreadable]\n"
        "addons/loop/tables:1:1: error[unreadable]");
}

TEST_CASE("a file of shared fields is checked, and is no table") {
  CHECK(load_table({{"tables/_common.json", table_of({"a"})}, {"tables/user.json", "{}"}}).name ==
        "user");
  check_problems({{{{"tables/_common.json", R"({"a": {"name": "A", "type": »"strng"}})"},
                    {"tables/user.json", "{}"}},
                   "error[unknown_type]",
                   "`string`"}});
}

TEST_CASE("finding no table is an error that names the folders") {
  for (const Project& project : {load({}), load({{"tables/_common.json", "{}"}}),
                                 load_project(Folder().path("absent"), Naming::Current)}) {
    REQUIRE(project.findings.all().size() == 1);
    CHECK(project.findings.all().front().code == "no_tables");
    CHECK_SAYS(project.findings.all().front().message, "tables/, packages/addon*/tables/");
  }
}

TEST_CASE("all problems of all files are reported at once") {
  const Project project = load({{"tables/a.json", "{\"x\": {\"max\": \"1\",\n\"uniqe\": 1}}"},
                                {"tables/b.json", "{"},
                                {"tables/c.json", table_of({"id", "state"})}});
  CHECK(join(findings_of(project), "\n") ==
        "tables/a.json:2:1: error[unknown_property]\n"
        "tables/a.json:1:2: error[missing_property]\n"
        "tables/a.json:1:2: error[missing_property]\n"
        "tables/a.json:1:15: error[wrong_type]\n"
        "tables/b.json:1:2: error[invalid_json]\n"
        "tables/c.json:1:2: error[reserved_field]\n"
        "tables/c.json:2:1: error[reserved_field]");
}

TEST_CASE("the sample project is clean, and uses every type of Befly's guide") {
  const Project project = load_project(source_path(""), Naming::Current);
  CHECK(join(findings_of(project), "\n").empty());
  CHECK(table_names(project) == Strings{"article", "article_comment", "category", "user"});
  std::string text;
  for (const char* name : {"_common", "article", "user"}) {
    text += read_whole(source_path("tables/") + name + ".json");
  }
  for (const char* type : {"string", "number", "text", "array_string", "array_text",
                           "array_number_string", "array_number_text"}) {
    CHECK_SAYS(text, "\"type\": " + enclose(type, '"'));
  }
}

TEST_CASE("real projects of both generations pass" * doctest::skip(corpus_path("").empty())) {
  for (const char* name : {"befly-2025-12", "befly-2026-01"}) {
    const Project project = load_project(corpus_path(name), Naming::Current);
    CHECK_MESSAGE(!project.findings.has_errors(), join(findings_of(project), "\n"));
    CHECK(project.schema.tables.size() == 10);
  }
}

TEST_CASE("a folder that is read on several cores keeps the order of its tables and findings") {
  Files files = {{"tables/_common.json", table_of({"note"})}};
  Strings names;
  Strings expected;
  for (int i = 100; i < 400; ++i) {
    names.push_back("t" + std::to_string(i));
    const std::string path = "tables/" + names.back() + ".json";
    files[path] = i % 7 == 0 ? "\n[]" : table_of({"title"});
    files["tables/extras/" + names.back() + ".json"] = R"({"include": ["_common"]})";
    if (i % 7 == 0) expected.push_back(path + ":2:1: error[wrong_type]");
  }
  const Project project = load(files);
  REQUIRE(project.schema.tables.size() == names.size());
  for (std::size_t i = 0; i < names.size(); ++i) {
    const DeclaredTable& table = project.schema.tables[i];
    CHECK(project.findings.file_of(table.origin) == "tables/" + names[i] + ".json");
    CHECK(table.column("note"));
  }
  CHECK(findings_of(project) == expected);
  CHECK(project.schema.files.size() == files.size());
}

}  // namespace
}  // namespace ts::test
