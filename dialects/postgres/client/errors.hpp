// What the errors of PostgreSQL, its poolers and libpq mean.
#pragma once

#include <string_view>

#include "dialects/connection.hpp"

namespace ts::postgres {

// For an error that left the connection open. Its message shows no stored value.
DatabaseError statement_error(std::string_view state, std::string_view text);

DatabaseError lost_error(std::string_view text);
DatabaseError login_error(std::string_view text);

}  // namespace ts::postgres
