#include "dialects/mysql/jobs/swap.hpp"

#include <fmt/core.h>

#include <array>
#include <span>

#include "dialects/mysql/ddl/alter_forms.hpp"
#include "dialects/mysql/ddl/types.hpp"
#include "dialects/mysql/jobs/helpers.hpp"
#include "schema/names.hpp"

namespace ts::mysql {
namespace {

using fmt::format;

std::string renaming(std::string_view kind, const std::string& from, const std::string& to) {
  return format("RENAME {} {} TO {}", kind, quote(from), quote(to));
}

bool has_positions(const LiveTable& table, const Instance& server) {
  return server.flavor == Flavor::Mysql && server.version >= 80029 && table.storage.adds_instantly;
}

}  // namespace

std::string clone_name(const std::string& job, const std::string& index) {
  return helper_name(job, "index " + index);
}

// A shadow is added after its column, so one that stands before it has traded names with it.
std::string swapped_column(const LiveColumn& shadow, const LiveTable& table) {
  for (const LiveColumn& later : std::span(&shadow, table.columns.data() + table.columns.size())) {
    if (shadow.name == helper_name(job_of(shadow.name), later.name)) return later.name;
  }
  return "";
}

// The table is shown as it will be once they are placed.
void note_unplaced_clones(LiveTable& table) {
  for (const Helper& old : table.helpers) {
    const auto is_on_it = [&](const Index& index) { return index.has(old.name); };
    if (old.counterpart.empty() || !has_any(table.indexes, is_on_it)) continue;
    for (Index& index : table.indexes) {
      index.rename_column(old.name, old.counterpart);
      Helper* clone = find_named(table.helpers, clone_name(old.job, index.name));
      if (clone) clone->counterpart = index.name;
    }
  }
}

// MariaDB tells by the definitions what an ALTER has changed, and so would keep an index whose
// clone is just like it. Such an index steps aside first, under a name that no run would remove.
Strings placing_sql(const LiveTable& table, const std::vector<Helper>& helpers) {
  const auto is_swapped = [&](const std::string& column) {
    return has_any(helpers, [&](const Helper& old) {
      return old.kind == Helper::Kind::Column && old.counterpart == column;
    });
  };
  std::array<Strings, 3> alters;
  for (const Helper& clone : helpers) {
    if (clone.kind != Helper::Kind::Index || clone.counterpart.empty()) continue;
    const std::string& name = clone.counterpart;
    if (has_any(find_named(table.indexes, name)->columns(), is_swapped)) {
      alters[1].push_back("DROP INDEX " + quote(name));
    } else {
      const std::string aside = "replaced_" + stable_hash(clone.name, 8);
      alters[0].push_back(renaming("INDEX", name, aside));
      alters[2].push_back("DROP INDEX " + quote(aside));
    }
    alters[1].push_back(renaming("INDEX", clone.name, name));
  }
  Strings statements;
  for (const Strings& clauses : alters) {
    if (!clauses.empty()) statements.push_back(alter_sql(table.name, clauses, Algorithm::Inplace));
  }
  return statements;
}

// The faulty exchange undoes itself, also after a restart, and is harmless where the server has no
// such fault. A sound one then brings the names back, and must not give up halfway for a lock.
Strings mending_sql(const LiveTable& table, std::vector<Helper>& helpers, const Instance& server) {
  const auto is_suspect = [](const Helper& helper) {
    return helper.kind == Helper::Kind::Column && !helper.counterpart.empty() && !helper.is_ready;
  };
  const Index* index = find_first(table.indexes, [&](const Index& candidate) {
    return has_any(helpers, [&](const Helper& helper) {
      return is_suspect(helper) && candidate.has(helper.counterpart);
    });
  });
  if (!index || !has_positions(table, server)) return {};
  Strings faulty = {renaming("INDEX", index->name, index->name)};
  Strings sound;
  for (Helper& old : helpers) {
    if (!is_suspect(old)) continue;
    const std::string mended = helper_name(old.job, "mended " + old.counterpart);
    const std::string back = renaming("COLUMN", old.name, old.counterpart);
    append(faulty, {renaming("COLUMN", old.counterpart, old.name), back});
    append(sound, {renaming("COLUMN", old.counterpart, mended), back});
    old.name = mended;
  }
  return {alter_sql(table.name, faulty, Algorithm::Inplace),
          "SET @tablesync_wait = @@lock_wait_timeout, lock_wait_timeout = 3600",
          alter_sql(table.name, sound, Algorithm::Instant),
          "SET lock_wait_timeout = @tablesync_wait"};
}

Algorithm exchange_algorithm(const LiveTable& table, const Instance& server) {
  return has_positions(table, server) ? Algorithm::Instant : Algorithm::Inplace;
}

void make_swap_sound(Step& step, const LiveTable& table, const Instance& server) {
  if (!step.as<BriefStep>() || !has_positions(table, server)) return;
  const std::string faulty = step.statements.front();
  const std::size_t indexes = faulty.find(",\n  RENAME INDEX ");
  if (indexes == faulty.npos) return;
  const std::size_t name = faulty.find(kHelperPrefix);
  const std::string job = job_of(std::string_view(faulty).substr(name));
  const std::string columns = replace_all(faulty.substr(0, indexes), "COMMENT " + text_sql(job),
                                          "COMMENT " + text_sql(job + std::string(kFilled)));
  step.statements = under_lock(
      table, {columns + ",\n  ALGORITHM=INSTANT",
              format("ALTER TABLE {}{}", quote(table.name), faulty.substr(indexes + 1))});
}

}  // namespace ts::mysql
