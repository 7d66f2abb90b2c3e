// A definition from a catalog. With each name as it was, it comes back whole.
#include <cstdint>
#include <cstdlib>

#include "dialects/jobs.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace ts;
  const std::string_view sql(reinterpret_cast<const char*>(data), size);
  LiveTable table;
  for (const char* name : {"a", "b`\"'"}) table.columns.push_back({{.name = name}});
  const auto quote = [](const std::string& name) { return enclose(name, '`'); };
  if (column_text(sql, table, nullptr).sql(quote) != sql) std::abort();
  const auto literal = [](std::string_view text) { return enclose(text, '\''); };
  if (column_text(sql, table, literal).sql(double_quote) != sql) std::abort();
  return 0;
}
