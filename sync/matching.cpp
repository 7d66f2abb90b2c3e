#include "sync/matching.hpp"

#include <fmt/core.h>

#include "schema/lists.hpp"

namespace ts {
namespace {

using fmt::format;

const Table* find_table(const TablesByName& tables, std::string_view name) {
  const auto found = tables.find(name);
  return found == tables.end() ? nullptr : found->second;
}

std::string both_names(std::string_view old_name, std::string_view name) {
  return format(
      "did not rename {0} to {1}: both exist; move the values and drop the one that is "
      "not needed, or remove `renamedFrom`",
      old_name, name);
}

std::string other_spelling(std::string_view spelling, std::string_view name, const Policy& policy) {
  return format("did not add {}: the database spells it {}; run with {}, or give `renamedFrom`",
                name, spelling, policy.other_naming);
}

TableEdit creation_of(const Table& wanted, Court& court) {
  Table table = wanted;
  table.foreign_keys.clear();
  table.indexes.clear();
  for (Index index : wanted.indexes) {
    if (!index.primary) index.name = court.names.claim(index, table);
    table.indexes.push_back(std::move(index));
  }
  for (Check& check : table.checks) check.name = check_name(check, table.name);
  TableEdit edit;
  edit.add(CreateTable{std::move(table)});
  return edit;
}

// Where case does not count, a live column goes by the name that the file gives it.
void adopt_case(Table& live, const Table& wanted) {
  for (const Column& column : wanted.columns) {
    for (const std::string& name : {column.name, column.other_names.renamed_from}) {
      const Column* same = find_first(live.columns, [&](const Column& other) {
        return other.name != name && equal_ignoring_case(other.name, name);
      });
      if (same) apply_change(RenameColumn{same->name, name}, live);
    }
  }
}

// An undeclared `userName` or `Email`, as other tools make them, for the wanted `name`.
const Column* in_other_case(const std::string& name, const Table& live, const Table& wanted) {
  const auto bare = [](const std::string& text) { return replace_all(to_lower(text), "_", ""); };
  return find_first(live.columns, [&](const Column& column) {
    return column.name != to_lower(column.name) && bare(column.name) == bare(name) &&
           !wanted.column(column.name);
  });
}

const Column* likely_successor(const Column& old, const std::vector<const Column*>& added) {
  std::vector<const Column*> alike;
  for (const Column* column : added) {
    const bool is_system = column->accepts.wider_type;
    if (!is_system && compare_types(old.type, column->type) != TypeStep::Incompatible) {
      alike.push_back(column);
    }
  }
  const auto* found = find_first(alike, [&](const Column* column) {
    return (!old.comment.empty() && old.comment == column->comment) ||
           contains(column->name, old.name) || contains(old.name, column->name) ||
           closest(old.name, {column->name});
  });
  if (found) return *found;
  return alike.size() == 1 && alike.front()->type == old.type ? alike.front() : nullptr;
}

}  // namespace

TablesByName by_name(const std::vector<Table>& tables) {
  TablesByName found;
  for (const Table& table : tables) found.emplace(table.name, &table);
  return found;
}

bool has_pending_rename(const Table& wanted, const Table& live, const TablesByName& all) {
  return all.contains(wanted.other_names.renamed_from) ||
         has_any(wanted.columns, [&](const Column& column) {
           const std::string& old_name = column.other_names.renamed_from;
           return !old_name.empty() && live.column(old_name);
         });
}

std::optional<Judge> match_table(const Table& wanted, const TablesByName& live, Court& court) {
  const auto hold = [&](Reason reason, std::string message) {
    court.plan.held.push_back({wanted.name, "", Level::Blocked, reason, std::move(message)});
    return std::nullopt;
  };
  const Table* same = find_table(live, wanted.name);
  const Table* old = find_table(live, wanted.other_names.renamed_from);
  if (old && old->storage.is_view) old = nullptr;  // it keeps the old release working
  if (same && old) hold(Reason::Naming, both_names(old->name, wanted.name));
  if (same ? same->storage.is_view : court.names.is_used(wanted.name)) {
    return hold(Reason::Dependency,
                "a view, an index or another object has the table's name; rename one of them");
  }
  if (!same && !old) {
    if (const Table* other = find_table(live, wanted.other_names.spelling)) {
      return hold(Reason::Naming, other_spelling(other->name, wanted.name, court.policy));
    }
    // The checker has judged the file for the URL's engine, and `mysql://` may lead to MariaDB.
    if (const auto breaches = court.dialect.breaches(wanted); !breaches.empty()) {
      return hold(Reason::Dependency, "did not create the table: " + breaches.front().message);
    }
    return Judge(creation_of(wanted, court), wanted.name, court);
  }
  Table table = same ? *same : *old;
  if (court.dialect.abilities().names_ignore_case) adopt_case(table, wanted);
  Judge judge(edit_of(table), wanted.name, court);
  if (!same && !judge.consider(RenameTable{old->name, wanted.name})) return std::nullopt;
  return judge;
}

Strings match_columns(Table& wanted, Judge& judge, Court& court) {
  const Table& live = judge.edit().after;
  Strings reported;
  Strings withheld;
  for (const Column& column : wanted.columns) {
    const auto& [old_name, spelling] = column.other_names;
    const auto hold = [&](const std::string& other, std::string message) {
      court.plan.held.push_back(
          {wanted.name, column.name, Level::Blocked, Reason::Naming, std::move(message)});
      reported.push_back(other);
    };
    if (live.column(column.name)) {
      if (live.column(old_name)) hold(old_name, both_names(old_name, column.name));
    } else if (live.column(old_name)) {
      if (judge.consider(RenameColumn{old_name, column.name})) continue;
      reported.push_back(old_name);
      withheld.push_back(column.name);
    } else if (live.column(spelling) && !wanted.column(spelling)) {
      hold(spelling, other_spelling(spelling, column.name, court.policy));
      withheld.push_back(column.name);
    } else if (const Column* other = in_other_case(column.name, live, wanted)) {
      hold(other->name,
           format("did not add {0}: the database spells it {1}; rename that column to {0} by hand",
                  column.name, other->name));
      withheld.push_back(column.name);
    }
  }
  for (const std::string& name : withheld) erase_named(wanted.columns, name);
  return reported;
}

void report_undeclared(const Table& live, const Table& wanted, const Strings& reported,
                       const std::vector<const Column*>& added, std::vector<Held>& held) {
  for (const Column& column : live.columns) {
    if (wanted.column(column.name) || contains(reported, column.name)) continue;
    std::string message = format("kept {}, which no file declares", column.name);
    if (!column.nullable && column.default_value.is_none() && !column.computed &&
        !column.generates_ids) {
      message += "; it is NOT NULL with no default, so an INSERT that leaves it out will fail";
    }
    const Column* successor = likely_successor(column, added);
    message += successor ? format(
                               "; if {} is its new name, give that field `\"renamedFrom\": "
                               "\"{}\"` in the table's extras before the sync",
                               successor->name, column.name)
                         : "; declare it, or drop it by hand";
    held.push_back({wanted.name, column.name, Level::Skipped, Reason::Undeclared, message});
  }
}

}  // namespace ts
