#include <fmt/core.h>

#include "dialects/postgres/behaviour/rights.hpp"
#include "dialects/postgres/ddl/types.hpp"
#include "schema/names.hpp"

namespace ts::postgres {
namespace {

using fmt::format;

// "tsyn". With the schema's number it makes the key of an advisory lock, of which each database
// has its own.
constexpr std::int64_t kLockClass = 0x7473796E;

class PostgresSession final : public Session {
 public:
  PostgresSession(Connection& connection, const Address& address, std::int64_t lock_timeout_ms)
      : connection_(connection),
        settings_(make_dialect(address.schema, 0)->prologue(lock_timeout_ms)) {
    const Rows rows = query(format(
        "SELECT current_setting('server_version'), current_database(), pg_backend_pid(), "
        "(SELECT oid FROM pg_namespace WHERE nspname = {}), current_setting('server_encoding'), "
        "current_setting('search_path'), version(), pg_is_in_recovery(), "
        "EXTRACT(epoch FROM pg_postmaster_start_time())",
        address.schema.empty() ? "current_schema()" : text_sql(address.schema)));
    const Rows::Row info = rows.first();
    const std::string version = info.text(0);
    server_ = {"PostgreSQL", version.substr(0, version.find(' ')), "17", info.text(1),
               info.text(6)};
    server_.is_replica = info.flag(7);
    connection_.identify_server(info.text(8));
    dialect_ = make_dialect(address.schema, version_number(version), info.text(4));
    settings_ = dialect_->prologue(lock_timeout_ms);
    // PgBouncer makes up the number that it gives at login.
    is_pooled_ = info.number(2) != connection_.id() && !address.session_pooler;
    if (address.schema.empty() && !address.search_path.empty() &&
        info.view(5) != address.search_path) {
      throw DatabaseError(Fault::Other,
                          "the URL's search path did not reach the server, as happens behind a "
                          "pooler; name the schema with --schema");
    }
    if (info.is_null(3)) {
      throw DatabaseError(
          Fault::Other,
          address.schema.empty()
              ? "no schema of the search path exists; name one with --schema"
              : format("the schema {} does not exist; create it first", address.schema));
    }
    reader_ = {[this](const std::string& sql) { return query(sql); }, info.number(3),
               address.schema.empty(), version_number(version)};
    jobs_ = open_job_session(connection_, reader_, lock_timeout_ms);
  }

  const Server& server() const override { return server_; }
  const Dialect& dialect() const override { return *dialect_; }
  Connection& connection() override { return connection_; }
  JobSession* jobs() override { return jobs_.get(); }

  void read_client_rights(Catalog& catalog, const Schema& declared) override {
    postgres::read_client_rights(reader_, catalog, declared);
  }

  Strings list_tables() override {
    return query(
               format(
                   "SELECT relname FROM pg_class WHERE relnamespace = {} AND relkind IN ('r', 'p') "
                   "AND NOT relispartition ORDER BY 1",
                   reader_.schema_id))
        .column(0);
  }

  Catalog read_catalog(const Strings& tables) override {
    // PostgreSQL refuses a whole query for one character that its encoding lacks.
    Strings names = tables;
    std::erase_if(names, [&](const std::string& name) {
      return dialect_->encoding_lacking(name).has_value();
    });
    return postgres::read_catalog(reader_, names);
  }

  void read_opaque(const std::vector<LiveTable*>& tables) override {
    postgres::read_opaque(reader_, tables);
  }

  void read_definitions(const std::vector<LiveTable*>& tables) override {
    postgres::read_definitions(reader_, tables);
  }

  void read_details(Catalog& catalog, const DetailScope& scope) override {
    postgres::read_details(reader_, catalog, scope);
  }

  // A round trip gives one result, so one plan has all the pairs, each side between two marks.
  std::vector<bool> compare_sql(const std::vector<SqlPair>& pairs) override {
    std::string all;
    for (const SqlPair& pair : pairs) all += pair.sides[0] + pair.sides[1];
    const std::string mark = format("'{}'", stable_hash(all, 12));
    Strings queries;
    for (const SqlPair& pair : pairs) {
      // The server parses the query before the settings that go with it take effect.
      const auto side = [&](const std::string& text) {
        const std::string sql = sql_for({{"", text}}, "postgres");
        return pair.type ? format("CAST(({}) AS {})", sql, type_sql(*pair.type))
                         : format("COALESCE(({}))", sql);
      };
      queries.push_back(format(
          "SELECT concat({0}, {1}, {0}, {2}, {0}) FROM (SELECT (NULL::{3}).* OFFSET 0) AS nothing",
          mark, side(pair.sides[0]), side(pair.sides[1]), dialect_->table_sql(pair.table)));
    }
    const Rows rows = query("EXPLAIN (VERBOSE, COSTS OFF) " + join(queries, " UNION ALL "));
    // The numbers of a stored IN keep their type when the column is widened.
    const std::string plan =
        replace_all(join(rows.column(0), "\n"), "}'::integer[]", "}'::bigint[]");
    const Strings parts = split(replace_all(plan, mark, std::string(1, '\0')), '\0');
    std::vector<bool> answers(pairs.size());
    for (std::size_t i = 0; parts.size() == 3 * pairs.size() + 1 && i < pairs.size(); ++i) {
      answers[i] = parts[3 * i + 1] == parts[3 * i + 2];
    }
    return answers;
  }

  // The settings end with the query, so none is left behind on PgBouncer's backend.
  Rows query(const std::string& sql) override {
    Strings statements;
    for (const std::string& setting : settings_) {
      statements.push_back("SET LOCAL" + setting.substr(setting.find(' ')));
    }
    // With row_security off, a query that would miss rows fails.
    for (const char* setting :
         {"standard_conforming_strings = on", "DateStyle = ISO", "IntervalStyle = postgres",
          "bytea_output = hex", "jit = off", "quote_all_identifiers = off",
          "extra_float_digits = 1", "row_security = off"}) {
      statements.push_back(format("SET LOCAL {}", setting));
    }
    statements.push_back(sql);
    return std::move(connection_.run(statements).back());
  }

  // Polled, since a session that blocks on the lock would hold up the owner's index builds.
  bool try_lock() override {
    if (is_pooled_) {
      throw DatabaseError(
          Fault::Other,
          "the connection goes through a pooler such as PgBouncer, which can lose the "
          "lock and the settings that changes need; connect directly to PostgreSQL, "
          "or add pooler=session to the URL if it is in session mode");
    }
    Strings settings = settings_;
    // If we are killed, PostgreSQL ends our statement and our lock, and does not work on.
    settings.emplace_back(
        "SELECT set_config(name, value, false) FROM pg_settings JOIN (VALUES "
        "('client_connection_check_interval', '1000'), ('tcp_keepalives_idle', '30'), "
        "('tcp_keepalives_interval', '10')) AS ours (name, value) USING (name)");
    settings.push_back(format("SELECT pg_try_advisory_lock({})", lock_key()));
    has_lock_ = connection_.run(settings).back().first().flag(0);
    return has_lock_;
  }

  // A job has given the lock up before, and to do so twice would put a warning in the server's log.
  void finish() override {
    if (has_lock_) connection_.run({format("SELECT pg_advisory_unlock({})", lock_key())});
    has_lock_ = false;
  }

  // Leaves out their statements, which can hold values and passwords.
  std::string who_holds(const std::string& table) override {
    const std::string lock =
        table.empty() ? format("locktype = 'advisory' AND classid = {} AND objid = {}", kLockClass,
                               reader_.schema_id)
                      : format("relation = to_regclass({})", text_sql(dialect_->table_sql(table)));
    std::string holders =
        sessions(format("pid IN (SELECT pid FROM pg_locks WHERE granted AND {})", lock));
    if (!holders.empty() || table.empty()) return holders;
    // A concurrent index build waits for every older snapshot, whatever it has read.
    holders = sessions("backend_xmin IS NOT NULL");
    return holders.empty() ? "" : "an open transaction, perhaps in " + holders;
  }

 private:
  std::int64_t lock_key() const { return (kLockClass << 32U) + reader_.schema_id; }

  std::string sessions(const std::string& condition) {
    const Rows rows = query(format(
        "SELECT format('session %s (%s)', pid, concat_ws(', ', usename, NULLIF(application_name, "
        "''), host(client_addr), state || ' for ' || round(EXTRACT(epoch FROM now() - "
        "state_change)) || 's')) FROM pg_stat_activity WHERE datname = current_database() AND pid "
        "<> pg_backend_pid() AND {} ORDER BY xact_start LIMIT 3",
        condition));
    return join(rows.column(0), " and ");
  }

  Connection& connection_;
  std::unique_ptr<Dialect> dialect_;
  Strings settings_;
  Server server_;
  Reader reader_{};
  std::unique_ptr<JobSession> jobs_;
  bool is_pooled_ = false;
  bool has_lock_ = false;
};

}  // namespace

std::unique_ptr<Session> open_session(Connection& connection, const Address& address,
                                      std::int64_t lock_timeout_ms) {
  return std::make_unique<PostgresSession>(connection, address, lock_timeout_ms);
}

}  // namespace ts::postgres
