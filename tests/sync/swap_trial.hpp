// A table whose indexed column `a` is to be widened by a shadow. The columns after it have values
// of their own, so that a row which is read at the wrong offsets shows.
#pragma once

#include "sync/saved/script.hpp"
#include "tests/sync/trial.hpp"

namespace ts::test {

class SwapTrial : public Trial {
 public:
  explicit SwapTrial(const std::string& engine) : Trial(engine) {
    sql("CREATE TABLE t (id INT PRIMARY KEY, a INT NOT NULL, z INT NOT NULL, n INT NOT NULL, KEY a "
        "(a))");
    sql("INSERT INTO t VALUES (1, 11, 21, 31)");
    sql("CREATE TABLE c (id INT PRIMARY KEY, t INT, FOREIGN KEY (t) REFERENCES t (id))");
    use_project(folder_);
    policy.online = true;
  }

  // Of a release that swapped in the way that corrupts the table.
  SavedPlan faulty_plan() const { return read_plan(read_whole(folder_ + "/mysql.json")); }

  // Leaves the table as that release did when it stopped so many steps before its end.
  void run_faulty_plan(int steps_left) {
    std::vector<Step> steps = faulty_plan().plan.steps;
    steps.resize(steps.size() - steps_left);
    std::string script;
    for (const Step& step : steps) script += sql_of(step);
    pipe(script);
  }

  // An instant change makes the server load the table from its dictionary.
  void check_widened() {
    CHECK(helpers() == "");
    check_in_sync();
    sql("ALTER TABLE t ADD later INT");
    sql("INSERT INTO t VALUES (2, 5000000000, 22, 32, 42)");
    for (const std::string index : {"PRIMARY", "a"}) {
      CHECK(sql("SELECT * FROM t FORCE INDEX (" + index + ") WHERE a > 0 ORDER BY id") ==
            "1|11|21|31|NULL;2|5000000000|22|32|42");
    }
  }

 private:
  std::string folder_ = source_path("tests/sync/stored/swap_3");
};

}  // namespace ts::test
