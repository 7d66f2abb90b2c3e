#include "sync/plan/diff/diff.hpp"

#include "schema/archives.hpp"
#include "schema/lists.hpp"
#include "schema/names.hpp"
#include "schema/number.hpp"
#include "sync/plan/diff/names.hpp"
#include "sync/plan/diff/specs.hpp"
#include "sync/plan/policy/name_pairs.hpp"

namespace ts {
namespace {

using Changes = std::vector<Change>;

// Whether they differ in no more than case and accents, which a collation may leave aside.
bool may_collate_alike(const std::string& a, const std::string& b) {
  const auto is_alike = [](char32_t x, char32_t y) {
    constexpr char32_t kAccents = 0xC0;
    constexpr char32_t kBeyondLatin = 0x250;
    constexpr char32_t kBeyondCyrillic = 0x450;
    const auto [low, high] = std::minmax(x, y);
    const bool is_case = high < kBeyondCyrillic && high - low == U'a' - U'A';
    return low == high || (high >= kAccents && (high < kBeyondLatin || is_case));
  };
  return std::ranges::equal(code_points(to_lower(a)), code_points(to_lower(b)), is_alike);
}

std::optional<ColumnType> common_shape(const ColumnType& live, ColumnType declared) {
  declared.sign = live.sign;
  return common_type(live, declared);
}

// Size and sign are judged apart, and so is what a type gains from what it loses. The step that can
// only widen comes first, so that the type in between holds every value that the last one does.
void diff_type(const LiveColumn& live, const DeclaredColumn& declared, const Dialect& dialect,
               Changes& changes) {
  const TypeStep step = compare_types(live.type, declared.type);
  if (step == TypeStep::Incompatible) {
    changes.emplace_back(conversion_of(live, declared));
    return;
  }
  if (live.type == declared.type || (declared.accepts.wider_type && step != TypeStep::Wider)) {
    return;
  }
  if (!declared.type.is_basic()) {
    ColumnType from = live.type;
    const bool is_named = from.kind == TypeKind::Enum && !declared.type_name.empty();
    if (step == TypeStep::Narrower && (is_named || live.type.spelling.starts_with("enum("))) {
      const ColumnType both = with_values(live.type, declared.type.values, is_named, dialect);
      if (both != from) changes.emplace_back(ChangeType{live.name, from, both});
      from = both;
    }
    ColumnType next = declared.type;
    if (!declared.type_name.empty()) next.spelling = live.type.spelling;
    changes.emplace_back(ChangeType{live.name, std::move(from), std::move(next)});
    return;
  }
  ColumnType type = live.type;
  const auto become = [&](const ColumnType& shape, Sign sign) {
    const ColumnType next{shape.kind, shape.size, shape.scale, sign,
                          &shape == &declared.type && shape.is_boolean() ? shape.spelling : ""};
    if (next != type) changes.emplace_back(ChangeType{live.name, type, next});
    type = next;
  };
  const bool keeps_sign = declared.accepts.wider_type || declared.accepts.any_sign;
  const Sign sign = keeps_sign ? live.type.sign : declared.type.sign;
  if (step == TypeStep::Wider) become(declared.type, live.type.sign);
  if (const auto both =
          step == TypeStep::Narrower ? common_shape(live.type, declared.type) : std::nullopt) {
    become(*both, live.type.sign);
  }
  become(type, sign);
  become(declared.type, sign);
}

// A file may give more digits than the column keeps.
bool has_same_float(const Column& live, const Column& declared) {
  const auto is_float = [](const Column& column) {
    return column.type.kind == TypeKind::Float && column.type.size == 4 &&
           column.default_value.kind == Default::Kind::Literal;
  };
  return is_float(live) && is_float(declared) &&
         as_float(live.default_value.text) == as_float(declared.default_value.text);
}

void diff_default(const LiveColumn& live, const DeclaredColumn& declared, Changes& changes) {
  const Tolerance& accepts = declared.accepts;
  const Default& value = live.default_value;
  const bool is_earlier = accepts.earlier && live.type == accepts.earlier->type &&
                          value == accepts.earlier->default_value;
  // SQLite's times and JSON are text already, so their conversion brings no more than a default.
  const bool needs_one = declared.converts && live.type.kind == TypeKind::Text;
  const bool stays = value == declared.default_value || has_same_float(live, declared) ||
                     (accepts.no_default ? value.is_none() && !needs_one : is_earlier) ||
                     (declared.spec && (has_fixed_default(live, declared) ||
                                        same_default(value, declared.default_value)));
  const bool updates = !declared.on_update.empty();
  const bool changes_update = declared.spec && updates == live.on_update.empty();
  if (stays && !changes_update) return;
  changes.emplace_back(ChangeDefault{live.name, stays ? value : declared.default_value,
                                     changes_update ? std::optional(updates) : std::nullopt});
}

void diff_column(const LiveColumn& live, const DeclaredColumn& declared, const Dialect& dialect,
                 Changes& changes) {
  const Tolerance& accepts = declared.accepts;
  if (accepts.earlier && live.type == accepts.earlier->type && live.type != declared.type) {
    DeclaredColumn earlier = declared;
    earlier.type = live.type;
    earlier.default_value = accepts.earlier->default_value;
    return diff_column(live, earlier, dialect, changes);
  }
  if (!declared.spec || !has_fixed_type(live, declared)) {
    diff_type(live, declared, dialect, changes);
  }
  if (declared.recollates) {
    changes.emplace_back(ChangeType{live.name, live.type, live.type, {}, declared.collation});
  }
  if (live.nullable != declared.nullable || live.refuses_null) {
    changes.emplace_back(ChangeNullable{live.name, declared.nullable});
  }
  // A default belongs to its type, and an id has a generator in its place.
  const bool has_own_default = !declared.generates_ids && !live.generates_ids &&
                               compare_types(live.type, declared.type) != TypeStep::Incompatible;
  if (live.unfinished && has_own_default) {
    changes.emplace_back(FinishColumn{as_created(declared)});
    return;
  }
  if (has_own_default) diff_default(live, declared, changes);
  if (std::string comment = comment_for(live, declared); comment != live.comment) {
    changes.emplace_back(ChangeComment{live.name, std::move(comment)});
  }
}

// Gives the column as they leave it. Where an enum has no type of its own, its rows are updated.
LiveColumn rename_values(LiveColumn live, const DeclaredColumn& declared,
                         const Transition& transition, Changes& changes) {
  if (declared.type_name.empty() || has_fixed_type(live, declared)) return live;
  for (const auto& [from, to] : transition.renamed_values) {
    if (!contains(live.type.values, from) || contains(live.type.values, to)) continue;
    changes.emplace_back(RenameValue{live.name, from, to});
    std::ranges::replace(live.type.values, from, to);
  }
  return live;
}

class IndexDiffer {
 public:
  IndexDiffer(const LiveTable& live, const DeclaredTable& declared, const Strings& edited,
              const Dialect& dialect)
      : live_(live), declared_(declared), dialect_(dialect), edited_(edited), kept_(edited) {
    const auto is_renamed = [](const auto& item) { return !item.other_names.renamed_from.empty(); };
    has_renames_ = is_renamed(declared) || has_any(declared.columns, is_renamed);
    for (const Index& index : declared.indexes) match(index);
    for (const Index& index : live.indexes) {
      if (is_on_other_half(index, live, declared)) {
        follow_renames(index, index);  // or its name would no longer show it to be ours
      } else if (!contains(kept_, index.name) && is_ours(index)) {
        drop(index);
      }
    }
  }

  Changes early;  // before the columns change, since an index can forbid that
  Changes late;

 private:
  void match(const Index& declared) {
    if (declared.primary && declared_.spec && declared_.spec->owns_key) {
      if (!live_.primary_key()) late.emplace_back(CreateIndex{declared});
      return;
    }
    if (declared.spec && contains(edited_, declared.spec->name)) {
      CreateIndex change{declared, *find_named(live_.indexes, declared.spec->name)};
      change.index.name = declared.spec->name;
      late.emplace_back(std::move(change));
      return;
    }
    if (!declared.clause.empty()) return match_clause(declared);
    bool found = declared.is_optional && live_.column(declared.first());
    for (const Index& index : live_.indexes) {
      if (!index.valid || index.special || !index.same_keys(declared)) continue;
      // Someone else's unique index does the work of a plain one. Ours has to go.
      const bool serves = index.unique == declared.unique || (index.unique && !is_ours(index));
      const bool is_named = declared.spec && !declared.spec->name.empty() && !declared.primary;
      if (!serves || ((is_named || rekeys_) && index.primary) || contains(edited_, index.name) ||
          is_spare(index, declared)) {
        continue;
      }
      found = true;
      if (contains(kept_, index.name)) continue;  // it serves an earlier one too
      kept_.push_back(index.name);
      if (suit_befly(index, declared) || takes_name(index, declared)) continue;
      if (has_renames_) follow_renames(index, declared);
    }
    // With sql_require_primary_key, a unique index does not stand in for the primary key.
    if (found && !(declared.primary && live_.storage.needs_primary_key && !live_.primary_key())) {
      return;
    }
    Index index = declared;
    index.primary = declared.primary && !live_.primary_key();
    late.emplace_back(CreateIndex{std::move(index)});
  }

  // One of ours, beside an equal one that has the declared index's own name.
  bool is_spare(const Index& index, const Index& declared) const {
    if (!is_hashed_name(index.name)) return false;
    const Strings names = index_names(declared, declared_.name, dialect_.capabilities());
    return !contains(names, index.name) && has_any(live_.indexes, [&](const Index& other) {
      return contains(names, other.name) && other.valid && !other.special &&
             other.same_keys(index) && other.unique == index.unique;
    });
  }

  void match_clause(const Index& declared) {
    const Index* same = find_by_clause(declared, live_, declared_, dialect_);
    if (same && !contains(edited_, same->name)) return kept_.push_back(same->name);
    late.emplace_back(CreateIndex{declared});
  }

  // Renames an index that Befly would drop, or one of ours that it would build once more.
  bool suit_befly(Index index, const Index& declared) {
    if (declared.befly_name == BeflyName::Free || index.primary ||
        !dialect_.capabilities().index_names_per_table) {
      return false;
    }
    const std::string name = "idx_" + index.first();
    const bool is_dropped = index.name.starts_with("idx_") &&
                            (declared.befly_name == BeflyName::Forbidden || index.name != name);
    const bool is_missed = declared.befly_name == BeflyName::Required && !index.unique &&
                           (is_dropped || is_ours(index)) && !find_named(live_.indexes, name);
    if (declared.befly_name == BeflyName::Required ? !is_missed : !is_dropped) return false;
    // An index under another name would be renamed again at each boot.
    const Strings names = index_names(declared, "", dialect_.capabilities());
    if (is_missed && names.front() != name) return false;
    index.befly_name = declared.befly_name;
    early.emplace_back(RenameIndex{std::move(index), ""});
    return true;
  }

  // It was built while another index had the file's name for it, and a run ended after that one had
  // gone. Where tables share their names, that costs too much to find out.
  bool takes_name(Index index, const Index& declared) {
    if (!declared.spec || !dialect_.capabilities().index_names_per_table) return false;
    const Strings names = index_names(declared, declared_.name, dialect_.capabilities());
    const auto has_name = [&](const Index& other) {
      return equal_ignoring_case(other.name, names.front());
    };
    if (index.name != names.back() || has_any(live_.indexes, has_name)) return false;
    index.spec = declared.spec;
    index.befly_name = declared.befly_name;
    early.emplace_back(RenameIndex{std::move(index), ""});
    return true;
  }

  void follow_renames(Index index, const Index& declared) {
    index.befly_name = declared.befly_name;
    const Strings names = index_names(index, declared_.name, dialect_.capabilities());
    if (!index.is_constraint && !contains(names, index.name) &&
        contains(earlier_names(index, dialect_.capabilities()), index.name)) {
      early.emplace_back(RenameIndex{index, ""});
    }
  }

  void drop(const Index& index) {
    const auto succeeds = [&](const Index& other) {
      return !other.special && other.succeeds(index);
    };
    const auto builds_heir = [&](const Change& change) {
      const auto* creation = std::get_if<CreateIndex>(&change);
      return creation && is_heir(creation->index, index);
    };
    // An invalid index of someone else's may still keep rows unique, or serve some partitions.
    const bool is_partial = !index.valid && live_.storage.partitioned;
    // MySQL keeps no index on all of a text column, so there its heir has to wait for the type.
    const auto is_text = [&](const auto& name) { return becomes_text(name, live_, declared_); };
    const bool has_heir =
        has_any(late, builds_heir) && (index.unique || !has_any(index.columns(), is_text));
    const bool serves =
        index.valid || is_partial || (index.unique && is_named_in(declared_, index));
    const bool has_successor = serves && (has_any(declared_.indexes, succeeds) || has_heir);
    if (is_partial && !has_successor) return;
    (has_successor || hands_key_over(index) ? late : early)
        .emplace_back(DropIndex{index, has_successor});
  }

  // Whether a foreign key needs it until this run has built another.
  bool hands_key_over(const Index& index) const {
    return has_any(declared_.foreign_keys, [&](const ForeignKey& key) {
      return index.starts_with(key.columns) && has_any(late, [&](const Change& change) {
               const auto* creation = std::get_if<CreateIndex>(&change);
               return creation && creation->index.starts_with(key.columns);
             });
    });
  }

  // The names that the index would have had before the renames that the files tell of.
  Strings earlier_names(const Index& index, const Capabilities& capabilities) const {
    Index old = index;
    for (IndexPart& part : old.parts) {
      const DeclaredColumn* column = declared_.column(part.column);
      if (column && !column->other_names.renamed_from.empty()) {
        part.column = column->other_names.renamed_from;
      }
    }
    Strings names = index_names(old, declared_.name, capabilities);
    if (const std::string& table = declared_.other_names.renamed_from; !table.empty()) {
      append(names, index_names(old, table, capabilities));
      append(names, index_names(index, table, capabilities));
    }
    return names;
  }

  bool is_ours(const Index& index) const {
    if (index.primary) return false;
    if (!index.valid && is_named_in(declared_, index)) return true;
    if (index.special) return index.name.starts_with(kClausePrefix) && is_hashed_name(index.name);
    if (is_hashed_name(index.name)) return true;
    if (index.parts.size() != 1 || !index.descending().empty()) return false;
    const DeclaredColumn* column = declared_.column(index.first());
    const bool is_system = column && column->is_system();
    const bool is_field = column ? !column->spec || column->spec->field_type
                                 : declared_.removal(index.first()) != nullptr;
    if (!is_field || (is_system && index.valid)) return false;
    if (index.unique && dialect_.is_inline_unique(index, live_)) return true;
    // Befly leaves the table out of the name on every engine.
    for (const bool per_table : {true, false}) {
      const Capabilities naming{.index_names_per_table = per_table};
      if (contains(index_names(index, declared_.name, naming), index.name) ||
          contains(earlier_names(index, naming), index.name)) {
        return true;
      }
    }
    return false;
  }

  const LiveTable& live_;
  const DeclaredTable& declared_;
  const Dialect& dialect_;
  const Strings& edited_;
  bool rekeys_ = replaces_primary_key(live_, declared_);
  bool has_renames_ = false;
  Strings kept_;
};

// After the indexes that take over from the old key, and before its columns may come to take NULL.
void rekey(const LiveTable& live, const DeclaredTable& declared, const Dialect& dialect,
           Changes& changes) {
  const Index& old = *live.primary_key();
  const auto freed =
      std::stable_partition(changes.begin(), changes.end(), [&](const Change& change) {
        const auto* c = std::get_if<ChangeNullable>(&change);
        return !c || !c->nullable || !old.has(c->column);
      });
  changes.insert(freed,
                 CreateIndex{*declared.primary_key(), old, dialect.capabilities().rebuilds_tables});
}

// A key that is not enforced counts for nothing: ours goes, and someone else's is left beside it.
void diff_keys(const LiveTable& live, const DeclaredTable& declared, Differences& differences) {
  const auto is_others = [&](const std::string& name) {
    return is_other_half(name, live, declared);
  };
  Strings kept;
  for (ForeignKey key : declared.foreign_keys) {
    const bool keeps_name = !key.name.empty();
    if (!keeps_name) key.name = key_name(key, declared.name);
    const ForeignKey* same = find_first(live.foreign_keys, [&](const ForeignKey& other) {
      // Two names that are kept equal share the key that has its name.
      if (other.name == key.name && has_any(other.columns, is_others)) return true;
      return other.valid && other.same_rule(key) &&
             (keeps_name || !is_hashed_name(other.name) ||
              stem_of(other.name) == stem_of(key.name));
    });
    const ForeignKey* earlier = find_first(live.foreign_keys, [&](const ForeignKey& other) {
      return other.enforced && other.columns == key.columns &&
             (is_hashed_name(other.name) || other.same_rule(key));
    });
    const ForeignKey* edited = keeps_name ? find_named(live.foreign_keys, key.name) : nullptr;
    if (edited && !has_any(edited->columns, is_others)) earlier = edited;
    if (same || earlier) kept.push_back((same ? same : earlier)->name);
    if (same) continue;
    // Someone else's is only validated.
    if (earlier && !is_hashed_name(earlier->name)) key.name = earlier->name;
    // A key keeps its name when its target is renamed, and a new table may take the target's.
    if (earlier && !keeps_name && earlier->name == key.name && !earlier->same_rule(key)) {
      key.name = hashed_name(stem_of(key.name), key.name);
    }
    differences.foreign_keys.push_back({std::move(key)});
    if (earlier) differences.foreign_keys.back().replaces = *earlier;
  }
  for (const ForeignKey& key : live.foreign_keys) {
    if (is_hashed_name(key.name) && !contains(kept, key.name) && !has_any(key.columns, is_others)) {
      differences.drops.emplace_back(DropForeignKey{key});
    }
  }
}

}  // namespace

bool becomes_text(const std::string& column, const LiveTable& live, const DeclaredTable& declared) {
  const LiveColumn* has = live.column(column);
  const DeclaredColumn* wants = declared.column(column);
  return has && wants && has->type.kind != TypeKind::Text && wants->type.kind == TypeKind::Text;
}

// Servers rewrite such a clause, so the name counts too. Ours ends in a hash of the clause.
const Index* find_by_clause(const Index& wanted, const LiveTable& live,
                            const DeclaredTable& declared, const Dialect& dialect) {
  const Strings names = index_names(wanted, declared.name, dialect.capabilities());
  const Index* named = find_first(live.indexes, [&](const Index& index) {
    return index.valid && contains(names, index.name) && !is_on_other_half(index, live, declared);
  });
  return named ? named : Equivalence(live, dialect.name()).find_index(wanted);
}

ColumnType with_values(ColumnType type, const Strings& values, bool is_named,
                       const Dialect& dialect) {
  for (const std::string& value : values) {
    const auto is_like = [&](const std::string& other) {
      return is_named ? value == other : may_collate_alike(value, other);
    };
    if (has_any(type.values, is_like)) continue;
    type.values.push_back(value);
    if (!is_named) type.spelling.insert(type.spelling.rfind(')'), "," + dialect.literal(value));
  }
  return type;
}

std::string comment_for(const LiveColumn& live, const DeclaredColumn& declared) {
  std::string own = marked_comment(live, Filling::None);
  return declared.accepts.any_comment || (declared.accepts.no_comment && own.empty())
             ? own
             : declared.comment;
}

ChangeType conversion_of(const LiveColumn& live, const DeclaredColumn& declared) {
  const bool gains_collation =
      declared.type.kind == TypeKind::Enum ||
      (declared.type.is_string() && live.collation.empty() && live.type.kind != TypeKind::Json);
  return {live.name,
          live.type,
          declared.type,
          declared.converts ? std::optional(declared.default_value) : std::nullopt,
          gains_collation ? declared.collation : "",
          declared.type_name};
}

Differences diff(const LiveTable& live, const DeclaredTable& declared, const Dialect& dialect) {
  Differences differences;
  Changes& changes = differences.changes;
  // The release that still runs needs all else that a retired table has.
  if (declared.removal("")) {
    diff_keys(live, declared, differences);
    return differences;
  }
  SpecDifferences specs = diff_specs(live, declared, dialect.name());
  IndexDiffer indexes(live, declared, specs.edited_indexes, dialect);
  changes = std::move(indexes.early);
  append(changes, std::move(specs.formulas));
  if (declared.comment && *declared.comment != live.comment.value_or("")) {
    changes.emplace_back(ChangeTableComment{*declared.comment});
  }
  Changes computed;    // after the columns that they may read
  Changes generators;  // after the indexes, since MySQL generates ids only in a key
  for (const DeclaredColumn& column : declared.columns) {
    const LiveColumn* existing = live.column(column.name);
    if (!existing) {
      (column.formula.empty() ? changes : computed).emplace_back(AddColumn{as_created(column)});
      continue;
    }
    if (const Transition* transition = declared.transition(column.name)) {
      diff_column(rename_values(*existing, column, *transition, changes), column, dialect, changes);
    } else {
      diff_column(*existing, column, dialect, changes);
    }
    const bool has_generator = existing->generates_ids ||
                               existing->default_value.kind == Default::Kind::Expression ||
                               (column.spec && existing->ids == IdStyle::Always);
    if (column.generates_ids && !has_generator) {
      generators.emplace_back(GenerateIds{column.name});
    }
    if (existing->sequence_bytes > 0 &&
        existing->sequence_bytes < std::min(existing->type.size, column.type.size)) {
      generators.emplace_back(WidenSequence{column.name});
    }
  }
  append(changes, std::move(specs.columns));
  append(changes, std::move(computed));
  append(changes, std::move(indexes.late));
  if (replaces_primary_key(live, declared)) rekey(live, declared, dialect, changes);
  append(changes, std::move(generators));
  diff_checks(live, declared, dialect.name(), differences);
  append(changes, std::move(specs.checks));
  if (dialect.capabilities().parks_checks && live.has_parked_checks()) {
    changes.emplace_back(UnparkChecks());
  }
  diff_keys(live, declared, differences);
  differences.mismatches = std::move(specs.mismatches);
  return differences;
}

}  // namespace ts
