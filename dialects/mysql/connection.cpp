#include <cppconn/exception.h>
#include <cppconn/resultset.h>
#include <cppconn/statement.h>
#include <fmt/core.h>
#include <mysql_connection.h>
#include <mysql_driver.h>

#include "dialects/mysql/engine.hpp"

namespace ts::mysql {
namespace {

using Link = std::unique_ptr<sql::Connection>;

constexpr int kUsualPort = 3306;
constexpr int kConnectSeconds = 10;
constexpr int kSideSeconds = 3;

Fault fault_of(const sql::SQLException& error) {
  switch (error.getErrorCode()) {
    case 2002:
    case 2003:
    case 2005: return Fault::NotUp;
    case 1040: return Fault::Starting;  // too many connections
    case 1053:                          // shutting down
    case 1927:                          // killed
    case 2006:
    case 2013:
    case 4031: return Fault::Lost;
    case 1205:
    case 1213: return Fault::Busy;
    case 1845:
    case 1846:
    case 4080:  // this and the next: no instant row version is left
    case 4092: return Fault::Algorithm;
    case 1317: return Fault::Cancelled;
    case 1044:
    case 1142:
    case 1143:
    case 1227: return Fault::Denied;
    case 1290:
    case 1792:
    case 1836: return Fault::ReadOnly;
    case 1021:
    case 1114: return Fault::DiskFull;
    default: return Fault::Other;
  }
}

// Leaves out the stored value that some messages quote.
std::string message_of(const sql::SQLException& error) {
  std::string text = error.what();
  const int code = error.getErrorCode();
  const std::size_t start = text.find(" '");
  if ((code == 1062 || code == 1292 || code == 1366 || code == 1586) && start != text.npos) {
    const std::size_t end = text.rfind("' for ");
    text.erase(start, end == text.npos || end < start ? text.npos : end + 1 - start);
  }
  return fmt::format("{} (error {})", text, code);
}

// Over TLS, a lost connection is reported as an error of TLS.
DatabaseError translated(const sql::SQLException& error, bool was_connected) {
  const bool is_cut = was_connected && error.getErrorCode() == 2026;
  return {is_cut ? Fault::Lost : fault_of(error), message_of(error)};
}

void add_tls(sql::ConnectOptionsMap& options, const Address& address) {
  const SslMode mode = address.ssl_mode.value_or(SslMode::Prefer);
  if (mode == SslMode::Disable || (mode == SslMode::Prefer && !address.socket.empty())) return;
  options["sslEnforce"] = true;
  if (!address.ca_file.empty()) options["sslCA"] = sql::SQLString(address.ca_file);
  // The library tests a certificate against the system's authorities only together with the name.
  if (mode == SslMode::VerifyFull || (mode == SslMode::VerifyCa && address.ca_file.empty())) {
    options["sslVerify"] = true;
  }
}

Link open(const Address& address, int seconds, bool is_side) {
  sql::ConnectOptionsMap options;
  if (address.socket.empty()) {
    // To the library, `localhost` alone would mean the default socket.
    const bool is_ipv6 = contains(address.host, ":");
    options["hostName"] =
        sql::SQLString(fmt::format(fmt::runtime(is_ipv6 ? "tcp://[{}]:{}" : "tcp://{}:{}"),
                                   address.host, address.port ? address.port : kUsualPort));
  } else {
    options["hostName"] = sql::SQLString("unix://" + address.socket);
  }
  options["userName"] = sql::SQLString(address.user);
  options["password"] = sql::SQLString(address.password);
  options["schema"] = sql::SQLString(address.database);
  options["OPT_CHARSET_NAME"] = sql::SQLString("utf8mb4");
  options["OPT_CONNECT_TIMEOUT"] = seconds;
  options["OPT_LOCAL_INFILE"] = 0;
  options["CLIENT_MULTI_STATEMENTS"] = true;
  if (is_side) options["OPT_READ_TIMEOUT"] = seconds;
  add_tls(options, address);
  return Link(sql::mysql::get_driver_instance()->connect(options));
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

std::vector<Rows> round_trip(sql::Connection& link, const Strings& statements) {
  const std::unique_ptr<sql::Statement> statement(link.createStatement());
  std::vector<Rows> results;
  bool has_rows = statement->execute(join(statements, ";\n"));
  for (std::size_t done = 1;; ++done) {
    if (has_rows)
      results.push_back(rows_of(*std::unique_ptr<sql::ResultSet>(statement->getResultSet())));
    if (done == statements.size()) return results;
    has_rows = statement->getMoreResults();
  }
}

class MysqlConnection final : public Connection {
 public:
  explicit MysqlConnection(Address address)
      : address_(std::move(address)), link_(open(address_, kConnectSeconds, false)) {
    const bool needs_tls = address_.ssl_mode > SslMode::Prefer;
    Strings questions = {"SELECT CONNECTION_ID()"};
    if (needs_tls) questions.emplace_back("SHOW SESSION STATUS LIKE 'Ssl_cipher'");
    const std::vector<Rows> answers = round_trip(*link_, questions);
    id_ = answers.front().first().number(0);
    // Asked for TLS, the library goes on without it if the server has none.
    if (needs_tls && answers.back().first().view(1).empty()) {
      throw DatabaseError(Fault::Other, "the server offers no TLS (SSL), which sslmode requires");
    }
  }

  std::vector<Rows> run(const Strings& statements) override {
    try {
      return round_trip(*link_, statements);
    } catch (const sql::SQLException& error) {
      throw translated(error, true);
    }
  }

  std::int64_t id() const override { return id_; }

  void cancel() override { ask_aside(fmt::format("KILL QUERY {}", id_)); }

  Activity activity() override {
    const auto answers = ask_aside(fmt::format(
        "SELECT COMMAND, STATE FROM information_schema.PROCESSLIST WHERE ID = {}", id_));
    if (!answers) return side_is_refused_ ? Activity::Working : Activity::Silent;
    if (answers->front().empty() || answers->front().first().view(0) == "Sleep")
      return Activity::Silent;
    const bool waits = answers->front().first().view(1).ends_with("metadata lock");
    return waits ? Activity::WaitingForLock : Activity::Working;
  }

 private:
  std::optional<std::vector<Rows>> ask_aside(const std::string& statement) {
    try {
      if (!side_) side_ = open(address_, kSideSeconds, true);
      return round_trip(*side_, {statement});
    } catch (const sql::SQLException& error) {
      // A server that turns us away, for a limit on connections say, is alive.
      side_is_refused_ = fault_of(error) != Fault::NotUp && fault_of(error) != Fault::Lost &&
                         error.getErrorCode() < 2000;
      side_.reset();
      return std::nullopt;
    }
  }

  Address address_;
  Link link_;
  Link side_;
  std::int64_t id_ = 0;
  bool side_is_refused_ = false;
};

}  // namespace

std::unique_ptr<Connection> connect(const Address& address) {
  try {
    return std::make_unique<MysqlConnection>(address);
  } catch (const sql::SQLException& error) {
    throw translated(error, false);
  }
}

}  // namespace ts::mysql
