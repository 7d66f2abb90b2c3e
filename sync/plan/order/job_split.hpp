// When each change to a table runs, if some of them wait for its rows, or are jobs. A job may take
// hours, so all that does not rest on one goes first.
#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "dialects/dialect.hpp"

namespace ts {

// In the order in which they run.
enum class Timing : std::uint8_t { Early, AfterRows, EndFills, Drop, Job, Late };

// Each starts from the table as the one before leaves it.
struct SplitEdit {
  TableEdit early{};
  std::map<Timing, TableEdit> between{};  // none that is empty
  std::vector<TableEdit> jobs{};          // one for each second name, and then one for all the rest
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

  SplitEdit split(const TableEdit& edit, const Dialect& dialect) const;

  // All changes but the early ones, from the table as those leave it.
  TableEdit rest_of(const TableEdit& edit) const;

 private:
  TableEdit early_part(const TableEdit& edit) const;

  std::map<std::size_t, Timing> timings_;  // by position; none that is early
};

// Whether the change has to wait for one that is not early.
bool must_follow(const Change& change, const Change& job);

}  // namespace ts
