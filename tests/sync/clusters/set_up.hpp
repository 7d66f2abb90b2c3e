// A database on the several servers that TABLESYNC_TEST_INSTEAD names by the first of them.
#pragma once

#include <nlohmann/json.hpp>

#include "tests/sync/trial.hpp"

namespace ts::test {

class SetUp : public Trial {
 public:
  SetUp();

  bool is_galera() const { return name_ == "mariadb_galera"; }
  bool is_group() const { return name_ == "mysql_group" || name_ == "mysql_single"; }

  // Member 0 is the trial's own.
  std::size_t size() const { return ports_.size(); }
  int port(std::size_t member) const { return ports_.at(member); }
  Address at(std::size_t member, Address login) const;
  std::string url_of(const std::vector<std::size_t>& members) const;

  // As a superuser. Empty if the statement fails.
  std::string sql_at(std::size_t member, const std::string& statement) const;

  // Until every member gives what the first does.
  void await_all(const std::string& query) const;

  // The program's report, with `exit_code` as the process gave it.
  nlohmann::json boot(const std::vector<std::size_t>& members, Strings flags = {}) const;

 private:
  std::string name_;
  std::vector<int> ports_;
};

}  // namespace ts::test
