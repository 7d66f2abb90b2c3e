// Every option once: its name, its help, and who takes it. The command line, the environment and
// the C API's JSON are all read through this list.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "app/api.hpp"
#include "schema/text.hpp"

namespace ts {

// What a run does, as bits. A dry run is a plan, and a plan with a dialect is a preview.
enum Mode : std::uint16_t {
  kCheck = 1U << 0U,
  kPreview = 1U << 1U,
  kPlan = 1U << 2U,
  kSync = 1U << 3U,
  kApply = 1U << 4U,
  kPull = 1U << 5U,
  kDiagram = 1U << 6U,
  kTypes = 1U << 7U,
  kInit = 1U << 8U,
  kHistory = 1U << 9U,
  kAudit = 1U << 10U,
};

Mode mode_of(const Options& options);

// All that a command can turn out to be.
unsigned modes_of(Command command);

struct Flag {
  enum class Kind : std::uint8_t { Switch, Value, List };

  std::string_view name;         // "lock-timeout"
  std::string_view placeholder;  // "TIME"
  unsigned modes;
  std::string_view help;
  Kind kind;
  void (*assign)(Options&, std::string_view);  // a list grows; throws UsageError
  bool (*is_set)(const Options&);              // to something other than its default
};

std::span<const Flag> flags();

// Null if there is none.
const Flag* find_flag(std::string_view name);

// Throws UsageError if the run that `options` describe cannot honour the flag.
void expect_honoured(const Flag& flag, const Options& options);

// Throws UsageError for a number, a time or a release that is out of range.
void expect_in_range(const Options& options);

// The same, and also for options that do not go together.
void validate(const Options& options);

// In the order of Command.
const Strings& command_names();

// Throws UsageError.
Command parse_command(std::string_view word);

// As much of an unknown name as is safe to show: its letters, up to the first that is none.
std::string_view leading_word(std::string_view text);

// These throw UsageError, with a message that completes "--flag ...".
std::size_t parse_choice(std::string_view text, const Strings& choices);
bool parse_switch(std::string_view text);

}  // namespace ts
