// Gives what a job has made the privileges, with their grantors, and the security labels of what it
// stands for, and no others. The server reads both when it runs the statements, which fail if it
// cannot make them equal. Tables and sequences are given as SQL.
#pragma once

#include <string>

#include "schema/text.hpp"

namespace ts::postgres {

Strings same_column_access(const std::string& table, const std::string& from,
                           const std::string& to);

// The comment too.
Strings same_sequence_access(const std::string& from, const std::string& to);

// The labels of a column alone.
std::string same_labels_sql(const std::string& table, const std::string& from,
                            const std::string& to);

}  // namespace ts::postgres
