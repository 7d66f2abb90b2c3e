#include "schema/table/object_ddl.hpp"

#include "schema/lists.hpp"

namespace ts {

std::string ColumnText::sql(const ColumnSql& column) const {
  std::string text = between.front();
  for (std::size_t i = 0; i < columns.size(); ++i) text += column(columns[i]) + between[i + 1];
  return text;
}

bool ObjectDdl::relies_on(const Strings& names) const {
  return has_any(names, [&](const std::string& column) {
    return contains(columns, column) || (is_loop && contains(far_columns, column));
  });
}

}  // namespace ts
