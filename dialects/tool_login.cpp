#include "dialects/tool_login.hpp"

#include <fmt/core.h>

#include "dialects/mysql/tls_guard.hpp"
#include "schema/text.hpp"

namespace ts {
namespace {

constexpr int kToolConnectSeconds = 10;

std::string option_line(std::string_view name, std::string_view value) {
  std::string escaped = replace_all(value, "\\", "\\\\");
  escaped = replace_all(replace_all(escaped, "\n", "\\n"), "\r", "\\r");
  return value.empty() ? "" : fmt::format("{}=\"{}\"\n", name, replace_all(escaped, "\"", "\\\""));
}

// `ssl-mode` is for a program on Oracle's client library. Each library skips the other's options.
std::string tls_options(const Address& address) {
  if (address.ssl_mode == SslMode::Disable) return "";
  const std::string text = "ssl-enforce=1\n" + option_line("ssl-ca", address.ca_file);
  if (mysql::verifies_name(address)) {
    return text + "ssl-verify-server-cert=1\nssl-mode=VERIFY_IDENTITY\n";
  }
  if (address.ssl_mode == SslMode::VerifyCa) return text + "ssl-mode=VERIFY_CA\n";
  return text + (address.ssl_mode == SslMode::Require ? "ssl-mode=REQUIRED\n" : "");
}

}  // namespace

ToolLogin::ToolLogin(Address address) : address_(std::move(address)) {
  if (!mysql::needs_guard(address_)) return;
  guard_ = std::make_unique<mysql::TlsGuard>(address_, kToolConnectSeconds);
}

ToolLogin::~ToolLogin() = default;

std::string ToolLogin::option_file() const {
  std::string text = "[client]\n" + option_line("user", address_.user) +
                     option_line("password", address_.password);
  const std::string& socket = guard_ ? guard_->socket() : address_.socket;
  if (socket.empty()) {
    // To the libraries, this name in lower case means the default socket, whatever the port. And
    // MariaDB's does not understand `protocol=tcp` in a file.
    text += option_line("host", address_.host == "localhost" ? "LOCALHOST" : address_.host);
    text += fmt::format("port={}\n", address_.port != 0 ? address_.port : kUsualMysqlPort);
  } else {
    text += "host=localhost\n" + option_line("socket", socket);
  }
  return address_.socket.empty() ? text + tls_options(address_) : text;
}

}  // namespace ts
