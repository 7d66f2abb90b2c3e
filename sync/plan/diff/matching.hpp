// Which live table and columns a declared table stands for: renames and spellings.
#pragma once

#include <map>
#include <optional>
#include <string_view>
#include <vector>

#include "sync/plan/policy/table_planner.hpp"

namespace ts {

using TablesByName = std::map<std::string_view, const LiveTable*>;

TablesByName by_name(const std::vector<LiveTable>& tables);

// Null if there is none, or only a view.
const LiveTable* table_named(const TablesByName& tables, std::string_view name);

// The live table or column for a declared one, which may still have its old name.
template <typename Live, typename Declared>
const Live* find_live(const std::vector<Live>& live, const Declared& declared) {
  const Live* same = find_named(live, declared.name);
  return same ? same : find_named(live, declared.other_names.renamed_from);
}

// Whether the table has a column that a field was renamed from.
bool has_old_columns(const LiveTable& live, const DeclaredTable& declared);

// Starts the edit that creates the table, or that changes or renames the live one. Nothing if the
// whole table is held back.
std::optional<TablePlanner> match_table(const DeclaredTable& declared, const TablesByName& live,
                                        const Catalog& catalog, PlanContext& context);

// Renames columns. One whose rename is held back is left out, so that it gets no empty copy.
// Gives the live columns that have been reported. `files` is the table in the files' own types.
Strings match_columns(TablePlanner& planner, const DeclaredTable& files, PlanContext& context);

// Whether someone's own table has the name that an archive is to have.
bool is_no_archive(const LiveTable& live, const DeclaredTable& declared);

}  // namespace ts
