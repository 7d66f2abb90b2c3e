#include "schema/access.hpp"

#include "schema/table/table.hpp"

namespace ts {

bool AccessRule::reads_row() const {
  return (kind == Kind::Field && operands.empty()) ||
         has_any(operands, std::mem_fn(&AccessRule::reads_row));
}

bool is_for_clients(const ManagedObject& object) {
  return object.kind == ManagedObject::Kind::Policy ||
         std::string_view(object.name).substr(object.name.find('_') + 1).starts_with(kClientGroup);
}

Strings guarded_names(const Schema& declared, const ManagedObjects& objects) {
  Strings names = names_of(declared.tables);
  for (const ManagedObject& object : objects) {
    if (object.role != declared.client_role) continue;
    if (object.kind == ManagedObject::Kind::Policy) names.push_back(object.table);
    if (object.kind == ManagedObject::Kind::View) append(names, {object.name, object.head});
  }
  std::ranges::sort(names);
  names.erase(std::unique(names.begin(), names.end()), names.end());
  return names;
}

}  // namespace ts
