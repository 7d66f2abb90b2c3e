// The one seam through which all talk with a database passes.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "schema/text.hpp"

namespace ts {

// What went wrong, as far as that decides what to do next.
enum class Fault : std::uint8_t {
  Other,
  NotUp,      // the server refuses connections
  Starting,   // the server says that it is not ready yet
  Lost,       // the statement may or may not have run
  Busy,       // a lock was not granted in time, and the statement did nothing
  Collision,  // another session's write ended an online rebuild, and the statement did nothing
  Algorithm,  // the server cannot make the change in the way that the statement names
  Cancelled,
  Denied,
  ReadOnly,
  DiskFull,
};

class DatabaseError : public std::runtime_error {
 public:
  // The message also names the kind of fault, where servers do not put that plainly.
  DatabaseError(Fault fault, const std::string& message, int code = 0);

  Fault fault() const { return fault_; }
  int code() const { return code_; }  // MySQL's number for it; 0 for any other error

  // The same error, with what was being done in front.
  DatabaseError within(const std::string& action) const;

 private:
  Fault fault_;
  int code_;
};

// The result of one statement. All cells share one buffer, since a catalog has very many.
class Rows {
 public:
  class Row {
   public:
    Row(const Rows& rows, std::size_t first) : rows_(&rows), first_(first) {}

    bool is_null(std::size_t column) const { return rows_->cells_[first_ + column].is_null; }
    std::string_view view(std::size_t column) const;  // empty for NULL
    std::string text(std::size_t column) const { return std::string(view(column)); }
    std::int64_t number(std::size_t column) const;  // 0 for NULL
    bool flag(std::size_t column) const;            // true as any engine spells it

    // A row is its own iterator.
    const Row& operator*() const { return *this; }
    void operator++() { first_ += rows_->width_; }
    bool operator==(const Row&) const = default;

   private:
    const Rows* rows_;
    std::size_t first_;
  };

  explicit Rows(std::size_t width = 0) : width_(width) {}

  // Cells come row by row.
  void add(std::optional<std::string_view> cell);

  bool empty() const { return cells_.empty(); }
  std::size_t width() const { return width_; }
  Row begin() const { return {*this, 0}; }
  Row end() const { return {*this, cells_.size()}; }
  Row first() const;  // throws if there is none
  Strings column(std::size_t position) const;

 private:
  struct Cell {
    std::uint32_t start;
    std::uint32_t length : 31;
    std::uint32_t is_null : 1;
  };

  std::size_t width_;
  std::string bytes_;
  std::vector<Cell> cells_;
};

using RowsReader = std::function<void(Rows)>;

// What a session is doing, as a second connection sees it.
enum class Activity : std::uint8_t {
  Working,
  WaitingForLock,
  Silent,  // it is idle or gone, or the server does not answer
};

// A balancer may send a second connection to another server, so that is dialled this often.
constexpr int kMostDials = 8;

class Connection {
 public:
  Connection() = default;
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;
  virtual ~Connection() = default;

  // Runs the statements in one round trip, and gives the result of each one that has columns.
  // Throws DatabaseError at the first that fails. PostgreSQL makes them one transaction, and gives
  // the last result alone.
  virtual std::vector<Rows> run(const Strings& statements) = 0;

  // The same for statements that change nothing, but `read` may get a result while the server works
  // on the next. It may run on another thread, and even after a failure, so it owns all it uses.
  virtual void stream(const Strings& statements, const RowsReader& read);

  // The session's number, as the server gave it at login.
  virtual std::int64_t id() const = 0;

  // What tells this server from any other behind the same address, where `id` alone has to do.
  virtual void identify_server(const std::string& /*identity*/) {}

  // The next three are called from another thread while `run` is under way. None throws.

  // Asks the server to end the running statement.
  virtual void cancel() = 0;
  virtual Activity activity() = 0;

  // Like `stream`, on a new session of the same server. False if that fails at any point.
  virtual bool stream_aside(const Strings& /*statements*/, const RowsReader& /*read*/) {
    return false;
  }

  Rows query(std::string statement);
};

}  // namespace ts
