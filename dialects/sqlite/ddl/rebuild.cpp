#include "dialects/sqlite/ddl/rebuild.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "dialects/sqlite/catalog/create_table.hpp"
#include "dialects/sqlite/ddl/types.hpp"
#include "schema/lists.hpp"
#include "schema/names.hpp"
#include "schema/sql/fragment.hpp"

namespace ts::sqlite {
namespace {

using fmt::format;
using Kind = Clause::Kind;

constexpr std::string_view kOldTable = "_tablesync_old";
constexpr std::string_view kIndent = "\n  ";

bool same_names(const Strings& a, const Strings& b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(), equal_ignoring_case);
}

// Edits a definition until it says what `target` does, and touches nothing else.
class Editor {
 public:
  Editor(TableDefinition definition, const TableEdit& edit)
      : definition_(std::move(definition)), edit_(edit), target_(edit.after) {}

  std::string body() {
    for (const DropColumn& drop : edit_.all<DropColumn>()) drop_column(drop.column);
    drop_clauses([&](const Clause& clause) { return is_dropped(clause) || is_replaced(clause); });
    for (const LiveColumn& column : target_.columns) put_column(column);
    const Index* key = target_.primary_key();
    if (key && !has_clause([](const Clause& c) { return c.kind == Kind::Primary; })) {
      add_constraint(format("PRIMARY KEY ({})", list_sql(old_names(key->columns()), double_quote)));
    }
    for (const Index& index : target_.indexes) {
      const Strings columns = old_names(index.columns());
      const auto is_its = [&](const Clause& c) {
        return c.kind == Kind::Unique && same_names(c.columns, columns);
      };
      if (!index.is_constraint || index.primary || has_clause(is_its)) continue;
      add_constraint(format("UNIQUE ({})", list_sql(columns, double_quote)));
    }
    for (ForeignKey foreign : target_.foreign_keys) {
      if (!lacks(foreign.name)) continue;
      foreign.columns = old_names(foreign.columns);
      add_constraint(foreign_key_sql(foreign, double_quote(foreign.target_table), double_quote));
    }
    for (const Check& check : target_.checks) {
      if (!lacks(check.name)) continue;
      add_constraint(format("CONSTRAINT {} CHECK ({})", double_quote(check.name),
                            with_old_names(condition_sql(check.condition, target_, double_quote))));
    }
    if (!contains(definition_.items.back().tail, "\n")) definition_.items.back().tail += '\n';
    return body_of(definition_);
  }

 private:
  // The columns are renamed after the rebuild, and SQLite then has the text follow.
  std::string with_old_names(const std::string& sql) const {
    const std::vector<RenameColumn> renames = edit_.all<RenameColumn>();
    return with_columns(sql, "sqlite", [&](const SqlToken& token) {
      const RenameColumn* rename = find_first(renames, [&](const RenameColumn& other) {
        return equal_ignoring_case(other.to, token.name());
      });
      return rename ? double_quote(rename->from) : "";
    });
  }

  Strings old_names(Strings names) const {
    for (std::string& name : names) name = edit_.old_name(name);
    return names;
  }

  template <typename Test>
  bool has_clause(Test test) const {
    return has_any(definition_.items,
                   [&](const Item& item) { return has_any(item.clauses, test); });
  }

  template <typename Test>
  void drop_clauses(Test test) {
    for (Item& item : definition_.items) std::erase_if(item.clauses, test);
    std::erase_if(definition_.items,
                  [](const Item& item) { return !item.column && item.clauses.empty(); });
  }

  bool lacks(const std::string& name) const {
    return !name.empty() && !has_clause([&](const Clause& c) { return c.name == name; });
  }

  bool is_dropped(const Clause& clause) const {
    if (clause.kind == Kind::Unique && edit_.before) {
      const auto is_its = [&](const Index& index) {
        return (index.is_constraint || index.primary) &&
               same_names(old_names(index.columns()), clause.columns);
      };
      return (clause.columns.size() == 1 || has_any(edit_.before->indexes, is_its)) &&
             !has_any(target_.indexes, is_its);
    }
    const bool is_known =
        is_hashed_name(clause.name) || (edit_.before && !clause.name.empty() &&
                                        (find_named(edit_.before->checks, clause.name) ||
                                         find_named(edit_.before->foreign_keys, clause.name)));
    return is_known && !find_named(target_.checks, clause.name) &&
           !find_named(target_.foreign_keys, clause.name);
  }

  bool is_replaced(const Clause& clause) const {
    if (clause.kind == Kind::Primary) return is_rekeyed();
    return has_any(edit_.changes, [&](const Change& change) {
      if (const auto* c = std::get_if<AddCheck>(&change)) {
        return c->is_edit && c->check.name == clause.name;
      }
      if (const auto* c = std::get_if<AddForeignKey>(&change)) {
        return c->replaces && c->replaces->name == clause.name && !c->replaces->same_rule(c->key);
      }
      return false;
    });
  }

  void drop_column(const std::string& name) {
    std::erase_if(definition_.items,
                  [&](const Item& i) { return i.column && equal_ignoring_case(*i.column, name); });
    drop_clauses([&](const Clause& clause) {
      return clause.kind == Kind::Check && !names_used(clause.text, "sqlite", {name}).empty();
    });
  }

  void add_constraint(const std::string& sql) {
    move_last_line_break();
    definition_.items.push_back({.head = std::string(kIndent) + sql});
  }

  void move_last_line_break() {
    if (definition_.items.empty()) return;
    if (std::string& tail = definition_.items.back().tail; trim(tail).empty()) tail.clear();
  }

  // A key whose type is spelt INTEGER is the rowid, and would make up its values.
  bool would_be_rowid(const LiveColumn& column) const {
    const Index* key = target_.primary_key();
    return key && key->columns() == Strings{column.name} && !column.generates_ids &&
           type_sql(column.type) == "INTEGER";
  }

  void put_column(const LiveColumn& column) {
    const std::string name = edit_.old_name(column.name);
    std::vector<Item>& items = definition_.items;
    Item* item = find_first(
        items, [&](const Item& i) { return i.column && equal_ignoring_case(*i.column, name); });
    if (item) return change_column(*item, column);
    move_last_line_break();
    LiveColumn early = column;
    early.formula = with_old_names(column.formula);
    Item added{.column = name, .head = std::string(kIndent) + column_sql(early)};
    if (column.generates_ids) {
      added.clauses.push_back({Kind::Primary});
    } else if (would_be_rowid(column)) {
      const std::string start = double_quote(name) + " INT";
      added.head = replace_all(added.head, start + "EGER", start);
    }
    items.insert(std::find_if(items.begin(), items.end(), [](const Item& i) { return !i.column; }),
                 std::move(added));
  }

  bool is_rekeyed() const {
    return has_any(edit_.all<CreateIndex>(),
                   [](const CreateIndex& c) { return c.replaces && c.index.primary; });
  }

  // Nothing is restated unless it differs from what the catalog read.
  void change_column(Item& item, const LiveColumn& column) {
    const LiveColumn* old = edit_.old_column(column.name);
    if (!old) return;
    const auto restate = [&](std::string_view keyword, const std::string& sql) {
      std::erase_if(item.clauses, [&](const Clause& clause) {
        return clause.kind == Kind::Other && has_keyword(clause.text, "AS") == (keyword == "AS") &&
               has_keyword(clause.text, keyword);
      });
      if (!sql.empty()) item.clauses.push_back({Kind::Other, sql});
    };
    if (has_any(edit_.all<ChangeFormula>(),
                [&](const auto& it) { return it.column == column.name; })) {
      restate("GENERATED", "");
      restate("AS", column.computed
                        ? format(" GENERATED ALWAYS AS ({}) {}", with_old_names(column.formula),
                                 column.is_virtual ? "VIRTUAL" : "STORED")
                        : "");
    }
    if (column.computed) return;
    if (!column.collation.empty() && column.collation != old->collation) {
      restate("COLLATE", " COLLATE " + double_quote(column.collation));
    }
    const auto drop = [&](Kind kind) {
      std::erase_if(item.clauses, [&](const Clause& clause) { return clause.kind == kind; });
    };
    const bool is_not_null =
        has_any(item.clauses, [](const Clause& c) { return c.kind == Kind::NotNull; });
    if (!is_same_type(old->type, column.type) || (would_be_rowid(column) && is_rekeyed())) {
      item.type = would_be_rowid(column) ? " INT" : " " + type_sql(column.type);
    }
    if (column.nullable) {
      drop(Kind::NotNull);
    } else if ((old->nullable || is_rekeyed()) && !is_not_null) {
      drop(Kind::Null);
      item.clauses.push_back({Kind::NotNull, " NOT NULL"});
    }
    if (old->default_value != column.default_value ||
        old->type.is_number() != column.type.is_number()) {
      drop(Kind::Default);
      if (!column.default_value.is_none()) {
        item.clauses.push_back({Kind::Default, " DEFAULT " + default_sql(column)});
      }
    }
    if (column.generates_ids && !old->generates_ids) {
      item.type = " INTEGER";
      drop(Kind::Primary);
      item.clauses.push_back({Kind::Primary, " PRIMARY KEY AUTOINCREMENT"});
      for (Item& other : definition_.items) {
        if (!other.column) {
          std::erase_if(other.clauses, [](const Clause& c) { return c.kind == Kind::Primary; });
        }
      }
      drop_clauses([](const Clause&) { return false; });
    }
  }

  TableDefinition definition_;
  const TableEdit& edit_;
  const LiveTable& target_;
};

// A hidden rowid is copied too, since full-text tables and applications refer to it. A new id is
// the rowid under a name, and so takes its values.
Strings copied_columns(const TableEdit& edit, const LiveTable& before,
                       const TableDefinition& definition) {
  Strings names;
  const bool is_named = has_any(edit.after.columns, [&](const LiveColumn& column) {
    return (column.generates_ids && edit.old_column(column.name)) ||
           equal_ignoring_case(column.name, "rowid");
  });
  if (!is_named && !has_keyword(definition.options, "WITHOUT")) names.emplace_back("rowid");
  for (const LiveColumn& column : before.columns) {
    const LiveColumn* kept = edit.after.column(edit.new_name(column.name));
    if (kept && !kept->computed) names.push_back(column.name);
  }
  return names;
}

// A new column that gets its default afterwards is NULL in the old rows.
std::string copy_sql(Strings columns, const TableEdit& edit, const std::string& table) {
  // A name in double quotes that matches no column would be read as a string, but not after a dot.
  std::string values =
      list_sql(columns, [](std::string_view name) { return "old." + double_quote(name); });
  for (const ChangeDefault& change : edit.all<ChangeDefault>()) {
    if (edit.old_column(change.column)) continue;
    columns.push_back(change.column);
    values += ", NULL";
  }
  return format("INSERT OR ROLLBACK INTO {} ({})\n  SELECT {} FROM {} AS old", table,
                list_sql(columns, double_quote), values, double_quote(kOldTable));
}

// True if the old table has no more constraints than `body`, by the letters of their keywords.
std::string constraints_sql(const std::string& body) {
  std::string rest = to_lower(body);
  std::string rest_sql = "lower(sql)";
  for (const char* keyword : {"check", "collate", "references", "unique"}) {
    rest = replace_all(rest, keyword, "");
    rest_sql = format("replace({}, '{}', '')", rest_sql, keyword);
  }
  return format("(SELECT length(sql) - length({})\n    FROM sqlite_master WHERE name = '{}') <= {}",
                rest_sql, kOldTable, body.size() - rest.size());
}

// A script may run long after it was written. This rolls all back unless every row is copied and
// the old table has nothing that the plan did not know. It comes after the rename, since the
// sqlite3 program goes on after an error: the DROP then finds no table of that name.
Strings guard_sql(const TableEdit& edit, const LiveTable& before, const std::string& body) {
  Strings objects = names_of(before.indexes);
  for (const Dependent& other : before.dependents) {
    if (other.kind == Dependent::Kind::Trigger) objects.push_back(other.object_name);
  }
  Strings conditions = {
      format("(SELECT COUNT(*) FROM {}) = (SELECT COUNT(*) FROM {})", double_quote(before.name),
             kOldTable),
      format("NOT EXISTS (SELECT 1 FROM pragma_table_xinfo('{}')\n    WHERE name COLLATE NOCASE "
             "NOT IN ({}))",
             kOldTable, list_sql(names_of(before.columns), text_sql)),
      format("NOT EXISTS (SELECT 1 FROM sqlite_master WHERE tbl_name = '{}' AND type <> 'table'\n"
             "    AND sql IS NOT NULL AND name NOT IN ({}))",
             kOldTable, list_sql(objects, text_sql)),
      constraints_sql(body)};
  for (const ChangeType& change : edit.all<ChangeType>()) {
    const auto way = conversion("old." + double_quote(edit.old_name(change.column)), change.to);
    if (!change.converts() || !way) continue;
    conditions.push_back(
        format("NOT EXISTS (SELECT 1 FROM {} AS old\n    WHERE {})", kOldTable, way->misfit()));
  }
  return {
      "CREATE TEMP TABLE rebuild_guard (table_is_as_planned NOT NULL ON CONFLICT ROLLBACK)",
      format("INSERT INTO rebuild_guard SELECT NULLIF(\n  {}, 0)", join(conditions, "\n  AND ")),
      "DROP TABLE rebuild_guard"};
}

}  // namespace

bool needs_rebuild(const Change& change) {
  return std::visit(Overloaded{
                        [](const CreateTable&) { return false; },
                        [](const RenameTable&) { return false; },
                        [](const ChangeTableComment&) { return false; },
                        [](const AddColumn& c) {
                          return c.column.generates_ids || c.column.computed ||
                                 default_sql(c.column).starts_with('(');
                        },
                        [](const ChangeTableCollation&) { return false; },
                        [](const DropTable&) { return false; },
                        [](const DropColumn&) { return true; },
                        [](const RenameValue&) { return false; },
                        [](const ChangeFormula&) { return true; },
                        [](const FinishColumn&) { return true; },
                        [](const RenameColumn&) { return false; },
                        [](const RetireName&) { return false; },
                        [](const ChangeType&) { return true; },
                        [](const ChangeNullable&) { return true; },
                        [](const ChangeDefault&) { return true; },
                        [](const ChangeComment&) { return false; },
                        [](const GenerateIds&) { return true; },
                        [](const AdvanceSequence&) { return false; },
                        [](const WidenSequence&) { return false; },
                        [](const CreateIndex& c) {
                          return c.index.primary || c.index.is_constraint ||
                                 (c.replaces && c.replaces->is_constraint);
                        },
                        [](const DropIndex& c) { return c.index.is_constraint; },
                        [](const RenameIndex&) { return false; },
                        [](const AddForeignKey&) { return true; },
                        [](const DropForeignKey&) { return true; },
                        [](const AddCheck&) { return true; },
                        [](const DropCheck&) { return true; },
                        [](const UnparkChecks&) { return false; },
                    },
                    change);
}

std::string creation_sql(const LiveTable& table) {
  const TableEdit edit{.after = table};
  return format("CREATE TABLE {} {}", double_quote(table.name), Editor({}, edit).body());
}

LiveTable with_statements(const TableEdit& edit) {
  LiveTable table = edit.after;
  if (const auto definition = parse_table(table.storage.definition)) {
    table.storage.definition =
        format("CREATE TABLE {} {}", double_quote(table.name), Editor(*definition, edit).body());
  }
  for (Index& index : table.indexes) {
    if (!index.definition.empty() && !index.is_constraint) {
      index.definition = with_name(index.definition, index.name);
    }
  }
  return table;
}

Strings rebuild_sql(const TableEdit& edit, const LiveTable& before) {
  const std::string table = double_quote(before.name);
  // A table that stands only for older files has no statement of its own.
  const std::string sql =
      before.storage.definition.empty() ? creation_sql(before) : before.storage.definition;
  const TableDefinition definition = parse_table(sql).value_or(TableDefinition());
  // With foreign keys off, the legacy rename leaves views and other tables' keys as they are, so
  // that they find the new table.
  Strings statements = {"SAVEPOINT rebuild", "PRAGMA legacy_alter_table = ON",
                        format("ALTER TABLE {} RENAME TO {}", table, double_quote(kOldTable)),
                        "PRAGMA legacy_alter_table = OFF",
                        format("CREATE TABLE {} {}", table, Editor(definition, edit).body())};
  statements.push_back(copy_sql(copied_columns(edit, before, definition), edit, table));
  append(statements, guard_sql(edit, before, Editor(definition, edit_of(before)).body()));
  if (has_keyword(sql, "AUTOINCREMENT") &&
      has_any(edit.after.columns, std::mem_fn(&Column::generates_ids))) {
    const std::string name = text_sql(before.name);
    append(statements,
           {format("DELETE FROM sqlite_sequence WHERE name = {}\n  AND '{}' IN (SELECT name FROM "
                   "sqlite_sequence)",
                   name, kOldTable),
            format("UPDATE sqlite_sequence SET name = {} WHERE name = '{}'", name, kOldTable)});
  }
  statements.push_back("DROP TABLE " + double_quote(kOldTable));
  for (const Index& index : before.indexes) {
    const auto replaces_it = [&](const CreateIndex& c) {
      return c.replaces && c.replaces->name == index.name;
    };
    if (index.primary || index.is_constraint || !find_named(edit.after.indexes, index.name) ||
        has_any(edit.all<CreateIndex>(), replaces_it)) {
      continue;
    }
    statements.push_back(index.definition.empty() ? index_sql(index, before.name)
                                                  : index.definition);
  }
  for (const Dependent& other : before.dependents) {
    if (other.kind == Dependent::Kind::Trigger) statements.push_back(other.definition);
  }
  if (!edit.all<GenerateIds>().empty()) append(statements, before.storage.reindexing);
  statements.emplace_back("RELEASE rebuild");
  return statements;
}

}  // namespace ts::sqlite
