// What has to hold after a release, by the server's own word. A breach is thrown as a Failure.
#pragma once

#include <stdexcept>

#include "sync/plan/plan.hpp"
#include "tests/support/oracle/oracle.hpp"
#include "tests/sync/histories/model.hpp"

namespace ts::test::histories {

struct Failure : std::runtime_error {
  Failure(std::string broken, const std::string& details)
      : std::runtime_error(broken + ": " + details), promise(std::move(broken)) {}

  std::string promise;  // a shorter history has to break the same one
};

// Every row of `before` is in `after` with all its values, under whatever names. Only the project's
// counters may differ.
// Once a run has ended, a new column also has its fill.
void check_rows(const oracle::Records& before, const oracle::Records& after, const Model& project,
                bool has_ended);

// `live` has the facts of the new database `fresh`, but for what the run has reported in `held`.
// `abandoned` are the named checks and indexes that have left the files, and so stay.
void check_schema(const oracle::Facts& live, const oracle::Facts& fresh,
                  const std::vector<Held>& held, const Model& project, const Strings& abandoned);

// Each fact of `before` still holds.
void check_nothing_undone(const oracle::Facts& before, const oracle::Facts& after);

void check_counters(const oracle::Records& records, const Model& project);

}  // namespace ts::test::histories
