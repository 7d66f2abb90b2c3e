// Which step runs next, so that one table's trouble stays with that table.
#pragma once

#include <functional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "dialects/connection.hpp"
#include "schema/step.hpp"

namespace ts {

class Schedule {
 public:
  // Takes one step, or several that share a commit, and says whether they ran. If not, what depends
  // on them is left out as after a failure. Throws DatabaseError and Setback.
  using Runner = std::function<bool(std::span<const Step>)>;

  // The steps that have run are moved to the front, and counted in `applied`.
  Schedule(std::vector<Step>& steps, std::size_t& applied) : steps_(steps), applied_(applied) {}

  // Runs steps until one fails, and says whether one did. A later call goes on with what does not
  // depend on that one. Throws a fault that no other table would be spared.
  bool run_to_failure(const Runner& run);

  // For SQLite, which has rolled back all steps. None of a failed table will run again.
  void start_over();

  std::span<const Step> left() const { return std::span(steps_).subspan(applied_); }

  // Of all failures so far; empty if there was none.
  std::string errors() const;

 private:
  bool depends_on_failure(const Step& step) const;
  void give_up(const Step& step) { failed_.insert(step.id); }
  std::size_t group_size() const;

  std::vector<Step>& steps_;
  std::size_t& applied_;
  std::size_t next_ = 0;
  std::size_t alone_until_ = 0;   // the steps before this one share no commit
  std::set<std::size_t> failed_;  // the ids of the steps that failed, or were left out
  Strings errors_;
};

}  // namespace ts
