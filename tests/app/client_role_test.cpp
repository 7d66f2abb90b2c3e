// The setting `client_role`.
#include "tests/app/workspace.hpp"

namespace ts::test {
namespace {

TEST_CASE("permissions count as enforced only with a client role, and only on PostgreSQL") {
  const Workspace project;
  project.write(
      "database/note.schema.json",
      R"({"permission": {"read": true}, "properties": {"key": {"bsonType": "password"}}})");
  CHECK(at(project.report(0, {"check", "--dialect", "postgres"}), "unenforced.#") == "2");
  project.write("tablesync.json", R"({"client_role": "end \"user\""})");
  CHECK(at(project.report(0, {"check", "--dialect", "postgres"}), "unenforced.#") == "0");
  CHECK(at(project.report(0, {"check", "--dialect", "mysql"}), "unenforced.#") == "2");
  CHECK_SAYS(at(project.report(0, {"plan", "--dialect", "postgres"}), "script"),
             R"(TO "end ""user""")");
  CHECK(at(project.report(0, {"plan", "--dialect", "postgres", "--from", project.path()}),
           "steps") == "[]");
  for (const std::string& role :
       {std::string("public"), std::string("a\nb"), std::string(64, 'a')}) {
    CHECK_SAYS(project.refusal({"check", "--client-role", role}), "the name of one role");
    CHECK_SAYS(project.refusal({"check", "--service-role", role}), "the name of one role");
  }
  CHECK_SAYS(project.refusal({"check", "--service-role", "end \"user\""}),
             "cannot be the client role");
  CHECK_SAYS(at(project.report(0, {"plan", "--dialect", "postgres", "--service-role", "b\"",
                                   "--service-role", "a"}),
                "script"),
             R"(TO "end ""user""", "a", "b""" USING (true))");
  CHECK(at(project.report(0, {"check", "--dialect", "postgres", "--client-role", "none"}),
           "unenforced.#") == "2");
}

TEST_CASE("permissions count as enforced where the policies tell the role") {
  const Workspace project;
  project.write("database/note.schema.json",
                R"({"permission": {"read": true}, "properties": {"a": {"bsonType": "int"}}})");
  TestDatabase database("postgres");
  const auto unenforced = [&](Strings arguments) {
    arguments.insert(arguments.end(), {"--db", database.url()});
    return at(project.report(0, arguments), "unenforced.#");
  };
  CHECK(unenforced({"sync"}) == "1");
  const std::string role = database.client_role();
  CHECK(unenforced({"sync", "--client-role", role}) == "0");
  CHECK(unenforced({"sync"}) == "0");
  project.table("user", kUserWithBio);
  CHECK(unenforced({"plan"}) == "0");
  CHECK(unenforced({"sync"}) == "0");
  CHECK(unenforced({"sync", "--client-role", "none"}) == "1");
}

}  // namespace
}  // namespace ts::test
