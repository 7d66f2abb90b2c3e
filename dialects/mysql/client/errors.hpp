// What the errors of MySQL, MariaDB and their client library mean.
#pragma once

#include <string_view>

#include "dialects/connection.hpp"

namespace ts::mysql {

// MySQL fails a query of PROCESSLIST or INNODB_TRX with this, whichever columns it reads, while any
// session on the list runs a statement with binary data or a four-byte character.
constexpr int kCannotConvert = 3854;

// The messages of these two leave out the stored value that the server's may quote.
DatabaseError statement_error(int code, std::string_view text, const Strings& statements = {});
DatabaseError login_error(int code, std::string_view text);

// Whether a login failed because a server turned it away, and not because none answered.
bool is_refused_login(int code, std::string_view text);

}  // namespace ts::mysql
