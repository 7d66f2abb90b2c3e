#include "sync/run/history.hpp"

#include <fmt/core.h>

#include "sync/plan/planner.hpp"
#include "sync/run/retrier.hpp"

namespace ts {
namespace {

constexpr std::string_view kUnread =
    "cannot be read, so this run cannot tell whether it is an older release";
constexpr std::string_view kUnwritten = "was not written, so an older release could undo this run";

// Only the newest row has `versions`.
DeclaredTable history_table() {
  const ColumnType text{TypeKind::Text, kMediumText};
  const ColumnType word{TypeKind::Varchar, kLongestReleaseId};
  DeclaredTable table;
  table.name = kHistoryTable;
  table.columns = {{{"id", {TypeKind::Integer, 8}}},
                   {{"format", {TypeKind::Integer, 4}}},
                   {{"started_at", word}},
                   {{"release_id", word}},
                   {{"fingerprint", word}},
                   {{"outcome", word}},
                   {{"details", text}},
                   {{"versions", text, true}}};
  table.indexes = {{.parts = {{"id"}}, .unique = true, .primary = true}};
  return table;
}

// A later format may add columns.
bool is_history(const LiveTable& table) {
  return !table.storage.is_view && table.column("format") && table.column("versions") &&
         table.column("release_id");
}

void expect_known(std::int64_t format) {
  if (format == kHistoryFormat) return;
  throw DatabaseError(
      Fault::Other, fmt::format("it has format {}, and this tablesync knows format {}; upgrade it",
                                format, kHistoryFormat));
}

// If need be, it forgets the tables that the entry does not speak of.
std::string bounded(Versions versions, const ReleaseEntry& entry) {
  std::string text = write_versions(versions);
  if (text.size() <= kLargestVersions) return text;
  std::erase_if(versions, [&](const auto& table) { return !entry.tables.contains(table.first); });
  text = write_versions(versions);
  if (text.size() <= kLargestVersions) return text;
  throw DatabaseError(Fault::Other, "the project has too many tables for it");
}

}  // namespace

// No boot should wait minutes for advice.
History::History(Connection& connection, Session& session, const RunOptions& run_options)
    : connection_(connection), session_(session), run_options_(run_options) {
  run_options_.wait = std::min(run_options.wait, run_options.lock_timeout * 3);
}

void History::take_from(Catalog& live) {
  versions_.reset();
  is_unreadable_ = false;
  const LiveTable* table = find_named(live.tables, kHistoryTable);
  state_ = table ? State::Present : State::Missing;
  if (table && !is_history(*table)) {
    state_ = State::Unusable;
    why_unusable_ = "another table has that name";
    return;
  }
  erase_named(live.tables, kHistoryTable);
}

const Versions& History::versions() {
  if (versions_) return *versions_;
  Versions& versions = versions_.emplace();
  if (state_ != State::Present) return versions;
  is_unreadable_ = !attempt(kUnread, [&] {
    const Rows rows = session_.query(fmt::format(
        "SELECT format, versions FROM {} WHERE id = (SELECT MAX(id) FROM {})", table(), table()));
    if (rows.empty()) return;
    expect_known(rows.first().number(0));
    try {
      if (!rows.first().is_null(1)) versions = read_versions(rows.first().view(1));
    } catch (const DamagedHistory& damage) {
      warn(fmt::format("{} {}: {}", kHistoryTable, kUnread, damage.what()));
    }
  });
  if (is_unreadable_) {
    state_ = State::Unusable;  // a new row would make it forget
    why_unusable_ = "it cannot be read";
  }
  return versions;
}

bool History::lacks(const Strings& tables, const Deployment& deployment) {
  if ((deployment.release_id.empty() && !deployment.rollback) ||
      is_recorded(tables, deployment, versions())) {
    return false;
  }
  if (state_ != State::Unusable) return true;
  warn_unwritten(why_unusable_);
  return false;
}

std::vector<RecordedRun> History::runs() {
  if (state_ == State::Unusable) {
    throw DatabaseError(Fault::Other, fmt::format("{} is not tablesync's table", kHistoryTable));
  }
  std::vector<RecordedRun> runs;
  if (state_ == State::Missing) return runs;
  Rows rows;
  Retrier(session_, run_options_).run(kHistoryTable, [&](const Backoff&) {
    rows = session_.query(
        fmt::format("SELECT id, format, started_at, release_id, fingerprint, outcome, details "
                    "FROM {} ORDER BY id DESC LIMIT {}",
                    table(), kMostHistoryRows));
  });
  for (const Rows::Row& row : rows) {
    RecordedRun run{row.number(0), row.text(2), row.text(3), row.text(4), row.text(5)};
    try {
      expect_known(row.number(1));
      run.details = read_details(row.view(6));
    } catch (const std::runtime_error& error) {
      warn(fmt::format("the details of run {} cannot be read: {}", run.id, error.what()));
    }
    runs.insert(runs.begin(), std::move(run));
  }
  return runs;
}

void History::add(RecordedRun& run, const ReleaseEntry& entry) {
  Versions merged = versions();
  merge_entry(entry, merged);
  attempt(kUnwritten, [&] {
    if (state_ == State::Unusable) throw DatabaseError(Fault::Other, why_unusable_);
    if (state_ == State::Missing) create();
    if (run.id == 0) {
      const Rows ids = session_.query("SELECT COUNT(*), MIN(id), MAX(id) FROM " + table());
      RecordedRun next = run;
      next.id = std::clamp<std::int64_t>(ids.first().number(2), 0, INT64_MAX - 1) + 1;
      const bool is_full = ids.first().number(0) >= kMostHistoryRows;
      put(next, bounded(merged, entry), is_full ? ids.first().number(1) : 0);
      run.id = next.id;
    }
    connection_.run({fmt::format(
        "UPDATE {} SET versions = NULL WHERE id < {} AND versions IS NOT NULL", table(), run.id)});
  });
}

void History::update(const RecordedRun& run) {
  if (run.id == 0) return;
  const Dialect& dialect = session_.dialect();
  attempt("lacks this run's outcome", [&] {
    connection_.run({fmt::format("UPDATE {} SET outcome = {}, details = {} WHERE id = {}", table(),
                                 dialect.literal(run.outcome),
                                 dialect.literal(write_details(run.details)), run.id)});
  });
}

void History::warn(std::string message) {
  if (!contains(warnings_, message)) warnings_.push_back(std::move(message));
}

void History::warn_unwritten(std::string_view cause) {
  warn(fmt::format("{} {}: {}", kHistoryTable, kUnwritten, cause));
}

bool History::attempt(std::string_view failure, const std::function<void()>& work) {
  try {
    Retrier(session_, run_options_).run(kHistoryTable, [&](const Backoff&) { work(); });
    return true;
  } catch (const DatabaseError& error) {
    if (error.fault() == Fault::Lost || error.fault() == Fault::Cancelled) throw;
    warn(fmt::format("{} {}: {}", kHistoryTable, failure, error.what()));
    return false;
  }
}

void History::create() {
  for (const Step& step :
       make_offline_plan({{history_table()}}, {}, session_.dialect(), {}).steps) {
    connection_.run(step.statements);
  }
  state_ = State::Present;
}

// The oldest row is overwritten, so that the account needs no DELETE.
void History::put(const RecordedRun& run, const std::string& versions, std::int64_t in_place_of) {
  Strings values = {std::to_string(run.id), std::to_string(kHistoryFormat)};
  for (const std::string& text : {run.started_at, run.release_id, run.fingerprint, run.outcome,
                                  write_details(run.details), versions}) {
    values.push_back(session_.dialect().literal(text));
  }
  Strings names;
  Strings assignments;
  for (const DeclaredColumn& column : history_table().columns) {
    assignments.push_back(fmt::format("{} = {}", column.name, values[names.size()]));
    names.push_back(column.name);
  }
  connection_.run({in_place_of == 0 ? fmt::format("INSERT INTO {} ({}) VALUES ({})", table(),
                                                  join(names, ", "), join(values, ", "))
                                    : fmt::format("UPDATE {} SET {} WHERE id = {}", table(),
                                                  join(assignments, ", "), in_place_of)});
}

}  // namespace ts
