// What the checker says of triggers, views and permissions.
#include <doctest/doctest.h>
#include <fmt/core.h>

#include "schema/behaviour.hpp"
#include "tests/checker/projects.hpp"

namespace ts::test {
namespace {

Files forum() {
  return {
      {"database/member.schema.json", R"({"properties": {"_id": {}, "name": {"bsonType": "string"},
              "key": {"bsonType": "password"}, "topics": {"bsonType": "int"}}})"},
      {"database/topic.schema.json",
       R"({"properties": {"title": {"bsonType": "string"}, "body": {"bsonType": "string"},
              "at": {"bsonType": "date"}, "n": {"bsonType": "int"}, "data": {"bsonType": "object"},
              "by": {"bsonType": "string", "foreignKey": "member._id"}}})"},
      {"database/reply.schema.json", R"({"properties": {"text": {"bsonType": "string"},
              "topic": {"bsonType": "string", "foreignKey": "topic._id"},
              "from": {"bsonType": "string", "foreignKey": "member._id"},
              "to": {"bsonType": "string", "foreignKey": "member._id"}}})"}};
}

Files with(const std::string& name, const std::string& text) {
  Files files = forum();
  files[name] = text;
  return files;
}

Files triggers(const std::string& list) {
  return with("tables/extras/topic.json", fmt::format(R"({{"triggers": [{}]}})", list));
}
Files view(const std::string& query) { return with("views/v.jql", query); }

TEST_CASE("a wrong trigger is an error with its position") {
  const std::string invalid = "error[invalid_trigger]";
  check_problems({
      {triggers(R"(»{"tuch": "at"})"), "error[missing_property]", "did you mean `touch`"},
      {triggers(R"({"touch": "at", »"archive": "x"})"), "error[unknown_property]", "`archive`"},
      {triggers(R"({"touch": »"ta"})"), "error[unknown_field]", "has no field `ta`"},
      {triggers(R"({"touch": »true})"), "error[wrong_type]", "a string"},
      {triggers(R"({"touch": »"title"})"), invalid, "holds no time"},
      {triggers(R"({"touch": "at", "unit": »"seconds"})"), invalid, "the field is"},
      {triggers(R"({"touch": "n", "unit": »"days"})"), invalid, "milliseconds, seconds"},
      {triggers(R"({"touch": "n"}, {"touch": »"n"})"), invalid, "sets it already"},
      {triggers(R"({"trim": »"_id"})"), invalid, "primary key"},
      {triggers(R"({"trim": »true})"), invalid, "has a `trim` of its own"},
      {triggers(R"({"trim": »"n"})"), invalid, "no string"},
      {triggers(R"({"archive": »"member"})"), invalid, "a file declares"},
      {triggers(R"({"archive": "a"}, {"archive": »"b"})"), invalid, "an archive already"},
      {triggers(R"(»{"count": "member.topics"})"), "error[missing_property]", "`by`"},
      {triggers(R"({"count": »"topics", "by": "by"})"), invalid, "author.posts"},
      {triggers(R"({"count": »"membr.topics", "by": "by"})"), "error[unknown_reference]",
       "`member`"},
      {triggers(R"({"count": »"member.name", "by": "by"})"), invalid, "holds no count"},
      {triggers(R"({"count": "member.topics", "by": »"n"})"), invalid, "member._id is"},
      {triggers(R"({"derive": "title", "from": "body", "length": »0})"), invalid, "from 1 to"},
      {triggers(R"({"derive": "title", "from": »"title", "length": 1})"), invalid,
       "derived itself"},
      {triggers(R"({"guard": »"n > m", "message": "No"})"), invalid, "`m` is no column"},
      {triggers(R"({"guard": "n > 1", "message": »"a\nb"})"), invalid, "one line"},
      {triggers(R"({"guard": "n > 1", "message": "No", "on": [»"read"]})"), invalid,
       "insert, update"},
      {with("tables/extras/topic.json", R"({»"comment": "x"})"), "error[unknown_property]",
       "`comment`"},
      {with("tables/extras/topic.json",
            fmt::format(R"({{"triggers": »[{}]}})", join(Strings(101, "{}"), ","))),
       "error[too_many_items]", "100"},
  });
}

TEST_CASE("a wrong query is an error with its position") {
  const std::string syntax = "error[invalid_jql]";
  const std::string invalid = "error[invalid_view]";
  check_problems({
      {view("db.collection('reply,topic,member')\n  .field('text,topic{by{»name}}')\n  .get()"),
       invalid, "joins do not nest"},
      {view("db.collection('reply').field('text as »topic').get()"), invalid,
       "a field of the table already"},
      {view("db.collection('reply,topic').field('text as a, topic.title as »A')"), invalid,
       "two different fields"},
      {view("db.collection('member,»reply')"), invalid, "choose one key with `foreignKey`"},
      {view("db.collection('reply,topic,»member').foreignKey('reply.topic')"), invalid,
       "has no key"},
      {view("db.collection('reply,topic').foreignKey('reply.topic, »reply.to')"), invalid,
       "is no key"},
      {view("db.collection('topic,member').field('by.»key')"), invalid, "password"},
      {view("db.collection('topic').field('»titel')"), invalid, "did you mean `title`"},
      {view("db.collection('topic').orderBy('»data')"), invalid, "no order"},
      {view("db.collection('topic,member').where('by.name »== 1')"), invalid, "own fields alone"},
      {view("db.collection('»topics')"), "error[unknown_reference]", "`topic`"},
      {view("»const db = uniCloud.database()"), syntax, "db.collection"},
      {view("db.collection(»name)"), syntax, "no JavaScript is run"},
      {view("db.collection(`»${name}`)"), syntax, "JavaScript"},
      {view("db.collection('topic').»limit(5)"), syntax, "queries on the view"},
      {view("db.collection('topic').where({n: »db.command.gt(1)})"), syntax, "a constant"},
      {view("db.collection('topic').field('add»(n, 1) as m')"), syntax, "calculates"},
      {view("db.collection('topic').field('by{name»')"), syntax, "ends too soon"},
      {view("db.collection('topic').field('a.b.c.d.e.f.g.h.»i')"), syntax, "too deeply"},
      {view("db.collection('topic').orderBy('n »down')"), syntax, "`asc` or `desc`"},
      {view("db.collection('topic').get(); »db.collection('reply')"), syntax, "not understood"},
      {view("»" + std::string(70'000, ' ')), "error[too_large]", "64 KiB"},
      {with("views/reply.jql", "»db.collection('topic')"), "error[duplicate_table]", "`reply`"},
      {with("views/a.JQL", "»db.collection('topic')"), "error[file_name]", "lower-case"},
  });
}

TEST_CASE("a query may have comments, any quotes and any line ending, beside a front end's files") {
  Files files = view(
      "\xEF\xBB\xBF// Latest\r\ndb\r\n  .collection(\"topic, member\") /* both */\r\n  "
      ".field(`\r\n title,\r\n by { name },\r\n`)\r\n  .get();\r\n");
  files["views/Home.vue"] = "<template/>";
  const Project project = load(files);
  REQUIRE(findings_of(project).empty());
  const JoinView& made = find_named(project.schema.tables, "topic")->behaviour->views.at(0);
  CHECK(made.fields.size() == 2);
  CHECK(made.fields.at(1).members.size() == 2);  // with `_id`
}

TEST_CASE("nothing is asked for by default") {
  const Project project = load(with(
      "database/t.schema.json",
      R"({"permission": {"read": "?"}, "properties": {"a": {"bsonType": "string", "trim": "both"}}})"));
  CHECK(findings_of(project).empty());
  for (const DeclaredTable& table : project.schema.tables) CHECK_FALSE(table.behaviour);
}

// "" for a rule that compiles, and else the code and the message of its warning.
std::string verdict_on(const std::string& rule) {
  const Folder folder;
  const std::string schema = fmt::format(
      R"({{"permission": {{"read": {}}}, "properties": {{"n": {{"bsonType": "int"}}, "j": {{}}}}}})",
      rule);
  for (const auto& [name, text] : with("database/t.schema.json", schema)) folder.write(name, text);
  const Project project = load_project(folder.path(), Naming::Current, {"client"});
  if (project.findings.all().empty()) return "";
  const Finding& finding = project.findings.all().front();
  CHECK(finding.severity == Severity::Warning);
  const Position place = project.findings.locate(finding.origin);
  CHECK(fmt::format("{}:{}", place.file, place.column) == "database/t.schema.json:25");
  const AccessRule read =
      find_named(project.schema.tables, "t")->behaviour->access.value_or(TableAccess()).read;
  if (finding.code == "permission_not_compiled") CHECK(read.text == "0");
  return finding.code + ": " + finding.message;
}

TEST_CASE("a rule that cannot be compiled denies, and is reported") {
  for (const char* rule :
       {"true", R"("false")", R"("auth.role == 'a'")", R"j("auth.role.includes('a') && auth.uid")j",
        R"j("[1, 2,].includes(doc.n)")j", R"("doc.j.a.b >= now - 5 * 1000;")",
        R"("get(`database.member.${get(`database.topic.1`).by}`).topics > 1")"}) {
    CHECK_MESSAGE(verdict_on(rule) == "", std::string(rule));
  }
  const std::string deep = std::string(30, '!') + "true";
  for (const auto& [rule, words] : Files{{"1", "neither"},
                                         {R"("")", "ends too soon"},
                                         {R"("doc.n = 1")", "not understood"},
                                         {R"("user.id == 1")", "`user.id` is none of"},
                                         {R"j("check(doc.n)")j", "calls `check`"},
                                         {R"("doc.m != 1")", "does not have `t.m`"},
                                         {R"j("!('a' in action)")j", "`action`"},
                                         {R"("doc.j.length != 0")", "doc.j.length"},
                                         {R"("auth.uid + 1 == 2")", "with text"},
                                         {R"("get('member').name")", "database.TABLE"},
                                         {enclose(deep, '"'), "too deeply"},
                                         {enclose(std::string(5000, ' '), '"'), "too long"}}) {
    CHECK_SAYS(verdict_on(rule), "permission_not_compiled");
    CHECK_SAYS(verdict_on(rule), words);
  }
  for (const char* rule :
       {R"("doc.m == auth.uid || true")", R"("'a' in action")", R"("get(`database.none.1`).a")",
        R"("get(`database.member.1`).key == 'guess'")"}) {
    CHECK_SAYS(verdict_on(rule), "permission_unknown_value");
  }
}

}  // namespace
}  // namespace ts::test
