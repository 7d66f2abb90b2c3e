// The permissions that the files ask for, as far as the tables can have them before their jobs and
// without the changes that are held back. They never allow more than the files do.
#pragma once

#include "sync/plan/diff/matching.hpp"
#include "sync/plan/plan.hpp"

namespace ts {

// Whether a job of the plan has yet to give the table this second name of a column.
bool is_new_mirror(const Plan& plan, const std::string& table, const std::string& column);

class Interim {
 public:
  // `planned` are the tables as the plan leaves them. Without `can_look_up`, no policy reads
  // another table.
  Interim(const Schema& declared, const TablesByName& planned, const Plan& plan,
          const Dialect& dialect, bool can_look_up);

  // Whether all that the objects name is there before the jobs, just as the files declare it.
  bool has_all_for(const ManagedObjects& objects) const;

  // Those of the table's objects that are for clients.
  ManagedObjects permissions_of(const std::string& table, const ManagedObjects& existing) const;

 private:
  // The column as it stands, under the name that it has until then. Nothing if it is missing.
  std::optional<DeclaredColumn> standing(const std::string& table, const std::string& name) const;

  bool rename_fields(AccessRule& value, const std::string& table, bool is_policy) const;
  AccessRule narrowed(AccessRule rule, const std::string& table, bool is_policy,
                      bool is_negated = false) const;
  DeclaredTable standing(const DeclaredTable& table) const;

  const Schema& declared_;
  const TablesByName& planned_;
  const Plan& plan_;
  const Dialect& dialect_;
  bool can_look_up_;
  Schema standing_;
};

}  // namespace ts
