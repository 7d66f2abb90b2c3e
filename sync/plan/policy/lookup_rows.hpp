// The SQL that compares a table with its file's `rows`.
#pragma once

#include <span>

#include "dialects/dialect.hpp"

namespace ts {

// A number: how many of the rows the table lacks, or has with other values than `update` asks for.
// `declared` is native.
std::string lacking_rows_sql(const DeclaredTable& declared, std::span<const LookupRow> rows,
                             const Dialect& dialect);

}  // namespace ts
