#include "sync/plan/planner.hpp"

#include <fmt/core.h>

#include <list>
#include <set>

#include "sync/plan/behaviour/archives.hpp"
#include "sync/plan/behaviour/behaviour.hpp"
#include "sync/plan/diff/collations.hpp"
#include "sync/plan/diff/diff.hpp"
#include "sync/plan/diff/matching.hpp"
#include "sync/plan/diff/resolve.hpp"
#include "sync/plan/diff/undeclared.hpp"
#include "sync/plan/order/graph.hpp"
#include "sync/plan/policy/name_pairs.hpp"

namespace ts {
namespace {

struct ChangedTable {
  TablePlanner planner;
  Strings reported{};  // live columns that are held back by another name
  Differences differences{};
  Strings targets{};  // that its new keys need changed first
  std::vector<Step> steps{};
  bool has_work = false;
};

// Whether a key can be added only after this edit of its target.
bool prepares(const TableEdit& target, const ForeignKey& key) {
  return !target.before || has_any(target.changes, [&](const Change& change) {
    return is_a<RenameTable>(change) || contains(key.target_columns, column_of(change));
  });
}

bool holds_range(const ColumnType& from, const ColumnType& to) {
  const Range range = range_of(from);
  return can_store(to, range.low) && can_store(to, range.high);
}

// Takes all tables through one stage before the next, since foreign keys tie them together.
class Planner {
 public:
  Planner(const Schema& declared, const Catalog& live, PlanContext context, ArchiveWaits& waits)
      : declared_(declared),
        catalog_(live),
        live_(by_name(live.tables)),
        context_(std::move(context)),
        waits_(waits) {
    context_.plan.late_columns = waits.late_columns();
    for (const DeclaredTable& table : declared.tables) {
      declared_names_.insert(table.name);
      append(context_.extensions, table.extensions);
    }
  }

  Plan plan(const Survey& survey) {
    for (const DeclaredTable* table : survey.differing) {
      context_.changing.push_back(table->name);
      if (table->archive_of.empty()) match(*table, context_.dialect.native(*table));
    }
    for (ChangedTable& target : tables_) {
      if (target.planner.edit().changes.empty()) continue;
      for (ChangedTable& item : tables_) {
        if (&item != &target) follow_renames(target.planner.edit(), item.planner.edit().after);
      }
    }
    for (ChangedTable& item : tables_) plan_drops(item);
    for (ChangedTable& item : tables_) plan_changes(item);
    for (const DeclaredTable* table : survey.differing) {
      if (!table->archive_of.empty()) plan_archive(*table);
    }
    for (ChangedTable& item : tables_) plan_foreign_keys(item);
    for (ChangedTable& item : tables_) item.planner.consider_removals();
    for (ChangedTable& item : tables_) make_steps(item);
    Plan& plan = context_.plan;
    for (ChangedTable& item : tables_) tie_to_source(item);
    add_row_steps();
    for (ChangedTable& item : tables_) {
      if (item.has_work) plan.edits.push_back(std::move(item.planner.edit()));
      append(plan.steps, std::move(item.steps));
    }
    waits_.report_causes(plan);
    append(plan.held, survey.held);
    mark_newer_columns(survey.verdicts, plan.held);
    if (!context_.policy.allow_blocking) plan.max_blocking_rows = context_.policy.max_blocking_rows;
    plan_behaviour(declared_, catalog_, survey, context_.dialect, plan);
    order_steps(plan.steps);
    return std::move(plan);
  }

  // Whether a change has been admitted so far.
  bool has_work() const {
    return !context_.row_work.empty() ||
           has_any(tables_, [](const auto& item) { return !item.planner.edit().changes.empty(); });
  }

 private:
  // False if the whole table is held back.
  bool match(const DeclaredTable& table, DeclaredTable native) {
    // A table that a file declares is nobody's other spelling.
    if (declared_names_.contains(native.other_names.spelling)) native.other_names.spelling.clear();
    IdCollations(declared_, catalog_, live_, context_.dialect).give_to(native);
    if (live_.contains(table.name)) recall_old_names(*live_.at(table.name), native);
    const LiveTable* live = table_named(live_, table.name);
    if (!live) live = table_named(live_, table.other_names.renamed_from);
    if (live) consult_columns(*live, native);
    std::optional<TablePlanner> planner = match_table(native, live_, catalog_, context_);
    if (!planner) {
      held_tables_.insert(table.name);
      return false;
    }
    Strings reported = match_columns(*planner, table, context_);
    context_.has_renames =
        context_.has_renames || has_any(planner->edit().changes, [](const Change& change) {
          return is_a<RenameTable, RenameColumn>(change);
        });
    tables_.push_back({std::move(*planner), std::move(reported)});
    changed_.emplace(table.name, &tables_.back());
    return true;
  }

  // A rollback converts back, and an integer needs no leave to become a decimal that holds it.
  void consult_columns(const LiveTable& live, DeclaredTable& native) {
    const Dialect& dialect = context_.dialect;
    const bool is_rollback = context_.policy.deployment && context_.policy.deployment->rollback;
    for (DeclaredColumn& column : native.columns) {
      if (pending_fill(live, native, column) != Filling::None) {
        context_.awaited_fills.push_back(
            {native.name, column.name,
             sql_for(native.transition(column.name)->fill, dialect.name())});
      }
      const LiveColumn* own = find_live(live.columns, column);
      if (!own || compare_types(own->type, column.type) != TypeStep::Incompatible) continue;
      const bool gains_places =
          own->type.kind == TypeKind::Integer && column.type.kind == TypeKind::Decimal &&
          (dialect.capabilities().is_lenient || holds_range(own->type, column.type));
      column.converts = column.converts || is_rollback || gains_places;
    }
  }

  // A fill that read a column whose own fill is held back would take its NULLs for values.
  void add_row_steps() {
    Plan& plan = context_.plan;
    for (RowWork& work : context_.row_work) {
      for (const RowWork& other : context_.awaited_fills) {
        const auto is_it = [&](const Held& held) {
          return held.table == other.table && held.column == other.column;
        };
        const auto fills_it = [&](const RowWork& it) {
          return it.table == other.table && it.column == other.column;
        };
        if (work.column.empty() || !work.may_read(other.table, other.column) ||
            !has_any(plan.held, is_it) || has_any(context_.row_work, fills_it)) {
          continue;
        }
        const std::string change = fill_stake(work.column).change;
        plan.setbacks[{work.table, change}] = {
            work.table, work.column, Level::Blocked, Reason::Dependency,
            fmt::format("did not {}: it reads {}.{}, whose own fill is held back", change,
                        other.table, other.column)};
      }
      ChangedTable& item = *changed(work.table);
      item.has_work = true;
      for (Step& step : work.steps) {
        label(item, step);
        for (const std::string& name : context_.changing) {
          if (mentions(work.reads, name)) step.needs.push_back(name);
        }
      }
    }
    append(plan.steps, steps_in_order(context_.row_work));
  }

  // A key stays until its successor stands, unless it would forbid other changes meanwhile: to its
  // column, or to its former target. A target whose rename is held back only seems to be another.
  bool is_in_the_way(const ForeignKey& old, const ForeignKey& key,
                     const DeclaredTable& declared) const {
    const DeclaredColumn* column = declared.column(key.columns.front());
    if (!column) return false;
    const auto is_targets = [&](const Held& held) {
      return held.table == key.target_table &&
             (held.column.empty() || contains(key.target_columns, held.column));
    };
    const bool moves =
        old.target_table != key.target_table || old.target_columns != key.target_columns;
    return moves ? !has_any(context_.plan.held, is_targets)
                 : old.on_delete == OnDelete::SetNull && !column->nullable;
  }

  void plan_drops(ChangedTable& item) {
    const TableEdit& edit = item.planner.edit();
    const DeclaredTable& declared = item.planner.declared();
    const auto planner_of = [&](const std::string& name) {
      return changed(name) ? &changed(name)->planner : nullptr;
    };
    item.differences = diff(edit.after, declared, context_.dialect);
    if (!context_.verdicts.of(declared.name).is_superseded) {
      const auto drops = context_.ties.drops_for(item.planner, item.differences.drops, planner_of);
      for (const Change& change : drops) drop(item, change);
      if (!drops.empty()) item.differences = diff(edit.after, declared, context_.dialect);
    }
    if (edit.before) {
      append(context_.plan.held, item.differences.mismatches);
      append(item.differences.changes,
             recollations_for(item.differences.foreign_keys, edit.after, declared));
    }
    for (AddForeignKey& addition : item.differences.foreign_keys) {
      std::optional<ForeignKey>& old = addition.replaces;
      if (!old || !is_in_the_way(*old, addition.key, declared)) continue;
      item.differences.drops.emplace_back(DropForeignKey{*old});
      old.reset();
    }
    for (const Change& change : item.differences.drops) drop(item, change);
  }

  // The target of a key learns that it has gone.
  void drop(ChangedTable& item, const Change& change) {
    const TableEdit& edit = item.planner.edit();
    const auto* gone = std::get_if<DropForeignKey>(&change);
    if (!item.planner.consider(change) || !gone || !edit.before) return;
    TableEdit* target = edit_named(gone->key.target_table);
    if (!target) return;
    std::erase_if(target->after.dependents, [&](const Dependent& other) {
      return other.is_key(edit.before->name, gone->key.name);
    });
    std::erase_if(target->after.parts, [&](const ObjectDdl& key) {
      return key.kind == ObjectDdl::Kind::IncomingKey && key.name == gone->key.name &&
             key.table == edit.after.name;
    });
    dropping_keys_to_[target->after.name].push_back(edit.after.name);
  }

  ChangedTable* changed(const std::string& table) const {
    const auto found = changed_.find(table);
    return found == changed_.end() ? nullptr : found->second;
  }

  TableEdit* edit_named(const std::string& table) const {
    return changed(table) ? &changed(table)->planner.edit() : nullptr;
  }

  void plan_changes(ChangedTable& item) {
    const DeclaredTable& declared = item.planner.declared();
    context_.ties.hold(declared.name, item.differences.changes, context_.plan.held);
    waits_.hold(declared, item.differences.changes, context_.plan);
    item.planner.consider_all(item.differences.changes);
    item.planner.consider_rows();
    const auto is_own = [&](const Reference& column) { return column.table == declared.name; };
    if (item.planner.has_jobs() || has_any(context_.plan.late_columns, is_own)) {
      with_jobs_.insert(declared.name);
    }
  }

  void plan_archive(const DeclaredTable& table) {
    const DeclaredTable& source = *find_named(declared_.tables, table.archive_of);
    const TableEdit* edit = edit_named(source.name);
    const LiveTable* live = edit ? &edit->after : find_live(catalog_.tables, source);
    const DeclaredTable native = context_.dialect.native(table);
    if (!match(table,
               live ? fitted_archive(native, source, *live, catalog_, context_.dialect) : native)) {
      return;
    }
    ChangedTable& item = tables_.back();
    plan_drops(item);
    const bool converts =
        edit && has_any(edit->all<ChangeType>(), std::mem_fn(&ChangeType::converts));
    consider_archive(item.planner, item.differences.changes, converts, context_.plan);
    // A fix gives a column the type that the files have for it.
    for (Held& held : context_.plan.held) {
      const DeclaredColumn* fitted = item.planner.declared().column(held.column);
      if (held.table != table.name || !fitted) continue;
      const DeclaredColumn* field = native.column(held.column);
      if (!field || field->type != fitted->type) held.fix_request.reset();
    }
  }

  void tie_to_source(ChangedTable& archive) {
    const DeclaredTable& declared = archive.planner.declared();
    if (declared.archive_of.empty()) return;
    const TableEdit& own = archive.planner.edit();
    ChangedTable* source = changed(declared.archive_of);
    if (source) waits_.learn(source->planner.edit(), own, declared, archive.steps, context_.plan);
    if (!source || !own.before || !archive.has_work) return;
    append(context_.plan.steps,
           take_leading_steps(own, declared.archive_of, archive.steps, source->steps));
  }

  // Triggers that stand keep their promise, so a key that would get past them waits.
  bool holds_for_triggers(const ChangedTable& item, const AddForeignKey& change) {
    const DeclaredTable& table = item.planner.declared();
    if (!table.behaviour || context_.verdicts.of(table.name).is_superseded) return false;
    for (const ManagedObject& object : catalog_.managed) {
      if (object.table != table.name && object.table != table.other_names.renamed_from) continue;
      const std::optional<Obstacle> why =
          context_.dialect.behaviour().blind_spot(group_of(object), declared_, table, change.key);
      if (!why) continue;
      context_.plan.held.push_back({table.name, column_of(change), why->level, why->reason,
                                    fmt::format("did not {}: {}", describe(change), why->why)});
      return true;
    }
    return false;
  }

  void plan_foreign_keys(ChangedTable& item) {
    for (const AddForeignKey& change : item.differences.foreign_keys) {
      if (holds_for_triggers(item, change)) continue;
      const std::string& name = change.key.target_table;
      if (const TableEdit* edited = edit_named(name)) {
        const bool has_jobs = with_jobs_.contains(name);
        const bool is_added = item.planner.consider(change, edited, has_jobs);
        const auto writes_it = [&](const RowWork& work) { return work.table == name; };
        if (is_added &&
            (has_jobs || prepares(*edited, change.key) || has_any(context_.row_work, writes_it))) {
          item.targets.push_back(name);
        }
      } else if (held_tables_.contains(name)) {
        item.planner.consider(change, nullptr);
      } else {
        const TableEdit unchanged = edit_of(*live_.at(name));
        item.planner.consider(change, &unchanged);
      }
    }
  }

  void make_steps(ChangedTable& item) {
    TableEdit& edit = item.planner.edit();
    const DeclaredTable& declared = item.planner.declared();
    std::vector<const DeclaredColumn*> added;
    for (const AddColumn& change : edit.all<AddColumn>()) {
      if (change.mirror_of.empty()) added.push_back(declared.column(change.column.name));
    }
    report_undeclared(edit.after, declared, item.reported, added,
                      context_.verdicts.of(declared.name).known_keys, context_.dialect,
                      context_.counter, context_.plan.held);
    if (!edit.changes.empty()) item.planner.advance_sequences();
    item.steps = item.planner.steps();
    item.has_work = !edit.changes.empty() || !item.steps.empty();
    for (Step& step : item.steps) label(item, step);
  }

  void label(const ChangedTable& item, Step& step) {
    const TableEdit& edit = item.planner.edit();
    const bool rebuilds = context_.dialect.capabilities().rebuilds_tables;
    step.table = edit.after.name;
    if (step.phase != Phase::DropConstraints) step.needs = dropping_keys_to_[edit.after.name];
    if (step.adds_keys() || rebuilds) append(step.needs, item.targets);
    if (edit.before) step.estimated_rows = edit.before->storage.estimated_rows;
    if (step.phase != Phase::Seed) add_replication_hazards(edit, step);
  }

  void add_replication_hazards(const TableEdit& edit, Step& step) const {
    if (edit.before ? edit.before->storage.is_published : catalog_.publishes_new_tables) {
      step.add(Hazard::Published);
    }
    if (!edit.before) return;
    if (catalog_.has_replicas && is_long_statement(step)) step.add(Hazard::LagsReplicas);
    if (context_.dialect.capabilities().cluster == Cluster::MultiPrimaryGroup &&
        has_any(edit.changes, needs_single_writer)) {
      step.add(Hazard::NeedsSingleWriter);
    }
  }

  const Schema& declared_;
  const Catalog& catalog_;
  TablesByName live_;
  PlanContext context_;
  ArchiveWaits& waits_;
  std::set<std::string_view> declared_names_;
  std::set<std::string_view> held_tables_;
  std::set<std::string_view> with_jobs_;
  std::list<ChangedTable> tables_;
  std::map<std::string_view, ChangedTable*> changed_;
  std::map<std::string, Strings> dropping_keys_to_;  // the tables that drop a key to each
};

// The tables whose triggers have kept a change from being online, though the plan drops them all.
Strings freed_of_triggers(const Plan& plan) {
  Strings tables;
  for (const TableEdit& edit : plan.edits) {
    const std::string& name = edit.after.name;
    const auto stays = [&](const ManagedObject& object) {
      return object.is_trigger() && object.table == name;
    };
    const auto waits = [&](const Held& held) {
      return held.table == name && held.reason == Reason::Blocking;
    };
    if (edit.after.storage.has_managed_triggers && !contains(plan.untriggered, name) &&
        !has_any(plan.new_objects, stays) && has_any(plan.held, waits)) {
      tables.push_back(name);
    }
  }
  return tables;
}

Plan plan_of_undeclared(const Survey& survey) {
  Plan plan{.held = survey.held};
  mark_newer_columns(survey.verdicts, plan.held);
  return plan;
}

}  // namespace

Plan make_plan(const Schema& declared, const Catalog& live, const Survey& survey,
               const Dialect& dialect, const Policy& policy, const RowCounter& counter) {
  if (survey.differing.empty()) return plan_of_undeclared(survey);
  std::map<std::string, std::int64_t> counts;
  const RowCounter once = !counter ? counter : [&](const std::string& query) {
    const auto known = counts.find(query);
    return known != counts.end() ? known->second : counts[query] = counter(query);
  };
  Ties ties;
  Strings untriggered;
  Setbacks setbacks = policy.setbacks;
  for (ArchiveWaits waits;;) {
    const std::size_t known = waits.size();
    PlanContext context{
        dialect,         policy,      once, NameSpace(declared, live, dialect.capabilities()),
        survey.verdicts, survey.jobs, ties, {.untriggered = untriggered, .setbacks = setbacks}};
    Plan plan = Planner(declared, live, std::move(context), waits).plan(survey);
    if (plan.setbacks.size() > setbacks.size()) {
      setbacks = plan.setbacks;
    } else if (const Strings freed = freed_of_triggers(plan); !freed.empty()) {
      append(untriggered, freed);
      ties = {};  // what held them back may be gone
    } else if (!ties.learn(plan.held) && waits.size() == known) {
      return plan;
    }
  }
}

std::optional<Plan> make_idle_plan(const Schema& declared, const Catalog& live,
                                   const Survey& survey, const Dialect& dialect,
                                   const Policy& policy, const RowCounter& counter) {
  if (survey.differing.empty()) return plan_of_undeclared(survey);
  std::optional<Planner> planner;
  bool has_guessed = false;
  const RowCounter until_work = [&](const std::string& query) -> std::int64_t {
    has_guessed = has_guessed || planner->has_work();
    return has_guessed ? 0 : counter(query);
  };
  // Only a plan that has steps adds to these two.
  ArchiveWaits waits;
  Ties ties;
  planner.emplace(
      declared, live,
      PlanContext{dialect, policy, until_work, NameSpace(declared, live, dialect.capabilities()),
                  survey.verdicts, survey.jobs, ties},
      waits);
  Plan plan = planner->plan(survey);
  if (has_guessed || !plan.steps.empty()) return std::nullopt;
  return plan;
}

Plan make_offline_plan(const Schema& declared, const Catalog& live, const Dialect& dialect,
                       const Policy& policy) {
  const std::optional<Schema> own = resolved(declared, live);
  const Schema& schema = own ? *own : declared;
  return make_plan(schema, live, take_survey(schema, live, dialect, policy), dialect, policy, {});
}

Catalog catalog_of(const Schema& schema, const Dialect& dialect) {
  Catalog catalog;
  Plan plan = make_offline_plan(schema, {}, dialect, {});
  for (TableEdit& edit : plan.edits) {
    const DeclaredTable& table = *find_named(schema.tables, edit.after.name);
    if (table.has_rows()) edit.after.rows_digest = table.life->lookup.digest;
    catalog.tables.push_back(std::move(edit.after));
  }
  catalog.managed = std::move(plan.new_objects);
  catalog.has_trigger_sign = has_any(catalog.managed, std::mem_fn(&ManagedObject::is_trigger));
  for (const LiveTable& table : catalog.tables) {
    for (const ForeignKey& key : table.foreign_keys) {
      find_named(catalog.tables, key.target_table)
          ->dependents.push_back(incoming_key(table.name, key.name, key.target_columns));
    }
  }
  return catalog;
}

}  // namespace ts
