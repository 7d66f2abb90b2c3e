// The little of the file system that the readers need. Symbolic links are followed.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "checker/findings.hpp"
#include "schema/text.hpp"

namespace ts {

// The path of `name` in `folder`.
std::string below(std::string_view folder, std::string_view name);

struct FileContent {
  std::string bytes{};
  std::string problem{};  // empty if all is well
  bool is_too_large = false;
};

// A regular file. One of more than `limit` bytes is not read.
FileContent read_file(const std::string& path, std::size_t limit);

bool path_exists(const std::string& path);
bool is_folder(const std::string& path);
bool is_broken_link(const std::string& path);

// The same text for every path to one folder.
std::string identity_of(const std::string& folder);

// The sorted names in `folder` below `root`, without hidden ones. A missing folder has none. One
// that cannot be read is an error, since its tables would silently go unsynced.
Strings list_folder(const std::string& root, const std::string& folder, Findings& findings);

}  // namespace ts
