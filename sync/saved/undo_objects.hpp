// The part of an undo script that brings triggers, policies and views back.
#pragma once

#include "dialects/dialect.hpp"
#include "sync/plan/plan.hpp"

namespace ts {

// Takes steps that undo the changes to the plan's tables. Adds a note on what it cannot restore.
std::vector<Step> with_old_objects(std::vector<Step> undo, const Plan& plan, const Dialect& dialect,
                                   Strings& notes);

}  // namespace ts
