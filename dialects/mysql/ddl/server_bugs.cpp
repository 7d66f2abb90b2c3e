#include "dialects/mysql/ddl/server_bugs.hpp"

#include <initializer_list>

#include "schema/lists.hpp"

namespace ts::mysql {
namespace {

// `fixes` has the first fixed release of each series that got the fix, in order. The series after
// the last began with it.
bool has_fix(int version, std::initializer_list<int> fixes) {
  return version >= *std::rbegin(fixes) ||
         has_any(fixes, [&](int fix) { return version >= fix && version / 100 == fix / 100; });
}

constexpr std::string_view kInplaceForm = "ALGORITHM=INPLACE, LOCK=NONE";
constexpr std::string_view kInstantForm = "ALGORITHM=INSTANT";

// Each clause of our ALTERs has a line of its own, and no string of theirs has a line break.
bool has_clause(const std::string& sql, const Strings& starts) {
  return has_any(starts, [&](const std::string& start) { return contains(sql, "\n  " + start); });
}

bool is_buggy(const std::string& sql, const Step& step, const Instance& server) {
  const bool changes_columns = has_clause(sql, {"ADD COLUMN ", "DROP COLUMN "});
  if (sql.ends_with(kInstantForm)) return changes_columns && instant_bug(server);
  if (!sql.ends_with(kInplaceForm) || !rebuild_bug(server)) return false;
  const bool has_comment_and_more = server.flavor == Flavor::Mysql &&
                                    has_clause(sql, {"COMMENT = "}) &&
                                    std::ranges::count(sql, '\n') > 2;
  return changes_columns || has_comment_and_more || has_clause(sql, {"FORCE,"}) ||
         step.has(Hazard::RewritesTable);
}

Strings as_copy(Strings statements, const Step& step, const Instance& server) {
  for (std::string& sql : statements) {
    if (is_buggy(sql, step, server)) {
      sql = sql.substr(0, sql.rfind("ALGORITHM=")) + "ALGORITHM=COPY";
    }
  }
  return statements;
}

}  // namespace

// MySQL's scan for a rebuild pauses now and then, and can miss rows if purge changes the page
// meanwhile. Bugs 113812 and 115608 (Percona's PS-9144) came with 8.0.27. Their fix in 8.0.41
// brought bug 117436 (PS-9703), for which no release of Oracle's is known to have a fix. Percona
// Server had its own fix, took Oracle's for 8.0.41 and 8.4.4, and fixed that in the next releases.
//
// MariaDB misreads the writes that come in while it rebuilds a table which has had an instant
// change: MDEV-19044.
std::optional<std::string> rebuild_bug(const Instance& server) {
  const int version = server.version;
  if (server.flavor == Flavor::Mariadb) {
    if (version == 0 || has_fix(version, {100618, 101108, 110204, 110402})) return std::nullopt;
    return "this release of MariaDB can corrupt a table that it rebuilds in place (MDEV-19044)";
  }
  const bool is_fixed = server.is_percona && has_fix(version, {80039, 80402}) && version < 90000 &&
                        version != 80041 && version != 80404;
  if (is_fixed || (version > 0 && version < 80027)) return std::nullopt;
  return "MySQL can lose rows of a table that it rebuilds in place (bugs 115608 and 117436)";
}

// MySQL 8.0.29 brought the instant form for any column, and with it bugs that corrupt the table or
// its recovery until 8.0.32: PS-8292, 34122122 and 106279. Bug 35183686, until 8.0.37, needs an
// existing column to be moved in the same ALTER, which no statement of ours does.
//
// MariaDB's recovery and backups can lose an instant change: MDEV-29438.
std::optional<std::string> instant_bug(const Instance& server) {
  const int version = server.version;
  if (server.flavor == Flavor::Mariadb) {
    if (version == 0 || has_fix(version, {100610, 101100})) return std::nullopt;
    return "this release of MariaDB can lose an instant change in a crash (MDEV-29438)";
  }
  if (version < 80029 || version >= 80032) return std::nullopt;
  return "MySQL 8.0.29 to 8.0.31 can corrupt a table whose columns change instantly (PS-8292)";
}

// Before 11.2.2 it loses an XA transaction's writes (MDEV-32444), and before 11.2.1 it ignores
// strict mode, checks and cascades (MDEV-28959, MDEV-29067 and MDEV-29068).
bool copies_online(const Instance& server) {
  return server.flavor == Flavor::Mariadb && server.version >= 110202;
}

std::string with_free_choice(const std::string& alter, const Instance& server) {
  const std::size_t last_line = alter.rfind(",\n  ALGORITHM=");
  if (!rebuild_bug(server)) return alter.substr(0, last_line);
  if (last_line == alter.npos) return alter + ", ALGORITHM=COPY";
  const bool may_rebuild = has_clause(alter, {"ALGORITHM=COPY", "ADD COLUMN ", "DROP COLUMN "});
  return may_rebuild ? alter : alter.substr(0, last_line);
}

void avoid_buggy_forms(Step& step, const Instance& server) {
  const auto has_bug = [&](const Strings& statements) {
    return has_any(statements, [&](const std::string& sql) { return is_buggy(sql, step, server); });
  };
  if (const auto* brief = step.as<BriefStep>(); brief && has_bug(brief->fallback)) {
    const std::string& sql = brief->fallback.front();
    const std::size_t name = sql.find('`');
    step.kind = AlterStep{.copy = CopyFallback{sql.substr(name, sql.find('\n') - name),
                                               as_copy(brief->fallback, step, server)},
                          .cleanup = {"UNLOCK TABLES"},
                          .locks_table = step.statements.size() > 1};
  }
  if (auto* alter = std::get_if<AlterStep>(&step.kind)) std::erase_if(alter->fallbacks, has_bug);
  if (!has_bug(step.statements)) return;
  step.statements = as_copy(step.statements, step, server);
  step.add(Hazard::RewritesTable);
  step.add(Hazard::BlocksWrites);
}

}  // namespace ts::mysql
