// A project and a database, and the promises that every sync between them has to keep.
#pragma once

#include <doctest/doctest.h>

#include <map>
#include <string>

#include "sync/run/database.hpp"
#include "tests/support/says.hpp"
#include "tests/support/servers.hpp"

namespace ts::test {

// The values of each column of each table, in the order of `id` or else of the first column.
using Snapshot = std::map<std::string, std::map<std::string, Strings>>;

// `json` is an object from names below tables/, such as "user" and "extras/user", to their content.
// A field that has no label gets its key for one. "views/NAME" takes a query, and "NAME.schema" a
// uniCloud schema.
void write_project(const Folder& project, const std::string& json);

class Trial : public TestDatabase {
 public:
  using TestDatabase::TestDatabase;

  // Whatever a test has done to the tables, it ends with the oracle reading all their rows.
  ~Trial();

  bool is_mysql() const { return address().engine == Engine::Mysql; }
  bool is_postgres() const { return address().engine == Engine::Postgres; }
  bool is_sqlite() const { return address().engine == Engine::Sqlite; }

  // Replaces the project: see write_project.
  void set_files(const std::string& json);
  void lose_folder(const std::string& folder);
  void use_project(const std::string& root);

  Database open(Access access = Access::Write) const;
  Plan plan() const { return open(Access::Read).plan(wanted, policy); }
  Outcome sync() const { return open().sync(wanted, policy); }
  std::string script() const;
  SavedPlan saved_plan() const;  // written, and read back

  // Syncs to these files, which has to succeed.
  Outcome sync_to(const std::string& json);

  // Runs the script in the engine's own client, which has to succeed.
  void pipe(const std::string& script) const;

  // Runs each fix as an administrator would, which has to succeed.
  void run_fixes(const Plan& plan) const;

  // Inserts rows into `table`, whose `column` counts from 1 to `count`.
  void fill(const std::string& table, const std::string& column, int count);

  // The program's command line for this project and this database.
  Strings command(const Strings& flags = {}, const std::string& other_url = "") const;

  Snapshot snapshot();

  // Every table's facts, and whatever else a run could leave behind.
  std::string shape();

  // The names of all that jobs of `--online` have in the database, as a superuser sees it.
  std::string helpers();

  // Every value of `before` is still there, under the new name if the files give one.
  void check_kept(const Snapshot& before);
  void check_in_sync() const;

  // `other` is as this database was before its jobs. A sync with no jobs has to make it the same,
  // in the server's own words.
  void check_same_as_plain(Trial& other) const;

  Schema wanted;
  bool enforces_permissions = false;  // for the files that are set from now on
  Policy policy;
  RunOptions run_options;

 private:
  // A server that stands in for the usual one may be older than the floor.
  bool skips_version_check() const { return server_for(server()) != server(); }

  Folder project_;
};

// "user.bio skipped shrink" for each, sorted, with "; " between.
std::string held_of(const Plan& plan);

// Calls `hook` before and after each round trip of a run.
using Hook = std::function<void(const Strings& statements, bool has_run)>;
void intercept(RunOptions& run_options, const Hook& hook);

// Between two round trips that change nothing, any cut is like any other.
bool may_change(const Strings& statements);

// Reports a failure of `part`, and goes on.
void run_apart(const std::function<void()>& part);

// Runs `round` apart on each engine, for TABLESYNC_TEST_ROUNDS seeds from TABLESYNC_TEST_SEED on.
void for_each_seed(int usual_rounds,
                   const std::function<void(const std::string&, unsigned)>& round);

// The lines of one Trial::shape that another lacks, the names of indexes and the hashes in those of
// keys aside.
Strings facts_lacking(const std::string& shape, const std::string& other);

// Returns once `test` passes, and fails if that takes a minute.
void await(const std::function<bool()>& test);

}  // namespace ts::test
