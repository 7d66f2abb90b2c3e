// A table `t` with rows, and files that ask for a job on it.
#pragma once

#include <array>

#include "tests/sync/trial.hpp"

namespace ts::test {

enum class JobKind : std::uint8_t { Widen, WidenId, Convert, KeepOld, Retire };
inline constexpr std::array kJobKinds = {JobKind::Widen, JobKind::WidenId, JobKind::Convert,
                                         JobKind::KeepOld, JobKind::Retire};

// Those of `engines()` that have jobs.
Strings job_engines();

// Those of them whose server cannot change a type online by itself.
Strings helper_engines();
Strings my_helper_engines();  // without PostgreSQL

// Those of `names` but a MySQL that is too old for a shadow column which is added instantly.
Strings with_shadows(Strings names);

// The quoted name of the copy that a job on MySQL is filling.
std::string copy_sql(Trial& trial);

// `id`, `a` and the unique `code` all count from 1. A rename makes `b` of `a`.
class JobTrial : public Trial {
 public:
  JobTrial(const std::string& server, JobKind kind, int rows);

  // Finishes a job that is left, so that the rows are read after its last statement.
  ~JobTrial();

  // Makes the table anew.
  void start_over();

  // The files from before the job.
  void set_old_files();
  void set_new_files();

  // Whether `column` has this type, as messages spell it.
  bool has_type(const std::string& column, const std::string& type);

  // Syncs with no time to spare, which takes the job one safe point further.
  Outcome step();

  // Calls `action` once, just before the first statement that has these words.
  void before(const std::string& words, const std::function<void()>& action);

 private:
  JobKind kind_;
  int rows_;
};

}  // namespace ts::test
