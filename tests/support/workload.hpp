// Four writers and a reader on a table `t`, and a model in memory of what they have written.
#pragma once

#include <cstdint>
#include <ctime>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "tests/support/servers.hpp"

namespace ts::test {

// Inserts that many rows, in which `id` counts from 1, and each of `columns` has the same number.
void load_rows(TestDatabase& database, const Strings& columns, std::int64_t rows);

struct Tally {
  std::int64_t statements = 0;
  double longest = 0;  // seconds
  std::time_t longest_end = 0;
  std::int64_t deadlocks = 0;  // of a transaction that had read the table, and then wrote to it
  std::map<std::string, int> failures{};  // all others, by their messages
};

class Workload {
 public:
  struct Shape {
    std::int64_t rows = 0;     // as load_rows has left them
    Strings names = {"a"};     // of the one column that is written; writers take them in turn
    std::string unique_key{};  // a column that repeats the id, and that upserts collide on
    unsigned seed = 1;
    bool upserts_by_key = true;
  };

  // Works until `stop`.
  Workload(const TestDatabase& database, Shape shape);
  Workload(const Workload&) = delete;
  Workload& operator=(const Workload&) = delete;
  ~Workload();

  Tally stop();

  // How many rows are missing, left over, or have another value in `column` than the model.
  std::int64_t wrong_rows(const std::string& column) const;

  // Leaves the rows as load_rows did.
  void take_back(const Strings& columns) const;

 private:
  class Client;

  const TestDatabase& database_;
  Shape shape_;
  std::vector<std::unique_ptr<Client>> clients_;
};

}  // namespace ts::test
