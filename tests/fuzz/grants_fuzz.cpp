// The lines of SHOW GRANTS. A right on the database always covers its tables.
#include <cstdint>
#include <cstdlib>

#include "dialects/mysql/catalog/grants.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const ts::Strings lines = ts::split({reinterpret_cast<const char*>(data), size}, '\n');
  for (const bool has_wildcards : {false, true}) {
    const ts::mysql::Grants grants(lines, "my_shop", has_wildcards);
    if (grants.on_database("ALTER") && !grants.on_table("ALTER", "t")) std::abort();
  }
  return 0;
}
