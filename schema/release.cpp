#include "schema/release.hpp"

#include <algorithm>
#include <array>
#include <ctime>

#include "schema/text.hpp"

namespace ts {
namespace {

Strings parts_of_id(std::string_view id) {
  return split(id.substr(id.starts_with('v') ? 1 : 0), '.');
}

}  // namespace

bool is_release_id(std::string_view id) {
  const Strings parts = parts_of_id(id);
  return id.size() <= kLongestReleaseId && !parts.empty() && !id.ends_with('.') &&
         std::ranges::all_of(parts, [](const std::string& part) {
           return !part.empty() && part.find_first_not_of("0123456789") == std::string::npos;
         });
}

int compare_release_ids(std::string_view a, std::string_view b) {
  Strings first = parts_of_id(a);
  Strings second = parts_of_id(b);
  const std::size_t count = std::max(first.size(), second.size());
  for (Strings* parts : {&first, &second}) {
    parts->resize(count);
    // Of one length, numbers of any size compare as text.
    for (std::string& part : *parts) {
      part.insert(0, kLongestReleaseId - std::min(part.size(), kLongestReleaseId), '0');
    }
  }
  return join(first, "").compare(join(second, ""));
}

Age age_of(const Release& run, const Release& recorded) {
  if (!run.id.empty() && !recorded.id.empty()) {
    return compare_release_ids(run.id, recorded.id) < 0 ? Age::Older : Age::Current;
  }
  if (run.files_time && recorded.files_time && run.files_time != recorded.files_time) {
    return run.files_time < recorded.files_time ? Age::Older : Age::Current;
  }
  // The times do not tell. Where only one has an ID, the team has just begun to give them.
  if (!run.id.empty()) return Age::Current;
  const bool has_only_time = run.files_time && !recorded.files_time;
  return recorded.id.empty() || has_only_time ? Age::Unknown : Age::Older;
}

std::string describe(const Release& release) {
  if (!release.id.empty()) return "release " + release.id;
  return release.files_time ? "the release of " + utc_time(*release.files_time) : "another release";
}

std::string utc_time(std::int64_t microseconds) {
  const std::time_t seconds = microseconds / 1'000'000;
  std::tm parts{};
  gmtime_r(&seconds, &parts);
  std::array<char, 32> text{};
  std::strftime(text.data(), text.size(), "%Y-%m-%dT%H:%M:%SZ", &parts);
  return text.data();
}

}  // namespace ts
