#include "dialects/memory_file.hpp"

#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <system_error>

#include "dialects/connection.hpp"

namespace ts {

MemoryFile::MemoryFile(std::string_view content) : fd_(memfd_create("tablesync", MFD_CLOEXEC)) {
  if (fd_ >= 0 && write(fd_, content.data(), content.size()) == std::ssize(content) &&
      fchmod(fd_, 0600) == 0) {
    return;
  }
  const std::string cause = std::generic_category().message(errno);
  if (fd_ >= 0) close(fd_);
  throw DatabaseError(Fault::Other, "cannot make a file in memory: " + cause);
}

MemoryFile::~MemoryFile() { close(fd_); }

std::string MemoryFile::path() const { return fmt::format("/proc/self/fd/{}", fd_); }

}  // namespace ts
