// The policy: which changes to one table are applied, and which are held back.
#pragma once

#include <optional>
#include <string>

#include "sync/plan/diff/names.hpp"
#include "sync/plan/diff/survey.hpp"
#include "sync/plan/order/job_split.hpp"
#include "sync/plan/order/row_work.hpp"
#include "sync/plan/plan.hpp"
#include "sync/plan/policy/row_checks.hpp"
#include "sync/plan/policy/ties.hpp"

namespace ts {

// What the planners of all tables share.
struct PlanContext {
  const Dialect& dialect;
  const Policy& policy;
  const RowCounter& counter;
  NameSpace names;
  const Verdicts& verdicts;
  const RunningJobs& jobs;
  Ties& ties;
  Plan plan{};
  Strings extensions{};  // of all tables
  Strings changing{};    // the tables that differ
  bool has_renames = false;
  std::vector<RowWork> row_work{};
  std::vector<RowWork> awaited_fills{};  // all that the catalog shows to be pending, with no steps

  StepOptions step_options() const { return {policy.online_tool, policy.allow_blocking}; }

  // Holds back a column, or for "" the table, if another release has renamed it away.
  bool holds_renamed(const std::string& table, const std::string& column);
};

Stake fill_stake(const std::string& column);
Stake drop_stake();  // of all that a table loses in one run

// Takes one change at a time, and decides it on the table as the changes before it leave it.
class TablePlanner {
 public:
  // `declared` is native.
  TablePlanner(TableEdit edit, DeclaredTable declared, PlanContext& context)
      : edit_(std::move(edit)), declared_(std::move(declared)), context_(context) {}

  const DeclaredTable& declared() const { return declared_; }
  TableEdit& edit() { return edit_; }
  const TableEdit& edit() const { return edit_; }
  bool has_jobs() const { return job_split_.has_jobs(); }

  // Each adds the change to the edit or holds it back, and says whether it was added.
  bool consider(Change change);

  // For a change that ends a column's name. Our checks on that go too, and first if they are in the
  // way.
  bool consider_leaving(const std::string& old_name, const Change& change);

  // `target` is null if its table is held back.
  bool consider(const AddForeignKey& change, const TableEdit* target, bool target_has_jobs = false);

  // Takes Differences::changes.
  void consider_all(const std::vector<Change>& changes);

  // From now on, the table is planned as if no file declared the column. `live_name` may be the
  // same column, and so keeps its indexes, keys and checks.
  void leave_out_column(const std::string& name, const std::string& live_name);

  // Comes after all other changes.
  void advance_sequences();

  // In lookup_rows.cpp and removals.cpp. Both come after `consider_all`, and the second after the
  // keys of all tables.
  void consider_rows();
  void consider_removals();

  // The steps of the edit, after those that remove the helpers for which it has no use.
  std::vector<Step> steps();

 private:
  // How a change fares if rows offend against it.
  struct RowTest {
    std::optional<RowCheck> check{};
    Level level = Level::Blocked;
    Reason reason = Reason::Data;
    std::string_view advice = "correct them and run again, or give it a `repair`";
    std::optional<FixRequest::Kind> fix_request{};
  };
  using RowTests = std::vector<RowTest>;

  bool is_another_runs(const Change& change);  // and then held back
  std::optional<Obstacle> running_job() const;
  bool admit_type(const ChangeType& change);
  bool admit_conversion(const ChangeType& change);
  bool admit_column(AddColumn change);
  // `target` is that of a foreign key.
  bool admit(Change change, const TableEdit* target = nullptr, bool is_late = false);
  bool passes(const Stake& stake, const RowTest& test, bool has_sql);
  RowTests row_tests_of(const Change& change, const TableEdit& edit, const TableEdit* target) const;
  void require_primary_key();
  bool rests_on(const Change& change, const Strings& columns) const;
  std::optional<Obstacle> obstacle_on(const LiveTable& table, const Change& change) const;
  std::optional<Obstacle> obstacle(const Change& change) const {
    return obstacle_on(edit_.after, change);
  }

  // In fills.cpp.
  struct PendingFill {
    std::string column;
    std::string sql;
    Filling filling;
    bool is_tested;  // the rows have been asked before the run
  };
  void begin_fills();
  bool admit_fill(const DeclaredColumn& column, Filling filling);
  bool can_foresee(const std::string& column, const std::string& sql) const;
  void end_fills();
  std::vector<Step> fill_steps(const PendingFill& fill, const LiveTable& table);
  Conversion assignment_of(const DeclaredColumn& column, const std::string& sql) const;
  Fill fill_of(const PendingFill& pending, const LiveTable& table) const;
  std::optional<RowCheck> misfills(const PendingFill& pending, const TableEdit& edit) const;
  std::vector<Step> trigger_removals(const std::string& table, const Strings& names,
                                     Phase phase) const;

  // In repairs.cpp.
  struct Mending {
    Strings statements{};
    Strings renames{};  // what the first ones do, which only rename values
  };
  Mending mending_of(const Change& change) const;
  bool awaits_rows(const Change& change) const;
  void loosen_enum(AddCheck& change);
  void defer(const Change& change, const TableEdit* target, const Mending& mending);
  bool waits_for_renames(const Stake& stake);   // and is then held back
  bool is_set_back(const std::string& change);  // likewise

  // In removals.cpp.
  bool may_drop(const Change& change);
  void finish_drops(std::vector<Step>& steps) const;

  // In blocking.cpp. The first gives nothing for a change that it has held back.
  std::optional<Timing> timing_of(const Change& change);
  bool admits_mirror(const Change& change);
  TableEdit job_with(const Change& change) const;
  std::optional<Obstacle> job_obstacle(const Change& change) const;
  bool is_large();
  bool passes_row_limit(const Change& change);
  bool has_begun_job() const;
  bool hold_for_paused_job(const Change& change);
  void report_faulty_triggers(const LiveTable& table);
  std::vector<Step> change_steps();
  std::vector<Step> later_steps(const TableEdit& part, Phase phase, Phase of_keys) const;
  std::vector<Step> removal_steps(const Strings& resumed);

  // All report the change as held back. Always false.
  bool hold(const Stake& stake, const Obstacle& obstacle);
  bool hold(const Change& change, Level level, Reason reason, std::string_view why);
  bool hold(const Change& change, Obstacle obstacle);
  Stake stake_of(const Change& change) const;

  TableEdit edit_;
  DeclaredTable declared_;
  PlanContext& context_;
  std::optional<bool> is_large_;
  JobSplit job_split_;
  Strings column_names_ = names_of(declared_.columns);  // all that the files declare
  Strings unmatched_columns_;
  std::vector<Change> paused_;  // that the table's job may be for; this run lacks the flags
  std::vector<PendingFill> fills_;
  Strings unfilled_;  // the existing columns whose fill is held back
  Strings awaited_;   // the columns whose rows are written before their rules are tested
  std::vector<Step> last_tests_;  // of the fills
  Strings kept_triggers_;         // of the fills
  Strings drop_notes_;            // for people
};

}  // namespace ts
