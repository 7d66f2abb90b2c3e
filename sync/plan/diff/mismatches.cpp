#include "sync/plan/diff/mismatches.hpp"

#include <fmt/core.h>

#include "schema/change.hpp"
#include "schema/sql/fragment.hpp"

namespace ts {
namespace {

std::string as_code(const std::string& sql) { return sql.empty() ? "none" : "`" + sql + "`"; }

std::string with_values(const ColumnType& type) {
  return type.kind == TypeKind::Enum && !type.spelling.starts_with("enum(")
             ? fmt::format("{} ({})", type.spelling, join(type.values, ", "))
             : describe(type);
}

bool has_other_enum(const LiveColumn& live, const DeclaredColumn& declared) {
  const std::string& name = declared.type_name;
  const std::string& own = live.type_name;  // unknown of a mirror that is only planned
  return live.type.kind == TypeKind::Enum && !name.empty() && !own.empty() && own != name;
}

class MismatchFinder {
 public:
  MismatchFinder(const LiveTable& live, const DeclaredTable& declared, std::string_view engine)
      : equivalence(live, engine), live_(live), declared_(declared), engine_(engine) {
    for (const DeclaredColumn& column : declared.columns) {
      const LiveColumn* existing = live.column(column.name);
      if (existing && column.spec) compare(*existing, column);
      if (existing && !column.spec && column.type.is_string() && column.collation.empty()) {
        compare_collations(*existing, column, declared.collation);
      }
    }
    compare_collations();
    if (declared.spec->owns_key) compare_keys();
    for (const Index& index : declared.indexes) compare(index);
    for (const Check& check : declared.checks) compare(check);
    for (const std::string& sql : live.unnamed_checks) find_heir(sql);
  }

  std::vector<Held> found;
  Equivalence equivalence;

 private:
  static constexpr std::string_view kByHand = "change it by hand, or make the file agree";
  static constexpr std::string_view kByName =
      "if they mean the same, give the database's text for this engine; if not, drop it by hand";

  void hold(const std::string& column, Level level, const std::string& what, const std::string& has,
            const std::string& wants, std::string_view advice = kByHand) {
    found.push_back({declared_.name, column, level, Reason::Incompatible,
                     fmt::format("did not change {}: the database has {}, and the file {}; {}",
                                 what, has, wants, advice)});
  }

  static bool is_same_collation(const std::string& own, const std::string& wanted) {
    const auto normal = [](const std::string& name) {
      const std::string text = replace_all(outline_of_sql(name), "utf8mb3_", "utf8_");
      return text == "default" || text == "binary" ? "" : text;
    };
    return wanted.empty() || normal(own) == normal(wanted);
  }

  // The table's own is only that of its later columns.
  void compare_collations() {
    const std::string& own = live_.storage.collation;
    if (own.empty() || is_same_collation(own, declared_.collation)) return;
    hold("", Level::Skipped, "the table's collation", own, declared_.collation);
  }

  // Another collation takes the same values, unless it has another character set or decides which
  // of them are duplicates.
  void compare_collations(const LiveColumn& live, const DeclaredColumn& declared,
                          const std::string& wanted) {
    const std::string& own = live.collation;
    if (is_same_collation(own, wanted) ||
        (own.empty() &&
         (!declared.spec || live.type != declared.type || live.type.kind == TypeKind::Json))) {
      return;
    }
    const bool is_key = has_any(
        live_.indexes, [&](const Index& index) { return index.unique && index.has(live.name); });
    const bool lacks_characters = wanted.starts_with("utf8mb4") && !own.starts_with("utf8mb4");
    hold(live.name, is_key || lacks_characters ? Level::Blocked : Level::Skipped,
         "the collation of " + live.name, own.empty() ? "the usual one" : own, wanted);
  }

  // The diff adds a generator where there is none.
  void compare_generators(const LiveColumn& live, const DeclaredColumn& declared) {
    const auto describe = [](const Column& column) {
      return column.ids == IdStyle::Always ? "an identity that refuses a given id"
             : column.generates_ids        ? "a generator that takes one"
                                           : "none";
    };
    const bool refuses_ids = live.ids == IdStyle::Always;
    const bool is_same = refuses_ids == (declared.ids == IdStyle::Always) && declared.generates_ids;
    if (is_same || !(refuses_ids || live.generates_ids)) return;
    hold(live.name, refuses_ids ? Level::Blocked : Level::Skipped, "the ids of " + live.name,
         describe(live), describe(declared));
  }

  void compare(const LiveColumn& live, const DeclaredColumn& declared) {
    const std::string& name = declared.name;
    if (has_fixed_type(live, declared) && !is_same_type(live.type, declared.type)) {
      hold(name, Level::Blocked, "the type of " + name, with_values(live.type),
           with_values(declared.type));
    } else if (has_other_enum(live, declared)) {
      hold(name, Level::Skipped, "the type of " + name, live.type_name, declared.type_name);
    }
    compare_collations(live, declared, declared.collation);
    const std::string& generation = live.formula;
    if (!equivalence.same_sql(name, generation, declared.formula, live.type)) {
      hold(name, Level::Blocked, "how " + name + " is computed", as_code(generation),
           as_code(declared.formula));
    }
    if (!generation.empty() && !declared.formula.empty() &&
        live.is_virtual != declared.is_virtual) {
      const auto kind = [](bool is_virtual) {
        return is_virtual ? "a virtual column" : "a stored one";
      };
      hold(name, Level::Skipped, "how " + name + " is kept", kind(!declared.is_virtual),
           kind(declared.is_virtual));
    }
    compare_generators(live, declared);
    if (has_fixed_default(live, declared) &&
        !equivalence.same_sql(name, live.default_value.text, declared.default_value.text,
                              live.type)) {
      hold(name, Level::Blocked, "the default of " + name, as_code(live.default_value.text),
           as_code(declared.default_value.text));
    }
  }

  void compare_keys() {
    const Index* live = live_.primary_key();
    const Index* declared = declared_.primary_key();
    if (!live || (declared && declared->columns() == live->columns())) return;
    const auto listed = [](const Index& key) { return "(" + join(key.columns(), ", ") + ")"; };
    hold("", Level::Blocked, "the primary key", listed(*live),
         declared ? listed(*declared) : "none",
         "a primary key is never changed in place, so change it by hand, or make the file agree");
  }

  void compare(const Index& declared) {
    if (declared.spec && declared.clause.empty() && !declared.primary) {
      return compare_plain(declared);
    }
    const Index* live = declared.spec && !declared.clause.empty() && !declared.primary
                            ? find_named(live_.indexes, declared.spec->name)
                            : nullptr;
    if (!live || !live->valid || live->clause.empty() || live->name.empty()) return;
    const auto text = [](const Index& index) {
      return (index.unique ? "UNIQUE " : "") + index.clause;
    };
    Index own = *live;
    own.clause = in_declared_names(own.clause);
    const bool is_same = equivalence.same_rule(own, declared);
    if (is_same && has_same_form(own, declared)) return;
    hold("", (declared.unique || live->unique) && !is_same ? Level::Blocked : Level::Skipped,
         "the index " + live->name, as_code(text(*live)), as_code(text(declared)), kByName);
  }

  // Its order, its method and the like. Where the server has rewritten a key beyond its outline,
  // these cannot be told.
  bool has_same_form(const Index& live, const Index& declared) const {
    const auto outline = [&](const Index& index) {
      const IndexTerms terms = terms_of_index(index.clause, engine_);
      return outline_of_sql(join(terms.keys, ",") + "," + terms.condition);
    };
    return outline_of_sql(live.clause) == outline_of_sql(declared.clause) ||
           outline(live) != outline(declared);
  }

  // Only a constraint can be named in ON CONFLICT ON CONSTRAINT. A partitioned table gets none.
  void find_constraint(const Index& declared) {
    const auto is_its = [&](const Index& index) {
      return index.unique && index.valid && !index.special && index.same_keys(declared);
    };
    const auto is_constraint = [&](const Index& index) {
      return is_its(index) && index.is_constraint;
    };
    const Index* index = find_first(live_.indexes, is_its);
    if (!index || live_.storage.partitioned || has_any(live_.indexes, is_constraint)) return;
    hold("", Level::Skipped, "the index " + index->name, "a unique index",
         "the constraint " + declared.spec->name);
  }

  // The file's index is built beside it, under a name of ours.
  void compare_plain(const Index& declared) {
    if (declared.is_constraint && !declared.spec->name.empty()) find_constraint(declared);
    const Index* live = find_named(live_.indexes, declared.spec->name);
    if (!live || live->name.empty() || !live->valid || is_renaming()) return;
    if (!live->special && live->same_keys(declared) && live->unique == declared.unique) return;
    if (live->special && live->clause.empty()) return;
    const auto text = [](const Index& index) {
      return index.special ? as_code(index.clause) : "the " + describe(index);
    };
    const auto implies_it = [&](const Index& index) {
      return index.unique && index.clause.empty() && !live->special &&
             std::ranges::all_of(index.columns(),
                                 [&](const std::string& name) { return live->has(name); });
    };
    const bool refuses_more = live->unique && !has_any(declared_.indexes, implies_it);
    hold("", refuses_more ? Level::Blocked : Level::Skipped, "the index " + live->name, text(*live),
         text(declared), "drop it by hand, or make the file agree");
  }

  // What stands on the other half of a pair serves the declared one too.
  std::string in_declared_names(std::string sql) const {
    for (const NamePair& pair : live_.pairs) {
      if (!declared_.column(pair.old_name)) {
        sql = with_new_name(sql, pair.old_name, pair.new_name);
      } else if (!declared_.column(pair.new_name)) {
        sql = with_new_name(sql, pair.new_name, pair.old_name);
      }
    }
    return sql;
  }

  bool is_renaming() const {
    return has_any(declared_.columns, [&](const DeclaredColumn& column) {
      return live_.column(column.other_names.renamed_from) != nullptr;
    });
  }

  // SQLite's checks need no name. An edit of such a one adds a second, and both have to hold.
  void find_heir(const std::string& sql) {
    const auto is_same = [&](const Check& check) { return same_tokens(check.sql(), sql, engine_); };
    if (is_renaming() || has_any(declared_.checks, is_same)) return;
    const Check* heir = find_first(declared_.checks, [&](const Check& check) {
      return !check.sql().empty() && !names_used(sql, engine_, check.columns()).empty();
    });
    if (!heir) return;
    hold("", Level::Skipped, "a check that has no name", as_code(sql), as_code(heir->sql()),
         "both hold until you rebuild the table by hand, without the old one");
  }

  void compare(const Check& declared) {
    const Check* live = declared.keeps_name ? find_named(live_.checks, declared.name) : nullptr;
    if (!live || live->sql().empty()) return;
    if (!equivalence.same_sql(live->name, in_declared_names(live->sql()), declared.sql())) {
      hold("", Level::Blocked, "the check " + live->name, as_code(live->sql()),
           as_code(declared.sql()), kByName);
    } else if (!live->opaque.empty()) {
      hold("", Level::Skipped, "the check " + live->name, live->opaque, "none",
           "change it by hand, or leave the check out of the file");
    }
  }

  const LiveTable& live_;
  const DeclaredTable& declared_;
  std::string_view engine_;
};

// PostgreSQL adds a value anywhere, and neither drops nor moves one.
bool keeps_order(const Strings& from, const Strings& to) {
  Strings kept = to;
  std::erase_if(kept, [&](const std::string& value) { return !contains(from, value); });
  return kept == from;
}

}  // namespace

bool has_fixed_type(const LiveColumn& live, const DeclaredColumn& declared) {
  if (declared.type_name.empty()) return declared.has_native_type;
  return live.type.kind != TypeKind::Enum || declared.type.kind != TypeKind::Enum ||
         has_other_enum(live, declared) || !keeps_order(live.type.values, declared.type.values);
}

bool has_fixed_default(const LiveColumn& live, const DeclaredColumn& declared) {
  return declared.has_sql_default && declared.default_value.kind == Default::Kind::Expression &&
         live.default_value.kind == Default::Kind::Expression;
}

std::vector<Held> mismatches_of(const LiveTable& live, const DeclaredTable& declared,
                                std::string_view engine) {
  return declared.spec ? MismatchFinder(live, declared, engine).found : std::vector<Held>();
}

std::vector<SqlDoubt> doubts_of(LiveTable live, const DeclaredTable& declared,
                                std::string_view engine) {
  if (!declared.spec) return {};
  std::vector<RenameColumn> renames;
  for (const DeclaredColumn& column : declared.columns) {
    const std::string& old_name = column.other_names.renamed_from;
    if (live.column(column.name) || !live.column(old_name)) continue;
    apply_change(renames.emplace_back(RenameColumn{old_name, column.name}), live);
  }
  Equivalence equivalence = MismatchFinder(live, declared, engine).equivalence;
  for (const Index& index : declared.indexes) {
    const bool is_named = index.spec && find_named(live.indexes, index.spec->name);
    if (!index.clause.empty() && !is_named) equivalence.find_index(index);
  }
  for (const Check& check : declared.checks) {
    if (!check.sql().empty()) equivalence.find_check(check.sql());
  }
  std::vector<SqlDoubt> doubts = std::move(equivalence.doubts);
  for (SqlDoubt& doubt : doubts) {
    for (const RenameColumn& rename : renames) {
      doubt.live = with_new_name(doubt.live, rename.to, rename.from);
      doubt.declared = with_new_name(doubt.declared, rename.to, rename.from);
    }
  }
  return doubts;
}

}  // namespace ts
