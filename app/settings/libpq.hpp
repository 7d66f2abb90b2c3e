// What libpq's PG* variables and service file mean for a run's settings.
#pragma once

#include "app/settings/url.hpp"

namespace ts {

// Completes a PostgreSQL target with the server and the database that libpq will choose, so that
// reports name them. Throws UsageError, worded like those of a URL.
void heed_libpq(Target& target);

// The path of one of libpq's usual files, such as "root.crt".
std::string libpq_file(std::string_view name);

}  // namespace ts
