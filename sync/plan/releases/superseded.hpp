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
  bool is_inferred = false;   // from a missing folder or another table, which no claim tells of
  Doubt doubt = Doubt::None;
  std::string lost_folder{};

  // What was renamed away, by column, or by "" for the table.
  std::map<std::string, Held> twins{};

  // Nothing if the change to `live` undoes nothing, and cannot harm a newer release.
  std::optional<Obstacle> obstacle(const Change& change, const LiveTable& live,
                                   const DeclaredTable& declared) const;

  // Nothing unless there is a newer release.
  std::optional<Obstacle> why_older(Level level = Level::Skipped) const;

  // Nothing unless there is a doubt. `level` is that of the drop itself, which counts where the
  // files are most likely newer.
  std::optional<Obstacle> why_in_doubt(Level level = Level::Skipped) const;
};

struct Standing {
  std::map<std::string, Verdict, std::less<>> verdicts{};
  Verdict usual{};  // of all other tables

  // The files with a `renamedFrom` for each name that they go back to. Nothing if there is none.
  std::optional<Schema> reverted{};

  bool has_news = false;  // a table is declared in a way that the history has yet to learn

  const Verdict& of(std::string_view table) const;
};

// The names that the missing tables may have been given.
Strings later_names(const Schema& declared, const Catalog& live, const Versions& versions);

// `tables` are those of `declared` that differ from `live`, which has their later names too.
// `versions` is null if the history cannot be read.
Standing standing_of(const Schema& declared, const Strings& tables, const Catalog& live,
                     const Dialect& dialect, const Versions* versions,
                     const Deployment& deployment);

// The next run has to come to the same verdict for as long as something is kept for its sake.
void leave_doubts_open(const Standing& standing, const std::vector<Held>& held, Claim& claim);

// An undeclared column of a superseded table is the newer release's, and nobody's to drop.
void mark_newer_columns(const Standing& standing, std::vector<Held>& held);

}  // namespace ts
