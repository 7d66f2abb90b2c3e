// A rebuild keeps what it does not change only if taking a definition apart loses nothing.
#include <cstdint>
#include <cstdlib>

#include "dialects/sqlite/catalog/create_table.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace ts::sqlite;
  const std::string text(reinterpret_cast<const char*>(data), size);
  has_keyword(text, "AUTOINCREMENT");
  with_name(text, "other");
  const std::string head = "CREATE TABLE t ";
  const std::string sql = head + "(" + text;
  const auto definition = parse_table(sql);
  if (definition && head + body_of(*definition) != without_tail(sql)) std::abort();
  return 0;
}
