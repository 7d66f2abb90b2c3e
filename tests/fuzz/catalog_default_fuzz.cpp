// Types and defaults as catalogs show them. A string that we write has to read back as itself.
#include <cstdint>
#include <cstdlib>

#include "dialects/mysql/ddl/types.hpp"
#include "dialects/postgres/ddl/types.hpp"
#include "dialects/sqlite/ddl/types.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace ts;
  using enum mysql::Flavor;
  const std::string text(reinterpret_cast<const char*>(data), size);
  const std::string type = text.substr(0, text.find('\n'));
  const std::string value = text.substr(type.size() < size ? type.size() + 1 : 0);
  mysql::parse_default(value, mysql::parse_type(type), size % 2 == 0, Mysql);
  mysql::parse_default(value, mysql::parse_type(type), false, Mariadb);
  postgres::parse_default(value, postgres::parse_type(type));
  sqlite::parse_default(value, sqlite::parse_type(type));

  const ColumnType string{TypeKind::Text, kLongText};
  const Default literal = Default::literal(text);
  if (mysql::parse_default(mysql::text_sql(text), string, false, Mariadb) != literal ||
      postgres::parse_default(enclose(text, '\'') + "::text", string) != literal ||
      sqlite::parse_default(sqlite::text_sql(text), string) != literal) {
    std::abort();
  }
  return 0;
}
