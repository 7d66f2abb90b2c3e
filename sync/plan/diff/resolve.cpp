#include "sync/plan/diff/resolve.hpp"

#include "sync/plan/diff/matching.hpp"

namespace ts {
namespace {

bool has_name_lists(const DeclaredTable& table) {
  const auto has_list = [](const auto& item) { return !item.other_names.former.empty(); };
  return has_list(table) || has_any(table.columns, has_list);
}

template <typename Exists>
void choose_old_name(OtherNames& names, Exists exists) {
  names.former = names.old_names();
  std::erase_if(names.former, std::not_fn(exists));
  if (names.former.empty()) return;
  names.renamed_from = names.former.back();
  names.former.pop_back();
}

}  // namespace

std::optional<Schema> resolved(const Schema& files, const Catalog& live) {
  if (files.retired.empty() && !has_any(files.tables, has_name_lists)) return std::nullopt;
  const TablesByName tables = by_name(live.tables);
  Schema schema = files;
  for (DeclaredTable& table : schema.tables) {
    choose_old_name(table.other_names,
                    [&](const std::string& name) { return table_named(tables, name) != nullptr; });
    const LiveTable* own = table_named(tables, table.name);
    if (!own) own = table_named(tables, table.other_names.renamed_from);
    for (DeclaredColumn& column : table.columns) {
      // Two names that are kept equal count as one.
      choose_old_name(column.other_names, [&](const std::string& name) {
        const NamePair* pair = own ? own->pair_of(name) : nullptr;
        return own && own->column(name) &&
               (!pair || pair->new_name == name || pair->new_name == column.name);
      });
    }
  }
  for (const DeclaredTable& table : files.retired) {
    if (table_named(tables, table.name)) schema.tables.push_back(table);
  }
  return schema;
}

Filling pending_fill(const LiveTable& live, const DeclaredTable& declared,
                     const DeclaredColumn& column) {
  const Transition* transition = declared.transition(column.name);
  if (!transition || transition->fill.empty()) return Filling::None;
  const LiveColumn* own = find_live(live.columns, column);
  if (!own) return Filling::NewColumn;
  if (filling_of(*own) != Filling::None) return filling_of(*own);
  return own->nullable && !column.nullable ? Filling::Nulls : Filling::None;
}

}  // namespace ts
