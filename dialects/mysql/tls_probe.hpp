// Finds out what the connector keeps to itself: whether a server offers TLS.
#pragma once

#include "dialects/address.hpp"

namespace ts::mysql {

// Logs in as `prefer` does, on a connection of its own. False for MariaDB, and if none answers.
bool is_mysql_without_tls(const Address& address, unsigned seconds);

}  // namespace ts::mysql
