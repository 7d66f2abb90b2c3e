// Small helpers for UTF-8 text.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace ts {

using Strings = std::vector<std::string>;

std::string join(const Strings& parts, std::string_view separator);
Strings split(std::string_view text, char separator);
std::string_view trim(std::string_view text);
std::string to_lower(std::string_view text);
std::string replace_all(std::string_view text, std::string_view from, std::string_view to);
bool contains(std::string_view text, std::string_view part);
bool contains(const Strings& list, std::string_view item);
bool equal_ignoring_case(std::string_view a, std::string_view b);

// Whether `word` occurs in `text`, in any case, and not as a part of a longer name.
bool mentions(std::string_view text, std::string_view word);

// `text` between two `mark`s, with each `mark` inside it doubled: how SQL quotes.
std::string enclose(std::string_view text, char mark);

// Each statement with its semicolon, on lines of its own.
std::string terminated(const Strings& statements);

// `text` with control characters written out, so that it cannot leave a comment or a log line.
std::string one_line(std::string_view text);

// "1 row", "2 rows".
std::string counted(std::int64_t count, std::string_view noun);

// "512 kB", "1.4 GB".
std::string describe_bytes(std::int64_t bytes);

std::optional<std::int64_t> parse_integer(std::string_view text);
std::string to_hex(std::string_view bytes);
std::string from_hex(std::string_view digits);

// Both take valid UTF-8, and do no harm on anything else.
std::size_t count_characters(std::string_view text);
std::u32string code_points(std::string_view text);  // U+FFFD for each byte that is no UTF-8
std::string utf8_of(std::u32string_view points);

bool is_ascii(std::string_view text);

// Whether a character lies beyond the 16-bit plane, as emoji do.
bool has_astral(std::string_view text);

// The longest prefix of at most `bytes` bytes that ends between two characters.
std::string_view truncate_bytes(std::string_view text, std::size_t bytes);

// How many letters have to be added, removed, changed or swapped to get from one to the other.
std::size_t edit_distance(std::string_view a, std::string_view b);

// The candidate that `word` most likely misspells.
std::optional<std::string> closest(std::string_view word, const Strings& candidates);

}  // namespace ts
