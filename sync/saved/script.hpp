// Plans as scripts that the engine's own client runs as they stand.
#pragma once

#include <chrono>
#include <string>

#include "dialects/dialect.hpp"
#include "sync/plan/plan.hpp"

namespace ts {

// A step's statements, each with its semicolon, on lines of their own.
std::string sql_of(const Step& step);

// The steps, with their summaries, their hazards and the held changes as comments.
std::string script_of(const Plan& plan, const Dialect& dialect,
                      std::chrono::milliseconds lock_timeout);

// What undoes the plan's edits without losing data, and the rest as comments.
std::string undo_script_of(const Plan& plan, const Dialect& dialect,
                           std::chrono::milliseconds lock_timeout);

}  // namespace ts
