#include <fmt/core.h>
#include <netdb.h>
#include <sys/socket.h>

#include <array>
#include <list>
#include <pqxx/connection>
#include <pqxx/nontransaction>
#include <pqxx/result>

#include "dialects/postgres/client/errors.hpp"
#include "dialects/postgres/client/parameters.hpp"
#include "dialects/postgres/ddl/types.hpp"
#include "dialects/postgres/engine.hpp"
#include "dialects/tls_files.hpp"

namespace ts::postgres {
namespace {

// Only the role that logged in may see and cancel its sessions, and it may have been set to act as
// another. The settings end with the query, so none is left behind on PgBouncer's backend.
constexpr std::string_view kSideSettings =
    "SET LOCAL statement_timeout = '3s'; SET LOCAL role = none; SET LOCAL search_path = "
    "pg_catalog;";

// libpqxx 6 tells some errors by their class alone, and keeps no SQLSTATE for them.
std::string state_of(const std::exception& error) {
  if (dynamic_cast<const pqxx::insufficient_privilege*>(&error)) return "42501";
  if (dynamic_cast<const pqxx::too_many_connections*>(&error)) return "53300";
  if (dynamic_cast<const pqxx::statement_completion_unknown*>(&error)) return "40003";
  if (dynamic_cast<const pqxx::transaction_rollback*>(&error)) return "40000";
  const auto* coded = dynamic_cast<const pqxx::sql_error*>(&error);
  return coded ? coded->sqlstate() : "";
}

// A comment that tells one connection's statements from all others in pg_stat_activity. Behind
// PgBouncer its number does not, and its application_name may be the service's too.
std::string new_mark() { return fmt::format("/* tablesync {} */ ", random_name()); }

class Link {
 public:
  explicit Link(const Parameters& parameters) try : connection_(parameters.text()) {
#if PQXX_VERSION_MAJOR < 7
    // It would connect again unasked, and go on without our lock and settings.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
    connection_.inhibit_reactivation(true);
#pragma GCC diagnostic pop
#endif
  } catch (const pqxx::failure& error) {
    throw login_error(error.what());
  }

  pqxx::connection& connection() { return connection_; }

  // No class or code of an error says that the connection is gone: `broken_connection` also stands
  // for a foreign server that is down, and for a message that the server could not read.
  pqxx::result run(const std::string& sql) {
    try {
      return pqxx::nontransaction(connection_).exec(sql);
    } catch (const std::exception& error) {
      if (!connection_.is_open()) throw lost_error(error.what());
      throw statement_error(state_of(error), error.what());
    }
  }

 private:
  pqxx::connection connection_;
};

Parameters main_parameters(const Address& address, const TlsFiles& files) {
  Parameters parameters(address);
  parameters.set("sslrootcert", files.ca());
  parameters.set("sslcert", files.identity());
  parameters.set("sslkey", files.identity());
  return parameters;
}

// Empty for a Unix socket.
std::string peer_of(int socket) {
  sockaddr_storage storage{};
  auto* peer = reinterpret_cast<sockaddr*>(&storage);
  socklen_t size = sizeof storage;
  std::array<char, NI_MAXHOST> number{};
  const bool is_known =
      getpeername(socket, peer, &size) == 0 && peer->sa_family != AF_UNIX &&
      getnameinfo(peer, size, number.data(), number.size(), nullptr, 0, NI_NUMERICHOST) == 0;
  return is_known ? number.data() : "";
}

// Of a list of hosts, and of a name's addresses, the side connections have to reach the one that
// took the main one, even if its role has changed since.
Parameters side_parameters(Parameters parameters, pqxx::connection& main) {
  parameters.set("connect_timeout", "3");
  parameters.replace("host", main.hostname());
  parameters.replace("hostaddr", peer_of(main.sock()));
  parameters.replace("port", main.port());
  parameters.set("target_session_attrs", "any");
  return parameters;
}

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
  explicit PostgresConnection(const Address& address)
      : files_(address),
        main_(main_parameters(address, files_)),
        link_(main_),
        side_(side_parameters(main_, link_.connection())),
        id_(link_.connection().backendpid()) {}

  std::vector<Rows> run(const Strings& statements) override {
    const pqxx::result result = link_.run(mark_ + join(statements, ";\n"));
    std::vector<Rows> results;
    if (result.columns() > 0) results.push_back(rows_of(result));
    return results;
  }

  std::int64_t id() const override { return id_; }
  void identify_server(const std::string& identity) override { server_ = identity; }

  // libpq's own way to cancel needs no login, so it works on a full server. But it can hang on a
  // dead one, and it sends the session's secret key without TLS.
  void cancel() override {
    const Answer answer = ask_aside("SELECT bool_or(pg_cancel_backend(pid)) " + our_statement());
    if (answer == Answer::Yes || answer == Answer::None) return;
    if (side_.insists_on_tls()) {
      // The right to read pg_stat_activity may have been revoked.
      if (answer == Answer::Refused) {
        ask_aside(fmt::format("SELECT CASE WHEN {} THEN pg_cancel_backend({}) END", is_our_server(),
                              id_));
      }
      return;
    }
    try {
      link_.connection().cancel_query();
    } catch (const pqxx::failure&) {
      return;  // the statement runs on, and the caller gives up on it
    }
  }

  // A server that turns the side connection away, for a limit on connections say, is alive.
  Activity activity() override {
    const Answer answer = ask_aside("SELECT count(*) > 0 " + our_statement());
    return answer == Answer::Yes || answer == Answer::Refused ? Activity::Working
                                                              : Activity::Silent;
  }

 private:
  enum class Answer : std::uint8_t { Yes, No, Refused, None };

  // With track_activities off there is no text to go by. With a small track_activity_query_size
  // the mark still shows, since it comes first.
  std::string our_statement() const {
    return fmt::format(
        "FROM pg_stat_activity WHERE backend_type = 'client backend' AND ((state = 'active' AND "
        "strpos(query, '{}') = 1) OR (state = 'disabled' AND pid = {} AND {}))",
        mark_, id_, is_our_server());
  }

  std::string is_our_server() const {
    if (server_.empty()) return "false";
    return "EXTRACT(epoch FROM pg_postmaster_start_time())::text = " + text_sql(server_);
  }

  // On a new connection each time, since only connecting has a time limit.
  Answer ask_aside(const std::string& question) const {
    try {
      // Those to other servers stay open, or a balancer could choose the same one again.
      std::list<Link> links;
      while (links.size() < kMostDials) {
        const pqxx::result result =
            links.emplace_back(side_).run(fmt::format("{}SELECT ({}), {}", kSideSettings, question,
                                                      server_.empty() ? "true" : is_our_server()));
        if (result[0][0].as<bool>(false)) return Answer::Yes;
        if (result[0][1].as<bool>()) break;
      }
      return Answer::No;
    } catch (const DatabaseError& error) {
      // PgBouncer with no backend to spare hangs up after the login, which is a refusal too.
      return error.fault() == Fault::NotUp ? Answer::None : Answer::Refused;
    }
  }

  TlsFiles files_;
  Parameters main_;
  Link link_;
  Parameters side_;
  std::int64_t id_;
  std::string mark_ = new_mark();
  std::string server_;
};

}  // namespace

// libpq itself goes through a list of hosts, but takes the first that answers unless told more.
std::vector<Address> candidates_of(const Address& address) {
  const Parameters parameters(address);
  const bool is_list = contains(parameters["host"] + parameters["hostaddr"], ",");
  const std::string wanted = parameters["target_session_attrs"];
  if (!is_list || (!wanted.empty() && wanted != "any")) return {address};
  Address writable = address;
  writable.options["target_session_attrs"] = "read-write";
  return {writable, address};
}

std::unique_ptr<Connection> connect(const Address& address) {
  return std::make_unique<PostgresConnection>(address);
}

}  // namespace ts::postgres
