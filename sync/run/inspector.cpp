#include "sync/run/inspector.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sync/plan/behaviour/access.hpp"
#include "sync/plan/diff/matching.hpp"
#include "sync/plan/diff/resolve.hpp"
#include "sync/plan/diff/specs.hpp"
#include "sync/plan/diff/stray_keys.hpp"
#include "sync/plan/planner.hpp"
#include "sync/plan/policy/fixes.hpp"
#include "sync/plan/policy/lookup_rows.hpp"
#include "sync/run/jobs/job_locks.hpp"
#include "sync/run/retrier.hpp"
#include "sync/saved/snapshot.hpp"

namespace ts {
namespace {

struct RefusedQuery : DatabaseError, QueryRefusal {
  explicit RefusedQuery(const DatabaseError& error)
      : DatabaseError(error), QueryRefusal{error.what()} {}
};

bool has_news(const Verdicts& verdicts, const Plan& plan) {
  return verdicts.has_news || (verdicts.retires && !is_blocked(plan.held));
}

// An ordinary account is shown no grant of another, so nothing tells whether there is one.
std::optional<std::string> warning_of_grants(const Plan& plan) {
  Strings names;
  for (const TableEdit& edit : plan.edits) {
    const std::string& table = edit.after.name;
    if (edit.before && edit.before->name != table) names.push_back(table);
    for (const RenameColumn& c : edit.all<RenameColumn>()) names.push_back(table + "." + c.to);
    for (const AddColumn& c : edit.all<AddColumn>()) {
      if (!c.mirror_of.empty()) names.push_back(table + "." + c.column.name);
    }
  }
  if (names.empty()) return std::nullopt;
  return fmt::format(
      "a grant on a single table or column stays with the old name; if an account has one, grant "
      "it again on {}",
      join(names, ", "));
}

}  // namespace

using namespace std::chrono_literals;

void Inspector::retry(const std::function<void()>& read) {
  Retrier(session_, run_options_).run("", [&](const Backoff&) { read(); });
}

Catalog Inspector::read(const Strings& names) {
  Catalog live;
  if (names.empty()) return live;
  retry([&] { live = session_.read_catalog(names); });
  return live;
}

Catalog Inspector::read_with_history(Strings names) {
  if (!contains(names, kHistoryTable)) names.emplace_back(kHistoryTable);
  Catalog live = read(names);
  history_.take_from(live);
  return live;
}

void Inspector::read_details(Catalog& live, const DetailScope& scope) {
  retry([&] { session_.read_details(live, scope); });
  for (LiveTable* table : tables_in(live, scope)) set_fill_triggers_aside(*table);
}

void Inspector::read_definitions(Catalog& live, const Strings& names) {
  if (names.empty()) return;
  std::vector<LiveTable*> tables = tables_in(live, {names});
  std::erase_if(tables, [](const LiveTable* table) { return table->storage.is_view; });
  if (tables.empty()) return;
  retry([&] { session_.read_definitions(tables); });
  for (LiveTable* table : tables) table->has_definition = true;
}

RowCounter Inspector::counter() const {
  return [&session = session_, &run_options = run_options_](const std::string& query) {
    throw_if_stopped(run_options);
    try {
      return Retrier(session, run_options).count("", query);
    } catch (const DatabaseError& error) {
      if (error.fault() == Fault::Other) throw RefusedQuery(error);
      throw;
    }
  };
}

Inspection Inspector::inspect(const Schema& files, const Policy& policy, Purpose purpose) {
  const bool is_locked = purpose == Purpose::LockedSync;
  Inspection seen{files, names_to_read(files)};
  const RunningJobs jobs = is_locked ? running_jobs(session_, seen.names) : RunningJobs();
  // MariaDB lists the files of a folder, and so misses a table that a job is just swapping.
  const auto is_missed = [&](const std::string& name) {
    return !find_named(seen.live.tables, name);
  };
  for (Backoff backoff(run_options_, 40ms, 2s);;) {
    seen.live = policy.deployment ? read_with_history(seen.names) : read(seen.names);
    if (!has_any(jobs.tables, is_missed) || !backoff.pause("", "a job to swap its table")) break;
  }
  read_definitions(seen.live, names_with_sql(files));
  read_client_rights(seen);
  if (std::optional<Schema> own = resolved(seen.declared(), seen.live)) {
    seen.resolved = std::make_shared<const Schema>(std::move(*own));
  }
  read_lookup_rows(seen);
  survey(seen, policy);
  Catalog referrers = read_referrers(seen, policy);
  if (seen.survey.differing.empty() && seen.survey.held.empty() && seen.survey.retiring.empty() &&
      referrers.tables.empty()) {
    return seen;
  }
  append(seen.live.tables, read(seen.survey.left_open).tables);
  if (policy.deployment) consult_history(seen, referrers, policy, *policy.deployment);
  report_referrers(referrers, seen);
  if (seen.survey.differing.empty()) return seen;
  DetailScope& scope = seen.survey.scope;
  scope.is_quick = purpose == Purpose::IdleCheck;
  seen.survey.jobs = !is_locked && scope.online ? running_jobs(session_, scope.tables) : jobs;
  read_details(seen.live, scope);
  read_copy_targets(seen);
  return seen;
}

// One query asks all tables. If the server refuses that, the plan asks each of them again.
void Inspector::read_lookup_rows(Inspection& seen) {
  const Dialect& dialect = session_.dialect();
  std::vector<std::pair<LiveTable*, std::string>> digests;
  Strings counts;
  for (const DeclaredTable& table : seen.declared().tables) {
    LiveTable* live = table.has_rows() ? find_named(seen.live.tables, table.name) : nullptr;
    if (!live) continue;
    const DeclaredTable native = dialect.native(table);
    const LookupRows& lookup = table.life->lookup;
    const auto lacks_column = [&](const LookupRow& row) {
      return has_any(row, [&](const auto& cell) {
        return !native.column(cell.first) || !live->column(cell.first);
      });
    };
    if (has_any(lookup.rows, lacks_column)) continue;
    digests.emplace_back(live, lookup.digest);
    counts.push_back(lacking_rows_sql(native, lookup.rows, dialect));
  }
  if (counts.empty()) return;
  try {
    Rows rows;
    retry([&] { rows = session_.query("SELECT " + join(counts, ", ")); });
    for (std::size_t i = 0; i < digests.size(); ++i) {
      if (rows.first().number(i) <= 0) digests[i].first->rows_digest = digests[i].second;
    }
  } catch (const DatabaseError& error) {
    if (error.fault() != Fault::Other && error.fault() != Fault::Denied) throw;
  }
}

void Inspector::survey(Inspection& seen, const Policy& policy) {
  const auto take = [&] {
    Survey next = take_survey(seen.declared(), seen.live, session_.dialect(), policy);
    next.verdicts = std::move(seen.survey.verdicts);
    seen.survey = std::move(next);
  };
  take();
  if (settle_doubts(seen)) take();
}

// True if the server takes a piece of SQL for the database's own, though its tokens are others.
bool Inspector::settle_doubts(Inspection& seen) {
  Strings names;
  for (const DeclaredTable* table : seen.survey.differing) names.push_back(table->name);
  for (const Held& held : seen.survey.held) {
    if (held.reason == Reason::Incompatible) names.push_back(held.table);
  }
  if (names.empty()) return false;
  const Dialect& dialect = session_.dialect();
  std::vector<SqlPair> pairs;
  std::vector<std::pair<LiveTable*, std::string>> keys;
  for (const DeclaredTable& table : seen.declared().tables) {
    const LiveTable* found =
        table.spec && contains(names, table.name) ? find_live(seen.live.tables, table) : nullptr;
    if (!found) continue;
    LiveTable& live = *find_named(seen.live.tables, found->name);
    for (SqlDoubt& doubt : doubts_of(live, dialect.native(table), dialect.name())) {
      pairs.push_back({live.name, {doubt.live, doubt.declared}, doubt.type});
      keys.emplace_back(&live, std::move(doubt.key));
    }
  }
  if (pairs.empty()) return false;
  const std::vector<bool> answers = compare_sql(pairs);
  for (std::size_t i = 0; i < keys.size(); ++i) {
    if (answers.at(i)) keys[i].first->respelt.push_back(keys[i].second);
  }
  return std::ranges::count(answers, true) > 0;
}

// One that the server refuses fails the others too, so then each half is asked apart.
std::vector<bool> Inspector::compare_sql(std::span<const SqlPair> pairs) {
  std::vector<bool> answers;
  try {
    retry([&] { answers = session_.compare_sql({pairs.begin(), pairs.end()}); });
  } catch (const DatabaseError& error) {
    if (error.fault() != Fault::Other && error.fault() != Fault::Denied) throw;
    const std::size_t half = pairs.size() / 2;
    if (half == 0) return {false};
    answers = compare_sql(pairs.first(half));
    for (const bool answer : compare_sql(pairs.subspan(half))) answers.push_back(answer);
  }
  return answers;
}

// The undeclared tables that have a stray key.
Catalog Inspector::read_referrers(const Inspection& seen, const Policy& policy) {
  Strings names = seen.live.referrers;
  if (seen.live.guesses_referrers) {
    std::erase_if(names, [&](const std::string& name) {
      return !policy.deployment || !history_.versions().contains(name);
    });
  }
  if (names.empty()) return {};
  const std::size_t count = names.size();
  // SQLite spells a key's target as it was asked for that.
  if (session_.dialect().capabilities().rebuilds_tables) append(names, seen.names);
  Catalog referrers = read(names);
  names.resize(count);
  std::erase_if(referrers.tables, [&](const LiveTable& table) {
    return !contains(names, table.name) || !has_stray_keys(table, seen.declared());
  });
  return referrers;
}

void Inspector::report_referrers(Catalog& referrers, Inspection& seen) {
  if (referrers.tables.empty()) return;
  read_details(referrers, {.tables = names_of(referrers.tables), .is_quick = true});
  for (const LiveTable& table : referrers.tables) {
    if (auto held = report_stray_keys(table, seen.declared(), seen.survey.verdicts,
                                      session_.dialect(), counter())) {
      seen.survey.held.push_back(std::move(*held));
    }
  }
}

// A target that the files declare gets its columns in this run.
void Inspector::read_copy_targets(Inspection& seen) {
  for (LiveTable& table : seen.live.tables) {
    for (RowCopy& copy : table.row_copies) {
      if (copy.target.empty()) continue;
      for (const LiveTable& target : read({copy.target}).tables) {
        Strings& names = copy.target_columns.emplace(names_of(target.columns));
        if (const DeclaredTable* declared = find_named(seen.declared().tables, target.name)) {
          append(names, names_of(declared->columns));
        }
      }
    }
  }
}

// A run that names no client role takes the roles from the policies that stand.
void Inspector::read_client_rights(Inspection& seen) {
  const Schema& files = seen.files;
  if (const auto roles = standing_roles(files, seen.live, session_.dialect());
      roles && files.with_roles) {
    if (roles->clients.size() > 1) {
      throw DatabaseError(Fault::Other,
                          fmt::format("the policies are for the roles {}; give --client-role",
                                      join(roles->clients, " and ")));
    }
    seen.with_roles =
        files.with_roles(roles->clients.front(),
                         files.service_roles.empty() ? roles->services : files.service_roles);
    if (!seen.with_roles) throw DatabaseError(Fault::Other, "the files changed during the run");
    history_.warn(
        fmt::format("no client_role is set, so the permissions stay on for {}, the role of the "
                    "policies; set it, or give `--client-role none` to remove them",
                    roles->clients.front()));
  } else if (const std::string role = neighbours_role(files, seen.live, session_.dialect());
             !role.empty() && files.with_roles) {
    throw DatabaseError(Fault::Other,
                        fmt::format("other tables here have permissions for the role {}, and the "
                                    "new ones would be open; give --client-role, or `--client-role "
                                    "none` if that is meant",
                                    role));
  }
  if (seen.declared().client_role.empty()) return;
  retry([&] { session_.read_client_rights(seen.live, seen.declared()); });
}

// It is read after the catalog, and written before a change, so it knows of all that was seen.
void Inspector::consult_history(Inspection& seen, const Catalog& referrers, const Policy& policy,
                                const Deployment& deployment) {
  const Versions& versions = history_.versions();
  const Strings later = later_names(seen.files, seen.live, versions);
  append(seen.live.tables, read(later).tables);
  append(seen.names, later);
  if (!later.empty()) list_managed(seen.live);
  Strings tables = seen.survey.left_open;
  append(tables, seen.survey.retiring);
  for (const DeclaredTable* table : seen.survey.differing) tables.push_back(table->name);
  for (const Held& held : seen.survey.held) tables.push_back(held.table);
  for (const LiveTable& table : referrers.tables) tables.push_back(table.name);
  seen.survey.verdicts = verdicts_of(seen.declared(), tables, seen.live, session_.dialect(),
                                     history_.is_unreadable() ? nullptr : &versions, deployment);
  if (!seen.survey.verdicts.reverted) return;
  Strings unread = names_with_sql(seen.declared());
  const Strings known = names_with_sql(seen.files);
  std::erase_if(unread, [&](const std::string& name) { return contains(known, name); });
  read_definitions(seen.live, unread);
  survey(seen, policy);
}

Plan Inspector::plan(const Inspection& seen, const Policy& policy) {
  Plan plan =
      make_plan(seen.declared(), seen.live, seen.survey, session_.dialect(), policy, counter());
  plan.keeps_permissions = seen.with_roles != nullptr;
  if (session_.dialect().capabilities().grants_stay_behind) {
    if (const auto warning = warning_of_grants(plan)) history_.warn(*warning);
  }
  if (!policy.deployment) return plan;
  const Verdicts& verdicts = seen.survey.verdicts;
  if (plan.steps.empty() && !has_news(verdicts, plan) &&
      !history_.lacks(names_of(seen.files.tables), *policy.deployment)) {
    return plan;
  }
  ReleaseEntry& entry = plan.entry.emplace(
      entry_of(seen.declared(), seen.live, session_.dialect(), *policy.deployment));
  leave_doubts_open(verdicts, plan.held, entry);
  const bool is_guess = has_any(plan.edits, [&](const TableEdit& edit) {
    return edit.before && (entry.release == Release() || verdicts.of(edit.after.name).is_unordered);
  });
  if (is_guess) {
    history_.warn(
        "the times of the files do not tell which release is newer, so an old replica could undo a "
        "new one; give --release");
  }
  return plan;
}

std::optional<Plan> Inspector::plan_without_steps(const Schema& files, const Policy& policy) {
  const Dialect& dialect = session_.dialect();
  try {
    const Inspection seen = inspect(files, policy, Purpose::IdleCheck);
    std::optional<Plan> plan =
        make_idle_plan(seen.declared(), seen.live, seen.survey, dialect, policy, counter());
    if (plan) {
      plan->keeps_permissions = seen.with_roles != nullptr;
      plan->has_news = has_news(seen.survey.verdicts, *plan);
    }
    if (!plan || seen.survey.differing.empty()) return plan;
    write_fixes(plan->held, seen.declared(), seen.live, dialect, counter());
    // What is held back may be another run's work, seen half before and half after.
    if (is_unchanged(seen)) return plan;
  } catch (const DatabaseError& error) {
    // Another run can change a table between two of our queries. A true fault comes again.
    if (error.fault() != Fault::Other) throw;
  }
  return std::nullopt;
}

// Of the tables that differ, under all the names that they may have by now.
bool Inspector::is_unchanged(const Inspection& seen) {
  Schema differing;
  for (const DeclaredTable* table : seen.survey.differing) {
    differing.tables.push_back({{.name = table->name}, {}, table->other_names});
  }
  const Strings names = names_to_read(differing);
  Catalog now = read(names);
  Strings defined;
  for (const LiveTable& table : seen.live.tables) {
    if (table.has_definition) defined.push_back(table.name);
  }
  read_definitions(now, defined);
  return std::ranges::all_of(names, [&](const std::string& name) {
    return snapshot_in(seen.live, name) == snapshot_in(now, name);
  });
}

void Inspector::write_fixes_after_run(Plan& plan, const Inspection& seen) {
  const Schema& declared = seen.declared();
  DetailScope scope{.reaches_dependents = seen.survey.scope.reaches_dependents};
  for (const Held& held : plan.held) {
    if (!held.fix_request) continue;
    const DeclaredTable& table = *find_named(declared.tables, held.table);
    const std::string archive = table.behaviour ? table.behaviour->triggers.archive : "";
    for (const std::string& name :
         {table.name, table.other_names.renamed_from, table.archive_of, archive}) {
      if (!name.empty() && !contains(scope.tables, name)) scope.tables.push_back(name);
    }
  }
  if (scope.tables.empty()) return;
  Catalog live = read(scope.tables);
  read_definitions(live, names_with_sql(declared));
  read_details(live, scope);
  write_fixes(plan.held, declared, live, session_.dialect(), counter());
}

}  // namespace ts
