#include "sync/plan/behaviour/access.hpp"

#include <set>

#include "sync/plan/behaviour/groups.hpp"
#include "sync/plan/behaviour/object_tracker.hpp"
#include "sync/plan/diff/matching.hpp"
#include "sync/plan/policy/obstacles.hpp"

namespace ts {

bool is_of_permissions(const ManagedObject& object) {
  return is_for_clients(object) ||
         (object.kind == ManagedObject::Kind::Function && group_of(object) == kRowGroup);
}

std::optional<StandingRoles> standing_roles(const Schema& declared, const Catalog& catalog,
                                            const Dialect& dialect) {
  if (catalog.managed.empty() || !dialect.behaviour().access()) return std::nullopt;
  const Strings names = names_to_read(declared);
  std::set<std::string> clients;
  std::set<std::string> services;
  for (const ManagedObject& object : catalog.managed) {
    const std::optional<Strings> roles = dialect.behaviour().access()->service_roles(object);
    if (!roles || !contains(names, object.table)) continue;
    clients.insert(object.role);
    services.insert(roles->begin(), roles->end());
  }
  if (clients.empty()) return std::nullopt;
  return StandingRoles{{clients.begin(), clients.end()}, {services.begin(), services.end()}};
}

std::string neighbours_role(const Schema& declared, const Catalog& catalog,
                            const Dialect& dialect) {
  const AccessDialect* access = dialect.behaviour().access();
  if (!access || !declared.has_permissions) return "";
  const ManagedObject* base = find_first(
      catalog.managed, [&](const ManagedObject& object) { return access->service_roles(object); });
  const auto is_new = [&](const DeclaredTable& table) { return !find_live(catalog.tables, table); };
  return base && has_any(declared.tables, is_new) ? base->role : "";
}

// A table with another client role is another project's.
void survey_access(const Schema& declared, const Catalog& catalog, const Dialect& dialect,
                   const Policy& policy, Survey& survey) {
  const bool is_recorded = policy.deployment && !policy.deployment->release_id.empty();
  survey.has_rights_to_revoke = catalog.has_stray_rights || (is_recorded && catalog.lacks_history &&
                                                             catalog.has_default_rights);
  if (declared.client_role.empty() || catalog.unfit_client || !dialect.behaviour().access()) return;
  Strings names = names_to_read(declared);
  for (const ManagedObject& object : catalog.managed) {
    const DeclaredTable* source =
        group_of(object) == kArchiveGroup ? find_named(declared.tables, object.table) : nullptr;
    if (source && source->keeps_objects) append(names, tables_of({object}));
  }
  Strings roles = standing_roles(declared, catalog, dialect).value_or(StandingRoles()).clients;
  roles.push_back(declared.client_role);
  for (const ManagedObject& base : catalog.managed) {
    if (!dialect.behaviour().access()->service_roles(base) || contains(names, base.table) ||
        !contains(roles, base.role) ||
        is_same({base}, {dialect.behaviour().access()->closed(base, declared)})) {
      continue;
    }
    survey.left_open.push_back(base.table);
    survey.scope.related.push_back(base.table);
  }
}

void report_access_faults(const Schema& declared, const Catalog& catalog, const Strings& tables,
                          const Dialect& dialect, std::vector<Held>& held) {
  for (const std::string& name : tables) {
    const bool is_told = has_any(held, [&](const Held& other) {
      return other.table == name && other.reason == Reason::Permission;
    });
    if (catalog.unfit_client && !is_told) {
      held.push_back(
          held_by(*catalog.unfit_client, name, "its permissions do not hold: ", dialect));
    }
    if (catalog.access_faults.empty()) continue;
    const LiveTable* live = find_named(catalog.tables, name);
    if (!live) {
      live =
          find_named(catalog.tables, find_named(declared.tables, name)->other_names.renamed_from);
    }
    const auto found = catalog.access_faults.find(live ? live->name : "");
    if (found == catalog.access_faults.end()) continue;
    for (const Obstacle& fault : found->second) held.push_back(held_by(fault, name, "", dialect));
  }
}

void close_what_is_made(const Schema& declared, const Catalog& catalog, const Dialect& dialect,
                        Plan& plan) {
  const AccessDialect* access = dialect.behaviour().access();
  if (!access || declared.client_role.empty()) return;
  for (const TableEdit& edit : plan.edits) {
    const std::string& name = edit.after.name;
    const auto creates = [&](const Step& step) {
      return step.table == name && !step.as<RowsStep>();
    };
    Step* creation = edit.before ? nullptr : find_first(plan.steps, creates);
    if (!creation) continue;
    append(creation->statements, access->seclusion_sql(name, declared));
    if (catalog.has_default_rights || catalog.unfit_client) {
      creation->statements.push_back(access->revocation_sql({name}, declared));
    }
  }
  for (Step& step : plan.steps) {
    if (step.phase == Phase::Job && step.has(Hazard::AddsTriggers)) {
      step.statements.push_back(access->revocation_sql({step.table}, declared));
    }
  }
}

// A run that has steps makes the history before the first of them.
void revoke_stray_rights(const Schema& declared, const Catalog& catalog, const Survey& survey,
                         const ManagedObjects& objects, const Dialect& dialect, Plan& plan) {
  const AccessDialect* access = dialect.behaviour().access();
  if (!access) return;
  const auto revocation = [&](const std::string& table, Phase phase,
                              const ManagedObjects& standing) {
    Step step =
        plain_step(table, phase, "revoke the privileges that would get around the permissions",
                   access->revocation_sql(guarded_names(declared, standing), declared));
    step.add(Hazard::ChangesAccess);
    return step;
  };
  const bool makes_objects = catalog.has_default_rights && !plan.steps.empty();
  if (makes_objects) {
    const std::string table = std::ranges::max(plan.steps, {}, &Step::phase).table;
    const bool has_jobs =
        has_any(plan.steps, [](const Step& step) { return step.phase >= Phase::Job; });
    plan.steps.push_back(revocation(table, Phase::AddForeignKeys, objects));
    if (has_jobs) plan.steps.push_back(revocation(table, Phase::KeysAfterJobs, objects));
  }
  if (survey.has_rights_to_revoke || (makes_objects && catalog.lacks_history)) {
    plan.steps.push_back(revocation(declared.tables.front().name, Phase::Prepare, catalog.managed));
  }
}

}  // namespace ts
