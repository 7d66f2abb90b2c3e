// The managed objects that are made, replaced and held back as one.
#pragma once

#include "dialects/dialect.hpp"

namespace ts {

// A view may have had another main table before.
struct ObjectGroup {
  std::string table;
  std::string name;

  bool is_view() const { return name.starts_with("view"); }
  bool has(const ManagedObject& object) const {
    return group_of(object) == name && (is_view() || object.table == table);
  }
  ManagedObjects among(const ManagedObjects& objects) const;
};

// Of the objects on these tables.
std::vector<ObjectGroup> groups_of(const ManagedObjects& wanted, const ManagedObjects& existing,
                                   const Strings& tables);

bool is_same(const ManagedObjects& old, const ManagedObjects& fresh);
bool is_marker(const ManagedObject& object);
bool has_triggers(const ManagedObjects& objects);

Step plain_step(const std::string& table, Phase phase, std::string summary, std::string statement);

// The sign comes before the first trigger, and goes after the last.
void add_trigger_sign(bool had_sign, const ManagedObjects& after, const BehaviourDialect& dialect,
                      std::vector<Step>& steps);

}  // namespace ts
