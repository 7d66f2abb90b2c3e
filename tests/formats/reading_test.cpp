#include "checker/documents/pattern.hpp"
#include "checker/json.hpp"
#include "checker/unicloud/rule.hpp"
#include "tests/formats/project.hpp"

namespace ts::test {
namespace {

// Patterns and values on which the engines' own syntax differs from JavaScript's.
constexpr const char* kPatterns = R"([
  "^\\d+$", "^\\w{2,3}$", "^\\s$", "^\\S+$", "^a.b$", "^[^a-c]$", "^(?:a|b|)+?$", "^[\\w-.]+$", "b",
  "^[一-龥]+$", "^\\u4e00\\x41$", "^[[:alpha:]]$", "^[a&&b]$", "a{,2}", "^\\\\'$", "^(?<x>A)#? ?$",
  "^[\\]^-]$", "^[\\D]$", "^[^]$", "\\$\\.$"])";
constexpr const char* kValues = R"([
  "", "a", "A", "b", "B", "ab", "12", "12\n", "\n12", "١٢", "é", "éé", " ", "\u00a0", "\u0085", "\t",
  "a\nb", "a\rb", "a\u2028b", "a\u0085b", "a好b", "一A", "汉字", "a-.", "a]", "&", "a{,2}", "\\'", "A# ",
  "]", "^", "-", "$."])";

std::vector<Json> items(const std::string& text) {
  Findings findings;
  return parse_json("", text, findings).value().items;
}

TEST_CASE_FIXTURE(DocumentProject, "a pattern accepts in each database what JavaScript accepts") {
  const Finished node =
      test::run({"node", "-p",
                 fmt::format("{}.map(p => {}.map(v => +RegExp(p).test(v)).join('')).join('\\n')",
                             kPatterns, kValues)});
  const Strings verdicts = split(node.out, '\n');
  const std::vector<Json> values = items(kValues);
  Strings fields;
  std::vector<Trial> trials;
  for (const Json& pattern : items(kPatterns)) {
    const std::string& verdict = verdicts.at(trials.size());
    Trial& trial = trials.emplace_back(Trial{fmt::format("f{}", fields.size()), {}, {}});
    fields.push_back(fmt::format(R"("{}": {{"bsonType": "string", "pattern": {}}})", trial.columns,
                                 to_text(pattern)));
    for (std::size_t i = 0; i < values.size(); ++i) {
      (verdict.at(i) == '1' ? trial.good : trial.bad).push_back(enclose(values[i].text, '\''));
    }
  }
  write("database/notes.schema.json", R"({"properties": {)" + join(fields, ",") + "}}");
  for (const std::string& engine : engines()) {
    INFO(engine);
    TestDatabase database(engine);
    const std::size_t unenforced = std::stoul(at(sync(database), "unenforced.#"));
    CHECK(unenforced == (engine == "sqlite" ? trials.size() : 0));
    if (engine != "sqlite") try_rows(database, "notes", "(_id) VALUES ('7')", trials);
  }
}

TEST_CASE("a pattern that the engines would read in another way is not carried over") {
  for (const char* pattern : {"(?=a)", "(?<!a)b", "(a)\\1", "\\bword", "\\p{L}", "😀+", "a{256}",
                              "(a{200}){200}", "(a", "a)", "[z-a]", "*", "[]", "\\"}) {
    CHECK_MESSAGE(!documents::make_portable(pattern, "").obstacle.empty(), pattern);
  }
  CHECK(documents::make_portable("^a", "m").obstacle == "anchors under the flag `m`");
  CHECK(documents::make_portable("é", "i").obstacle == "the flag `i` beyond ASCII");
}

TEST_CASE("a field rule that is no plain condition says why") {
  const DeclaredTable table{{.columns = {{{.name = "n", .type = {TypeKind::Integer, 8}}},
                                         {{.name = "s", .type = {TypeKind::Varchar, 9}}}}}};
  const auto obstacle = [&](const std::string& rule) {
    return unicloud::parse_rule(rule, table).obstacle;
  };
  CHECK(obstacle("-n * 2 !== add(n, 1, -2.5) && !(s === 'it\\'s');").empty());
  CHECK_SAYS(obstacle("n > 0; DROP TABLE x"), "not understood");
  CHECK_SAYS(obstacle("n == s"), "compares values");
  CHECK_SAYS(obstacle("n"), "uses a value as a condition");
  CHECK_SAYS(obstacle("s + 1 > 2"), "no number");
  CHECK_SAYS(obstacle("a.b > 0"), "is no column");
  CHECK_SAYS(obstacle("divide(n, 2) > 0"), "calls");
  CHECK_SAYS(obstacle("s == 'open"), "ends too soon");
  CHECK_SAYS(obstacle("1 < 2"), "reads no field");
  CHECK_SAYS(obstacle(std::string(2000, '(')), "nested too deeply");
}

TEST_CASE_FIXTURE(DocumentProject, "mistakes in a schema are reported where they stand") {
  const auto codes = [&](int status, const std::string& fields) {
    write("database/notes.schema.json", "{\"properties\": {\n" + fields + "}}");
    return join(listed(report(status, {"check"}), "diagnostics", {"line", "code"}), " ");
  };
  CHECK(codes(4, R"("a": {"bsonType": "strng"})") == "2:unknown_type");
  CHECK(codes(4, R"("a": {"bsonType": "int", "minimum": 2, "maximum": 1})") == "2:min_above_max");
  CHECK(codes(4, R"("a": {"bsonType": "string", "maxLength": -1})") == "2:out_of_range");
  CHECK(codes(4, R"("a": {}, "A": {})") == "2:duplicate_field");
  CHECK(codes(4, R"("_id": {"bsonType": "object"})") == "2:invalid_key");
  CHECK(codes(0, R"("a": {"bsonType": "int", "minimun": 1})") == "2:unknown_property");
  CHECK(codes(0, R"("a": {"bsonType": "int", "defaultValue": "x"})") == "2:invalid_default");
  CHECK(codes(0, R"("a": {"bsonType": "int", "enum": [1, "x"]})") == "2:invalid_enum");
  CHECK(codes(0, R"("a": {"bsonType": "string", "pattern": "("})") == "2:invalid_regexp");
  CHECK(codes(0, R"("a": {"required": true})") == "2:misplaced_required");
}

TEST_CASE_FIXTURE(DocumentProject, "a foreignKey that names no field is a warning, and no key") {
  write("database/pages.schema.json", R"({"properties": {}})");
  for (const std::string target : {R"("pages")", R"("pages.")", R"("._id")", R"(".")", R"("lost")",
                                   R"("pages._id.x")", "true", R"(["pages._id"])", "{}"}) {
    INFO(target);
    write("database/visits.schema.json",
          R"({"properties": {"page": {"bsonType": "string", "foreignKey": )" + target + "}}}");
    const std::string json = report(0, {"plan", "--dialect", "postgres"});
    CHECK(listed(json, "diagnostics", {"severity", "code"}) ==
          Strings{"warning:reference_not_enforced"});
    CHECK(listed(json, "unenforced", {"rule"}) == Strings{"foreignKey"});
    CHECK_FALSE(contains(at(json, "script"), "REFERENCES"));
  }
}

TEST_CASE_FIXTURE(DocumentProject, "a project's schema overrides a module's, and names may clash") {
  write("uniCloud-aliyun/database/my-notes.schema.json", R"({"properties": {"own": {}}})");
  write("uni_modules/a/uniCloud/database/my-notes.schema.json", R"({"properties": {"its": {}}})");
  write("uniCloud-tcb/database/lost.index.json", "[]");
  const std::string json = report(0, {"plan", "--dialect", "sqlite"});
  CHECK(join(listed(json, "diagnostics", {"code"}), " ") ==
        "index_without_schema overridden_schema");
  CHECK_SAYS(at(json, "script"), "\"own\"");
  table("myNotes", kUser);
  CHECK(contains(listed(report(4, {"check"}), "diagnostics", {"code"}), "duplicate_table"));
}

}  // namespace
}  // namespace ts::test
