// Which release each table was last synced to, and what the releases so far have taken from it.
// The history keeps this, so that older files can be told from newer ones.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "dialects/dialect.hpp"
#include "schema/release.hpp"

namespace ts {

// What a run knows of its own place among the releases.
struct Deployment {
  std::string release_id{};
  bool rollback = false;
  std::function<std::optional<std::int64_t>()> files_time{};  // an idle boot does not call it

  Release release() const { return {release_id, files_time ? files_time() : std::nullopt}; }
};

struct Renaming {
  std::string from{};
  std::string to{};
  Release by{};
};

// The first release that had no more use for a column, or for "" the table.
struct Retirement {
  std::string name{};
  Release by{};
  std::string project{};  // the fingerprint of all its files; empty if it did not start
};

struct TableVersion {
  Release release{};
  std::string fingerprint{};  // empty if that release does not declare the table under this name
  Strings constraints{};      // the keys of its unique indexes, foreign keys and checks
  Strings removed{};          // the keys of the columns, indexes and constraints that were given up
  std::vector<Renaming> renamed_columns{};
  std::optional<Renaming> renamed{};  // the table itself
  std::string objects{};              // a hash of its triggers, policies and views, if it has any
  Strings earlier{};                  // the checksums of the definitions that it has succeeded
  Strings folders{};                  // its side_folders
  std::vector<Retirement> retired{};
  std::string labels{};  // where the engine keeps no comments: see has_label

  const Retirement* retirement(std::string_view name) const { return find_named(retired, name); }
  std::string checksum() const { return fingerprint + objects; }
};

// A table of a run's files, as the history can know it.
struct Definition {
  Release release{};
  std::string checksum{};
  std::string outline{};  // the checksum of the same table, if only the catalog has shown that
  std::string rules{};

  bool has_own_id(const Release& recorded) const;
  bool precedes(const TableVersion& recorded) const;  // it has been succeeded, and no ID tells
  bool is_older_by_time(const TableVersion& recorded) const;  // and by nothing else, so far
  bool is_among(const Strings& checksums) const {
    return contains(checksums, checksum) || contains(checksums, outline);
  }
};

Definition definition_of(const DeclaredTable& table, const Schema& declared, const Dialect& dialect,
                         const Release& release);

// Unless IDs tell, a definition that has been succeeded is older whatever the time of its files.
Age age_beside(const Definition& run, const TableVersion& recorded);

// By table. Those of all tables together are under kWholeProject.
using Versions = std::map<std::string, TableVersion, std::less<>>;
constexpr const char* kWholeProject = "";

// What a run adds to the versions.
struct ReleaseEntry {
  Release release{};
  bool rollback = false;
  std::string fingerprint{};  // of all its tables
  Versions tables{};
  std::map<std::string, std::string> outlines{};  // by table; no saved plan has them
};

// Users' databases hold these hashes.
std::string fingerprint_of(const DeclaredTable& table);
std::string fingerprint_of(const Schema& schema);
std::string key_of_column(std::string_view name);
std::string key_of(const Index& index);
std::string key_of(const ForeignKey& key);
std::string key_of(const Check& check);  // with its name in the database

// Whether a release has declared the column `name` with the type and the label of `field`.
bool has_label(std::string_view labels, std::string_view name, const DeclaredColumn& field);

// `live` is the catalog before the run.
ReleaseEntry entry_of(const Schema& declared, const Catalog& live, const Dialect& dialect,
                      const Deployment& deployment);

// Gives the entry another release, as `apply --release` does.
void set_release(ReleaseEntry& entry, const Release& release);

// Tables of a newer release keep their versions, unless the entry is a rollback.
void merge_entry(const ReleaseEntry& entry, Versions& versions);

// Whether `versions` have this release, or a newer one, for each table.
bool is_recorded(const Strings& tables, const Deployment& deployment, const Versions& versions);

}  // namespace ts
