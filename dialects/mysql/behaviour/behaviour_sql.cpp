#include "dialects/mysql/behaviour/behaviour_sql.hpp"

#include <fmt/core.h>

#include "dialects/mysql/ddl/trigger_rows.hpp"
#include "dialects/mysql/ddl/types.hpp"
#include "dialects/mysql/jobs/name_pair.hpp"
#include "dialects/triggers.hpp"

namespace ts::mysql {
namespace {

using fmt::format;

// The catalog gives any other string back with other escapes, or without its emoji.
std::string lasting_text_sql(std::string_view text) {
  const bool is_plain =
      !has_any(text, [](char c) { return c < ' ' || c > '~' || c == '\'' || c == '\\'; });
  return is_plain ? text_sql(text) : hex_sql(text);
}

std::string lasting_condition_sql(const Expression& condition, const ColumnSql& column) {
  return condition_sql(condition, column, lasting_text_sql);
}

// A view compares in a column's own collation, which only a literal adopts. A trigger compares
// bytes, and cannot have this form: the catalog gives its body back without the `_utf8mb4`.
std::string view_condition_sql(const Expression& condition, const ColumnSql& column) {
  return condition_sql(condition, column, [](std::string_view text) {
    const std::string sql = lasting_text_sql(text);
    return sql.starts_with('\'') ? sql : format("_utf8mb4 X'{}'", to_hex(text));
  });
}

// A pattern that is anchored at the end would be tried at every character.
std::string trimmed_sql(const std::string& value, const Trim& trim) {
  std::string pattern = "^[";
  for (const char32_t c : kWhitespace) pattern += format("\\x{{{:X}}}", static_cast<unsigned>(c));
  const auto without_start = [blanks = hex_sql(pattern + "]+")](const std::string& text) {
    return format("REGEXP_REPLACE({} COLLATE utf8mb4_bin, {}, '')", text, blanks);
  };
  std::string sql = format("CONVERT({} USING utf8mb4)", value);
  if (trim.start) sql = without_start(sql);
  return trim.end ? format("REVERSE({})", without_start(format("REVERSE({})", sql))) : sql;
}

std::string now_sql(const ColumnType& type) {
  return default_sql({.type = native_type(type), .default_value = {Default::Kind::Now}});
}

// MESSAGE_TEXT takes no expression.
std::string refusal_sql(std::string_view message) {
  return format(
      "BEGIN\n  DECLARE message TEXT CHARACTER SET utf8mb4 DEFAULT {};\n  SIGNAL SQLSTATE '45000' "
      "SET "
      "MESSAGE_TEXT = message;\nEND;",
      lasting_text_sql(message));
}

std::string pairing_statement(const LiveColumn& old, const std::string& new_name, Write write) {
  return pairing_sql(old, new_name, write == Write::Insert, lasting_text_sql) + ";";
}

// MariaDB's JSON is text, which a function takes for a string unless it comes from another.
std::string json_value_sql(const std::string& value, const ColumnType& type) {
  if (type.kind == TypeKind::Boolean) {
    return format("JSON_EXTRACT(CASE {} <> 0 WHEN 1 THEN 'true' WHEN 0 THEN 'false' END, '$')",
                  value);
  }
  if (type.kind == TypeKind::Binary) return format("HEX({})", value);
  return type.kind == TypeKind::Json ? format("JSON_EXTRACT({}, '$')", value) : value;
}

Strings arguments_of(const std::vector<std::pair<std::string, std::string>>& members) {
  Strings arguments;
  for (const auto& [name, value] : members) append(arguments, {lasting_text_sql(name), value});
  return arguments;
}

std::string json_object_sql(const std::vector<std::pair<std::string, std::string>>& members) {
  return format("JSON_OBJECT({})", join(arguments_of(members), ", "));
}

// MariaDB refuses members of two binary collations, such as an `_id` and JSON, unless one is named.
// It gives NULL for an object that is larger than max_allowed_packet. The subquery then fails, as
// MySQL does by itself.
std::string whole_object_sql(const std::vector<std::pair<std::string, std::string>>& members) {
  Strings arguments = arguments_of(members);
  if (!arguments.empty()) {
    arguments.front() = format("CONVERT({} USING utf8mb4) COLLATE utf8mb4_bin", arguments.front());
  }
  return format("JSON_EXTRACT(COALESCE(JSON_OBJECT({}), (SELECT NULL UNION ALL SELECT NULL)), '$')",
                join(arguments, ", "));
}

// Neither form takes an order, so each has that of the index.
std::string mysql_array_sql(const std::string& item, const std::string& source,
                            const std::string& /*key*/) {
  return format("COALESCE((SELECT JSON_ARRAYAGG({})\n    {}), JSON_ARRAY())", item, source);
}

// MariaDB cuts JSON_ARRAYAGG at the reader's group_concat_max_len, and JSON_OBJECTAGG only where it
// is copied to a temporary table. REPEAT has no known length, and so makes that column a LONGTEXT.
std::string mariadb_array_sql(const std::string& item, const std::string& source,
                              const std::string& key) {
  return format(
      "JSON_EXTRACT((SELECT IF(COUNT(*) > 0, JSON_EXTRACT(JSON_OBJECTAGG(HEX({}), {}), '$.*'),\n"
      "      REPEAT('[]', COUNT(*) + 1))\n    {}), '$')",
      key, item, source);
}

// Tells a parent's trigger that the UPDATE is one of ours. It holds the time of the statement, so
// it means nothing after an error has left it set.
constexpr std::string_view kCountingFlag = "@tablesync_counting";

Strings flagged_counting(const TriggerWriter& writer, Write write) {
  Strings statements = {format("SET {} = NOW(6);", kCountingFlag)};
  append(statements, writer.counting(write));
  statements.push_back(format("SET {} = NULL;", kCountingFlag));
  return statements;
}

// The foreign key by which a total's children point at their parent, if the database has one.
const ForeignKey* key_of_children(const Counter& total, const Subject& subject) {
  const LiveTable* child = find_named(subject.children, total.child);
  return !child ? nullptr : find_first(child->foreign_keys, [&](const ForeignKey& key) {
    return leads_to_parent(key, total, subject.schema);
  });
}

// Whether REPLACE of a parent takes its children away, which sets off none of their triggers.
bool is_emptied_by_replace(const Counter& total, const Subject& subject) {
  const ForeignKey* key = key_of_children(total, subject);
  return key && key->on_delete != OnDelete::Restrict;
}

// It locks nothing: two transactions that each added a parent and then its child would deadlock on
// the gap.
std::string unlocked_count_sql(const TriggerWriter& writer, const Counter& total) {
  return format("SELECT COUNT(*) INTO total {};",
                writer.children(total, "= " + writer.fresh(total.key)));
}

// A generated id is still 0 here.
Strings first_total(const TriggerWriter& writer, const Counter& total, const Subject& subject) {
  Strings statements = {unlocked_count_sql(writer, total)};
  if (is_emptied_by_replace(total, subject)) {
    statements.push_back(conditional_sql(
        "total > 0 AND @@foreign_key_checks",
        {format("SELECT IF(COUNT(*) > 0, 0, total) INTO total FROM {0} AS {1} WHERE {1}.{2} = {3};",
                quote(total.table), quote(total.table + "~1"), quote(total.key),
                writer.fresh(total.key))}));
  }
  if (subject.table.column(total.key)->generates_ids) {
    statements = {"SET total = 0;", conditional_sql(writer.fresh(total.key) + " <> 0", statements)};
  }
  append(statements, writer.setting(total, "total"));
  return statements;
}

// MySQL 9.7 may overwrite the parent instead, and leave its children. Nothing tells that
// beforehand.
std::string replace_check(const TriggerWriter& writer, const Counter& total) {
  const std::string refusal =
      refusal_sql("REPLACE would make a counter wrong; use INSERT ... ON DUPLICATE KEY UPDATE");
  return conditional_sql(
      writer.fresh(total.column) + " = 0",
      {unlocked_count_sql(writer, total), conditional_sql("total > 0", {refusal})});
}

// A key that takes the children along to the parent's new one sets off none of their triggers.
std::string later_total(const TriggerWriter& writer, const Counter& total, const Subject& subject) {
  const bool loses_children = has_any(find_named(subject.schema.tables, total.child)->foreign_keys,
                                      [&](const ForeignKey& key) {
                                        return leads_to_parent(key, total, subject.schema) &&
                                               on_update_of(key) == OnDelete::SetNull;
                                      });
  std::string keys = writer.fresh(total.key);
  if (key_of_children(total, subject) && !loses_children) {
    keys += format(", IF(@@foreign_key_checks, {}, NULL)", writer.old(total.key));
  }
  Strings statements = {format("SELECT COUNT(*) INTO total {} LOCK IN SHARE MODE;",
                               writer.children(total, format("IN ({})", keys)))};
  append(statements, writer.setting(total, "total"));
  Strings inputs = writer.names_of(total);
  inputs.push_back(total.key);
  return conditional_sql(writer.changes(inputs), statements);
}

ManagedObjects total_triggers(const TriggerWriter& writer, const Subject& subject, Flavor flavor) {
  Strings inserting;
  Strings checking;
  Strings updating;
  for (const Counter& total : subject.table.behaviour->triggers.totals) {
    append(inserting, first_total(writer, total, subject));
    if (flavor == Flavor::Mysql && is_emptied_by_replace(total, subject)) {
      checking.push_back(replace_check(writer, total));
    }
    updating.push_back(later_total(writer, total, subject));
  }
  if (updating.empty()) return {};
  ManagedObjects objects;
  const auto add = [&](std::string_view timing, Write write, Strings statements) {
    statements.insert(statements.begin(), "DECLARE total BIGINT;");
    objects.push_back(writer.trigger(kTotalGroup, timing, write, statements));
  };
  add("BEFORE", Write::Insert, inserting);
  if (!checking.empty()) add("AFTER", Write::Insert, checking);
  add("BEFORE", Write::Update,
      {conditional_sql(format("{} IS NULL AND NOT ({} <=> NOW(6))", kBackfillFlag, kCountingFlag),
                       updating)});
  return objects;
}

Strings recounting(const TriggerWriter& writer, const LiveTable& table, Flavor flavor) {
  Strings statements = flagged_counting(writer, Write::Update);
  if (flavor == Flavor::Mariadb && table.primary_key()) {
    std::vector<Column> columns;
    for (const std::string& name : writer.counted_by()) {
      columns.push_back({.name = name, .type = writer.type_of(name)});
    }
    statements = {conditional_sql("NOT " + is_unwritten_sql(table, columns), statements)};
  }
  return {conditional_sql(writer.changes(writer.counted_by()), statements)};
}

}  // namespace

OnDelete on_update_of(const ForeignKey& key) {
  return key.rules ? parse_on_delete(key.rules->on_update) : OnDelete::Restrict;
}

// The key may still have the names from before a rename.
bool leads_to_parent(const ForeignKey& key, const Counter& counter, const Schema& schema) {
  const auto is = [](const std::string& name, const auto& declared) {
    return equal_ignoring_case(name, declared.name) || name == declared.other_names.renamed_from;
  };
  const DeclaredTable& parent = *find_named(schema.tables, counter.table);
  const DeclaredColumn& by = *find_named(schema.tables, counter.child)->column(counter.by);
  for (std::size_t i = 0; i < key.columns.size(); ++i) {
    if (is(key.columns[i], by) && is(key.target_columns[i], *parent.column(counter.key))) {
      return is(key.target_table, parent);
    }
  }
  return false;
}

ManagedObjects triggers_of(const Subject& subject, Flavor flavor) {
  const Triggers& triggers = subject.table.behaviour->triggers;
  const TriggerWriter writer(
      subject, {quote, differs_sql, "SET {0} = {1};", trimmed_sql, now_sql, lasting_condition_sql,
                refusal_sql, pairing_statement, is_null_sql, kNullRefusal});
  ManagedObjects objects;
  for (const Write write : kWrites) {
    Strings statements = writer.before(write);
    if (statements.empty()) continue;
    if (write == Write::Update) {
      statements = {conditional_sql(format("{} IS NULL", kBackfillFlag), statements)};
    }
    objects.push_back(writer.trigger(kRowGroup, "BEFORE", write, statements));
  }
  for (const Write write : kWrites) {
    if (triggers.counters.empty()) break;
    // Two writers that both held the foreign key's shared lock on a parent would deadlock.
    Strings locks = writer.parent_locks(write, "SELECT COUNT(*) INTO parents", "FOR UPDATE");
    locks.insert(locks.begin(), "DECLARE parents BIGINT;");
    ManagedObject locking = writer.trigger(kCountGroup, "BEFORE", write, locks);
    if (write == Write::Delete) locking.kind = ManagedObject::Kind::Marker;
    objects.push_back(named(std::move(locking), kCountGroup, "lock"));
    objects.push_back(writer.trigger(kCountGroup, "AFTER", write,
                                     write == Write::Update
                                         ? recounting(writer, subject.live, flavor)
                                         : flagged_counting(writer, write)));
  }
  append(objects, total_triggers(writer, subject, flavor));
  if (!triggers.archive.empty()) {
    objects.push_back(writer.trigger(kArchiveGroup, "AFTER", Write::Delete, {writer.archiving()}));
  }
  return objects;
}

ViewStyle view_style(Flavor flavor) {
  const bool is_mysql = flavor == Flavor::Mysql;
  return {quote, view_condition_sql, json_value_sql, is_mysql ? json_object_sql : whole_object_sql,
          is_mysql ? mysql_array_sql : mariadb_array_sql};
}

}  // namespace ts::mysql
