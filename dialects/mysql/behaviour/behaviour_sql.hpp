// The text of the triggers and views of MySQL and MariaDB.
#pragma once

#include "dialects/mysql/engine.hpp"
#include "dialects/views.hpp"

namespace ts::mysql {

// While a session has set it, its UPDATEs pass the triggers that act before a write.
constexpr std::string_view kBackfillFlag = "@tablesync_backfill";

// Restrict, where the key's rules are not known.
OnDelete on_update_of(const ForeignKey& key);

// Whether the child's key ties the counter's `by` to its `key`.
bool leads_to_parent(const ForeignKey& key, const Counter& counter, const Schema& schema);

ManagedObjects triggers_of(const Subject& subject, Flavor flavor);
ViewStyle view_style(Flavor flavor);

}  // namespace ts::mysql
