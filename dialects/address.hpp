// Where a database is, and how to log in to it.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace ts {

enum class Engine : std::uint8_t { Mysql, Postgres, Sqlite };  // Mysql takes in MariaDB

enum class SslMode : std::uint8_t { Disable, Prefer, Require, VerifyCa, VerifyFull };

constexpr int kUsualMysqlPort = 3306;

// A certificate or a key: a file, or PEM text that came with the URL.
struct Credential {
  std::string file{};
  std::string text{};

  bool empty() const { return file.empty() && text.empty(); }
};

// What a client shows to a server that asks for a certificate.
struct ClientIdentity {
  Credential certificate{};
  Credential key{};           // PEM or DER; if empty, the certificate's file has it
  std::string pkcs12_file{};  // in place of both
  std::string password{};     // of the key, or of the PKCS#12 file

  bool empty() const { return certificate.empty() && key.empty() && pkcs12_file.empty(); }
};

struct HostAndPort {
  std::string host{};
  int port = 0;
};

// On PostgreSQL, what is left empty is up to libpq and its PG* variables.
struct Address {
  Engine engine = Engine::Mysql;
  std::string host{};    // without the brackets of an IPv6 address
  int port = 0;          // 0 for the engine's usual one
  std::string socket{};  // in place of `host`: MySQL's socket file, or PostgreSQL's socket folder
  std::string user{};
  std::string password{};
  std::string database{};             // for SQLite, the path of the file
  std::string schema{};               // PostgreSQL; empty for the first of the search path
  std::optional<SslMode> ssl_mode{};  // on MySQL, none is `Prefer`
  std::string ca_file{};
  bool session_pooler = false;  // the user vouches that PgBouncer is in session mode
  std::string ca_text{};        // in place of `ca_file`
  ClientIdentity identity{};
  int connect_seconds = 0;    // MySQL; 0 for the usual limit
  std::string search_path{};  // PostgreSQL: the one that `options` ask for, and a pooler may drop

  // Further settings of the client library: libpq's keywords, or those of a MySQL option file.
  std::map<std::string, std::string> options{};

  std::vector<HostAndPort> other_hosts{};  // MySQL; tried in turn, for one that takes writes

  bool allows_cleartext = false;  // MySQL: a plugin may send the plain password without TLS

  // For SQLite, the file's name without its folder and extension.
  std::string database_name() const {
    if (engine != Engine::Sqlite) return database;
    const std::string file = database.substr(database.rfind('/') + 1);
    return file.substr(0, file.rfind('.'));
  }
};

}  // namespace ts
