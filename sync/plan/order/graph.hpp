// The graph of a plan's steps, which gives their order and what a failure skips.
#pragma once

#include "schema/step.hpp"

namespace ts {

// Numbers the steps as they stand. Each then follows the step before it on its own table, and the
// last before it on each table that it needs.
void link_steps(std::vector<Step>& steps);

// Sorts them by their phases, and links them. Within a phase they keep their order.
void order_steps(std::vector<Step>& steps);

}  // namespace ts
