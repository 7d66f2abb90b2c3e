#include "checker/befly/aliases.hpp"

#include <array>

#include "checker/findings.hpp"
#include "schema/lists.hpp"

namespace ts::befly {
namespace {

struct Alias {
  std::string_view name;
  std::string_view pattern;
};

constexpr std::array<Alias, 53> kAliases = {{
    {"@alipay", R"(^(?:1[3-9][0-9]{9}|[\w.%+-]+@[A-Za-z0-9.-]+\.[A-Za-z]{2,})$)"},
    {"@alphanumeric", "^[A-Za-z0-9]+$"},
    {"@alphanumericDash_", R"(^[\w-]+$)"},
    {"@alphanumeric_", R"(^\w+$)"},
    {"@bankCard", "^[0-9]{16,19}$"},
    {"@base64", "^[+/=0-9A-Za-z]+$"},
    {"@chinese", R"(^[\u4E00-\u9FA5]+$)"},
    {"@chineseWord", R"(^[A-Za-z\u4E00-\u9FA5]+$)"},
    {"@colorHex", "^#(?:[0-9A-Fa-f]{3}){1,2}$"},
    {"@constant", "^[A-Z][0-9A-Z_]*$"},
    {"@date", "^[0-9]{4}(?:-[0-9]{2}){2}$"},
    {"@datetime", "^[0-9]{4}(?:-[0-9]{2}){2}T[0-9]{2}(?::[0-9]{2}){2}"},
    {"@day", "^(?:0[1-9]|[12][0-9]|30|31)$"},
    {"@domain", R"(^(?:[^\W_](?:[A-Za-z0-9-]{0,61}[^\W_])?\.)+[A-Za-z]{2,}$)"},
    {"@email", R"(^[\w.%+-]+@[A-Za-z0-9.-]+\.[A-Za-z]{2,}$)"},
    {"@empty", "^$"},
    {"@float", R"(^-?[0-9]+(?:\.[0-9]+)?$)"},
    {"@hex", "^[0-9A-Fa-f]+$"},
    {"@idCard", "^[0-9]{17}[0-9Xx]$"},
    {"@integer", "^-?[0-9]+$"},
    {"@ip",
     R"(^(?:[01]?[0-9]{1,2}|2[0-4][0-9]|25[0-5])(?:\.(?:[01]?[0-9]{1,2}|2[0-4][0-9]|25[0-5])){3}$)"},
    {"@ipv6", "^[0-9A-Fa-f]{1,4}(?::[0-9A-Fa-f]{1,4}){7}$"},
    {"@licensePlate",
     "^[云京使冀吉宁川新晋桂沪津浙渝湘琼甘皖粤苏蒙藏豫贵赣辽鄂闽陕青领鲁黑][A-Z][0-9A-HJ-NP-Z]{4,5}"
     "[0-9A-HJ-NP-Z学挂港澳警]$"},
    {"@lowercase", "^[a-z]+$"},
    {"@md5", "^[0-9a-f]{32}$"},
    {"@month", "^(?:0[1-9]|10|11|12)$"},
    {"@negative", "^-[0-9]+$"},
    {"@nickname", R"(^[0-9A-Za-z\u4E00-\u9FA5]{2,20}$)"},
    {"@notempty", "."},
    {"@number", "^[0-9]+$"},
    {"@package", "^[a-z][0-9a-z-]*$"},
    {"@passport", "^[0-9A-Za-z]{5,17}$"},
    {"@passwordMedium", "^(?=.*[0-9])(?=.*[A-Za-z]).{8,}$"},
    {"@passwordStrong", "^(?=.*[0-9])(?=.*[A-Z])(?=.*[a-z])(?=.*[!#$%&*@^]).{8,}$"},
    {"@passwordWeak", "^.{6,}$"},
    {"@phone", "^1[3-9][0-9]{9}$"},
    {"@positive", "^[1-9][0-9]*$"},
    {"@postalCode", "^[0-9]{6}$"},
    {"@qq", "^[1-9][0-9]{4,10}$"},
    {"@semver", R"(^[0-9]+(?:\.[0-9]+){2}(?:-[.0-9A-Za-z]+)?(?:\+[.0-9A-Za-z]+)?$)"},
    {"@sha1", "^[0-9a-f]{40}$"},
    {"@sha256", "^[0-9a-f]{64}$"},
    {"@telephone", "^0[0-9]{2,3}-?[0-9]{7,8}$"},
    {"@time", "^[0-9]{2}(?::[0-9]{2}){2}$"},
    {"@uppercase", "^[A-Z]+$"},
    {"@url", "^https?://"},
    {"@username", R"(^[A-Za-z]\w{3,19}$)"},
    {"@uuid", "^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$"},
    {"@variable", R"(^[A-Z_a-z]\w*$)"},
    {"@wechat", R"(^[A-Za-z][\w-]{5,19}$)"},
    {"@word", "^[A-Za-z]+$"},
    {"@year", "^[0-9]{4}$"},
    {"@zero", "^0$"},
}};

}  // namespace

const Strings& aliases() {
  static const Strings names = item_names(kAliases);
  return names;
}

std::string pattern_of(const std::string& text) {
  const Alias* alias = find_named(kAliases, text);
  return alias ? std::string(alias->pattern) : text;
}

}  // namespace ts::befly
