// The releases of MySQL and MariaDB in which a fast form of ALTER TABLE gives a wrong result. A
// server whose version is unknown counts as having every bug of the current releases. Other bugs
// are in key_guards.hpp and jobs/swap.hpp.
#pragma once

#include <optional>
#include <string>

#include "dialects/mysql/engine.hpp"

namespace ts::mysql {

// Why no table may be rebuilt with ALGORITHM=INPLACE, for people. Nothing if that is safe.
std::optional<std::string> rebuild_bug(const Instance& server);

// The same for adding or dropping a column with ALGORITHM=INSTANT.
std::optional<std::string> instant_bug(const Instance& server);

// Whether ALGORITHM=COPY, LOCK=NONE exists, and keeps the writes of the meantime.
bool copies_online(const Instance& server);

// The ALTER without its algorithm, unless the server could then choose a form with such a bug.
std::string with_free_choice(const std::string& alter, const Instance& server);

// Gives the step ALGORITHM=COPY, under the row limit, wherever it has a form with such a bug. In a
// plan for this server, that concerns only the forms to fall back on.
void avoid_buggy_forms(Step& step, const Instance& server);

}  // namespace ts::mysql
