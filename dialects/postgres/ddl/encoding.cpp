// Which characters a database can hold that is not in UTF-8.
#include <iconv.h>

#include <map>

#include "dialects/postgres/engine.hpp"

namespace ts::postgres {
namespace {

// iconv knows LATIN1 to LATIN10 under PostgreSQL's names.
std::string iconv_name(const std::string& encoding) {
  static const std::map<std::string, std::string> others = {
      {"EUC_JIS_2004", "EUC-JISX0213"}, {"KOI8R", "KOI8-R"}, {"KOI8U", "KOI8-U"}};
  if (const auto other = others.find(encoding); other != others.end()) return other->second;
  return replace_all(replace_all(encoding, "WIN", "CP"), "_", "-");
}

}  // namespace

// SQL_ASCII stores any bytes. An encoding that iconv lacks is taken to have ASCII alone.
bool can_encode(std::string_view text, const std::string& encoding) {
  if (encoding == "UTF8" || encoding == "SQL_ASCII" || is_ascii(text)) return true;
  iconv_t converter = iconv_open(iconv_name(encoding).c_str(), "UTF-8");
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return false;
  std::string input(text);
  std::string output(4 * text.size(), '\0');
  char* from = input.data();
  char* to = output.data();
  std::size_t unread = input.size();
  std::size_t room = output.size();
  const bool is_exact = iconv(converter, &from, &unread, &to, &room) == 0;
  iconv_close(converter);
  return is_exact;
}

}  // namespace ts::postgres
