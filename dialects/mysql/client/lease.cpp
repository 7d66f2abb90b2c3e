#include "dialects/mysql/client/lease.hpp"

#include <fmt/core.h>

#include <future>
#include <thread>

#include "dialects/mysql/ddl/types.hpp"
#include "schema/lists.hpp"

namespace ts::mysql {
namespace {

using fmt::format;
using namespace std::chrono_literals;

// Row 1 is the lock. Row 2 takes the heartbeats, which may come through another member, and would
// then conflict with the holder's own changes to row 1. Every release has to agree on all this.
constexpr std::string_view kLockTable = "`~tablesync_lock`";
constexpr auto kBeatEvery = 1s;
constexpr auto kSilenceUntilFree = 8s;
constexpr std::int64_t kLongestGrace = 7 * 86'400;

void beat_until(const std::future<void>& end, const Address& address) {
  std::unique_ptr<Connection> connection;
  while (end.wait_for(kBeatEvery) == std::future_status::timeout) {
    try {
      if (!connection) {
        connection = mysql::connect(address);
        connection->run(make_dialect({})->prologue(1000));
      }
      connection->run({format("UPDATE {} SET beats = beats + 1 WHERE id = 2", kLockTable)});
    } catch (const std::exception&) {
      connection.reset();  // each change is a sign of life too, and fails if the lock has gone
    }
  }
}

}  // namespace

// On a connection of its own, which a short run never opens.
class Heartbeat {
 public:
  explicit Heartbeat(const Address& address) {
    std::packaged_task<void()> task(
        [end = end_.get_future(), address] { beat_until(end, address); });
    ended_ = task.get_future();
    thread_ = std::thread(std::move(task));
  }
  Heartbeat(const Heartbeat&) = delete;
  Heartbeat& operator=(const Heartbeat&) = delete;

  // A thread that waits for a dead server cannot be woken, and is left behind.
  ~Heartbeat() {
    end_ = {};
    ended_.wait_for(2s) == std::future_status::ready ? thread_.join() : thread_.detach();
  }

 private:
  std::promise<void> end_;
  std::future<void> ended_;
  std::thread thread_;
};

Lease::Lease(Connection& connection, Address address, Cluster cluster)
    : connection_(connection),
      address_(std::move(address)),
      is_group_(cluster == Cluster::MultiPrimaryGroup),
      name_(random_name()) {}

Lease::~Lease() = default;

bool Lease::try_take() {
  if (is_held()) return true;
  try {
    const Rows rows = read();
    if (rows.empty()) return false;
    const Rows::Row row = rows.first();
    other_holder_ = "a session on " + row.text(3);
    const std::chrono::seconds grace(std::clamp<std::int64_t>(row.number(2), 0, kLongestGrace));
    const bool is_free = row.view(0).empty() || row.flag(5) ||
                         has_expired(format("{} {}", row.view(1), row.view(4)), grace);
    if (!is_free) return false;
    const std::vector<Rows> changed = connection_.run(
        {format("UPDATE {} SET holder = '{}', beats = beats + 1, grace = 0, member = {}, host = "
                "CONCAT(@@hostname, ':', @@port) WHERE id = 1 AND beats = {}",
                kLockTable, name_, is_group_ ? "@@server_uuid" : "''", row.number(1)),
         "SELECT ROW_COUNT()"});
    if (changed.back().first().number(0) != 1) return false;
  } catch (const DatabaseError& error) {
    if (error.fault() == Fault::Busy) return false;
    throw error.within("the cluster's lock");
  }
  heartbeat_ = std::make_unique<Heartbeat>(address_);
  return true;
}

// The last cell is true if the holder was on this member, whose GET_LOCK it has lost with its
// session. No row comes if another run is just making them.
Rows Lease::read() {
  const std::string query = format(
      "SELECT one.holder, one.beats, one.grace, one.host, two.beats, {} FROM {} AS one, {} AS two "
      "WHERE one.id = 1 AND two.id = 2",
      is_group_ ? "one.member = CONVERT(@@server_uuid USING ascii)" : "0", kLockTable, kLockTable);
  try {
    if (Rows rows = connection_.query(query); !rows.empty()) return rows;
  } catch (const DatabaseError& error) {
    if (error.code() != 1146) throw;
    connection_.run({format(
        "CREATE TABLE IF NOT EXISTS {} (id INT PRIMARY KEY, holder VARCHAR(64) NOT NULL DEFAULT "
        "'', beats BIGINT NOT NULL DEFAULT 0, grace BIGINT NOT NULL DEFAULT 0, member VARCHAR(64) "
        "NOT "
        "NULL DEFAULT '', host VARCHAR(300) CHARSET utf8mb4 NOT NULL DEFAULT '') ENGINE=InnoDB "
        "DEFAULT CHARSET=ascii",
        kLockTable)});
  }
  connection_.run({format("INSERT IGNORE INTO {} (id) VALUES (1), (2)", kLockTable)});
  return connection_.query(query);
}

// No clocks are compared. While the cluster stalls, the holder cannot beat and we cannot look, so
// a long pause between two looks counts for little.
bool Lease::has_expired(std::string state, std::chrono::seconds grace) {
  const Clock::time_point now = Clock::now();
  silence_ += std::min<Clock::duration>(now - std::exchange(last_look_, now), kBeatEvery);
  if (state != last_state_) silence_ = {};
  last_state_ = std::move(state);
  return silence_ >= kSilenceUntilFree + grace;
}

void Lease::release() {
  if (!is_held()) return;
  heartbeat_.reset();
  try {
    connection_.run(
        {format("UPDATE {} SET holder = '', beats = beats + 1 WHERE id = 1 AND holder = '{}'",
                kLockTable, name_)});
  } catch (const DatabaseError&) {
    // It expires.
  }
}

Strings Lease::around(Strings statements, std::chrono::seconds grace) const {
  statements.insert(
      statements.begin(),
      format("UPDATE {} SET beats = IF(holder = '{}', beats + 1, NULL), grace = {} WHERE id = 1",
             kLockTable, name_, is_group_ ? grace.count() : 0));
  if (is_group_ && grace > 0s) {
    statements.push_back(
        format("UPDATE {} SET grace = 0 WHERE id = 1 AND holder = '{}'", kLockTable, name_));
  }
  return statements;
}

bool Lease::says_lost(const DatabaseError& error) {
  return error.code() == 1048 && contains(error.what(), "beats");
}

}  // namespace ts::mysql
