#include <fmt/core.h>

#include <thread>

#include "dialects/mysql/ddl/types.hpp"
#include "dialects/mysql/jobs/chunkers.hpp"
#include "dialects/mysql/jobs/copy_check.hpp"
#include "dialects/mysql/jobs/snapshots.hpp"
#include "schema/names.hpp"

namespace ts::mysql {
namespace {

using fmt::format;
using namespace std::chrono_literals;

constexpr int kTriesWithoutWaiting = 300;

class MysqlJobSession final : public JobSession {
 public:
  MysqlJobSession(Connection& connection, const Instance& server, std::int64_t lock_timeout_ms)
      : connection_(connection),
        server_(server),
        lock_seconds_(std::max<std::int64_t>((lock_timeout_ms + 999) / 1000, 1)) {}

  void take_locks(const Strings& names) override {
    const auto lock = [&](const auto& name) { return format("GET_LOCK({}, 0)", lock_of(name)); };
    connection_.run({"DO " + join(names, ", ", lock)});
  }

  Strings taken_locks(const Strings& names) override {
    const auto test = [&](const auto& name) { return format("IS_FREE_LOCK({})", lock_of(name)); };
    const std::string free =
        connection_.query(format("SELECT CONCAT({})", join(names, ", ", test))).first().text(0);
    Strings taken;
    for (std::size_t i = 0; i < free.size(); ++i) {
      if (free[i] == '0') taken.push_back(names.at(i));
    }
    return taken;
  }

  std::unique_ptr<Chunker> chunker(const FillStep& step, std::int64_t estimated_rows) override {
    return chunker_to_fill(connection_, step, estimated_rows);
  }

  std::unique_ptr<Chunker> chunker(const RangeCount& count, std::int64_t estimated_rows) override {
    return chunker_to_compare(connection_, count, estimated_rows);
  }

  // What follows the lock is sent at once, so that no kill of the run comes in the middle of it.
  void run_briefly(const Strings& statements, const BriefStep& /*step*/) override {
    if (server_.flavor == Flavor::Mysql || !slips_in(statements.front())) {
      connection_.run({statements.front()});
    }
    if (statements.size() == 1) return;
    try {
      connection_.run({statements.begin() + 1, statements.end()});
    } catch (const DatabaseError& error) {
      if (error.fault() != Fault::Lost) connection_.run({"UNLOCK TABLES"});
      throw;
    }
  }

  std::string fault_of_copy(const std::string& table, const SwapCheck& check) override {
    return mysql::fault_of_copy(connection_, server_, table, check);
  }

  std::string older_snapshots(const std::string& table) override {
    return snapshots_.what_is_older(table);
  }

  // Without GTIDs, MySQL tells its position only to an account that has REPLICATION CLIENT.
  std::string log_position() override {
    const bool is_mysql = server_.flavor == Flavor::Mysql;
    const Rows rows =
        connection_.query(is_mysql ? "SELECT @@gtid_mode = 'ON', @@global.gtid_executed"
                                   : "SELECT 1, @@gtid_binlog_pos");
    if (rows.first().flag(0)) return rows.first().text(1);
    const Rows log = connection_.query(server_.version >= 80200 ? "SHOW BINARY LOG STATUS"
                                                                : "SHOW MASTER STATUS");
    return log.empty() ? "" : format("{} {}", log.first().view(0), log.first().view(1));
  }

  bool has_replayed(const std::string& position) override {
    const std::size_t space = position.rfind(' ');
    std::string test = format(
        fmt::runtime(server_.flavor == Flavor::Mysql ? "GTID_SUBSET({}, @@global.gtid_executed)"
                                                     : "MASTER_GTID_WAIT({}, 0) = 0"),
        text_sql(position));
    if (space != position.npos) {
      test =
          format("{}_POS_WAIT({}, {}, 0.01) >= 0", server_.version >= 80026 ? "SOURCE" : "MASTER",
                 text_sql(position.substr(0, space)),
                 parse_integer(position.substr(space + 1)).value_or(0));
    }
    return connection_.query("SELECT " + test).first().flag(0);
  }

 private:
  // Lock names are shared by the whole server, and end at 64 characters.
  std::string lock_of(const std::string& name) const {
    return text_sql("tablesync:" + stable_hash(server_.database, 16) + stable_hash(name, 16));
  }

  // While a statement waits for its lock, a transaction that has read the table and then writes to
  // it is ended as a deadlock. MariaDB can try without waiting, until the table is idle for an
  // instant. False if it never was.
  bool slips_in(const std::string& statement) {
    const std::string restore = format("SET lock_wait_timeout = {}", lock_seconds_);
    for (int tries = 0; tries < kTriesWithoutWaiting; ++tries) {
      try {
        connection_.run({"SET lock_wait_timeout = 0", statement, restore});
        return true;
      } catch (const DatabaseError& error) {
        if (error.fault() != Fault::Lost && error.fault() != Fault::Cancelled) {
          connection_.run({restore});
        }
        if (error.fault() != Fault::Busy) throw;
      }
      std::this_thread::sleep_for(2ms);
    }
    return false;
  }

  Connection& connection_;
  const Instance& server_;
  std::int64_t lock_seconds_;
  SnapshotWatch snapshots_{connection_, server_};
};

}  // namespace

std::unique_ptr<JobSession> open_job_session(Connection& connection, const Instance& server,
                                             std::int64_t lock_timeout_ms) {
  return std::make_unique<MysqlJobSession>(connection, server, lock_timeout_ms);
}

}  // namespace ts::mysql
