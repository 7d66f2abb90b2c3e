#include "dialects/triggers.hpp"

#include <fmt/core.h>

namespace ts {

std::string_view sql_of(Write write) {
  return write == Write::Insert ? "INSERT" : write == Write::Update ? "UPDATE" : "DELETE";
}

const ColumnType& TriggerWriter::type_of(const std::string& column) const {
  const DeclaredColumn* field = subject_.table.column(column);
  return field ? field->type : subject_.live.column(column)->type;
}

std::string TriggerWriter::changes(const Strings& columns) const {
  return join(columns, " OR ", [&](const std::string& name) {
    return style_.differs(fresh(name), old(name), type_of(name));
  });
}

std::int64_t TriggerWriter::length_of(const Derivation& derivation) const {
  const ColumnType& type = type_of(derivation.column);
  const std::int64_t room = type.kind == TypeKind::Text ? type.size / 4 : type.size;
  return std::min(derivation.length, room);
}

std::string TriggerWriter::assignment(const std::string& column, const std::string& value) const {
  return fmt::format(fmt::runtime(style_.assignment), fresh(column), value);
}

bool TriggerWriter::may_be_blanked(const LiveColumn* column) const {
  return style_.is_null && column && !column->nullable;
}

std::string TriggerWriter::trimming(const Trim& trim) const {
  std::string statement = assignment(trim.column, style_.trimmed(fresh(trim.column), trim));
  if (!may_be_blanked(subject_.live.column(trim.column))) return statement;
  return conditional_sql("NOT " + style_.is_null(fresh(trim.column)), {statement});
}

std::string TriggerWriter::deriving(const Derivation& derivation) const {
  std::string source = fresh(derivation.source);
  if (may_be_blanked(subject_.live.column(derivation.source))) {
    source = fmt::format("COALESCE({}, '')", source);
  }
  return assignment(derivation.column, fmt::format("LEFT({}, {})", source, length_of(derivation)));
}

// Gives the other name what our triggers have made of the declared one.
std::string TriggerWriter::mirroring(const NamePair& pair) const {
  std::string statement = subject_.table.column(pair.new_name)
                              ? assignment(pair.old_name, fresh(pair.new_name))
                              : assignment(pair.new_name, fresh(pair.old_name));
  if (!may_be_blanked(subject_.live.column(pair.old_name))) return statement;
  return conditional_sql(fmt::format("NOT {} AND NOT {}", style_.is_null(fresh(pair.old_name)),
                                     style_.is_null(fresh(pair.new_name))),
                         {statement});
}

// An UPDATE leaves alone what it does not change, so an old row that breaks a rule stays writable.
Strings TriggerWriter::before(Write write) const {
  Strings statements;
  const auto add = [&](const Strings& inputs, const std::string& statement) {
    const bool is_always = write != Write::Update || inputs.empty();
    statements.push_back(is_always ? statement : conditional_sql(changes(inputs), {statement}));
  };
  const bool has_new_row = write != Write::Delete;
  const auto refuse_null = [&](const std::string& name) {
    if (write != Write::Update || !may_be_blanked(subject_.live.column(name))) return;
    statements.push_back(
        conditional_sql(style_.is_null(fresh(name)), {std::string(style_.null_refusal)}));
  };
  for (const Trim& trim : has_new_row ? triggers_.trims : std::vector<Trim>()) {
    refuse_null(trim.column);
    add({trim.column}, trimming(trim));
  }
  for (const Derivation& item : has_new_row ? triggers_.derivations : std::vector<Derivation>()) {
    refuse_null(item.source);
    add({item.source, item.column}, deriving(item));
  }
  const ColumnSql value = [&](const std::string& name) {
    return has_new_row ? fresh(name) : old(name);
  };
  for (const Guard& guard : triggers_.guards) {
    if (std::ranges::count(guard.writes, write) == 0) continue;
    add(columns_of(guard.condition),
        conditional_sql(fmt::format("NOT ({})", style_.condition(guard.condition, value)),
                        {style_.refusal(guard.message)}));
  }
  for (const Touch& touch : write == Write::Update ? triggers_.touches : std::vector<Touch>()) {
    const std::string now = style_.now(type_of(touch.column));
    add(touch.when,
        assignment(touch.column, touch.in_seconds ? fmt::format("FLOOR({} / 1000)", now) : now));
  }
  if (statements.empty() || !has_new_row) return statements;
  return under_both_names(write, std::move(statements));
}

// The triggers of `keepOld` come after ours, which have to see a write under either name.
Strings TriggerWriter::under_both_names(Write write, Strings statements) const {
  for (const NamePair& pair : subject_.live.sorted_pairs()) {
    const LiveColumn* column = subject_.live.column(pair.old_name);
    if (!column) continue;
    statements.insert(statements.begin(), style_.pairing(*column, pair.new_name, write));
    statements.push_back(mirroring(pair));
  }
  return statements;
}

// A counter may be unsigned, and too low until it has been counted.
Strings TriggerWriter::counting(Write write) const {
  Strings statements;
  for (const Counter& counter : triggers_.counters) {
    const std::string table = style_.quote(counter.table);
    const std::string number = table + "." + style_.quote(counter.column);
    const auto add = [&](const std::string& value, const std::string& key) {
      statements.push_back(
          fmt::format("UPDATE {0} SET {1} = {2}\n  WHERE {0}.{3} = {4}{5};", table,
                      style_.quote(counter.column), value, style_.quote(counter.key), key,
                      write == Write::Update ? " AND " + changes({counter.by}) : ""));
    };
    if (write != Write::Insert) {
      add(fmt::format("CASE WHEN {0} > 0 THEN {0} - 1 ELSE 0 END", number), old(counter.by));
    }
    if (write != Write::Delete) add(fmt::format("COALESCE({}, 0) + 1", number), fresh(counter.by));
  }
  return statements;
}

Strings TriggerWriter::counted_by() const { return texts_of(triggers_.counters, &Counter::by); }

Strings TriggerWriter::parent_locks(Write write, std::string_view lead,
                                    std::string_view clause) const {
  Strings statements;
  for (const Counter& counter : triggers_.counters) {
    Strings keys;
    if (write != Write::Insert) keys.push_back(old(counter.by));
    if (write != Write::Delete) keys.push_back(fresh(counter.by));
    const std::string lock = fmt::format(
        "{0} FROM {1} WHERE {1}.{2} IN ({3}) ORDER BY {1}.{2} {4};", lead,
        style_.quote(counter.table), style_.quote(counter.key), join(keys, ", "), clause);
    statements.push_back(write == Write::Update ? conditional_sql(changes({counter.by}), {lock})
                                                : lock);
  }
  return statements;
}

std::string TriggerWriter::children(const Counter& total, const std::string& test) const {
  return fmt::format("FROM {0} AS {1} WHERE {1}.{2} {3}", style_.quote(total.child),
                     style_.quote(total.child + "~1"), style_.quote(total.by), test);
}

Strings TriggerWriter::names_of(const Counter& total) const {
  const NamePair* pair = subject_.live.pair_of(total.column);
  if (!pair || !subject_.live.column(pair->old_name)) return {total.column};
  return {pair->old_name, pair->new_name};
}

Strings TriggerWriter::setting(const Counter& total, const std::string& value) const {
  return texts_of(names_of(total),
                  [&](const std::string& name) { return assignment(name, value); });
}

std::string TriggerWriter::archiving() const {
  const Strings names = archived();
  return fmt::format("INSERT INTO {} ({})\n  VALUES ({});", style_.quote(triggers_.archive),
                     list_sql(names, style_.quote),
                     join(names, ", ", [&](const auto& name) { return old(name); }));
}

ManagedObject TriggerWriter::trigger(std::string_view group, std::string_view timing, Write write,
                                     const Strings& statements) const {
  const std::string body = replace_all("\n" + join(statements, "\n"), "\n", "\n  ");
  return named({.table = subject_.table.name,
                .head = fmt::format("{} {}", timing, sql_of(write)),
                .body = fmt::format("BEGIN{}\nEND", body)},
               group, to_lower(sql_of(write)));
}

std::string conditional_sql(const std::string& condition, const Strings& statements) {
  return fmt::format("IF {} THEN{}\nEND IF;", condition,
                     replace_all("\n" + join(statements, "\n"), "\n", "\n  "));
}

// SQLite compares in the collation of the left side, and a key in that of the parent.
std::string count_sql(const Counter& counter, const std::string& child_sql, const ColumnSql& quote,
                      const std::string& alias) {
  return fmt::format("(SELECT COUNT(*) FROM {0} AS {1} WHERE {3}.{4} = {1}.{2})", child_sql,
                     quote(alias), quote(counter.by), quote(counter.table), quote(counter.key));
}

}  // namespace ts
