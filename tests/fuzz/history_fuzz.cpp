// Any cell of the history is read or refused, and what was read survives being written.
#include <cstdint>
#include <cstdlib>

#include "sync/saved/history_json.hpp"

namespace {

template <typename Read, typename Write>
void expect_stable(std::string_view text, Read read, Write write) {
  std::string once;
  try {
    once = write(read(text));
  } catch (const ts::DamagedHistory&) {
    return;
  }
  if (once.size() <= ts::kLargestDetails && write(read(once)) != once) std::abort();
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string text(reinterpret_cast<const char*>(data), size);
  expect_stable(text, ts::read_versions, ts::write_versions);
  expect_stable(text, ts::read_details, ts::write_details);
  expect_stable(text, ts::read_entry, ts::write_entry);
  if (ts::is_release_id(text) && ts::compare_release_ids(text, text + "+0") != 0) std::abort();
  return 0;
}
