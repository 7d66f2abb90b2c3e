// A temporary folder for a fuzzer's files.
#pragma once

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>

namespace ts::test {

class Scratch {
 public:
  Scratch() {
    if (!mkdtemp(path_.data())) std::abort();
  }
  ~Scratch() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  const std::string& path() const { return path_; }

  // An empty text leaves the file out.
  void write(const std::string& name, std::string_view text) const {
    const std::filesystem::path file = std::filesystem::path(path_) / name;
    std::filesystem::create_directories(file.parent_path());
    std::filesystem::remove(file);
    if (!text.empty()) std::ofstream(file, std::ios::binary) << text;
  }

 private:
  std::string path_ = std::filesystem::temp_directory_path() / "tablesync-fuzz-XXXXXX";
};

}  // namespace ts::test
