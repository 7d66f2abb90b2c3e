// The input is one of uniCloud's `fieldRules`.
#include <cstdint>
#include <cstdlib>

#include "checker/unicloud/rule.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using ts::TypeKind;
  static const ts::DeclaredTable table{{.columns = {{{"n", {TypeKind::Integer, 8}}},
                                                    {{"s", {TypeKind::Varchar, 9}}},
                                                    {{"b", {TypeKind::Boolean}}},
                                                    {{"t", {TypeKind::Instant, 3}}},
                                                    {{"j", {TypeKind::Json}}}}}};
  const auto rule = ts::unicloud::parse_rule({reinterpret_cast<const char*>(data), size}, table);
  const ts::Strings columns = ts::columns_of(rule.condition);
  if (columns.empty() == rule.obstacle.empty()) std::abort();
  for (const std::string& name : columns) {
    if (!table.column(name)) std::abort();
  }
  return 0;
}
