#include <fmt/core.h>

#include "dialects/sqlite/ddl/rebuild.hpp"
#include "dialects/sqlite/ddl/types.hpp"
#include "dialects/sqlite/engine.hpp"
#include "schema/lists.hpp"

namespace ts::sqlite {
namespace {

using fmt::format;

Step creation(const TableEdit& edit) {
  Step step = start_step(edit, Phase::Alter);
  for (const Change& change : edit.changes) step.summary.push_back(describe(change));
  step.statements = {creation_sql(edit.after)};
  for (const Index& index : edit.after.indexes) {
    if (index.primary || index.is_constraint) continue;
    step.statements.push_back(index_sql(index, edit.after.name));
  }
  return step;
}

// SQLite has one writer, so whatever goes through the rows stops all other writes meanwhile.
class Steps {
 public:
  Steps(const TableEdit& edit, const LiveTable& before)
      : edit_(edit), rebuilds_(has_any(edit.changes, needs_rebuild)) {
    for (const Change& change : edit.changes) add(change);
    if (rebuilds_) rebuilding_.statements = rebuild_sql(edit, before);
    rebuilding_.effects = {{Effect::Kind::Rewrites, before.name}};
    for (Step* step : {&rebuilding_, &renaming_, &altering_}) {
      if (!step->statements.empty()) steps.push_back(std::move(*step));
    }
  }

  std::vector<Step> steps;

 private:
  void add(const Change& change) {
    const std::string table = double_quote(edit_.after.name);
    const auto* addition = std::get_if<AddColumn>(&change);
    const auto* drop = std::get_if<DropIndex>(&change);
    if (needs_rebuild(change) || (rebuilds_ && (addition || drop))) {
      rebuilding_.summary.push_back(describe(change));
      add_hazards(change);
      const auto* c = std::get_if<CreateIndex>(&change);
      if (c && !c->index.primary && !c->index.is_constraint) build(change, c->index, "");
    } else if (const auto* c = std::get_if<RenameTable>(&change)) {
      put(renaming_, change, format("ALTER TABLE {} RENAME TO {}", double_quote(c->from), table));
      add_effect(renaming_, change, edit_.after.name);
    } else if (const auto* c = std::get_if<RenameColumn>(&change)) {
      put(renaming_, change,
          format("ALTER TABLE {} RENAME COLUMN {} TO {}", table, double_quote(c->from),
                 double_quote(c->to)));
      add_effect(renaming_, change, edit_.after.name);
    } else if (addition) {
      put(altering_, change,
          format("ALTER TABLE {} ADD COLUMN {}", table, column_sql(addition->column)));
    } else if (drop) {
      put(altering_, change, "DROP INDEX " + double_quote(drop->index.name));
      altering_.add(Hazard::DropsIndex);
    } else if (const auto* c = std::get_if<CreateIndex>(&change)) {
      // A rebuild has kept an index whose name comes back, and has left out one that is replaced.
      const bool is_taken = c->replaces ? !rebuilds_
                                        : rebuilds_ && edit_.before &&
                                              find_named(edit_.before->indexes, c->index.name);
      build(change, c->index, is_taken ? c->index.name : "");
    } else if (is_a<DropTable>(change)) {
      put(altering_, change, "DROP TABLE " + table);
    } else if (const auto* c = std::get_if<RenameIndex>(&change)) {
      build(change, *find_named(edit_.after.indexes, c->to), rebuilds_ ? "" : c->index.name);
    }
  }

  void add_hazards(const Change& change) {
    const auto* type = std::get_if<ChangeType>(&change);
    if (type && is_shrink(type->from, type->to)) rebuilding_.add(Hazard::Shrinks);
    if (type && type->converts()) rebuilding_.add(Hazard::Converts);
    if (is_a<DropIndex>(change)) rebuilding_.add(Hazard::DropsIndex);
    if (is_a<DropForeignKey, DropCheck>(change)) {
      rebuilding_.add(Hazard::DropsConstraint);
    }
  }

  void build(const Change& change, const Index& index, const std::string& replaced) {
    if (!replaced.empty()) altering_.statements.push_back("DROP INDEX " + double_quote(replaced));
    put(altering_, change, index_sql(index, edit_.after.name));
    altering_.add(Hazard::BlocksWrites);
    altering_.add(Hazard::BuildsIndex);
  }

  static void put(Step& step, const Change& change, Strings statements) {
    step.summary.push_back(describe(change));
    append(step.statements, std::move(statements));
  }

  static void put(Step& step, const Change& change, const std::string& statement) {
    put(step, change, Strings{statement});
  }

  const TableEdit& edit_;
  bool rebuilds_;
  Step rebuilding_ =
      start_step(edit_, Phase::Rebuild, {Hazard::BlocksWrites, Hazard::RewritesTable});
  Step renaming_ = start_step(edit_, Phase::Rename, {Hazard::Renames});
  Step altering_ = start_step(edit_, Phase::Alter);
};

}  // namespace

std::vector<Step> steps_of(const TableEdit& edit) {
  if (!edit.before) return {creation(edit)};
  return Steps(edit, *edit.before).steps;
}

}  // namespace ts::sqlite
