// The entries that the program, the C API and the C++ API share. Every failure is in the report.
#pragma once

#include "app/settings/settings.hpp"

namespace ts {

// Takes complete settings.
Report run(const Settings& settings) noexcept;

// For the library, which reads no TABLESYNC_* variable.
Report complete_and_run(Settings settings) noexcept;

}  // namespace ts
