#include "tests/support/workload.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <optional>
#include <random>
#include <thread>

namespace ts::test {
namespace {

using fmt::format;

constexpr int kWriters = 4;
constexpr std::int64_t kRowsPerRead = 200'000;
constexpr std::int64_t kUnusedIds = 1'000'000'000;

}  // namespace

void load_rows(TestDatabase& database, const Strings& columns, std::int64_t rows) {
  const auto insert = [&](std::int64_t offset, const std::string& source) {
    database.sql(format("INSERT INTO t (id, {}) SELECT {} FROM {}", join(columns, ", "),
                        join(Strings(columns.size() + 1, format("id + {}", offset)), ", "),
                        source));
  };
  insert(0, "(SELECT 1 AS id) AS one");
  for (std::int64_t loaded = 1; loaded < rows;) {
    const std::int64_t more = std::min({loaded, rows - loaded, kRowsPerRead});
    insert(loaded, format("t WHERE id <= {}", more));
    loaded += more;
  }
}

// A writer has every fourth id to itself, so its model needs no order among the writers.
class Workload::Client {
 public:
  Client(const TestDatabase& database, const Shape& shape, int number)
      : shape_(shape),
        number_(number),
        is_mysql_(database.address().engine == Engine::Mysql),
        column_(shape.names[number % shape.names.size()]),
        connection_(database.connect()),
        random_(shape.seed * 8 + number) {}

  void stop() {
    thread_.request_stop();
    if (thread_.joinable()) thread_.join();
  }

  std::optional<std::int64_t> value_of(std::int64_t id) const {
    if (const auto found = written.find(id); found != written.end()) return found->second;
    return id <= shape_.rows ? std::optional(id) : std::nullopt;
  }

  Tally tally;
  std::map<std::int64_t, std::optional<std::int64_t>> written;

 private:
  std::int64_t below(std::int64_t limit) { return static_cast<std::int64_t>(random_() % limit); }

  Rows run(const std::string& statement) {
    const auto start = std::chrono::steady_clock::now();
    const auto note = [&] {
      ++tally.statements;
      const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
      if (took.count() <= tally.longest) return;
      tally.longest = took.count();
      tally.longest_end = std::time(nullptr);
    };
    try {
      Rows rows = connection_->query(statement);
      note();
      return rows;
    } catch (const DatabaseError&) {
      note();
      throw;
    }
  }

  // Values are in quotes, which suits a column of numbers and one of text alike.
  std::string insert_sql(std::int64_t id, std::int64_t key, std::int64_t value) const {
    const std::string& unique = shape_.unique_key;
    return unique.empty() ? format("INSERT INTO t (id, {}) VALUES ({}, '{}')", column_, id, value)
                          : format("INSERT INTO t (id, {}, {}) VALUES ({}, '{}', {})", column_,
                                   unique, id, value, key);
  }

  // Half of those on an existing row collide on the unique key alone.
  std::string upsert_sql(std::int64_t id, std::int64_t value) {
    const bool by_key =
        shape_.upserts_by_key && !shape_.unique_key.empty() && value_of(id) && below(2) == 0;
    const std::string insert = insert_sql(by_key ? kUnusedIds + id : id, id, value);
    return is_mysql_ ? format("{} ON DUPLICATE KEY UPDATE {} = '{}'", insert, column_, value)
                     : format("{} ON CONFLICT ({}) DO UPDATE SET {} = '{}'", insert,
                              by_key ? shape_.unique_key : "id", column_, value);
  }

  void write(std::int64_t id) {
    const std::int64_t value = below(1'000'000'000);
    const std::string update = format("UPDATE t SET {} = '{}' WHERE id = {}", column_, value, id);
    const std::int64_t choice = below(10);
    if (choice < 2) {
      run(upsert_sql(id, value));
    } else if (!value_of(id)) {
      run(insert_sql(id, id, value));
    } else if (choice < 4) {
      run(format("DELETE FROM t WHERE id = {}", id));
      written[id] = std::nullopt;
      return;
    } else if (choice < 8) {
      run(update);
    } else {
      return transact(id, update, choice == 8 ? std::optional(value) : std::nullopt);
    }
    written[id] = value;
  }

  // With no value, it rolls back.
  void transact(std::int64_t id, const std::string& update, std::optional<std::int64_t> value) {
    run("BEGIN");
    try {
      const Rows seen = run(format("SELECT {} FROM t WHERE id = {}", column_, id));
      if (seen.empty() || seen.first().number(0) != value_of(id)) {
        ++tally.failures["a row was read with a wrong value"];
      }
      run(update);
    } catch (const DatabaseError& error) {
      connection_->run({"ROLLBACK"});
      if (!is_mysql_ || !contains(error.what(), "1213")) throw;
      ++tally.deadlocks;
      return;
    }
    run(value ? "COMMIT" : "ROLLBACK");
    if (value) written[id] = value;
  }

  void work(const std::stop_token& stop) {
    while (!stop.stop_requested()) {
      const std::int64_t place = below(shape_.rows / kWriters * 11 / 10);
      try {
        if (number_ < kWriters) write((place + 1) * kWriters + number_);
        if (number_ == kWriters) run(format("SELECT {} FROM t WHERE id = {}", column_, place));
      } catch (const DatabaseError& error) {
        ++tally.failures[error.what()];
      }
      std::this_thread::sleep_for(std::chrono::milliseconds(5));
    }
  }

  const Shape& shape_;
  int number_;
  bool is_mysql_;
  std::string column_;
  std::unique_ptr<Connection> connection_;
  std::mt19937_64 random_;
  std::jthread thread_{[this](const std::stop_token& stop) { work(stop); }};
};

Workload::Workload(const TestDatabase& database, Shape shape)
    : database_(database), shape_(std::move(shape)) {
  for (int number = 0; number <= kWriters; ++number) {
    clients_.push_back(std::make_unique<Client>(database, shape_, number));
  }
}

Workload::~Workload() = default;

Tally Workload::stop() {
  Tally total;
  for (const auto& client : clients_) {
    client->stop();
    total.statements += client->tally.statements;
    if (client->tally.longest > total.longest) total.longest_end = client->tally.longest_end;
    total.longest = std::max(total.longest, client->tally.longest);
    total.deadlocks += client->tally.deadlocks;
    for (const auto& [message, count] : client->tally.failures) total.failures[message] += count;
  }
  return total;
}

void Workload::take_back(const Strings& columns) const {
  const auto connection = database_.connect();
  connection->run({"BEGIN"});
  for (const auto& client : clients_) {
    for (const auto& [id, value] : client->written) {
      connection->run({format("DELETE FROM t WHERE id = {}", id)});
      if (id > shape_.rows) continue;
      connection->run({format("INSERT INTO t (id, {}) VALUES ({})", join(columns, ", "),
                              join(Strings(columns.size() + 1, std::to_string(id)), ", "))});
    }
  }
  connection->run({"COMMIT"});
}

std::int64_t Workload::wrong_rows(const std::string& column) const {
  const auto connection = database_.connect();
  const std::int64_t end = shape_.rows * 11 / 10 + 2 * std::int64_t{kWriters};
  std::int64_t wrong =
      connection->query(format("SELECT COUNT(*) FROM t WHERE id < 1 OR id >= {}", end))
          .first()
          .number(0);
  for (std::int64_t first = 1; first < end; first += kRowsPerRead) {
    const std::int64_t last = std::min(first + kRowsPerRead, end) - 1;
    std::vector<std::optional<std::int64_t>> found(last - first + 1);
    for (const Rows::Row& row : connection->query(
             format("SELECT id, {} FROM t WHERE id BETWEEN {} AND {}", column, first, last))) {
      found[row.number(0) - first] = parse_integer(row.view(1)).value_or(-1);
    }
    for (std::int64_t id = first; id <= last; ++id) {
      if (found[id - first] != clients_[id % kWriters]->value_of(id)) ++wrong;
    }
  }
  return wrong;
}

}  // namespace ts::test
