// Which live table and columns a declared table stands for: renames, spellings, and what is left.
#pragma once

#include <map>
#include <optional>
#include <string_view>
#include <vector>

#include "sync/plan/table_planner.hpp"

namespace ts {

using TablesByName = std::map<std::string_view, const LiveTable*>;

TablesByName by_name(const std::vector<LiveTable>& tables);

// Whether the database holds the table or one of its columns under an old name.
bool has_pending_rename(const DeclaredTable& declared, const LiveTable& live,
                        const TablesByName& all);

// Starts the edit that creates the table, or that changes or renames the live one. Nothing if the
// whole table is held back.
std::optional<TablePlanner> match_table(const DeclaredTable& declared, const TablesByName& live,
                                        const Catalog& catalog, PlanContext& context);

// Renames columns. One whose rename is held back is taken out of `declared`, so that it gets no
// empty twin. Gives the live columns that have been reported.
Strings match_columns(DeclaredTable& declared, TablePlanner& planner, PlanContext& context);

// Why INSERTs that leave the column out would fail; empty if they work.
std::string harm_of_undeclared(const LiveColumn& column, const LiveTable& live,
                               const DeclaredTable& declared);

// `added` are the columns that this run adds, of which one may be the undeclared one's new name.
void report_undeclared(const LiveTable& live, const DeclaredTable& declared,
                       const Strings& reported, const std::vector<const DeclaredColumn*>& added,
                       std::vector<Held>& held);

}  // namespace ts
