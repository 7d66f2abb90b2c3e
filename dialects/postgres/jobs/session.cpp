#include <fmt/core.h>

#include <algorithm>

#include "dialects/postgres/ddl/types.hpp"
#include "dialects/postgres/engine.hpp"
#include "dialects/postgres/jobs/chunkers.hpp"
#include "schema/lists.hpp"
#include "schema/names.hpp"

namespace ts::postgres {
namespace {

using fmt::format;

// "tsjb". With a hash of the schema and a name, it makes the key of an advisory lock.
constexpr std::int64_t kJobLockClass = 0x74736A62;

// Well under deadlock_timeout, so that we give way before any writer looks for a deadlock.
constexpr std::int64_t kBriefWaitMs = 250;

class PostgresJobSession final : public JobSession {
 public:
  PostgresJobSession(Connection& connection, const Reader& reader, std::int64_t lock_timeout_ms)
      : connection_(connection), reader_(reader), lock_timeout_ms_(lock_timeout_ms) {}

  void take_locks(const Strings& names) override {
    Strings statements = {
        "SELECT set_config(name, '0', false) FROM pg_settings WHERE name = 'idle_session_timeout'"};
    for (const std::string& name : names) {
      statements.push_back(
          format("SELECT pg_try_advisory_lock({})", (kJobLockClass << 32U) + key_of(name)));
    }
    connection_.run(statements);
  }

  Strings taken_locks(const Strings& names) override {
    const Strings keys =
        reader_
            .query(format("SELECT objid FROM pg_locks WHERE locktype = 'advisory' AND classid = {} "
                          "AND database = (SELECT oid FROM pg_database WHERE datname = "
                          "current_database())",
                          kJobLockClass))
            .column(0);
    Strings taken;
    for (const std::string& name : names) {
      if (!keys.empty() && contains(keys, std::to_string(key_of(name)))) taken.push_back(name);
    }
    return taken;
  }

  std::unique_ptr<Chunker> chunker(const FillStep& step, std::int64_t /*estimated_rows*/) override {
    return chunker_to_fill(reader_, step);
  }

  std::unique_ptr<Chunker> chunker(const RangeCount& /*count*/,
                                   std::int64_t /*estimate*/) override {
    throw DatabaseError(Fault::Other, "PostgreSQL compares no ranges of a key");
  }

  // The fill has set autovacuum going, which yields only to a wait that outlasts deadlock_timeout.
  // So the lock that it holds is taken first, with patience: waiting for that holds up no query.
  void run_briefly(const Strings& statements, const BriefStep& step) override {
    Strings all = {
        "SELECT set_config('lock_timeout', (setting::int * 3)::text, true) FROM pg_settings WHERE "
        "name = 'deadlock_timeout'"};
    if (!step.tables.empty()) {
      const std::int64_t wait = std::min(lock_timeout_ms_, kBriefWaitMs) / std::ssize(step.tables);
      const std::string tables = join(step.tables, ", ");
      append(all, {format("LOCK TABLE {} IN SHARE UPDATE EXCLUSIVE MODE", tables),
                   format("SET LOCAL lock_timeout = {}", std::max<std::int64_t>(wait, 1)),
                   format("LOCK TABLE {} IN ACCESS EXCLUSIVE MODE", tables)});
    }
    append(all, statements);
    connection_.run(all);
  }

  std::string log_position() override {
    return reader_.query("SELECT pg_current_wal_flush_lsn()").first().text(0);
  }

  bool has_replayed(const std::string& position) override {
    const Rows rows = reader_.query(
        format("SELECT pg_last_wal_replay_lsn() >= {}, pg_is_in_recovery()", text_sql(position)));
    if (!rows.first().flag(1)) throw DatabaseError(Fault::Other, "it is no standby");
    return rows.first().flag(0);
  }

  bool shows_replicas() const override { return true; }

  // Without the role pg_read_all_stats, the positions are NULL.
  bool replicas_have_replayed(const std::string& position) override {
    return reader_
        .query(
            format("SELECT 1 FROM pg_stat_replication WHERE replay_lsn < {}", text_sql(position)))
        .empty();
  }

 private:
  std::int64_t key_of(const std::string& name) const {
    return std::stoll(stable_hash(format("{} {}", reader_.schema_id, name), 8), nullptr, 16);
  }

  Connection& connection_;
  const Reader& reader_;
  std::int64_t lock_timeout_ms_;
};

}  // namespace

std::unique_ptr<JobSession> open_job_session(Connection& connection, const Reader& reader,
                                             std::int64_t lock_timeout_ms) {
  return std::make_unique<PostgresJobSession>(connection, reader, lock_timeout_ms);
}

}  // namespace ts::postgres
