// Any files give variables that an environment can hold, or a UsageError, and any value survives
// being quoted.
#include <cstdint>
#include <cstdlib>

#include "app/api.hpp"
#include "app/settings/dotenv.hpp"

namespace {

std::optional<std::string> inherited(const std::string& name) {
  if (name == "HOME") return "/home/$USER";
  return std::nullopt;
}

void expect_usable(const ts::Strings& texts) {
  ts::Variables variables;
  try {
    variables = ts::read_dotenv(texts, inherited);
  } catch (const ts::UsageError&) {
    return;
  }
  std::size_t total = 0;
  for (const auto& [name, value] : variables) {
    if (name.empty() || ts::contains(name, "=") || inherited(name)) std::abort();
    if ((name + value).find('\0') != std::string::npos) std::abort();
    total += value.size();
  }
  if (total > std::size_t{1} << 20U) std::abort();
}

void expect_round_trip(std::string value) {
  std::erase_if(value, [](char c) { return c == '\0' || c == '\r' || c == '\\' || c == '`'; });
  const std::string text = "A=`" + ts::replace_all(value, "$", "\\$") + "`";
  if (ts::read_dotenv({text}, inherited) != ts::Variables{{"A", value}}) std::abort();
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string text(reinterpret_cast<const char*>(data), size);
  expect_usable(ts::split(text, '|'));
  expect_round_trip(text.substr(0, 4096));
  return 0;
}
