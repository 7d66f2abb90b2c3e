#include "checker/regex.hpp"

#include <doctest/doctest.h>

#include "tests/support/process.hpp"

namespace ts::test {
namespace {

TEST_CASE("a pattern compiles exactly where it does in JavaScript") {
  const Strings patterns = split(
      R"(^[a-z]+$ [\u4e00-\u9fa5]{2,} \ud83d\ude00 [\ud800-\udbff] [^] [] [\w-.] [a-\d] [\d-z] )"
      R"((?<year>\d{4})\k<year> (?<=a+)b (?<!a|bc)d (?=a)* \/\-\_\ä \p{Han} \pZ \L\U\N\R\C \Q( )"
      R"(\2 (a)\8 \k \c \x4 \u12 [\b\B] [[:foo:]] [[.a.]] [:a:] a{ a{,3} a{70000} } ] a+? [+*]+ )"
      R"(\++ a}+ ( ) [a \ *a a** a++ a*+ a?+ a{2}+ a{3,2} [z-a] (?i)a (?>a) (?#a) (?P<n>a) (?|a) )"
      R"((*FAIL) (?<1>a) (?<n>a)(?<n>b) ^* (?<=a+)( (?)",
      ' ');
  const Finished node = run({"node", "-e", R"(
    for (const pattern of fs.readFileSync(0, 'utf8').split('\n')) {
      try { new RegExp(pattern); process.stdout.write('y'); } catch { process.stdout.write('n'); }
    })"},
                            {}, join(patterns, "\n"));
  REQUIRE(node.out.size() == patterns.size());
  for (std::size_t i = 0; i < patterns.size(); ++i) {
    CHECK_MESSAGE(regex_problem(patterns[i]).has_value() == (node.out[i] == 'n'), patterns[i]);
  }
}

}  // namespace
}  // namespace ts::test
