// Any text stays inside a comment or a literal, any name gives an identifier of its own, and the
// choices that are found in a pattern are what it was made of.
#include <algorithm>
#include <cstdint>
#include <cstdlib>

#include "app/types/choices.hpp"
#include "app/types/syntax.hpp"
#include "schema/text.hpp"

namespace {

void require(bool condition) {
  if (!condition) std::abort();
}

void expect_contained(const std::string& text) {
  const std::string comment = ts::types::comment_of({text});
  require(comment.empty() || comment.find("*/") == comment.size() - 3);
  require(!ts::contains(comment, "@"));

  const std::string literal = ts::types::string_literal(text);
  const std::string bare = ts::replace_all(ts::replace_all(literal, "\\\\", ""), "\\\"", "");
  require(std::ranges::count(bare, '"') == 2 && bare.ends_with('"'));
  require(ts::one_line(literal) == literal && !ts::contains(literal, "\u2028"));
}

void expect_own_names(const ts::Strings& tables) {
  const std::string first = ts::to_lower(tables.front());
  const std::string last = ts::to_lower(tables.back());
  const std::string name = ts::types::type_name(first);
  require(name.find_first_of(" \n\"*/;<-") == std::string::npos);
  require(name.find_first_of("0123456789") != 0);
  require((name == ts::types::type_name(last)) == (first == last));
}

void expect_found(const ts::Strings& choices) {
  ts::Strings escaped;
  for (std::string choice : choices) {
    for (const char c : std::string_view(R"(\^$.*+?()[]{})")) {
      choice = ts::replace_all(choice, {&c, 1}, std::string{'\\', c});
    }
    escaped.push_back(choice);
  }
  require(ts::types::choices_of_pattern("^(" + ts::join(escaped, "|") + ")$") == choices);
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string text(reinterpret_cast<const char*>(data), size);
  expect_contained(text);
  ts::types::choices_of_input(text);
  const ts::Strings parts = ts::split(text, '|');
  if (parts.empty()) return 0;
  expect_own_names(parts);
  expect_found(parts);
  return 0;
}
