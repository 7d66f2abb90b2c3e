// What a table has or needs that no file can give it, for `pull` to list.
#include <fmt/core.h>

#include "dialects/postgres/ddl/types.hpp"
#include "dialects/postgres/engine.hpp"

namespace ts::postgres {
namespace {

// Each row has the table, and either words for people or an extension that it needs.
constexpr std::string_view kOpaque = R"(
WITH ours AS (SELECT relname::text AS name, oid AS id, * FROM pg_class
  WHERE relnamespace = {0} AND relname = ANY (ARRAY[{1}]::name[])),
columns AS (SELECT name, id, pg_attribute.* FROM ours JOIN pg_attribute ON attrelid = id
  WHERE attnum > 0 AND NOT attisdropped),
parts (name, class, part) AS (
  SELECT name, 'pg_class'::regclass, id FROM ours
  UNION ALL SELECT name, 'pg_class'::regclass, indexrelid FROM ours JOIN pg_index ON indrelid = id
  UNION ALL SELECT name, 'pg_attrdef'::regclass, own.oid FROM ours JOIN pg_attrdef AS own ON adrelid = id
  UNION ALL SELECT name, 'pg_constraint'::regclass, own.oid FROM ours JOIN pg_constraint AS own ON conrelid = id
  UNION ALL SELECT name, 'pg_type'::regclass, oid FROM columns JOIN pg_type ON oid = atttypid
    WHERE typtype = 'd')
SELECT DISTINCT name, 'the ' || pg_describe_object(used.refclassid, used.refobjid, 0)
  || ', which has to exist before the table', extname::text
FROM parts JOIN pg_depend AS used ON used.classid = class AND used.objid = part AND used.deptype = 'n'
  LEFT JOIN pg_type ON used.refclassid = pg_type.tableoid AND pg_type.oid = used.refobjid
  LEFT JOIN pg_depend AS member ON member.classid = used.refclassid AND member.deptype = 'e'
    AND member.objid = CASE WHEN typcategory = 'A' THEN typelem ELSE used.refobjid END
  LEFT JOIN pg_extension ON pg_extension.oid = member.refobjid
WHERE used.refobjid >= 16384 AND used.refclassid IN ('pg_proc'::regclass, 'pg_type'::regclass,
    'pg_opclass'::regclass, 'pg_collation'::regclass, 'pg_operator'::regclass, 'pg_ts_config'::regclass)
  AND (extname IS NOT NULL OR NOT COALESCE(typnamespace = {0} AND typtype IN ('d', 'e')
    AND used.refobjid IN (SELECT atttypid FROM columns), false))
UNION ALL
SELECT name, format('the sequence %s, from which %s takes its values', seqrelid::regclass, attname), NULL
FROM columns JOIN pg_attrdef AS own ON adrelid = id AND adnum = attnum
  JOIN pg_depend AS used ON classid = own.tableoid AND objid = own.oid
  JOIN pg_sequence ON refclassid = 'pg_class'::regclass AND seqrelid = refobjid
WHERE NOT attnotnull OR atttypid NOT IN (20, 21, 23) OR pg_get_expr(adbin, id) !~ '^nextval[(][^()]*[)]$'
  OR EXISTS (SELECT FROM pg_depend AS other JOIN pg_attrdef AS rival ON rival.oid = other.objid
    WHERE other.classid = used.classid AND other.refclassid = used.refclassid AND other.refobjid = seqrelid
      AND rival.oid <> own.oid AND rival.adrelid NOT IN (SELECT inhrelid FROM pg_inherits))
UNION ALL
SELECT name, format('the options of the sequence %s, of %s', seqrelid::regclass, attname), NULL
FROM columns JOIN pg_sequence ON seqrelid = pg_get_serial_sequence(id::regclass::text, attname)::regclass
WHERE (seqstart, seqincrement, seqmin, seqcache, seqcycle) <> (1, 1, 1, 1, false)
  OR seqmax NOT IN (32767, 2147483647, 9223372036854775807)
UNION ALL
SELECT name, option, NULL FROM ours, unnest(reloptions || ARRAY[
    CASE WHEN relpersistence = 'u' THEN 'UNLOGGED' END, CASE WHEN relrowsecurity THEN 'row security' END,
    CASE WHEN relreplident <> 'd' THEN 'REPLICA IDENTITY' END,
    (SELECT 'TABLESPACE ' || spcname FROM pg_tablespace WHERE pg_tablespace.oid = reltablespace),
    (SELECT 'INHERITS ' || min(inhparent::regclass::text) FROM pg_inherits WHERE inhrelid = id)]) AS option
WHERE option IS NOT NULL
UNION ALL
SELECT name, 'the partition ' || inhrelid::regclass, NULL
FROM ours JOIN pg_inherits ON inhparent = id WHERE relkind = 'p'
UNION ALL
SELECT name, 'the comment on the ' || pg_describe_object(class, part, 0), NULL
FROM parts JOIN pg_description ON classoid = class AND objoid = part WHERE part NOT IN (SELECT id FROM ours)
UNION ALL
SELECT name, 'the storage options of ' || attname, NULL FROM columns JOIN pg_type ON pg_type.oid = atttypid
WHERE attstorage <> typstorage OR attstattarget >= 0 OR attoptions::text ~ 'n_distinct'
  OR to_jsonb(columns) ->> 'attcompression' IN ('l', 'p')
UNION ALL
SELECT name, 'the ' || pg_describe_object(classid, objid, 0), NULL
FROM ours JOIN pg_depend ON refclassid = 'pg_class'::regclass AND refobjid = id AND deptype = 'a'
WHERE classid IN ('pg_rewrite'::regclass, 'pg_statistic_ext'::regclass) GROUP BY 1, 2
UNION ALL
SELECT name, format('%s of the constraint %s', pg_get_constraintdef(own.oid), conname), NULL
FROM ours JOIN pg_constraint AS own ON conrelid = id
WHERE contype IN ('p', 'u') AND pg_get_constraintdef(own.oid) ~ ' (NULLS NOT DISTINCT|INCLUDE|DEFERRABLE)'
ORDER BY 2)";

void read_fact(const Rows::Row& row, LiveTable& table) {
  if (row.is_null(2)) return table.opaque.push_back(row.text(1));
  if (!contains(table.extensions, row.view(2))) table.extensions.push_back(row.text(2));
}

}  // namespace

void read_opaque(const Reader& reader, const std::vector<LiveTable*>& tables) {
  TableFinder found(tables);
  found.each(reader.query(fmt::format(fmt::runtime(kOpaque), reader.schema_id,
                                      list_sql(found.names(), text_sql))),
             read_fact);
  for (LiveTable* table : tables) std::ranges::sort(table->extensions);
}

}  // namespace ts::postgres
