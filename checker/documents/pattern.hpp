// From JavaScript's regular expressions to the portable ones of schema/table/expression.hpp.
#pragma once

#include <string>
#include <string_view>

namespace ts::documents {

struct PortablePattern {
  std::string text{};
  std::string obstacle{};  // what keeps it from being portable: "a look-around"; empty if nothing
};

PortablePattern make_portable(std::string_view pattern, std::string_view flags);

}  // namespace ts::documents
