// A file that has no name on any disk, for secrets that a library or a program takes only by path.
#pragma once

#include <string>
#include <string_view>

namespace ts {

class MemoryFile {
 public:
  // Throws DatabaseError.
  explicit MemoryFile(std::string_view content = "");
  MemoryFile(const MemoryFile&) = delete;
  MemoryFile& operator=(const MemoryFile&) = delete;
  ~MemoryFile();

  int fd() const { return fd_; }

  // Good for this process, and for a child that has inherited `fd`.
  std::string path() const;

 private:
  int fd_;
};

}  // namespace ts
