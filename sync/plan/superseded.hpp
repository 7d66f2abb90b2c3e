// What files may do to tables that another release has synced since.
#pragma once

#include "schema/change.hpp"
#include "sync/plan/versions.hpp"

namespace ts {

// The verdict of the history on one declared table.
struct Supersession {
  std::optional<TableVersion> newer{};  // nothing if the files are not known to be older
  bool may_rename_table = false;        // the newer release wants that too
  bool is_sure = false;   // more says so than a missing folder, or IDs of another scheme
  bool is_later = false;  // the times of the files say otherwise

  // What was renamed away, by column, or by "" for the table.
  std::map<std::string, Held> twins{};

  // Nothing if the change to `live` undoes nothing, and cannot harm the newer release.
  std::optional<Obstacle> obstacle(const Change& change, const LiveTable& live) const;
};

struct Standing {
  std::map<std::string, Supersession, std::less<>> superseded{};

  // The newer release that has synced a table, even if it declares the same columns and keys.
  std::map<std::string, Release, std::less<>> newer{};

  // The files with a `renamedFrom` for each name that they go back to. Nothing if there is none.
  std::optional<Schema> reverted{};

  // A folder that a table's last files had, and that these lack altogether.
  std::map<std::string, std::string, std::less<>> lost_folders{};

  Strings timeless{};  // the files are new to the history, and have no later time

  bool is_blind = false;  // there is a history, and it cannot be read
  bool has_news = false;  // a table is declared in a way that the history has yet to learn

  Strings unordered{};  // the tables for which neither IDs nor times tell which release is newer

  // What keeps a key, a check, a trigger or a view of the table from being dropped. `level` is that
  // of the drop itself, which counts for timeless files: they are most likely newer.
  std::optional<Obstacle> doubt(const std::string& table, Level level = Level::Skipped) const;

  // Nothing unless the table is among `newer`.
  std::optional<Obstacle> why_older(const std::string& table) const;
};

Obstacle superseded_by(const Release& newer, Level level);

// The names that the missing tables may have been given.
Strings later_names(const Schema& declared, const Catalog& live, const Versions& versions);

// `tables` are those of `declared` that differ from `live`, which has their later names too.
Standing standing_of(const Schema& declared, const Strings& tables, const Catalog& live,
                     const Dialect& dialect, const Versions& versions,
                     const Deployment& deployment);

// An undeclared column of a superseded table is the newer release's, and nobody's to drop.
void mark_newer_columns(const Standing& standing, std::vector<Held>& held);

}  // namespace ts
