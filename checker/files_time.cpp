#include "checker/files_time.hpp"

#include <sys/stat.h>

#include <algorithm>
#include <chrono>
#include <set>

#include "checker/files.hpp"
#include "schema/table/table.hpp"

namespace ts {
namespace {

using std::chrono::microseconds;

// Tools that flatten times choose 1970, 1980 or 1985.
constexpr microseconds kEarliest =
    std::chrono::sys_days(std::chrono::year(2000) / 1 / 1).time_since_epoch();

microseconds time_of(const timespec& time) {
  constexpr std::time_t kLatest = 1LL << 40U;  // more would overflow
  return std::chrono::seconds(std::clamp<std::time_t>(time.tv_sec, 0, kLatest)) +
         microseconds(time.tv_nsec / 1000);
}

// All zero if there is no such path.
struct stat status_of(const std::string& path) {
  struct stat status {};
  stat(path.c_str(), &status);
  return status;
}

// A switch of branches may do no more than delete a file. That shows in a folder which changed
// after the last of the files was put in place. Unpacking an image changes folders too, but no
// later than their files.
microseconds time_of_deletion(const std::set<std::string>& folders) {
  microseconds changed{};
  microseconds filled{};
  for (const std::string& folder : folders) {
    changed = std::max(changed, time_of(status_of(folder).st_mtim));
    Findings ignored;
    for (const std::string& name : list_folder("", folder, ignored)) {
      const struct stat entry = status_of(below(folder, name));
      if (!S_ISDIR(entry.st_mode)) filled = std::max(filled, time_of(entry.st_ctim));
    }
  }
  return changed > filled ? changed : microseconds();
}

}  // namespace

std::optional<std::int64_t> files_time(const std::string& root, const Strings& files) {
  microseconds newest{};
  // These two may have lost their last file.
  std::set<std::string> folders = {below(root, kExtrasFolder), below(root, kViewFolder)};
  for (const std::string& file : files) {
    const std::string path = below(root, file);
    newest = std::max(newest, time_of(status_of(path).st_mtim));
    folders.insert(path.substr(0, path.rfind('/')));
  }
  newest = std::max(newest, time_of_deletion(folders));
  const auto latest = std::chrono::system_clock::now().time_since_epoch() + std::chrono::hours(1);
  if (newest < kEarliest || newest > std::chrono::floor<microseconds>(latest)) return std::nullopt;
  return newest.count();
}

}  // namespace ts
