#include "sync/plan/behaviour/interim.hpp"

#include "sync/plan/behaviour/object_tracker.hpp"

namespace ts {
namespace {

const TableEdit* edit_named(const Plan& plan, const std::string& table) {
  return find_first(plan.edits, [&](const TableEdit& edit) { return edit.after.name == table; });
}

bool is_converted_late(const Plan& plan, const std::string& table, const std::string& column) {
  return has_any(plan.steps, [&](const Step& step) {
    return step.phase >= Phase::Fill && has_any(step.effects, [&](const Effect& effect) {
             return effect.kind == Effect::Kind::Converts && effect.table == table &&
                    effect.column == column;
           });
  });
}

}  // namespace

bool is_new_mirror(const Plan& plan, const std::string& table, const std::string& column) {
  const TableEdit* edit = edit_named(plan, table);
  return edit && has_any(edit->all<AddColumn>(), [&](const AddColumn& addition) {
           return addition.column.name == column && !addition.mirror_of.empty();
         });
}

Interim::Interim(const Schema& declared, const TablesByName& planned, const Plan& plan,
                 const Dialect& dialect, bool can_look_up)
    : declared_(declared),
      planned_(planned),
      plan_(plan),
      dialect_(dialect),
      can_look_up_(can_look_up),
      standing_{.client_role = declared.client_role, .service_roles = declared.service_roles} {
  for (const DeclaredTable& table : declared.tables) standing_.tables.push_back(standing(table));
}

bool Interim::has_all_for(const ManagedObjects& objects) const {
  const auto is_lacking = [&](const Reference& name) {
    if (!planned_.contains(name.table)) return true;
    if (name.column.empty()) return false;
    const DeclaredColumn* field = find_named(declared_.tables, name.table)->column(name.column);
    if (!field) return false;
    const std::optional<DeclaredColumn> column = standing(name.table, name.column);
    return !column || column->name != field->name || column->type != field->type;
  };
  return !has_any(objects, [&](const ManagedObject& object) {
    const bool looks_up = object.kind == ManagedObject::Kind::Function && is_for_clients(object);
    return (looks_up && !can_look_up_) || has_any(references_of(object), is_lacking);
  });
}

ManagedObjects Interim::permissions_of(const std::string& table,
                                       const ManagedObjects& existing) const {
  LiveTable live = *planned_.at(table);
  std::erase_if(live.pairs,
                [&](const NamePair& pair) { return is_new_mirror(plan_, table, pair.new_name); });
  return those_of(dialect_.behaviour().compile(
                      {standing_, *find_named(standing_.tables, table), live, existing}),
                  is_for_clients);
}

std::optional<DeclaredColumn> Interim::standing(const std::string& table,
                                                const std::string& name) const {
  const auto found = planned_.find(table);
  if (found == planned_.end()) return std::nullopt;
  DeclaredColumn field = *find_named(declared_.tables, table)->column(name);
  const LiveColumn* live = found->second->column(name);
  if (!live || is_new_mirror(plan_, table, name)) {
    live = found->second->column(field.other_names.renamed_from);
  }
  if (!live) return std::nullopt;
  field.name = live->name;
  if (is_converted_late(plan_, table, name)) live = edit_named(plan_, table)->old_column(name);
  const DeclaredTable native = dialect_.native({{.columns = {field}}});
  if (!native.columns.empty() &&
      compare_types(live->type, native.columns.front().type) == TypeStep::Incompatible) {
    field.type = live->type;
    field.default_value = live->default_value;
    field.spec.reset();
  }
  return field;
}

// False if the value reads a column that is missing.
bool Interim::rename_fields(AccessRule& value, const std::string& table, bool is_policy) const {
  for (AccessRule& operand : value.operands) {
    if (!rename_fields(operand, table, is_policy)) return false;
  }
  if (value.kind == AccessRule::Kind::Row) {
    const DeclaredTable& other = *find_named(declared_.tables, value.text);
    return (can_look_up_ || !is_policy) && standing(other.name, other.primary_key()->first());
  }
  if (value.kind != AccessRule::Kind::Field) return true;
  const auto column = standing(value.operands.empty() ? table : value.operands[0].text, value.text);
  if (!column || (!value.path.empty() && column->type.kind != TypeKind::Json)) return false;
  value.text = column->name;
  return true;
}

// A test that cannot be made yet gives the answer that denies.
AccessRule Interim::narrowed(AccessRule rule, const std::string& table, bool is_policy,
                             bool is_negated) const {
  using enum AccessRule::Kind;
  if (rule.kind != And && rule.kind != Or && rule.kind != Not) {
    return rename_fields(rule, table, is_policy) ? rule : AccessRule::constant(is_negated);
  }
  for (AccessRule& part : rule.operands) {
    part = narrowed(std::move(part), table, is_policy, is_negated != (rule.kind == Not));
  }
  return rule;
}

DeclaredTable Interim::standing(const DeclaredTable& table) const {
  DeclaredTable result{{.name = table.name}};
  const auto rename = [&](std::string& name) {
    const std::optional<DeclaredColumn> column = standing(table.name, name);
    name = column ? column->name : "";
  };
  for (const DeclaredColumn& field : table.columns) {
    if (auto column = standing(table.name, field.name)) result.columns.push_back(*column);
  }
  if (const Index* key = table.primary_key()) {
    result.indexes = {*key};
    for (IndexPart& part : result.indexes.front().parts) rename(part.column);
  }
  if (!table.behaviour || !table.behaviour->access) return result;
  TableAccess access = *table.behaviour->access;
  for (AccessRule* rule : {&access.read, &access.create, &access.update, &access.remove}) {
    *rule = narrowed(*rule, table.name, true);
  }
  for (FieldAccess& field : access.fields) {
    rename(field.column);
    for (AccessRule* rule : {&field.read, &field.write}) *rule = narrowed(*rule, table.name, false);
    for (GuardedMember& member : field.guarded) {
      member.write = narrowed(member.write, table.name, false);
    }
  }
  std::erase_if(access.fields, [](const FieldAccess& field) { return field.column.empty(); });
  result.behaviour = std::make_shared<Behaviour>(Behaviour{.access = std::move(access)});
  return result;
}

}  // namespace ts
