#include "app/cli/env_files.hpp"

#include <cstdlib>

#include "app/disk.hpp"
#include "app/settings/dotenv.hpp"
#include "app/settings/targets.hpp"

namespace ts {

void load_env_files(const Strings& paths) {
  Strings texts;
  for (const std::string& path : paths) texts.push_back(read_named_file(path));
  for (const auto& [name, value] : read_dotenv(texts, environment)) {
    setenv(name.c_str(), value.c_str(), 0);
  }
}

}  // namespace ts
