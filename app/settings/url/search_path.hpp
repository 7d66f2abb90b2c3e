// Which PostgreSQL schema a URL means, in each client's words.
#pragma once

#include <string>

#include "app/settings/url/query.hpp"
#include "dialects/address.hpp"

namespace ts::url {

// Also takes `options`. `inherited_options` are those of PGOPTIONS or the service.
void read_schema(Query& query, const std::string& inherited_options, Address& address);

}  // namespace ts::url
