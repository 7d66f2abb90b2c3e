#include "sync/plan/diff/undeclared.hpp"

#include <fmt/core.h>

#include "schema/archives.hpp"
#include "schema/behaviour.hpp"
#include "schema/names.hpp"
#include "schema/sql/fragment.hpp"
#include "sync/plan/releases/versions.hpp"

namespace ts {
namespace {

using fmt::format;

const DeclaredColumn* likely_successor(const LiveColumn& old,
                                       const std::vector<const DeclaredColumn*>& added) {
  std::vector<const DeclaredColumn*> alike;
  for (const DeclaredColumn* column : added) {
    if (!column->is_system() && compare_types(old.type, column->type) != TypeStep::Incompatible) {
      alike.push_back(column);
    }
  }
  const auto* found = find_first(alike, [&](const DeclaredColumn* column) {
    return (!old.comment.empty() && old.comment == column->comment) ||
           contains(column->name, old.name) || contains(old.name, column->name) ||
           closest(old.name, {column->name});
  });
  if (found) return *found;
  return alike.size() == 1 && alike.front()->type == old.type ? alike.front() : nullptr;
}

// Whether the service's INSERTs leave it to its default.
bool is_left_out(const LiveColumn& column, const LiveTable& live, const DeclaredTable& declared) {
  return !column.computed && !column.generates_ids && !declared.column(column.name) &&
         !live.pair_of(column.name);
}

// A check that reads nothing but constant defaults has the same verdict on every INSERT.
struct DefaultsCheck {
  Check check;
  std::vector<const LiveColumn*> columns{};
};

std::vector<DefaultsCheck> checks_on_default(const LiveColumn& column, const LiveTable& live,
                                             const DeclaredTable& declared,
                                             std::string_view engine) {
  const auto varies = [&](const LiveColumn* other) {
    const Default& value = other->default_value;
    return !is_left_out(*other, live, declared) || other->type.kind == TypeKind::Json ||
           !(value.is_none() || value.kind == Default::Kind::Literal);
  };
  std::vector<DefaultsCheck> found;
  for (const Check& check : live.checks_in_sql()) {
    const Strings read = names_used(check.sql(), engine, names_of(live.columns));
    if (is_hashed_name(check.name) || !contains(read, column.name)) continue;
    DefaultsCheck item{check};
    for (const std::string& name : read) item.columns.push_back(live.column(name));
    if (!has_any(item.columns, varies)) found.push_back(std::move(item));
  }
  return found;
}

std::string refusal_of_default(const LiveColumn& column, const LiveTable& live,
                               const DeclaredTable& declared, const Dialect& dialect,
                               const RowCounter& counter) {
  for (const auto& [check, columns] : checks_on_default(column, live, declared, dialect.name())) {
    Strings values;
    for (const LiveColumn* other : columns) {
      values.push_back(
          format("{} AS {}", dialect.first_value_sql(*other), dialect.quote(other->name)));
    }
    try {
      if (counter(format("SELECT COUNT(*) FROM (SELECT {}) AS {} WHERE NOT ({})",
                         join(values, ", "), dialect.quote(live.name), check.sql())) == 0) {
        continue;
      }
    } catch (const QueryRefusal&) {
      continue;  // the account may not call what the check calls
    }
    return format("the check {} refuses its default, so an INSERT that leaves it out will fail",
                  check.name.empty() ? "`" + check.sql() + "`" : check.name);
  }
  return "";
}

// A unique index over it and declared columns, whose values it no longer keeps apart.
const Index* narrowed_index(const LiveColumn& column, const LiveTable& live,
                            const DeclaredTable& declared) {
  if (column.default_value.kind != Default::Kind::Literal || !is_left_out(column, live, declared)) {
    return nullptr;
  }
  return find_first(live.indexes, [&](const Index& index) {
    const auto implies_it = [&](const Index& other) {
      return other.unique && !other.special && other.clause.empty() &&
             std::ranges::all_of(other.columns(),
                                 [&](const auto& name) { return index.has(name); });
    };
    return index.unique && index.has(column.name) &&
           has_any(index.columns(),
                   [&](const std::string& name) { return declared.column(name); }) &&
           !has_any(declared.indexes, implies_it);
  });
}

// Why INSERTs that leave the column out would fail, as far as the catalog tells; empty if they
// work.
std::string harm_of(const LiveColumn& column, const LiveTable& live,
                    const DeclaredTable& declared) {
  if (!is_left_out(column, live, declared)) return "";
  if (!column.nullable && column.default_value.is_none()) {
    return "it is NOT NULL with no default, so an INSERT that leaves it out will fail";
  }
  const Default& value = column.default_value;
  if ((value == Default::literal("0") || value == Default::literal("")) &&
      live.key_on(column.name)) {
    return "its default matches no row of its foreign key, so an INSERT that leaves it out will "
           "fail";
  }
  const auto varies = [&](const std::string& name) {
    const LiveColumn* part = live.column(name);
    return !part || declared.column(name) || part->default_value.kind != Default::Kind::Literal;
  };
  const bool collides = has_any(live.indexes, [&](const Index& index) {
    return index.unique && !index.special && index.has(column.name) &&
           !has_any(index.columns(), varies);
  });
  return collides
             ? "it is unique and has a default, so the second INSERT that leaves it out will fail"
             : "";
}

}  // namespace

bool may_break_inserts(const LiveTable& live, const DeclaredTable& declared,
                       std::string_view engine) {
  return live.columns.size() > declared.columns.size() && !declared.removal("") &&
         has_any(live.columns, [&](const LiveColumn& column) {
           return !declared.column(column.name) &&
                  (!harm_of(column, live, declared).empty() ||
                   narrowed_index(column, live, declared) ||
                   !checks_on_default(column, live, declared, engine).empty());
         });
}

bool hinders_inserts(const LiveColumn& column, const LiveTable& live, const DeclaredTable& declared,
                     const Dialect& dialect, const RowCounter& counter) {
  return !harm_of(column, live, declared).empty() || narrowed_index(column, live, declared) ||
         (counter && !refusal_of_default(column, live, declared, dialect, counter).empty());
}

void report_undeclared(const LiveTable& live, const DeclaredTable& declared,
                       const Strings& reported, const std::vector<const DeclaredColumn*>& added,
                       const Strings& known_keys, const Dialect& dialect, const RowCounter& counter,
                       std::vector<Held>& held) {
  for (const LiveColumn& column : live.columns) {
    if (declared.column(column.name) || contains(reported, column.name) ||
        declared.removal(column.name) || declared.removal("")) {
      continue;
    }
    if (const NamePair* pair = live.pair_of(column.name)) {
      if (declared.column(pair->new_name)) continue;  // `keepOld`, or a retirement that is reported
      held.push_back({declared.name, column.name, Level::Skipped, Reason::Undeclared,
                      format("kept {}: triggers keep {} and {} equal for another release",
                             column.name, pair->old_name, pair->new_name)});
      continue;
    }
    std::string message = format("kept {}, which no file declares", column.name);
    std::string harm = harm_of(column, live, declared);
    if (harm.empty() && counter) {
      harm = refusal_of_default(column, live, declared, dialect, counter);
    }
    if (!harm.empty()) {
      message += "; " + harm;
    } else if (const Index* index = narrowed_index(column, live, declared)) {
      const std::string limit = format(
          "the unique index {} has it, so rows that leave it out have to differ in the index's "
          "other columns",
          index->name);
      message += "; " + limit;
      // One that no file has ever declared is its owner's own rule.
      if (contains(known_keys, key_of(*index))) harm = limit;
    }
    const std::string extras =
        declared.archive_of.empty() ? "the table's extras" : "the extras of " + declared.archive_of;
    const DeclaredColumn* successor = likely_successor(column, added);
    message += successor ? format(
                               "; if {} is its new name, give that field `\"renamedFrom\": "
                               "\"{}\"` in {} before the sync",
                               successor->name, column.name, extras)
                         : format("; declare it, or list it under `retire` in {}", extras);
    held.push_back({declared.name, column.name, harm.empty() ? Level::Skipped : Level::Blocked,
                    Reason::Undeclared, message});
    const bool is_optional = column.nullable && column.default_value.is_none();
    if (!harm.empty() && !is_optional) held.back().needs(FixRequest::Kind::MakeOptional);
  }
}

}  // namespace ts
