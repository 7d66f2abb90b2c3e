#include "sync/plan/behaviour.hpp"

#include <fmt/core.h>

#include <list>

#include "sync/plan/ledger.hpp"
#include "sync/plan/matching.hpp"
#include "sync/plan/obstacles.hpp"

namespace ts {
namespace {

// What is replaced as one. A view may have had another main table before.
struct Unit {
  std::string table;
  std::string group;

  bool is_view() const { return group.starts_with("view"); }
  bool has(const ManagedObject& object) const {
    return group_of(object) == group && (is_view() || object.table == table);
  }
  ManagedObjects among(const ManagedObjects& objects) const {
    ManagedObjects found;
    std::ranges::copy_if(objects, std::back_inserter(found),
                         [&](const ManagedObject& object) { return has(object); });
    return found;
  }
};

// Of the objects on these tables.
std::vector<Unit> units_of(const ManagedObjects& wanted, const ManagedObjects& existing,
                           const Strings& tables) {
  std::vector<Unit> units;
  for (const ManagedObjects* objects : {&wanted, &existing}) {
    for (const ManagedObject& object : *objects) {
      if (!contains(tables, object.table) ||
          has_any(units, [&](const Unit& unit) { return unit.has(object); }))
        continue;
      units.push_back({object.table, std::string(group_of(object))});
    }
  }
  return units;
}

bool is_same(const ManagedObjects& old, const ManagedObjects& fresh) {
  return old.size() == fresh.size() && unmatched(fresh, old).empty();
}

bool is_mark(const ManagedObject& object) { return object.kind == ManagedObject::Kind::Mark; }

bool has_triggers(const ManagedObjects& objects) {
  return has_any(objects, std::mem_fn(&ManagedObject::is_trigger));
}

Step plain_step(const std::string& table, Phase phase, std::string summary, std::string statement) {
  return {.table = table,
          .phase = phase,
          .summary = {std::move(summary)},
          .statements = {std::move(statement)}};
}

// The sign comes before the first trigger, and goes after the last.
void add_trigger_sign(bool had_sign, const ManagedObjects& after, const BehaviourDialect& dialect,
                      std::vector<Step>& steps) {
  const bool needs_sign = has_triggers(after);
  const std::string statement = dialect.trigger_sign_sql(needs_sign);
  if (had_sign == needs_sign || statement.empty() || steps.empty()) return;
  if (needs_sign) {
    steps.insert(steps.begin(), plain_step(steps.front().table, Phase::DropConstraints,
                                           "note that the database has triggers", statement));
    return;
  }
  Step last = plain_step(steps.back().table, std::ranges::max(steps, {}, &Step::phase).phase,
                         "note that the database has no triggers", statement);
  for (const Step& step : steps) last.needs.push_back(step.table);
  steps.push_back(std::move(last));
}

// Whether a step converts or retires a column that the object names. No undo script takes that
// back.
bool is_outgrown(ManagedObject object, const std::vector<Step>& steps) {
  for (const Step& step : steps) {
    for (const Effect& effect : step.effects) {
      const bool lasts =
          effect.kind == Effect::Kind::Converts || effect.kind == Effect::Kind::Retires;
      if (lasts && meets(object, effect)) return true;
      follow(effect, object);
    }
  }
  return false;
}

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
  }

  void plan() {
    const Strings names = compile();
    close_new_tables();
    ledger_.emplace(catalog_.managed, dialect_.behaviour(), wanted_);
    plan_.steps = ledger_->weave(std::move(plan_.steps));
    for (const Unit& unit : units_of(wanted_, ledger_->objects(), names)) consider(unit);
    for (const auto& [unit, phase] : uncounted_) count(unit, phase);
    for (const std::string& name : names) report_exposure(name);
    add_trigger_sign(catalog_.has_trigger_sign, ledger_->objects(), dialect_.behaviour(), added_);
    append(plan_.steps, std::move(added_));
    silence_fills();
    sort_by_phase(plan_.steps);
    record(names);
  }

 private:
  // Gives the tables whose objects are to be made right.
  Strings compile() {
    Catalog renamed{.managed = catalog_.managed};
    for (const Step& step : plan_.steps) {
      for (const Effect& effect : step.effects) {
        for (ManagedObject& object : renamed.managed) follow(effect, object);
      }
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

  // Default privileges would open a new table to clients until it has its permissions.
  void close_new_tables() {
    if (declared_.client_role.empty() || !dialect_.behaviour().enforces_access() ||
        catalog_.unfit_client)
      return;
    for (const TableEdit& edit : plan_.edits) {
      Step* creation = edit.before ? nullptr : find_first(plan_.steps, [&](const Step& step) {
        return step.table == edit.after.name;
      });
      if (creation)
        creation->statements.push_back(
            dialect_.behaviour().revocation_sql(edit.after.name, declared_.client_role));
    }
  }

  const LiveTable* planned(const std::string& name) const {
    const auto found = tables_.find(name);
    return found == tables_.end() || found->second->storage.is_view ? nullptr : found->second;
  }

  void consider(const Unit& unit) {
    const ManagedObjects old = unit.among(ledger_->objects());
    ManagedObjects fresh = unit.among(wanted_);
    if (is_same(old, fresh)) return;
    if (const std::optional<Obstacle> why = obstacle(unit, old, fresh)) {
      const char* verb = fresh.empty() ? "drop" : old.empty() ? "create" : "replace";
      return hold(unit.table,
                  fmt::format("did not {} {}: ", verb, purpose_of(fresh.empty() ? old : fresh)),
                  *why);
    }
    const Phase phase = phase_of(unit, old, fresh);
    if (unit.group == kCountGroup && !fresh.empty()) uncounted_.emplace_back(unit, phase);
    std::erase_if(fresh, is_mark);
    if (!is_same(old, fresh)) add(ledger_->replace(unit.table, old, fresh), phase);
  }

  void count(const Unit& unit, Phase phase) {
    for (const Counter& counter :
         find_named(declared_.tables, unit.table)->behaviour->triggers.counters) {
      Step step = dialect_.behaviour().recount(counter, unit.table, *planned(counter.table));
      step.table = unit.table;
      step.summary = {fmt::format("count its rows into {}.{}", counter.table, counter.column)};
      step.needs = {counter.table};
      step.add(Hazard::UpdatesRows);
      for (Step& woven : ledger_->weave(std::vector{std::move(step)})) add(std::move(woven), phase);
    }
    const ManagedObjects marks = those_of(unit.among(wanted_), is_mark);
    if (marks.empty()) return;
    add(ledger_->replace(unit.table, {}, marks), phase);
    added_.back().summary = {"note that its rows are counted"};
  }

  void add(Step step, Phase phase) {
    step.phase = phase;
    added_.push_back(std::move(step));
  }

  void hold(const std::string& table, const std::string& action, const Obstacle& why) {
    plan_.held.push_back({.table = table,
                          .level = why.level,
                          .reason = why.reason,
                          .message = action + why.why,
                          .fix = fix_of(why, dialect_)});
  }

  void report_exposure(const std::string& name) {
    const auto found = catalog_.exposures.find(name);
    if (found != catalog_.exposures.end())
      hold(name, "its permissions do not hold: ", found->second);
    const bool is_told = has_any(plan_.held, [&](const Held& held) {
      return held.table == name && held.reason == Reason::Permission;
    });
    if (catalog_.unfit_client && !is_told)
      hold(name, "its permissions do not hold: ", *catalog_.unfit_client);
  }

  // After the keys, or after a job that would change what it rests on.
  Phase phase_of(const Unit& unit, ManagedObjects objects, const ManagedObjects& fresh) const {
    const bool is_broken =
        unit.is_view() && !objects.empty() && dialect_.behaviour().renames_break_views();
    append(objects, fresh);
    const Strings tables = tables_of(objects);
    const auto has_step = [&](auto test) {
      return has_any(plan_.steps,
                     [&](const Step& step) { return contains(tables, step.table) && test(step); });
    };
    if (is_broken && has_step([](const Step& step) { return step.has(Hazard::Renames); }) &&
        !needs_additions(fresh)) {
      return Phase::Rename;
    }
    return has_step([](const Step& step) { return step.phase >= Phase::Job; })
               ? Phase::KeysAfterJobs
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

  std::optional<Obstacle> obstacle(const Unit& unit, const ManagedObjects& old,
                                   const ManagedObjects& fresh) const {
    if (const auto newer = survey_.standing.newer.find(unit.table);
        newer != survey_.standing.newer.end()) {
      return superseded_by(newer->second, Level::Skipped);
    }
    for (const std::string& name : tables_of(fresh.empty() ? old : fresh)) {
      if (!has_job(name)) continue;
      Obstacle waiting(fmt::format("a job on {} has to end first", name), {}, Reason::InProgress);
      waiting.level = Level::Skipped;
      return waiting;
    }
    for (const ManagedObject& object : fresh) {
      if (auto why = encoding_obstacle(object.name + object.head + object.body, dialect_))
        return why;
      for (const Reference& reference : references_of(object)) {
        if (auto why = unready(reference)) return why;
      }
    }
    const DeclaredTable& table = *find_named(declared_.tables, unit.table);
    if (unit.group == kCountGroup && !fresh.empty()) {
      if (auto why = uncountable(table)) return why;
    }
    return dialect_.behaviour().obstacle(
        old, fresh, {declared_, table, *planned(unit.table), ledger_->objects()}, catalog_);
  }

  bool has_job(const std::string& table) const {
    const LiveTable* live = planned(table);
    return contains(survey_.jobs.tables, table) ||
           (live && !live->helpers.empty() && has_any(plan_.held, [&](const Held& held) {
              return held.table == table && held.reason == Reason::InProgress;
            }));
  }

  std::optional<Obstacle> unready(const Reference& reference) const {
    const LiveTable* table = planned(reference.table);
    if (!table) return fmt::format("it needs the table {}, which is held back", reference.table);
    if (reference.column.empty()) return std::nullopt;
    const LiveColumn* column = find_first(table->columns, [&](const LiveColumn& other) {
      return other.name == reference.column || (dialect_.capabilities().names_ignore_case &&
                                                equal_ignoring_case(other.name, reference.column));
    });
    const std::string name = fmt::format("{}.{}", reference.table, reference.column);
    if (!column) return fmt::format("it needs the column {}, which is held back", name);
    const DeclaredColumn* field =
        find_named(declared_.tables, reference.table)->column(reference.column);
    if (!field) return std::nullopt;
    const ColumnType type = dialect_.native({{.columns = {*field}}}).columns.front().type;
    if (compare_types(column->type, type) != TypeStep::Incompatible) return std::nullopt;
    return fmt::format("the type of {} has to change first", name);
  }

  std::optional<Obstacle> uncountable(const DeclaredTable& child) const {
    if (const auto& hidden = planned(child.name)->lacks().rows) return hidden;
    for (const Counter& counter : child.behaviour->triggers.counters) {
      const LiveTable& parent = *planned(counter.table);
      if (parent.lacks().rows) return parent.lacks().rows;
      if (parent.lacks().altering) return parent.lacks().altering;
      if (parent.storage.partitioned || !parent.primary_key()) {
        return fmt::format("{} is partitioned, or has no primary key", parent.name);
      }
    }
    return std::nullopt;
  }

  void silence_fills() {
    const std::string statement = dialect_.behaviour().silence_sql();
    const Step* fill =
        find_first(plan_.steps, [](const Step& step) { return step.has(Hazard::UpdatesRows); });
    if (!fill || statement.empty() ||
        !(has_triggers(catalog_.managed) || has_triggers(ledger_->objects())))
      return;
    plan_.steps.insert(
        plan_.steps.begin(),
        plain_step(fill->table, Phase::DropConstraints,
                   "keep the triggers from the rows that this run fills", statement));
  }

  // Every table whose objects change gets an edit, and so a snapshot.
  void record(const Strings& names) {
    std::list<TableEdit> more;
    for (const LiveTable& table : catalog_.tables) {
      if (planned(table.name) != &table) continue;
      const bool has_steps =
          contains(names, table.name) &&
          has_any(plan_.steps, [&](const Step& step) { return step.table == table.name; });
      if (has_steps || facts_of(ledger_->objects(), table.name) != table.managed)
        more.push_back(edit_of(table));
    }
    plan_.edits.insert(plan_.edits.end(), more.begin(), more.end());
    for (TableEdit& edit : plan_.edits)
      edit.after.managed = facts_of(ledger_->objects(), edit.after.name);
    plan_.old_objects = catalog_.managed;
    plan_.new_objects = ledger_->objects();
  }

  const Schema& declared_;
  const Catalog& catalog_;
  const Survey& survey_;
  const Dialect& dialect_;
  Plan& plan_;
  TablesByName tables_;  // as the plan leaves them
  ManagedObjects wanted_;
  std::optional<Ledger> ledger_;
  std::vector<std::pair<Unit, Phase>> uncounted_;
  std::vector<Step> added_;
};

}  // namespace

ManagedObjects wanted_objects(const Schema& declared, const DeclaredTable& table,
                              const LiveTable& live, const Catalog& catalog,
                              const Dialect& dialect) {
  if (!table.behaviour) return {};
  return dialect.behaviour().compile({declared, table, live, catalog.managed});
}

bool behaviour_differs(const Schema& declared, const DeclaredTable& table, const LiveTable& live,
                       const Catalog& catalog, const Dialect& dialect) {
  if (!table.behaviour) return !live.managed.empty();
  return catalog.unfit_client || catalog.exposures.contains(table.name) ||
         facts_of(wanted_objects(declared, table, live, catalog, dialect), table.name) !=
             live.managed;
}

void plan_behaviour(const Schema& declared, const Catalog& catalog, const Survey& survey,
                    const Dialect& dialect, Plan& plan) {
  const auto has_behaviour = [](const DeclaredTable& table) { return table.behaviour != nullptr; };
  if (catalog.managed.empty() && !has_any(declared.tables, has_behaviour)) return;
  BehaviourPlanner(declared, catalog, survey, dialect, plan).plan();
}

// A counter is not counted again here, so its mark stays away, and the next sync does that.
std::vector<Step> with_old_objects(std::vector<Step> undo, const Plan& plan, const Dialect& dialect,
                                   Strings& notes) {
  if (plan.old_objects.empty() && plan.new_objects.empty()) return undo;
  const ManagedObjects old = those_of(plan.old_objects, [](const ManagedObject& object) {
    return !object.body.empty() && !object.head.empty();
  });
  Ledger ledger(plan.new_objects, dialect.behaviour(), old);
  undo = ledger.weave(std::move(undo));
  Strings tables;
  for (const ManagedObjects* objects : {&old, &ledger.objects()}) {
    for (const ManagedObject& object : *objects) tables.push_back(object.table);
  }
  std::vector<Step> added;
  for (const Unit& unit : units_of(old, ledger.objects(), tables)) {
    const ManagedObjects now = unit.among(ledger.objects());
    ManagedObjects fresh = unit.among(old);
    if (is_same(now, fresh)) continue;
    if (has_any(fresh,
                [&](const ManagedObject& object) { return is_outgrown(object, plan.steps); })) {
      notes.push_back(fmt::format("not undone: {}: replace {}; a column is no longer as it was",
                                  unit.table, purpose_of(fresh)));
      continue;
    }
    std::erase_if(fresh, is_mark);
    if (!now.empty() || !fresh.empty()) added.push_back(ledger.replace(unit.table, now, fresh));
  }
  add_trigger_sign(has_triggers(plan.new_objects), ledger.objects(), dialect.behaviour(), added);
  append(undo, std::move(added));
  return undo;
}

}  // namespace ts
