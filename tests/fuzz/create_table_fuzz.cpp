// The text of MySQL's SHOW CREATE TABLE. Whatever is found in it is a part of it.
#include <cstdint>
#include <cstdlib>

#include "dialects/mysql/catalog/create_table.hpp"
#include "dialects/mysql/catalog/plain_tables.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace ts::mysql;
  const std::string_view text(reinterpret_cast<const char*>(data), size);
  for (const std::string_view line : {text, column_line(text, "a"), constraint_line(text, "k")}) {
    if (!ts::contains(text, clause_in(line, "DEFAULT").value_or(""))) std::abort();
    settings_in(line);
    on_delete_in(line);
  }
  if (const auto plain = parse_plain_table(text); plain && !plain->comment) std::abort();
  ts::LiveTable table;
  table.columns.push_back({{.name = "a"}});
  table.indexes.push_back({.name = "k", .parts = {{"a"}}});
  table.checks.push_back({.name = "k"});
  table.foreign_keys.push_back({.name = "k", .columns = {"a"}});
  has_cascades(text, table);
  read_parts(text, table);
  return 0;
}
