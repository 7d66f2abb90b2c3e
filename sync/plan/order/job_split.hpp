// When each change to a table runs, if some of them are jobs. A job may take hours, so all that
// does not rest on one goes first.
#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "schema/change.hpp"

namespace ts {

enum class Timing : std::uint8_t { Early, Job, Late };

// Each starts from the table as the one before leaves it.
struct SplitEdit {
  TableEdit early{};
  std::vector<TableEdit> jobs{};  // one for each second name, and then one for all the rest
  TableEdit late{};
};

class JobSplit {
 public:
  // For a change that is no job, and comes next in `edit`.
  Timing timing_of(const Change& change, const TableEdit& edit) const;

  // Of the last change of `edit`.
  void record(const TableEdit& edit, Timing timing);

  bool is_empty() const { return timings_.empty(); }
  bool has_jobs() const;
  SplitEdit split(const TableEdit& edit) const;

 private:
  std::map<std::size_t, Timing> timings_;  // by position; none that is early
};

// Whether the change has to wait for one that a job makes, or that waits for a job itself.
bool must_follow(const Change& change, const Change& job);

}  // namespace ts
