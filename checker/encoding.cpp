#include "checker/encoding.hpp"

#include <fmt/core.h>
#include <iconv.h>

#include <cstdint>
#include <string_view>

#include "schema/text.hpp"

namespace ts {
namespace {

using namespace std::string_view_literals;

struct Converted {
  std::string text;
  std::size_t bytes_read = 0;
};

Converted convert(std::string bytes, const char* from, const char* to) {
  iconv_t converter = iconv_open(to, from);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return {};
  std::string text(bytes.size() * 2, '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  text.resize(text.size() - out_left);
  return {std::move(text), bytes.size() - in_left};
}

// The files start with an ASCII character, so their zero bytes tell even without a mark.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.size() < 4) return nullptr;
  if (bytes.starts_with("\0\0"sv)) return "UTF-32BE";
  if (bytes.substr(2).starts_with("\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\xFE\xFF") || bytes[0] == '\0') return "UTF-16BE";
  if (bytes.starts_with("\xFF\xFE") || bytes[1] == '\0') return "UTF-16LE";
  return nullptr;
}

// The length of the longest prefix that is built like UTF-8. The JSON parser refuses the rest of
// what the standard forbids.
std::size_t utf8_prefix(std::string_view bytes) {
  std::size_t at = 0;
  while (at < bytes.size()) {
    const auto lead = static_cast<unsigned char>(bytes[at]);
    std::size_t length = 1;
    if (lead >= 0x80) {
      length = lead < 0xE0 ? 2 : 3 + static_cast<std::size_t>(lead >= 0xF0);
      const std::string_view character = bytes.substr(at, length);
      if (lead < 0xC2 || lead > 0xF4 || character.size() < length ||
          count_characters(character) != 1) {
        break;
      }
    }
    at += length;
  }
  return at;
}

}  // namespace

Decoded decode_text(std::string bytes) {
  Decoded decoded;
  if (const char* encoding = wide_encoding(bytes)) {
    Converted converted = convert(bytes, encoding, "UTF-8");
    decoded.text = std::move(converted.text);
    if (converted.bytes_read < bytes.size()) {
      decoded.problem = fmt::format("the file is damaged {}; save it as UTF-8", encoding);
    }
  } else {
    const std::size_t valid = utf8_prefix(bytes);
    if (valid < bytes.size()) {
      const bool gbk = convert(bytes, "GB18030", "UTF-8").bytes_read == bytes.size();
      decoded.problem = fmt::format(
          "the file is not UTF-8, and looks like {}; save it as UTF-8",
          gbk ? "GBK or another legacy encoding" : "Windows-1252 or another legacy encoding");
      bytes.resize(valid);
    }
    decoded.text = std::move(bytes);
  }
  while (decoded.text.starts_with("\xEF\xBB\xBF")) decoded.text.erase(0, 3);

  // A carriage return on its own ends a line, and with it a `//` comment.
  std::string& text = decoded.text;
  for (auto at = text.find('\r'); at != std::string::npos; at = text.find('\r', at + 1)) {
    if (text[at + 1] != '\n') text[at] = '\n';
  }
  return decoded;
}

}  // namespace ts
