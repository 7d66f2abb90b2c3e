// Steps of one table's edit, each a transaction of its own.
#pragma once

#include <string>
#include <vector>

#include "schema/change.hpp"
#include "schema/step.hpp"

namespace ts::postgres {

class StepList {
 public:
  StepList(const TableEdit& edit, const std::string& schema) : edit_(edit), schema_(schema) {}

  // Empty if names follow the search path, which `qualified` allows for.
  const std::string& schema() const { return schema_; }

  // The table as SQL. Steps of the phases before Phase::Rename need its old name.
  std::string table() const;
  std::string old_table() const;

  std::string alter_sql(const std::string& clauses) const;
  std::string drop_constraint_sql(const std::string& name) const;

  Step& add(const Change& change, Phase phase, Strings statements);

  // Adds it NOT VALID and then validates it, so that no strong lock lasts through the scan.
  void add_constraint(const Change& change, Phase phase, const std::string& name,
                      const std::string& sql);
  void validate_constraint(const Change& change, Phase phase, const std::string& name);
  void drop_constraint(const Change& change, Phase phase, const std::string& name);

  // Drops the constraint `name`, and gives that name to its successor.
  void take_name(const Change& change, Phase phase, const std::string& successor,
                 const std::string& name);

  std::vector<Step> steps;

 private:
  const TableEdit& edit_;
  const std::string& schema_;
};

}  // namespace ts::postgres
