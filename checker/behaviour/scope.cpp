#include "checker/behaviour/scope.hpp"

#include <fmt/core.h>

#include "checker/unicloud/field.hpp"

namespace ts {

Scope::Scope(const std::vector<DeclaredTable*>& tables, const std::vector<Link>& links,
             Naming naming, Findings& findings)
    : sources(findings), findings(findings), links_(links), naming_(naming) {
  for (DeclaredTable* table : tables) tables_.emplace(table->name, table);
}

DeclaredTable* Scope::table(std::string_view name) const {
  for (const std::string& stored :
       {std::string(name), stored_name(name), replace_all(snake_case(name), ".", "_")}) {
    if (const auto found = tables_.find(stored); found != tables_.end()) return found->second;
  }
  return nullptr;
}

const DeclaredColumn* Scope::column(const DeclaredTable& table, std::string_view name) const {
  const DeclaredColumn* same = table.column(name);
  const bool keeps_names = sources.format_of(table) != FileFormat::Befly || (same && same->spec);
  return table.column(keeps_names ? std::string(name) : stored_name(name));
}

DeclaredTable* Scope::require_table(std::string_view name, Origin origin) const {
  if (DeclaredTable* found = table(name)) return found;
  Strings names;
  for (const auto& [known, unused] : tables_) names.emplace_back(known);
  findings.error(origin, "unknown_reference",
                 fmt::format("no file declares the table {}{}", shown(name),
                             did_you_mean(stored_name(name), names)));
  return nullptr;
}

const DeclaredColumn* Scope::require_column(const DeclaredTable& table, std::string_view name,
                                            Origin origin) const {
  if (const DeclaredColumn* found = column(table, name)) return found;
  findings.error(origin, "unknown_field",
                 fmt::format("the table {} has no field {}{}", shown(table.name), shown(name),
                             did_you_mean(name, item_names(table.columns))));
  return nullptr;
}

bool Scope::require_key(const DeclaredTable& table, Origin origin, const char* code) const {
  if (has_simple_key(table)) return true;
  findings.error(
      origin, code,
      fmt::format("that needs {} to have a primary key of one column", shown(table.name)));
  return false;
}

std::vector<Link> Scope::links(const DeclaredTable& from, const DeclaredTable& to) const {
  std::vector<Link> found;
  std::ranges::copy_if(links_, std::back_inserter(found), [&](const Link& link) {
    return link.table == from.name && link.target_table == to.name && to.column(link.target_column);
  });
  return found;
}

bool Scope::is_secret(const DeclaredColumn& column) {
  return has_any(nested_fields(sources.declaration_of(column)), [](const Json* field) {
    return unicloud::has_type(*field, "password") || text_of(*field, "arrayType") == "password";
  });
}

bool has_simple_key(const DeclaredTable& table) {
  const Index* key = table.primary_key();
  return key && key->parts.size() == 1;
}

Behaviour& behaviour_of(DeclaredTable& table) {
  if (!table.behaviour) table.behaviour = std::make_shared<Behaviour>();
  return *table.behaviour;
}

// A Befly `text` stays one, and no engine indexes that.
void index_column(DeclaredTable& table, const std::string& column, Origin origin) {
  const bool is_befly = has_any(table.columns, std::mem_fn(&DeclaredColumn::is_system));
  if (is_befly && table.column(column)->type.kind == TypeKind::Text) return;
  const auto leads = [&](const Index& index) { return !index.special && index.first() == column; };
  if (has_any(table.indexes, leads)) return;
  table.indexes.push_back({.parts = {{column}}, .origin = origin});
  if (table.column(column)->spec) table.indexes.back().spec = std::make_shared<const IndexSpec>();
}

std::vector<const Json*> nested_fields(const Json& field) {
  std::vector<const Json*> fields = {&field};
  for (const Json& inner : member_of(field, "properties").items) {
    append(fields, nested_fields(inner));
  }
  if (const Json* items = field.find("items")) append(fields, nested_fields(*items));
  return fields;
}

}  // namespace ts
