// Any text is an error of a server, and no value that one quotes is shown.
#include <cstdint>
#include <cstdlib>

#include "dialects/mysql/client/errors.hpp"
#include "dialects/postgres/client/errors.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace ts;
  const std::string text(reinterpret_cast<const char*>(data), size);
  for (const int code : {1062, 1292, 2002}) {
    mysql::statement_error(code, text);
    mysql::login_error(code, text);
    mysql::is_refused_login(code, "cannot be verified: " + text);
  }
  postgres::statement_error(text.substr(0, 5), text);
  postgres::login_error(text);
  postgres::lost_error(text);

  const std::string value = "hunter2" + text + "hunter2";
  for (const DatabaseError& error :
       {mysql::statement_error(1062, "Duplicate entry '" + value + "' for key 'a'"),
        mysql::statement_error(1292, "Truncated incorrect DOUBLE value: '" + value + "'"),
        mysql::statement_error(1292, "Incorrect datetime value: '" + value + "'"),
        mysql::statement_error(1366, "Incorrect value: '" + value + "' for column 'a' at row 1"),
        postgres::statement_error("22P02", "ERROR:  invalid input syntax: \"" + value + "\"\n")}) {
    if (contains(error.what(), "hunter2")) std::abort();
  }
  return 0;
}
