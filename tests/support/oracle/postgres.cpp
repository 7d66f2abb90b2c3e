#include <fmt/core.h>
#include <libpq-fe.h>

#include <array>
#include <cstdio>
#include <stdexcept>

#include "oracle.hpp"

namespace oracle {
namespace {

// By the functions that pg_dump calls.
constexpr const char* kDefinitions = R"(
WITH spaces AS (SELECT oid FROM pg_namespace WHERE nspname !~ '^(pg_|_timescale|information_schema)'),
  owners AS (SELECT c.*, relname::text AS owner FROM pg_class c
             WHERE relnamespace IN (TABLE spaces) AND relkind IN ('r', 'p', 'v', 'm'))
SELECT owner, CASE WHEN relkind IN ('r', 'p') THEN 'table' ELSE 'view' END, '', concat_ws(' ', relkind,
    relpersistence, relrowsecurity, relreplident, reloptions, obj_description(oid, 'pg_class'),
    pg_get_viewdef(oid), pg_get_partkeydef(oid), pg_get_expr(relpartbound, oid))
  FROM owners
UNION ALL SELECT owner, 'grant', '', item::text
  FROM owners, unnest(COALESCE(relacl, acldefault('r', relowner))) item
UNION ALL SELECT owner, 'grant', attname::text, item::text
  FROM owners JOIN pg_attribute ON attrelid = oid AND NOT attisdropped, unnest(attacl) item
UNION ALL SELECT owner, 'column', attname::text, concat_ws(' ', format_type(atttypid, atttypmod),
    CASE WHEN attnotnull THEN 'NOT NULL' END, NULLIF(attidentity, ''), NULLIF(attgenerated, ''),
    substring(pg_get_expr(adbin, adrelid) FROM '^(?!NULL::).*'),
    NULLIF(attcollation, 0)::regcollation, col_description(attrelid, attnum))
  FROM owners JOIN pg_attribute ON attrelid = oid AND attnum > 0 AND NOT attisdropped
    LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
UNION ALL SELECT owner, 'constraint', conname::text, pg_get_constraintdef(c.oid)
  FROM owners o JOIN pg_constraint c ON conrelid = o.oid AND contype <> 'n'
UNION ALL SELECT owner, 'index', indexrelid::regclass::text,
    concat_ws(' ', indisunique, indisvalid, substring(pg_get_indexdef(indexrelid) FROM ' USING .*'),
      obj_description(indexrelid, 'pg_class'))
  FROM owners JOIN pg_index ON indrelid = oid
  WHERE NOT EXISTS (SELECT FROM pg_constraint WHERE conindid = indexrelid AND conrelid = indrelid AND contype <> 'f')
UNION ALL SELECT owner, 'trigger', tgname::text, concat_ws(' ', tgenabled, pg_get_triggerdef(t.oid))
  FROM owners o JOIN pg_trigger t ON tgrelid = o.oid AND NOT tgisinternal
UNION ALL SELECT owner, 'policy', polname::text, concat_ws(' ', polcmd, polpermissive, polroles::regrole[],
    pg_get_expr(polqual, polrelid), pg_get_expr(polwithcheck, polrelid))
  FROM owners o JOIN pg_policy ON polrelid = o.oid
UNION ALL SELECT proname::text, 'function', '', concat_ws(' ', pg_get_functiondef(oid), proacl)
  FROM pg_proc WHERE pronamespace IN (TABLE spaces) AND prokind IN ('f', 'p')
UNION ALL SELECT typname::text, 'type', '', array_agg(enumlabel ORDER BY enumsortorder)::text
  FROM pg_enum JOIN pg_type t ON t.oid = enumtypid GROUP BY 1)";

class Postgres final : public Oracle {
 public:
  explicit Postgres(const Login& login)
      : Oracle(login.database),
        login_(login),
        url_(fmt::format("postgres://{}:{}@127.0.0.1:{}/{}?sslmode=disable", login.user,
                         login.password, login.port, login.database)) {
    query(
        "SET statement_timeout = 0; SET lock_timeout = '20s'; SET TimeZone = 'UTC'; SET "
        "client_min_messages = error; SET jit = off; SET enable_sort = off; SET "
        "quote_all_identifiers = off");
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
    return with_db(text);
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

  Rows definitions() override { return query(kDefinitions); }

  Rows columns(const std::string& table) override {
    return query(fmt::format(
        "SELECT attname FROM pg_attribute WHERE attrelid = {} AND attnum > 0 AND NOT attisdropped "
        "ORDER BY attnum",
        class_sql(table)));
  }

  std::string class_sql(const std::string& table) {
    const std::unique_ptr<char, decltype(&PQfreemem)> name(
        PQescapeLiteral(link_.get(), table.data(), table.size()), PQfreemem);
    return fmt::format("{}::regclass", name.get());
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
    return fmt::format(
        "FROM pg_index i JOIN pg_class c ON c.oid = indexrelid JOIN pg_am a ON a.oid = relam WHERE "
        "amname = 'btree' AND indisvalid AND indrelid = {}",
        class_sql(table));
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
