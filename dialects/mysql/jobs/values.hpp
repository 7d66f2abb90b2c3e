// The value that a column has after a job, in terms of its value before.
#pragma once

#include "dialects/mysql/jobs/helpers.hpp"

namespace ts::mysql {

class NewValues {
 public:
  NewValues(const TableEdit& job, Flavor flavor) : job_(job), flavor_(flavor) {}

  // `row` is "NEW.", "OLD." or nothing. A value that does not fit gives a blank, so that its write
  // succeeds, and ends the job later.
  std::string value(const std::string& column, std::string_view row = "") const;

  // The same for NEW in a BEFORE INSERT trigger: see zero_sql.
  std::string inserted_value(const std::string& column) const;

  // True for a row with such a value. Empty if there can be none.
  std::string misfit(std::string_view row = "") const;

  // Adds the step from which such a value fails its write, if there can be one. Nothing else keeps
  // one from coming in between the last count and the swap. Gives the triggers that it makes.
  std::vector<Helper> add_guards(const std::string& job_name, JobSteps& steps) const;

 private:
  Conversion way_of(const std::string& column, const std::string& old_value) const;
  std::string value_from(const std::string& column, const std::string& old_value) const;

  const TableEdit& job_;
  Flavor flavor_;
};

}  // namespace ts::mysql
