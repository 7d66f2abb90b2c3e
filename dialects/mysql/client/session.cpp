#include <fmt/core.h>

#include "dialects/mysql/client/cluster.hpp"
#include "dialects/mysql/client/fence.hpp"
#include "dialects/mysql/client/process_list.hpp"
#include "dialects/mysql/ddl/pt_osc_copy.hpp"
#include "dialects/mysql/ddl/types.hpp"
#include "schema/lists.hpp"
#include "schema/names.hpp"
#include "schema/sql/fragment.hpp"

namespace ts::mysql {
namespace {

using fmt::format;

class MysqlSession final : public Session {
 public:
  MysqlSession(Connection& connection, const Address& address, std::int64_t lock_timeout_ms)
      : connection_(connection, instance_, lock_timeout_ms) {
    Strings statements = make_dialect({})->prologue(lock_timeout_ms);
    statements.emplace_back(
        "SELECT VERSION(), DATABASE(), @@lower_case_table_names, @@innodb_page_size, "
        "@@table_open_cache, @@version_comment");
    statements.emplace_back(kRoleVariables);
    const std::vector<Rows> results = connection_.run(statements);
    const Rows& info = results.at(0);
    const std::string version = info.first().text(0);
    if (info.first().is_null(1)) throw DatabaseError(Fault::Other, "the URL names no database");
    const bool is_mysql = !contains(version, "MariaDB");
    server_ = {is_mysql ? "MySQL" : "MariaDB", version.substr(0, version.find('-')),
               is_mysql ? "8.0" : "10.6", info.first().text(1), version};
    read_role(results.at(1), server_);
    instance_ = {is_mysql ? Flavor::Mysql : Flavor::Mariadb,
                 version_number(version),
                 server_.database,
                 info.first().number(2) != 0,
                 info.first().number(3),
                 info.first().number(4),
                 server_.cluster,
                 info.first().view(5).starts_with("Percona Server")};
    if (server_.cluster != Cluster::None) connection_.run(cluster_settings(server_.cluster));
    catch_up(connection_, server_.cluster);  // which fails on a member that has yet to join
    if (has_many_writers(server_.cluster)) lease_.emplace(connection_, address, server_.cluster);
    dialect_ = make_dialect(instance_);
    jobs_ = open_job_session(connection_, instance_, lock_timeout_ms);
    // Lock names are shared by the whole server, and end at 64 characters.
    lock_name_ = text_sql("tablesync:" + stable_hash(server_.database, 16));
  }

  const Server& server() const override { return server_; }
  const Dialect& dialect() const override { return *dialect_; }
  Connection& connection() override { return connection_; }
  JobSession* jobs() override { return jobs_.get(); }

  Strings list_tables() override {
    Strings names =
        connection_
            .query(
                "SELECT TABLE_NAME FROM information_schema.TABLES WHERE TABLE_SCHEMA = DATABASE() "
                "AND TABLE_TYPE IN ('BASE TABLE', 'SYSTEM VERSIONED') ORDER BY 1")
            .column(0);
    std::erase_if(names, is_helper_name);
    return names;
  }

  Catalog read_catalog(const Strings& tables) override {
    catch_up(connection_, server_.cluster);
    return mysql::read_catalog(connection_, instance_, tables);
  }

  void read_definitions(const std::vector<LiveTable*>& tables) override {
    mysql::read_definitions(connection_, instance_, tables);
  }

  void read_details(Catalog& catalog, const DetailScope& scope) override {
    mysql::read_details(connection_, instance_, catalog, scope);
    for (const LiveTable& table : catalog.tables) {
      connection_.largest_table_bytes =
          std::max(connection_.largest_table_bytes, table.storage.bytes);
    }
  }

  std::vector<bool> compare_sql(const std::vector<SqlPair>& pairs) override {
    const char* form = instance_.flavor == Flavor::Mysql ? "FORMAT=TRADITIONAL" : "EXTENDED";
    Strings statements;
    for (const SqlPair& pair : pairs) {
      for (const std::string& sql : pair.sides) {
        append(statements, {format("EXPLAIN {} SELECT ({}) AS value FROM {} LIMIT 0", form,
                                   with_plain_strings(sql, "mysql"), quote(pair.table)),
                            "SHOW WARNINGS"});
      }
    }
    const std::vector<Rows> results = connection_.run(statements);
    const auto rewritten = [&](std::size_t side) {
      constexpr std::int64_t kRewrittenQuery = 1003;
      for (const Rows::Row& row : results.at(2 * side + 1)) {
        if (row.number(1) == kRewrittenQuery) return row.text(2);
      }
      return statements[2 * side];
    };
    std::vector<bool> answers(pairs.size());
    for (std::size_t i = 0; i < pairs.size(); ++i) {
      answers[i] = rewritten(2 * i) == rewritten(2 * i + 1);
    }
    return answers;
  }

  // Some releases of Galera refuse GET_LOCK, and it needs none: DDL is ordered as it starts.
  bool try_lock() override {
    if (server_.cluster != Cluster::Galera && !has_local_lock_) {
      has_local_lock_ = count(format("SELECT GET_LOCK({}, 0)", lock_name_)) == 1;
      if (!has_local_lock_) return false;
    }
    if (!lease_) return true;
    if (!lease_->try_take()) return false;
    connection_.lease = &*lease_;
    return true;
  }

  void clear_leftovers() override { clear_copies(connection_, instance_); }

  // pt-osc reads EXPLAIN's columns, which MySQL 9 no longer gives unasked.
  Strings pt_osc_settings() const override {
    Strings settings = {"sql_mode=STRICT_ALL_TABLES",
                        "sql_select_limit=18446744073709551615",
                        "max_join_size=18446744073709551615",
                        "sql_safe_updates=0",
                        "foreign_key_checks=1",
                        "unique_checks=1",
                        "sql_auto_is_null=0",
                        "explicit_defaults_for_timestamp=1"};
    if (instance_.flavor == Flavor::Mariadb) {
      append(settings,
             {"max_statement_time=0", "check_constraint_checks=1", "alter_algorithm='DEFAULT'"});
    } else {
      settings.emplace_back("max_execution_time=0");
      if (instance_.version >= 80032) settings.emplace_back("explain_format=TRADITIONAL");
      if (instance_.version >= 80400) settings.emplace_back("restrict_fk_on_non_standard_key=0");
    }
    return settings;
  }

  void verify_copy(const std::string& table, const PtOscStep& step) override {
    mysql::verify_copy(connection_, instance_, table, step);
  }

  void swap_copy(const std::string& table, const PtOscStep& step) override {
    mysql::swap_copy(connection_, table, step);
  }

  void finish() override {
    leave();
    if (has_local_lock_) connection_.run({format("DO RELEASE_LOCK({})", lock_name_)});
    has_local_lock_ = false;
  }

  void leave() override {
    connection_.lease = nullptr;
    if (lease_) lease_->release();
  }

  std::string who_holds(const std::string& table) override {
    if (table.empty() && lease_) return lease_->holder();
    if (table.empty()) return sessions_among(format("SELECT IS_USED_LOCK({})", lock_name_));
    std::string holders = sessions_among(
        format("SELECT PROCESSLIST_ID FROM performance_schema.metadata_locks JOIN "
               "performance_schema.threads ON THREAD_ID = OWNER_THREAD_ID WHERE OBJECT_SCHEMA = "
               "DATABASE() AND OBJECT_NAME = {} AND LOCK_STATUS = 'GRANTED'",
               text_sql(table)));
    if (!holders.empty()) return holders;
    // MariaDB keeps no list of these locks unless it is told to.
    holders = sessions_among("SELECT trx_mysql_thread_id FROM information_schema.INNODB_TRX");
    return holders.empty() ? "" : "an open transaction, perhaps in " + holders;
  }

 private:
  // Up to three of those whose numbers the query gives: the oldest, and in this database first.
  std::string sessions_among(const std::string& query) {
    std::vector<Process> found;
    try {
      const std::vector<Rows> answers = connection_.run({query, kAllProcesses});
      const Strings ids = answers.front().column(0);
      found = processes_in(answers.back());
      std::erase_if(found, [&](const Process& process) {
        return process.id == connection_.id() || !contains(ids, std::to_string(process.id));
      });
    } catch (const DatabaseError& error) {
      if (error.fault() != Fault::Denied && error.fault() != Fault::Other) throw;
    }
    std::ranges::sort(found, std::greater(), [&](const Process& process) {
      return std::pair(process.database == instance_.database, process.seconds);
    });
    found.resize(std::min<std::size_t>(found.size(), 3));
    return join(found, " and ", [&](const Process& process) {
      return format("session {} ({}@{}, {} for {}s)", process.id, process.user, process.host,
                    process.is_idle ? "idle" : "active", process.seconds);
    });
  }

  Instance instance_;
  FencedConnection connection_;
  std::optional<Lease> lease_;
  bool has_local_lock_ = false;
  Server server_;
  std::unique_ptr<Dialect> dialect_;
  std::unique_ptr<JobSession> jobs_;
  std::string lock_name_;
};

}  // namespace

std::unique_ptr<Session> open_session(Connection& connection, const Address& address,
                                      std::int64_t lock_timeout_ms) {
  return std::make_unique<MysqlSession>(connection, address, lock_timeout_ms);
}

}  // namespace ts::mysql
