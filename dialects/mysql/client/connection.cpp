#include <cppconn/exception.h>
#include <cppconn/resultset.h>
#include <cppconn/statement.h>
#include <fmt/core.h>
#include <mysql_connection.h>
#include <mysql_driver.h>

#include <chrono>

#include "dialects/common.hpp"
#include "dialects/mysql/client/errors.hpp"
#include "dialects/mysql/client/option_file.hpp"
#include "dialects/mysql/client/password_guard.hpp"
#include "dialects/mysql/client/process_list.hpp"
#include "dialects/mysql/client/tls_guard.hpp"
#include "dialects/mysql/engine.hpp"
#include "dialects/tls_files.hpp"

namespace ts::mysql {
namespace {

constexpr int kConnectSeconds = 10;
constexpr int kSideSeconds = 3;

// A wait for a lock is probed forty times a second, which a full server should be spared.
constexpr std::chrono::milliseconds kPauseAfterRefusal{500};

// The server's own limits would hide our session from the side connection, or close that.
constexpr const char* kSideSettings =
    "SET sql_select_limit = 18446744073709551615, sql_big_selects = 1, wait_timeout = 28800 "
    "/*M! , max_statement_time = 0 */ /*!50708 , max_execution_time = 0 */";

// The hint and the LIMIT override the server's max_execution_time and sql_select_limit.
constexpr const char* kOwnNumber =
    "SELECT /*+ MAX_EXECUTION_TIME(60000) */ CONNECTION_ID(){} LIMIT 1";

struct Link {
  std::unique_ptr<TlsGuard> guard;  // first, so that it outlives the connection
  std::unique_ptr<sql::Connection> connection;
  bool has_tls = false;  // where the address leaves that open
};

void add_tls(sql::ConnectOptionsMap& options, const Address& address, const TlsFiles& files) {
  const SslMode mode = address.ssl_mode.value_or(SslMode::Prefer);
  if (mode == SslMode::Disable || (mode == SslMode::Prefer && !address.socket.empty())) return;
  options["sslEnforce"] = true;  // which, despite its name, only asks for TLS
  if (!files.ca().empty()) options["sslCA"] = sql::SQLString(files.ca());
  if (!files.identity().empty()) {
    options["sslCert"] = sql::SQLString(files.identity());
    options["sslKey"] = sql::SQLString(files.identity());
  }
  if (verifies_name(address)) options["sslVerify"] = true;
}

std::string uri_of(const Address& address) {
  if (!address.socket.empty()) return "unix://" + address.socket;
  // To Connector/C++, `localhost` alone would mean the default socket.
  const bool is_ipv6 = contains(address.host, ":");
  return fmt::format(fmt::runtime(is_ipv6 ? "tcp://[{}]:{}" : "tcp://{}:{}"), address.host,
                     address.port ? address.port : kUsualMysqlPort);
}

// Connector/C++ reads a variable with SHOW as it connects, which a small max_join_size forbids. To
// lift that at every login would cost a round trip.
sql::Connection* log_in(sql::ConnectOptionsMap& options) {
  try {
    return sql::mysql::get_driver_instance()->connect(options);
  } catch (const sql::SQLException& error) {
    if (error.getErrorCode() != 1104) throw;
  }
  options["preInit"] = sql::SQLString("SET sql_big_selects = 1");
  return sql::mysql::get_driver_instance()->connect(options);
}

Link open(const Address& address, const TlsFiles& files, int seconds, bool is_side) {
  Link link;
  if (needs_guard(address)) link.guard = std::make_unique<TlsGuard>(address, seconds);
  sql::ConnectOptionsMap options;
  options["hostName"] =
      sql::SQLString(link.guard ? "unix://" + link.guard->socket() : uri_of(address));
  options["userName"] = sql::SQLString(address.user);
  options["password"] = sql::SQLString(address.password);
  options["schema"] = sql::SQLString(address.database);
  options["OPT_CHARSET_NAME"] = sql::SQLString("utf8mb4");
  // A guard gives up first, since it knows why.
  options["OPT_CONNECT_TIMEOUT"] = link.guard ? seconds + 1 : seconds;
  options["OPT_LOCAL_INFILE"] = 0;
  options["CLIENT_MULTI_STATEMENTS"] = true;
  if (is_side) {
    options["OPT_READ_TIMEOUT"] = seconds;
    options["preInit"] = sql::SQLString(kSideSettings);
  }
  add_tls(options, address, files);
  std::optional<MemoryFile> option_file;
  if (!address.options.empty()) {
    option_file.emplace("[client]\n" + option_lines(address));
    options["readDefaultFile"] = sql::SQLString(option_file->path());
  }
  PasswordGuard password_guard(address);
  link.connection.reset(log_in(options));
  link.has_tls = password_guard.has_seen_tls();
  return link;
}

Rows rows_of(sql::ResultSet& result) {
  const unsigned width = result.getMetaData()->getColumnCount();
  Rows rows(width);
  while (result.next()) {
    for (unsigned column = 1; column <= width; ++column) {
      const sql::SQLString cell = result.getString(column);
      rows.add(result.wasNull() ? std::nullopt
                                : std::optional<std::string_view>(cell.asStdString()));
    }
  }
  return rows;
}

void round_trip(const Link& link, const Strings& statements, const RowsReader& read) {
  const std::unique_ptr<sql::Statement> statement(link.connection->createStatement());
  bool has_rows = statement->execute(join(statements, ";\n"));
  for (std::size_t done = 0;;) {
    if (has_rows) read(rows_of(*std::unique_ptr<sql::ResultSet>(statement->getResultSet())));
    // MariaDB's compound statement has any number of results, and then one with no columns.
    if (!has_rows || !statements[done].starts_with("BEGIN NOT ATOMIC")) ++done;
    if (done == statements.size()) return;
    has_rows = statement->getMoreResults();
  }
}

std::vector<Rows> round_trip(const Link& link, const Strings& statements) {
  std::vector<Rows> results;
  round_trip(link, statements, [&](Rows rows) { results.push_back(std::move(rows)); });
  return results;
}

template <typename Work>
auto explained(const Strings& statements, const Work& work) {
  try {
    return work();
  } catch (const sql::SQLException& error) {
    throw statement_error(error.getErrorCode(), error.what(), statements);
  }
}

class MysqlConnection final : public Connection {
 public:
  explicit MysqlConnection(Address address)
      : address_(std::move(address)),
        files_(address_),
        link_(open(address_, files_, connect_seconds(address_), false)),
        id_(take_mark()) {}

  std::vector<Rows> run(const Strings& statements) override {
    return explained(statements, [&] { return round_trip(link_, statements); });
  }

  void stream(const Strings& statements, const RowsReader& read) override {
    explained(statements, [&] { round_trip(link_, statements, read); });
  }

  std::int64_t id() const override { return id_; }

  void cancel() override {
    if (!mark_.empty()) ask_aside(fmt::format("KILL QUERY {}", id_));
  }

  // A server that turns the side connection away, for a limit on connections say, is alive.
  Activity activity() override {
    if (refused_at_ && Clock::now() - *refused_at_ < kPauseAfterRefusal) return Activity::Working;
    const auto answers = ask_aside(one_process_sql(id_), kAllProcesses);
    if (!answers) return refused_at_ ? Activity::Working : Activity::Silent;
    if (mark_.empty()) return Activity::Working;
    for (const Process& process : processes_in(answers->front())) {
      if (process.id != id_ || process.is_idle) continue;
      return process.waits_for_lock ? Activity::WaitingForLock : Activity::Working;
    }
    return Activity::Silent;
  }

  bool stream_aside(const Strings& statements, const RowsReader& read) override {
    try {
      const Link link = open(address_, files_, kSideSeconds, true);
      if (mark_.empty() || !sees_mark(link)) return false;
      round_trip(link, statements, read);
      return true;
    } catch (const std::exception&) {
      return false;
    }
  }

 private:
  using Clock = std::chrono::steady_clock;

  // Another server, or this one after a restart, may have a stranger's session of our number. A
  // lock of our own name proves which is ours. Some releases of Galera refuse to give one.
  std::int64_t take_mark() {
    const auto own_number = [&](const std::string& more) {
      return round_trip(link_, {fmt::format(fmt::runtime(kOwnNumber), more)})
          .front()
          .first()
          .number(0);
    };
    try {
      return own_number(fmt::format(", GET_LOCK('{}', 0)", mark_));
    } catch (const sql::SQLException& error) {
      if (error.getErrorCode() != 1235) throw;
    }
    mark_.clear();
    return own_number("");
  }

  bool sees_mark(const Link& link) const {
    const std::string query = fmt::format("SELECT IS_USED_LOCK('{}')", mark_);
    return round_trip(link, {query}).front().first().number(0) == id_;
  }

  // Those to other servers stay open, or a balancer could choose the same one again.
  bool find_our_server() {
    if (missed_at_ && Clock::now() - *missed_at_ < kPauseAfterRefusal) return false;
    for (std::vector<Link> others; others.size() < kMostDials;) {
      Link link = open(address_, files_, kSideSeconds, true);
      if (mark_.empty() || sees_mark(link)) {
        side_ = std::move(link);
        return true;
      }
      others.push_back(std::move(link));
    }
    missed_at_ = Clock::now();
    return false;
  }

  // The fallback is for a statement that can fail with kCannotConvert.
  std::optional<std::vector<Rows>> ask_aside(const std::string& statement,
                                             const char* fallback = nullptr) {
    refused_at_.reset();
    try {
      if (!side_ && !find_our_server()) return std::nullopt;
      return round_trip(*side_, {statement});
    } catch (const sql::SQLException& error) {
      const int code = error.getErrorCode();
      if (code == kCannotConvert && fallback != nullptr) return ask_aside(fallback);
      if (side_ ? statement_error(code, "").fault() != Fault::Lost
                : is_refused_login(code, error.what())) {
        refused_at_ = Clock::now();
      }
    } catch (const std::exception&) {
      // We are out of sockets or threads, which is not the server's fault.
      refused_at_ = Clock::now();
    }
    side_.reset();
    return std::nullopt;
  }

  Address address_;
  TlsFiles files_;
  Link link_;
  std::optional<Link> side_;
  std::string mark_ = "tablesync session " + random_name();
  std::int64_t id_;
  std::optional<Clock::time_point> missed_at_;
  std::optional<Clock::time_point> refused_at_;
};

}  // namespace

int connect_seconds(const Address& address) {
  return address.connect_seconds != 0 ? address.connect_seconds : kConnectSeconds;
}

std::unique_ptr<Connection> connect(const Address& address) {
  try {
    return std::make_unique<MysqlConnection>(address);
  } catch (const sql::SQLException& error) {
    throw login_error(error.getErrorCode(), error.what());
  }
}

bool offers_tls(const Address& address) {
  try {
    return open(address, TlsFiles(address), connect_seconds(address), false).has_tls;
  } catch (const sql::SQLException& error) {
    throw login_error(error.getErrorCode(), error.what());
  }
}

}  // namespace ts::mysql
