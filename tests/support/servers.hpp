// Empty databases on the servers that `scripts/servers` runs.
#pragma once

#include <memory>
#include <string>

#include "dialects/engines.hpp"
#include "tests/support/folder.hpp"
#include "tests/support/process.hpp"

namespace ts::test {

// "mysql", "mariadb", "postgres" and "sqlite", or those that TABLESYNC_TEST_ENGINES lists.
Strings engines();

// A new database that is dropped with the object.
class TestDatabase {
 public:
  // Takes the name of an engine, or of another server: "mariadb_plain", "postgres15".
  explicit TestDatabase(std::string server);
  TestDatabase(const TestDatabase&) = delete;
  TestDatabase& operator=(const TestDatabase&) = delete;
  ~TestDatabase();

  const std::string& server() const { return server_; }
  const Address& address() const { return address_; }
  std::string url() const;

  // On every engine, these connections take "double quotes" for names.
  std::unique_ptr<Connection> connect() const;

  // The rows as text: cells joined by `|`, rows by `;`, and NULL as that word.
  std::string sql(const std::string& statement);
  bool accepts(const std::string& statement);

  // Pipes a script into the engine's own client, which stops at the first error.
  Finished client(const std::string& script) const;

 private:
  std::string server_;
  Folder folder_;
  Address address_;
  std::unique_ptr<Connection> connection_;
};

}  // namespace ts::test
