#include "schema/lists.hpp"
#include "tests/checker/projects.hpp"

namespace ts::test {
namespace {

// A blog whose `post` table has these extras.
Files blog(const std::string& extras, Files more = {}) {
  more.merge(Files{
      {"tables/_common.json", R"({"slug": {"name": "Slug", "type": "string", "unique": true}})"},
      {"tables/user.json", R"({"email": {"name": "Email", "type": "string", "unique": true},
                               "city": {"name": "City", "type": "string"}})"},
      {"tables/post.json", R"({"title": {"name": "Title", "type": "string", "index": true},
                               "body": {"name": "Body", "type": "text"},
                               "rank": {"name": "Rank", "type": "int"},
                               "ownerId": {"name": "Owner", "type": "number"},
                               "userId": {"name": "User", "type": "number", "nullable": true}})"},
      {"tables/extras/post.json", extras}});
  return more;
}

Files with_fields(const std::string& fields) { return blog(R"({"fields": {)" + fields + "}}"); }

Files with_index(const std::string& index) { return blog(R"({"indexes": [)" + index + "]}"); }

DeclaredTable clean_table(const Files& files, const std::string& name = "post") {
  const Project project = load(files);
  CHECK(join(findings_of(project), "\n") == std::string());
  const DeclaredTable* table = find_named(project.schema.tables, name);
  REQUIRE(table != nullptr);
  return *table;
}

TEST_CASE("every key is optional") {
  const DeclaredTable table =
      clean_table(blog(R"({"$schema": "extras.schema.json", "comment": null})"));
  CHECK_FALSE(table.comment.has_value());
  CHECK(field_names(table) == Strings{"title", "body", "rank", "owner_id", "user_id"});
}

TEST_CASE("a comment, included fields, old names and indexes") {
  const DeclaredTable table = clean_table(blog(R"({
    "comment": "Posts", "renamedFrom": "blogEntry", "include": ["_common"],
    "fields": {"slug": {"renamedFrom": "urlName"}},
    "indexes": [{"fields": ["title", "deletedAt"], "unique": true},
                {"fields": ["deletedAt", "title"]}]})"));
  CHECK(table.comment.value_or("") == "Posts");
  CHECK(table.other_names.renamed_from == "blog_entry");
  CHECK(table.columns.back().name == "slug");
  CHECK(table.columns.back().other_names.renamed_from == "url_name");
  CHECK(table.is_unique({"slug"}));
  CHECK(table.is_unique({"title", "deleted_at"}));
  CHECK(table.indexes.back().columns() == Strings{"deleted_at", "title"});
  CHECK_FALSE(table.indexes.back().unique);
}

TEST_CASE("a field may be converted, and keep its old name") {
  const DeclaredTable table = clean_table(blog(R"({"fields": {
    "title": {"renamedFrom": "headline", "keepOld": true, "convert": false},
    "rank": {"convert": true, "keepOld": false}}})"));
  CHECK(table.column("title")->keeps_old);
  CHECK_FALSE(table.column("title")->converts);
  CHECK(table.column("rank")->converts);
  CHECK_FALSE(table.column("rank")->keeps_old);
}

TEST_CASE("a foreign key gets an index, and an optional one starts out as NULL") {
  const std::map<std::string, OnDelete> actions = {{"null", OnDelete::Restrict},
                                                   {"\"restrict\"", OnDelete::Restrict},
                                                   {"\"cascade\"", OnDelete::Cascade},
                                                   {"\"setNull\"", OnDelete::SetNull}};
  for (const auto& [word, action] : actions) {
    const DeclaredTable table = clean_table(
        with_fields(R"("userId": {"references": "user.id", "onDelete": )" + word + "}"));
    REQUIRE(table.foreign_keys.size() == 1);
    CHECK(table.foreign_keys[0].same_rule({.columns = {"user_id"},
                                           .target_table = "user",
                                           .target_columns = {"id"},
                                           .on_delete = action}));
    CHECK(table.indexes.back().columns() == Strings{"user_id"});
    CHECK(table.column("user_id")->default_value.is_none());
  }
}

TEST_CASE("a key may point at its own table, close a cycle, or join strings") {
  const DeclaredTable table = clean_table(
      blog(R"({"include": ["_common"], "fields": {"userId": {"references": "post.id"},
                                                  "title": {"references": "user.email"}}})",
           {{"tables/extras/user.json", R"({"fields": {"city": {"references": "post.slug"}}})"}}));
  CHECK(table.foreign_keys.size() == 2);
}

TEST_CASE("in an addon, names mean its own tables first") {
  const std::string link = R"({"name": "Link", "type": "number", "nullable": true})";
  const DeclaredTable table = clean_table(
      blog("{}", {{"addons/shop/tables/user.json", "{}"},
                  {"addons/shop/tables/order.json", "{\"a\": " + link + ", \"b\": " + link + "}"},
                  {"addons/shop/tables/extras/order.json", R"({"renamedFrom": "cart", "fields": {
                      "a": {"references": "user.id"}, "b": {"references": "post.id"}}})"}}),
      "addon_shop_order");
  CHECK(table.other_names.renamed_from == "addon_shop_cart");
  CHECK(table.foreign_keys.at(0).target_table == "addon_shop_user");
  CHECK(table.foreign_keys.at(1).target_table == "post");
}

TEST_CASE("problems of an extras file") {
  check_problems({
      {blog("{}", {{"tables/extras/usr.json", "»{}"}}), "error[extras_without_table]", "`user`?"},
      {blog("{}", {{"tables/extras/_common.json", "»{}"}}), "error[extras_without_table]",
       "shared fields"},
      {blog("»[]"), "error[wrong_type]", "an object"},
      {blog(R"({»"indices": []})"), "error[unknown_property]", "`indexes`?"},
      {blog(R"({"comment": »1})"), "error[wrong_type]", "a string"},
      {blog(R"({"include": »"_common"})"), "error[wrong_type]", "an array"},
      {blog(R"({"include": [»"common"]})"), "error[unknown_include]", "`_common`?"},
      {blog(R"({"include": [»"_common.json"]})"), "error[unknown_include]", "without `.json`"},
      {blog(R"({"include": ["_common", »"_common"]})"), "error[duplicate_include]", "already"},
      {blog(R"({"include": ["_more"]})",
            {{"tables/_more.json", R"({»"body": {"name": "Body", "type": "text"}})"}}),
       "error[duplicate_field]", "tables/post.json:2"},
      {with_fields(R"(»"titel": {})"), "error[unknown_field]", "`title`?"},
      {with_fields(R"(»"slug": {})"), "error[unknown_field]", "declare it"},
      {with_fields(R"("title": »"headline")"), "error[wrong_type]", "an object"},
      {with_fields(R"("title": {»"renameFrom": "a"})"), "error[unknown_property]", "`renamedFrom`"},
      {with_fields(R"(»"createdAt": {"renamedFrom": "a"})"), "error[reserved_field]", "system"},
      {with_fields(R"("userId": {"references": "user.id"}, »"user_id": {"references": "post.id"})"),
       "error[duplicate_field]", "`user_id`"},
  });
}

TEST_CASE("a rename that could be misread is refused") {
  check_problems({
      {with_fields(R"("title": {»"keepOld": true})"), "error[missing_property]", "`renamedFrom`"},
      {with_fields(R"("title": {"renamedFrom": »"body"})"), "error[invalid_rename]", "`body`"},
      {with_fields(R"("title": {"renamedFrom": »"title"})"), "error[invalid_rename]", "own name"},
      {with_fields(R"("title": {"renamedFrom": »"state"})"), "error[invalid_rename]", "`state`"},
      {with_fields(R"("title": {"renamedFrom": "a"}, "body": {"renamedFrom": »"a"})"),
       "error[invalid_rename]", "`title`"},
      {with_fields(R"("title": {"renamedFrom": »""})"), "error[invalid_name]", "empty"},
      {blog(R"({"renamedFrom": »"user"})"), "error[invalid_rename]", "tables/user.json"},
      {blog(R"({"renamedFrom": »"post"})"), "error[invalid_rename]", "own name"},
      {blog(R"({"renamedFrom": "a"})", {{"tables/extras/user.json", R"({"renamedFrom": »"a"})"}}),
       "error[invalid_rename]", "tables/extras/post.json"},
  });
}

TEST_CASE("problems of an index") {
  check_problems({
      {with_index("»{}"), "error[missing_property]", "`fields`"},
      {with_index(R"(»{"fields": []})"), "error[missing_property]", "`fields`"},
      {with_index(R"({"fields": »"title"})"), "error[wrong_type]", "an array"},
      {with_index(R"(»["title", "rank"])"), "error[wrong_type]", "an object"},
      {with_index(R"({"fields": ["rank", »"userID2"]})"), "error[unknown_field]", "`userId`?"},
      {with_index(R"({"fields": ["rank", »"body"]})"), "error[invalid_index]", "text field"},
      {with_index(R"({"fields": ["rank", »"rank"]})"), "error[invalid_index]", "already"},
      {with_index(R"({"fields": ["rank"], »"uniq": true})"), "error[unknown_property]", "`unique`"},
      {with_index(R"(»{"fields": ["title"]})"), "warning[duplicate_index]", "only one"},
  });
}

TEST_CASE("problems of a foreign key") {
  const auto key = [](const std::string& field, const std::string& rest) {
    return with_fields(enclose(field, '"') + R"(: {"references": )" + rest + "}");
  };
  check_problems({
      {key("userId", R"(»"user")"), "error[unknown_reference]", "\"user.id\""},
      {key("userId", R"(»"user.")"), "error[unknown_reference]", "\"user.id\""},
      {key("userId", R"(»"users.id")"), "error[unknown_reference]", "`user`?"},
      {key("title", R"(»"user.emial")"), "error[unknown_reference]", "`email`?"},
      {key("title", R"(»"user.city")"), "error[reference_not_unique]", "\"unique\": true"},
      {key("title", R"(»"user.id")"), "error[reference_type]", "`number`"},
      {key("rank", R"(»"user.id")"), "error[reference_type]", "rank is int"},
      {key("userId", R"("user.id", "onDelete": »"set null")"), "error[unknown_action]",
       "`setNull`?"},
      {key("ownerId", R"(»"user.id", "onDelete": "setNull")"), "error[reference_not_nullable]",
       "\"nullable\": true"},
      {with_fields(R"("userId": {»"onDelete": "cascade"})"), "error[missing_property]",
       "`references`"},
  });
}

}  // namespace
}  // namespace ts::test
