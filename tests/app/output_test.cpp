#include "tests/app/workspace.hpp"

namespace ts::test {
namespace {

TEST_CASE_FIXTURE(Workspace, "`sync` prints a short summary for each table, and logs nothing") {
  report(0, {"sync", "--db", sqlite()});
  table("post", kUser);
  table("user", replace_all(kUserWithBio, "50", R"(50, "index": true)"));
  const Finished finished = run({"sync", "--db", sqlite()});
  CHECK(finished.out.starts_with(
      "post: create table with 6 columns\nuser:\n  add column bio\n  add index on (email)\n"));
  CHECK(finished.err.empty());
  CHECK(run({"sync", "--db", sqlite()}).out == sqlite() + ": in sync.\n");
}

TEST_CASE_FIXTURE(Workspace, "every format shows a held change's fix, which settles it") {
  TestDatabase database("postgres");
  report(0, {"sync", "--db", database.url()});
  database.sql(R"(ALTER TABLE "user" ADD extra INT NOT NULL)");
  const std::string fix = at(report(3, {"sync", "--db", database.url()}), "held.0.fix");
  CHECK_SAYS(fix, "DROP NOT NULL");
  for (const char* format : {"text", "markdown"}) {
    for (const char* command : {"plan", "sync"}) {
      CHECK_SAYS(run({command, "--db", database.url(), "--format", format}).out, "DROP NOT NULL");
    }
  }
  CHECK(database.client(fix).status == 0);
  CHECK(database.accepts(R"(INSERT INTO "user" (email) VALUES ('a'))"));
  CHECK(at(report(0, {"sync", "--db", database.url()}), "held.0.fix") == "null");
}

TEST_CASE_FIXTURE(Workspace, "`check` prints findings as a compiler does") {
  CHECK(run({"check"}).out == "Checked 1 table: no problems.\n");
  table("post", R"({"a": {"name": "A", "type": "string", "uniqe": true}})");
  CHECK(run({"check"}).out ==
        "tables/post.json:1:39: error[unknown_property]: unknown property `uniqe`; did you mean "
        "`unique`?\nChecked 2 tables: 1 error.\n");
}

TEST_CASE_FIXTURE(Workspace, "unenforced rules are one notice, and in full on request") {
  write("database/notes.schema.json", R"({"permission": {"read": true}, "properties": {
    "title": {"bsonType": "string", "trim": "both"},
    "code": {"bsonType": "string", "pattern": "^(?:a|b+)+c$"}}})");
  const std::string brief = run({"check"}).out;
  CHECK(split(brief, '\n').size() == 2);
  CHECK_SAYS(brief, "does not enforce 2 rules");
  CHECK_SAYS(run({"check", "--verbose"}).out, "notes.schema.json:2: notes.title: trim");
  CHECK(at(report(0, {"check", "--dialect", "postgres"}), "unenforced.#") == "2");
  CHECK_SAYS(at(report(0, {"plan", "--db", sqlite()}), "unenforced.2.message"), "sqlite cannot");
}

TEST_CASE_FIXTURE(Workspace, "annotations point at the file, and cannot be forged") {
  table("post", R"({"a": {"name": "100%\n::error::forged", "type": "string"}})");
  const Finished finished = run({"check", "--format", "github"});
  CHECK(finished.out.starts_with("::warning file=" + path("tables/post.json") +
                                 ",line=1,col=16,title=label_characters::"));
  CHECK_SAYS(finished.out, "100%25%0A::error::forged");
  CHECK(split(finished.out, '\n').size() == 1);
}

TEST_CASE_FIXTURE(Workspace, "a Markdown summary keeps users' text from becoming markup") {
  const Workspace old;
  old.table("user", kUserWithBio);
  table("user", R"({"email": {"name": "Email", "type": "string", "max": 500,
                              "default": "a|<b>```@all"}})");
  const std::string text =
      run({"plan", "--dialect", "mysql", "--from", old.path(), "--format", "markdown"}).out;
  CHECK_SAYS(text, "| Table | Change | Hazards |");
  CHECK_SAYS(text, R"(a\|\<b\>\`\`\`@&#8203;all)");
  CHECK_SAYS(text, R"(blocks\_writes)");
  CHECK_SAYS(text, "| user.bio | skipped | undeclared |");
  CHECK_SAYS(text, "\n````sql\n");
}

TEST_CASE_FIXTURE(Workspace, "a terminal gets colour, unless NO_COLOR is set") {
  const auto on_terminal = [&](const Strings& environment) {
    Strings words = command({"sync", "--db", sqlite()});
    for (std::string& word : words) word = enclose(word, '\'');
    return test::run({"script", "-qec", join(words, " "), "/dev/null"}, environment).out;
  };
  CHECK_SAYS(on_terminal({"TERM=xterm"}), "\x1b[32m");
  CHECK(on_terminal({"TERM=xterm", "NO_COLOR=1"}) == sqlite() + ": in sync.\r\n");
}

TEST_CASE_FIXTURE(Workspace, "a long wait is logged without being asked for") {
  TestDatabase database("postgres");
  const auto reader = block_next_sync(database);
  Process process(command({"sync", "--db", database.url(), "--lock-timeout", "1m"}));
  await_log(process, "info user: add column bio");
  reader->run({"COMMIT"});
  CHECK(process.wait().status == 0);
}

TEST_CASE_FIXTURE(Workspace, "a diagram has labels, keys and relations") {
  table("user", kUniqueUser);
  table("post", R"({"authorId": {"name": "作者", "type": "number", "nullable": true},
                    "pk": {"name": "\"<b>%%", "type": "decimal", "precision": 8, "scale": 2}})");
  table("extras/post", R"({"fields": {"authorId": {"references": "user.id"}}})");
  const std::string text = run({"diagram"}).out;
  CHECK(text.starts_with("erDiagram\n  \"post\" {\n    bigint_unsigned id PK \"ID\"\n"));
  CHECK_SAYS(text, "bigint_unsigned author_id FK \"作者\"\n");
  CHECK_SAYS(text, "varchar(50) email UK \"Email\"\n");
  CHECK_SAYS(text, R"(decimal(8_2) _pk "pk, #34;#60;b#62;#37;#37;")");
  CHECK_SAYS(text, R"("user" |o--o{ "post" : "author_id")");
  CHECK(at(report(0, {"diagram"}), "diagram") == text);
  CHECK(run({"diagram", "--format", "markdown"}).out == "```mermaid\n" + text + "```\n");
}

TEST_CASE_FIXTURE(Workspace, "`sync` and `apply` print the hazards of the steps that ran") {
  for (const std::string format : {"text", "json", "markdown", "github"}) {
    INFO(format);
    const std::string hazard = format == "markdown" ? R"(builds\_index)" : "builds_index";
    const std::string synced = sqlite(format);
    const std::string applied = sqlite(format + "2");
    table("user", kUser);
    report(0, {"sync", "--db", synced, "--db", applied});
    table("user", kUniqueUser);
    const std::string plan = at(report(0, {"plan", "--db", applied, "--out", path()}), "files.1");
    CHECK_SAYS(run({"sync", "--db", synced, "--format", format}).out, hazard);
    CHECK_SAYS(run({"apply", plan, "--db", applied, "--format", format}).out, hazard);
  }
  table("user", replace_all(kUserWithBio, "\"string\"}", "\"string\", \"index\": true}"));
  CHECK_SAYS(run({"sync", "--db", sqlite("text"), "--db", sqlite("json")}).out,
             " applied. Hazards: ");
}

TEST_CASE_FIXTURE(Workspace, "a job on PostgreSQL says that its column has moved") {
  TestDatabase database("postgres");
  constexpr const char* kFields =
      R"({"a": {"name": "A", "type": "int"}, "b": {"name": "B", "type": "string"}})";
  table("user", kFields);
  report(0, {"sync", "--db", database.url()});
  database.sql(R"(INSERT INTO "user" (a, b) VALUES (1, 'x'))");
  table("user", replace_all(kFields, "int", "bigint"));
  const Finished finished = run({"sync", "--db", database.url(), "--online"});
  CHECK_SAYS(finished.out, "moves_column");
  CHECK_SAYS(finished.err, "warning: user: the job has moved a to the end of the table");
  CHECK(database.sql(R"(SELECT * FROM "user")").ends_with("|x|1"));
}

}  // namespace
}  // namespace ts::test
