#include "checker/encoding.hpp"

#include <iconv.h>

#include <algorithm>
#include <memory>

namespace ts {

Decoded decode_text(std::string bytes) {
  const bool is_wide = bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF");
  const std::unique_ptr<void, decltype(&iconv_close)> converter(
      iconv_open("UTF-8", is_wide ? "UTF-16" : "UTF-8"), iconv_close);
  Decoded decoded{std::string(bytes.size() * 2, '\0'), ""};
  char* in = bytes.data();
  char* out = decoded.text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = decoded.text.size();
  iconv(converter.get(), &in, &in_left, &out, &out_left);
  const std::size_t length = decoded.text.size() - out_left;
  // The ASCII characters of any other wide encoding have zero bytes.
  decoded.text.resize(std::min(decoded.text.find('\0'), length));
  if (in_left > 0 || decoded.text.size() < length) {
    decoded.problem =
        "the file is damaged, or in an encoding such as GBK, Windows-1252 or UTF-32; save it as "
        "UTF-8, or as UTF-16 with a byte-order mark";
  }
  while (decoded.text.starts_with("\xEF\xBB\xBF")) decoded.text.erase(0, 3);

  // A carriage return on its own ends a line, and with it a `//` comment.
  std::string& text = decoded.text;
  for (auto at = text.find('\r'); at != std::string::npos; at = text.find('\r', at + 1)) {
    if (text[at + 1] != '\n') text[at] = '\n';
  }
  text.shrink_to_fit();  // the findings keep it for the whole run
  return decoded;
}

}  // namespace ts
