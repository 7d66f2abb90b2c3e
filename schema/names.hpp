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

// On MySQL no two tables can share the name of a check, and no check can be renamed in place. So a
// copy of a table parks its checks under other names, and a second copy gives them their own again.
constexpr std::size_t kLongestParkableName = 62;
bool is_parked(std::string_view name);
std::string parked_name(std::string_view name);  // which differs, even if the name is parked
std::string unparked_name(std::string_view name);

// Unparked, and without the leading underscores that pt-online-schema-change adds and removes when
// it copies a table's constraints.
std::string_view bare_name(std::string_view name);

// Of a hashed name.
std::string_view stem_of(std::string_view name);

// A hash that is the same on every machine and in every release, as `digits` hex digits.
std::string stable_hash(std::string_view text, int digits);

// Of a foreign key on MySQL, from when it is added until its rows have been tested.
std::string untested_key_name(std::string_view name);
bool is_untested_key(std::string_view name);

}  // namespace ts
