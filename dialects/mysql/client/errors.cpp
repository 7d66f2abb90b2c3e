#include "dialects/mysql/client/errors.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "dialects/mysql/client/tls_guard.hpp"

#include "schema/lists.hpp"
#include "schema/sql/lexer.hpp"

namespace ts::mysql {
namespace {

constexpr int kTlsError = 2026;
constexpr int kPluginNotAllowed = 5010;

Fault fault_of(int code) {
  switch (code) {
    case 2002:
    case 2003:
    case 2005: return Fault::NotUp;
    case 1053:  // shutting down
    case 1927:  // killed
    case 2006:
    case 2013:
    case 4031: return Fault::Lost;
    case 1205:
    case 1213:
    case 3101:                      // another member of the group has changed the row first
    case 3572: return Fault::Busy;  // under NOWAIT
    case 1047:                      // this and the next: the server has yet to join its cluster
    case 3796: return Fault::Starting;
    case 1845:
    case 1846:
    case 4080:  // this and the next: no instant row version is left
    case 4092:
    case 4093:  // this and the next two: an instant column could make a row too large
    case 4157:
    case 4158: return Fault::Algorithm;
    case 1317: return Fault::Cancelled;
    case 1044:
    case 1142:
    case 1143:
    case 1227:
    case 1345:                        // on the tables below a view
    case 1370:                        // on a routine
    case 1419: return Fault::Denied;  // a trigger, while the binary log is on
    case 1290:
    case 1792:
    case 1836: return Fault::ReadOnly;
    case 1021:
    case 1114: return Fault::DiskFull;
    default: return Fault::Other;
  }
}

// The server's connections or threads, a user's connections, or a limit of the account.
bool is_full(int code) { return code == 1040 || code == 1135 || code == 1203 || code == 1226; }

bool quotes_a_value(int code) {
  constexpr int kCodes[] = {1062, 1292, 1300, 1366, 1367, 1411, 1525, 1557, 1586, 1761,
                            1762, 1914, 1916, 1917, 1918, 1977, 3140, 3141, 3854};
  return std::find(std::begin(kCodes), std::end(kCodes), code) != std::end(kCodes);
}

// What follows a value and names its place. A value can hold the same words, so they count only in
// the messages that are sure to end with them.
std::string_view place_of_value(std::string_view text) {
  std::size_t start = text.npos;
  if (text.starts_with("Duplicate entry '")) {
    start = text.rfind("' for key '");
  } else if (text.starts_with("Incorrect ") && text.back() >= '0' && text.back() <= '9') {
    start = text.rfind("' for column ");
  }
  return start == text.npos ? "" : text.substr(start + 1);
}

// The server may speak any language, so only the code tells whether there is a value.
std::string without_values(int code, std::string_view text) {
  if (code == 1526) return "the table has no partition for a value";
  if (code == 1644) return "a trigger or a routine refused the statement";
  if (code == 1291) {  // the values of an ENUM or a SET, which come from the files
    return fmt::format("{}; give it a `collation` that tells them apart, like utf8mb4_bin", text);
  }
  if (!quotes_a_value(code)) return std::string(text);
  std::string_view head = trim(text.substr(0, text.find_first_of("'\"`")));
  if (head.ends_with(':')) head.remove_suffix(1);
  return fmt::format("{}{}", head, place_of_value(text));
}

struct EarlyError {
  int code = 0;  // 0 if the text holds none
  std::string_view text{};
};

// Asked for TLS, MariaDB Connector/C reports an error that comes in place of the greeting as a
// failure to connect, and quotes it.
EarlyError early_error(std::string_view text) {
  constexpr std::string_view kLead = "cannot be verified: ";
  const std::size_t lead = text.find(kLead);
  if (lead == text.npos) return {};
  text.remove_prefix(lead + kLead.size());
  const std::size_t dash = text.find(" - ");
  const auto code = parse_integer(text.substr(0, dash));
  if (dash == text.npos || !code || *code < 1 || *code > UINT16_MAX) return {};
  return {static_cast<int>(*code), text.substr(dash + 3)};
}

// MySQL's online rebuild replays the writes of other sessions, also one that a unique key has
// turned away. Only a statement that adds such a key can meet a duplicate that is real.
bool is_collision(int code, const Strings& statements) {
  if (code != 1062) return false;
  const std::string sql = join(statements, ";");
  const SqlTokens tokens = sql_tokens(sql, "mysql");
  const auto has = [&](std::string_view word) {
    return has_any(tokens, [&](const SqlToken& token) { return token.is(word); });
  };
  return has("INPLACE") && has("NONE") && !has("UNIQUE") && !has("PRIMARY");
}

std::string with_code(int code, std::string_view text) {
  return fmt::format("{} (error {})", without_values(code, text), code);
}

}  // namespace

// Over TLS, a lost connection is reported as an error of TLS.
DatabaseError statement_error(int code, std::string_view text, const Strings& statements) {
  if (is_collision(code, statements)) return {Fault::Collision, with_code(code, text), code};
  // A query has come between the two ALTERs of a rename: see `reopen` in ddl/steps.cpp.
  if (code == 1054 && (text.ends_with("'CHECK'") || contains(text, "'GENERATED ALWAYS")) &&
      contains(join(statements, ""), "RENAME COLUMN")) {
    return {Fault::Busy, with_code(code, text), code};
  }
  return {code == kTlsError ? Fault::Lost : fault_of(code), with_code(code, text), code};
}

DatabaseError login_error(int code, std::string_view text) {
  if (const EarlyError early = early_error(text);
      is_full(early.code) || early.code == kGuardCannotConnect) {
    code = early.code;
    text = early.text;
  }
  if (code == kGuardCannotConnect) return {Fault::NotUp, std::string(text)};
  if (code == kPluginNotAllowed) {
    return {
        Fault::Other,
        "the server asks for a login that could show the password, and there is no TLS; add "
        "sslmode=verify-full to the URL, or allowCleartextPasswords=true if the network is safe"};
  }
  return {is_full(code) ? Fault::Starting : fault_of(code), with_code(code, text)};
}

bool is_refused_login(int code, std::string_view text) {
  if (const EarlyError early = early_error(text); early.code != 0) code = early.code;
  const Fault fault = fault_of(code);
  return code != kGuardCannotConnect && fault != Fault::NotUp && fault != Fault::Lost;
}

}  // namespace ts::mysql
