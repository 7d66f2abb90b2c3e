#include "schema/names.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdint>

#include "schema/text.hpp"

namespace ts {
namespace {

constexpr std::string_view kUntested = "fk_untested";

constexpr int kContentDigits = 6;
constexpr int kSignatureDigits = 4;
constexpr std::size_t kSuffix = 1 + kContentDigits + kSignatureDigits;

// PostgreSQL allows 63 bytes, and pt-online-schema-change needs room for two underscores.
constexpr std::size_t kLongestStem = 61 - kSuffix;

}  // namespace

std::string stable_hash(std::string_view text, int digits) {
  std::uint64_t hash = 0xCBF29CE484222325;  // FNV-1a
  for (const char c : text) hash = (hash ^ static_cast<unsigned char>(c)) * 0x100000001B3;
  // FNV's last bytes hardly reach the first digits. MurmurHash3's final step spreads them.
  for (const std::uint64_t factor : {0xFF51AFD7ED558CCDU, 0xC4CEB9FE1A85EC53U}) {
    hash = (hash ^ (hash >> 33U)) * factor;
  }
  return fmt::format("{:016x}", hash ^ (hash >> 33U)).substr(0, digits);
}

std::string hashed_name(std::string_view stem, std::string_view content) {
  const std::string name =
      fmt::format("{}_{}", truncate_bytes(stem, kLongestStem),
                  stable_hash(fmt::format("{}\n{}", stem, content), kContentDigits));
  return name + stable_hash(name, kSignatureDigits);
}

bool is_hashed_name(std::string_view name) {
  name = bare_name(name);
  return name.size() > kSuffix && name[name.size() - kSuffix] == '_' &&
         name.ends_with(
             stable_hash(name.substr(0, name.size() - kSignatureDigits), kSignatureDigits));
}

std::string untested_key_name(std::string_view name) { return hashed_name(kUntested, name); }

bool is_untested_key(std::string_view name) {
  return bare_name(name).starts_with(kUntested) && is_hashed_name(name) &&
         stem_of(name) == kUntested;
}

bool is_parked(std::string_view name) { return name.starts_with("_~") || name.starts_with("~_"); }

std::string parked_name(std::string_view name) {
  return (name.starts_with("_~") ? "~_" : "_~") + unparked_name(name);
}

std::string unparked_name(std::string_view name) {
  return std::string(is_hashed_name(name) ? bare_name(name) : name.substr(is_parked(name) ? 2 : 0));
}

std::string_view bare_name(std::string_view name) {
  if (is_parked(name)) name.remove_prefix(2);
  return name.substr(std::min(name.find_first_not_of('_'), name.size()));
}

std::string_view stem_of(std::string_view name) {
  name = bare_name(name);
  return name.substr(0, name.size() - kSuffix);
}

}  // namespace ts
