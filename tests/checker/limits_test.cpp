#include "checker/json.hpp"
#include "tests/checker/projects.hpp"

namespace ts::test {
namespace {

Strings numbered(std::size_t count) {
  Strings names;
  for (std::size_t i = 0; i < count; ++i) names.push_back("f" + std::to_string(i));
  return names;
}

std::string repeat(const std::string& text, std::size_t count) {
  return join(Strings(count, text), "");
}

TEST_CASE("a file may have 4 MiB") {
  const std::string largest = "{}" + std::string(kLargestFile - 2, ' ');
  CHECK(load_table({{"tables/t.json", largest}}).name == "t");
  check_problems({{{{"tables/t.json", "»" + largest + " "}}, "error[too_large]", "4 MiB"}});
}

TEST_CASE("the nesting may be 64 deep") {
  Findings findings;
  CHECK(parse_json("deep.json", repeat("[", 64) + repeat("]", 64), findings).has_value());
  check_problems({{{{"tables/t.json", repeat("[", 64) + "»" + repeat("[", 200'000)}},
                   "error[too_deep]",
                   "64"}});
}

TEST_CASE("a table may have 1,000 fields, those that it includes counted") {
  const std::string largest = table_of(numbered(1000));
  CHECK(field_names(load_table({{"tables/t.json", largest}})).size() == 1000);
  check_problems({
      {{{"tables/t.json", "»" + table_of(numbered(1001))}}, "error[too_many_fields]", "1000"},
      {{{"tables/t.json", largest},
        {"tables/_common.json", table_of({"more"})},
        {"tables/extras/t.json", R"(»{"include": ["_common"]})"}},
       "error[too_many_fields]",
       "1001"},
  });
}

// Each of these would take hours or all memory if some step were quadratic.
TEST_CASE("a file that repeats one mistake gets a report of bounded length") {
  const Files base = {{"tables/_common.json", table_of(numbered(1000))}, {"tables/t.json", "{}"}};
  const std::vector<std::pair<std::string, std::string>> mistakes = {
      {"tables/t.json", repeat("/* ", 1'000'000)},
      {"tables/t.json", "{\"a\": {" + repeat(R"("b": 1,)", 100'000) + "}}"},
      {"tables/extras/t.json", R"({"include": [)" + repeat(R"("_common",)", 100'000) + "]}"},
      {"tables/extras/t.json", R"({"indexes": [)" + repeat("{},", 100'000) + "]}"},
  };
  for (const auto& [name, text] : mistakes) {
    Files files = base;
    files[name] = text;
    const Project project = load(files);
    CHECK(project.findings.has_errors());
    CHECK(project.findings.all().size() <= 2001);
  }
}

TEST_CASE("a flood of warnings does not hide an error") {
  const std::string noisy = R"({"name": "?", "type": "int", "comment": 1, "regex": 1})";
  const std::string fields =
      replace_all(table_of(numbered(999)), R"({"name": "Label", "type": "string"})", noisy);
  const std::string text = fields.substr(0, fields.size() - 1) + R"(, "last": 1})";
  CHECK(load({{"tables/t.json", text}}).findings.has_errors());
}

}  // namespace
}  // namespace ts::test
