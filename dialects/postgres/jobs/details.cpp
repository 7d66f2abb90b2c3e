// What only a job has to know of a table: the parts that it makes anew, and what it cannot.
#include <fmt/core.h>

#include "dialects/jobs.hpp"
#include "dialects/postgres/ddl/types.hpp"
#include "dialects/postgres/engine.hpp"

namespace ts::postgres {
namespace {

using fmt::format;
using Row = Rows::Row;

// Each query follows this. With every name in quotes, the columns can be found in a definition.
constexpr std::string_view kJobTables = R"(SET LOCAL quote_all_identifiers = on;
WITH ours (name, id, schema) AS (
  SELECT relname, oid, relnamespace FROM pg_class WHERE relnamespace = {} AND relname = ANY (ARRAY[{}]::name[]))
)";

// pg_get_indexdef leaves out the tablespace, which goes before the condition.
constexpr std::string_view kIndexParts = R"(
SELECT name, relname, left(rest, length(rest) - length(tail))
    || COALESCE(' TABLESPACE ' || (SELECT quote_ident(spcname) FROM pg_tablespace WHERE oid = reltablespace), '') || tail,
  COALESCE((SELECT obj_description(oid, 'pg_constraint') FROM pg_constraint
            WHERE conrelid = id AND conindid = indexrelid AND contype IN ('p', 'u')),
           obj_description(indexrelid, 'pg_class')), indisvalid, indisclustered
FROM ours JOIN pg_index ON indrelid = id JOIN pg_class ON pg_class.oid = indexrelid,
  pg_get_indexdef(indexrelid) AS whole,
  substr(whole, strpos(whole, '.' || quote_ident(name) || ' USING ') + length(quote_ident(name)) + 2) AS rest,
  COALESCE(' WHERE ' || pg_get_expr(indpred, indrelid), '') AS tail ORDER BY relname)";

// The near end of a key is this table's, and the far end the other's.
constexpr std::string_view kConstraintParts = R"(
SELECT name, conname, pg_get_constraintdef(pg_constraint.oid), obj_description(pg_constraint.oid, 'pg_constraint'),
  convalidated, conrelid <> id, conrelid = confrelid,
  CASE WHEN relnamespace <> schema THEN (SELECT nspname FROM pg_namespace WHERE oid = relnamespace) END, relname,
  (SELECT string_agg(attname, E'\n' ORDER BY array_position(near, attnum)) FROM pg_attribute
   WHERE attrelid = id AND attnum = ANY (near)),
  (SELECT string_agg(attname, E'\n' ORDER BY array_position(far, attnum)) FROM pg_attribute
   WHERE attrelid = other AND attnum = ANY (far)),
  CASE WHEN conrelid = id THEN has_any_column_privilege(other, 'REFERENCES')
    ELSE pg_has_role(relowner, 'USAGE') AND relkind = 'r' END, other::regclass
FROM ours JOIN pg_constraint ON id IN (conrelid, confrelid) AND contype IN ('c', 'f') AND conparentid = 0,
  LATERAL (SELECT conkey, confkey, confrelid WHERE conrelid = id
           UNION ALL SELECT confkey, conkey, conrelid WHERE conrelid <> id) AS ends (near, far, other)
  LEFT JOIN pg_class ON pg_class.oid = other ORDER BY conname, relname)";

// The table, the column, and a statement around them: its start, what it names, and its end. Of a
// column's options only the documented ones are the user's: a server may keep its own there too.
// A privilege also has the members of its Grant.
constexpr std::string_view kSettingParts = R"(
SELECT name, attname, start, form, finish, (
    SELECT MIN(rolname) FROM pg_roles WHERE start = 'GRANT SELECT ' AND (taker = 0 OR pg_has_role(pg_roles.oid, taker, 'USAGE'))
      AND NOT has_table_privilege(pg_roles.oid, id, 'SELECT') AND NOT EXISTS (
        SELECT FROM pg_attribute AS other WHERE other.attrelid = id AND other.attnum > 0 AND NOT other.attisdropped
          AND NOT has_column_privilege(pg_roles.oid, id, other.attnum, 'SELECT'))),
  CASE WHEN giver <> (SELECT relowner FROM pg_class WHERE oid = id) AND NOT pg_has_role(session_user, giver,
    CASE WHEN current_setting('server_version_num')::int >= 160000 THEN 'SET' ELSE 'MEMBER' END)
    THEN pg_get_userbyid(giver) END, giver,
  EXISTS (SELECT FROM pg_policy WHERE polrelid = id AND starts_with(polname, 'pl_row_')
    AND starts_with(obj_description(oid, 'pg_policy'), pg_get_userbyid(taker) || E'\n'))
FROM ours JOIN pg_attribute ON attrelid = id AND attnum > 0 AND NOT attisdropped
  LEFT JOIN LATERAL (SELECT seq.*, deptype, relname, relacl FROM pg_depend JOIN pg_sequence AS seq ON seqrelid = objid
    JOIN pg_class ON pg_class.oid = objid WHERE classid = 'pg_class'::regclass AND refclassid = classid
      AND refobjid = id AND refobjsubid = attnum) AS owned ON true, LATERAL (
  SELECT 1, relname::text, 'identity', format('START %s INCREMENT %s MINVALUE %s CACHE %s%s%s', seqstart, seqincrement, seqmin, seqcache,
      CASE WHEN seqmax NOT IN (32767, 2147483647, 9223372036854775807) THEN ' MAXVALUE ' || seqmax END,
      CASE WHEN seqcycle THEN ' CYCLE' END), NULL::oid, NULL::oid WHERE deptype = 'i'
  UNION ALL SELECT 2, format('ALTER SEQUENCE %s OWNED BY ', seqrelid::regclass), 'dotted', '', NULL, NULL WHERE deptype = 'a'
  UNION ALL SELECT 3, '', 'alter', ' SET STATISTICS ' || attstattarget, NULL, NULL WHERE attstattarget >= 0
  UNION ALL SELECT 4, '', 'alter', format(' SET (%s)', option), NULL, NULL FROM unnest(attoptions) AS option
  WHERE starts_with(option, 'n_distinct')
  UNION ALL SELECT 5, format('GRANT %s ', privilege_type) || CASE WHEN is_sequence THEN 'ON SEQUENCE ' || seqrelid::regclass ELSE '' END,
    CASE WHEN is_sequence THEN 'plain' ELSE 'grant' END,
    format(' TO %s%s', CASE grantee WHEN 0 THEN 'PUBLIC' ELSE quote_ident(pg_get_userbyid(grantee)) END,
      CASE WHEN is_grantable THEN ' WITH GRANT OPTION' END), grantor, grantee
  FROM (VALUES (false, attacl), (true, CASE deptype WHEN 'i' THEN relacl END)) AS lists (is_sequence, acl), aclexplode(acl)
) AS settings (rank, start, form, finish, giver, taker) ORDER BY attnum, rank, start, finish)";

// The table, what stands in the way, and the column if it is in the way of one alone. 16 is UPDATE,
// and 3 is BEFORE for each row.
constexpr std::string_view kJobObstacles = R"(
SELECT name, why, attname FROM ours CROSS JOIN LATERAL (
  SELECT format('the publication %s would send the new column to subscribers that lack it', pubname), 0
  FROM pg_publication_tables WHERE tablename = name AND schemaname = (SELECT nspname FROM pg_namespace WHERE oid = schema)
  UNION ALL SELECT format(CASE WHEN tgname < '~' THEN 'filling the rows would set off the trigger %s'
      ELSE 'the trigger %s would fire after the one that fills the new column' END, tgname), 0
  FROM pg_trigger WHERE tgrelid = id AND NOT tgisinternal AND tgname !~ '^(~tablesync_|tg_(row|count|total)_.*_[0-9a-f]{10}$)' AND tgenabled <> 'D'
    AND (tgtype & 16 <> 0 AND tgattr = '' OR tgtype & 3 = 3 AND tgname >= '~')
  UNION ALL SELECT format('the rule %s would rewrite the UPDATE that fills the rows', rulename), 0
  FROM pg_rewrite WHERE ev_class = id AND ev_type = '2'
  UNION ALL SELECT 'the table inherits from another', 0 FROM pg_inherits WHERE inhrelid = id
  UNION ALL SELECT format('the statistics object %s uses it', stxname), refobjsubid
  FROM pg_depend JOIN pg_statistic_ext ON classid = 'pg_statistic_ext'::regclass AND pg_statistic_ext.oid = objid
  WHERE refclassid = 'pg_class'::regclass AND refobjid = id AND refobjsubid > 0
  UNION ALL SELECT format('the constraint %s cannot be built concurrently', conname), unnest(conkey)
  FROM pg_constraint WHERE conrelid = id AND (contype = 'x' OR contype IN ('p', 'u') AND condeferrable)
) AS found (why, number) LEFT JOIN pg_attribute ON attrelid = id AND attnum = number ORDER BY why)";

constexpr std::string_view kSizes = R"(
SELECT name, (SELECT SUM(GREATEST(relpages::bigint * current_setting('block_size')::int, pg_relation_size(oid)))
  FROM pg_class WHERE oid = id OR oid IN (SELECT indexrelid FROM pg_index WHERE indrelid = id)) FROM ours)";

ColumnText text_in(std::string_view sql, const LiveTable& table) {
  return column_text(sql, table, text_sql);
}

void read_index_part(const Row& row, LiveTable& table) {
  if (is_helper_name(row.view(1))) return;
  const ColumnText text = text_in(row.view(2), table);
  table.parts.push_back({ObjectDdl::Kind::Index, row.text(1), text.columns, text, row.text(3),
                         row.flag(4), row.flag(5)});
}

// What follows "FOREIGN KEY (...) REFERENCES table(...)".
std::string_view actions_in(std::string_view definition) {
  int lists = 0;
  for (const SqlToken& token : sql_tokens(definition, "postgres")) {
    if (token.is(")") && ++lists == 2) return definition.substr(token.end() - definition.data());
  }
  return "";
}

void read_key_clone(const ObjectDdl& key, LiveTable& table, const Row& row) {
  if (!key.relies_on(names_of(table.helpers))) return;
  table.helpers.push_back({Helper::Kind::Constraint, key.name, job_of(key.name), key.valid,
                           row.flag(5) ? row.text(12) : ""});
}

void read_constraint_part(const Row& row, LiveTable& table) {
  constexpr std::string_view kNotValid = " NOT VALID";
  std::string_view definition = row.view(2);
  if (definition.ends_with(kNotValid)) definition.remove_suffix(kNotValid.size());
  ObjectDdl part{.kind = ObjectDdl::Kind::Check,
                 .name = row.text(1),
                 .columns = split(row.view(9), '\n'),
                 .comment = row.text(3),
                 .valid = row.flag(4)};
  if (row.is_null(8)) {
    part.text = text_in(definition, table);
    if (!is_helper_name(part.name)) table.parts.push_back(std::move(part));
    return;
  }
  part.kind = row.flag(5) ? ObjectDdl::Kind::IncomingKey : ObjectDdl::Kind::ForeignKey;
  part.text = text_in(actions_in(definition), row.flag(5) ? LiveTable() : table);
  part.is_loop = row.flag(6);
  part.schema = row.view(7);
  part.table = row.view(8);
  part.far_columns = split(row.view(10), '\n');
  if (is_helper_name(part.name)) return read_key_clone(part, table, row);
  if (!row.flag(11)) {
    table.job_obstacles.push_back(
        {JobObstacle::Scope::Column,
         format("its foreign key {} cannot be made anew, since {}", part.name,
                row.flag(5) ? part.table + " is partitioned, or belongs to another role"
                            : "the role lacks the privilege REFERENCES on " + part.table),
         part.columns});
  }
  table.parts.push_back(std::move(part));
}

void read_setting_part(const Row& row, LiveTable& table) {
  const std::string column = row.text(1);
  const std::string start = row.text(2);
  const std::string finish = row.text(4);
  const std::string_view form = row.view(3);
  if (form == "identity") {
    return table.parts.push_back({ObjectDdl::Kind::Identity, start, {column}, {{finish}}});
  }
  ColumnText text{{start + finish}};
  if (form == "dotted") text = {{start, ".", finish}, {"", column}};
  if (form == "alter") text = {{"ALTER TABLE ", " ALTER COLUMN ", finish}, {"", column}};
  if (form == "grant") text = {{start + "(", ") ON ", finish}, {column, ""}};
  table.parts.push_back({ObjectDdl::Kind::Setting, "", {column}, std::move(text)});
  if (!row.is_null(7)) table.parts.back().grant = Grant{row.text(5), row.text(6), row.flag(8)};
}

void read_job_obstacle(const Row& row, LiveTable& table) {
  const bool is_set_off =
      row.view(1).starts_with("filling ") || row.view(1).starts_with("the rule ");
  table.job_obstacles.push_back(
      row.is_null(2) ? JobObstacle{JobObstacle::Scope::Fill, row.text(1), {}, is_set_off}
                     : JobObstacle{JobObstacle::Scope::Column, row.text(1), {row.text(2)}});
}

}  // namespace

void read_job_details(const Reader& reader, Catalog& catalog, const DetailScope& scope) {
  if (scope.tables.empty()) return;
  const std::string ours =
      format(fmt::runtime(kJobTables), reader.schema_id, list_sql(scope.tables, text_sql));
  // All is fetched first, so that a try that fails adds nothing twice.
  std::vector<Rows> rows;
  for (const auto query : {kIndexParts, kConstraintParts, kSettingParts, kJobObstacles, kSizes}) {
    rows.push_back(reader.query(ours + std::string(query)));
  }
  TableFinder found(catalog);
  found.each(rows[0], read_index_part);
  found.each(rows[1], read_constraint_part);
  found.each(rows[2], read_setting_part);
  found.each(rows[3], read_job_obstacle);
  found.each(rows[4],
             [](const Row& row, LiveTable& table) { table.storage.bytes = row.number(1); });
}

}  // namespace ts::postgres
