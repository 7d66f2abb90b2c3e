#include <fmt/core.h>

#include "dialects/postgres/behaviour/behaviour.hpp"
#include "dialects/postgres/catalog/domains.hpp"
#include "dialects/postgres/catalog/replication.hpp"
#include "dialects/postgres/ddl/types.hpp"
#include "schema/lists.hpp"

namespace ts::postgres {
namespace {

using fmt::format;
using Row = Rows::Row;
using Kind = Dependent::Kind;

// Each query follows this. `part` is the table itself, and each of its partitions.
constexpr std::string_view kOurs = R"(
WITH RECURSIVE ours (name, id, part) AS (
  SELECT relname, oid, oid FROM pg_class WHERE relnamespace = {} AND relname = ANY (ARRAY[{}]::name[])
  UNION ALL SELECT name, id, inhrelid FROM ours JOIN pg_inherits ON inhparent = part))";

// A table that was never analysed has no estimate but the running count of its writes.
constexpr std::string_view kParts = R"(
SELECT name, nspname, relname, part <> id AND relispartition,
  GREATEST(reltuples, pg_stat_get_live_tuples(part))::bigint,
  EXISTS (SELECT FROM pg_index WHERE indrelid = part AND indisprimary)
FROM ours JOIN pg_class ON pg_class.oid = part JOIN pg_namespace ON pg_namespace.oid = relnamespace
WHERE relkind = 'r' ORDER BY 2, 3)";

// The table, the kind of user, its name, a column that it uses, and for a key its own table,
// or for a check, a policy, a trigger or a view of this schema its bare name.
constexpr std::string_view kUsers = R"(
SELECT name, kind, label, attname, child FROM ours, LATERAL (
  SELECT CASE classid WHEN 'pg_rewrite'::regclass THEN 'view' WHEN 'pg_trigger'::regclass THEN 'trigger'
      ELSE 'other' END,
    COALESCE((SELECT 'view ' || ev_class::regclass FROM pg_rewrite
              WHERE classid = 'pg_rewrite'::regclass AND oid = objid AND rulename = '_RETURN'),
             pg_describe_object(classid, objid, objsubid)), refobjsubid,
    COALESCE((SELECT polname FROM pg_policy WHERE classid = tableoid AND oid = objid),
             (SELECT tgname FROM pg_trigger WHERE classid = tableoid AND oid = objid),
             (SELECT relname FROM pg_rewrite JOIN pg_class ON pg_class.oid = ev_class
              WHERE classid = pg_rewrite.tableoid AND pg_rewrite.oid = objid AND relkind = 'v'
                AND relnamespace = (SELECT relnamespace FROM pg_class WHERE oid = id))), 0::bigint
  FROM pg_depend WHERE refclassid = 'pg_class'::regclass AND refobjid = part AND refobjsubid > 0
    AND deptype = 'n' AND classid <> 'pg_constraint'::regclass
  UNION ALL
  SELECT 'check', pg_describe_object(classid, objid, 0), refobjsubid, NULL, 0
  FROM pg_depend JOIN pg_index ON classid = 'pg_class'::regclass AND indexrelid = objid
  WHERE refclassid = classid AND refobjid = part AND (indpred IS NOT NULL OR indexprs IS NOT NULL)
  UNION ALL
  SELECT 'check', 'check ' || conname, unnest(conkey), conname, 0
  FROM pg_constraint WHERE conrelid = part AND contype = 'c' AND convalidated
  UNION ALL
  SELECT 'partitioning', 'partitioning', objsubid, NULL, 0
  FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = part AND objsubid > 0
    AND refobjid = part AND refobjsubid = 0 AND deptype = 'i'
  UNION ALL
  SELECT kind, label, attnum, NULL, 0 FROM pg_attribute,
    (VALUES ('other', 'parent table'), ('naming', 'table that it inherits from')) AS kinds (kind, label)
  WHERE attrelid = part AND part = id AND attnum > 0 AND attinhcount > 0
  UNION ALL
  SELECT kind, label || part::regclass, attnum, NULL, 0 FROM pg_attribute,
    (VALUES ('other', 'other parent of '), ('naming', 'table that also passes it on to ')) AS kinds (kind, label)
  WHERE attrelid = part AND part <> id AND attnum > 0 AND attinhcount > 1
  UNION ALL
  SELECT 'not null', 'parent table ' || inhparent::regclass, own.attnum, NULL, 0
  FROM pg_inherits JOIN pg_class ON pg_class.oid = inhrelid
    JOIN pg_attribute AS parent ON parent.attrelid = inhparent AND parent.attnotnull
    JOIN pg_attribute AS own ON own.attrelid = inhrelid AND own.attname = parent.attname
  WHERE inhrelid = part AND part = id AND own.attnum > 0 AND (relispartition OR EXISTS (
    SELECT FROM pg_constraint WHERE conrelid = part AND contype = 'n' AND coninhcount > 0
      AND conkey[1] = own.attnum))
  UNION ALL
  SELECT 'key', conname, number, relname, position
  FROM pg_constraint JOIN pg_class ON pg_class.oid = conrelid,
    unnest(confkey) WITH ORDINALITY AS keys (number, position)
  WHERE confrelid = part AND part = id AND conparentid = 0
) AS users (kind, label, number, child, position), pg_attribute
WHERE attrelid = part AND attnum = number ORDER BY position)";

// PostgreSQL does not know which columns a trigger's function, or its arguments, name. The
// sixth column is true for a BEFORE trigger whose condition has the whole of NEW.
constexpr std::string_view kTriggerTexts = R"(
SELECT name, tgname, prosrc || ' ' || replace(encode(tgargs, 'escape'), E'\\000', ' '), tgoldtable, tgnewtable,
  tgtype & 3 = 3 AND tgqual::text ~ ':varno 2 :varattno 0 ', pg_get_triggerdef(pg_trigger.oid)
FROM ours JOIN pg_trigger ON tgrelid = part JOIN pg_proc ON pg_proc.oid = tgfoid WHERE NOT tgisinternal)";

// Those of the table's triggers, and those of its schema that have its name and are a trigger's or
// have a variable that can take a column's type. None is tablesync's.
constexpr std::string_view kRoutines = R"(,
routines AS MATERIALIZED (
  SELECT oid AS routine, pronamespace, proowner, prosrc, lower(prosrc) AS words,
    ARRAY(SELECT tgrelid FROM pg_trigger WHERE tgfoid = pg_proc.oid AND prorettype = 'trigger'::regtype) AS tables
  FROM pg_proc WHERE prolang = (SELECT oid FROM pg_language WHERE lanname = 'plpgsql')
    AND (prorettype = 'trigger'::regtype OR prosrc ~* 'record|%(row)?type')
    AND proname !~ '^(~tablesync_|(tg|mk)_.*_[0-9a-f]{10}$)')
SELECT name, routine::regprocedure, prosrc, pg_has_role(proowner, 'USAGE'), bool_or(part = ANY (tables)), tables <> '{}'
FROM ours JOIN pg_class ON pg_class.oid = id
  JOIN routines ON part = ANY (tables) OR (part = id AND pronamespace = relnamespace AND strpos(words, lower(name)) > 0)
GROUP BY name, routine, prosrc, proowner, tables ORDER BY 2)";

constexpr std::string_view kRowUsers = R"(
SELECT name, attrelid::regclass FROM ours JOIN pg_class AS own ON own.oid = id
  JOIN pg_depend ON refclassid = 'pg_type'::regclass AND refobjid = own.reltype AND classid = 'pg_class'::regclass
  JOIN pg_attribute ON attrelid = objid AND attnum = objsubid
  JOIN pg_class AS other ON other.oid = attrelid AND other.relkind IN ('r', 'p', 'm'))";

// A child that is no partition may have columns that its parent lacks. One row has no column.
constexpr std::string_view kChildren = R"(
SELECT name, part::regclass, attname, format_type(atttypid, atttypmod),
  CASE WHEN attcollation NOT IN (0, 100) THEN attcollation::regcollation::text END
FROM ours JOIN pg_class ON pg_class.oid = part AND part <> id AND NOT relispartition
  LEFT JOIN pg_attribute ON attrelid = part AND attnum > 0 AND NOT attisdropped AND attislocal)";

// A change of type resets STORAGE and COMPRESSION. The second has a column from PostgreSQL 14 on.
constexpr std::string_view kSettings = R"(
SELECT name, attname, CASE WHEN part <> id THEN part::regclass::text END, setting
FROM ours JOIN pg_attribute ON attrelid = part AND attnum > 0 AND NOT attisdropped AND attlen < 0
  JOIN pg_type ON pg_type.oid = atttypid, LATERAL (VALUES
    (CASE WHEN attstorage <> typstorage THEN 'STORAGE ' || CASE attstorage WHEN 'p' THEN 'PLAIN'
       WHEN 'e' THEN 'EXTERNAL' WHEN 'm' THEN 'MAIN' ELSE 'EXTENDED' END END),
    (CASE to_jsonb(pg_attribute) ->> 'attcompression' WHEN 'p' THEN 'COMPRESSION pglz'
       WHEN 'l' THEN 'COMPRESSION lz4' END)) AS settings (setting)
WHERE setting IS NOT NULL ORDER BY part <> id, 3, 4)";

// The rising sequence of an identity or of a default, if the role may read and move it.
constexpr std::string_view kSequences = R"(
SELECT name, attname, seqrelid::regclass FROM ours, LATERAL (
    SELECT objid, refobjsubid FROM pg_depend WHERE classid = 'pg_class'::regclass
      AND refclassid = classid AND refobjid = id AND deptype = 'i'
    UNION ALL
    SELECT refobjid, adnum FROM pg_attrdef JOIN pg_depend ON classid = 'pg_attrdef'::regclass
      AND objid = pg_attrdef.oid AND refclassid = 'pg_class'::regclass WHERE adrelid = id
  ) AS used (sequence, number)
  JOIN pg_sequence ON seqrelid = sequence AND seqincrement > 0, pg_attribute
WHERE part = id AND attrelid = id AND attnum = number
  AND has_table_privilege(seqrelid, 'SELECT') AND has_table_privilege(seqrelid, 'UPDATE'))";

// The columns of a partition are its parent's, and those of a typed table its type's.
constexpr std::string_view kBorrowed = R"(
SELECT name, CASE WHEN relispartition THEN 'it is a partition of ' || (SELECT inhparent::regclass
    FROM pg_inherits WHERE inhrelid = id) ELSE 'its columns are those of the type ' || reloftype::regtype END
FROM ours JOIN pg_class ON pg_class.oid = id WHERE part = id AND (relispartition OR reloftype <> 0))";

// A table brings a type of its name, so an enum or a domain is in its way as well.
constexpr std::string_view kNames = R"(
SELECT relname, relkind IN ('r', 'p'), NULL FROM pg_class WHERE relnamespace = {0}
UNION ALL SELECT typname, false, NULL FROM pg_type WHERE typnamespace = {0} AND typtype IN ('d', 'e', 'r')
UNION ALL (SELECT relname, false, nspname FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
  WHERE {1} AND relnamespace <> {0} AND nspname = ANY (current_schemas(false)) AND nspname <> 'pg_catalog'
    AND relkind IN ('r', 'p', 'v', 'm', 'f') ORDER BY array_position(current_schemas(false), nspname)))";

void read_child(const Row& row, LiveTable& table) {
  Dependent* child = find_first(table.dependents, [&](const Dependent& other) {
    return other.kind == Kind::Child && other.object_name == row.view(1);
  });
  if (!child) {
    child = &table.dependents.emplace_back(
        Dependent{Kind::Child, "child table " + row.text(1), {}, row.text(1)});
  }
  if (row.is_null(2)) return;
  child->own_columns.push_back({{.name = row.text(2), .type = parse_type(row.view(3))}});
  child->own_columns.back().collation = row.view(4);
}

void read_setting(const Row& row, LiveTable& table) {
  if (LiveColumn* column = table.column(row.view(1))) {
    column->opaque.push_back({row.text(3), row.text(2)});
  }
}

void read_sequence(const Row& row, LiveTable& table) {
  LiveColumn* column = table.column(row.view(1));
  if (column && column->type.kind == TypeKind::Integer && column->default_value.is_none()) {
    column->sequence = row.view(2);
  }
}

void read_borrowed(const Row& row, LiveTable& table) { table.storage.column_source = row.view(1); }

void read_names(const Reader& reader, Catalog& catalog) {
  catalog.taken_names.clear();
  catalog.table_names.clear();
  for (const Row& row :
       reader.query(format(fmt::runtime(kNames), reader.schema_id, reader.follows_search_path))) {
    if (!row.is_null(2)) {
      catalog.schema_of_table.emplace(row.text(0), row.text(2));
      continue;
    }
    catalog.taken_names.push_back(row.text(0));
    if (row.flag(1)) catalog.table_names.push_back(row.text(0));
  }
}

void read_routine(const Row& row, LiveTable& table) {
  const std::string_view sql = row.view(2);
  if (!row.flag(4) && !mentions(sql, table.name)) return;
  Routine routine{row.text(1), user_of_text(table, Kind::Other, "", sql).columns, row.flag(3),
                  row.flag(4)};
  if (row.flag(5) && uses_table(sql, "postgres", table.name)) {
    table.storage.name_user = "trigger function " + routine.signature;
    routine.named_columns = columns_beside_row(sql, "postgres", routine.columns);
  }
  table.routines.push_back(std::move(routine));
}

void read_trigger_text(const Row& row, LiveTable& table) {
  if (row.flag(5)) table.storage.whole_row_test = row.view(1);
  if (compares_rows(row.view(2), "postgres") || compares_rows(row.view(6), "postgres")) {
    table.storage.row_comparer = row.view(1);
  }
  if (auto copy = row_copy_in(row.text(1), row.view(2), "postgres",
                              {table.name, row.text(3), row.text(4)})) {
    table.row_copies.push_back(std::move(*copy));
  }
  table.dependents.push_back(
      user_of_text(table, Kind::Naming, "function of the trigger " + row.text(1), row.view(2)));
  table.dependents.back().object_name = row.view(1);
}

void read_row_user(const Row& row, LiveTable& table) {
  table.storage.why_unalterable = format("a column of {} stores this table's rows", row.view(1));
}

void read_part(const Row& row, LiveTable& table) {
  if (row.flag(3)) table.storage.partitions.push_back({row.text(1), row.text(2)});
  if (row.flag(3) && row.flag(5)) table.storage.keyed_partition = row.view(2);
  table.storage.estimated_rows += row.number(4);
}

void read_user(const Row& row, LiveTable& table) {
  const std::string_view word = row.view(1);
  const Kind kind = word == "view"           ? Kind::View
                    : word == "trigger"      ? Kind::Trigger
                    : word == "naming"       ? Kind::Naming
                    : word == "not null"     ? Kind::NotNull
                    : word == "check"        ? Kind::Check
                    : word == "partitioning" ? Kind::Partitioning
                                             : Kind::Other;
  const Dependent user =
      word == "key" ? incoming_key(row.view(4), row.view(2), {})
                    : Dependent{.kind = kind, .label = row.text(2), .object_name = row.text(4)};
  // Each column has a row of its own, with the same description from PostgreSQL.
  Dependent* known = find_first(table.dependents,
                                [&](const Dependent& other) { return other.label == user.label; });
  if (!known) known = &table.dependents.emplace_back(user);
  if (!contains(known->columns, row.view(3))) known->columns.push_back(row.text(3));
}

}  // namespace

void read_details(const Reader& reader, Catalog& catalog, const DetailScope& scope) {
  read_names(reader, catalog);
  catalog.domains = read_domains(reader);
  read_rights(reader, catalog, scope);
  TableFinder found(tables_in(catalog, scope));
  // All is fetched first, so that a try that fails adds nothing twice.
  using Take = void (*)(const Row&, LiveTable&);
  std::vector<std::pair<Rows, Take>> results;
  const auto read = [&](std::string_view query, const Strings& tables, Take take) {
    if (tables.empty()) return;
    const std::string ours =
        format(fmt::runtime(kOurs), reader.schema_id, list_sql(tables, text_sql));
    results.emplace_back(reader.query(ours + std::string(query)), take);
  };
  const Strings all = found.names();
  read(kTriggerTexts, all, read_trigger_text);
  read(kRoutines, scope.tables, read_routine);
  read(kRowUsers, all, read_row_user);
  read(kParts, all, read_part);
  read(kUsers, all, read_user);
  read(kChildren, scope.tables, read_child);
  read(kSettings, scope.tables, read_setting);
  read(kSequences, scope.tables, read_sequence);
  read(kBorrowed, scope.tables, read_borrowed);
  const Replication replication = read_replication(reader);
  if (scope.online) read_job_details(reader, catalog, scope);
  for (const auto& [rows, take] : results) found.each(rows, take);
  replication.add_to(catalog, found);
  for (LiveTable* table : tables_in(catalog, scope)) {
    std::erase_if(table->dependents, [&](const Dependent& other) {
      const bool may_be_ours = other.kind == Kind::View || other.kind == Kind::Other ||
                               other.kind == Kind::Naming || other.kind == Kind::Trigger;
      return contains(other.label, kHelperPrefix) ||
             (may_be_ours && is_remade(other.object_name, catalog));
    });
  }
}

}  // namespace ts::postgres
