// The parameters that tune only the service's own client: its pool, its time limits, and how it
// converts values. None bears on which tables are meant, or on how safely they are reached.
#pragma once

#include "dialects/address.hpp"
#include "schema/text.hpp"

namespace ts::url {

const Strings& service_only_parameters(Engine engine);
Strings service_only_redis_parameters();

}  // namespace ts::url
