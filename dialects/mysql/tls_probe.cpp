#include "dialects/mysql/tls_probe.hpp"

#include <mysql.h>

#include <memory>

namespace ts::mysql {

// The greeting alone would tell, but a server blocks a host that keeps hanging up after it.
bool is_mysql_without_tls(const Address& address, unsigned seconds) {
  const std::unique_ptr<MYSQL, void (*)(MYSQL*)> handle(mysql_init(nullptr), mysql_close);
  if (!handle) throw std::bad_alloc();
  const unsigned protocol = MYSQL_PROTOCOL_TCP;
  const my_bool asks_for_tls = 1;
  mysql_options(handle.get(), MYSQL_OPT_PROTOCOL, &protocol);
  mysql_options(handle.get(), MYSQL_OPT_SSL_ENFORCE, &asks_for_tls);
  mysql_options(handle.get(), MYSQL_OPT_CONNECT_TIMEOUT, &seconds);
  mysql_real_connect(handle.get(), address.host.c_str(), address.user.c_str(),
                     address.password.c_str(), nullptr,
                     address.port != 0 ? address.port : kUsualMysqlPort, nullptr, 0);
  return (handle->server_capabilities & (CLIENT_MYSQL | CLIENT_SSL)) == CLIENT_MYSQL;
}

}  // namespace ts::mysql
