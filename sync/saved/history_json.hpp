// What the cells of tablesync_history hold. Users' databases hold this, so a change that an earlier
// release would misread needs a new kHistoryFormat.
#pragma once

#include <stdexcept>

#include "sync/plan/releases/versions.hpp"

namespace ts {

constexpr int kHistoryFormat = 1;
constexpr std::size_t kLargestDetails = std::size_t{64} << 10U;
constexpr std::size_t kLargestVersions = std::size_t{1} << 20U;

class DamagedHistory : public std::runtime_error {
 public:
  DamagedHistory() : std::runtime_error("a row is damaged") {}
};

struct RecordedStep {
  std::string table{};
  Strings summary{};
  std::string sql{};
  std::optional<std::int64_t> milliseconds{};  // nothing unless it is known to have run
};

struct RunDetails {
  std::string command{};
  bool rollback = false;
  std::optional<std::int64_t> files_time{};
  std::vector<RecordedStep> steps{};
  std::vector<Held> held{};  // without queries and fixes
  std::string error{};
  std::int64_t left_out = 0;  // steps and held changes, for the sake of kLargestDetails
};

// All are ASCII, which every encoding of a database has.
std::string write_details(const RunDetails& details);
std::string write_versions(const Versions& versions);
std::string write_entry(const ReleaseEntry& entry);

// These throw DamagedHistory.
RunDetails read_details(std::string_view text);
Versions read_versions(std::string_view text);
ReleaseEntry read_entry(std::string_view text);

}  // namespace ts
