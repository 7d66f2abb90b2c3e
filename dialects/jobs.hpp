// What the jobs of all engines share.
#pragma once

#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "dialects/common.hpp"

namespace ts {

// Reads SQL from a catalog, in which every name is in quotes. `literal` writes each of
// PostgreSQL's strings anew. With none, the SQL is MySQL's, and its strings stay as they are.
ColumnText column_text(std::string_view sql, const LiveTable& table, Quote literal);

// Moves the columns, indexes and constraints that have a helper's name to the table's helpers.
void set_helpers_aside(LiveTable& table);

// The same for one column of any name.
void set_column_aside(LiveTable& table, std::string name, std::string job, bool is_ready);

// Null if the table has no such helper.
const Helper* find_helper(const LiveTable& table, Helper::Kind kind, std::string_view name);

// The jobs that these helpers belong to, each once.
Strings jobs_of(const std::vector<Helper>& helpers);

// Null unless the job gives a column a second name.
const AddColumn* mirror_in(const TableEdit& job);

// The columns whose type the job changes, each once.
Strings retyped_columns(const TableEdit& job);

// Whether the column's new type refuses some values of its old one.
bool can_misfit(const TableEdit& job, const std::string& column);

// Converts or Shrinks, if the job does, and the effects of its changes of type.
void add_type_hazards(const TableEdit& job, Step& step);

// What the helpers of a job that replaces these columns are made for.
std::string purpose_of(const TableEdit& job, const Strings& columns);

// A hash of all that has to outlive the replacement of these columns.
// A swap takes the privileges as they then are. The earlier form, which older saved plans have,
// covers those too.
std::string basis_of(const LiveTable& table, const Strings& columns, bool is_earlier_form = false);

// The first of the table's own obstacles that is of this scope, and on one of the columns if it
// names any.
std::optional<Obstacle> listed_obstacle(const LiveTable& table, JobObstacle::Scope scope,
                                        const Strings& columns = {});

// A step of JobDialect::removal.
Step removal_step(const LiveTable& table, StepKind kind, Strings statements);

// The steps of one job. Each says what the job is for, and then its own share of that.
class JobSteps {
 public:
  explicit JobSteps(const TableEdit& job);

  Step& add(std::string_view stage, StepKind kind, Strings statements,
            std::initializer_list<Hazard> hazards = {});

  // Takes the step that an engine's `fill_of` gives.
  void add_fill(const Step& fill) {
    add("fill the rows", fill.kind, fill.statements, {Hazard::UpdatesRows});
  }

  // The job needs as much free space as its table takes.
  std::vector<Step> finish();

 private:
  const TableEdit& job_;
  std::string purpose_;
  std::vector<Step> steps_;
};

}  // namespace ts
