// Empty databases on the servers that `scripts/servers` runs.
#pragma once

#include <memory>
#include <string>

#include "dialects/engines.hpp"
#include "tests/support/folder.hpp"
#include "tests/support/oracle/oracle.hpp"
#include "tests/support/process.hpp"

namespace ts::test {

// "mysql", "mariadb", "postgres" and "sqlite", or those that TABLESYNC_TEST_ENGINES lists, or those
// for which TABLESYNC_TEST_INSTEAD has a server.
Strings engines();

// The name under which `scripts/servers` runs it.
std::string server_for(const std::string& engine);

// MariaDB 11.2 and later copy a table without stopping writes, and need no helpers for it.
bool copies_online(const std::string& engine);

// Those of `engines()` that are among `names`.
Strings engines_among(const Strings& names);
inline Strings my_servers() { return engines_among({"mysql", "mariadb"}); }

// A new database, and an account with the rights that the manual asks for a sync. Both are dropped
// with the object.
class TestDatabase {
 public:
  // Takes the name of an engine, or of another server: "mariadb_plain", "postgres15". `options` are
  // for CREATE DATABASE.
  explicit TestDatabase(std::string server, const std::string& options = "");
  TestDatabase(const TestDatabase&) = delete;
  TestDatabase& operator=(const TestDatabase&) = delete;
  ~TestDatabase();

  const std::string& server() const { return server_; }
  const Address& address() const { return address_; }
  std::string url() const;

  // Runs the manual's GRANT statements for `purpose`, such as "plan" or "pt-osc".
  void grant(const std::string& purpose);
  void revoke_all();

  // On PostgreSQL, makes the role $db_client as the manual says, once. Gives its name.
  std::string client_role();

  // The same database, as a superuser.
  Address admin() const;

  std::unique_ptr<oracle::Oracle> oracle() const;

  // These are a superuser's, with the usual settings, who acts in the account's role on PostgreSQL.
  // On every engine they take "double quotes" for names.
  std::unique_ptr<Connection> connect() const;

  // The rows as text: cells joined by `|`, rows by `;`, and NULL as that word. $db stands for the
  // name of the database, which is also that of the account.
  std::string sql(const std::string& statement);
  void sql_as_superuser(const std::string& statement);
  bool accepts(const std::string& statement);

  // The numbers of the account's sessions on MySQL whose state has these words, oldest first.
  Strings mysql_sessions(std::string_view state = "");

  // Pipes a script into the engine's own client, which stops at the first error.
  Finished client(const std::string& script) const { return client(script, address_); }
  Finished client(const std::string& script, const Address& login) const;

  // Ends the session of `sql`, and with it whatever that holds.
  void disconnect() { connection_.reset(); }

 private:
  std::string server_;
  Folder folder_;
  Address address_;
  bool has_client_role_ = false;
  std::unique_ptr<Connection> connection_;
};

}  // namespace ts::test
