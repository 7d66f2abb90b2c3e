#include "sync/plan/order/job_split.hpp"

namespace ts {
namespace {

// The service should not wait hours for a default that the old type takes just as well.
bool can_precede(const Change& change, const Change& earlier) {
  const auto* type = std::get_if<ChangeType>(&earlier);
  if (!type) return false;
  if (const auto* c = std::get_if<ChangeNullable>(&change)) return c->nullable || !type->converts();
  if (const auto* c = std::get_if<ChangeDefault>(&change)) {
    return c->value.kind != Default::Kind::Now && can_store(type->from, c->value.text) &&
           type->from.kind == type->to.kind;
  }
  return is_a<ChangeComment>(change);
}

// The planner has told `planned` of other tables' renames, and of the keys that those drop.
void learn_of_others(const LiveTable& planned, LiveTable& table) {
  for (ForeignKey& key : table.foreign_keys) {
    const ForeignKey* same = find_named(planned.foreign_keys, key.name);
    if (!same || same->target_table == planned.name) continue;
    key.target_table = same->target_table;
    key.target_columns = same->target_columns;
  }
  std::erase_if(table.dependents, [&](const Dependent& other) {
    return other.kind == Dependent::Kind::IncomingKey &&
           !has_any(planned.dependents,
                    [&](const Dependent& key) { return key.label == other.label; });
  });
  const auto is_incoming = [](const ObjectDdl& part) {
    return part.kind == ObjectDdl::Kind::IncomingKey;
  };
  std::erase_if(table.parts, is_incoming);
  for (const ObjectDdl& part : planned.parts) {
    if (is_incoming(part)) table.parts.push_back(part);
    ObjectDdl* key = find_first(table.parts, [&](const ObjectDdl& other) {
      return other.kind == ObjectDdl::Kind::ForeignKey && other.name == part.name;
    });
    if (key && part.kind == key->kind) *key = part;
  }
}

}  // namespace

bool must_follow(const Change& change, const Change& job) {
  // A key would stay with the table that a copy replaces.
  if (is_a<AddForeignKey>(change)) return true;
  const auto* key = std::get_if<CreateIndex>(&job);
  if (key && key->replaces && contains(key->replaces->columns(), column_of(change))) return true;
  // MySQL would have to copy a table to finish a second name, once that has a special index, or a
  // check on a long text.
  const auto* build = std::get_if<CreateIndex>(&change);
  const auto* type = std::get_if<ChangeType>(&change);
  const bool is_long =
      type && (type->to.kind == TypeKind::Text || type->to.kind == TypeKind::Binary);
  if (as_mirror(job) && (is_a<AddCheck>(change) || is_long || (build && build->index.special))) {
    return true;
  }
  const auto* drop = std::get_if<DropIndex>(&change);
  const auto* creation = std::get_if<CreateIndex>(&job);
  if (drop && creation && creation->index.succeeds(drop->index)) return true;
  const Strings columns = columns_of(change);
  const bool is_shared = has_any(columns_of(job), [&](const std::string& name) {
    return contains(columns, name) || (build && build->index.uses(name));
  });
  return is_shared && !can_precede(change, job);
}

Timing JobSplit::timing_of(const Change& change, const TableEdit& edit) const {
  Timing timing = Timing::Early;
  for (const auto& [position, other] : timings_) {
    if (other == Timing::EndFills || other == Timing::Drop ||
        !must_follow(change, edit.changes[position])) {
      continue;
    }
    timing = std::max(timing, other == Timing::Job ? Timing::Late : other);
  }
  return timing;
}

void JobSplit::record(const TableEdit& edit, Timing timing) {
  if (timing != Timing::Early) timings_[edit.changes.size() - 1] = timing;
}

bool JobSplit::has_jobs() const {
  return has_any(timings_, [](const auto& entry) { return entry.second == Timing::Job; });
}

TableEdit JobSplit::early_part(const TableEdit& edit) const {
  TableEdit early = edit.before ? edit_of(*edit.before) : TableEdit();
  for (std::size_t position = 0; position < edit.changes.size(); ++position) {
    if (!timings_.contains(position)) early.add(edit.changes[position]);
  }
  learn_of_others(edit.after, early.after);
  return early;
}

TableEdit JobSplit::rest_of(const TableEdit& edit) const {
  TableEdit rest = edit_of(early_part(edit).after);
  for (const auto& [position, timing] : timings_) rest.add(edit.changes[position]);
  return rest;
}

SplitEdit JobSplit::split(const TableEdit& edit, const Dialect& dialect) const {
  SplitEdit parts{early_part(edit)};
  const auto next = [&] {
    if (!parts.jobs.empty()) return edit_of(parts.jobs.back().after);
    return edit_of(
        dialect.altered(parts.between.empty() ? parts.early : parts.between.rbegin()->second));
  };
  for (const Timing part : {Timing::AfterRows, Timing::EndFills, Timing::Drop}) {
    for (const auto& [position, timing] : timings_) {
      if (timing != part) continue;
      if (!parts.between.contains(part)) parts.between.emplace(part, next());
      parts.between.at(part).add(edit.changes[position]);
    }
  }
  for (const auto& [position, timing] : timings_) {
    const Change& change = edit.changes[position];
    if (timing != Timing::Job) continue;
    if (parts.jobs.empty() || as_mirror(change) || as_mirror(parts.jobs.back().changes.front())) {
      parts.jobs.push_back(next());
    }
    parts.jobs.back().add(change);
  }
  parts.late = next();
  for (const auto& [position, timing] : timings_) {
    if (timing == Timing::Late) parts.late.add(edit.changes[position]);
  }
  return parts;
}

}  // namespace ts
