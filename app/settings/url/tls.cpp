#include "app/settings/url/tls.hpp"

#include <algorithm>

#include "app/api.hpp"
#include "app/settings/url/project.hpp"

namespace ts::url {
namespace {

using enum SslMode;

std::optional<SslMode> mode_named(std::string_view word) {
  const auto is_among = [&](const Strings& words) { return contains(words, plain_name(word)); };
  if (is_among({"disable", "disabled"})) return Disable;
  if (is_among({"allow", "prefer", "preferred"})) return Prefer;
  if (is_among({"require", "required", "noverify", "skipverify", "trust"})) return Require;
  if (is_among({"verifyca"})) return VerifyCa;
  if (is_among({"verifyfull", "verifyidentity"})) return VerifyFull;
  return std::nullopt;
}

class TlsReader {
 public:
  TlsReader(Query& query, const Context& context, Address& address, const InheritedTls& inherited)
      : query_(query), context_(context), address_(address), inherited_(inherited) {
    if (address.ssl_mode) request_.need(*address.ssl_mode);
  }

  void read() {
    read_modes();
    read_switches();
    read_java_settings();
    read_authority();
    if (!is_postgres()) read_mysql_options();
    if (read_certificates(query_, context_, inherited_, address_)) request_.need(Require);
    address_.ssl_mode = choose_mode();
    if (address_.ssl_mode >= Require && !address_.socket.empty()) {
      throw UsageError("asks for TLS on a Unix socket, which has none");
    }
  }

 private:
  bool is_postgres() const { return address_.engine == Engine::Postgres; }
  SslMode inherited_mode() const { return mode_named(inherited_.mode).value_or(Prefer); }
  bool has_ca() const {
    return !address_.ca_file.empty() || !address_.ca_text.empty() ||
           address_.options.contains("ssl-capath");
  }

  bool name_mode(const std::string& word) {
    const auto mode = mode_named(word);
    request_.named = std::max(request_.named, mode);
    if (mode == Disable) request_.is_off = true;
    if (mode == Require && !plain_name(word).starts_with("require")) {
      request_.takes_any_certificate = true;
    }
    return mode.has_value();
  }

  void read_modes() {
    if (const auto word = query_.take({"sslmode"}); word && !name_mode(*word)) {
      throw UsageError(
          "has an unknown `sslmode`; it takes one of disable, prefer, require, verify-ca, "
          "verify-full");
    }
    const auto value = query_.take({"ssl", "tls"});
    if (!value || name_mode(*value)) return;
    if (const auto is_on = read_switch(*value); is_on == true) {
      request_.need(Require);
      request_.imply(VerifyFull);
    } else if (is_on == false) {
      // To JDBC for PostgreSQL it is the same as no `ssl` at all.
      if (context_.client != Client::Jdbc) request_.is_off = true;
    } else if (trim(*value).starts_with('{')) {
      read_tls_object(*value, request_, address_);
    } else if (replace_all(replace_all(*value, "+", " "), "\"", "") == "Amazon RDS") {
      address_.ca_text = amazon_rds_authorities(context_.project);
    } else {
      throw UsageError("has an unknown `ssl`; it takes true, false, a mode or a JSON object");
    }
  }

  // A switch that asks for a check if it is on, and waives it if it is off.
  void read_check(Names names, SslMode mode, bool& is_waived) {
    const auto is_on = query_.take_switch(names);
    if (is_on == true) request_.need(mode);
    if (is_on == false) is_waived = true;
  }

  void read_switches() {
    if (const auto word = query_.take({"sslaccept"}); word == "strict") {
      request_.need(VerifyFull);
    } else if (word == "accept_invalid_certs") {
      request_.takes_any_certificate = true;
      if (!is_postgres()) request_.need(Require);
    } else if (word) {
      throw UsageError("has an unknown `sslaccept`; it takes strict or accept_invalid_certs");
    }
    read_check({"ssl_verify_cert", "verifyServerCertificate"}, VerifyCa,
               request_.takes_any_certificate);
    read_check({"ssl_verify_identity", "ssl_check_hostname", "sslverify", "ssl-verify-server-cert"},
               VerifyFull, request_.takes_any_name);
    if (query_.take_switch({"ssl_disabled"}) == true) request_.is_off = true;
    if (!is_postgres()) return;
    // node-postgres reads every mode that verifies less as verify-full, unless this is on.
    const bool has_tls = request_.named >= Prefer && !request_.takes_any_certificate;
    if (query_.take_switch({"uselibpqcompat"}) == false && has_tls) request_.need(VerifyFull);
  }

  void read_java_settings() {
    query_.refuse(
        {"trustCertificateKeyStoreUrl", "trustStore"},
        "and tablesync reads no trust store of Java; name the CA's file with sslrootcert");
    query_.refuse({"socketFactory", "sslhostnameverifier", "sslpasswordcallback"},
                  "which needs a class of Java");
    const auto is_required = query_.take_switch({"requireSSL"});
    if (is_required == true) request_.need(Require);
    if (is_postgres()) {
      const auto factory = query_.take({"sslfactory"});
      if (factory == "org.postgresql.ssl.NonValidatingFactory") {
        request_.takes_any_certificate = true;
      } else if (factory == "org.postgresql.ssl.DefaultJavaSSLFactory") {
        request_.need(VerifyFull);
      } else if (factory && factory != "org.postgresql.ssl.LibPQFactory") {
        throw UsageError(
            "has an `sslfactory` that cannot be honoured; use sslmode and sslrootcert");
      }
      return;
    }
    if (const auto is_on = query_.take_switch({"useSSL"}); is_on == false) {
      request_.is_off = true;
    } else if (is_on && context_.client == Client::MariadbJdbc) {
      request_.need(Require);
      request_.imply(VerifyFull);
    } else if (is_on) {
      request_.need(is_required == false ? Prefer : Require);
    }
    if (query_.take_switch({"trustServerCertificate"}) == true) {
      request_.takes_any_certificate = true;
    }
    if (query_.take_switch({"disableSslHostnameVerification"}) == true) {
      request_.takes_any_name = true;
    }
    // Without TLS, the client library asks the server for its key in any case.
    if (query_.take_switch({"allowPublicKeyRetrieval"}) == false) request_.need(Require);
  }

  void read_authority() {
    merge("sslrootcert", query_.take({"sslrootcert", "ssl-ca", "serverSslCert"}), address_.ca_file);
    if (!address_.ca_file.empty() && !address_.ca_text.empty()) {
      throw UsageError("gives its CA in two ways");
    }
    if (address_.ca_file == "system") {
      request_.need(VerifyFull);
      if (!is_postgres()) address_.ca_file.clear();
    }
    // Given a CA and no mode, node-postgres and PyMySQL verify the host's name too.
    const bool verifies_name = is_postgres() || context_.client == Client::PyMysql;
    if (has_ca() && verifies_name && inherited_mode() < Require) {
      request_.imply(VerifyFull);
    }
  }

  void read_mysql_options() {
    if (const auto folder = query_.take({"ssl-capath"})) address_.options["ssl-capath"] = *folder;
    if (const auto ciphers = query_.take({"ssl-cipher"})) {
      address_.options["ssl-cipher"] = *ciphers;
      request_.need(Require);
    }
    const auto versions = query_.take(
        {"tls-version", "tlsVersions", "enabledTLSProtocols", "enabledSslProtocolSuites"});
    if (versions) allow_tls_versions(*versions, address_);
  }

  std::optional<SslMode> choose_mode() {
    std::optional<SslMode> usual = request_.named ? std::nullopt : request_.usual;
    if (usual && request_.takes_any_name) usual = std::min(*usual, VerifyCa);
    if (usual && request_.takes_any_certificate) usual = Require;
    std::optional<SslMode> mode = std::max({request_.named, request_.at_least, usual});
    if (request_.is_off) {
      if (mode >= Require || has_ca()) throw UsageError("both asks for TLS and turns it off");
      return Disable;
    }
    // What libpq has inherited stays, unless the URL names a mode or needs more.
    if (!request_.named && inherited_mode() >= std::max(Require, mode.value_or(Require))) {
      return std::nullopt;
    }
    if (!has_ca() || mode >= VerifyCa) return mode;
    // As in libpq, a CA is there to be checked.
    if (!request_.takes_any_certificate) return VerifyCa;
    address_.ca_file.clear();
    address_.ca_text.clear();
    address_.options.erase("ssl-capath");
    return Require;
  }

  Query& query_;
  const Context& context_;
  Address& address_;
  const InheritedTls& inherited_;
  TlsRequest request_;
};

}  // namespace

void read_tls(Query& query, const Context& context, Address& address,
              const InheritedTls& inherited) {
  TlsReader(query, context, address, inherited).read();
}

}  // namespace ts::url
