// Any scripts give a stage or a UsageError. The input is the scripts `start`, `a` and `b`, with a
// NUL between them.
#include <cstdint>
#include <cstdlib>

#include "app/api.hpp"
#include "app/settings/start_script.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  ts::Strings lines = ts::split({reinterpret_cast<const char*>(data), size}, '\0');
  lines.resize(3);
  ts::Json scripts;
  scripts.type = ts::Json::Type::Object;
  for (const char* name : {"start", "a", "b"}) {
    ts::Json script;
    script.type = ts::Json::Type::String;
    script.key = name;
    script.text = lines[scripts.items.size()];
    scripts.items.push_back(script);
  }
  try {
    const ts::Stage stage = ts::stage_of({"bun", "run", "start"}, scripts, {"inherited"});
    if (stage.origin.empty() && stage.name != "inherited") std::abort();
    if (stage.name.find_first_of("$`") != std::string::npos) std::abort();
  } catch (const ts::UsageError&) {
    return 0;
  }
  return 0;
}
