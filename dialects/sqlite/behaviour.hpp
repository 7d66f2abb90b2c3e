// SQLite's triggers and views.
#pragma once

#include "dialects/connection.hpp"
#include "dialects/dialect.hpp"

namespace ts::sqlite {

const BehaviourDialect& behaviour_dialect();

// All triggers and views. read_managed takes the answer.
constexpr const char* kTriggersAndViews =
    "SELECT type, name, tbl_name, sql FROM sqlite_master WHERE type IN ('trigger', 'view')";
ManagedObjects read_managed(const Rows& rows);

// Whether the trigger or the view is one that is made anew along with a change.
bool is_managed(std::string_view name, const Catalog& catalog);

}  // namespace ts::sqlite
