#include "app/settings/db_list.hpp"

#include <fmt/core.h>

#include "app/api.hpp"
#include "app/disk.hpp"
#include "schema/text.hpp"

namespace ts {
namespace {

// A comment starts at a `#` after a space, unless that is in one of libpq's quoted values, or an
// `@` after it may end a password. A file's name may hold " #1" too.
std::string_view without_comment(std::string_view line) {
  const bool is_path = to_lower(line).starts_with("sqlite");
  const bool is_url = contains(line, "://");
  const auto is_space = [&](std::size_t at) {
    return at == line.size() || line[at] == ' ' || line[at] == '\t';
  };
  bool is_quoted = false;
  for (std::size_t i = 1; i < line.size(); ++i) {
    if (line[i] == '\\') {
      ++i;
    } else if (line[i] == '\'' && !is_url && !is_path) {
      is_quoted = !is_quoted;
    } else if (line[i] == '#' && !is_quoted && is_space(i - 1) && (!is_path || is_space(i + 1))) {
      const std::string_view url = line.substr(0, i);
      const bool is_in_login = is_url && url.find('/', url.find("://") + 3) == std::string::npos &&
                               !contains(url, "@") && contains(line.substr(i), "@");
      if (!is_in_login) return trim(url);
    }
  }
  return line;
}

}  // namespace

std::vector<ListedUrl> read_db_list(const std::string& path) {
  std::vector<ListedUrl> urls;
  int number = 0;
  const std::string text = read_named_file(path);
  // Not split all at once: an empty line would take thirty times its size.
  for (std::string_view rest = text; !rest.empty();) {
    const std::string_view line = rest.substr(0, rest.find('\n'));
    rest.remove_prefix(std::min(line.size() + 1, rest.size()));
    ++number;
    if (trim(line).empty() || trim(line).starts_with('#')) continue;
    urls.push_back({number, std::string(without_comment(trim(line)))});
  }
  if (urls.empty()) throw UsageError(fmt::format("{} lists no database", path));
  return urls;
}

}  // namespace ts
