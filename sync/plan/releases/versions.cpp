#include "sync/plan/releases/versions.hpp"

#include <fmt/core.h>

#include "schema/names.hpp"
#include "sync/plan/diff/matching.hpp"
#include "sync/plan/diff/names.hpp"

namespace ts {
namespace {

constexpr int kFingerprintDigits = 12;
constexpr int kKeyDigits = 8;
constexpr const char* kGuarded = "p";  // it ends the checksum of a definition that has permissions
constexpr std::ptrdiff_t kMostRemembered = 100;  // removals, renames, and definitions of one table

constexpr int kLabelDigits = 3;  // for the column, and as many for the rest

std::string label_of(std::string_view name, const DeclaredColumn& field) {
  return key_of_column(name).substr(0, kLabelDigits) +
         stable_hash(describe(field.type) + field.comment, kLabelDigits);
}

Strings labels_in(std::string_view labels) {
  constexpr std::size_t kSize = std::size_t{2} * kLabelDigits;
  Strings each;
  for (std::size_t at = 0; at < labels.size(); at += kSize) {
    each.emplace_back(labels.substr(at, kSize));
  }
  return each;
}

Strings constraints_of(const DeclaredTable& table) {
  Strings keys;
  for (const Index& index : table.indexes) {
    if (index.unique && !index.primary) keys.push_back(key_of(index));
  }
  for (const ForeignKey& key : table.foreign_keys) keys.push_back(key_of(key));
  for (Check check : table.checks) {
    check.name = constraint_name(check, table.name);
    keys.push_back(key_of(check));
  }
  return keys;
}

Strings removed_from(const LiveTable& live, const DeclaredTable& declared) {
  Strings keys;
  for (const LiveColumn& column : live.columns) {
    const bool is_wanted = has_any(declared.columns, [&](const DeclaredColumn& field) {
      return field.name == column.name || field.other_names.renamed_from == column.name;
    });
    if (!is_wanted) keys.push_back(key_of_column(column.name));
  }
  for (const Index& index : live.indexes) {
    const bool is_wanted =
        has_any(declared.indexes, [&](const Index& other) { return other.same_keys(index); });
    if (is_wanted) continue;
    keys.push_back(key_of(Index{.parts = index.parts}));
  }
  return keys;
}

std::vector<Retirement> retired_from(const LiveTable& live, const DeclaredTable& declared) {
  std::vector<Retirement> retired;
  if (!declared.life || !declared.archive_of.empty()) return retired;
  for (const Removal& removal : declared.life->removals) {
    if (removal.name.empty() || live.column(removal.name)) retired.push_back({removal.name});
  }
  return retired;
}

// What the catalog and the files can both tell of a table.
std::string outline_of(const LiveTable& table) {
  Strings lines = table.managed;
  for (const LiveColumn& c : table.columns) {
    lines.push_back(fmt::format("{} {} {}", c.name, describe(c.type), c.nullable));
  }
  for (const Index& index : table.indexes) {
    if (index.unique && !table.has_key_in(index)) lines.push_back(key_of(index));
  }
  for (const ForeignKey& key : table.foreign_keys) lines.push_back(describe(key));
  for (const Check& check : table.checks) lines.emplace_back(bare_name(check.name));
  std::ranges::sort(lines);
  return stable_hash(join(lines, "\n"), kFingerprintDigits);
}

// As a new database would have it, so that the same files always give the same.
LiveTable as_new(const DeclaredTable& table, const Schema& declared, const Dialect& dialect) {
  LiveTable live = dialect.created(dialect.native(table));
  for (Check& check : live.checks) check.name = constraint_name(check, table.name);
  if (table.behaviour) {
    live.managed = facts_of(dialect.behaviour().compile({declared, table, live, {}}), table.name);
  }
  return live;
}

std::string objects_of(const LiveTable& table, const DeclaredTable& declared) {
  const std::string hash =
      table.managed.empty() ? "" : stable_hash(join(table.managed, "\n"), kKeyDigits);
  const bool has_policies =
      has_any(table.managed, [](const std::string& fact) { return fact.starts_with("policy "); });
  return hash + (has_policies ? kGuarded : declared.rules);
}

TableVersion version_of(const DeclaredTable& table, const TablesByName& live) {
  TableVersion version{.fingerprint = fingerprint_of(table), .constraints = constraints_of(table)};
  for (const std::string& name : {table.other_names.renamed_from, table.name}) {
    const auto found = live.find(name);
    if (found == live.end()) continue;
    version.removed = removed_from(*found->second, table);
    version.retired = retired_from(*found->second, table);
  }
  for (const DeclaredColumn& column : table.columns) {
    const std::string& old_name = column.other_names.renamed_from;
    if (!old_name.empty()) version.renamed_columns.push_back({old_name, column.name});
  }
  return version;
}

template <typename Item>
void put_first(std::vector<Item> older, std::vector<Item>& list) {
  list.insert(list.begin(), older.begin(), older.end());
  list.erase(list.begin(), list.end() - std::min(std::ssize(list), kMostRemembered));
}

// A hint stays in the files for many releases. The first of them made the rename, unless the old
// name has come back since.
void inherit(TableVersion earlier, TableVersion& version) {
  for (Retirement& own : version.retired) {
    const Retirement* first = earlier.retirement(own.name);
    if (first && !first->project.empty()) own = *first;
  }
  for (const std::string& label : labels_in(earlier.labels)) {
    const auto is_its = [&](const std::string& key) {
      return key.starts_with(label.substr(0, kLabelDigits));
    };
    if (has_any(version.removed, is_its) && !contains(labels_in(version.labels), label)) {
      version.labels += label;
    }
  }
  for (Renaming& link : version.renamed_columns) {
    const Release own = link.by;
    for (const Renaming& old : earlier.renamed_columns) {
      if (old.from == link.from && old.to == link.to) link.by = old.by;
      if (old.to == link.from) link.by = own;
    }
  }
  std::erase_if(earlier.renamed_columns, [&](const Renaming& old) {
    return contains(version.removed, key_of_column(old.to)) ||
           has_any(version.renamed_columns,
                   [&](const Renaming& link) { return link.from == old.from; });
  });
  put_first(std::move(earlier.renamed_columns), version.renamed_columns);
  for (const std::string& key : earlier.constraints) {
    if (!contains(version.constraints, key) && !contains(version.removed, key)) {
      version.removed.push_back(key);
    }
  }
  std::erase_if(earlier.removed,
                [&](const std::string& key) { return contains(version.removed, key); });
  put_first(std::move(earlier.removed), version.removed);
}

// After a rollback, what it has taken back is newer, and may come again. So may permissions once
// they have been turned off.
Strings checksums_before(const Definition& run, const TableVersion& recorded, bool is_rollback) {
  Strings checksums = recorded.earlier;
  if (!recorded.fingerprint.empty()) checksums.push_back(recorded.checksum());
  const auto is_own = [&](const std::string& checksum) { return run.is_among({checksum}); };
  if (is_rollback) checksums.erase(std::ranges::find_if(checksums, is_own), checksums.end());
  std::erase_if(checksums, [&](const std::string& checksum) {
    return is_own(checksum) || (checksum.ends_with(kGuarded) && !run.checksum.ends_with(kGuarded));
  });
  Strings kept;
  put_first(std::move(checksums), kept);
  return kept;
}

}  // namespace

std::string fingerprint_of(const DeclaredTable& table) {
  Strings lines = constraints_of(table);
  for (const Index& index : table.indexes) {
    if (!index.is_optional) lines.push_back(key_of(index));
  }
  for (const DeclaredColumn& c : table.columns) {
    // The same files keep their fingerprint from one release of tablesync to the next.
    const EarlierColumn own{c.type, c.default_value};
    const auto& [type, value] = c.accepts.earlier ? *c.accepts.earlier : own;
    lines.push_back(fmt::format("{}\t{}\t{}\t{}\t{}\t{}", c.name, describe(type),
                                static_cast<int>(type.sign), c.nullable, describe(value),
                                c.comment));
  }
  if (table.spec) lines.push_back(table.spec->digest);
  if (table.has_rows()) lines.push_back(table.life->lookup.digest);
  for (const Removal& removal : table.life ? table.life->removals : std::vector<Removal>()) {
    lines.push_back(fmt::format("{} {}", removal.drops ? "drop" : "retire", removal.name));
  }
  std::ranges::sort(lines);
  lines.push_back(table.comment.value_or(""));
  return stable_hash(join(lines, "\n"), kFingerprintDigits);
}

std::string fingerprint_of(const Schema& schema) {
  std::map<std::string, std::string> tables;
  for (const auto* some : {&schema.tables, &schema.retired}) {
    for (const DeclaredTable& table : *some) tables[table.name] = fingerprint_of(table);
  }
  std::string all;
  for (const auto& [name, fingerprint] : tables) all += name + fingerprint;
  return stable_hash(all, kFingerprintDigits);
}

std::string key_of_column(std::string_view name) {
  return stable_hash(fmt::format("column {}", name), kKeyDigits);
}

std::string key_of(const Index& index) {
  return stable_hash(fmt::format("index {} {} {}", index.unique, join(index.columns(), ","),
                                 join(index.descending(), ",")),
                     kKeyDigits);
}

std::string key_of(const ForeignKey& key) { return stable_hash(key_name(key, ""), kKeyDigits); }

std::string key_of(const Check& check) { return stable_hash(check.name, kKeyDigits); }

bool has_label(std::string_view labels, std::string_view name, const DeclaredColumn& field) {
  return contains(labels_in(labels), label_of(name, field));
}

Definition definition_of(const DeclaredTable& table, const Schema& declared, const Dialect& dialect,
                         const Release& release) {
  const LiveTable fresh = as_new(table, declared, dialect);
  return {release, fingerprint_of(table) + objects_of(fresh, table), outline_of(fresh),
          table.rules};
}

bool Definition::has_own_id(const Release& recorded) const {
  return !release.id.empty() &&
         (recorded.id.empty() || compare_release_ids(release.id, recorded.id) != 0);
}

// Files from before the permissions were turned on get them too, from the policies that stand.
bool Definition::precedes(const TableVersion& recorded) const {
  const auto is_own_unguarded = [&](const std::string& other) {
    return !rules.empty() && recorded.checksum().ends_with(kGuarded) && other.ends_with(rules) &&
           other.starts_with(checksum.substr(0, kFingerprintDigits));
  };
  return !has_own_id(recorded.release) && checksum != recorded.checksum() &&
         (is_among(recorded.earlier) || has_any(recorded.earlier, is_own_unguarded));
}

bool Definition::is_older_by_time(const TableVersion& recorded) const {
  return !has_own_id(recorded.release) && checksum != recorded.checksum() && !precedes(recorded) &&
         release.files_time && release.files_time < recorded.release.files_time;
}

Age age_beside(const Definition& run, const TableVersion& recorded) {
  return run.precedes(recorded) ? Age::Older : age_of(run.release, recorded.release);
}

ReleaseEntry entry_of(const Schema& declared, const Catalog& live, const Dialect& dialect,
                      const Deployment& deployment) {
  ReleaseEntry entry{.rollback = deployment.rollback, .fingerprint = fingerprint_of(declared)};
  const TablesByName tables = by_name(live.tables);
  for (const DeclaredTable& table : declared.tables) {
    TableVersion& version = entry.tables[table.name] = version_of(table, tables);
    const LiveTable fresh = as_new(table, declared, dialect);
    version.objects = objects_of(fresh, table);
    version.folders = table.side_folders;
    for (Retirement& retirement : version.retired) retirement.project = entry.fingerprint;
    for (const DeclaredColumn& column : table.columns) {
      if (!dialect.capabilities().lacks_comments || column.is_system() || column.comment.empty()) {
        continue;
      }
      version.labels += label_of(column.name, column);
    }
    const std::string& outline = entry.outlines[table.name] = outline_of(fresh);
    // It stands for the files that no run has recorded, if the history has none.
    const auto found = tables.find(table.name);
    if (found != tables.end() && outline_of(*found->second) != outline) {
      version.earlier = {outline_of(*found->second)};
    }
  }
  for (const DeclaredTable& table : declared.tables) {
    const std::string& old_name = table.other_names.renamed_from;
    if (!old_name.empty()) entry.tables[old_name].renamed = {old_name, table.name};
  }
  set_release(entry, deployment.release());
  return entry;
}

void set_release(ReleaseEntry& entry, const Release& release) {
  entry.release = release;
  for (auto& [name, version] : entry.tables) {
    version.release = release;
    for (Renaming& renaming : version.renamed_columns) renaming.by = release;
    for (Retirement& retirement : version.retired) retirement.by = release;
    if (version.renamed) version.renamed->by = release;
  }
}

void merge_entry(const ReleaseEntry& entry, Versions& versions) {
  Versions tables = entry.tables;
  if (!entry.fingerprint.empty()) tables[kWholeProject] = {entry.release, entry.fingerprint};
  for (const auto& [name, version] : entry.tables) {
    const auto earlier = versions.find(name);
    if (earlier == versions.end() || earlier->second.fingerprint.empty()) continue;
    const auto heir = version.renamed ? tables.find(version.renamed->to) : tables.end();
    if (heir != tables.end()) inherit(earlier->second, heir->second);
  }
  for (auto& [name, version] : tables) {
    if (const auto found = versions.find(name); found != versions.end()) {
      const TableVersion& earlier = found->second;
      const auto outline = entry.outlines.find(name);
      const Definition run{entry.release, version.checksum(),
                           outline == entry.outlines.end() ? "" : outline->second};
      if (!entry.rollback && age_beside(run, earlier) == Age::Older) {
        if (run.is_older_by_time(earlier)) {
          Strings& checksums = found->second.earlier;
          put_first(std::exchange(checksums, {run.checksum}), checksums);
        }
        continue;
      }
      // A new checkout of the same files makes them no newer.
      if (!entry.rollback && entry.release.id.empty() && run.checksum == earlier.checksum()) {
        version.release = earlier.release;
      }
      version.earlier = checksums_before(run, earlier, entry.rollback);
      inherit(earlier, version);
      const bool repeats_hint = version.renamed && earlier.renamed && earlier.fingerprint.empty() &&
                                earlier.renamed->to == version.renamed->to;
      if (!version.renamed || repeats_hint) version.renamed = earlier.renamed;
    }
    versions[name] = std::move(version);
  }
}

bool is_recorded(const Strings& tables, const Deployment& deployment, const Versions& versions) {
  std::optional<Release> run;
  return std::ranges::all_of(tables, [&](const std::string& name) {
    const auto found = versions.find(name);
    if (found == versions.end()) return deployment.release_id.empty();
    const Release& recorded = found->second.release;
    // What it has retired may be in use again.
    if (deployment.rollback && !found->second.retired.empty()) return false;
    if (deployment.release_id.empty()) return true;
    if (recorded.id == deployment.release_id) return true;
    if (!run) run = deployment.release();
    return !deployment.rollback && age_of(*run, recorded) == Age::Older;
  });
}

}  // namespace ts
