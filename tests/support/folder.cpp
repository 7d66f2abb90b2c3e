#include "tests/support/folder.hpp"

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>

namespace ts::test {

namespace fs = std::filesystem;

Folder::Folder() : path_(fs::temp_directory_path() / "tablesync-test-XXXXXX") {
  if (!mkdtemp(path_.data())) throw std::runtime_error("cannot make " + path_);
}

Folder::~Folder() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

void Folder::write(const std::string& name, const std::string& content) const {
  fs::create_directories(fs::path(path(name)).parent_path());
  std::ofstream(path(name), std::ios::binary) << content;
}

std::string Folder::read(const std::string& name) const { return read_whole(path(name)); }

bool Folder::has(const std::string& name) const { return fs::exists(path(name)); }

void Folder::remove(const std::string& name) const { fs::remove_all(path(name)); }

std::string read_whole(const std::string& path) {
  const std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot read " + path);
  std::ostringstream content;
  content << file.rdbuf();
  return content.str();
}

std::string source_path(const std::string& name) { return SOURCE_DIR "/" + name; }

std::string build_path(const std::string& name) { return BINARY_DIR "/" + name; }

std::string corpus_path(const std::string& name) {
  const char* corpus = std::getenv("TABLESYNC_CORPUS");
  return corpus && *corpus ? std::string(corpus) + "/" + name : "";
}

std::string setting(const std::string& name) {
  const std::string variable = "TABLESYNC_TEST_" + name;
  if (const char* value = std::getenv(variable.c_str())) return value;
  throw std::runtime_error(variable + " is not set; run the tests with scripts/test");
}

}  // namespace ts::test
