// What tablesync asks of a live database, other than to run the steps of a plan.
#pragma once

#include <string>
#include <vector>

#include "dialects/connection.hpp"
#include "dialects/dialect.hpp"
#include "dialects/job_session.hpp"

namespace ts {

struct Server {
  std::string product{};   // "MySQL", "MariaDB", "PostgreSQL" or "SQLite"
  std::string version{};   // "10.11.6"
  std::string floor{};     // the oldest version that tablesync supports
  std::string database{};  // see Address::database_name
  std::string banner{};    // all that it says of its version
  Cluster cluster = Cluster::None;
  bool is_replica = false;  // it is in recovery, or has `read_only` set
};

// The report's word for it.
std::string_view topology_of(const Server& server);

// A warning for a server that only speaks the protocol. Empty for any other.
std::string imitation_warning(std::string_view banner);

// Every function takes a fixed number of round trips, and throws DatabaseError.
class Session {
 public:
  Session() = default;
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  virtual ~Session() = default;

  virtual const Server& server() const = 0;
  virtual const Dialect& dialect() const = 0;

  // The one to make changes on. It refuses them once the server or the lock is no longer ours.
  virtual Connection& connection() = 0;

  // Null for an engine that has none.
  virtual JobSession* jobs() { return nullptr; }

  // Fills in what decides whether the catalog's tables can keep clients to their permissions.
  virtual void read_client_rights(Catalog& /*catalog*/, const Schema& /*declared*/) {}

  virtual Strings list_tables() = 0;

  // Those of the named tables that exist, with all that a diff compares.
  virtual Catalog read_catalog(const Strings& tables) = 0;

  // Adds what a spec is compared with, and `pull` needs: the formulas of columns, the clauses
  // of indexes, the rules of keys and the conditions of checks.
  virtual void read_definitions(const std::vector<LiveTable*>& tables) = 0;

  // Adds the opaque facts that the definitions have not given, for `pull`.
  virtual void read_opaque(const std::vector<LiveTable*>& /*tables*/) {}

  // Adds what only a change has to know: dependents, storage, rights, and the names in use.
  virtual void read_details(Catalog& catalog, const DetailScope& scope) = 0;

  // Whether the server spells each pair's sides alike once it has parsed them. It takes one round
  // trip, and reads no row.
  virtual std::vector<bool> compare_sql(const std::vector<SqlPair>& pairs) {
    return std::vector<bool>(pairs.size());
  }

  // Runs a query of the dialect's. It fails rather than miss rows that the account cannot see.
  virtual Rows query(const std::string& sql) { return connection().query(sql); }

  // The same for one that gives one number.
  std::int64_t count(const std::string& sql) { return query(sql).first().number(0); }

  // Tries once for the lock that one run at a time holds on this database, and prepares the
  // session to change it. The lock ends with the connection.
  virtual bool try_lock() = 0;

  // Removes what our pt-osc left when it was cut short. Needs the lock.
  virtual void clear_leftovers() {}

  // The settings for pt-osc's own sessions, each as name=value.
  virtual Strings pt_osc_settings() const { return {}; }

  // These two take the copy of `table` that pt-osc has filled. The first throws unless it
  // is the table, changed as was asked and in no other way. The second puts it in the table's
  // place.
  virtual void verify_copy(const std::string& table, const PtOscStep& step);
  virtual void swap_copy(const std::string& table, const PtOscStep& step);

  // Rolls back SQLite's one transaction, and gives up the lock.
  virtual void roll_back() {}

  // Commits SQLite's one transaction, and gives up the lock.
  virtual void finish() = 0;

  // At any end of a run: gives up a lock that would outlive the connection. It does not throw.
  virtual void leave() {}

  // The sessions that hold the run's lock, or a lock on `table` if one is named. For people; empty
  // where the server does not tell.
  virtual std::string who_holds(const std::string& table) = 0;
};

}  // namespace ts
