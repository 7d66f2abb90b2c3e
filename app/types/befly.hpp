// A Befly table as Befly's database helpers return it, and as `insData` takes it.
#pragma once

#include "app/types/syntax.hpp"
#include "checker/naming.hpp"
#include "checker/sources.hpp"

namespace ts::types {

TableTypes befly_types(const DeclaredTable& table, Naming naming, Sources& sources);

}  // namespace ts::types
