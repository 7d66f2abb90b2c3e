// A run's options, and where each of them came from.
#pragma once

#include <functional>
#include <map>
#include <string>

#include "app/settings/flags.hpp"

namespace ts {

struct Source {
  enum class Layer : std::uint8_t { Caller, Variable, File };  // the first wins

  Layer layer = Layer::Caller;
  std::string name{};  // for messages: "--db", "TABLESYNC_DB", "tablesync.json"
};

struct Settings {
  Options options{};
  std::map<std::string_view, Source> sources{};  // by the names of the flags that are set
  Strings next_command{};                        // what the program becomes after a sync

  // Gets a line that names the database, before anything is checked or connected to.
  std::function<void(const std::string&)> announce{};

  // Throws UsageError for a bad value.
  void set(const Flag& flag, std::string_view value, const Source& source);

  // Null if the flag has its default.
  const Source* source_of(std::string_view flag) const;

  // Whether the caller gave it, and not a variable or a file.
  bool is_typed(std::string_view flag) const;
};

// Takes each member that differs from its default to have been given.
Settings settings_of(const Options& options);

enum class Environment : bool { Ignored, Read };

// Fills in what the caller left open: from the TABLESYNC_* variables, then from the project's
// tablesync.json, then from its Befly. Throws UsageError.
void complete(Settings& settings, Environment variables);

// Throws UsageError if the environment has a name that is one slip away from one of ours, such as
// TABLESYNC_DRYRUN. Other names with our prefix are their owner's.
void refuse_misspelt_variables();

}  // namespace ts
