// The order of a service's releases.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace ts {

constexpr const char* kHistoryTable = "tablesync_history";

constexpr std::size_t kLongestReleaseId = 64;

struct Release {
  std::string id{};                          // empty if none was given
  std::optional<std::int64_t> files_time{};  // in microseconds since 1970; nothing if it is absurd

  bool operator==(const Release&) const = default;
};

// A semantic version such as 1.4.0-rc.1+abc, with any count of numbers, after an optional `v`.
bool is_release_id(std::string_view id);

// Negative if `a` comes first. A missing number counts as 0, and the build does not count.
int compare_release_ids(std::string_view a, std::string_view b);

enum class Age : std::uint8_t { Older, Current, Unknown };

// How `run` stands to the release that was recorded. A newer one is current too.
Age age_of(const Release& run, const Release& recorded);

// "release 1.2", or "the release of 2026-01-31T23:59:00Z".
std::string describe(const Release& release);

// "2026-01-31T23:59:00Z"
std::string utc_time(std::int64_t microseconds);

}  // namespace ts
