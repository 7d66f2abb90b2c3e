#include "sync/plan/behaviour/behaviour.hpp"

#include <fmt/core.h>

#include <list>

#include "sync/plan/behaviour/access.hpp"
#include "sync/plan/behaviour/group_obstacles.hpp"
#include "sync/plan/behaviour/interim.hpp"
#include "sync/plan/behaviour/object_tracker.hpp"
#include "sync/plan/diff/matching.hpp"
#include "sync/plan/policy/obstacles.hpp"
#include "sync/plan/policy/table_planner.hpp"

namespace ts {
namespace {

class BehaviourPlanner {
 public:
  BehaviourPlanner(const Schema& declared, const Catalog& catalog, const Survey& survey,
                   const Dialect& dialect, Plan& plan)
      : declared_(declared),
        catalog_(catalog),
        survey_(survey),
        dialect_(dialect),
        plan_(plan),
        tables_(by_name(catalog.tables)) {
    for (const TableEdit& edit : plan.edits) {
      if (edit.before) tables_.erase(edit.before->name);
    }
    for (const TableEdit& edit : plan.edits) tables_[edit.after.name] = &edit.after;
    for (const DeclaredTable& table : declared.tables) {
      if (const LiveTable* live = planned(table.name); live && is_no_archive(*live, table)) {
        tables_.erase(table.name);
      }
    }
  }

  void plan() {
    const Strings names = compile();
    close_what_is_made(declared_, catalog_, dialect_, plan_);
    tracker_.emplace(catalog_.managed, dialect_.behaviour(), wanted_);
    obstacles_.emplace(declared_, catalog_, survey_, dialect_, tables_, tracker_->objects(),
                       plan_.held);
    using enum Phase;
    weave({Prepare, DropConstraints, Rebuild, Rename, Alter, AddForeignKeys});
    for (const ObjectGroup& group : groups_of(wanted_, tracker_->objects(), names)) {
      anticipate(group);
      if (group.name == kArchiveGroup) archive_early(group);
    }
    for (const std::string& name : survey_.left_open) close_leftover(name);
    quieten_rows();
    weave({AfterRows, KeysAfterRows});
    clear_for_drops();
    weave({Drop, Job, AfterJobs, KeysAfterJobs});
    std::vector<ObjectGroup> groups = groups_of(wanted_, tracker_->objects(), names);
    std::stable_partition(groups.begin(), groups.end(),
                          [](const ObjectGroup& group) { return group.name != kTotalGroup; });
    for (const ObjectGroup& group : groups) consider(group);
    for (const auto& [group, phase] : uncounted_) count(group, phase);
    report_access_faults(declared_, catalog_, names, dialect_, plan_.held);
    add_trigger_sign(catalog_.has_trigger_sign, tracker_->objects(), dialect_.behaviour(), added_);
    append(plan_.steps, std::move(added_));
    silence_fills();
    revoke_stray_rights(declared_, catalog_, survey_, tracker_->objects(), dialect_, plan_);
    record(names);
  }

 private:
  // Each step meets the objects as those that run before it leave them.
  void weave(std::initializer_list<Phase> phases) {
    for (const Phase phase : phases) {
      for (Step& step : std::exchange(plan_.steps, {})) {
        if (step.phase == phase) {
          append(plan_.steps, tracker_->weave(std::move(step)));
        } else {
          plan_.steps.push_back(std::move(step));
        }
      }
    }
  }

  // Gives the tables whose objects are to be made right.
  Strings compile() {
    Catalog renamed{.managed = catalog_.managed};
    for (const TableEdit& edit : plan_.edits) {
      for (const Change& change : edit.changes) {
        const Effect effect = effect_of(change, edit.after.name).value_or(Effect());
        for (ManagedObject& object : renamed.managed) follow(effect, object);
      }
    }
    for (const DeclaredTable& table : declared_.tables) {
      const bool is_counted = table.behaviour && !table.behaviour->triggers.counters.empty();
      if (is_counted && planned(table.name)) renamed.tables.push_back(*planned(table.name));
    }
    Strings names;
    for (const DeclaredTable& table : declared_.tables) {
      const LiveTable* live = planned(table.name);
      if (!live || (!table.behaviour && live->managed.empty())) continue;
      names.push_back(table.name);
      append(wanted_, wanted_objects(declared_, table, *live, renamed, dialect_));
    }
    return names;
  }

  const LiveTable* planned(const std::string& name) const { return table_named(tables_, name); }

  void consider(const ObjectGroup& group) {
    const ManagedObjects old = group.among(tracker_->objects());
    ManagedObjects fresh = group.among(wanted_);
    // A retired table keeps its permissions for the release that still runs.
    if (find_named(declared_.tables, group.table)->removal("") && has_any(old, is_of_permissions)) {
      return;
    }
    if (is_same(old, fresh)) {
      if (const auto why = obstacles_->blind_spot(group)) hold(group.table, "", *why);
      return;
    }
    if (group.name == kTotalGroup && !fresh.empty() && !has_counted_children(group)) return;
    if (const std::optional<Obstacle> why = obstacles_->of(group, old, fresh)) {
      const bool is_for_job = why->reason == Reason::InProgress && why->level == Level::Blocked;
      if (is_for_job && !survey_.jobs.tables.empty() && !is_urgent_) plan_.awaits_job = true;
      follow_mirrors(group, old, fresh);
      const char* verb = fresh.empty() ? "drop" : old.empty() ? "create" : "replace";
      return hold(group.table,
                  fmt::format("did not {} {}: ", verb, purpose_of(fresh.empty() ? old : fresh)),
                  *why);
    }
    const Phase phase = phase_of(group, old, fresh);
    const bool counts = group.name == kCountGroup || group.name == kTotalGroup;
    if (counts && !fresh.empty()) uncounted_.emplace_back(group, phase);
    std::erase_if(fresh, is_marker);
    if (!is_same(old, fresh)) add(tracker_->replace(group.table, old, fresh), phase);
  }

  // Permissions do not wait for a job, or for a change that is held back.
  void anticipate(const ObjectGroup& group) {
    const ManagedObjects old = group.among(tracker_->objects());
    const ManagedObjects fresh = group.among(wanted_);
    if (!dialect_.behaviour().access() || is_same(old, fresh) ||
        obstacles_->left_alone(group, old, fresh) ||
        !has_any(group.is_view() ? old : fresh, has_client_role) ||
        (!obstacles_->of(group, old, fresh) && phase_of(group, old, fresh) < Phase::Fill)) {
      return;
    }
    if (!interim_) {
      interim_.emplace(declared_, tables_, plan_, dialect_, !catalog_.missing_lookup_right);
    }
    ManagedObjects early = fresh;
    const bool is_whole =
        interim_->has_all_for(fresh) && !obstacles_->lost_folder(group, old, fresh);
    if (!is_whole && !group.is_view()) {
      early = those_of(old, std::not_fn(is_for_clients));
      append(early, interim_->permissions_of(group.table, tracker_->objects()));
    }
    // Any other change could only make another run's job fail.
    const auto decides = [&](const ManagedObject& object) {
      return group.is_view() || is_for_clients(object);
    };
    if (is_same(those_of(old, decides), those_of(early, decides))) return;
    if ((is_whole || !group.is_view()) && !obstacles_->engine_obstacle(group, old, early)) {
      add_early(tracker_->replace(group.table, old, early));
    } else if (group.is_view()) {
      close_readers(group.table, unmatched(old, fresh), purpose_of(old));
    }
  }

  // A second name gets the privileges of the first, which the permissions that stay have to know.
  void follow_mirrors(const ObjectGroup& group, const ManagedObjects& old,
                      const ManagedObjects& fresh) {
    const auto is_new = [&](const NamePair& pair) {
      return is_new_mirror(plan_, group.table, pair.new_name);
    };
    if (group.is_view() || !has_any(old, has_client_role) || !has_any(fresh, has_client_role) ||
        !has_any(planned(group.table)->pairs, is_new) ||
        obstacles_->left_alone(group, old, fresh)) {
      return;
    }
    const Plan nothing_pending;
    const Interim afterwards(declared_, tables_, nothing_pending, dialect_,
                             !catalog_.missing_lookup_right);
    ManagedObjects kept = those_of(old, std::not_fn(is_for_clients));
    append(kept, afterwards.permissions_of(group.table, tracker_->objects()));
    if (!is_same(old, kept)) add(tracker_->replace(group.table, old, kept), Phase::KeysAfterJobs);
  }

  // A run that waits for another's job does nothing meanwhile, so this one must not.
  void add_early(Step step) {
    add(std::move(step), Phase::AddForeignKeys);
    plan_.awaits_job = false;
    is_urgent_ = true;
  }

  // A view must not go on showing a field by a rule that has gone.
  void close_readers(const std::string& table, const ManagedObjects& objects,
                     const std::string& view) {
    for (const ManagedObject& object : objects) {
      const ManagedObject closed = dialect_.behaviour().access()->closed(object, declared_);
      if (object.kind != ManagedObject::Kind::Function || closed.body == object.body) continue;
      add_early(tracker_->replace(table, {object}, {closed}));
      added_.back().summary = {"hide a field of " + view + " from clients"};
    }
  }

  // Its row security stays on, since other roles may have privileges that only this limits.
  void close_leftover(const std::string& name) {
    const LiveTable* live = planned(name);
    if (!live) return;
    std::optional<Obstacle> why = survey_.verdicts.of(name).why_older();
    if (!why) why = live->lacks().altering;
    if (why) {
      return hold(name, "did not close the table, which no file declares, to clients: ", *why);
    }
    const ManagedObjects objects = those_of(
        tracker_->objects(), [&](const ManagedObject& object) { return object.table == name; });
    close_readers(name, objects, "its view");
    const ManagedObjects old = those_of(objects, is_of_permissions);
    const ManagedObject base = *find_first(old, [&](const ManagedObject& object) {
      return dialect_.behaviour().access()->service_roles(object);
    });
    add_early(
        tracker_->replace(name, old, {dialect_.behaviour().access()->closed(base, declared_)}));
    added_.back().summary = {"close it to clients, since no file declares it"};
  }

  const Triggers& triggers_of(const ObjectGroup& group) const {
    return find_named(declared_.tables, group.table)->behaviour->triggers;
  }

  // A parent's triggers wait for those of its children, which are reported if they are held back.
  bool has_counted_children(const ObjectGroup& group) const {
    return std::ranges::all_of(triggers_of(group).totals, [&](const Counter& total) {
      const ManagedObjects wanted =
          ObjectGroup{total.child, std::string(kCountGroup)}.among(wanted_);
      return !wanted.empty() &&
             std::ranges::all_of(unmatched(wanted, tracker_->objects()), is_marker);
    });
  }

  // A new column is in use long before a job on its table ends, and so has to be archived by then.
  void archive_early(const ObjectGroup& group) {
    const ManagedObjects old = group.among(tracker_->objects());
    const ManagedObjects fresh = group.among(wanted_);
    if (old.empty() || fresh.empty() || is_same(old, fresh) ||
        obstacles_->left_alone(group, old, fresh) ||
        (!obstacles_->of(group, old, fresh) && phase_of(group, old, fresh) < Phase::Fill)) {
      return;
    }
    const auto is_lacking = [&](const Reference& name) {
      return contains(survey_.jobs.tables, name.table) || obstacles_->unready(name, group) ||
             is_new_mirror(plan_, name.table, name.column);
    };
    const auto lacks_any = [&](const ManagedObject& object) {
      return has_any(references_of(object), is_lacking);
    };
    if (has_any(fresh, lacks_any) || obstacles_->engine_obstacle(group, old, fresh)) return;
    add(tracker_->replace(group.table, old, fresh), Phase::AddForeignKeys);
  }

  // Whatever was written while the triggers of a child or of a parent were missing is counted.
  std::vector<Counter> counters_of(const ObjectGroup& group) const {
    if (group.name == kCountGroup) return triggers_of(group).counters;
    std::vector<Counter> totals = triggers_of(group).totals;
    std::erase_if(totals, [&](const Counter& total) {
      const auto is_childs = [&](const auto& other) {
        return other.first.table == total.child && other.first.name == kCountGroup;
      };
      return has_any(uncounted_, is_childs) ||
             obstacles_->uncountable(*find_named(declared_.tables, total.child));
    });
    return totals;
  }

  void count(const ObjectGroup& group, Phase phase) {
    for (const Counter& counter : counters_of(group)) {
      Step step = dialect_.behaviour().recount(counter, counter.child, *planned(counter.table));
      step.table = group.table;
      const std::string rows =
          group.table == counter.child ? "its rows" : "the rows of " + counter.child;
      step.summary = {fmt::format("count {} into {}.{}", rows, counter.table, counter.column)};
      step.needs = {group.table == counter.child ? counter.table : counter.child};
      step.add(Hazard::UpdatesRows);
      // The count may put right the rows that are in the way of a change.
      plan_.has_sequel = plan_.has_sequel || has_any(plan_.held, [&](const Held& held) {
                           return held.table == counter.table && held.column == counter.column &&
                                  held.reason == Reason::Data;
                         });
      for (Step& woven : tracker_->weave(std::move(step))) add(std::move(woven), phase);
    }
    const ManagedObjects markers = those_of(group.among(wanted_), is_marker);
    if (markers.empty()) return;
    add(tracker_->replace(group.table, {}, markers), phase);
    added_.back().summary = {"note that its rows are counted"};
  }

  void add(Step step, Phase phase) {
    step.phase = phase;
    added_.push_back(std::move(step));
  }

  void hold(const std::string& table, const std::string& action, const Obstacle& why) {
    plan_.held.push_back(held_by(why, table, action, dialect_));
  }

  // After the keys, or after a later step that would change what it rests on. Permissions that need
  // no other step come first, so that none can keep them back.
  Phase phase_of(const ObjectGroup& group, ManagedObjects objects,
                 const ManagedObjects& fresh) const {
    if (!group.is_view() && contains(plan_.untriggered, group.table)) return Phase::Rename;
    const bool is_broken =
        group.is_view() && !objects.empty() && dialect_.behaviour().renames_break_views();
    append(objects, fresh);
    const Strings tables = tables_of(objects);
    const auto has_step = [&](auto test) {
      return has_any(plan_.steps,
                     [&](const Step& step) { return contains(tables, step.table) && test(step); });
    };
    if (has_any(fresh, has_client_role) && !needs_additions(fresh) &&
        !has_step([](const Step& step) { return !step.effects.empty(); })) {
      return Phase::DropConstraints;
    }
    if (is_broken && has_step([](const Step& step) { return step.has(Hazard::Renames); }) &&
        !needs_additions(fresh)) {
      return Phase::Rename;
    }
    if (has_step([](const Step& step) { return step.phase >= Phase::Job; })) {
      return Phase::KeysAfterJobs;
    }
    if (has_step([](const Step& step) { return step.phase == Phase::Drop; })) return Phase::Drop;
    return has_step([](const Step& step) { return step.phase >= Phase::Fill; })
               ? Phase::KeysAfterRows
               : Phase::AddForeignKeys;
  }

  bool needs_additions(const ManagedObjects& objects) const {
    return has_any(objects, [&](const ManagedObject& object) {
      return has_any(references_of(object), [&](const Reference& name) {
        return has_any(plan_.edits, [&](const TableEdit& edit) {
          return edit.after.name == name.table &&
                 (!edit.before || (!name.column.empty() && !edit.old_column(name.column)));
        });
      });
    });
  }

  // No table's own rules are to see a fill, or the rename of a value.
  void quieten_rows() {
    const ManagedObjects rules = those_of(tracker_->objects(), [](const ManagedObject& object) {
      return object.is_trigger() && group_of(object) == kRowGroup &&
             contains(object.head, "UPDATE");
    });
    for (Step& step : plan_.steps) {
      if (step.quiet_statements == 0 || rules.empty()) continue;
      Strings statements;
      for (std::size_t i = 0; i < step.statements.size(); ++i) {
        const std::string& sql = step.statements[i];
        append(statements, i < step.quiet_statements ? dialect_.behaviour().silenced(sql, rules)
                                                     : Strings{sql});
      }
      step.statements = std::move(statements);
    }
  }

  // A table takes its objects along. A column stays while one of them still names it.
  void clear_for_drops() {
    for (Step& step : std::exchange(plan_.steps, {})) {
      for (const Effect& effect : step.effects) {
        if (effect.kind != Effect::Kind::Drops) continue;
        const ManagedObjects users =
            those_of(tracker_->objects(),
                     [&](const ManagedObject& object) { return meets(object, effect); });
        const auto stays = [&](const ManagedObject& object) {
          return !effect.column.empty() || object.table != effect.table;
        };
        if (const ManagedObject* user = find_first(users, stays)) {
          const std::string change = drop_stake().change;
          plan_.has_sequel = true;
          plan_.setbacks[{step.table, change}] = {
              step.table, effect.column, Level::Blocked, Reason::Dependency,
              fmt::format("did not {}: {} of {} has to change first", change, purpose_of({*user}),
                          user->table)};
          continue;
        }
        for (const ObjectGroup& group : groups_of({}, users, {step.table})) {
          plan_.steps.push_back(tracker_->replace(step.table, group.among(users), {}));
          plan_.steps.back().phase = Phase::Drop;
        }
      }
      std::erase_if(step.effects,
                    [](const Effect& effect) { return effect.kind == Effect::Kind::Drops; });
      plan_.steps.push_back(std::move(step));
    }
  }

  // The session stays silent for its batches, so a step whose writes are like any other ends that
  // for a while.
  void silence_fills() {
    const BehaviourDialect& dialect = dialect_.behaviour();
    const std::string statement = dialect.silence_sql(true);
    const Step* fill = find_first(plan_.steps, [](const Step& step) {
      return step.has(Hazard::UpdatesRows) && !step.as<RowsStep>();
    });
    if (!fill || statement.empty() ||
        !(has_triggers(catalog_.managed) || has_triggers(tracker_->objects()))) {
      return;
    }
    plan_.steps.push_back(plain_step(fill->table, Phase::Prepare,
                                     "keep the triggers from the rows that this run fills",
                                     statement));
    for (Step& step : plan_.steps) {
      if (!step.as<RowsStep>()) continue;
      step.statements.insert(step.statements.begin(), dialect.silence_sql(false));
      step.statements.push_back(statement);
      step.undo_on_failure = {statement};
    }
  }

  // Every table whose objects change gets an edit, and so a snapshot.
  void record(const Strings& names) {
    std::list<TableEdit> more;
    for (const LiveTable& table : catalog_.tables) {
      if (planned(table.name) != &table) continue;
      const bool has_steps =
          contains(names, table.name) &&
          has_any(plan_.steps, [&](const Step& step) { return step.table == table.name; });
      if (has_steps || facts_of(tracker_->objects(), table.name) != table.managed) {
        more.push_back(edit_of(table));
      }
    }
    for (TableEdit& edit : more) {
      for (const TableEdit& target : plan_.edits) follow_renames(target, edit.after);
    }
    plan_.edits.insert(plan_.edits.end(), more.begin(), more.end());
    // Nothing ties a view to its table any more, once a rename of that has broken it.
    const ManagedObjects tied = those_of(tracker_->objects(), [&](const ManagedObject& object) {
      return object.kind != ManagedObject::Kind::View ||
             !dialect_.behaviour().renames_break_views() ||
             is_companion_on(object.name, object.table);
    });
    for (TableEdit& edit : plan_.edits) edit.after.managed = facts_of(tied, edit.after.name);
    plan_.old_objects = catalog_.managed;
    plan_.new_objects = tracker_->objects();
  }

  const Schema& declared_;
  const Catalog& catalog_;
  const Survey& survey_;
  const Dialect& dialect_;
  Plan& plan_;
  TablesByName tables_;  // as the plan leaves them
  ManagedObjects wanted_;
  std::optional<ObjectTracker> tracker_;
  std::optional<GroupObstacles> obstacles_;
  std::optional<Interim> interim_;
  std::vector<std::pair<ObjectGroup, Phase>> uncounted_;
  std::vector<Step> added_;
  bool is_urgent_ = false;
};

}  // namespace

ManagedObjects wanted_objects(const Schema& declared, const DeclaredTable& table,
                              const LiveTable& live, const Catalog& catalog,
                              const Dialect& dialect) {
  if (!table.behaviour) return {};
  return dialect.behaviour().compile({declared, table, live, catalog.managed, catalog.tables});
}

bool behaviour_differs(const Schema& declared, const DeclaredTable& table, const LiveTable& live,
                       const Catalog& catalog, const Dialect& dialect) {
  if (!table.behaviour) return !live.managed.empty();
  for (const std::string_view group : {kCountGroup, kArchiveGroup}) {
    if (blind_spot_of(group, declared, table, live, dialect)) return true;
  }
  return catalog.unfit_client || catalog.access_faults.contains(table.name) ||
         facts_of(wanted_objects(declared, table, live, catalog, dialect), table.name) !=
             live.managed;
}

void plan_behaviour(const Schema& declared, const Catalog& catalog, const Survey& survey,
                    const Dialect& dialect, Plan& plan) {
  const auto has_behaviour = [](const DeclaredTable& table) { return table.behaviour != nullptr; };
  if (catalog.managed.empty() && !has_any(declared.tables, has_behaviour)) return;
  BehaviourPlanner(declared, catalog, survey, dialect, plan).plan();
}

// Another project, or a newer release, may own such a table. No fix opens it.
void report_leftovers(const Schema& declared, const Catalog& catalog, const Dialect& dialect,
                      std::vector<Held>& held) {
  if (catalog.managed.empty()) return;
  const Strings names = names_to_read(declared);
  const auto is_declared = [&](const std::string& name) { return contains(names, name); };
  const auto is_wanted = [&](const ManagedObject& object) {
    return has_any(declared.tables, [&](const DeclaredTable& table) {
      return table.behaviour && find_named(table.behaviour->views, object.head);
    });
  };
  Strings others;
  for (const ManagedObject& object : catalog.managed) {
    if (!object.table.empty() && !is_declared(object.table)) others.push_back(object.table);
  }
  for (const ObjectGroup& group : groups_of({}, catalog.managed, others)) {
    const ManagedObjects objects =
        those_of(group.among(catalog.managed), std::not_fn(is_of_permissions));
    const bool lets_client_in = has_any(objects, [&](const ManagedObject& object) {
      return !object.role.empty() && object.role == declared.client_role;
    });
    if (has_any(objects, is_wanted) ||
        !(lets_client_in || has_any(tables_of(objects), is_declared))) {
      continue;
    }
    ObjectTracker tracker(objects, dialect.behaviour(), objects);
    held.push_back(
        {.table = group.table,
         .level = Level::Skipped,
         .reason = Reason::Undeclared,
         .message =
             fmt::format("kept {}, since no file declares the table; declare it, or run the fix",
                         purpose_of(objects)),
         .fix = dialect.fix_script(tracker.replace(group.table, objects, {}).statements)});
  }
}

}  // namespace ts
