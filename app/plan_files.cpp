#include "app/plan_files.hpp"

#include <fmt/core.h>

#include <array>
#include <ctime>
#include <stdexcept>

#include "app/disk.hpp"
#include "checker/files.hpp"

namespace ts {
namespace {

// In UTC, so that the files of a team sort in the order in which they were made.
std::string timestamp() {
  const std::time_t now = std::time(nullptr);
  std::tm parts{};
  std::array<char, 32> text{};
  std::strftime(text.data(), text.size(), "%Y%m%d%H%M%S", gmtime_r(&now, &parts));
  return text.data();
}

std::string safe_name(std::string_view label) {
  constexpr std::size_t kLongest = 64;
  std::string name = to_lower(label.substr(0, kLongest));
  for (char& c : name) {
    if ((c < 'a' || c > 'z') && (c < '0' || c > '9')) c = '_';
  }
  return name;
}

// Creating the script is what claims a name, also against another thread or process.
bool claim(const std::string& stem, const std::string& script) {
  return !path_exists(stem + ".json") && !path_exists(stem + ".down.sql") &&
         create_file(stem + ".sql", script);
}

}  // namespace

Strings save_plan_files(const std::string& folder, std::string_view label, const PlanFiles& files) {
  const std::string first = below(folder, fmt::format("{}_{}", timestamp(), safe_name(label)));
  std::string stem = first;
  for (int number = 2; !claim(stem, files.script); ++number) {
    stem = fmt::format("{}_{}", first, number);
  }
  Strings paths = {stem + ".sql"};
  const auto add = [&](const std::string& path, const std::string& text) {
    if (text.empty()) return;
    if (!create_file(path, text)) throw std::runtime_error(path + " exists already");
    paths.push_back(path);
  };
  add(stem + ".json", files.saved);
  add(stem + ".down.sql", files.undo);
  return paths;
}

}  // namespace ts
