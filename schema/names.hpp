// Names that show who made them. The catalog is the only state, so a name is all that can tell
// one of our constraints from one that a person added. Users' databases hold these names: the
// scheme must never change.
#pragma once

#include <string>
#include <string_view>

namespace ts {

// `stem`, cut to fit every engine, then "_", six hex digits that stand for `stem` and `content`,
// and four that are a checksum of all before them.
std::string hashed_name(std::string_view stem, std::string_view content = "");

bool is_hashed_name(std::string_view name);

// These take hashed names. Leading underscores are no part of either: pt-online-schema-change adds
// and removes them when it copies a table's constraints.
std::string_view bare_name(std::string_view name);
std::string_view stem_of(std::string_view name);

// A hash that is the same on every machine and in every release, as `digits` hex digits.
std::string stable_hash(std::string_view text, int digits);

}  // namespace ts
