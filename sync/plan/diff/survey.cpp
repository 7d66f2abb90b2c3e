#include "sync/plan/diff/survey.hpp"

#include "schema/parallel.hpp"
#include "sync/plan/behaviour/access.hpp"
#include "sync/plan/behaviour/archives.hpp"
#include "sync/plan/behaviour/behaviour.hpp"
#include "sync/plan/diff/diff.hpp"
#include "sync/plan/diff/matching.hpp"
#include "sync/plan/diff/resolve.hpp"
#include "sync/plan/diff/undeclared.hpp"
#include "sync/plan/policy/name_pairs.hpp"

namespace ts {
namespace {

bool could_break_dependents(const Change& change, bool may_shrink) {
  if (const auto* type = std::get_if<ChangeType>(&change)) {
    return may_shrink || !is_shrink(type->from, type->to);
  }
  const auto* index = std::get_if<CreateIndex>(&change);
  return is_a<DropIndex, ChangeNullable, GenerateIds, ChangeFormula>(change) ||
         (index && index->replaces);
}

bool ends_pair(const LiveTable& live, const DeclaredTable& declared, const Policy& policy) {
  return has_any(live.pairs, [&](const NamePair& pair) {
    return retirement_of(pair, declared, policy.deployment && policy.deployment->rollback)
        .has_value();
  });
}

bool has_removal(const LiveTable& live, const DeclaredTable& declared, bool of_drops) {
  return declared.life && declared.archive_of.empty() &&
         has_any(declared.life->removals, [&](const Removal& removal) {
           return (removal.drops || !of_drops) &&
                  (removal.name.empty() || live.column(removal.name));
         });
}

bool has_row_work(const LiveTable& live, const DeclaredTable& declared) {
  const auto is_marked = [](const Column& column) { return filling_of(column) != Filling::None; };
  return has_any(live.columns, is_marked) ||
         (declared.has_rows() && live.rows_digest != declared.life->lookup.digest);
}

void add_differing(const DeclaredTable& table, const TablesByName& live, Survey& survey) {
  survey.differing.push_back(&table);
  for (const std::string& name : {table.name, table.other_names.renamed_from}) {
    if (!live.contains(name)) continue;
    survey.scope.tables.push_back(name);
    const LiveTable& found = *live.at(name);
    survey.scope.online = survey.scope.online || !found.helpers.empty() || !found.pairs.empty() ||
                          found.has_parked_checks() ||
                          has_any(table.columns, [&](const DeclaredColumn& c) {
                            return c.keeps_old || pending_fill(found, table, c) != Filling::None;
                          });
  }
  for (const ForeignKey& key : table.foreign_keys) survey.scope.related.push_back(key.target_table);
  if (!table.behaviour) return;
  for (const Counter& counter : table.behaviour->triggers.counters) {
    survey.scope.related.push_back(counter.table);
  }
  for (const Counter& total : table.behaviour->triggers.totals) {
    survey.scope.related.push_back(total.child);
  }
}

// Native, for a table that the database has.
DeclaredTable wanted_of(const DeclaredTable& table, const Schema& declared, const Catalog& catalog,
                        const TablesByName& live, const Dialect& dialect) {
  DeclaredTable native = dialect.native(table);
  if (table.archive_of.empty() || !live.contains(table.archive_of)) return native;
  return fitted_archive(std::move(native), *find_named(declared.tables, table.archive_of),
                        *live.at(table.archive_of), catalog, dialect);
}

// Whatever a plan does to a table, its archive and the parents that count it may have to follow.
void add_followers(const Schema& declared, const TablesByName& live, Survey& survey) {
  const auto differs = [&](const std::string& name) {
    return has_any(survey.differing, [&](const DeclaredTable* t) { return t->name == name; });
  };
  const auto counts_differing = [&](const Counter& total) { return differs(total.child); };
  for (const DeclaredTable& table : declared.tables) {
    const bool follows =
        (!table.archive_of.empty() && differs(table.archive_of)) ||
        (table.behaviour && has_any(table.behaviour->triggers.totals, counts_differing));
    if (!follows || differs(table.name)) continue;
    std::erase_if(survey.held, [&](const Held& held) { return held.table == table.name; });
    add_differing(table, live, survey);
  }
}

Survey survey_of(std::span<const DeclaredTable> some, const Schema& declared, const Catalog& live,
                 const TablesByName& tables, const Dialect& dialect, const Policy& policy) {
  Survey survey;
  for (const DeclaredTable& table : some) {
    const auto found = tables.find(table.name);
    const LiveTable* same = found == tables.end() ? nullptr : found->second;
    const DeclaredTable native =
        same ? wanted_of(table, declared, live, tables, dialect) : DeclaredTable();
    if (same && has_removal(*same, table, false)) survey.retiring.push_back(table.name);
    if (tables.contains(table.other_names.renamed_from) ||
        (same && (has_old_columns(*same, table) || ends_pair(*same, table, policy) ||
                  has_unfilled_pair(*same) || has_removal(*same, table, true)))) {
      add_differing(table, tables, survey);
      survey.scope.reaches_dependents = true;
    } else if (!same || same->storage.is_view) {
      add_differing(table, tables, survey);
    } else if (Differences differences = diff(*same, native, dialect);
               !differences.empty() || may_break_inserts(*same, table, dialect.name()) ||
               !same->helpers.empty() || same->has_faulty_triggers() ||
               has_row_work(*same, table) ||
               behaviour_differs(declared, table, *same, live, dialect)) {
      add_differing(table, tables, survey);
      const auto could_break = [&](const Change& change) {
        const DeclaredColumn* column = table.column(column_of(change));
        return could_break_dependents(
            change, policy.allow_shrink || table.life || (column && column->shrinks));
      };
      if (has_any(differences.changes, could_break)) survey.scope.reaches_dependents = true;
    } else {
      append(survey.held, std::move(differences.mismatches));
      const DeclaredTable& known = table.archive_of.empty() ? table : native;
      if (same->columns.size() > known.columns.size()) {
        report_undeclared(*same, known, {}, {}, {}, dialect, {}, survey.held);
      }
    }
  }
  return survey;
}

}  // namespace

Strings names_to_read(const Schema& declared) {
  Strings names;
  for (const DeclaredTable& table : declared.tables) {
    names.push_back(table.name);
    append(names, table.other_names.old_names());
    if (!table.other_names.spelling.empty()) names.push_back(table.other_names.spelling);
  }
  append(names, names_of(declared.retired));
  return names;
}

Strings names_with_sql(const Schema& declared) {
  Strings names;
  for (const DeclaredTable& table : declared.tables) {
    const auto is_renamed = [](const DeclaredColumn& c) {
      return !c.other_names.renamed_from.empty();
    };
    if (table.spec ||
        (!table.checks.empty() && (table.life || has_any(table.columns, is_renamed)))) {
      names.push_back(table.name);
      append(names, table.other_names.old_names());
    }
  }
  return names;
}

Survey take_survey(const Schema& declared, const Catalog& live, const Dialect& dialect,
                   const Policy& policy) {
  const TablesByName tables = by_name(live.tables);
  Survey survey{.scope = {.online_tool = policy.online_tool, .online = policy.online}};
  DetailScope& scope = survey.scope;
  for (Survey& share : in_shares(std::span(declared.tables), [&](auto some) {
         return survey_of(some, declared, live, tables, dialect, policy);
       })) {
    append(survey.differing, std::move(share.differing));
    append(survey.held, std::move(share.held));
    append(survey.retiring, std::move(share.retiring));
    append(scope.tables, std::move(share.scope.tables));
    append(scope.related, std::move(share.scope.related));
    scope.online = scope.online || share.scope.online;
    scope.reaches_dependents = scope.reaches_dependents || share.scope.reaches_dependents;
  }
  survey_access(declared, live, dialect, policy, survey);
  // Those steps need a plan, and so a table to be planned.
  if (survey.differing.empty() && (!survey.left_open.empty() || survey.has_rights_to_revoke)) {
    const DeclaredTable& first = declared.tables.front();
    std::erase_if(survey.held, [&](const Held& held) { return held.table == first.name; });
    add_differing(first, tables, survey);
  }
  add_followers(declared, tables, survey);
  report_leftovers(declared, live, dialect, survey.held);
  return survey;
}

}  // namespace ts
