// One pass through a table's rows, a batch at a time, in the order of its primary key.
#pragma once

#include "app/api.hpp"
#include "app/audit/rules.hpp"
#include "dialects/connection.hpp"

namespace ts::audit {

using Query = std::function<Rows(const std::string& sql)>;

// Is told how many rows have been read.
using OnBatch = std::function<void(std::int64_t rows)>;

// Adds the table's figures and violations to the report.
void scan(const TableRules& table, const Findings& findings, const Query& query,
          const OnBatch& on_batch, AuditReport& report);

// Whether its rows can be read in batches. If not, each rule has to have an offence.
bool has_ordered_key(const LiveTable& table);

}  // namespace ts::audit
