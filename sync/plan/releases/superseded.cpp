#include "sync/plan/releases/superseded.hpp"

#include <fmt/core.h>

#include "schema/names.hpp"
#include "sync/plan/behaviour/access.hpp"
#include "sync/plan/diff/matching.hpp"

namespace ts {
namespace {

using Chain = std::vector<Renaming>;
using NextLink = std::function<const Renaming*(const std::string&)>;

// The renames that lead from `name` to the first name that exists. Empty if none does.
Chain chain_from(const std::string& name, const NextLink& next,
                 const std::function<bool(const std::string&)>& exists) {
  Chain chain;
  for (const Renaming* link = next(name); link; link = next(link->to)) {
    if (has_any(chain, [&](const Renaming& seen) { return seen.from == link->from; })) break;
    chain.push_back(*link);
    if (exists(link->to)) return chain;
  }
  return {};
}

const TableVersion* version_named(const Versions& versions, std::string_view name) {
  const auto found = versions.find(name);
  return found == versions.end() ? nullptr : &found->second;
}

NextLink table_links(const Versions& versions) {
  return [&versions](const std::string& name) -> const Renaming* {
    const TableVersion* version = version_named(versions, name);
    return version && version->renamed ? &*version->renamed : nullptr;
  };
}

// Only a rollback is held while it is current: its files use the new name for something else.
std::string_view advice_for(Age age) {
  switch (age) {
    case Age::Older:
      return "These files are older; start the newer release, or run with --rollback to rename it "
             "back";
    case Age::Unknown:
      return "Nothing tells whether these files are older; give --release, or run with --rollback "
             "to rename it back";
    case Age::Current: break;
  }
  return "These files declare both names; roll back one release at a time";
}

Held held_for_rename(const std::string& table, const std::string& column, const Chain& chain,
                     std::string_view advice) {
  Strings story;
  for (const Renaming& link : chain) {
    story.push_back(fmt::format("{} renamed {} to {}", describe(link.by), link.from, link.to));
  }
  return {table, column, Level::Blocked, Reason::Superseded,
          fmt::format("did not add {}: {}. {}", chain.front().from, join(story, ", and "), advice)};
}

class Judge {
 public:
  Judge(const Schema& declared, const Catalog& live, const Dialect& dialect,
        const Versions& versions, const Deployment& deployment, Doubt usual)
      : verdicts{.usual = {.doubt = usual}},
        declared_(declared),
        catalog_(live),
        live_(by_name(live.tables)),
        dialect_(dialect),
        versions_(versions),
        release_(deployment.release()),
        rollback_(deployment.rollback) {}

  void judge(const Strings& names) {
    std::vector<Case> cases;
    for (const DeclaredTable& table : declared_.tables) {
      if (contains(names, table.name)) cases.push_back(case_of(table));
    }
    for (const Case& item : cases) {
      if (item.version && item.run.precedes(*item.version)) {
        successors_.push_back(item.version->release);
      }
    }
    for (Case& item : cases) judge(item);
    for (const std::string& name : names) {
      if (!find_named(declared_.tables, name)) judge_undeclared(name);
    }
  }

  Verdicts verdicts;

 private:
  struct Case {
    const DeclaredTable& table;
    std::string live_name;
    Definition run;
    const TableVersion* version;
  };

  Case case_of(const DeclaredTable& table) const {
    const std::string& live_name =
        has_table(table.name) ? table.name : table.other_names.renamed_from;
    const Definition run = definition_of(table, declared_, dialect_, release_);
    return {table, live_name, run, version_for(run, table.name, live_name)};
  }

  void judge(Case& item) {
    auto& [table, live_name, run, version] = item;
    Verdict& verdict = verdicts.verdicts[table.name] = verdicts.usual;
    if (!rollback_ && !version && release_.id.empty() && verdict.doubt == Doubt::None) {
      verdict.doubt = Doubt::Unrecorded;
    }
    const bool is_other = version && !rollback_ && version->checksum() != run.checksum;
    Age age = is_other ? age_of(item) : Age::Current;
    if (is_other && age == Age::Unknown && !is_later_than(*version)) {
      verdict.doubt = Doubt::Timeless;
    }
    if (!rollback_ && !table.keeps_objects && age != Age::Older) {
      find_lost_folder(implied_folders(table, live_name), verdict);
      if (version) find_lost_folder(version->folders, verdict);
    }
    // With a file missing, nothing but an ID shows that a definition is new.
    const bool lacks_folder = verdict.doubt == Doubt::LostFolder;
    if (lacks_folder && is_other && !run.has_own_id(version->release)) age = Age::Older;
    if (is_other &&
        (age == Age::Older ? run.is_older_by_time(*version) : verdict.doubt != Doubt::Timeless)) {
      verdicts.has_news = true;
    }
    if (age == Age::Older) {
      const Renaming* pending = table_links(versions_)(live_name);
      verdict.newer = *version;
      verdict.may_rename_table = pending && pending->to == table.name;
      verdict.is_sure =
          run.is_among(version->earlier) || (!lacks_folder && !run.has_own_id(version->release));
      verdict.is_later = is_later_than(*version);
      verdict.is_inferred = lacks_folder || age_beside(run, *version) != Age::Older;
      verdict.may_be_undo = verdict.is_later && run.precedes(*version);
    }
    // Releases that give a table the same columns and keys have no quarrel over those.
    if (is_other && version->fingerprint == fingerprint_of(table)) age = Age::Current;
    verdict.is_superseded = age == Age::Older;
    verdict.is_unordered = age == Age::Unknown;
    if (!has_table(table.name)) follow_table(table, age, live_name, verdict);
    if (has_table(live_name)) follow_columns(table, age, *live_.at(live_name), verdict);
    if (has_table(live_name) && !verdict.newer) {
      find_retired(table, *live_.at(live_name), version, verdict);
    }
    if (!version || verdict.newer) return;
    verdict.labels = version->labels;
    verdict.known_keys = version->constraints;
    append(verdict.known_keys, version->removed);
  }

  void find_retired(const DeclaredTable& table, const LiveTable& live, const TableVersion* version,
                    Verdict& verdict) {
    if (!table.life || !table.archive_of.empty()) return;
    for (const Removal& removal : table.life->removals) {
      if (!removal.name.empty() && !live.column(removal.name)) continue;
      const Retirement* first = version ? version->retirement(removal.name) : nullptr;
      if (!first || first->project.empty()) {
        verdicts.retires =
            verdicts.retires || verdict.doubt == Doubt::None || verdict.doubt == Doubt::Unrecorded;
      } else if (!rollback_ && verdict.doubt == Doubt::None && follows(*first)) {
        verdict.retired.push_back(removal.name);
      }
    }
  }

  // A second replica of a release has the same files, or else the same ID.
  bool follows(const Retirement& first) const {
    if (!release_.id.empty() && !first.by.id.empty()) {
      return compare_release_ids(release_.id, first.by.id) > 0;
    }
    const Definition run{release_, fingerprint_of(declared_)};
    const TableVersion* project = version_named(versions_, kWholeProject);
    return run.checksum != first.project && first.by.files_time &&
           release_.files_time > first.by.files_time && !(project && run.precedes(*project));
  }

  // Files that a release has succeeded in one table are older in all that came with it.
  Age age_of(const Case& item) const {
    const Release& recorded = item.version->release;
    return recorded != Release() && std::ranges::count(successors_, recorded) > 0
               ? Age::Older
               : age_beside(item.run, *item.version);
  }

  // Files that have been succeeded may be from before the table was first declared.
  void judge_undeclared(const std::string& table) {
    const TableVersion* version = version_named(versions_, table);
    const TableVersion* project = version_named(versions_, kWholeProject);
    if (!version || rollback_) return;
    Verdict& verdict = verdicts.verdicts[table];
    find_lost_folder(version->folders, verdict);
    if (!successors_.empty() || ts::age_of(release_, version->release) == Age::Older ||
        verdict.doubt == Doubt::LostFolder ||
        (project && Definition{release_, fingerprint_of(declared_)}.precedes(*project))) {
      verdict.newer = *version;
    }
  }

  bool has_table(const std::string& name) const { return table_named(live_, name) != nullptr; }

  // That of a newer release, if either name has one.
  const TableVersion* version_for(const Definition& run, const std::string& name,
                                  const std::string& live_name) const {
    const TableVersion* own = version_named(versions_, name);
    const TableVersion* other = version_named(versions_, live_name);
    const auto is_newer = [&](const TableVersion* version) {
      return version && age_beside(run, *version) == Age::Older;
    };
    return !own || (!is_newer(own) && is_newer(other)) ? other : own;
  }

  bool is_later_than(const TableVersion& version) const {
    return release_.files_time > version.release.files_time;
  }

  // What only a file in such a folder can have made tells of it, where the history does not.
  Strings implied_folders(const DeclaredTable& table, const std::string& live_name) const {
    if (!has_table(live_name) || !table.side_folders.empty()) return {};
    const LiveTable& live = *live_.at(live_name);
    const auto is_ours = [](const auto& item) { return is_hashed_name(item.name); };
    const auto is_composite = [&](const Index& index) {
      return is_ours(index) && index.parts.size() > 1;
    };
    const bool is_beflys = has_any(table.columns, std::mem_fn(&DeclaredColumn::is_system));
    Strings folders;
    if (is_beflys && (has_any(live.foreign_keys, is_ours) || has_any(live.indexes, is_composite) ||
                      !live.pairs.empty())) {
      folders.emplace_back(kExtrasFolder);
    }
    for (const ManagedObject& object : catalog_.managed) {
      if (object.table != live_name || is_of_permissions(object)) continue;
      const bool is_view = group_of(object).starts_with("view");
      folders.emplace_back(is_view ? kViewFolder : kExtrasFolder);
    }
    return folders;
  }

  void find_lost_folder(const Strings& folders, Verdict& verdict) const {
    for (const std::string& folder : folders) {
      if (!declared_.has_folder || declared_.has_folder(folder)) continue;
      verdict.doubt = Doubt::LostFolder;
      verdict.lost_folder = folder;
    }
  }

  // Whether files that declare an old name beside its successor mean something new by it.
  bool reuses_names(Age age) const { return age != Age::Older && !rollback_; }

  DeclaredTable& reverted(const DeclaredTable& table) {
    if (!verdicts.reverted) verdicts.reverted = declared_;
    return *find_named(verdicts.reverted->tables, table.name);
  }

  // Ids and Befly's system columns tell nothing, since most tables have them.
  bool shares_field(const DeclaredTable& table, const std::string& live_name) const {
    const LiveTable& live = *live_.at(live_name);
    const TableVersion* version = version_named(versions_, live_name);
    return has_any(table.columns, [&](const DeclaredColumn& column) {
      const auto is_its = [&](const Renaming& link) { return link.from == column.name; };
      return !column.is_system() && column.name != "id" && column.name != "_id" &&
             (live.column(column.name) || live.column(column.other_names.renamed_from) ||
              (version && has_any(version->renamed_columns, is_its)));
    });
  }

  // Another project may share the database, so only a rollback or the very same definition takes a
  // table back. One that only resembles it may be either.
  void follow_table(const DeclaredTable& table, Age age, std::string& live_name, Verdict& verdict) {
    const Chain chain = chain_from(table.name, table_links(versions_),
                                   [&](const std::string& name) { return has_table(name); });
    if (chain.empty() || (age != Age::Older && has_table(live_name))) return;
    const bool has_both = find_named(declared_.tables, chain.back().to) != nullptr;
    if (has_both && reuses_names(age)) return;
    if (has_both || age != Age::Current) {
      verdict.renamed_away[""] = held_for_rename(table.name, "", chain, advice_for(age));
      return;
    }
    const std::string& name = chain.back().to;
    const bool is_taken = has_any(declared_.tables, [&](const DeclaredTable& other) {
      return other.other_names.renamed_from == name;
    });
    const TableVersion* version = version_named(versions_, name);
    DeclaredTable alike = table;
    alike.name = name;
    if (is_taken) return;
    if (rollback_ || (version && version->fingerprint == fingerprint_of(alike))) {
      reverted(table).other_names.renamed_from = live_name = name;
    } else if (shares_field(table, name)) {
      verdict.renamed_away[""] = held_for_rename(
          table.name, "", chain,
          fmt::format(
              "Give it `\"renamedFrom\": \"{}\"` to take that table back, or sync once with "
              "--no-history if it is a new one",
              name));
    }
  }

  void follow_columns(const DeclaredTable& table, Age age, const LiveTable& live,
                      Verdict& verdict) {
    const TableVersion* version = version_named(versions_, live.name);
    if (!version) return;
    const NextLink links = [&](const std::string& name) {
      return find_first(version->renamed_columns,
                        [&](const Renaming& link) { return link.from == name; });
    };
    const auto exists = [&](const std::string& name) { return live.column(name) != nullptr; };
    Strings taken;
    for (const DeclaredColumn& column : table.columns) {
      taken.push_back(column.other_names.renamed_from);
    }
    for (const DeclaredColumn& column : table.columns) {
      const bool has_hint = exists(column.other_names.renamed_from);
      if (exists(column.name) || (has_hint && age != Age::Older)) continue;
      const Chain chain = chain_from(column.name, links, exists);
      if (chain.empty()) continue;
      const std::string& name = chain.back().to;
      const bool has_both = table.column(name) != nullptr;
      if (has_both && reuses_names(age)) continue;
      if (has_both || age != Age::Current) {
        verdict.renamed_away[column.name] =
            held_for_rename(table.name, column.name, chain, advice_for(age));
      } else if (!contains(taken, name)) {
        taken.push_back(name);
        DeclaredColumn& field = *reverted(table).column(column.name);
        field.other_names.renamed_from = name;
        field.keeps_old = false;  // that was for the name in the file
      }
    }
  }

  const Schema& declared_;
  const Catalog& catalog_;
  TablesByName live_;
  const Dialect& dialect_;
  const Versions& versions_;
  Release release_;
  bool rollback_;
  std::vector<Release> successors_;  // of the definitions in the files
};

}  // namespace

const Verdict& Verdicts::of(std::string_view table) const {
  const auto found = verdicts.find(table);
  return found == verdicts.end() ? usual : found->second;
}

Strings later_names(const Schema& declared, const Catalog& live, const Versions& versions) {
  const TablesByName tables = by_name(live.tables);
  Strings names;
  for (const DeclaredTable& table : declared.tables) {
    if (table_named(tables, table.name)) continue;
    chain_from(table.name, table_links(versions), [&](const std::string& name) {
      if (!tables.contains(name)) names.push_back(name);
      return false;
    });
  }
  return names;
}

Verdicts verdicts_of(const Schema& declared, const Strings& tables, const Catalog& live,
                     const Dialect& dialect, const Versions* versions,
                     const Deployment& deployment) {
  static const Versions none;
  Judge judge(declared, live, dialect, versions ? *versions : none, deployment,
              versions || deployment.rollback ? Doubt::None : Doubt::Unreadable);
  judge.judge(tables);
  return std::move(judge.verdicts);
}

bool is_blocked(const std::vector<Held>& held) {
  return has_any(held, [](const Held& item) { return item.level == Level::Blocked; });
}

void leave_doubts_open(const Verdicts& verdicts, const std::vector<Held>& held,
                       ReleaseEntry& entry) {
  if (is_blocked(held)) {
    for (auto& [name, version] : entry.tables) {
      for (Retirement& retirement : version.retired) retirement.project.clear();
    }
  }
  for (const auto& [table, verdict] : verdicts.verdicts) {
    if (verdict.is_inferred) entry.tables.erase(table);
  }
  for (const Held& item : held) {
    const Verdict& verdict = verdicts.of(item.table);
    const auto entered = entry.tables.find(item.table);
    if (item.reason != Reason::Superseded || entered == entry.tables.end()) continue;
    Strings& folders = entered->second.folders;
    if (verdict.doubt == Doubt::LostFolder) {
      if (!contains(folders, verdict.lost_folder)) folders.push_back(verdict.lost_folder);
    } else if (verdict.doubt != Doubt::None) {
      entry.tables.erase(entered);
    }
  }
}

void mark_newer_columns(const Verdicts& verdicts, std::vector<Held>& held) {
  for (Held& item : held) {
    const Verdict& verdict = verdicts.of(item.table);
    if (item.reason != Reason::Undeclared || !verdict.is_superseded) continue;
    const std::optional<TableVersion>& newer = verdict.newer;
    if (contains(newer->removed, key_of_column(item.column))) continue;
    item = {item.table, item.column, Level::Skipped, Reason::Superseded,
            fmt::format("kept {}, which these files lack: {} is newer{}", item.column,
                        describe(newer->release),
                        item.fix_request ? ". An INSERT that leaves it out can fail" : "")};
  }
}

}  // namespace ts
