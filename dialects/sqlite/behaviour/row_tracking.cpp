#include "dialects/sqlite/behaviour/row_tracking.hpp"

#include <fmt/core.h>

#include <set>

#include "dialects/sqlite/ddl/types.hpp"
#include "schema/sql/fragment.hpp"

namespace ts::sqlite {
namespace {

using fmt::format;

// In brackets, since `references_of` takes a name in quotes for a declared table.
std::string notes_sql() { return format("[{}]", kNotesTable); }

// It stands while a child's trigger changes the counters.
std::string counting_note(const std::string& child) { return text_sql("counting " + child); }

// Most writes have no use for a body, whose temporary tables take long to open even if empty.
ManagedObject only_when(const std::string& condition, ManagedObject trigger) {
  trigger.body = format("WHEN {}\n{}", condition, trigger.body);
  trigger.name = name_for_text(trigger);
  return trigger;
}

// REPLACE deletes the rows in its way with no trigger, unless the writer has recursive_triggers on.
// A BEFORE trigger cannot tell it from IGNORE or an upsert, so it only notes their values. The
// AFTER trigger runs only if the write has happened, and acts on the notes.
class RowsInTheWay {
 public:
  RowsInTheWay(const Subject& subject, const TriggerWriter& writer, std::string_view group,
               Write write)
      : writer_(writer),
        group_(group),
        table_(subject.table.name),
        key_(subject.table.primary_key()->first()),
        write_(write),
        topic_(text_sql(format("{} {} {}", group, sql_of(write), table_))) {
    add_conflict({{double_quote(key_)}}, subject);
    for (const Index& index : subject.live.indexes) {
      if (!index.unique) continue;
      add_conflict(terms_of_index(!index.clause.empty()
                                      ? index.clause
                                      : format("({})", list_sql(index.columns(), double_quote)),
                                  "sqlite"),
                   subject);
    }
  }

  // Of a row that is in the way.
  std::string stored(const std::string& column) const {
    return double_quote(table_ + "~1") + "." + double_quote(column);
  }

  Strings stored(Strings columns) const {
    for (std::string& column : columns) column = stored(column);
    return columns;
  }

  // Each is a row of the notes, with its place in the list.
  ManagedObject noting(const Strings& noted) const {
    Strings values;
    Strings places;
    for (std::size_t place = 0; place < noted.size(); ++place) {
      values.push_back(format("WHEN {} THEN {}", place, noted[place]));
      places.push_back(format("({})", place));
    }
    const std::string insert = format(
        "INSERT INTO {} SELECT {}, {}, places.column1,\n  CASE places.column1 {} END\n"
        "  {} CROSS JOIN (VALUES {}) AS places\n  WHERE {};",
        notes_sql(), topic_, stored(key_), join(values, " "), from_table(), join(places, ", "),
        is_in_the_way());
    return only_when(on_new_key(format("(EXISTS (SELECT 1 {}) OR EXISTS (SELECT 1 {} WHERE {}))",
                                       notes(), from_table(), is_in_the_way())),
                     writer_.trigger(group_, "BEFORE", write_, {forgetting(), insert}));
  }

  // "FROM ... WHERE ...", for the notes of this write.
  std::string notes() const {
    return format("FROM {} AS note WHERE note.topic = {}", notes_sql(), topic_);
  }

  std::string has_notes() const { return on_new_key(format("EXISTS (SELECT 1 {})", notes())); }

  // True for a note whose row has gone, or has given its key to the new one.
  std::string is_replaced() const {
    return format("NOT EXISTS (SELECT 1 {0} WHERE {1} = note.row_key AND {1} IS NOT {2})",
                  from_table(), stored(key_), writer_.fresh(key_));
  }

  std::string forgetting() const {
    return format("DELETE FROM {} WHERE topic = {};", notes_sql(), topic_);
  }

  std::string forgetting_deleted_row() const {
    return format("DELETE FROM {} WHERE topic = {} AND row_key = {};", notes_sql(), topic_,
                  writer_.old(key_));
  }

 private:
  // The row meets the index's condition too, so that the index can find it.
  void add_conflict(const IndexTerms& terms, const Subject& subject) {
    const auto of_row = [&](const std::string& sql, bool is_new) {
      const std::string text = with_columns(sql, "sqlite", [&](const SqlToken& token) {
        const Column* column = find_in_any_case(subject.table.columns, token.name());
        if (!column) column = find_in_any_case(subject.live.columns, token.name());
        if (!column) return std::string();
        key_columns_.insert(column->name);
        return is_new ? writer_.fresh(column->name) : stored(column->name);
      });
      return sql_tokens(sql, "sqlite").size() == 1 ? text : format("({})", text);
    };
    Strings tests;
    for (const std::string& key : terms.keys) {
      tests.push_back(format("{} = {}", of_row(key, false), of_row(key, true)));
    }
    if (!terms.condition.empty()) tests.push_back(of_row(terms.condition, false));
    conflicts_.insert(join(tests, " AND "));
  }

  std::string from_table() const {
    return format("FROM {} AS {}", double_quote(table_), double_quote(table_ + "~1"));
  }

  std::string is_in_the_way() const {
    std::string test = join({conflicts_.begin(), conflicts_.end()}, " OR ");
    if (write_ != Write::Update) return test;
    return format("{} IS NOT {} AND ({})", stored(key_), writer_.old(key_), test);
  }

  // Another trigger may update the row between the two, and must leave their notes alone.
  std::string on_new_key(const std::string& condition) const {
    if (write_ != Write::Update) return condition;
    return format("({}) AND {}", writer_.changes({key_columns_.begin(), key_columns_.end()}),
                  condition);
  }

  const TriggerWriter& writer_;
  std::string_view group_;
  std::string table_;
  std::string key_;
  Write write_;
  std::string topic_;
  std::set<std::string> conflicts_;
  std::set<std::string> key_columns_;
};

// Gives the parents that meet the condition their true count.
std::string recount_sql(const Counter& counter, const std::string& condition) {
  const std::string count =
      count_sql(counter, double_quote(counter.child), double_quote, counter.child + "~1");
  return format("UPDATE {0} SET {1} = {2}\n  WHERE {3}\n    AND {0}.{1} IS NOT {2};",
                double_quote(counter.table), double_quote(counter.column), count, condition);
}

std::string parents_key_sql(const Counter& counter) {
  return double_quote(counter.table) + "." + double_quote(counter.key);
}

Strings noted_counting(const Subject& subject, const TriggerWriter& writer, Write write) {
  const std::string note = counting_note(subject.table.name);
  Strings statements = {format("INSERT INTO {} (topic) VALUES ({});", notes_sql(), note)};
  append(statements, writer.counting(write));
  statements.push_back(format("DELETE FROM {} WHERE topic = {};", notes_sql(), note));
  for (const Counter& counter : subject.table.behaviour->triggers.counters) {
    if (counter.table != counter.child || write == Write::Delete) continue;
    // The trigger of its total may have counted a row that is its own parent already.
    statements.push_back(
        recount_sql(counter, format("{0} = {1} AND {0} = {2}", parents_key_sql(counter),
                                    writer.fresh(counter.key), writer.fresh(counter.by))));
  }
  return statements;
}

// Just one of the two AFTER triggers acts, in whichever order they come, so the notes have to stay.
void add_count_triggers(const Subject& subject, const TriggerWriter& writer,
                        ManagedObjects& objects) {
  const std::vector<Counter>& counters = subject.table.behaviour->triggers.counters;
  if (counters.empty()) return;
  for (const Write write : {Write::Insert, Write::Update}) {
    const RowsInTheWay rows(subject, writer, kCountGroup, write);
    objects.push_back(rows.noting(rows.stored(writer.counted_by())));
    Strings statements = noted_counting(subject, writer, write);
    std::string is_plain = format("NOT ({})", rows.has_notes());
    if (write == Write::Update) {
      is_plain += format(" AND ({})", writer.changes(writer.counted_by()));
    }
    objects.push_back(only_when(is_plain, writer.trigger(kCountGroup, "AFTER", write, statements)));
    for (const Counter& counter : counters) {
      statements.push_back(recount_sql(
          counter, format("{} IN (SELECT note.value {})", parents_key_sql(counter), rows.notes())));
    }
    objects.push_back(
        only_when(rows.has_notes(), writer.trigger(kCountGroup, "AFTER", write, statements)));
  }
  objects.push_back(writer.trigger(kCountGroup, "AFTER", Write::Delete,
                                   noted_counting(subject, writer, Write::Delete)));
}

void add_total_triggers(const Subject& subject, const TriggerWriter& writer,
                        ManagedObjects& objects) {
  for (const Counter& total : subject.table.behaviour->triggers.totals) {
    const std::string& key = subject.table.primary_key()->first();
    const Strings recount = {recount_sql(total, format("{}.{} = {}", double_quote(total.table),
                                                       double_quote(key), writer.fresh(key)))};
    const std::string is_direct =
        format("({}) AND NOT EXISTS (SELECT 1 FROM {} WHERE topic = {})",
               writer.changes({total.column, total.key}), notes_sql(), counting_note(total.child));
    objects.push_back(writer.trigger(kTotalGroup, "AFTER", Write::Insert, recount));
    objects.push_back(
        only_when(is_direct, writer.trigger(kTotalGroup, "AFTER", Write::Update, recount)));
  }
}

void add_guard_triggers(const Subject& subject, const TriggerWriter& writer,
                        ManagedObjects& objects) {
  for (const Write write : {Write::Insert, Write::Update}) {
    std::optional<RowsInTheWay> rows;
    Strings offences;
    Strings statements;
    for (const Guard& guard : subject.table.behaviour->triggers.guards) {
      if (std::ranges::count(guard.writes, Write::Delete) == 0) continue;
      if (!rows) rows.emplace(subject, writer, kRowGroup, write);
      statements.push_back(
          format("SELECT RAISE(ABORT, {}) {}\n  AND note.place = {} AND note.value AND {};",
                 text_sql(guard.message), rows->notes(), offences.size(), rows->is_replaced()));
      const auto stored = [&](const std::string& name) { return rows->stored(name); };
      offences.push_back(format("NOT ({})", condition_sql(guard.condition, LiveTable(), stored)));
    }
    if (!rows) return;
    statements.push_back(rows->forgetting());
    append(objects,
           {rows->noting(offences),
            only_when(rows->has_notes(), writer.trigger(kRowGroup, "AFTER", write, statements))});
  }
}

void add_archive_triggers(const Subject& subject, const TriggerWriter& writer,
                          ManagedObjects& objects) {
  const std::string& archive = subject.table.behaviour->triggers.archive;
  if (archive.empty()) return;
  const Strings columns = writer.archived();
  Strings values;
  for (std::size_t place = 0; place < columns.size(); ++place) {
    values.push_back(format("max(CASE note.place WHEN {} THEN note.value END)", place));
  }
  Strings deleting = {writer.archiving()};
  for (const Write write : {Write::Insert, Write::Update}) {
    const RowsInTheWay rows(subject, writer, kArchiveGroup, write);
    const std::string copy =
        format("INSERT INTO {} ({})\n  SELECT {}\n  {}\n    AND {}\n  GROUP BY note.row_key;",
               double_quote(archive), list_sql(columns, double_quote), join(values, ",\n    "),
               rows.notes(), rows.is_replaced());
    objects.push_back(rows.noting(rows.stored(columns)));
    objects.push_back(only_when(rows.has_notes(), writer.trigger(kArchiveGroup, "AFTER", write,
                                                                 {copy, rows.forgetting()})));
    deleting.push_back(rows.forgetting_deleted_row());
  }
  objects.push_back(writer.trigger(kArchiveGroup, "AFTER", Write::Delete, deleting));
}

}  // namespace

// A column with no type keeps any value as it is.
std::string notes_table_sql() {
  return format("CREATE TABLE IF NOT EXISTS {} (topic TEXT, row_key, place INTEGER, value)",
                double_quote(kNotesTable));
}

ManagedObjects tracking_triggers(const Subject& subject, const TriggerWriter& writer) {
  ManagedObjects objects;
  add_guard_triggers(subject, writer, objects);
  add_count_triggers(subject, writer, objects);
  add_total_triggers(subject, writer, objects);
  add_archive_triggers(subject, writer, objects);
  return objects;
}

}  // namespace ts::sqlite
