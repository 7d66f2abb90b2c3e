// The triggers and views of MySQL and MariaDB.
#pragma once

#include "dialects/mysql/engine.hpp"

namespace ts::mysql {

// An empty table that stands while the database has managed triggers. A boot lists the tables
// anyway, and so only one that sees it, or a view's companion, has to ask for more.
constexpr std::string_view kTriggerSign = "~tablesync_triggers";

std::unique_ptr<BehaviourDialect> make_behaviour_dialect(const Instance& server);

// From the rows of kDatabaseTriggers.
ManagedObjects triggers_in(const Rows& rows);

extern const char* const kManagedViews;
ManagedObjects views_in(const Rows& rows);

// Whether a change need not heed the trigger or the view, which is made anew for it.
bool is_remade(std::string_view name, const Catalog& catalog);

}  // namespace ts::mysql
