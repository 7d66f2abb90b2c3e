// What keeps the triggers, policies and views of a group from being made, replaced or dropped.
#pragma once

#include "sync/plan/behaviour/groups.hpp"
#include "sync/plan/diff/matching.hpp"
#include "sync/plan/diff/survey.hpp"

namespace ts {

// Why the triggers of the group would miss rows, if a foreign key of the table is the cause.
std::optional<Obstacle> blind_spot_of(std::string_view group, const Schema& declared,
                                      const DeclaredTable& table, const LiveTable& live,
                                      const Dialect& dialect);

// In each method, `old` are the group's objects in the database, and `fresh` those of the files.
class GroupObstacles {
 public:
  // The last three are as the plan has left them so far.
  GroupObstacles(const Schema& declared, const Catalog& catalog, const Survey& survey,
                 const Dialect& dialect, const TablesByName& tables, const ManagedObjects& objects,
                 const std::vector<Held>& held)
      : declared_(declared),
        catalog_(catalog),
        survey_(survey),
        dialect_(dialect),
        tables_(tables),
        objects_(objects),
        held_(held) {}

  // The first of all those below.
  std::optional<Obstacle> of(const ObjectGroup& group, const ManagedObjects& old,
                             const ManagedObjects& fresh) const;

  // Why the files have no say over the objects, permissions included.
  std::optional<Obstacle> left_alone(const ObjectGroup& group, const ManagedObjects& old,
                                     const ManagedObjects& fresh) const;

  // Why they may not drop the group's triggers or its view. Permissions come from no side folder.
  std::optional<Obstacle> lost_folder(const ObjectGroup& group, const ManagedObjects& old,
                                      const ManagedObjects& fresh) const;

  std::optional<Obstacle> engine_obstacle(const ObjectGroup& group, const ManagedObjects& old,
                                          const ManagedObjects& fresh) const;
  std::optional<Obstacle> unready(const Reference& reference, const ObjectGroup& group) const;
  std::optional<Obstacle> blind_spot(const ObjectGroup& group) const;
  std::optional<Obstacle> uncountable(const DeclaredTable& child) const;

 private:
  const LiveTable* planned(const std::string& name) const { return table_named(tables_, name); }
  bool has_job(const std::string& table) const;
  bool has_more_rules(const ManagedObjects& some, const ManagedObjects& others) const;

  const Schema& declared_;
  const Catalog& catalog_;
  const Survey& survey_;
  const Dialect& dialect_;
  const TablesByName& tables_;
  const ManagedObjects& objects_;
  const std::vector<Held>& held_;
};

}  // namespace ts
