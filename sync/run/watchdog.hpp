// Keeps an eye on a connection's statements: for a wish to stop, and for a server gone silent.
#pragma once

#include <chrono>
#include <functional>
#include <memory>

#include "dialects/connection.hpp"
#include "sync/run/run_options.hpp"

namespace ts {

// Each statement runs on a thread of its own, since a client library that waits for a dead
// connection cannot be woken. That thread is then left behind.
class Watchdog final : public Connection {
 public:
  Watchdog(std::unique_ptr<Connection> inner, const RunOptions& run_options);

  std::vector<Rows> run(const Strings& statements) override;
  void stream(const Strings& statements, const RowsReader& read) override;
  std::int64_t id() const override { return inner_->id(); }
  void identify_server(const std::string& identity) override { inner_->identify_server(identity); }
  void cancel() override { inner_->cancel(); }
  Activity activity() override { return inner_->activity(); }
  bool stream_aside(const Strings& statements, const RowsReader& read) override {
    return inner_->stream_aside(statements, read);
  }

  // Called several times a second while a statement runs.
  void on_tick(std::function<void()> callback) { on_tick_ = std::move(callback); }

  // For a server whose own lock timeout is too coarse: cancels a longer wait, which fails as Busy.
  void limit_lock_waits(std::chrono::milliseconds limit) { lock_limit_ = limit; }

  // What puts things right may run for a few seconds more, even after a stop.
  void start_cleaning_up();

  // Closes the connection, which ends its locks and its transaction.
  void close() { inner_.reset(); }

 private:
  struct StatementState;
  std::vector<Rows> watch(std::function<std::vector<Rows>(Connection&)> work);
  void tick(StatementState& state);

  std::shared_ptr<Connection> inner_;
  std::function<bool()> should_stop_;
  std::function<void()> on_tick_;
  std::optional<std::chrono::milliseconds> lock_limit_;
  bool is_lost_ = false;
};

}  // namespace ts
