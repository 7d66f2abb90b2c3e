#include "sync/plan/policy/name_pairs.hpp"

#include <fmt/core.h>

#include "schema/names.hpp"
#include "schema/sql/fragment.hpp"
#include "sync/plan/diff/diff.hpp"
#include "sync/plan/diff/names.hpp"

namespace ts {
namespace {

// An INSERT that names only one of the two is told by the other having its default.
std::optional<Obstacle> mirror_obstacle(const LiveColumn& old, const LiveTable& table) {
  const Index* key = table.primary_key();
  if (old.computed || old.generates_ids || (key && key->has(old.name))) {
    return "the column is computed, generated, or in the primary key";
  }
  const TypeKind kind = old.type.kind;
  const bool is_exact =
      (old.type.is_basic() || kind == TypeKind::Enum || old.type.spelling == "date") &&
      kind != TypeKind::Json && kind != TypeKind::Float;
  if (!old.default_value.is_none() &&
      (old.default_value.kind != Default::Kind::Literal || !is_exact)) {
    return "its default is no plain constant, or has a type that cannot be compared exactly, so "
           "nothing would tell which name an INSERT has given";
  }
  using enum Dependent::Kind;
  for (const Dependent::Kind use : {IncomingKey, Trigger, Naming}) {
    if (const Dependent* user = table.dependent(use, old.name)) {
      return fmt::format("the {} knows only the old name; change or drop that first", user->label);
    }
  }
  return std::nullopt;
}

Obstacle while_paired(const NamePair& pair, Level level) {
  Obstacle obstacle(fmt::format(
      "{} and {} are kept equal; retire the old name first, in a release without `keepOld`",
      pair.old_name, pair.new_name));
  obstacle.level = level;
  return obstacle;
}

bool is_named_by_us(const Index& index, const LiveTable& table, const Dialect& dialect) {
  if (is_hashed_name(index.name)) return true;
  if (index.special || index.parts.size() != 1) return false;
  return (index.unique && dialect.is_inline_unique(index, table)) ||
         contains(index_names(index, table.name, {.index_names_per_table = true}), index.name) ||
         contains(index_names(index, table.name, {}), index.name);
}

// The index that does for the column `other` what this one does for `column`. Null if none does.
const Index* mirror_of(const Index& index, const std::string& column, const std::string& other,
                       const LiveTable& table) {
  if (index.special) {
    const std::string text = outline_of_sql(with_new_name(index.clause, column, other));
    return find_first(table.indexes, [&](const Index& mirror) {
      return !text.empty() && outline_of_sql(mirror.clause) == text &&
             mirror.unique == index.unique && mirror.method == index.method && mirror.valid &&
             !mirror.uses(column);
    });
  }
  Index moved = index;
  moved.rename_column(column, other);
  return find_first(table.indexes, [&](const Index& mirror) {
    return mirror.same_keys(moved) && mirror.unique == index.unique && mirror.valid &&
           !mirror.special;
  });
}

// The catalogs list an index with an expression or a condition among the users of its columns.
bool is_index_on(const std::string& column, const Dependent& user, const LiveTable& table) {
  if (user.kind != Dependent::Kind::Check || !user.label.starts_with("index ")) return false;
  const std::string label = replace_all(user.label, "\"", "");
  return has_any(table.indexes, [&](const Index& index) {
    return index.uses(column) &&
           (label == "index " + index.name || label.ends_with("." + index.name));
  });
}

std::optional<Obstacle> lost_user(const RetireName& change, const LiveTable& table,
                                  const Dialect& dialect) {
  const std::string& column = change.column;
  const std::string& other = change.staying();
  const auto needs_it = [&](const std::string& label) {
    return fmt::format("the {} uses it; move that to {}, or drop it", label, other);
  };
  for (const Dependent& user : table.dependents) {
    // MariaDB's JSON is text with a check of the column's name.
    const bool is_settled =
        user.is_check_constraint()
            ? user.object_name == column || contains(change.checks, user.object_name)
            : is_index_on(column, user, table);
    if (contains(user.columns, column) && !is_settled) {
      return needs_it(user.label);
    }
  }
  if (!table.row_copies.empty()) {
    return fmt::format("the trigger {} copies whole rows; list their columns in it",
                       table.row_copies.front().trigger);
  }
  for (const ForeignKey& key : table.foreign_keys) {
    if (contains(key.columns, column) && !is_hashed_name(key.name)) return needs_it(describe(key));
  }
  for (const Index& index : table.indexes) {
    if (!index.uses(column)) continue;
    if (!index.needed_by.empty()) return needs_it(index.needed_by);
    if (!is_named_by_us(index, table, dialect) && !mirror_of(index, column, other, table)) {
      return needs_it("index " + index.name);
    }
  }
  const JobObstacle* listed = find_first(table.job_obstacles, [&](const JobObstacle& obstacle) {
    return contains(obstacle.columns, column);
  });
  return listed ? std::optional<Obstacle>(listed->why) : std::nullopt;
}

}  // namespace

// Where the old rows cannot be given a value at once, it is NOT NULL only once they are filled.
AddColumn pairing_of(const LiveColumn& old, const DeclaredColumn& field, const LiveTable& table,
                     const Dialect& dialect) {
  const bool is_long = old.type.kind == TypeKind::Text || old.type.kind == TypeKind::Binary;
  const bool waits = (old.default_value.is_none() || is_long) &&
                     !(dialect.jobs() && dialect.jobs()->starts_not_null(table, field.name));
  LiveColumn column{{.name = field.name,
                     .type = old.type,
                     .nullable = old.nullable || waits,
                     .default_value = old.default_value}};
  column.collation = old.collation;
  return {std::move(column), old.name};
}

bool has_unfilled_pair(const LiveTable& live) {
  return has_any(live.helpers, [](const Helper& helper) {
    return helper.kind == Helper::Kind::Column && is_of_pair(helper.job);
  });
}

void recall_old_names(const LiveTable& live, DeclaredTable& declared) {
  for (const Helper& helper : live.helpers) {
    const LiveColumn* old = find_first(live.columns, [&](const LiveColumn& column) {
      return helper.job == pair_job_name(live.name, column.name, helper.name);
    });
    DeclaredColumn* field = find_first(declared.columns, [&](const DeclaredColumn& column) {
      return column.name == helper.name || column.other_names.renamed_from == helper.name;
    });
    if (!old || !field || field->name == old->name ||
        live.column(field->other_names.renamed_from)) {
      continue;
    }
    field->other_names.renamed_from = old->name;
    field->keeps_old = declared.column(old->name) != nullptr;
  }
}

std::optional<RetireName> retirement_of(const NamePair& pair, const DeclaredTable& declared,
                                        bool is_rollback) {
  const DeclaredColumn* field = find_first(declared.columns, [&](const DeclaredColumn& column) {
    return column.name == pair.new_name ||
           (column.other_names.renamed_from == pair.new_name && column.name != pair.old_name);
  });
  if (declared.column(pair.old_name)) {
    if (field) return declared.keeps_objects ? std::nullopt : std::optional(RetireName{pair, ""});
    return is_rollback ? std::optional(RetireName{pair, pair.new_name}) : std::nullopt;
  }
  if (!field || (field->keeps_old && field->other_names.renamed_from == pair.old_name)) {
    return std::nullopt;
  }
  return RetireName{pair, pair.old_name};
}

Strings moving_checks(const RetireName& change, const LiveTable& table,
                      const DeclaredTable& declared) {
  Strings names;
  for (const ObjectDdl& part : table.parts) {
    if (part.kind != ObjectDdl::Kind::Check || !contains(part.text.columns, change.column)) {
      continue;
    }
    const Check* check = find_named(declared.checks, unparked_name(part.name));
    if (check && check->keeps_name && contains(check->columns(), change.staying())) {
      names.push_back(part.name);
    }
  }
  return names;
}

bool is_on_other_half(const Index& index, const LiveTable& live, const DeclaredTable& declared) {
  const auto is_on = [&](const std::string& name) {
    return !declared.column(name) && index.uses(name);
  };
  return has_any(live.pairs, [&](const NamePair& pair) {
    return is_on(pair.old_name) || is_on(pair.new_name);
  });
}

bool is_other_half(const std::string& column, const LiveTable& live,
                   const DeclaredTable& declared) {
  return live.pair_of(column) && !declared.column(column);
}

std::optional<Obstacle> pair_obstacle(const Change& change, const LiveTable& table,
                                      const Dialect& dialect) {
  if (const AddColumn* addition = as_mirror(change)) {
    if (!dialect.jobs()) {
      return "SQLite's triggers cannot change a row before it is stored, so two names cannot be "
             "kept equal; remove `keepOld`";
    }
    if (const NamePair* pair = table.pair_of(addition->mirror_of)) {
      return while_paired(*pair, Level::Blocked);
    }
    return mirror_obstacle(*table.column(addition->mirror_of), table);
  }
  if (table.pairs.empty()) return std::nullopt;
  if (is_a<RenameTable>(change)) {
    return while_paired(table.pairs.front(), Level::Blocked);
  }
  const auto* rename = std::get_if<RenameColumn>(&change);
  const NamePair* pair = table.pair_of(rename ? rename->from : column_of(change));
  if (!pair) return std::nullopt;
  if (rename || is_a<ChangeType>(change)) {
    return while_paired(*pair, Level::Blocked);
  }
  if (is_a<ChangeDefault>(change)) return while_paired(*pair, Level::Skipped);
  const auto* nullable = std::get_if<ChangeNullable>(&change);
  const LiveColumn* old = table.column(pair->old_name);
  if (!nullable || !old || nullable->nullable == old->nullable) return std::nullopt;
  return while_paired(*pair, nullable->nullable ? Level::Blocked : Level::Skipped);
}

std::optional<Obstacle> loss_of(const RetireName& change, const LiveTable& table,
                                const DeclaredTable& declared, const Dialect& dialect) {
  if (table.lacks().job || change.column.empty()) return table.lacks().job;
  const std::string& other = change.staying();
  if (auto why = lost_user(change, table, dialect)) return why;
  const bool is_unenforced = has_any(declared.indexes, [&](const Index& index) {
    if (!index.unique || !index.uses(other)) return false;
    return index.clause.empty() ? !table.is_unique(index.columns())
                                : !find_by_clause(index, table, declared, dialect);
  });
  const bool loses_one = has_any(table.indexes, [&](const Index& index) {
    return index.unique && index.uses(change.column) &&
           !mirror_of(index, change.column, other, table);
  });
  if (is_unenforced && loses_one) {
    return fmt::format("the unique index on {} has to stand first", other);
  }
  const auto is_on = [](const std::string& name) {
    return [&name](const ForeignKey& key) { return key.valid && contains(key.columns, name); };
  };
  if (has_any(table.foreign_keys, is_on(change.column)) &&
      has_any(declared.foreign_keys, is_on(other)) && !has_any(table.foreign_keys, is_on(other))) {
    return fmt::format("the foreign key on {} has to stand first", other);
  }
  return table.lacks().dependent_text;
}

std::vector<RenameIndex> bequests_of(const RetireName& change, const LiveTable& table,
                                     const DeclaredTable& declared, const Dialect& dialect) {
  std::vector<RenameIndex> renames;
  for (const Index& index : table.indexes) {
    if (change.column.empty() || !index.uses(change.column) ||
        (is_named_by_us(index, table, dialect) && !is_named_in(declared, index))) {
      continue;
    }
    const Index* mirror = mirror_of(index, change.column, change.staying(), table);
    const auto has_it = [&](const RenameIndex& other) { return other.index.name == mirror->name; };
    if (mirror && is_named_by_us(*mirror, table, dialect) && !is_named_in(declared, *mirror) &&
        mirror->needed_by.empty() && !has_any(renames, has_it)) {
      renames.push_back({*mirror, index.name});
      renames.back().index.is_constraint = mirror->is_constraint || index.is_constraint;
    }
  }
  return renames;
}

}  // namespace ts
