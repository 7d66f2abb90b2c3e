// Files that a slip in their path would hide.
#include "tests/app/workspace.hpp"

namespace ts::test {
namespace {

TEST_CASE("a misnamed file is an error that gives the path at which it is read") {
  constexpr const char* kExtras = R"({"indexes": [{"fields": ["email"], "unique": true}]})";
  constexpr const char* kView = "db.collection('user').field('email')";
  constexpr const char* kSchema = R"({"properties": {"a": {"bsonType": "int"}}})";
  constexpr const char* kModel = R"({"version": 1, "collection": "a"})";
  struct Slip {
    std::string path;
    std::string right;
    const char* text;
  };
  for (const Slip& slip : std::vector<Slip>{
           {"tables/Extras/user.json", "tables/extras/user.json", kExtras},
           {"tables/extra/user.json", "tables/extras/user.json", kExtras},
           {"tables/extars/user.JSON", "tables/extras/user.json", kExtras},
           {"tables/extras/user.jsonc", "tables/extras/user.json", kExtras},
           {"extras/user.json", "tables/extras/user.json", kExtras},
           {"tables/post.json5", "tables/post.json", kUser},
           {"tables/post.json.txt", "tables/post.json", kUser},
           {"Tables/post.json", "tables/post.json", kUser},
           {"addon/shop/tables/post.json", "addons/shop/tables/post.json", kUser},
           {"addons/shop/table/post.json", "addons/shop/tables/post.json", kUser},
           {"packages/AddonShop/tables/post.json", "packages/addonShop/tables/post.json", kUser},
           {"Views/w.jql", "views/w.jql", kView},
           {"view/w.jql", "views/w.jql", kView},
           {"tables/w.jql", "views/w.jql", kView},
           {"tables/views/w.jql", "views/w.jql", kView},
           {"Database/a.schema.json", "database/a.schema.json", kSchema},
           {"database/a.Schema.json", "database/a.schema.json", kSchema},
           {"database/a.shema.json", "database/a.schema.json", kSchema},
           {"database/a.schema.jsonc", "database/a.schema.json", kSchema},
           {"unicloud-aliyun/database/a.schema.json", "uniCloud-aliyun/database/a.schema.json",
            kSchema},
           {"uni-modules/m/unicloud/database/a.schema.json",
            "uni_modules/m/uniCloud/database/a.schema.json", kSchema},
           {"tables/a.mongoose.jsonc", "tables/a.mongoose.json", kModel},
           {"addons/shop/tables/a.mongoose.json", "tables/a.mongoose.json", kModel}}) {
    INFO(slip.path);
    const Workspace project;
    project.write(slip.path, slip.text);
    const std::string json = project.report(4, {"sync", "--db", project.sqlite()});
    CHECK(at(json, "diagnostics.#") == "1");
    CHECK(at(json, "diagnostics.0.file") == slip.path);
    CHECK_SAYS(at(json, "diagnostics.0.message"), "`" + slip.right + "`");
    CHECK_FALSE(project.has("app.db"));
    project.remove(slip.path);
    project.write(slip.right, slip.text);
    project.report(0, {"check"});
  }
}

TEST_CASE_FIXTURE(Workspace, "an ending in capitals, or in the plural, is one error") {
  for (const char* file : {"views/w.JQL", "tables/post.JSON", "database/a.indexes.json"}) {
    write(file, "{}");
    const std::string json = report(4, {"check"});
    CHECK(at(json, "diagnostics.#") == "1");
    CHECK(at(json, "diagnostics.0.code") == "file_name");
    remove(file);
  }
}

TEST_CASE_FIXTURE(Workspace, "the files of other tools, and backups, are passed over in silence") {
  for (const char* file : {"tables/README.md",
                           "tables/post.json~",
                           "tables/post.json.bak",
                           "tables/post.json.orig",
                           "tables/#post.json#",
                           "tables/.post.json.swp",
                           "tables/user.jsonc",
                           "tables/rows.jsonl",
                           "tables/index.js",
                           "tables/extras/README.md",
                           "tables/extras.bak/user.json",
                           "tables/extras2/user.json",
                           "tables/_extras/user.json",
                           "tables/Extra/notes.txt",
                           "views/index.ejs",
                           "views/report.sql",
                           "views/w.jql~",
                           "Views/Home/Index.cshtml",
                           "table/package.json",
                           "extras/colours.json",
                           "databases/config.schema.json",
                           "database/a.init_data.json",
                           "database/JQL查询.jql",
                           "database/package.json",
                           "tablesync.js",
                           "tablesync.json.example"}) {
    write(file, R"({"name": "x"})");
  }
  CHECK(run({"check"}).out == "Checked 1 table: no problems.\n");
}

TEST_CASE_FIXTURE(Workspace, "a misnamed tablesync.json is refused") {
  for (const std::string file : {"tablesync.jsonc", "TableSync.json"}) {
    write(file, "{}");
    CHECK(refusal({"check"}) == file + " is not read; rename it to tablesync.json");
    remove(file);
  }
}

TEST_CASE_FIXTURE(Workspace, "the files of --from are taken as they were read") {
  const Workspace old;
  old.write("tables/extra/user.json", R"({"indexes": [{"fields": ["email"]}]})");
  table("extras/user", old.read("tables/extra/user.json"));
  CHECK(at(report(0, {"plan", "--dialect", "mysql", "--from", old.path()}), "steps.#") == "1");
}

}  // namespace
}  // namespace ts::test
