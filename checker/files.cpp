#include "checker/files.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <utility>

namespace ts {
namespace {

std::string last_system_error() { return std::generic_category().message(errno); }

FileContent read_open_file(int file, std::size_t limit) {
  struct stat status {};
  if (fstat(file, &status) != 0) return {.problem = last_system_error()};
  if (!S_ISREG(status.st_mode)) return {.problem = "it is not a regular file"};
  if (std::cmp_greater(status.st_size, limit)) return {.is_too_large = true};
  std::string bytes(status.st_size, '\0');
  for (std::size_t done = 0; done < bytes.size();) {
    const ssize_t got = read(file, &bytes[done], bytes.size() - done);
    if (got < 0) return {.problem = last_system_error()};
    if (got == 0) bytes.resize(done);
    done += got;
  }
  return {.bytes = std::move(bytes)};
}

}  // namespace

std::string below(std::string_view folder, std::string_view name) {
  if (name.starts_with('/') || folder.empty() || folder == ".") return std::string(name);
  return fmt::format("{}{}{}", folder, folder.ends_with('/') ? "" : "/", name);
}

FileContent read_file(const std::string& path, std::size_t limit) {
  // Without O_NONBLOCK, opening a named pipe would wait for a writer.
  const int file = open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC);
  if (file < 0) return {.problem = last_system_error()};
  FileContent content = read_open_file(file, limit);
  close(file);
  return content;
}

bool path_exists(const std::string& path) {
  std::error_code ignored;
  return std::filesystem::exists(std::filesystem::symlink_status(path, ignored));
}

bool is_folder(const std::string& path) {
  std::error_code ignored;
  return std::filesystem::is_directory(path, ignored);
}

bool is_broken_link(const std::string& path) {
  std::error_code ignored;
  return path_exists(path) && !std::filesystem::exists(path, ignored);
}

std::string identity_of(const std::string& folder) {
  std::error_code error;
  const std::filesystem::path real = std::filesystem::canonical(folder, error);
  return error ? folder : real.string();
}

Strings list_folder(const std::string& root, const std::string& folder, Findings& findings) {
  Strings names;
  std::error_code error;
  for (std::filesystem::directory_iterator entry(below(root, folder), error), end;
       !error && entry != end; entry.increment(error)) {
    std::string name = entry->path().filename();
    if (!name.starts_with('.')) names.push_back(std::move(name));
  }
  if (error && error != std::errc::not_a_directory && path_exists(below(root, folder))) {
    findings.error(findings.add_file(folder, ""), "unreadable",
                   fmt::format("cannot read the folder: {}", error.message()));
  }
  std::sort(names.begin(), names.end());
  return names;
}

}  // namespace ts
