// The input is a project's tablesync.json, and also a list of databases. Each is read or refused
// with a UsageError, and a listed URL is a part of its line.
#include <cstdint>
#include <cstdlib>

#include "app/disk.hpp"
#include "app/settings/db_list.hpp"
#include "app/settings/project_file.hpp"
#include "scratch.hpp"

namespace {

void read_project_file(const std::string& project) {
  ts::Settings settings{{.command = tablesync::Command::Sync, .project = project}};
  ts::complete(settings, ts::Environment::Ignored);
  if (settings.options.project != project || !settings.next_command.empty()) std::abort();
  ts::validate(settings.options);
}

void read_list(const std::string& path) {
  const ts::Strings lines = ts::split(ts::read_named_file(path), '\n');
  for (const auto& [line, url] : ts::read_db_list(path)) {
    if (url.empty() || !ts::trim(lines.at(line - 1)).starts_with(url)) std::abort();
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const ts::test::Scratch scratch;
  const std::string_view text(reinterpret_cast<const char*>(data), size);
  scratch.write(ts::kProjectFile, text);
  try {
    read_list(scratch.path() + "/" + ts::kProjectFile);
    read_project_file(scratch.path());
  } catch (const ts::UsageError&) {
    return 0;
  }
  return 0;
}
