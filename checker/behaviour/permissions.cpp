#include "checker/behaviour/permissions.hpp"

#include <fmt/core.h>

#include "checker/behaviour/access_rule.hpp"
#include "checker/unicloud/field.hpp"
#include "checker/unicloud/schema_file.hpp"

namespace ts {
namespace {

class PermissionReader {
 public:
  PermissionReader(const DeclaredTable& table, Scope& scope) : table_(table), scope_(scope) {}

  void read(TableAccess& access) const {
    const Json& permission =
        member_of(unicloud::schema_in(scope_.sources.file_at(table_.origin)), "permission");
    warn_of_keys(permission, {"read", "create", "update", "delete", "count"});
    const AccessRule denial = AccessRule::constant(false);
    access.read = rule_in(permission, "read").value_or(denial);
    access.create = rule_in(permission, "create").value_or(denial);
    access.update = rule_in(permission, "update").value_or(denial);
    access.remove = rule_in(permission, "delete").value_or(denial);
    if (const Json* count = permission.find("count"); count && !count->is_true()) {
      scope_.findings.note({count->key_origin, table_.name, "", "count",
                            "a client can count the rows that it can read"});
    }
    for (const DeclaredColumn& column : table_.columns) {
      FieldAccess field = read_field(column);
      if (field.is_password || field.supply != Supply::Client || !field.read.allows_all() ||
          !field.write.allows_all() || !field.members.empty() || !field.guarded.empty()) {
        access.fields.push_back(std::move(field));
      }
    }
  }

 private:
  // Older schemas put a dot before each key.
  void warn_of_keys(const Json& permission, Strings known) const {
    for (const std::string& key : Strings(known)) known.push_back("." + key);
    if (permission.is(Json::Type::Object)) {
      unicloud::warn_of_unknown_keys(permission, known, scope_.findings);
    }
  }

  std::optional<AccessRule> rule_in(const Json& permission, const std::string& key) const {
    if (permission.is(Json::Type::Null)) return std::nullopt;
    if (!permission.is(Json::Type::Object)) return denial(permission, "`permission` is no object");
    const Json* rule = permission.find(key) ? permission.find(key) : permission.find("." + key);
    if (!rule) return std::nullopt;
    if (rule->is(Json::Type::Boolean)) return AccessRule::constant(rule->is_true());
    if (!rule->is(Json::Type::String)) {
      return denial(*rule, "it is neither true, false nor a string");
    }
    ParsedAccessRule parsed = parse_access_rule(rule->text, table_, scope_);
    if (!parsed.obstacle.empty()) return denial(*rule, parsed.obstacle);
    if (!parsed.unknown.empty()) {
      scope_.findings.warning(
          rule->origin, "permission_unknown_value",
          fmt::format("no rule can read {}, so each test of it is false", shown(parsed.unknown)));
    }
    return std::move(parsed.rule);
  }

  AccessRule denial(const Json& rule, std::string_view why) const {
    scope_.findings.warning(rule.origin, "permission_not_compiled",
                            fmt::format("this rule denies all but admins, since {}", why));
    return AccessRule::constant(false);
  }

  // A JSON column is read whole, so the rules of all its parts have to pass.
  FieldAccess read_field(const DeclaredColumn& column) const {
    const Json& declaration = scope_.sources.declaration_of(column);
    FieldAccess field{.column = column.name, .is_password = scope_.is_secret(column)};
    for (const Json* part : nested_fields(declaration)) {
      const Json& permission = member_of(*part, "permission");
      warn_of_keys(permission, {"read", "write"});
      require_too(field.read, rule_in(permission, "read"));
    }
    const Json* forced = declaration.find("forceDefaultValue");
    field.is_forced = forced != nullptr;
    field.supply = supply_of(forced ? *forced : member_of(declaration, "defaultValue"));
    if (field.supply == Supply::Now && !column.default_value.is_none()) {
      field.supply = Supply::Default;
    }
    if (forced) {
      field.write = AccessRule::constant(false);
      return field;
    }
    if (field.supply == Supply::Default) field.supply = Supply::Client;
    read_members(declaration, {}, column.type.kind == TypeKind::Json, field);
    return field;
  }

  Supply supply_of(const Json& value) const {
    const Json* variable = value.find("$env");
    if (!variable) return Supply::Default;
    if (variable->text == "uid") return Supply::Uid;
    if (variable->text == "clientIP") return Supply::ClientIp;
    if (variable->text == "now") return Supply::Now;
    scope_.findings.warning(variable->origin, "permission_unknown_value",
                            fmt::format("{} is none of now, uid and clientIP, so it gives NULL",
                                        shown(variable->text)));
    return Supply::Default;
  }

  // Nothing tells a new item of an array from an old one, so `path` ends at the first array.
  void read_members(const Json& declaration, const Strings& path, bool has_path,
                    FieldAccess& field) const {
    const Json* forced = declaration.find("forceDefaultValue");
    if (forced && has_path) {
      return field.members.push_back(
          {path, supply_of(*forced), forced->find("$env") ? "null" : to_text(*forced)});
    }
    std::optional<AccessRule> rule =
        forced ? denial(*forced, "a value inside an array cannot be forced")
               : rule_in(member_of(declaration, "permission"), "write");
    if (path.empty()) {
      require_too(field.write, std::move(rule));
    } else if (rule && !rule->allows_all()) {
      const Json* usual = has_path ? declaration.find("defaultValue") : nullptr;
      field.guarded.push_back(
          {path, std::move(*rule), usual && !usual->find("$env") ? to_text(*usual) : "null"});
    }
    // The `properties` of an array are those of its items.
    const bool has_members =
        has_path && !unicloud::has_type(declaration, "array") && !declaration.find("arrayType");
    for (const Json& member : member_of(declaration, "properties").items) {
      Strings longer = path;
      if (has_members) longer.push_back(member.key);
      read_members(member, longer, has_members, field);
    }
    if (const Json* items = declaration.find("items")) read_members(*items, path, false, field);
  }

  static void require_too(AccessRule& all, std::optional<AccessRule> rule) {
    if (!rule || rule->allows_all()) return;
    if (all.allows_all()) {
      all = std::move(*rule);
      return;
    }
    if (all.kind != AccessRule::Kind::And) all = {AccessRule::Kind::And, "", {std::move(all)}};
    all.operands.push_back(std::move(*rule));
  }

  const DeclaredTable& table_;
  Scope& scope_;
};

void reserve(DeclaredTable& table, const std::string& column, OnUpdate on_update) {
  std::vector<FieldAccess>& fields = behaviour_of(table).access.value().fields;
  FieldAccess* field =
      find_first(fields, [&](const FieldAccess& other) { return other.column == column; });
  if (!field) field = &fields.emplace_back(FieldAccess{.column = column});
  field->on_update = on_update;
}

}  // namespace

void read_permissions(const std::vector<DeclaredTable*>& tables, const std::string& role,
                      Scope& scope) {
  for (DeclaredTable* table : tables) {
    TableAccess& access = behaviour_of(*table).access.emplace(TableAccess{role});
    if (scope.sources.format_of(*table) != FileFormat::Unicloud) continue;
    PermissionReader(*table, scope).read(access);
    if (has_simple_key(*table)) {
      reserve(*table, table->primary_key()->first(), OnUpdate::Refused);
    }
  }
  // The triggers' own columns. One that is derived, or touched at each UPDATE, is set after us.
  for (DeclaredTable* table : tables) {
    for (const Counter& counter : table->behaviour->triggers.counters) {
      reserve(*scope.table(counter.table), counter.column, OnUpdate::Refused);
    }
    for (const Touch& touch : table->behaviour->triggers.touches) {
      if (!touch.when.empty()) reserve(*table, touch.column, OnUpdate::Ignored);
    }
  }
}

bool is_kept_by_row_security(std::string_view rule) {
  return contains(Strings{"permission", "password", "forceDefaultValue", "$env"}, rule);
}

}  // namespace ts
