// What the account can see of each table, and do to it.
#pragma once

#include <map>
#include <string>

#include "dialects/mysql/catalog/grants.hpp"
#include "dialects/mysql/engine.hpp"

namespace ts::mysql {

constexpr const char* kLockOnOneMember =
    "that takes a lock on the table, which would hold on one member of the cluster only";

class Account {
 public:
  Account(Connection& connection, const Instance& server);

  const Grants& grants() const { return grants_; }

  // A server variable that a change depends on, in lower case. Empty if the server lacks it.
  std::string variable(const std::string& name) const;

  // `object` is what follows ON; the whole database if it is empty.
  Obstacle missing(const std::string& right, std::string_view purpose,
                   std::string object = "") const;

  // Whether the account would be shown a trigger of this database, if not its text.
  bool sees_triggers() const;

  MissingRights missing_rights(const LiveTable& table) const;
  void read_creation_rights(Catalog& catalog) const;

  // Why pt-online-schema-change cannot work, or be checked, under this account.
  std::optional<Obstacle> pt_osc_obstacle() const;

  // Why its triggers fail the writes of every other account on MariaDB.
  std::optional<Obstacle> role_obstacle() const;

  // Whether it can make triggers that work, here and now.
  bool makes_triggers() const;

  // Fills in what jobs need.
  void add_job_rights(const LiveTable& table, MissingRights& missing_rights) const;

 private:
  std::optional<Obstacle> missing_on_database(Strings rights, std::string_view purpose) const;

  std::optional<Obstacle> missing_trigger_right() const;

  // Why the account can have no trigger, though it has the privilege.
  std::optional<Obstacle> definer_obstacle(std::string_view triggers) const;

  // An account that can change nothing here plans for one that can.
  bool is_reader() const;

  const Instance& server_;
  std::string name_;  // as SQL
  std::map<std::string, std::string> variables_;
  Grants grants_{{}, "", true};
  Grants in_triggers_ = grants_;  // those that count while its triggers run
};

}  // namespace ts::mysql
