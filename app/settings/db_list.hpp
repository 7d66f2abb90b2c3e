// The file of --db-list.
#pragma once

#include <string>
#include <vector>

namespace ts {

struct ListedUrl {
  int line;
  std::string url;
};

// At least one, without blank lines and comments. Throws UsageError.
std::vector<ListedUrl> read_db_list(const std::string& path);

}  // namespace ts
