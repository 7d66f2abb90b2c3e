#include <fmt/core.h>
#include <libpq-fe.h>

#include <array>
#include <cstdio>
#include <stdexcept>

#include "oracle.hpp"

namespace oracle {
namespace {

class Postgres final : public Oracle {
 public:
  explicit Postgres(const Login& login)
      : login_(login),
        url_(fmt::format("postgres://{}:{}@127.0.0.1:{}/{}?sslmode=disable", login.user,
                         login.password, login.port, login.database)) {
    query(
        "SET statement_timeout = 0; SET lock_timeout = '20s'; SET TimeZone = 'UTC'; SET "
        "client_min_messages = error; SET jit = off; SET enable_sort = off");
  }

  // Newer releases of pg_dump enclose the script in \restrict with a random key.
  std::string describe() override {
    const std::string command = fmt::format("'{}' --schema-only '{}'", login_.pg_dump, url_);
    FILE* dump = popen(command.c_str(), "r");  // NOLINT(cert-env33-c): the tests' own words
    std::string text;
    for (std::array<char, 4096> line{}; dump && fgets(line.data(), line.size(), dump);) {
      if (line[0] != '\\') text += line.data();
    }
    if (!dump || pclose(dump) != 0) throw std::runtime_error("pg_dump has failed");
    return with_db(text, login_.database);
  }

 private:
  Rows query(const std::string& sql) override {
    const std::unique_ptr<PGresult, decltype(&PQclear)> result(PQexec(link_.get(), sql.c_str()),
                                                               PQclear);
    const ExecStatusType status = PQresultStatus(result.get());
    if (status != PGRES_TUPLES_OK && status != PGRES_COMMAND_OK) {
      throw std::runtime_error(fmt::format("{}: {}", sql, PQerrorMessage(link_.get())));
    }
    Rows found(PQntuples(result.get()));
    for (int row = 0; row < PQntuples(result.get()); ++row) {
      for (int i = 0; i < PQnfields(result.get()); ++i) {
        found[row].push_back(PQgetisnull(result.get(), row, i) != 0
                                 ? "NULL"
                                 : fmt::format("'{}'", PQgetvalue(result.get(), row, i)));
      }
    }
    return found;
  }

  std::vector<std::string> tables() override {
    std::vector<std::string> names;
    for (const Row& row :
         query("SELECT c.oid::regclass FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace "
               "WHERE relkind = 'r' AND nspname !~ '^(pg_|_timescale|information_schema)'")) {
      names.push_back(bare(row[0]));
    }
    return names;
  }

  std::string scan_sql(const std::string& table) override {
    return "SET enable_seqscan = on; SELECT * FROM ONLY " + table;
  }

  // The table's B-trees that are in use, as a FROM clause.
  std::string indexes_sql(const std::string& table) {
    const std::unique_ptr<char, decltype(&PQfreemem)> name(
        PQescapeLiteral(link_.get(), table.data(), table.size()), PQfreemem);
    return fmt::format(
        "FROM pg_index i JOIN pg_class c ON c.oid = indexrelid JOIN pg_am a ON a.oid = relam WHERE "
        "amname = 'btree' AND indisvalid AND indrelid = {}::regclass",
        name.get());
  }

  // No query can name its index, but one that may neither scan nor sort has no other way.
  std::vector<Reading> readings(const std::string& table) override {
    std::vector<Reading> found;
    for (const Row& index : query(
             "SELECT relname, COALESCE(pg_get_expr(indpred, indrelid), 'true'), (SELECT string_agg("
             "pg_get_indexdef(indexrelid, n, false) || CASE WHEN indoption[n - 1] & 1 = 1 THEN ' "
             "DESC' ELSE '' END, ', ' ORDER BY n) FROM generate_series(1, indnkeyatts) n) " +
             indexes_sql(table))) {
      const std::string select =
          fmt::format("SELECT * FROM ONLY {} WHERE {}", table, bare(index[1]));
      found.push_back(
          {bare(index[0]),
           fmt::format("SET enable_seqscan = off; {} ORDER BY {}", select, bare(index[2])),
           index[1] == "'true'" ? "" : "SET enable_seqscan = on; " + select});
    }
    return found;
  }

  // amcheck fails the query unless each row has its entry in each index. A standby cannot load it.
  std::string complaint(const std::string& table) override {
    if (text_of("SHOW transaction_read_only") == "on\n") return "";
    query(fmt::format(
        "RESET enable_seqscan; BEGIN; CREATE EXTENSION amcheck SCHEMA pg_catalog; SELECT "
        "bt_index_check(indexrelid, true) {}; ROLLBACK",
        indexes_sql(table)));
    return "";
  }

  Login login_;
  std::string url_;
  std::unique_ptr<PGconn, decltype(&PQfinish)> link_{PQconnectdb(url_.c_str()), PQfinish};
};

}  // namespace

std::unique_ptr<Oracle> of_postgres(const Login& login) {
  return std::make_unique<Postgres>(login);
}

}  // namespace oracle
