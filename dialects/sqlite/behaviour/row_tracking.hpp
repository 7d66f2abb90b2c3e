// SQLite's triggers that have to see each row go: those of counters, archives and guards on delete.
#pragma once

#include "dialects/triggers.hpp"

namespace ts::sqlite {

// SQLite has no variables, so one trigger leaves notes for another in this table. They mean nothing
// once the statement has ended.
constexpr std::string_view kNotesTable = "~tablesync_triggers";
std::string notes_table_sql();

ManagedObjects tracking_triggers(const Subject& subject, const TriggerWriter& writer);

}  // namespace ts::sqlite
