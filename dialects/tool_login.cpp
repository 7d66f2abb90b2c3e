#include "dialects/tool_login.hpp"

#include <fmt/core.h>

#include "dialects/mysql/client/option_file.hpp"
#include "dialects/mysql/client/password_guard.hpp"
#include "dialects/mysql/client/tls_guard.hpp"
#include "dialects/mysql/engine.hpp"

namespace ts {
namespace {

using mysql::option_line;

// `ssl-mode` is for a program on Oracle's client library. Each library skips the other's options.
std::string tls_options(const Address& address, const TlsFiles& files) {
  if (address.ssl_mode == SslMode::Disable) {
    return address.allows_cleartext ? "" : option_line("restricted-auth", mysql::kDiscreetPlugins);
  }
  const std::string text = "ssl-enforce=1\n" + option_line("ssl-ca", files.ca()) +
                           option_line("ssl-cert", files.identity()) +
                           option_line("ssl-key", files.identity()) + mysql::option_lines(address);
  if (mysql::verifies_name(address)) {
    return text + "ssl-verify-server-cert=1\nssl-mode=VERIFY_IDENTITY\n";
  }
  return text +
         (address.ssl_mode == SslMode::VerifyCa ? "ssl-mode=VERIFY_CA\n" : "ssl-mode=REQUIRED\n");
}

}  // namespace

ToolLogin::ToolLogin(Address address) : address_(std::move(address)), files_(address_) {
  // No PasswordGuard watches the program, so it must not ask for TLS and then go without.
  if (mysql::may_lack_tls(address_) && address_.ssl_mode != SslMode::Disable) {
    address_.ssl_mode = mysql::offers_tls(address_) ? SslMode::Require : SslMode::Disable;
  }
  if (!mysql::needs_guard(address_)) return;
  guard_ = std::make_unique<mysql::TlsGuard>(address_, mysql::connect_seconds(address_));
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
  return address_.socket.empty() ? text + tls_options(address_, files_) : text;
}

}  // namespace ts
