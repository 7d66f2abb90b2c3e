// The first line of the input is a JavaScript regular expression, the second its flags, and the
// third a text to search.
#include <cstdint>
#include <cstdlib>

#include "checker/documents/pattern.hpp"
#include "checker/encoding.hpp"
#include "checker/regex.hpp"
#include "schema/text.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const ts::Strings lines = ts::split(ts::decode_text({data, data + size}).text + "\n\n\n", '\n');
  const auto portable = ts::documents::make_portable(lines[0], lines[1]);
  // A pattern that a server cannot compile would fail a sync half-way.
  if (portable.obstacle.empty() && ts::regex_problem(portable.text)) std::abort();
  if (const auto regex = ts::Regex::compile(lines[0], lines[1])) regex->search(lines[2]);
  return 0;
}
