#include "dialects/postgres/client/errors.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace ts::postgres {
namespace {

// The lines after it can show stored values.
std::string first_line(std::string_view text) {
  text = text.substr(0, text.find('\n'));
  if (text.starts_with("ERROR:")) text.remove_prefix(std::string_view("ERROR:").size());
  return std::string(trim(text));
}

// Our own words for an error whose first line can quote a value, in whatever language the server
// speaks. Empty for any other.
std::string_view words_without_value(std::string_view state, std::string_view text) {
  if (state == "22003") return "a value is out of range for its type";
  if (state == "22007" || state == "22008") return "a value is no valid date or time";
  if (state == "22021") return "a value has an invalid byte sequence for its encoding";
  if (state == "22P02") return "a value has invalid input syntax for its type";
  if (state == "22P05") return "a character has no equivalent in the database's encoding";
  // A length, a NULL, a division by zero, the end of a sequence, and one of our patterns.
  const bool is_plain = contains(Strings{"22001", "22004", "22012", "2200H", "2201B"}, state);
  if (state.starts_with("22") && !is_plain) return "a value is not valid";
  // A function may RAISE any text under any code. A DO block is a statement of ours.
  const bool is_raised = state.starts_with("P0") || contains(text, " RAISE\n");
  if (is_raised && !contains(text, " inline_code_block ")) {
    return "a trigger or a function refused the statement; the server's log has its message";
  }
  return "";
}

Fault fault_of(std::string_view state) {
  // Class 40 is a transaction that was rolled back, except for one whose outcome is unknown.
  if (state == "55P03" || (state.starts_with("40") && state != "40003")) return Fault::Busy;
  if (state == "57014") return Fault::Cancelled;
  if (state == "42501") return Fault::Denied;
  if (state == "25006") return Fault::ReadOnly;
  if (state == "53100") return Fault::DiskFull;
  return state == "53300" ? Fault::Starting : Fault::Other;
}

// Of several hosts, each has a line of its own, and the first may only be down.
std::string attempts_in(std::string_view text) {
  Strings attempts = {first_line(text)};
  for (const std::string& line : split(text, '\n')) {
    const std::string attempt = first_line(line);
    if (line.starts_with("connection to server ") && !contains(attempts, attempt)) {
      attempts.push_back(attempt);
    }
  }
  return join(attempts, "; ");
}

bool says_any(std::string_view text, std::initializer_list<std::string_view> phrases) {
  return std::any_of(phrases.begin(), phrases.end(),
                     [&](std::string_view phrase) { return contains(text, phrase); });
}

}  // namespace

DatabaseError statement_error(std::string_view state, std::string_view text) {
  const std::string_view words = words_without_value(state, text);
  return {fault_of(state),
          words.empty() ? first_line(text) : fmt::format("{} (SQLSTATE {})", words, state)};
}

DatabaseError lost_error(std::string_view text) {
  // libpqxx 6 trips over a dead connection before it has read why.
  const bool is_unread = text.starts_with("Could not obtain client encoding");
  return {Fault::Lost, is_unread ? "the server closed it" : first_line(text)};
}

// libpq gives no code for a failure to connect, so the words have to do.
DatabaseError login_error(std::string_view text) {
  const bool is_full = says_any(
      text, {"too many clients", "too many connections", "remaining connection slots",
             "could not fork new process",
             // PgBouncer's
             "no more connections allowed", "client connections exceeded", "query_wait_timeout"});
  if (is_full || contains(text, "the database system is")) {
    return {Fault::Starting, attempts_in(text)};
  }
  const bool is_down = says_any(text, {"Is the server running", "could not translate host name",
                                       "timeout expired", "server closed the connection"});
  return {is_down ? Fault::NotUp : Fault::Other, attempts_in(text)};
}

}  // namespace ts::postgres
