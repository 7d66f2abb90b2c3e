// The files that a run reads by name, and those that it writes.
#pragma once

#include <string>
#include <string_view>

namespace ts {

// The text of a file or a pipe that the user named, as UTF-8. Throws UsageError, also for
// more than 256 MiB.
std::string read_named_file(const std::string& path);

// Whether `folder` can be written to, or else can be made.
bool is_writable_folder(const std::string& folder);

// These two make the folders on the way, and throw std::runtime_error.

// False, with nothing written, if the name is taken.
bool create_file(const std::string& path, std::string_view text);

// Replaces a symbolic link itself, and not the file that it leads to.
void replace_file(const std::string& path, std::string_view text);

}  // namespace ts
