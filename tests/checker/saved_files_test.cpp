#include "checker/json.hpp"
#include "tests/checker/projects.hpp"

namespace ts::test {
namespace {

using namespace std::string_literals;

const std::string kClean = R"({
  "link": {"name": "链接", "type": "string", "default": "http://a/*😀*/,]"},
  "count": {"name": "Count", "type": "number"}
})";

// UTF-16 if `width` is 2, and UTF-32 if it is 4.
std::string widen(const std::string& text, int width, bool big_endian) {
  std::string bytes;
  const auto put = [&](char32_t unit) {
    for (int i = 0; i < width; ++i) {
      bytes += static_cast<char>(unit >> 8 * (big_endian ? width - 1 - i : i));
    }
  };
  for (const char32_t c : code_points(text)) {
    const bool needs_pair = width == 2 && c > 0xFFFF;
    if (needs_pair) put(0xD800 + ((c - 0x10000) >> 10));
    put(needs_pair ? 0xDC00 + (c & 0x3FF) : c);
  }
  return bytes;
}

Strings saved_forms(const std::string& text) {
  const std::string commented = "// a \"note\n" + replace_all(text, "},", "}, /* , } */ // x");
  Strings forms = {text, "\uFEFF" + text, replace_all(text, "\n", "\r\n"),
                   replace_all(text, "\n", "\r") + "\r// end",
                   replace_all(text, "  ", "\t") + "\n\n"};
  if (text == kClean) {
    forms.push_back(commented);
    forms.push_back(replace_all(commented, "\n", "\r"));
    forms.push_back(replace_all(replace_all(text, "\"}", "\",}"), "\n}", ", // last\n}"));
    forms.push_back(replace_all(text, "  ", "\u00A0\u3000"));
    forms.push_back(replace_all(text, "链接", R"(\u94fe\u63a5)"));
  }
  for (const bool big_endian : {false, true}) {
    forms.push_back(widen("\uFEFF" + replace_all(text, "\n", "\r\n"), 2, big_endian));
  }
  return forms;
}

TEST_CASE("a file gives the same table however it was saved") {
  for (const std::string& bytes : saved_forms(kClean)) {
    INFO(to_hex(bytes));
    const DeclaredTable table = load_table(file(bytes));
    REQUIRE(field_names(table) == Strings{"link", "count"});
    CHECK(table.column("link")->comment == "链接");
    CHECK(table.column("link")->default_value.text == "http://a/*😀*/,]");
  }
}

TEST_CASE("a position is in characters, however the file was saved") {
  for (const std::string& bytes : saved_forms("{\"a\":\n{\"name\": \"链接\", \"type\": \"x\"}}")) {
    CHECK(join(findings_of(load(file(bytes))), "") == "tables/t.json:2:24: error[unknown_type]");
  }
}

TEST_CASE("an encoding that would have to be guessed is refused by name") {
  check_problems({
      {file("{\"a\":\n{\"name\": \"»\xB1\xEA\xCC\xE2\"}}"), "error[encoding]", "GBK"},
      {file("{\"a\":\n{\"name\": \"Caf»\xE9\"}}"), "error[encoding]", "Windows-1252"},
  });
  for (const std::string& bytes : {widen("\uFEFF{}", 2, false) + "\n", widen("{}", 2, true),
                                   widen("{}", 2, false), widen("\uFEFF{}", 4, false)}) {
    CHECK_SAYS(load(file(bytes)).findings.all().at(0).message, "UTF-16 with a byte-order mark");
  }
}

TEST_CASE("what is not JSON is refused where it goes wrong") {
  check_problems({
      {file("»"), "error[invalid_json]", "empty"},
      {file("»// nothing yet\n"), "error[invalid_json]", "empty"},
      {file("{\"a\": {}\n »\"b\": {}}"), "error[invalid_json]", "expected '}'"},
      {file("{\"a\": {},\n », \"b\": {}}"), "error[invalid_json]", "unexpected ','"},
      {file("{»,}"), "error[invalid_json]", "unexpected ','"},
      {file("{\"a\": {}»"), "error[invalid_json]", "end of input"},
      {file("{}\n»{}"), "error[invalid_json]", "end of input"},
      {file("{»'a': {}}"), "error[invalid_json]", "double quotes"},
      {file("{»a: {}}"), "error[invalid_json]", "double quotes"},
      {file("{»“a”: {}}"), "error[invalid_json]", "double quotes"},
      {file("{\"a\"»：{}}"), "error[invalid_json]", "full-width"},
      {file("{\n»<<<<<<< HEAD\n}"), "error[invalid_json]", "merge conflict"},
      {file("»```json\n{}\n```"), "error[invalid_json]", "Markdown"},
      {file(R"({"a": {"max": »NaN}})"), "error[invalid_json]", "give a number or null"},
      {file(R"({"a": {"max": »Infinity}})"), "error[invalid_json]", "give a number or null"},
      {file(R"({"a": {"index": »True}})"), "error[invalid_json]", "lower case"},
      {file("{} »/* open"), "error[invalid_json]", "*/"},
      {file("{}»\0{"s), "error[encoding]", "damaged"},
      {file(R"({"a": {"regexp": "^\»d+$"}})"), "error[invalid_json]", "backslash"},
      {file(R"({"a": {"max": »1e999}})"), "error[invalid_json]", "too large"},
      {file(R"({"a": {"name": "A", "type": "string", "default": »"\u0000"}})"),
       "error[invalid_json]", "u0000"},
  });
}

TEST_CASE("a message never quotes a file that does not parse") {
  for (const char* text : {R"({"password": hunter2})", R"({"password": "hunter2\x"})",
                           R"({"password" "hunter2"})", R"({"password": "hunter2)"}) {
    Findings findings;
    CHECK_FALSE(parse_json("config.json", text, findings).has_value());
    CHECK_FALSE(contains(findings.all().at(0).message, "hunter2"));
  }
}

}  // namespace
}  // namespace ts::test
