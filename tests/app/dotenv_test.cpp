// The expected values are those of Bun 1.5.0, apart from the limits.
#include "app/settings/dotenv.hpp"

#include <doctest/doctest.h>

#include "app/api.hpp"

namespace ts::test {
namespace {

std::optional<std::string> real_environment(const std::string& name) {
  if (name == "REAL") return "real$A";
  if (name == "EMPTY") return "";
  return std::nullopt;
}

// "A=<1> B=<2>", or the error.
std::string variables_in(const Strings& texts) {
  Strings parts;
  try {
    for (const auto& [name, value] : read_dotenv(texts, real_environment)) {
      parts.push_back(join({name, "=<", value, ">"}, ""));
    }
  } catch (const UsageError& error) {
    return error.what();
  }
  return join(parts, " ");
}

void check_dotenv(const std::vector<std::pair<std::string, std::string>>& cases) {
  for (const auto& one : cases) {
    INFO(one.first);
    CHECK(variables_in({one.first}) == one.second);
  }
}

}  // namespace

TEST_CASE("a line assigns a value, and any other line is passed over") {
  check_dotenv({
      {"", ""},
      {"A=1\n\n  B \t= two words \t\nC=", "A=<1> B=<two words> C=<>"},
      {"export A=1\nexport\tB=2\nexport=3\nexportC=4", "A=<1> B=<2> export=<3> exportC=<4>"},
      {"export =1\nexport A\nB=2", "B=<2> export=<1>"},
      {"A: 1\nB:2\nC :\t3", "A=<1> C=<3>"},
      {"a.b-c=1\n9=2\nA B=3\n=4\né=5\nD", "9=<2> a.b-c=<1>"},
      {"# A=1\nB=2 # two\nC=pass#word\nD=#", "B=<2> C=<pass> D=<>"},
      {"A=b=c==", "A=<b=c==>"},
      {"A=1\r\nB=2\rC=3\r\n", "A=<1> B=<2> C=<3>"},
      {"\uFEFFA=1", "A=<1>"},
      {"A=voilà\nB=\u00A0x\u00A0", "A=<voilà> B=<\u00A0x\u00A0>"},
      {"A=1\nB=2\nA=3", "A=<3> B=<2>"},
      {"A=\nB=2", "A=<> B=<2>"},
      {"A\n=1", "A=<1>"},
      {"A:\nB=2", "A=<B=2>"},
  });
}

TEST_CASE("quotes keep spaces, hashes and line breaks") {
  check_dotenv({
      {"A=\" a#b \"\nB=' \"b\" '\nC=`'c\"`", R"(A=< a#b > B=< "b" > C=<'c">)"},
      {"A=\"1\nB=2\"\nC=3", "A=<1\nB=2> C=<3>"},
      {"A='1\r\n2\r3'", "A=<1\n2\n3>"},
      {R"(A="1\n2\r3\t4")", "A=<1\n2\r3\\t4>"},
      {R"(A="a\"b\\n")", R"(A=<a\"b\\n>)"},
      {"A='1\\n\\'2'\nB=`1\\n`\nC=1\\n", R"(A=<1\n\'2> B=<1\n> C=<1\n>)"},
      {"A=\"1\" B=2\nC='3'# three", "A=<1> C=<3>"},
      {"A=\"1#2\nB=3", "A=<\"1> B=<3>"},
      {"A=say \"hi\"", "A=<say \"hi\">"},
      {"A=\n\n'1'", "A=<1>"},
      {"A=\"1\\", "A=<\"1\\>"},
  });
}

TEST_CASE("references are expanded, in every kind of quotes") {
  check_dotenv({
      {"A=1\nB=$A.${A}x$Ax", "A=<1> B=<1.1x>"},
      {"A=1\nB='$A'\nC=\"$A\"\nD=`$A`", "A=<1> B=<1> C=<1> D=<1>"},
      {"A=pa$word", "A=<pa>"},
      {R"(A=pa\$word\${B}\\$C\$)", R"(A=<pa$word${B}\$C$>)"},
      {"A=$\nB=$$ $-$", "A=<$> B=<$$ $-$>"},
      {"A=${NONE:-a b}\nB=${A:-b}\nC=${EMPTY:-c}\nD=${NONE:-}", "A=<a b> B=<a b> C=<> D=<>"},
      {"A=1\nB=${NONE:-${NONE:-$A}2}3", "A=<1> B=<123>"},
      {R"(A=${NONE:-a\}b{c}d})", R"(A=<a\}b{cd}>)"},
      {"A=${REAL-x}${REAL:?x}${}$NONE:-x", "A=<${REAL-x}${REAL:?x}:-x>"},
      {"A=${REAL $REAL", "A=<${REAL $REAL>"},
      {"A=$B\nB=1", "A=<1> B=<1>"},
      {"A=$B\nB=$C\nC=1", "A=<$C> B=<1> C=<1>"},
      {"A=1\nB=$A\nA=2", "A=<2> B=<2>"},
      {"A=${A:-x}y", "A=<${A:-x}yy>"},
  });
}

TEST_CASE("the environment wins, and then the later file") {
  CHECK(variables_in({"REAL=1\nEMPTY=2\nA=$REAL$EMPTY"}) == "A=<real$A>");
  CHECK(variables_in({"A=1\nB=1\nC=$A", "A=2\nD=[$B]"}) == "A=<2> B=<1> C=<2> D=<[]>");
  CHECK(variables_in({}).empty());
}

TEST_CASE("a NUL is refused with its line, and without its value") {
  const std::string text = std::string("A=1\r\nB=2\rC=secret") + '\0';
  CHECK(variables_in({text}) == "--env-file, line 3: the value has a NUL character");
  CHECK(variables_in({"", text, ""}) ==
        "--env-file number 2, line 3: the value has a NUL character");
}

TEST_CASE("size, expansion and nesting are limited") {
  const std::size_t mebibyte = std::size_t{1} << 20U;
  CHECK(variables_in({"A=1" + std::string(mebibyte - 3, '\n')}) == "A=<1>");
  CHECK(variables_in({std::string(mebibyte + 1, '\n')}) == "--env-file is larger than 1 MiB");

  std::string doubling = "V0=x\n";
  for (int i = 1; i < 64; ++i) {
    const std::string last = "$V" + std::to_string(i - 1);
    doubling += join({"V", std::to_string(i), "=", last, last, "\n"}, "");
  }
  CHECK(variables_in({doubling}) ==
        "--env-file, line 21: the values expand to more than 1 MiB in all");

  std::string nested = "x";
  for (int i = 0; i < 32; ++i) nested.insert(0, "${NONE:-").push_back('}');
  CHECK(variables_in({"A=" + nested}) == "A=<x>");
  CHECK(variables_in({"A=${NONE:-" + nested + "}"}) ==
        "--env-file, line 1: defaults are nested more than 32 deep");
}

}  // namespace ts::test
