// What files may do to tables that another release may have synced since.
#pragma once

#include "schema/change.hpp"
#include "sync/plan/releases/versions.hpp"

namespace ts {

// Why files cannot show that they are newer. They may add and widen, and drop nothing.
enum class Doubt : std::uint8_t {
  None,
  LostFolder,  // they lack the whole of a folder from which the table had a file
  Unreadable,  // there is a history, and it cannot be read
  Unrecorded,  // the history lacks the table, and they have no ID
  Timeless,    // they are new to the history, and have neither an ID nor a later time
};

// The verdict of the history on the files of one table.
struct Verdict {
  std::optional<TableVersion> newer{};  // nothing if the files are not known to be older
  bool is_superseded = false;           // and `newer` has other columns or keys
  bool may_rename_table = false;        // the newer release wants that too
  bool is_sure = false;       // more says so than a missing folder, or IDs of another scheme
  bool is_later = false;      // the times of the files say otherwise
  bool may_be_undo = false;   // and only its definition says so, as after an edit back
  bool is_unordered = false;  // neither IDs nor times tell which release is newer
  bool is_inferred = false;   // from a missing folder or another table, which no entry tells of
  Doubt doubt = Doubt::None;
  std::string lost_folder{};

  Strings known_keys{};  // among them those of each constraint that earlier files have declared
  Strings retired{};     // the columns, or "" for the table, that an earlier release has retired
  std::string labels{};  // the TableVersion's

  // What was renamed away, by column, or by "" for the table.
  std::map<std::string, Held> renamed_away{};

  // Nothing if the change to `live` undoes nothing, and cannot harm a newer release.
  std::optional<Obstacle> obstacle(const Change& change, const LiveTable& live,
                                   const DeclaredTable& declared) const;

  // Nothing unless there is a newer release.
  std::optional<Obstacle> why_older(Level level = Level::Skipped) const;

  // Nothing unless there is a doubt. `level` is that of the drop itself, which counts where the
  // files are most likely newer.
  std::optional<Obstacle> why_in_doubt(Level level = Level::Skipped) const;
};

}  // namespace ts
