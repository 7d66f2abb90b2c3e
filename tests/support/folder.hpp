// Files for a test to work on, and the places that tests read from.
#pragma once

#include <string>

namespace ts::test {

// A temporary folder that goes with the object.
class Folder {
 public:
  Folder();
  Folder(const Folder&) = delete;
  Folder& operator=(const Folder&) = delete;
  ~Folder();

  const std::string& path() const { return path_; }
  std::string path(const std::string& name) const { return path_ + "/" + name; }

  // Makes the folders on the way.
  void write(const std::string& name, const std::string& content) const;
  std::string read(const std::string& name) const;
  bool has(const std::string& name) const;
  void remove(const std::string& name) const;

 private:
  std::string path_;
};

std::string read_whole(const std::string& path);

// Below the checkout, and below the build folder.
std::string source_path(const std::string& name);
std::string build_path(const std::string& name);

// Below TABLESYNC_CORPUS, a folder of real table files. Empty if that is not set.
std::string corpus_path(const std::string& name);

// TABLESYNC_TEST_<name>, as `scripts/servers` sets it. Throws if it is not set.
std::string setting(const std::string& name);

}  // namespace ts::test
