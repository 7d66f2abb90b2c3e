#include "sync/plan/diff/matching.hpp"

#include <fmt/core.h>

#include "schema/lists.hpp"
#include "sync/plan/diff/collations.hpp"
#include "sync/plan/policy/name_pairs.hpp"
#include "sync/plan/policy/obstacles.hpp"

namespace ts {
namespace {

using fmt::format;

const LiveTable* find_table(const TablesByName& tables, std::string_view name) {
  const auto found = tables.find(name);
  return found == tables.end() ? nullptr : found->second;
}

std::string both_names(std::string_view old_name, std::string_view name) {
  return format("did not rename {} to {}: both exist; remove `renamedFrom` if they are two things",
                old_name, name);
}

std::string two_old_names(const OtherNames& names, std::string_view name) {
  return format(
      "did not rename {} to {}: all of those exist; leave in `renamedFrom` the one that has the "
      "values",
      join(names.old_names(), " or "), name);
}

std::string other_spelling(std::string_view spelling, std::string_view name, const Policy& policy) {
  return format("did not add {}: the database spells it {}; run with {}, or give `renamedFrom`",
                name, spelling, policy.other_naming);
}

TableEdit creation_of(const DeclaredTable& declared, const Catalog& catalog, PlanContext& context) {
  LiveTable table = context.dialect.created(declared);
  table.foreign_keys.clear();
  table.indexes.clear();
  for (Index index : declared.indexes) {
    // The diff then finds that it is missing, and it is held back.
    if (!index.clause.empty() && context.dialect.obstacle(CreateIndex{index}, table)) continue;
    if (!index.primary) index.name = context.names.claim(index, table);
    table.indexes.push_back(std::move(index));
  }
  for (Check& check : table.checks) check.name = constraint_name(check, table.name);
  if (std::string collation = shared_collation(catalog);
      !collation.empty() && declared.collation.empty()) {
    table.storage.collation = std::move(collation);
  }
  // The diff then finds that such a comment is missing, and it is reported.
  if (table.comment && context.dialect.encoding_lacking(*table.comment)) table.comment = "";
  for (LiveColumn& column : table.columns) {
    if (context.dialect.encoding_lacking(column.comment)) column.comment.clear();
  }
  TableEdit edit;
  edit.add(CreateTable{std::move(table)});
  return edit;
}

// `userName` or `Email`, as other tools make them, for `user_name` or `email`.
bool is_in_other_case(const std::string& other, const std::string& name, bool is_folded = false) {
  const auto bare = [](const std::string& text) { return replace_all(to_lower(text), "_", ""); };
  return is_folded ? to_lower(other) == bare(name) && other != name
                   : other != to_lower(other) && bare(other) == bare(name);
}

std::optional<Obstacle> creation_obstacle(const DeclaredTable& declared, const Catalog& catalog,
                                          const PlanContext& context) {
  const Dialect& dialect = context.dialect;
  for (const std::string& name : {declared.name, declared.other_names.renamed_from}) {
    const auto hidden = catalog.schema_of_table.find(name);
    if (hidden == catalog.schema_of_table.end()) continue;
    return Obstacle(
        format("it would hide {0}.{1}, which comes later in the search path; run with "
               "--schema {0}, or give --schema the schema that the new table is meant for",
               hidden->second, name),
        {}, Reason::Naming);
  }
  if (catalog.missing_create_right && !contains(catalog.creatable, declared.name)) {
    return catalog.missing_create_right;
  }
  const LiveTable table = dialect.created(declared);
  std::optional<Obstacle> why = encoding_obstacle(table, dialect);
  if (!why && table.primary_key()) why = context.names.key_obstacle(*table.primary_key());
  if (!why) {
    why = missing_function(CreateTable{table}, context.extensions, dialect, context.counter);
  }
  if (why) return why;
  // The checker has tested the file for the URL's engine, and `mysql://` may lead to MariaDB.
  const std::vector<LimitViolation> violations = dialect.limit_violations(table);
  if (violations.empty()) return std::nullopt;
  return violations.front().message;
}

// Where case does not count, a live column goes by the name that the file gives it.
void adopt_case(LiveTable& live, const DeclaredTable& declared) {
  for (const DeclaredColumn& column : declared.columns) {
    for (const std::string& name : {column.name, column.other_names.renamed_from}) {
      const LiveColumn* same = find_first(live.columns, [&](const LiveColumn& other) {
        return other.name != name && equal_ignoring_case(other.name, name);
      });
      if (same) apply_change(RenameColumn{same->name, name}, live);
    }
  }
}

const LiveColumn* in_other_case(const std::string& name, const LiveTable& live,
                                const DeclaredTable& declared) {
  return find_first(live.columns, [&](const LiveColumn& column) {
    return is_in_other_case(column.name, name) && !declared.column(column.name) &&
           !declared.removal(column.name);
  });
}

// A column that has lost its field, and is just like the new one but for its name. The history has
// the labels where the engine keeps no comments.
const LiveColumn* probable_old_name(const DeclaredColumn& column, const DeclaredTable& files,
                                    const TableEdit& edit, const PlanContext& context) {
  const Verdict& verdict = context.verdicts.of(files.name);
  const DeclaredColumn& field = *files.column(column.name);
  const Transition* transition = files.transition(column.name);
  if (!edit.before || !context.counter || edit.after.lacks().rows || verdict.newer ||
      field.comment.empty() || !column.formula.empty() ||
      (transition && !transition->fill.empty())) {
    return nullptr;
  }
  const Dialect& dialect = context.dialect;
  return find_first(edit.after.columns, [&](const LiveColumn& old) {
    const auto claims_it = [&](const DeclaredColumn& other) {
      return other.name == old.name || other.other_names.renamed_from == old.name;
    };
    const bool is_alike = dialect.capabilities().lacks_comments
                              ? has_label(verdict.labels, old.name, field)
                              : old.comment == column.comment && old.type == column.type;
    if (!is_alike || old.computed || has_any(files.columns, claims_it) || files.removal(old.name) ||
        edit.after.pair_of(old.name)) {
      return false;
    }
    std::string test = dialect.quote(old.name) + " IS NOT NULL";
    if (old.default_value.kind == Default::Kind::Literal) {
      test += format(" AND NOT ({})", dialect.rows().holds_sql(old, dialect.default_sql(old)));
    }
    return has_more_rows(format("{} WHERE {}", dialect.table_sql(edit.before->name), test), 0,
                         context.counter);
  });
}

}  // namespace

TablesByName by_name(const std::vector<LiveTable>& tables) {
  TablesByName found;
  for (const LiveTable& table : tables) found.emplace(table.name, &table);
  return found;
}

const LiveTable* table_named(const TablesByName& tables, std::string_view name) {
  const LiveTable* table = find_table(tables, name);
  return table && !table->storage.is_view ? table : nullptr;
}

bool is_no_archive(const LiveTable& live, const DeclaredTable& declared) {
  return !declared.archive_of.empty() && !live.column(kArchiveKey);
}

bool has_old_columns(const LiveTable& live, const DeclaredTable& declared) {
  return has_any(declared.columns, [&](const DeclaredColumn& column) {
    const std::string& old_name = column.other_names.renamed_from;
    return !old_name.empty() && live.column(old_name) && !live.pair_of(old_name);
  });
}

std::optional<TablePlanner> match_table(const DeclaredTable& declared, const TablesByName& live,
                                        const Catalog& catalog, PlanContext& context) {
  const auto hold = [&](Reason reason, std::string message) {
    context.plan.held.push_back({declared.name, "", Level::Blocked, reason, std::move(message)});
    return std::nullopt;
  };
  if (context.holds_renamed(declared.name, "")) return std::nullopt;
  const LiveTable* same = find_table(live, declared.name);
  // A view of the old name keeps the old release working.
  const LiveTable* old = table_named(live, declared.other_names.renamed_from);
  if (!same && !declared.other_names.former.empty()) {
    return hold(Reason::Naming, two_old_names(declared.other_names, declared.name));
  }
  if (const Verdict& verdict = context.verdicts.of(declared.name);
      !same && !old && verdict.newer && verdict.newer->retirement("")) {
    return hold(Reason::Superseded, "did not create the table, which was dropped: " +
                                        verdict.why_older().value_or("").why);
  }
  if (same && old) {
    hold(Reason::Naming, both_names(old->name, declared.name));
    context.plan.held.back().needs(FixRequest::Kind::Merge, old->name);
  }
  if (same ? same->storage.is_view : context.names.is_used(declared.name)) {
    return hold(Reason::Dependency,
                "a view, an index or another object has the table's name; rename one of them");
  }
  if (same && is_no_archive(*same, declared)) {
    return hold(
        Reason::Naming,
        format("did not make the archive of {}: another table has its name; rename one of them",
               declared.archive_of));
  }
  if (!same && !old) {
    if (const LiveTable* other = find_table(live, declared.other_names.spelling)) {
      return hold(Reason::Naming, other_spelling(other->name, declared.name, context.policy));
    }
    const std::string* other = find_first(catalog.table_names, [&](const std::string& name) {
      return is_in_other_case(name, declared.name, catalog.folds_table_names) &&
             !live.contains(name);
    });
    if (other) {
      hold(Reason::Naming,
           format("did not add {0}: the database spells it {1}; rename that table to {0}",
                  declared.name, *other));
      context.plan.held.back().needs(FixRequest::Kind::Rename, *other);
      return std::nullopt;
    }
    const std::optional<Obstacle> why = creation_obstacle(declared, catalog, context);
    if (!why) return TablePlanner(creation_of(declared, catalog, context), declared, context);
    context.plan.held.push_back(
        held_by(*why, declared.name, "did not create the table: ", context.dialect));
    return std::nullopt;
  }
  LiveTable table = same ? *same : *old;
  table.extensions = declared.extensions;
  if (contains(context.plan.untriggered, declared.name)) table.storage.has_managed_triggers = false;
  if (context.dialect.capabilities().names_ignore_case) adopt_case(table, declared);
  TablePlanner planner(edit_of(table), declared, context);
  if (!same && !planner.consider(RenameTable{old->name, declared.name})) return std::nullopt;
  return planner;
}

Strings match_columns(TablePlanner& planner, const DeclaredTable& files, PlanContext& context) {
  const DeclaredTable& declared = planner.declared();
  const LiveTable& live = planner.edit().after;
  Strings reported;
  std::map<std::string, std::string> withheld;  // and the live column that each may be
  const bool is_rollback = context.policy.deployment && context.policy.deployment->rollback;
  for (const NamePair& pair : std::vector(live.pairs)) {
    if (auto retirement = retirement_of(pair, declared, is_rollback)) {
      retirement->checks = moving_checks(*retirement, live, declared);
      planner.consider_leaving(retirement->column, *retirement);
    }
  }
  for (const DeclaredColumn& column : declared.columns) {
    const auto& [old_name, spelling, rivals] = column.other_names;
    const auto hold = [&](const std::string& other, std::string message) {
      context.plan.held.push_back(
          {declared.name, column.name, Level::Blocked, Reason::Naming, std::move(message)});
      reported.push_back(other);
    };
    if (context.holds_renamed(declared.name, column.name)) {
      withheld[column.name] = "";
    } else if (live.column(column.name)) {
      if (!live.column(old_name) || live.pair_of(old_name)) continue;
      hold(old_name, both_names(old_name, column.name));
      context.plan.held.back().needs(FixRequest::Kind::Merge, old_name);
    } else if (!rivals.empty()) {
      hold(old_name, two_old_names(column.other_names, column.name));
      append(reported, rivals);
      withheld[column.name] = old_name;
    } else if (live.column(old_name)) {
      const Change rename =
          column.keeps_old
              ? Change(pairing_of(*live.column(old_name), column, live, context.dialect))
              : RenameColumn{old_name, column.name};
      if (planner.consider_leaving(old_name, rename)) continue;
      reported.push_back(old_name);
      withheld[column.name] = old_name;
    } else if (live.column(spelling) && !declared.column(spelling)) {
      hold(spelling, other_spelling(spelling, column.name, context.policy));
      withheld[column.name] = spelling;
    } else if (const LiveColumn* other = in_other_case(column.name, live, declared)) {
      hold(other->name,
           format("did not add {0}: the database spells it {1}; rename that column to {0}",
                  column.name, other->name));
      context.plan.held.back().needs(FixRequest::Kind::Rename, other->name);
      withheld[column.name] = other->name;
    } else if (const LiveColumn* lost =
                   files.archive_of.empty()
                       ? probable_old_name(column, files, planner.edit(), context)
                       : nullptr) {
      hold(lost->name,
           format(
               "did not add {0}: it has the type and the label of {1}, which has values, and which "
               "no file declares; give it `\"renamedFrom\": \"{1}\"`, or list {1} under `retire`",
               column.name, lost->name));
      withheld[column.name] = lost->name;
    }
  }
  for (const auto& [name, live_name] : withheld) planner.leave_out_column(name, live_name);
  return reported;
}

}  // namespace ts
