// The policy: which changes to one table are applied, and which are held back.
#pragma once

#include <optional>
#include <string>

#include "sync/plan/names.hpp"
#include "sync/plan/plan.hpp"
#include "sync/plan/row_checks.hpp"

namespace ts {

// What the judges of all tables share.
struct PlanContext {
  const Dialect& dialect;
  const Policy& policy;
  const RowCounter& counter;
  NameSpace names;
  Plan plan{};

  StepOptions options() const { return {policy.online_tool, policy.allow_blocking}; }
};

// Takes one change at a time, and judges it on the table as the changes before it leave it.
class TablePlanner {
 public:
  TablePlanner(TableEdit edit, std::string table, PlanContext& context)
      : edit_(std::move(edit)), table_(std::move(table)), context_(context) {}

  TableEdit& edit() { return edit_; }

  // Each adds the change to the edit or holds it back, and says whether it was added.
  bool consider(Change change);

  // `target` is null if its table is held back.
  bool consider(const AddForeignKey& change, const TableEdit* target);

  // Both report the change as held back. Always false.
  bool hold(const Change& change, Level level, Reason reason, std::string_view why);
  bool hold(const Change& change, const Obstacle& obstacle);

 private:
  // How a change fares if rows offend against it.
  struct RowTest {
    std::optional<RowCheck> check{};
    Level level = Level::Blocked;
    Reason reason = Reason::Data;
    std::string_view advice = "correct them, and run again";
    std::optional<FixRequest::Kind> fix_request{};
  };
  using RowTests = std::vector<RowTest>;

  bool admit_type(const ChangeType& change);
  bool admit_column(AddColumn change);
  bool admit(Change change, const RowTests& tests);
  bool passes(const Change& change, const RowTest& test);
  bool passes_size_rule(const Change& change);
  RowTests row_tests_of(const Change& change) const;
  std::optional<Obstacle> obstacle(const Change& change) const;

  TableEdit edit_;
  std::string table_;
  PlanContext& context_;
  std::optional<bool> is_large_;
};

}  // namespace ts
