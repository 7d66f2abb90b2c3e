#include <fmt/core.h>

#include "dialects/jobs.hpp"
#include "dialects/postgres/behaviour/behaviour.hpp"
#include "dialects/postgres/catalog/domains.hpp"
#include "dialects/postgres/ddl/types.hpp"
#include "schema/lists.hpp"

namespace ts::postgres {
namespace {

using fmt::format;
using Row = Rows::Row;

// Each query takes the tables' numbers as {0}. None locks a table, as pg_get_expr would if it were
// told the table, so a boot does not queue behind someone's ALTER.

constexpr std::string_view kColumns = R"(
SELECT attrelid, attnum, attname, format_type(atttypid, atttypmod), attnotnull,
  CASE WHEN attgenerated = '' THEN pg_get_expr(adbin, 0) END, attidentity, attgenerated,
  CASE WHEN attcollation NOT IN (0, 100) THEN attcollation::regcollation::text END
FROM pg_attribute LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum AND adrelid = ANY ({0})
WHERE attrelid = ANY ({0}) AND attnum > 0 AND NOT attisdropped ORDER BY attrelid, attnum)";

constexpr std::string_view kComments = R"(
SELECT objoid, objsubid, description FROM pg_description
WHERE objoid = ANY ({0}) AND classoid = 'pg_class'::regclass)";

// 403 is the B-tree. A collation or an operator class of its own makes an index special, too.
// {1} is true where NULLs count as equal.
constexpr std::string_view kIndexes = R"(
SELECT indrelid, relname, indkey, indoption, indisunique, indisprimary, indisvalid,
  indpred IS NOT NULL OR indexprs IS NOT NULL OR relam <> 403 OR indnatts <> indnkeyatts
    OR indisexclusion OR NOT indimmediate OR {1}
    OR NOT indclass::oid[] <@ ARRAY(SELECT oid FROM pg_opclass WHERE opcdefault AND opcmethod = 403),
  EXISTS (SELECT FROM pg_constraint WHERE conrelid = indrelid AND conindid = indexrelid AND contype = 'u'),
  indisreplident, indisclustered
FROM pg_index JOIN pg_class ON oid = indexrelid WHERE indrelid = ANY ({0}))";

// PostgreSQL 18 has NOT ENFORCED constraints, in a column that older ones lack, and a NOT NULL that
// is NOT VALID. A foreign key whose triggers are disabled is not enforced either, and the same flag
// tells of a pair that lacks its trigger.
constexpr std::string_view kConstraints = R"(
SELECT conrelid, conname, contype, convalidated, array_to_string(conkey, ' '), confdeltype::text,
  CASE WHEN relnamespace = connamespace THEN relname ELSE confrelid::regclass::text END,
  (SELECT string_agg(attname, E'\n' ORDER BY array_position(confkey, attnum)) FROM pg_attribute
   WHERE attrelid = confrelid AND attnum = ANY (confkey)),
  (NOT convalidated AND to_jsonb(pg_constraint) @> '{{"conenforced": false}}') OR (contype = 'f'
    AND EXISTS (SELECT FROM pg_trigger WHERE tgconstraint = pg_constraint.oid AND tgenabled IN ('D', 'R')))
    OR (contype = 'c' AND starts_with(conname, '~tablesync_old_')
      AND NOT EXISTS (SELECT FROM pg_trigger WHERE tgrelid = conrelid AND tgname = conname AND tgenabled IN ('A', 'O')))
FROM pg_constraint LEFT JOIN pg_class ON pg_class.oid = confrelid
WHERE conrelid = ANY ({0}) AND conparentid = 0 AND (contype IN ('c', 'f') OR contype = 'n' AND NOT convalidated))";

// These follow in the same columns, where a table has a serial column or a trigger. The type is 's'
// for a sequence that is no bigint, with its bytes, and 'r' for another table that has one of our
// keys to this one.
constexpr std::string_view kShortSequences = R"(
UNION ALL SELECT adrelid, NULL, 's', true, adnum::text, CASE seqmax WHEN 32767 THEN '2' ELSE '4' END, NULL, NULL, false
FROM pg_attrdef JOIN pg_depend ON classid = pg_attrdef.tableoid AND objid = pg_attrdef.oid
  JOIN pg_sequence ON refclassid = 'pg_class'::regclass AND seqrelid = refobjid
WHERE adrelid = ANY ({0}) AND (seqtypid, seqmax) IN ((21, 32767), (23, 2147483647)) AND NOT seqcycle)";

constexpr std::string_view kReferrers = R"(
UNION ALL SELECT tgrelid, (SELECT relname FROM pg_class WHERE oid = tgconstrrelid), 'r', true, NULL, NULL, NULL, NULL, false
FROM pg_trigger WHERE tgrelid = ANY ({0}) AND tgconstrrelid <> ALL ({0}) AND EXISTS (SELECT FROM pg_constraint
  WHERE oid = tgconstraint AND confrelid = tgrelid AND conparentid = 0 AND conname ~ '^fk_.*_[0-9a-f]{{10}}$'))";

// A table, and where each of its columns' numbers stands; dropped columns leave gaps.
struct Found {
  LiveTable table;
  std::vector<std::size_t> positions{};
  std::vector<NamePair> unfilled{};
  Strings referrers{};

  LiveColumn* column(std::int64_t number) {
    const bool is_known = number > 0 && number <= static_cast<std::int64_t>(positions.size());
    return is_known && positions[number - 1] > 0 ? &table.columns[positions[number - 1] - 1]
                                                 : nullptr;
  }

  Strings names(std::string_view numbers) {
    Strings found;
    for (const std::string& number : split(numbers, ' ')) {
      const LiveColumn* named = column(parse_integer(number).value_or(0));
      found.push_back(named ? named->name : "");
    }
    return found;
  }
};

void read_column(const Row& row, Found& found) {
  LiveColumn& column = found.table.columns.emplace_back();
  found.positions.resize(row.number(1));
  found.positions.back() = found.table.columns.size();
  column.name = row.view(2);
  column.type = parse_type(row.view(3));
  column.nullable = !row.flag(4);
  column.generates_ids = row.view(6) == "d";
  if (row.view(6) == "a") column.ids = IdStyle::Always;
  column.computed = !row.view(7).empty();
  column.is_virtual = row.view(7) == "v";
  column.collation = row.view(8);
  const std::string_view value = row.view(5);
  if (value.starts_with("nextval('")) {
    std::size_t at = value.find('\'');
    column.generates_ids = true;
    column.serial_sequence = read_quoted(value, at, false).value_or("");
  } else if (!row.is_null(5)) {
    column.default_value = parse_default(value, column.type);
  }
}

void read_comment(const Row& row, Found& found) {
  if (row.number(1) == 0) found.table.comment = row.view(2);
  if (LiveColumn* column = found.column(row.number(1))) column->comment = row.view(2);
}

void read_index(const Row& row, Found& found) {
  Index index{.name = row.text(1),
              .unique = row.flag(4),
              .primary = row.flag(5),
              .special = row.flag(7),
              .valid = row.flag(6),
              .is_constraint = row.flag(8),
              .is_replica_identity = row.flag(9)};
  index.included = found.names(row.view(2));
  for (const std::string& options : split(row.view(3), ' ')) {  // one for each part
    index.parts.push_back({index.included.front(), parse_integer(options).value_or(0) % 2 == 1});
    index.included.erase(index.included.begin());
  }
  if (row.flag(10)) index.needed_by = "order for CLUSTER";
  if (index.is_replica_identity) index.needed_by = "replica identity";
  found.table.indexes.push_back(std::move(index));
}

// A pair's check names its two columns, of which the new one was added last. It is valid once
// that one is filled.
void read_pair(const Row& row, Found& found) {
  Strings names = found.names(row.view(4));
  const Strings numbers = split(row.view(4), ' ');
  if (names.size() != 2) return;
  if (parse_integer(numbers[0]) > parse_integer(numbers[1])) std::swap(names[0], names[1]);
  (row.flag(3) ? found.table.pairs : found.unfilled)
      .push_back({names[0], names[1], row.text(1), !row.flag(8)});
}

bool has_serial(const LiveTable& table) {
  return has_any(table.columns,
                 [](const LiveColumn& column) { return !column.serial_sequence.empty(); });
}

LiveTable without_helpers(Found found) {
  LiveTable& table = found.table;
  for (const NamePair& pair : table.pairs) erase_named(table.checks, pair.job);
  for (const NamePair& pair : found.unfilled) {
    set_column_aside(table, pair.new_name, pair.job, false);
  }
  set_helpers_aside(table);
  return std::move(table);
}

void read_constraint(const Row& row, Found& found) {
  const bool enforced = !row.flag(8);
  const bool valid = row.flag(3) && enforced;
  if (row.view(2) == "c") {
    if (row.view(1).starts_with("~tablesync_old_")) {
      read_pair(row, found);
      return found.table.checks.push_back({.name = row.text(1), .valid = row.flag(3)});
    }
    return found.table.checks.push_back(
        {.name = row.text(1), .valid = valid, .enforced = enforced});
  }
  if (row.view(2) == "r") return found.referrers.push_back(row.text(1));
  if (row.view(2) == "s") {
    LiveColumn* column = found.column(row.number(4));
    if (column && column->generates_ids && column->type.kind == TypeKind::Integer) {
      column->sequence_bytes = static_cast<int>(row.number(5));
    }
    return;
  }
  if (row.view(2) == "n") {
    if (LiveColumn* column = found.column(row.number(4))) {
      column->nullable = column->refuses_null = true;
    }
    return;
  }
  const std::string_view action = row.view(5);
  found.table.foreign_keys.push_back({.name = row.text(1),
                                      .columns = found.names(row.view(4)),
                                      .target_table = row.text(6),
                                      .target_columns = split(row.view(7), '\n'),
                                      .on_delete = action == "c"   ? OnDelete::Cascade
                                                   : action == "n" ? OnDelete::SetNull
                                                   : action == "d" ? OnDelete::SetDefault
                                                                   : OnDelete::Restrict,
                                      .valid = valid,
                                      .enforced = enforced});
}

}  // namespace

Catalog read_catalog(const Reader& reader, const Strings& tables) {
  std::map<std::int64_t, Found> found;
  Strings numbers;
  bool has_managed = false;
  bool has_triggers = false;
  for (const Row& row : reader.query(format(
           "SELECT oid, relname, relkind, relnatts, {}, relhastriggers FROM pg_class WHERE "
           "relnamespace = {} AND relname = ANY (ARRAY[{}]::name[]) AND relkind IN ('r', 'p', 'v', "
           "'m', 'f')",
           any_managed_sql(reader.schema_id), reader.schema_id, list_sql(tables, text_sql)))) {
    has_managed = row.flag(4);
    has_triggers = has_triggers || row.flag(5);
    const std::string_view kind = row.view(2);
    const Storage storage{.is_view = kind != "r" && kind != "p", .partitioned = kind == "p"};
    found.emplace(row.number(0), Found{{{.name = row.text(1)}, storage}});
    found.at(row.number(0)).table.columns.reserve(row.number(3));
    numbers.push_back(row.text(0));
  }
  Catalog catalog;
  if (found.empty()) {
    read_managed(reader, catalog);  // the files may have lost all their earlier tables
    return catalog;
  }
  const std::string list = format("'{{{}}}'::oid[]", join(numbers, ","));
  const std::string_view equal_nulls = reader.version >= 150000 ? "indnullsnotdistinct" : "false";
  const auto read = [&](std::string_view query, void (*take)(const Row&, Found&)) {
    for (const Row& row : reader.query(format(fmt::runtime(query), list, equal_nulls))) {
      take(row, found.at(row.number(0)));
    }
  };
  read(kColumns, read_column);
  read(kComments, read_comment);
  read(kIndexes, read_index);
  std::string constraints(kConstraints);
  if (has_any(found, [](const auto& item) { return has_serial(item.second.table); })) {
    constraints += kShortSequences;
  }
  if (has_triggers) constraints += kReferrers;
  read(constraints, read_constraint);
  for (auto& [number, item] : found) {
    append(catalog.referrers, item.referrers);
    catalog.tables.push_back(without_helpers(std::move(item)));
  }
  if (has_managed) read_managed(reader, catalog);
  const auto archives = [](const ManagedObject& object) {
    return group_of(object) == kArchiveGroup;
  };
  if (has_any(catalog.managed, archives)) catalog.domains = read_domains(reader);
  list_managed(catalog);
  return catalog;
}

}  // namespace ts::postgres
