// A project's optional tablesync.json.
#pragma once

#include "app/settings/settings.hpp"
#include "checker/json.hpp"

namespace ts {

constexpr const char* kProjectFile = "tablesync.json";

class ProjectFile {
 public:
  // Checks every member, whichever command runs. Throws UsageError, with the fault's position.
  explicit ProjectFile(std::string project);

  bool has(const Flag& flag) const;

  // Sets a flag that the file has. Its paths start at the project's folder.
  void give(const Flag& flag, Settings& settings) const;

 private:
  std::string project_;
  Json json_;
};

}  // namespace ts
