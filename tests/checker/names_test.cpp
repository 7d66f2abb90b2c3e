#include "tests/checker/projects.hpp"

namespace ts::test {
namespace {

struct Spelling {
  std::string key;
  std::string current;
  std::string legacy;
};

TEST_CASE("both naming rules, each of which knows the other's spelling") {
  const std::vector<Spelling> spellings = {
      {"loginLog", "login_log", "login_log"},
      {"userID", "user_id", "user_id"},
      {"md5", "md5", "md_5"},
      {"oauth2Token", "oauth2_token", "oauth_2_token"},
      {"apiURLPath", "api_urlpath", "api_url_path"},
      {"i18n", "i18n", "i_18_n"},
      {"order", "order", "order"},
  };
  for (const Spelling& name : spellings) {
    const Files files = {{"tables/" + name.key + ".json", table_of({name.key})}};
    const bool differ = name.current != name.legacy;
    const DeclaredTable current = load_table(files);
    CHECK(current.name == name.current);
    CHECK(current.columns.back().name == name.current);
    CHECK(current.other_names.spelling == (differ ? name.legacy : ""));
    CHECK(current.columns.back().other_names.spelling == (differ ? name.legacy : ""));
    const DeclaredTable legacy = load_table(files, Naming::Legacy);
    CHECK(legacy.name == name.legacy);
    CHECK(legacy.columns.back().name == name.legacy);
    CHECK(legacy.columns.back().other_names.spelling == (differ ? name.current : ""));
    CHECK(snake_case(camel_case(name.current)) == name.current);
  }
}

TEST_CASE("columns keep the order of the file, and keys need not be camelCase") {
  const DeclaredTable table =
      load_table({{"tables/t.json", table_of({"z", "user_id", "a-b", "标题"})}});
  CHECK(field_names(table) == Strings{"z", "user_id", "a_b", "标题"});
}

TEST_CASE("a file's name") {
  check_problems({
      {{{"tables/User.json", "»{}"}}, "error[file_name]", "`user.json`"},
      {{{"tables/user_profile.json", "»{}"}}, "error[file_name]", "`userProfile.json`"},
      {{{"tables/user-profile.json", "»{}"}}, "error[file_name]", "`userProfile.json`"},
      {{{"tables/user copy.json", "»{}"}}, "error[file_name]", "`userCopy.json`"},
      {{{"tables/2fa.json", "»{}"}}, "error[file_name]", "lowerCamelCase"},
      {{{"tables/用户.json", "»{}"}}, "error[file_name]", "lowerCamelCase"},
      {{{"tables/user.JSON", "»{}"}}, "error[file_name]", "`.json`"},
      {{{"tables/" + std::string(65, 'a') + ".json", "»{}"}}, "error[name_too_long]", "64"},
      {{{"addons/admin/tables/" + std::string(53, 'a') + ".json", "»{}"}},
       "error[name_too_long]",
       "65 characters"},
  });
}

TEST_CASE("two files that give one name") {
  check_problems({
      {{{"tables/userID.json", "{}"}, {"tables/userId.json", "»{}"}},
       "error[duplicate_table]",
       "tables/userID.json"},
      {{{"tables/addonAdminRole.json", "{}"}, {"addons/admin/tables/role.json", "»{}"}},
       "error[duplicate_table]",
       "`addon_admin_role`"},
  });
}

// The mark goes before the last key.
Files with_keys(Strings keys) {
  keys.back().insert(0, "»");
  return {{"tables/t.json", replace_all(table_of(keys), "\"»", "»\"")}};
}

TEST_CASE("a field's key") {
  check_problems({
      {with_keys({"id"}), "error[reserved_field]", "`id`"},
      {with_keys({"ID"}), "error[reserved_field]", "`id`"},
      {with_keys({"state"}), "error[reserved_field]", "`state`"},
      {with_keys({"created_at"}), "error[reserved_field]", "`created_at`"},
      {with_keys({"createdAt"}), "error[reserved_field]", "`created_at`"},
      {with_keys({"updatedAt"}), "error[reserved_field]", "`updated_at`"},
      {with_keys({"deletedAt"}), "error[reserved_field]", "`deleted_at`"},
      {with_keys({"userId", "user_id"}), "error[duplicate_field]", "tables/t.json:1"},
      {with_keys({"title", "title"}), "error[duplicate_key]", "`title`"},
      {with_keys({std::string(65, 'a')}), "error[name_too_long]", "64"},
      {with_keys({""}), "error[invalid_name]", "empty"},
      {with_keys({"title "}), "error[invalid_name]", "space"},
      {with_keys({" title"}), "error[invalid_name]", "space"},
      {with_keys({"title\u00A0"}), "error[invalid_name]", "U+00A0"},
      {with_keys({"ti\u200Btle"}), "error[invalid_name]", "U+200B"},
      {with_keys({R"(a\nb)"}), "error[invalid_name]", "control character"},
      {with_keys({R"(a\\b)"}), "error[invalid_name]", "backslash"},
      {with_keys({"a😀"}), "error[invalid_name]", "emoji"},
  });
  CHECK(load_table({{"tables/t.json", table_of({std::string(64, 'a')})}}).columns.size() == 6);
}

}  // namespace
}  // namespace ts::test
