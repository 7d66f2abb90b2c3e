#include "dialects/mysql/client/option_file.hpp"

#include <fmt/core.h>

#include "schema/text.hpp"

namespace ts::mysql {

std::string option_line(std::string_view name, std::string_view value) {
  std::string escaped = replace_all(value, "\\", "\\\\");
  escaped = replace_all(replace_all(escaped, "\n", "\\n"), "\r", "\\r");
  return value.empty() ? "" : fmt::format("{}=\"{}\"\n", name, replace_all(escaped, "\"", "\\\""));
}

std::string option_lines(const Address& address) {
  std::string text;
  for (const auto& [name, value] : address.options) text += option_line(name, value);
  return text;
}

}  // namespace ts::mysql
