#include "dialects/mysql/jobs/index_order.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "dialects/common.hpp"
#include "dialects/mysql/ddl/types.hpp"

namespace ts::mysql {

void sort_parts(std::string_view definition, LiveTable& table) {
  std::ranges::stable_sort(table.parts, {}, [&](const ObjectDdl& part) {
    if (part.kind != ObjectDdl::Kind::Index) return definition.npos;
    const bool unique = find_named(table.indexes, part.name)->unique;
    return definition.find(fmt::format("\n  {}KEY {} ", unique ? "UNIQUE " : "", quote(part.name)));
  });
}

// A plain index with no part is one that the plan adds.
Indexes restatable_indexes(const LiveTable& table) {
  Indexes indexes;
  for (const ObjectDdl& part : table.parts) {
    if (part.kind == ObjectDdl::Kind::Index) {
      indexes.push_back(find_named(table.indexes, part.name));
    }
  }
  for (const Index& index : table.indexes) {
    if (!index.primary && !index.special && !table.part(ObjectDdl::Kind::Index, index.name)) {
      indexes.push_back(&index);
    }
  }
  return indexes;
}

std::string add_index_sql(const Index& index, const LiveTable& table, const std::string& name,
                          const ColumnSql& column) {
  const ObjectDdl* ddl = table.part(ObjectDdl::Kind::Index, index.name);
  std::string keys = ddl ? ddl->text.sql(column) : " " + keys_sql(index, quote);
  for (const IndexPart& part : index.parts) {
    if (part.prefix == 0 || part.prefix <= table.column(part.column)->type.size) continue;
    const std::string whole = column(part.column);  // which has shrunk
    keys = replace_all(keys, fmt::format("{}({})", whole, part.prefix), whole);
  }
  return fmt::format("ADD {}INDEX {}{}", index.unique ? "UNIQUE " : "", quote(name), keys);
}

Indexes from_first(const Indexes& indexes, bool unique,
                   const std::function<bool(const Index&)>& test) {
  Indexes found;
  for (const Index* index : indexes) {
    if (index->unique == unique && (!found.empty() || test(*index))) found.push_back(index);
  }
  return found;
}

}  // namespace ts::mysql
