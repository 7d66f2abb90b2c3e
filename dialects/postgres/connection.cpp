#include <fmt/core.h>

#include <pqxx/connection>
#include <pqxx/nontransaction>
#include <pqxx/result>

#include "dialects/postgres/engine.hpp"

namespace ts::postgres {
namespace {

constexpr int kConnectSeconds = 10;
constexpr int kSideSeconds = 3;

std::string_view name_of(SslMode mode) {
  switch (mode) {
    case SslMode::Disable: return "disable";
    case SslMode::Prefer: return "prefer";
    case SslMode::Require: return "require";
    case SslMode::VerifyCa: return "verify-ca";
    case SslMode::VerifyFull: break;
  }
  return "verify-full";
}

std::string settings_of(const Address& address, int seconds) {
  std::string settings = fmt::format(
      "application_name=tablesync client_encoding=UTF8 connect_timeout={} keepalives_idle=10 "
      "keepalives_interval=5 keepalives_count=3 sslmode={}",
      seconds, name_of(address.ssl_mode));
  const auto add = [&](std::string_view key, std::string_view value) {
    if (value.empty()) return;
    settings +=
        fmt::format(" {}='{}'", key, replace_all(replace_all(value, "\\", "\\\\"), "'", "\\'"));
  };
  add("host", address.socket.empty() ? address.host : address.socket);
  add("port", address.port == 0 ? "" : std::to_string(address.port));
  add("user", address.user);
  add("password", address.password);
  add("dbname", address.database);
  add("sslrootcert", address.ca_file);
  return settings;
}

// Only the first line: the details of a broken constraint show stored values.
std::string message_of(const std::exception& error) {
  std::string_view text = error.what();
  text = text.substr(0, text.find('\n'));
  if (text.starts_with("ERROR:")) text.remove_prefix(std::string_view("ERROR:").size());
  // libpqxx 6 trips over a dead connection before it has read why.
  if (text.starts_with("Could not obtain client encoding")) return "the server closed it";
  return std::string(trim(text));
}

Fault fault_of(const std::string& state) {
  if (state == "55P03" || state == "40P01") return Fault::Busy;
  if (state == "57014") return Fault::Cancelled;
  if (state == "42501") return Fault::Denied;
  if (state == "25006") return Fault::ReadOnly;
  if (state == "53100") return Fault::DiskFull;
  return state.starts_with("08") || state.starts_with("57P") ? Fault::Lost : Fault::Other;
}

// libpq gives no code for a failure to connect, so its words have to do.
Fault login_fault(std::string_view message) {
  const auto says = [&](std::string_view words) { return contains(message, words); };
  if (says("the database system is") || says("too many clients")) return Fault::Starting;
  const bool is_down = says("Is the server running") || says("could not translate host name") ||
                       says("timeout expired") || says("server closed the connection");
  return is_down ? Fault::NotUp : Fault::Other;
}

class Link {
 public:
  Link(const Address& address, int seconds) : connection_(settings_of(address, seconds)) {
#if PQXX_VERSION_MAJOR < 7
    // It would connect again unasked, and go on without our lock and settings.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
    connection_.inhibit_reactivation(true);
#pragma GCC diagnostic pop
#endif
  }

  pqxx::connection& connection() { return connection_; }
  pqxx::result run(const std::string& sql) { return pqxx::nontransaction(connection_).exec(sql); }

 private:
  pqxx::connection connection_;
};

Rows rows_of(const pqxx::result& result) {
  Rows rows(result.columns());
  for (const auto& row : result) {
    for (const auto& cell : row) {
      rows.add(cell.is_null() ? std::nullopt
                              : std::optional(std::string_view(cell.c_str(), cell.size())));
    }
  }
  return rows;
}

class PostgresConnection final : public Connection {
 public:
  explicit PostgresConnection(Address address)
      : address_(std::move(address)),
        link_(address_, kConnectSeconds),
        id_(link_.connection().backendpid()) {}

  std::vector<Rows> run(const Strings& statements) override {
    try {
      const pqxx::result result = link_.run(join(statements, ";\n"));
      std::vector<Rows> results;
      if (result.columns() > 0) results.push_back(rows_of(result));
      return results;
    } catch (const pqxx::insufficient_privilege& error) {  // which libpqxx 6 gives no SQLSTATE
      throw DatabaseError(Fault::Denied, message_of(error));
    } catch (const pqxx::sql_error& error) {
      const bool is_cut = !link_.connection().is_open();
      throw DatabaseError(is_cut ? Fault::Lost : fault_of(error.sqlstate()), message_of(error));
    } catch (const pqxx::failure& error) {
      throw DatabaseError(Fault::Lost, message_of(error));
    }
  }

  std::int64_t id() const override { return id_; }

  // libpq's own way to cancel can hang on a dead server, so it serves only where a pooler has given
  // us a number that means nothing to the server.
  void cancel() override {
    if (ask_aside(fmt::format("SELECT pg_cancel_backend({})", id_)) != false) return;
    try {
      link_.connection().cancel_query();
    } catch (const pqxx::failure&) {
      return;  // the statement runs on, and the caller gives up on it
    }
  }

  // Behind a pooler, any session of ours has to answer for this one.
  Activity activity() override {
    const std::optional<bool> works = ask_aside(fmt::format(
        "SELECT COALESCE(bool_or(state IN ('active', 'disabled')) FILTER (WHERE pid = {}), "
        "bool_or(state = 'active' AND application_name = 'tablesync')) FROM pg_stat_activity "
        "WHERE pid <> pg_backend_pid()",
        id_));
    return works.value_or(side_is_refused_) ? Activity::Working : Activity::Silent;
  }

 private:
  // On a new connection each time, since only connecting has a time limit.
  std::optional<bool> ask_aside(const std::string& question) {
    try {
      return Link(address_, kSideSeconds).run(question)[0][0].as<bool>(false);
    } catch (const pqxx::failure& error) {
      side_is_refused_ = login_fault(error.what()) != Fault::NotUp;  // which a live server does
      return std::nullopt;
    }
  }

  Address address_;
  Link link_;
  std::int64_t id_;
  bool side_is_refused_ = false;
};

}  // namespace

std::unique_ptr<Connection> connect(const Address& address) {
  try {
    return std::make_unique<PostgresConnection>(address);
  } catch (const pqxx::failure& error) {
    throw DatabaseError(login_fault(error.what()), message_of(error));
  }
}

}  // namespace ts::postgres
