#include <fmt/core.h>

#include "dialects/postgres/ddl/enums.hpp"
#include "dialects/postgres/ddl/step_list.hpp"
#include "dialects/postgres/ddl/types.hpp"
#include "dialects/postgres/engine.hpp"
#include "dialects/postgres/jobs/name_pair.hpp"
#include "schema/lists.hpp"
#include "schema/names.hpp"

namespace ts::postgres {
namespace {

using fmt::format;

std::string index_sql(const Index& index, std::string_view name, std::string_view table,
                      std::string_view manner = "") {
  return format("CREATE {}INDEX {}{} ON {} {}", index.unique ? "UNIQUE " : "", manner,
                double_quote(name), table, keys_sql(index, double_quote));
}

std::string constraint_sql(const Index& index) {
  return format("{}{} {}", index.name.empty() ? "" : "CONSTRAINT " + double_quote(index.name) + " ",
                index.primary ? "PRIMARY KEY" : "UNIQUE", keys_sql(index, double_quote));
}

std::string constraint_sql(const Check& check) {
  return format("CONSTRAINT {} CHECK ({})", double_quote(check.name),
                condition_sql(check.condition, double_quote));
}

// What takes the table's strongest lock is one short transaction. What reads the whole table
// comes after it, under locks that let the service go on.
class Steps {
 public:
  Steps(const TableEdit& edit, const std::string& schema)
      : edit_(edit), schema_(schema), table_(qualified(schema, edit.after.name)) {
    for (const Change& change : edit.changes) {
      std::visit([&](const auto& kind) { this->add(kind); }, change);
    }
    if (!clauses_.empty()) main_.statements.push_back(alter(join(clauses_, ",\n  ")));
    append(main_.statements, std::move(afterwards_));
    for (Step* step : {&renaming_, &preparing_, &main_}) {
      if (!step->statements.empty()) steps.push_back(std::move(*step));
    }
    append(steps, std::move(later_.steps));
    append(steps, std::move(last_.steps));
  }

  std::vector<Step> steps;

 private:
  void add(const CreateTable& change) {
    const LiveTable& table = change.table;
    Strings lines;
    if (table.comment && !table.comment->empty()) {
      afterwards_.push_back(comment_sql("TABLE " + table_, *table.comment));
    }
    for (const LiveColumn& column : table.columns) {
      prepare(column);
      lines.push_back(column_sql(column));
      if (!column.comment.empty()) comment_on(column.name, column.comment);
    }
    for (const Index& index : table.indexes) {
      if (index.primary || index.is_constraint) {
        lines.push_back(constraint_sql(index));
      } else {
        afterwards_.push_back(index_sql(index, index.name, table_));
      }
    }
    for (const Check& check : table.checks) lines.push_back(constraint_sql(check));
    main_.summary = {describe(change)};
    main_.statements = {format("CREATE TABLE {} (\n  {}\n)", table_, join(lines, ",\n  "))};
    main_.kind = TransactionStep{.shares_commit = true};
  }

  void add(const RenameTable& change) {
    renaming_.add(Hazard::Renames);
    rename(change, format("ALTER TABLE {} RENAME TO {}", qualified(schema_, change.from),
                          double_quote(change.to)));
  }

  void add(const RenameColumn& change) {
    renaming_.add(Hazard::Renames);
    rename(change, alter(format("RENAME COLUMN {} TO {}", double_quote(change.from),
                                double_quote(change.to))));
  }

  void add(const RetireName& change) {
    later_.add(change, Phase::DropConstraints, retirement_sql(change, later_.old_table(), schema_))
        .add(change.column.empty() ? Hazard::DropsConstraint : Hazard::DropsColumn);
    add_effect(later_.steps.back(), change, edit_.before ? edit_.before->name : edit_.after.name);
    freeing_ = later_.steps.size() - 1;
    for (const std::string& name : change.checks) move_check(change, name, *freeing_);
    apply_change(change, retired_);
  }

  // It goes with its column, and is back in the same transaction.
  void move_check(const RetireName& change, const std::string& name, std::size_t step) {
    const ObjectDdl& check = *retired_.part(ObjectDdl::Kind::Check, name);
    const std::string table = later_.old_table();
    const std::string constraint = "CONSTRAINT " + double_quote(name);
    const std::string text = check.text.sql([&](const std::string& column) {
      return double_quote(column == change.column ? change.staying() : column);
    });
    Strings& statements = later_.steps[step].statements;
    statements.push_back(format("ALTER TABLE {} ADD {} {} NOT VALID", table, constraint, text));
    if (!check.comment.empty()) {
      statements.push_back(comment_sql(format("{} ON {}", constraint, table), check.comment));
    }
    if (!check.valid) return;
    Step& test = later_.add(change, Phase::DropConstraints,
                            {format("ALTER TABLE {} VALIDATE {}", table, constraint)});
    test.summary = {format("test the rows against the check {}", name)};
    test.add(Hazard::ScansTable);
  }

  void add(const RenameIndex& change) {
    if (freeing_ && edit_.before && find_named(edit_.before->indexes, change.to)) {
      return hand_over(change, *edit_.before, later_.steps[*freeing_]);
    }
    rename(change, format("ALTER INDEX {} RENAME TO {}", qualified(schema_, change.index.name),
                          double_quote(change.to)));
  }

  // In the transaction that frees the name, so that no statement misses it.
  void hand_over(const RenameIndex& change, const LiveTable& before, Step& step) {
    const Index& gone = *find_named(before.indexes, change.to);
    const std::string name = double_quote(change.to);
    const std::string table = step.phase < Phase::Rename ? later_.old_table() : table_;
    step.summary.push_back(describe(change));
    step.statements.push_back(
        format("ALTER INDEX {} RENAME TO {}", qualified(schema_, change.index.name), name));
    std::string check = "INDEX " + qualified(schema_, change.to);
    if (gone.is_constraint) {
      check = format("CONSTRAINT {} ON {}", name, table);
      if (!find_named(before.indexes, change.index.name)->is_constraint) {
        step.statements.push_back(
            format("ALTER TABLE {0} ADD CONSTRAINT {1} UNIQUE USING INDEX {1}", table, name));
      }
    }
    const ObjectDdl* part = find_named(before.parts, gone.name);
    if (part && !part->comment.empty()) {
      step.statements.push_back(comment_sql(check, part->comment));
    }
  }

  void add(const ChangeTableComment& change) {
    main_.summary.push_back(describe(change));
    afterwards_.push_back(comment_sql("TABLE " + table_, change.comment));
  }

  void add(const AddColumn& change) {
    main_.summary.push_back(describe(change));
    clauses_.push_back("ADD COLUMN " + column_sql(change.column));
    if (!change.column.comment.empty()) comment_on(change.column.name, change.column.comment);
    prepare(change.column);
    const LiveColumn& column = change.column;
    // Each old row gets a value of its own, or is tested by the domain.
    const bool varies =
        (column.has_sql_default || mentions(change.column.default_value.text, "gen_random_uuid")) &&
        change.column.default_value.kind == Default::Kind::Expression;
    if (change.column.generates_ids || change.column.computed || varies || !column.domain.empty()) {
      holds_table(main_, Hazard::RewritesTable);
    }
  }

  // Several columns may share a type, and PostgreSQL has no IF NOT EXISTS for one.
  void prepare(const LiveColumn& column) {
    install_extensions();
    if (column.type_name.empty()) return;
    const std::string creation =
        column.domain.empty() ? format("TYPE {} AS ENUM ({})", column.type.spelling,
                                       list_sql(column.type.values, text_sql))
                              : format("DOMAIN {} AS {}", column.type.spelling, column.domain);
    prepare("make the type " + column.type_name + " unless it exists",
            "DO " + text_sql(format("BEGIN IF to_regtype({}) IS NULL THEN CREATE {}; END IF; END",
                                    text_sql(column.type.spelling), creation)));
  }

  void install_extensions() {
    for (const std::string& name : edit_.after.extensions) {
      prepare("install " + name + " unless it is there",
              "CREATE EXTENSION IF NOT EXISTS " + double_quote(name));
    }
  }

  void prepare(std::string summary, std::string statement) {
    if (contains(preparing_.statements, statement)) return;
    if (!contains(preparing_.summary, summary)) preparing_.summary.push_back(std::move(summary));
    preparing_.statements.push_back(std::move(statement));
  }

  void change_values(const ChangeType& change) {
    if (keeps_order(change.from, change.to)) {
      for (std::string& sql : value_additions(change)) {
        prepare("add values to the type of " + change.column, std::move(sql));
      }
      return;
    }
    main_.summary.push_back("replace the type of " + change.column);
    main_.statements.push_back(enum_replacement_sql(change.to));
    add_effect(main_, change, edit_.after.name);
    holds_table(main_, Hazard::RewritesTable);
    if (is_shrink(change.from, change.to)) main_.add(Hazard::Shrinks);
  }

  void add(const RenameValue& change) {
    preparing_.add(Hazard::Renames);
    prepare(describe(change), value_rename_sql(change, edit_.after.column(change.column)->type));
  }

  void add(const ChangeFormula& change) {
    if (change.formula.empty()) return alter_column(change, "DROP EXPRESSION");
    alter_column(change, format("SET EXPRESSION AS ({})", change.formula));
    holds_table(main_, Hazard::RewritesTable);
  }

  void add(const ChangeTableCollation& /*change*/) {}  // only MySQL's tables have one

  void add(const DropTable& change) { later_.add(change, Phase::Drop, {"DROP TABLE " + table_}); }

  void add(const DropColumn& change) {
    main_.summary.push_back(describe(change));
    clauses_.push_back("DROP COLUMN " + double_quote(change.column));
  }

  void add(const FinishColumn& change) {
    add(ChangeDefault{change.column.name, change.column.default_value});
    add(ChangeComment{change.column.name, change.column.comment});
  }

  // With no USING, which would cut values. The column's collation, STORAGE and COMPRESSION go
  // unless they are repeated.
  void add(ChangeType change) {
    // One ALTER can change a column's type only once.
    std::vector<ChangeType> all = edit_.all<ChangeType>();
    std::erase_if(all, [&](const ChangeType& other) { return other.column != change.column; });
    if (change.to != all.back().to || change.collation != all.back().collation) return;
    change.from = all.front().from;
    if (change.from.kind == TypeKind::Enum && change.to.kind == TypeKind::Enum) {
      return change_values(change);
    }
    add_effect(main_, change, edit_.after.name);
    append(afterwards_, recompilations(edit_.after, edit_.old_name(change.column)));
    const LiveColumn& column = *edit_.after.column(change.column);
    if (compare_types(change.from, change.to) == TypeStep::Incompatible) return convert(change);
    const std::string collation = column.collation.empty() ? "" : " COLLATE " + column.collation;
    alter_column(change, format("TYPE {}{}", type_sql(change.to), collation));
    for (const auto& [setting, partition] : column.opaque) {
      afterwards_.push_back(format("ALTER TABLE ONLY {} ALTER COLUMN {} SET {}",
                                   partition.empty() ? table_ : partition,
                                   double_quote(column.name), setting));
    }
    append(afterwards_, sequence_widening(column));
    const bool reindexes =
        (edit_.after.storage.partitioned || !change.collation.empty()) &&
        has_any(edit_.after.indexes, [&](const Index& i) { return i.uses(column.name); });
    if (rewrites(change.from, change.to)) {
      holds_table(main_, Hazard::RewritesTable);
    } else if (reindexes || edit_.after.dependent(Dependent::Kind::Check, column.name)) {
      // PostgreSQL tests the check, or builds the index, anew.
      holds_table(main_, Hazard::ScansTable);
    }
    if (!is_shrink(change.from, change.to)) return;
    // PostgreSQL cuts trailing spaces and rounds decimals, so the rows are tested under its lock.
    main_.add(Hazard::Shrinks);
    test_rows(column.name, misfit_sql(double_quote(column.name), change.to));
  }

  void test_rows(const std::string& column, const std::string& misfit) {
    const std::string guard = double_quote(guard_name(edit_.after.name, column));
    main_.statements.push_back(alter(format("ADD CONSTRAINT {} CHECK (NOT ({}))", guard, misfit)));
    main_.statements.push_back(alter("DROP CONSTRAINT " + guard));
  }

  // A fix may test the rows and set the default by itself. Only a fix, on a column that it has
  // found empty, has no conversion.
  void convert(const ChangeType& change) {
    const std::string column = double_quote(change.column);
    const auto converted = conversion(column, change.from, change.to);
    if (change.to.kind == TypeKind::Enum) prepare(*edit_.after.column(change.column));
    if (change.from.kind == TypeKind::Float) {
      main_.statements.emplace_back("SET LOCAL extra_float_digits = 1");
    }
    clauses_.push_back(format("ALTER COLUMN {} DROP DEFAULT", column));
    alter_column(change, format("TYPE {} USING {}", type_sql(change.to),
                                converted ? converted->value : "NULL"));
    if (!change.converts() || !converted) return;
    if (const LiveColumn& after = *edit_.after.column(change.column);
        !after.default_value.is_none()) {
      clauses_.push_back(format("ALTER COLUMN {} SET DEFAULT {}", column, default_sql(after)));
    }
    holds_table(main_, Hazard::RewritesTable);
    main_.add(Hazard::Converts);
    if (always_fits(change.from, change.to)) return;
    test_rows(change.column, format("{} IS NOT NULL AND ({})", column, converted->misfit()));
  }

  // It comes first, since only a run with other changes to the table looks at the sequence.
  void add(const AdvanceSequence& change) {
    const LiveColumn& column = *edit_.old_column(change.column);
    later_.add(change, Phase::DropConstraints,
               {format("SELECT setval({}, MAX({})) FROM {} HAVING {}", text_sql(column.sequence),
                       double_quote(column.name), later_.old_table(), lagging_sql(column))});
  }

  void add(const WidenSequence& change) {
    later_.add(change, Phase::Alter, sequence_widening(*edit_.after.column(change.column)));
  }

  // SET NOT NULL skips its scan where a valid check proves the same.
  void add(const ChangeNullable& change) {
    const std::string column = double_quote(change.column);
    const Index* key = edit_.before ? edit_.before->primary_key() : nullptr;
    if (change.nullable && key && key->has(edit_.old_name(change.column))) {  // once that has gone
      later_.add(change, Phase::Alter, {alter(format("ALTER COLUMN {} DROP NOT NULL", column))});
      return;
    }
    if (change.nullable) return alter_column(change, "DROP NOT NULL");
    const std::string guard = guard_name(edit_.after.name, change.column);
    const std::string drop = later_.drop_constraint_sql(guard);
    later_.add_constraint(
        change, Phase::Alter, guard,
        format("CONSTRAINT {} CHECK ({} IS NOT NULL)", double_quote(guard), column));
    later_.add(change, Phase::Alter, {alter(format("ALTER COLUMN {} SET NOT NULL", column)), drop})
        .undo_on_failure = {drop};
  }

  void add(const ChangeDefault& change) {
    const LiveColumn& column = *edit_.after.column(change.column);
    const std::string action =
        change.value.is_none() ? "DROP DEFAULT" : "SET DEFAULT " + default_sql(column);
    if (filling_of(column) == Filling::None) return alter_column(change, action);
    // From then on, an INSERT that leaves the column out gets that in the place of its fill.
    last_.add(change, Phase::AddForeignKeys,
              {alter(format("ALTER COLUMN {} {}", double_quote(column.name), action))});
  }

  void add(const ChangeComment& change) {
    main_.summary.push_back(describe(change));
    comment_on(change.column, change.comment);
  }

  void add(const GenerateIds& change) {
    const std::string column = double_quote(change.column);
    const char* manner = change.style == IdStyle::Always ? "ALWAYS" : "BY DEFAULT";
    const LiveColumn& old = *edit_.old_column(change.column);
    const bool is_identity =
        old.ids == IdStyle::Always || (old.generates_ids && old.serial_sequence.empty());
    if (is_identity) {
      later_.add(change, Phase::Alter,
                 {alter(format("ALTER COLUMN {} SET GENERATED {}", column, manner))});
      return;
    }
    // With row_security off, the query fails where it would miss rows.
    Strings statements = {"SET LOCAL row_security = off",
                          alter(format("ALTER COLUMN {} DROP DEFAULT", column))};
    const std::string& serial = old.serial_sequence;
    if (!serial.empty()) statements.push_back(format("ALTER SEQUENCE {} OWNED BY NONE", serial));
    append(statements,
           {alter(format("ALTER COLUMN {} ADD GENERATED {} AS IDENTITY", column, manner)),
            format("SELECT setval(pg_get_serial_sequence({}, {}), GREATEST(MAX({}), {}) + 1, "
                   "false) FROM {}",
                   text_sql(table_), text_sql(change.column), column,
                   serial.empty()
                       ? "0"
                       : format("pg_sequence_last_value({}::regclass), 0", text_sql(serial)),
                   table_)});
    if (!serial.empty()) statements.push_back("DROP SEQUENCE " + serial);
    later_.add(change, Phase::Alter, std::move(statements));
  }

  // It is built under another name, and takes its own in the transaction that drops the old one.
  void replace(const CreateIndex& change, const Index& old) {
    const Index& index = change.index;
    const std::string spare = hashed_name("ix_" + edit_.after.name, old.name);
    later_.add(change, Phase::Alter, {drop_index_sql(schema_, spare)}).kind = ConcurrentStep();
    later_.steps.back().summary = {"clear the way to " + describe(change)};
    build(change, schema_, spare, table_);
    const std::string name = double_quote(index.name.empty() ? old.name : index.name);
    Step& swap = later_.add(
        change, Phase::Alter,
        {old.primary || old.is_constraint ? later_.drop_constraint_sql(old.name)
                                          : "DROP INDEX " + qualified(schema_, old.name),
         index.primary || index.is_constraint
             ? alter(format("ADD CONSTRAINT {} {} USING INDEX {}", name,
                            index.primary ? "PRIMARY KEY" : "UNIQUE", double_quote(spare)))
             : format("ALTER INDEX {} RENAME TO {}", qualified(schema_, spare), name)});
    if (old.is_replica_identity && !old.primary) {
      swap.statements.push_back(alter("REPLICA IDENTITY USING INDEX " + name));
    }
    swap.add(Hazard::DropsIndex);
    swap.undo_on_failure = {drop_index_sql(schema_, spare)};
  }

  void add(const CreateIndex& change) {
    const Index& index = change.index;
    if (index.spec) install_extensions();
    if (change.replaces) return replace(change, *change.replaces);
    if (index.primary) {
      Step& step = later_.add(change, Phase::Alter, {alter("ADD " + constraint_sql(index))});
      return holds_table(step, Hazard::BuildsIndex);
    }
    if (is_hypertable()) return build_by_chunks(change);
    if (!edit_.after.storage.partitioned) {
      build(change, schema_, index.name, table_);
      if (!index.spec || !index.is_constraint) return;
      later_
          .add(change, Phase::Alter,
               {alter(
                   format("ADD CONSTRAINT {0} UNIQUE USING INDEX {0}", double_quote(index.name)))})
          .summary = {format("make a constraint of {}", index.name)};
      return;
    }
    // The parent cannot build concurrently, but it adopts the indexes that its partitions have.
    for (const Strings& leaf : edit_.after.storage.partitions) {
      const std::string name = hashed_name("idx_" + leaf[1], index.name);
      later_.add(change, Phase::Alter, {drop_index_sql(leaf[0], name)}).kind = ConcurrentStep();
      later_.steps.back().summary = {
          format("clear the way for an index on the partition {}", leaf[1])};
      build(change, leaf[0], name, qualified(leaf[0], leaf[1]));
    }
    later_.add(change, Phase::Alter, {index_sql(index, index.name, table_)});
  }

  void add(const DropIndex& change) {
    const Index& index = change.index;
    Step step = start_step(edit_, Phase::Alter, change, {Hazard::DropsIndex});
    const auto takes_name = [&](const RenameIndex& other) { return other.to == index.name; };
    if (change.has_successor && has_any(edit_.all<RenameIndex>(), takes_name)) {
      step.statements = {"DROP INDEX " + qualified(schema_, index.name)};
      step.kind = TransactionStep();
      freeing_ = later_.steps.size();
    } else if (index.is_constraint) {
      step.statements = {later_.drop_constraint_sql(index.name)};
    } else if (edit_.after.storage.partitioned || is_hypertable()) {
      step.statements = {"DROP INDEX " + qualified(schema_, index.name)};
    } else {
      step.statements = {drop_index_sql(schema_, index.name)};
      step.kind = ConcurrentStep();
    }
    (change.has_successor ? later_.steps : steps).push_back(std::move(step));
  }

  void add(const AddForeignKey& change) {
    const auto& [key, old] = change;
    const std::string sql =
        foreign_key_sql(key, qualified(schema_, key.target_table), double_quote);
    if (old && old->same_rule(key)) {
      if (!old->valid) later_.validate_constraint(change, Phase::AddForeignKeys, old->name);
      if (!is_hashed_name(old->name)) {
        later_.steps.back().undo_on_failure.clear();  // someone else's stays
      }
      if (old->name == key.name) return;
      later_.add(change, Phase::AddForeignKeys,
                 {alter(format("RENAME CONSTRAINT {} TO {}", double_quote(old->name),
                               double_quote(key.name)))});
      return;
    }
    if (old && old->name == key.name) {
      AddForeignKey spare{key};
      spare.key.name = hashed_name("fk_" + edit_.after.name, key.name);
      add(spare);
      return later_.take_name(change, Phase::AddForeignKeys, spare.key.name, key.name);
    }
    if (!edit_.before) {
      later_.add(change, Phase::AddForeignKeys, {alter("ADD " + sql)});
    } else if (edit_.after.storage.partitioned) {  // which takes no NOT VALID key
      Step& step = later_.add(change, Phase::AddForeignKeys, {alter("ADD " + sql)});
      step.add(Hazard::BlocksWrites);
      step.add(Hazard::ScansTable);
    } else {
      later_.add_constraint(change, Phase::AddForeignKeys, key.name, sql);
    }
    if (old) later_.drop_constraint(DropForeignKey{*old}, Phase::AddForeignKeys, old->name);
  }

  void add(const DropForeignKey& change) {
    later_.drop_constraint(change, Phase::DropConstraints, change.key.name);
  }

  void add(const AddCheck& change) {
    const auto& [check, old, is_edit] = change;
    if (change.only_validates()) {
      return later_.validate_constraint(change, Phase::Alter, check.name);
    }
    if (is_edit) {
      Check spare = check;
      spare.name = hashed_name("ck_" + edit_.after.name, check.name);
      later_.add_constraint(change, Phase::Alter, spare.name, constraint_sql(spare));
      return later_.take_name(change, Phase::Alter, spare.name, check.name);
    }
    later_.add_constraint(change, Phase::Alter, check.name, constraint_sql(check));
    if (old) later_.drop_constraint(DropCheck{*old}, Phase::Alter, old->name);
  }

  void add(const DropCheck& change) {
    later_.drop_constraint(change, Phase::DropConstraints, change.check.name);
  }

  void add(const UnparkChecks& /*change*/) {}  // only MySQL parks any

  // A failed try leaves an invalid index, which would be in the way of the next.
  void build(const CreateIndex& change, const std::string& schema, const std::string& name,
             const std::string& table) {
    Step& step =
        later_.add(change, Phase::Alter, {index_sql(change.index, name, table, "CONCURRENTLY ")});
    step.add(Hazard::BuildsIndex);
    Strings cleanup = {drop_index_sql(schema, name)};
    // If it left none, the search path could lead to another schema's index of that name.
    if (schema.empty()) {
      cleanup = {"SELECT set_config('search_path', quote_ident(current_schema()), false)",
                 cleanup.front(), "RESET search_path"};
    }
    step.kind = ConcurrentStep{std::move(cleanup)};
  }

  bool is_hypertable() const { return !edit_.after.storage.hypertable_schema.empty(); }

  // TimescaleDB refuses CONCURRENTLY. It can lock one chunk at a time, unless the index is unique.
  void build_by_chunks(const CreateIndex& change) {
    const Index& index = change.index;
    Step& step = later_.add(change, Phase::Alter, {index_sql(index, index.name, table_)});
    step.add(Hazard::BlocksWrites);
    step.add(Hazard::BuildsIndex);
    if (index.unique) return;
    step.kind = PlainStep();
    step.statements = {
        "DROP INDEX IF EXISTS " + qualified(edit_.after.storage.hypertable_schema, index.name),
        step.statements.front() + " WITH (timescaledb.transaction_per_chunk)"};
  }

  static void holds_table(Step& step, Hazard work) {
    for (const Hazard hazard : {Hazard::BlocksWrites, Hazard::BlocksReads, work}) step.add(hazard);
  }

  static std::string drop_index_sql(const std::string& schema, const std::string& name) {
    return "DROP INDEX CONCURRENTLY IF EXISTS " + qualified(schema, name);
  }

  std::string alter(const std::string& clauses) const { return later_.alter_sql(clauses); }

  void alter_column(const Change& change, const std::string& action) {
    main_.summary.push_back(describe(change));
    clauses_.push_back(format("ALTER COLUMN {} {}", double_quote(column_of(change)), action));
  }

  void comment_on(const std::string& column, const std::string& comment) {
    afterwards_.push_back(
        comment_sql(format("COLUMN {}.{}", table_, double_quote(column)), comment));
  }

  void rename(const Change& change, std::string statement) {
    renaming_.summary.push_back(describe(change));
    add_effect(renaming_, change, edit_.after.name);
    renaming_.statements.push_back(std::move(statement));
  }

  Step transaction(Phase phase) const {
    Step step = start_step(edit_, phase);
    step.kind = TransactionStep();
    return step;
  }

  const TableEdit& edit_;
  const std::string& schema_;
  std::string table_;
  Step renaming_ = transaction(Phase::Rename);
  Step preparing_ = transaction(Phase::Alter);  // a new value of an enum needs its own commit
  Step main_ = transaction(Phase::Alter);
  Strings clauses_;                                         // of the main step's one ALTER
  Strings afterwards_;                                      // the rest of the main step
  LiveTable retired_ = edit_.before.value_or(LiveTable());  // less the names retired so far
  StepList later_{edit_, schema_};
  StepList last_{edit_, schema_};
  std::optional<std::size_t> freeing_;  // the last of them that frees the name of an index
};

}  // namespace

std::vector<Step> steps_of(const TableEdit& edit, const std::string& schema) {
  return Steps(edit, schema).steps;
}

}  // namespace ts::postgres
