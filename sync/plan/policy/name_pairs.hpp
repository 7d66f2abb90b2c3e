// `keepOld`: when a column gets a second name, when it loses one, and what it cannot do meanwhile.
#pragma once

#include <optional>

#include "dialects/dialect.hpp"

namespace ts {

// The change that gives `old` the field's name beside its own.
AddColumn pairing_of(const LiveColumn& old, const DeclaredColumn& field, const LiveTable& table,
                     const Dialect& dialect);

// Nothing while the files leave the pair as it is. Files that know only the old name may be those
// of the release that it is kept for, so only a rollback takes the new one away.
std::optional<RetireName> retirement_of(const NamePair& pair, const DeclaredTable& declared,
                                        bool is_rollback);

// The checks on the name that goes which the files know by their names. Each has served both.
Strings moving_checks(const RetireName& change, const LiveTable& table,
                      const DeclaredTable& declared);

// Whether the column is the half of a pair that these files do not declare. Its indexes and keys
// are another release's.
bool is_other_half(const std::string& column, const LiveTable& live, const DeclaredTable& declared);
bool is_on_other_half(const Index& index, const LiveTable& live, const DeclaredTable& declared);

// What forbids a change that makes a pair, ends one, or would make its two columns differ.
std::optional<Obstacle> pair_obstacle(const Change& change, const LiveTable& table,
                                      const Dialect& dialect);

// What a retirement would lose, or leave unenforced.
std::optional<Obstacle> loss_of(const RetireName& change, const LiveTable& table,
                                const DeclaredTable& declared, const Dialect& dialect);

// After a retirement, our mirror of each index that someone has named takes that name.
std::vector<RenameIndex> bequests_of(const RetireName& change, const LiveTable& table,
                                     const DeclaredTable& declared, const Dialect& dialect);

// Whether a run has ended before the new name had the values of all rows.
bool has_unfilled_pair(const LiveTable& live);

// The files may have lost their `renamedFrom` since then. It gives that back.
void recall_old_names(const LiveTable& live, DeclaredTable& declared);

}  // namespace ts
