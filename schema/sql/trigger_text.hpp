// What the text of someone else's trigger does with a table. No server's catalog tells.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "schema/text.hpp"

namespace ts {

// A trigger that inserts whole rows, as `INSERT INTO gone SELECT old.*` does. Their values go by
// position, so it fails or mixes them up once the table's columns are others.
struct RowCopy {
  std::string trigger{};
  std::string target{};        // empty if it is not known
  bool lists_columns = false;  // of the target, so that no new column there is any help
  std::optional<Strings> target_columns{};  // nothing unless the target is one of our neighbours
};

// `sources` are the table's name, and then those of the trigger's transition tables.
std::optional<RowCopy> row_copy_in(const std::string& trigger, std::string_view sql,
                                   std::string_view engine, const Strings& sources);

// Whether a statement of the text reads or writes the table.
bool uses_table(std::string_view sql, std::string_view engine, std::string_view table);

// Whether it compares the whole of NEW with the whole of OLD.
bool compares_rows(std::string_view sql, std::string_view engine);

// Those of `columns` that it names, other than as a field of NEW or OLD.
Strings columns_beside_row(std::string_view sql, std::string_view engine, const Strings& columns);

}  // namespace ts
