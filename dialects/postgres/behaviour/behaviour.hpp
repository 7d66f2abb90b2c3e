// PostgreSQL's triggers, policies and views: what the files of this folder offer.
#pragma once

#include "dialects/postgres/engine.hpp"
#include "dialects/triggers.hpp"

namespace ts::postgres {

// While a session has set it, its own UPDATEs pass the triggers that act before a write.
constexpr std::string_view kBackfillSetting = "tablesync.backfill";

std::unique_ptr<BehaviourDialect> make_behaviour_dialect(std::string schema, int version);

// No body names a schema.
ManagedObjects objects_of(const Subject& subject);

TriggerStyle trigger_style();

// In milliseconds, for a number.
std::string now_sql(const ColumnType& type);

// The server rewrites a policy and a view. So each keeps its source in a comment, and after that
// the hash that these expressions gave once it was made. The first takes `pg_policy`, and the
// second the `pg_class` of a view. Both take the object's role as `client`.
extern const char* const kPolicySeal;
extern const char* const kViewSeal;

// A condition that is true if the schema may have managed objects.
std::string any_managed_sql(std::int64_t schema_id);
void read_managed(const Reader& reader, Catalog& catalog);

// Whether a change need not heed the object, which is made anew for it.
bool is_remade(std::string_view name, const Catalog& catalog);

}  // namespace ts::postgres
