// The policies, triggers and functions that keep clients to a table's permissions.
#pragma once

#include "dialects/dialect.hpp"

namespace ts::postgres {

// It follows the group in the name of a lookup: a function through which a policy or a view reads
// what the client cannot. Those are kept in a schema where no client can call them.
constexpr std::string_view kLookupMark = "_#client";
static_assert(kClientGroup.ends_with(kLookupMark));

// One policy lets anybody at a table, and its body is the client's rights. Its head is one of
// these.
constexpr std::string_view kOpenToRoles = "TO ROLES";    // the client; the service roles follow
constexpr std::string_view kOpenToClient = "TO CLIENT";  // row security was someone else's first
constexpr std::string_view kOpenToAll = "TO PUBLIC";     // as earlier versions made it
constexpr std::string_view kNoRights = "NOTHING";

inline bool is_base_policy(const ManagedObject& object) {
  return object.kind == ManagedObject::Kind::Policy && object.head.starts_with("TO ");
}

Strings service_roles_of(const ManagedObject& base);

// Such a table stays as it is for every role but the client's.
bool has_own_security(const LiveTable& table, const ManagedObjects& existing);

// The head of a trigger that fires only for an UPDATE that sets the first column of its body.
constexpr std::string_view kBeforeUpdateOf = "BEFORE UPDATE OF";
std::string watched_column(const ManagedObject& trigger);

// It ends the head of a trigger that fires once, and has the statement's old rows as `written`.
constexpr std::string_view kPerStatement = " STATEMENT";

// Of a table that has permissions.
ManagedObjects permission_objects(const Subject& subject);

// The SQL by which the view reads a column. A function that it needs is added to `objects`.
std::string reading_sql(const Subject& subject, const JoinView& view, const DeclaredTable& table,
                        const std::string& alias, const std::string& column,
                        ManagedObjects& objects);

// See AccessDialect::closed.
ManagedObject closed_to_clients(ManagedObject object, const Schema& schema);

}  // namespace ts::postgres
