// Dotenv files, read as Bun reads them, so that tablesync and the service get the same values.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "schema/text.hpp"

namespace ts {

using Lookup = std::function<std::optional<std::string>(const std::string&)>;
using Variables = std::vector<std::pair<std::string, std::string>>;

// Gives the variables to add, sorted by name. `texts` are the files' contents in the order given:
// a later file wins over an earlier one, and `inherited`, the real environment, over all.
//
// Throws UsageError for a file of more than 1 MiB, for values that expand to more than 1 MiB in
// all, for defaults nested more than 32 deep, and for a value with a NUL.
Variables read_dotenv(const Strings& texts, const Lookup& inherited);

}  // namespace ts
