#include "app/disk.hpp"

#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <system_error>
#include <utility>

#include "app/api.hpp"
#include "checker/encoding.hpp"
#include "checker/files.hpp"

namespace ts {
namespace {

constexpr std::size_t kLargestInput = std::size_t{256} << 20U;

using File = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

std::string cannot(std::string_view verb, const std::string& path) {
  return fmt::format("cannot {} {}: {}", verb, path, std::generic_category().message(errno));
}

std::string parent_of(const std::string& path) {
  const std::size_t slash = path.rfind('/');
  return slash == std::string::npos ? "." : path.substr(0, std::max<std::size_t>(slash, 1));
}

UsageError too_large(const std::string& path) {
  return UsageError(path + " is larger than 256 MiB");
}

// A pipe tells no size, and a file can grow. The bytes are kept in blocks until they are known to
// fit, since a string that grows takes up to twice its size.
std::string read_to_end(std::FILE* file, const std::string& path) {
  Strings blocks;
  std::size_t total = 0;
  std::array<char, 65'536> block{};
  while (const std::size_t size = std::fread(block.data(), 1, block.size(), file)) {
    total += size;
    if (total > kLargestInput) throw too_large(path);
    blocks.emplace_back(block.data(), size);
  }
  if (std::ferror(file)) throw UsageError(cannot("read", path));
  std::string bytes;
  bytes.reserve(total);
  for (const std::string& part : blocks) bytes += part;
  return bytes;
}

}  // namespace

std::string read_named_file(const std::string& path) {
  const File file(std::fopen(path.c_str(), "re"), std::fclose);
  struct stat status {};
  if (!file || fstat(fileno(file.get()), &status) != 0) throw UsageError(cannot("read", path));
  if (std::cmp_greater(status.st_size, kLargestInput)) throw too_large(path);
  Decoded decoded = decode_text(read_to_end(file.get(), path));
  if (!decoded.problem.empty()) throw UsageError(fmt::format("{}: {}", path, decoded.problem));
  return std::move(decoded.text);
}

bool is_writable_folder(const std::string& folder) {
  if (path_exists(folder)) return is_folder(folder) && access(folder.c_str(), W_OK | X_OK) == 0;
  return parent_of(folder) != folder && is_writable_folder(parent_of(folder));
}

bool create_file(const std::string& path, std::string_view text) {
  std::error_code error;
  std::filesystem::create_directories(parent_of(path), error);  // or else the file fails too
  const File file(std::fopen(path.c_str(), "wxe"), std::fclose);
  if (!file && errno == EEXIST) return false;
  if (!file) throw std::runtime_error(cannot("write", path));
  const bool whole = std::fwrite(text.data(), 1, text.size(), file.get()) == text.size();
  if (whole && std::fflush(file.get()) == 0) return true;
  // Half a script would still run.
  const std::string problem = cannot("write", path);
  unlink(path.c_str());
  throw std::runtime_error(problem);
}

void replace_file(const std::string& path, std::string_view text) {
  std::string draft = path + ".new";
  while (!create_file(draft, text)) draft += '~';
  if (std::rename(draft.c_str(), path.c_str()) == 0) return;
  const std::string problem = cannot("write", path);
  unlink(draft.c_str());
  throw std::runtime_error(problem);
}

}  // namespace ts
