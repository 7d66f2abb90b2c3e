#include "dialects/mysql/client/fence.hpp"

#include "schema/lists.hpp"

namespace ts::mysql {
namespace {

// `read_only` does not stop a superuser. This fails with error 1231 if it is set.
constexpr const char* kWritableTest =
    "SET sql_warnings = IF(CONCAT(@@global.read_only) IN ('0', 'OFF'), 'OFF', 'read_only')";

// Some twenty times slower than the benchmark's ALTER.
constexpr std::int64_t kSlowestBytesPerSecond = 1'000'000;

bool starts_with_any(const Strings& statements, const Strings& words) {
  return has_any(statements, [&](const std::string& statement) {
    return has_any(words, [&](const std::string& word) { return statement.starts_with(word); });
  });
}

bool has_ddl(const Strings& statements) {
  return starts_with_any(statements, {"ALTER ", "CREATE ", "DROP ", "RENAME ", "EXECUTE "});
}

}  // namespace

std::vector<Rows> FencedConnection::run(const Strings& statements) {
  const bool changes = has_ddl(statements) || starts_with_any(statements, {"INSERT ", "UPDATE "});
  try {
    if (!changes) return inner_.run(statements);
    Strings fenced = {kWritableTest};
    append(fenced, lease ? lease->around(statements, longest_time(statements)) : statements);
    return inner_.run(fenced);
  } catch (const DatabaseError& error) {
    if (changes && error.code() == 1231 && contains(error.what(), "sql_warnings")) {
      throw DatabaseError(Fault::ReadOnly, "it has read_only set");
    }
    if (lease && Lease::says_lost(error)) {
      throw DatabaseError(Fault::Lost,
                          "this run was silent, so another has taken the cluster's lock");
    }
    // Galera interrupts whatever is in the way of another node's DDL.
    if (server_.cluster == Cluster::Galera && error.code() == 1317) {
      throw DatabaseError(Fault::Busy, error.what());
    }
    throw;
  }
}

// An ALTER waits for its table's lock at its start, and again at its end.
std::chrono::seconds FencedConnection::longest_time(const Strings& statements) const {
  if (!has_ddl(statements)) return {};
  const bool may_be_long =
      statements.back().starts_with("ALTER ") && !statements.back().ends_with("ALGORITHM=INSTANT");
  return std::chrono::seconds(3 * (lock_timeout_ms_ / 1000 + 1) +
                              (may_be_long ? largest_table_bytes / kSlowestBytesPerSecond : 0));
}

}  // namespace ts::mysql
