#include "sync/plan/undeclared.hpp"

#include <fmt/core.h>

#include "schema/archives.hpp"
#include "schema/behaviour.hpp"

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

bool is_archived(const LiveColumn& column, const LiveTable& live, const DeclaredTable& declared) {
  return declared.behaviour && !declared.behaviour->triggers.archive.empty() &&
         contains(archived_columns(declared, live), column.name);
}

}  // namespace

std::string harm_of_undeclared(const LiveColumn& column, const LiveTable& live,
                               const DeclaredTable& declared) {
  if (column.computed || column.generates_ids || declared.column(column.name) ||
      live.pair_of(column.name)) {
    return "";
  }
  if (!column.nullable && column.default_value.is_none()) {
    return "it is NOT NULL with no default, so an INSERT that leaves it out will fail";
  }
  const Default& value = column.default_value;
  const auto is_on_it = [&](const ForeignKey& key) { return contains(key.columns, column.name); };
  if ((value == Default::literal("0") || value == Default::literal("")) &&
      has_any(live.foreign_keys, is_on_it)) {
    return "its default matches no row of its foreign key, so an INSERT that leaves it out will "
           "fail";
  }
  const auto varies = [&](const std::string& name) {
    const LiveColumn* part = live.column(name);
    return !part || declared.column(name) || part->default_value.kind != Default::Kind::Literal;
  };
  const bool collides = has_any(live.indexes, [&](const Index& index) {
    return index.unique && !index.special && contains(index.columns, column.name) &&
           !has_any(index.columns, varies);
  });
  return collides
             ? "it is unique and has a default, so the second INSERT that leaves it out will fail"
             : "";
}

void report_undeclared(const LiveTable& live, const DeclaredTable& declared,
                       const Strings& reported, const std::vector<const DeclaredColumn*>& added,
                       std::vector<Held>& held) {
  for (const LiveColumn& column : live.columns) {
    if (declared.column(column.name) || contains(reported, column.name)) continue;
    if (const NamePair* pair = live.pair_of(column.name)) {
      if (declared.column(pair->new_name)) continue;  // `keepOld`, or a retirement that is reported
      held.push_back({declared.name, column.name, Level::Skipped, Reason::Undeclared,
                      format("kept {}: triggers keep {} and {} equal for another release",
                             column.name, pair->old_name, pair->new_name)});
      continue;
    }
    std::string message = format("kept {}, which no file declares", column.name);
    const std::string harm = harm_of_undeclared(column, live, declared);
    if (!harm.empty()) message += "; " + harm;
    const DeclaredColumn* successor = likely_successor(column, added);
    message +=
        successor
            ? format(
                  "; if {} is its new name, give that field `\"renamedFrom\": "
                  "\"{}\"` in {} before the sync",
                  successor->name, column.name,
                  declared.archive_of.empty() ? "the table's extras"
                                              : "the extras of " + declared.archive_of)
            : "; declare it, or leave it until you are sure that none of its values is needed";
    if (!successor && is_archived(column, live, declared)) {
      message += ". It is archived, so once it is dropped, a DELETE fails until the next sync";
    }
    held.push_back({declared.name, column.name, harm.empty() ? Level::Skipped : Level::Blocked,
                    Reason::Undeclared, message});
    if (!harm.empty()) held.back().needs(FixRequest::Kind::MakeOptional);
  }
}

}  // namespace ts
