// Lines of a MySQL option file, which is the one way to give some settings to the client library.
#pragma once

#include <string>
#include <string_view>

#include "dialects/address.hpp"

namespace ts::mysql {

// Nothing for an empty value.
std::string option_line(std::string_view name, std::string_view value);

// The lines of `address.options`.
std::string option_lines(const Address& address);

}  // namespace ts::mysql
