#include "dialects/mysql/jobs/snapshots.hpp"

#include <fmt/core.h>

#include <utility>

#include "dialects/mysql/catalog/rights.hpp"
#include "dialects/mysql/client/errors.hpp"
#include "dialects/mysql/ddl/types.hpp"

namespace ts::mysql {
namespace {

using fmt::format;

constexpr const char* kCommit = "COMMIT AND NO CHAIN NO RELEASE";

}  // namespace

std::string SnapshotWatch::what_is_older(const std::string& table) {
  if (!sees_transactions_) {
    sees_transactions_ = Account(connection_, server_).grants().on_server("PROCESS");
  }
  if (!*sees_transactions_) {
    return purge_is_held(table) ? "the oldest open transaction, or grant PROCESS if there is none "
                                  "and the server's purge is behind"
                                : "";
  }
  try {
    return lists_older() ? "the oldest open transaction" : "";
  } catch (const DatabaseError& error) {
    if (error.code() != kCannotConvert) throw;
  }
  connection_.run({kCommit});
  return "the statement whose binary data or four-byte character keeps the server from listing its "
         "transactions";
}

// The list is a cache that may be stale, so the moment is that of a transaction of our own, once
// the list shows it.
bool SnapshotWatch::lists_older() {
  if (moment_.empty()) {
    const std::vector<Rows> own = connection_.run(
        {"START TRANSACTION WITH CONSISTENT SNAPSHOT", "DO SLEEP(0.11)",
         "SELECT trx_started FROM information_schema.INNODB_TRX WHERE trx_mysql_thread_id = "
         "CONNECTION_ID() AND LOCATE('INNODB_TRX', trx_query)",
         kCommit});
    if (own.back().empty()) return true;
    moment_ = own.back().first().text(0);
  }
  const Rows older = connection_.query(
      format("SELECT 1 FROM information_schema.INNODB_TRX WHERE trx_started <= {} AND "
             "trx_isolation_level = 'REPEATABLE READ' AND trx_mysql_thread_id NOT IN (0, "
             "CONNECTION_ID()) LIMIT 1",
             text_sql(moment_)));
  if (older.empty()) moment_.clear();
  return !older.empty();
}

// InnoDB frees the pages of an overwritten value only once no older snapshot is left. So a table of
// one such value shrinks then, and any account can see that.
bool SnapshotWatch::purge_is_held(const std::string& table) {
  const std::string probe = change_job_name(table, "snapshots") + "_probe";
  if (probe_ != probe) {
    connection_.run(
        {format("DROP TABLE IF EXISTS {}", quote(probe)),
         format(
             "CREATE TABLE {} (id INT PRIMARY KEY, filler BLOB) ENGINE=InnoDB ROW_FORMAT=DYNAMIC",
             quote(probe)),
         format("INSERT INTO {} VALUES (1, REPEAT('x', 65000))", quote(probe))});
    probe_bytes_ = bytes_of(probe);
    connection_.run({format("UPDATE {} SET filler = NULL", quote(probe))});
    probe_ = probe;
  }
  if (bytes_of(probe) >= probe_bytes_) return true;
  connection_.run({"DROP TABLE " + quote(std::exchange(probe_, ""))});
  return false;
}

std::int64_t SnapshotWatch::bytes_of(const std::string& probe) {
  return connection_
      .run({"ANALYZE LOCAL TABLE " + quote(probe),
            catalog_query("DATA_LENGTH", "TABLES", "TABLE_SCHEMA", {probe})})
      .back()
      .first()
      .number(1);
}

}  // namespace ts::mysql
