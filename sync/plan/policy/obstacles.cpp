#include "sync/plan/policy/obstacles.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "schema/lists.hpp"
#include "schema/names.hpp"
#include "schema/sql/fragment.hpp"
#include "sync/plan/policy/name_pairs.hpp"

namespace ts {
namespace {

using fmt::format;

std::optional<Obstacle> unalterable_table(const LiveTable& table) {
  if (table.storage.why_unalterable.empty()) return std::nullopt;
  return table.storage.why_unalterable + "; change that first";
}

std::optional<Obstacle> addition_obstacle(const LiveColumn& column, const LiveTable& table) {
  for (const RowCopy& copy : table.row_copies) {
    const auto is_it = [&](const std::string& name) {
      return equal_ignoring_case(name, column.name);
    };
    if (!copy.lists_columns && (!copy.target_columns || has_any(*copy.target_columns, is_it))) {
      continue;
    }
    return format("the trigger {} copies whole rows, and would fail; list their columns in it{}",
                  copy.trigger,
                  copy.lists_columns ? "" : ", or give " + copy.target + " the column too");
  }
  if (column.computed && !table.storage.whole_row_test.empty()) {
    return format(
        "the condition of the trigger {} has the whole new row, so that no dump with a generated "
        "column could be restored; list the columns in it",
        table.storage.whole_row_test);
  }
  return unalterable_table(table);
}

std::optional<Obstacle> naming_user(const std::string& column, const LiveTable& table) {
  const Dependent* user = table.dependent(Dependent::Kind::Naming, column);
  if (!user) return unalterable_table(table);
  return format("the {} needs the old name; change or drop that first", user->label);
}

std::optional<Obstacle> fixed_column(const std::string& name, const LiveTable& table) {
  if (!table.column(name)->computed) return unalterable_table(table);
  return format(
      "{} is computed from other columns; declare it under another name, and `retire` this one",
      name);
}

// Whether an index other than `except` finds rows by these columns.
bool is_indexed(const Strings& columns, const LiveTable& table, const Index* except = nullptr) {
  return has_any(table.indexes, [&](const Index& index) {
    return index.valid && !index.special && (!except || index.name != except->name) &&
           index.starts_with(columns);
  });
}

std::optional<Obstacle> needed_index(const Index& index, const LiveTable& table) {
  if (!index.valid) return std::nullopt;
  if (!index.needed_by.empty()) {
    return format("the {} needs it; change that, or declare the index", index.needed_by);
  }
  const auto is_last_for = [&](const Strings& columns) {
    return is_indexed(columns, table) && !is_indexed(columns, table, &index);
  };
  for (const ForeignKey& key : table.foreign_keys) {
    if (is_last_for(key.columns)) {
      return format("the {} needs it; drop that key, or declare the index", describe(key));
    }
  }
  for (const Dependent& other : table.dependents) {
    if (other.kind != Dependent::Kind::IncomingKey) continue;
    if ((index.unique && other.columns == index.columns()) || is_last_for(other.columns)) {
      return format("the {} needs it; drop that key, or declare the index", other.label);
    }
  }
  return std::nullopt;
}

std::optional<Obstacle> needed_forerunner(const CreateIndex& change, LiveTable table) {
  if (!change.replaces) return std::nullopt;
  table.indexes.push_back(change.index);
  table.indexes.back().name += " to be";
  std::optional<Obstacle> why = needed_index(*change.replaces, table);
  if (why) why->why = replace_all(why->why, ", or declare the index", " first");
  return why;
}

// Other values could leave orphans, and SQLite tests no key in a rebuild.
std::optional<Obstacle> formula_obstacle(const ChangeFormula& change, const LiveTable& table) {
  const ForeignKey* own = table.key_on(change.column);
  const Dependent* other = table.dependent(Dependent::Kind::IncomingKey, change.column);
  if (change.formula.empty() || (!own && !other)) return unalterable_table(table);
  return format("the {} uses it; drop that key first", own ? describe(*own) : other->label);
}

std::optional<Obstacle> user_of_table(const LiveTable& table) {
  using enum Dependent::Kind;
  const Dependent* user = find_first(table.dependents, [&](const Dependent& other) {
    return other.kind == View || other.kind == Other || other.kind == Child ||
           (other.kind == IncomingKey && other.table != table.name);
  });
  if (!user && table.storage.name_user.empty()) return unalterable_table(table);
  return format("the {} uses it; change or drop that first",
                user ? user->label : table.storage.name_user);
}

// An index or a check that has no other column goes along.
std::optional<Obstacle> user_of_column(const std::string& column, const LiveTable& table,
                                       const Dialect& dialect) {
  const auto used_by = [&](const std::string& user, std::optional<Change> removal = {}) {
    Obstacle why(format("the {} uses it; change or drop that first", user));
    if (!removal) return why;
    TableEdit edit = edit_of(table);
    edit.add(std::move(*removal));
    // A fix is one transaction, and cannot make a table's triggers anew.
    for (const Step& step : dialect.steps(edit, {})) {
      if (step.as<ConcurrentStep>()) {
        why.fix = {replace_all(step.statements.front(), "INDEX CONCURRENTLY", "INDEX")};
      } else if (step.effects.empty()) {
        append(why.fix, step.statements);
      }
    }
    return why;
  };
  if (const ForeignKey* key = table.key_on(column)) {
    return used_by(describe(*key), DropForeignKey{*key});
  }
  for (const Index& index : table.indexes) {
    if (index.primary && index.has(column)) {
      return "it is a part of the primary key; declare another";
    }
    if ((index.uses(column) || contains(index.included, column)) &&
        index.columns() != Strings{column}) {
      return used_by("index " + index.name, DropIndex{index});
    }
  }
  for (const Dependent& other : table.dependents) {
    const bool goes_along = other.is_check_constraint() && other.columns.size() == 1;
    if (contains(other.columns, column) && !goes_along) return used_by(other.label);
  }
  return unalterable_table(table);
}

std::optional<Obstacle> misfit_default(const ChangeDefault& change, const LiveTable& table) {
  const ColumnType& type = table.column(change.column)->type;
  if (change.value.kind != Default::Kind::Literal || can_store(type, change.value.text)) {
    return fixed_column(change.column, table);
  }
  return format("it does not fit {}, and the change of that type is held back", describe(type));
}

std::optional<Obstacle> rival_key(const AddForeignKey& change, const LiveTable& table) {
  for (const ForeignKey& other : table.foreign_keys) {
    if (change.replaces && change.replaces->name == other.name) continue;
    if (other.name == change.key.name && other.columns != change.key.columns) {
      return format("the {} has its name; drop that, or give this one another", describe(other));
    }
    if (other.columns != change.key.columns || !other.enforced) continue;
    if (change.key.rules && other.target_table != change.key.target_table &&
        other.name != change.key.name) {
      continue;
    }
    return format("someone else's {} says otherwise; drop it, or make the file agree with it",
                  describe(other));
  }
  // Only MySQL needs one, and makes it by itself.
  if (change.key.rules || is_indexed(change.key.columns, table)) return std::nullopt;
  return "it needs an index on its column, which is held back";
}

// What compares the column with anything would compare other values afterwards.
std::optional<Obstacle> retyping_obstacle(const ChangeType& change, const LiveTable& table) {
  if (!change.converts()) return fixed_column(change.column, table);
  if (table.column(change.column)->generates_ids) return "it generates its values";
  if (const ForeignKey* key = table.key_on(change.column)) {
    return format("the {} uses it; drop that first", describe(*key));
  }
  for (const Dependent& user : table.dependents) {
    const bool is_json = change.from.kind == TypeKind::Json && user.object_name == change.column;
    if ((user.kind == Dependent::Kind::Check || user.kind == Dependent::Kind::IncomingKey) &&
        contains(user.columns, change.column) && !is_json) {
      return format("the {} uses it; drop that first", user.label);
    }
  }
  return fixed_column(change.column, table);
}

bool is_comment(const Change& change) { return is_a<ChangeComment, ChangeTableComment>(change); }

std::optional<Obstacle> missing_right_for(const Change& change, const LiveTable& table) {
  const MissingRights& lacks = table.lacks();
  if (lacks.altering) return lacks.altering;
  if (is_a<RenameTable>(change)) return lacks.renaming;
  if (is_a<DropTable>(change)) return lacks.dropping;
  if (is_a<GenerateIds>(change) && lacks.rows) return lacks.rows;
  const auto* addition = std::get_if<AddColumn>(&change);
  const bool makes_object = addition ? addition->column.generates_ids
                                     : is_a<CreateIndex, RenameIndex, GenerateIds>(change);
  return makes_object ? lacks.indexing : std::nullopt;
}

// These have statements of their own, which cannot wait for the key.
std::optional<Obstacle> keyless_table(const Change& change, const LiveTable& table) {
  const bool stands_alone =
      is_a<RenameColumn, RenameIndex, FinishColumn, DropCheck, DropForeignKey, AddForeignKey>(
          change);
  if (!stands_alone || !table.storage.needs_primary_key || table.primary_key()) return std::nullopt;
  return "the server changes no table that lacks a primary key; run again once it has one";
}

// The user's text that the change would store.
std::string stored_text(const Change& change) {
  if (const auto* c = std::get_if<RenameTable>(&change)) return c->to;
  if (const auto* c = std::get_if<RenameColumn>(&change)) return c->to;
  if (const auto* c = std::get_if<ChangeTableComment>(&change)) return c->comment;
  if (const auto* c = std::get_if<ChangeComment>(&change)) return c->comment;
  if (const auto* c = std::get_if<ChangeDefault>(&change)) return c->value.text;
  if (const auto* c = std::get_if<AddCheck>(&change)) {
    return c->check.name + text_of(c->check.condition);
  }
  if (const auto* c = std::get_if<ChangeType>(&change)) return join(c->to.values, "");
  if (const auto* c = std::get_if<RenameValue>(&change)) return c->to;
  const auto* addition = std::get_if<AddColumn>(&change);
  if (!addition) return "";
  const Column& column = addition->column;
  return column.name + column.default_value.text + join(column.type.values, "");
}

// The files are within the limits, but the table may hold more than they declare.
std::optional<Obstacle> new_violation(const Change& change, const LiveTable& table,
                                      const Dialect& dialect) {
  LiveTable changed = table;
  apply_change(change, changed);
  const std::vector<LimitViolation> after = dialect.limit_violations(changed);
  if (after.empty()) return std::nullopt;
  std::vector<LimitViolation> known = dialect.limit_violations(table);
  const LimitViolation* added = find_first(after, [&](const LimitViolation& violation) {
    const auto same = std::ranges::find_if(known, [&](const LimitViolation& other) {
      return other.code == violation.code && other.amount == violation.amount;
    });
    if (same == known.end()) return true;
    known.erase(same);
    return false;
  });
  if (!added) return std::nullopt;
  return Obstacle(added->message, added->fix);
}

std::optional<Obstacle> disagreement(const LiveColumn& from, const LiveTable& table,
                                     const LiveColumn& to, const LiveTable& target) {
  if (from.type != to.type && !(from.type.is_string() && to.type.is_string())) {
    return format("{} is {}, and {}.{} is {}; give both the same type", from.name,
                  describe(from.type), target.name, to.name, describe(to.type));
  }
  const std::string& own = from.collation.empty() ? table.storage.collation : from.collation;
  const std::string& other = to.collation.empty() ? target.storage.collation : to.collation;
  // Of a new table, only the start may be known.
  if (!from.type.is_string() || own.starts_with(other) || other.starts_with(own)) {
    return std::nullopt;
  }
  return format("{} is in {}, and {}.{} in {}; give both the same collation", from.name, own,
                target.name, to.name, other);
}

std::optional<Obstacle> common_obstacle(const Change& change, const LiveTable& table,
                                        const Dialect& dialect) {
  const auto none = [] { return std::optional<Obstacle>(); };
  return std::visit(
      Overloaded{
          [&](const CreateTable&) { return none(); },
          [&](const RenameTable&) -> std::optional<Obstacle> {
            if (table.storage.name_user.empty()) return none();
            return format("the {} needs the old name; change or drop that first",
                          table.storage.name_user);
          },
          [&](const ChangeTableComment&) { return none(); },
          [&](const AddColumn& c) { return addition_obstacle(c.column, table); },
          [&](const ChangeTableCollation&) { return none(); },
          [&](const DropTable&) { return user_of_table(table); },
          [&](const DropColumn& c) { return user_of_column(c.column, table, dialect); },
          [&](const RenameValue&) { return none(); },
          [&](const ChangeFormula& c) { return formula_obstacle(c, table); },
          [&](const FinishColumn&) { return none(); },
          [&](const RenameColumn& c) { return naming_user(c.from, table); },
          [&](const RetireName&) { return unalterable_table(table); },
          [&](const ChangeType& c) { return retyping_obstacle(c, table); },
          [&](const ChangeNullable& c) -> std::optional<Obstacle> {
            const Index* key = table.primary_key();
            if (c.nullable && key && key->has(c.column)) {
              return "it is a part of the primary key";
            }
            const bool is_cleared = has_any(table.foreign_keys, [&](const ForeignKey& other) {
              return other.on_delete == OnDelete::SetNull && contains(other.columns, c.column);
            });
            if (!c.nullable && is_cleared) {
              return "a foreign key sets it to NULL; change that first";
            }
            return fixed_column(c.column, table);
          },
          [&](const ChangeDefault& c) { return misfit_default(c, table); },
          [&](const ChangeComment& c) { return fixed_column(c.column, table); },
          [&](const GenerateIds& c) -> std::optional<Obstacle> {
            const LiveColumn& column = *table.column(c.column);
            if (c.style) return unalterable_table(table);
            if (column.type.kind != TypeKind::Integer) return "it is no integer column";
            if (column.nullable) return "it has to be NOT NULL first";
            if (!table.is_unique({c.column})) return "it has to be unique first";
            return fixed_column(c.column, table);
          },
          [&](const CreateIndex& c) -> std::optional<Obstacle> {
            if (auto missing = missing_column(c.index.columns(), table)) return missing;
            if (auto why = needed_forerunner(c, table)) return why;
            const auto is_nullable = [&](const std::string& n) {
              return table.column(n)->nullable;
            };
            if (!c.index.primary || !has_any(c.index.columns(), is_nullable)) return none();
            return "its column has to be NOT NULL first";
          },
          [&](const DropIndex& c) { return needed_index(c.index, table); },
          [&](const RenameIndex&) { return none(); },
          [&](const AdvanceSequence&) { return none(); },
          [&](const WidenSequence&) { return none(); },
          [&](const AddForeignKey& c) { return rival_key(c, table); },
          [&](const DropForeignKey&) { return none(); },
          [&](const AddCheck& c) { return missing_column(c.check.columns(), table); },
          [&](const DropCheck&) { return none(); },
          [&](const UnparkChecks&) { return none(); },
      },
      change);
}

}  // namespace

std::optional<Obstacle> missing_column(const Strings& columns, const LiveTable& table) {
  for (const std::string& name : columns) {
    if (!table.column(name)) return format("it needs the column {}, which is held back", name);
  }
  return std::nullopt;
}

std::optional<Obstacle> obstacle_of(const Change& change, const LiveTable& table,
                                    const Dialect& dialect) {
  std::optional<Obstacle> why = missing_right_for(change, table);
  if (!why) why = encoding_obstacle(stored_text(change), dialect);
  // The service works without its comments.
  if (why && is_comment(change)) why->level = Level::Skipped;
  if (!why) why = keyless_table(change, table);
  if (!why) why = pair_obstacle(change, table, dialect);
  if (!why) why = common_obstacle(change, table, dialect);
  if (!why) why = dialect.obstacle(change, table);
  return why ? why : new_violation(change, table, dialect);
}

Strings sql_in(const Change& change, std::string_view engine) {
  Strings pieces;
  if (const auto* c = std::get_if<CreateTable>(&change)) {
    for (const LiveColumn& column : c->table.columns) {
      append(pieces, sql_in(AddColumn{column}, engine));
    }
    for (const Index& index : c->table.indexes) append(pieces, sql_in(CreateIndex{index}, engine));
    for (const Check& check : c->table.checks) pieces.push_back(check.sql());
  } else if (const auto* c = std::get_if<AddColumn>(&change)) {
    pieces = sql_in(ChangeDefault{"", c->column.default_value}, engine);
    append(pieces, {c->column.formula, c->column.domain});
  } else if (const auto* c = std::get_if<ChangeDefault>(&change)) {
    if (c->value.kind == Default::Kind::Expression) pieces = {c->value.text};
  } else if (const auto* c = std::get_if<CreateIndex>(&change)) {
    const IndexTerms terms = terms_of_index(c->index.clause, engine);
    pieces = terms.keys;
    pieces.push_back(terms.condition);
  } else if (const auto* c = std::get_if<AddCheck>(&change)) {
    pieces = {c->check.sql()};
  } else if (const auto* c = std::get_if<ChangeFormula>(&change)) {
    pieces = {c->formula};
  } else if (const auto* c = std::get_if<ChangeType>(&change)) {
    pieces = {c->collation};
  }
  std::erase(pieces, "");
  return pieces;
}

std::optional<Obstacle> missing_function(const Change& change, const Strings& extensions,
                                         const Dialect& dialect, const RowCounter& counter) {
  if (!counter) return std::nullopt;
  for (const std::string& name :
       names_called(join(sql_in(change, dialect.name()), ","), dialect.name())) {
    const std::string query = dialect.missing_function_sql(name, extensions);
    if (query.empty() || counter(query) == 0) continue;
    return format("it calls {}(), which the database lacks; create that first", name);
  }
  return std::nullopt;
}

std::optional<Obstacle> encoding_obstacle(std::string_view text, const Dialect& dialect) {
  const std::optional<std::string> encoding = dialect.encoding_lacking(text);
  if (!encoding) return std::nullopt;
  return format(
      "the database's encoding, {}, lacks some of its characters; use others, or a database in "
      "UTF8",
      *encoding);
}

std::optional<Obstacle> encoding_obstacle(const LiveTable& table, const Dialect& dialect) {
  std::string text = table.name;
  for (const LiveColumn& column : table.columns) text += stored_text(AddColumn{column});
  for (const Check& check : table.checks) text += stored_text(AddCheck{check});
  return encoding_obstacle(text, dialect);
}

std::optional<Obstacle> target_obstacle(const ForeignKey& key, const LiveTable& table,
                                        const LiveTable* target, const Dialect& dialect) {
  if (!target) return format("it needs the table {}, which is held back", key.target_table);
  if (target->lacks().referencing) return target->lacks().referencing;
  if (auto missing = missing_column(key.columns, table)) return missing;
  if (auto missing = missing_column(key.target_columns, *target)) return missing;
  if (!target->has_unique_set(key.target_columns)) {
    return format("it needs the unique index on {}.{}, which is held back", target->name,
                  join(key.target_columns, ", "));
  }
  const bool is_strict = !key.rules || dialect.capabilities().keys_need_equal_types;
  for (std::size_t i = 0; i < key.columns.size(); ++i) {
    const LiveColumn& from = *table.column(key.columns[i]);
    const LiveColumn& to = *target->column(key.target_columns[i]);
    const bool is_apart =
        from.type.is_string() ? to.type.is_number() : from.type.is_number() && to.type.is_string();
    if (!is_strict && (!is_apart || dialect.capabilities().is_lenient)) continue;
    if (auto why = disagreement(from, table, to, *target)) return why;
  }
  if (!target->storage.takes_keys) {
    return format("the way in which {} is stored allows no foreign keys", target->name);
  }
  const std::optional<Obstacle> why = dialect.unenforced(key.columns, table);
  return why ? why : dialect.unenforced(key.target_columns, *target);
}

std::string fix_of(const Obstacle& obstacle, const Dialect& dialect) {
  const std::string script = obstacle.fix.empty() ? "" : dialect.fix_script(obstacle.fix);
  return std::string(trim(terminated(obstacle.grants) + script));
}

Held held_by(const Obstacle& why, const std::string& table, std::string_view lead,
             const Dialect& dialect) {
  return {table, "", why.level,           why.reason, std::string(lead) + why.why,
          {},    "", fix_of(why, dialect)};
}

}  // namespace ts
