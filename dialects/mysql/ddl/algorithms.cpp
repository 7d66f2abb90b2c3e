#include "dialects/mysql/ddl/algorithms.hpp"

#include "dialects/mysql/ddl/server_bugs.hpp"
#include "dialects/mysql/ddl/types.hpp"
#include "schema/lists.hpp"

namespace ts::mysql {
namespace {

using enum Algorithm;

Algorithm rebuilding(const LiveTable& table) {
  return table.storage.rebuilds_online ? Inplace : Copy;
}

bool adds_instantly(const LiveTable& table, Flavor flavor) {
  return table.storage.adds_instantly && (flavor == Flavor::Mariadb || !may_overflow_page(table));
}

Algorithm adding(const LiveColumn& column, const LiveTable& table, Flavor flavor) {
  if (column.generates_ids || column.computed ||
      (column.default_value.kind == Default::Kind::Expression && !is_plain_default(column))) {
    return Copy;
  }
  if (flavor == Flavor::Mysql && has_expression_default(column)) {
    return is_added_bare(column, table, flavor) ? Instant : Copy;
  }
  // MySQL has to see that there is no row to lack a value.
  const bool has_value = column.nullable || !column.default_value.is_none();
  if (has_value && adds_instantly(table, flavor)) return Instant;
  return table.storage.adds_in_place ? rebuilding(table) : Copy;
}

// Whether a virtual column has to move is more than the catalog tells, and neither server moves one
// online.
Algorithm dropping(const LiveTable& table, Flavor flavor) {
  if (has_any(table.columns, std::mem_fn(&LiveColumn::is_virtual))) return Copy;
  if (adds_instantly(table, flavor)) return Instant;
  return table.storage.adds_in_place ? rebuilding(table) : Copy;
}

// MariaDB takes it that any column which becomes NOT NULL may change the stored formulas' values.
Algorithm requiring(const ChangeNullable& change, const LiveTable& table, Flavor flavor) {
  const auto is_stored = [](const LiveColumn& it) { return it.computed && !it.is_virtual; };
  return flavor == Flavor::Mariadb && !change.nullable && has_any(table.columns, is_stored)
             ? Copy
             : rebuilding(table);
}

// Rows hold the positions of an enum's values, or a bit for each of a set's.
bool appends_values(const ChangeType& change) {
  const Strings& from = change.from.values;
  const Strings& to = change.to.values;
  const auto bytes = [&](const Strings& values) {
    return change.to.kind == TypeKind::Enum ? values.size() / 256 : (values.size() - 1) / 8;
  };
  return !from.empty() && change.from.kind == change.to.kind &&
         std::ranges::mismatch(from, to).in1 == from.end() && bytes(from) == bytes(to);
}

// With no primary key, InnoDB stores the rows in a unique index on NOT NULL columns.
bool may_be_clustered(const Index& index, const LiveTable& table) {
  const auto takes_null = [&](const std::string& name) {
    return !table.column(name) || table.column(name)->nullable;
  };
  return index.primary ||
         (index.unique && !table.primary_key() && !has_any(index.columns(), takes_null));
}

// No full-text or spatial index can be built beside writes.
Algorithm indexing(const Index& index, const LiveTable& table) {
  if (index.method != IndexMethod::Usual || has_expression(index)) return Copy;
  return may_be_clustered(index, table) ? rebuilding(table) : Inplace;
}

// A VARCHAR grows in place while its length prefix keeps its size: one byte up to 255 bytes.
// MariaDB also knows that a value below 128 bytes has one either way.
Algorithm retyping(const ChangeType& change, const LiveColumn& column, Flavor flavor) {
  if (change.recollates()) return Copy;
  if (appends_values(change)) return Inplace;
  if (change.from.kind != TypeKind::Varchar || change.to.kind != TypeKind::Varchar) return Copy;
  const std::int64_t from = bytes_of(change.from, column);
  const std::int64_t to = bytes_of(change.to, column);
  const bool keeps_prefix = to <= 255 || from > 255 || (flavor == Flavor::Mariadb && from < 128);
  return to >= from && keeps_prefix ? Inplace : Copy;
}

const Dependent* first_of_kind(const LiveTable& table, Dependent::Kind kind) {
  return find_first(table.dependents, [&](const Dependent& other) { return other.kind == kind; });
}

bool could_be_added_bare(const LiveColumn& column, const LiveTable& table, Flavor flavor) {
  if (flavor != Flavor::Mysql || !has_expression_default(column) ||
      copies_to_modify(table, flavor) || !table.storage.alters_online ||
      !adds_instantly(table, flavor)) {
    return false;
  }
  const TypeKind kind = column.type.kind;
  if (kind != TypeKind::Text && !(kind == TypeKind::Json && column.nullable)) return false;
  const std::optional<Obstacle> no_fill = fill_obstacle(table);
  return !needs_filling(column) ||
         (batch_key(table) && (!no_fill || no_fill->reason == Reason::Permission));
}

// On a server with no bugs.
Algorithm lightest(const Change& change, const LiveTable& table, Flavor flavor) {
  if (!table.storage.alters_online) return Copy;
  const bool restates = modifies_column(change) || is_a<RenameColumn, FinishColumn>(change);
  if (restates && copies_to_modify(table, flavor)) return Copy;
  return std::visit(
      Overloaded{
          [&](const CreateTable&) { return Instant; },
          [&](const RenameTable&) { return Instant; },
          [&](const ChangeTableComment&) { return Inplace; },
          [&](const AddColumn& c) { return adding(c.column, table, flavor); },
          [&](const ChangeTableCollation&) { return Inplace; },
          [&](const DropTable&) { return Instant; },
          [&](const DropColumn&) { return dropping(table, flavor); },
          [&](const RenameValue&) { return Copy; },
          [&](const ChangeFormula&) { return Copy; },
          [&](const FinishColumn&) { return Instant; },
          [&](const RenameColumn&) { return Inplace; },
          [&](const RetireName&) { return Inplace; },
          [&](const ChangeType& c) { return retyping(c, *table.column(c.column), flavor); },
          [&](const ChangeNullable& c) { return requiring(c, table, flavor); },
          [&](const ChangeDefault&) { return Instant; },
          [&](const ChangeComment&) { return Instant; },
          [&](const GenerateIds&) { return Copy; },
          [&](const AdvanceSequence&) { return Instant; },
          [&](const WidenSequence&) { return Instant; },
          [&](const CreateIndex& c) {
            return c.replaces && has_expression(*c.replaces) ? Copy : indexing(c.index, table);
          },
          [&](const DropIndex& c) { return has_expression(c.index) ? Copy : Inplace; },
          [&](const RenameIndex&) { return Inplace; },
          [&](const AddForeignKey&) { return Inplace; },
          [&](const DropForeignKey&) { return Inplace; },
          [&](const AddCheck&) { return Copy; },
          [&](const DropCheck&) { return Instant; },
          [&](const UnparkChecks&) { return Copy; },
      },
      change);
}

// No index goes instantly, and before MySQL 8.0.29 no column does.
bool takes_rebuild_to_drop(const Change& change, const TableEdit& edit, const Instance& server) {
  const auto* drop = std::get_if<DropColumn>(&change);
  if (!drop || !edit.before) return false;
  const bool is_old =
      server.flavor == Flavor::Mysql && server.version > 0 && server.version < 80029;
  return is_old ||
         has_any(edit.before->indexes, [&](const Index& it) { return it.uses(drop->column); });
}

}  // namespace

bool has_expression(const Index& index) {
  return contains(index.clause, "((") || contains(index.clause, ",(") ||
         contains(index.clause, ", (") || (index.special && index.clause.empty());
}

Algorithm algorithm_of(const Change& change, const TableEdit& edit, const Instance& server) {
  if (takes_rebuild_to_drop(change, edit, server) &&
      lightest(change, edit.after, server.flavor) == Instant) {
    return rebuild_bug(server) ? Copy : rebuilding(edit.after);
  }
  return bug_against(change, edit.after, server) ? Copy
                                                 : lightest(change, edit.after, server.flavor);
}

std::optional<std::string> bug_against(const Change& change, const LiveTable& table,
                                       const Instance& server) {
  if (!rebuilds_in_place(change, table) && !is_a<RetireName>(change)) {
    return std::nullopt;
  }
  const Algorithm algorithm = lightest(change, table, server.flavor);
  if (algorithm == Copy) return std::nullopt;
  return algorithm == Instant ? instant_bug(server) : rebuild_bug(server);
}

bool rebuilds_in_place(const Change& change, const LiveTable& table) {
  if (const auto* c = std::get_if<CreateIndex>(&change)) return may_be_clustered(c->index, table);
  if (const auto* c = std::get_if<DropIndex>(&change)) return may_be_clustered(c->index, table);
  return is_a<ChangeNullable, AddColumn, DropColumn>(change);
}

bool modifies_column(const Change& change) {
  return is_a<ChangeType, ChangeFormula, ChangeNullable, ChangeDefault, ChangeComment, GenerateIds>(
      change);
}

bool copies_to_modify(const LiveTable& table, Flavor flavor) {
  if (flavor != Flavor::Mysql) return false;
  Strings checked;
  for (const Check& check : table.checks) append(checked, check.columns());
  for (const Dependent& other : table.dependents) {
    if (other.is_check_constraint()) append(checked, other.columns);
  }
  return has_any(checked, [&](const std::string& name) {
    const LiveColumn* column = table.column(name);
    return column && column->type.size != kPlainText &&
           (column->type.kind == TypeKind::Text || column->type.kind == TypeKind::Binary);
  });
}

bool is_added_bare(const LiveColumn& column, const LiveTable& table, Flavor flavor) {
  return could_be_added_bare(column, table, flavor) && !bare_add_right(column, table, flavor);
}

// The UPDATE must set off nothing else.
std::optional<Obstacle> fill_obstacle(const LiveTable& table) {
  if (const Dependent* trigger = first_of_kind(table, Dependent::Kind::Trigger)) {
    return "filling the old rows could set off the " + trigger->label +
           "; drop that for one sync, or give the field a `fill`";
  }
  if (const LiveColumn* stamp =
          find_first(table.columns, [](const LiveColumn& c) { return !c.on_update.empty(); })) {
    return "filling the old rows would change their " + stamp->name +
           "; drop that for one sync, or give the field a `fill`";
  }
  return table.lacks().triggers ? table.lacks().triggers : table.lacks().updating;
}

std::optional<Obstacle> bare_add_right(const LiveColumn& column, const LiveTable& table,
                                       Flavor flavor) {
  if (!could_be_added_bare(column, table, flavor)) return std::nullopt;
  std::optional<Obstacle> denial = needs_filling(column) ? fill_obstacle(table) : std::nullopt;
  const std::optional<Obstacle>& locking = table.lacks().locking;
  if (!denial || !locking) return denial ? denial : locking;
  denial->why = locking->why + ". Also, " + denial->why;
  append(denial->grants, locking->grants);
  return denial;
}

bool needs_filling(const LiveColumn& column) {
  return column.nullable ? !column.default_value.is_none() : !column.default_value.text.empty();
}

const LiveColumn* batch_key(const LiveTable& table) {
  const Index* key = table.primary_key();
  const LiveColumn* column = key && key->parts.size() == 1 ? table.column(key->first()) : nullptr;
  return column && column->type.kind == TypeKind::Integer ? column : nullptr;
}

bool is_safe_for_pt_osc(const Change& change) {
  if (const auto* c = std::get_if<ChangeType>(&change)) {
    return !is_shrink(c->from, c->to) && !c->converts() &&
           (!c->recollates() || c->collation.ends_with("_bin"));
  }
  if (const auto* c = std::get_if<ChangeNullable>(&change)) return c->nullable;
  if (const auto* c = std::get_if<CreateIndex>(&change)) return !c->index.unique && !c->replaces;
  if (const auto* c = std::get_if<DropIndex>(&change)) return !c->has_successor;
  if (const auto* c = std::get_if<AddColumn>(&change)) {
    return c->column.nullable || !c->column.default_value.is_none();
  }
  return !is_a<AddCheck, GenerateIds, DropColumn, ChangeFormula>(change);
}

// pt-osc needs a key and the triggers to itself, and it cannot move other tables' keys safely.
std::optional<Obstacle> pt_osc_obstacle(const LiveTable& table) {
  if (!table.primary_key()) return "the table has no primary key";
  if (!table.pairs.empty()) return "the table has triggers for `keepOld`";
  if (table.storage.has_managed_triggers) return "the table has `triggers`";
  if (!table.storage.takes_keys && !table.storage.partitioned) return "the table is not InnoDB";
  for (const Dependent::Kind kind : {Dependent::Kind::Trigger, Dependent::Kind::IncomingKey}) {
    if (const Dependent* other = first_of_kind(table, kind)) {
      return "the table has the " + other->label;
    }
  }
  return table.lacks().online_tool;
}

}  // namespace ts::mysql
