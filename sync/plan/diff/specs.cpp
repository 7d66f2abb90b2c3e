#include "sync/plan/diff/specs.hpp"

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

class SpecDiffer {
 public:
  SpecDiffer(const LiveTable& live, const DeclaredTable& declared, std::string_view engine)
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

  SpecDifferences found;
  Equivalence equivalence;

 private:
  static constexpr std::string_view kAnotherName =
      "make the file agree, or declare it under another name, and `retire` this one";

  void hold(const std::string& column, Level level, const std::string& what, const std::string& has,
            const std::string& wants, std::string_view advice) {
    found.mismatches.push_back(
        {declared_.name, column, level, Reason::Incompatible,
         fmt::format("did not change {}: the database has {}, and the file {}; {}", what, has,
                     wants, advice)});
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
    found.columns.emplace_back(ChangeTableCollation{declared_.collation});
  }

  void compare_collations(const LiveColumn& live, const DeclaredColumn& declared,
                          const std::string& wanted) {
    const std::string& own = live.collation;
    if (is_same_collation(own, wanted) ||
        (own.empty() && (!declared.spec || !live.type.is_string()))) {
      return;
    }
    if (compare_types(live.type, declared.type) == TypeStep::Incompatible) return;
    found.columns.emplace_back(ChangeType{live.name, live.type, live.type, {}, wanted});
  }

  // The diff adds a generator where there is none.
  void compare_generators(const LiveColumn& live, const DeclaredColumn& declared) {
    const bool refuses_ids = live.ids == IdStyle::Always;
    if (!refuses_ids && !live.generates_ids) return;
    if (refuses_ids != (declared.ids == IdStyle::Always)) {
      found.columns.emplace_back(
          GenerateIds{live.name, refuses_ids ? IdStyle::Usual : IdStyle::Always});
    }
    if (declared.generates_ids || rekeys_) return;
    hold(live.name, Level::Skipped, "the ids of " + live.name, "a generator", "none",
         "INSERTs may rely on it, so give the column `autoIncrement`");
  }

  void compare(const LiveColumn& live, const DeclaredColumn& declared) {
    const std::string& name = declared.name;
    if (has_fixed_type(live, declared) && !is_same_type(live.type, declared.type)) {
      hold(name, Level::Blocked, "the type of " + name, with_values(live.type),
           with_values(declared.type), kAnotherName);
    } else if (has_other_enum(live, declared)) {
      hold(name, Level::Skipped, "the type of " + name, live.type_name, declared.type_name,
           kAnotherName);
    }
    compare_collations(live, declared, declared.collation);
    const std::string& generation = live.formula;
    const bool is_same =
        equivalence.same_sql(name, in_declared_names(generation), declared.formula, live.type);
    if (!is_same && !generation.empty()) {
      found.formulas.emplace_back(ChangeFormula{name, declared.formula});
    } else if (!is_same) {
      hold(name, Level::Blocked, "how " + name + " is computed", "values of its own",
           as_code(declared.formula), kAnotherName);
    }
    if (!generation.empty() && !declared.formula.empty() &&
        live.is_virtual != declared.is_virtual) {
      const auto kind = [](bool is_virtual) {
        return is_virtual ? "a virtual column" : "a stored one";
      };
      hold(name, Level::Skipped, "how " + name + " is kept", kind(!declared.is_virtual),
           kind(declared.is_virtual), kAnotherName);
    }
    compare_generators(live, declared);
    if (has_fixed_default(live, declared) &&
        !equivalence.same_sql(name, live.default_value.text, declared.default_value.text,
                              live.type)) {
      found.columns.emplace_back(ChangeDefault{name, declared.default_value});
    }
  }

  void compare_keys() {
    const Index* live = live_.primary_key();
    if (!live || declared_.primary_key()) return;
    hold("", Level::Blocked, "the primary key", "(" + live->keys_text() + ")", "none",
         "give the file that `primaryKey`, or another");
  }

  void compare(const Index& declared) {
    if (declared.spec && declared.clause.empty() && !declared.primary) {
      return compare_plain(declared);
    }
    const Index* live = declared.spec && !declared.clause.empty() && !declared.primary
                            ? find_named(live_.indexes, declared.spec->name)
                            : nullptr;
    if (!live || !live->valid || live->clause.empty() || live->name.empty()) return;
    Index own = *live;
    own.clause = in_declared_names(own.clause);
    if (!equivalence.same_rule(own, declared) || !has_same_form(own, declared)) note_edit(*live);
  }

  // The two names of a column have an index each, of which either may have the file's name.
  void note_edit(const Index& live) {
    const auto has_two_names = [&](const std::string& name) {
      return live_.pair_of(name) != nullptr;
    };
    if (!is_renaming() && !live.primary && !has_any(live.columns(), has_two_names)) {
      found.edited_indexes.push_back(live.name);
    }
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
         "the constraint " + declared.spec->name, "give the file's index `\"unique\": true`");
  }

  void compare_plain(const Index& declared) {
    if (declared.is_constraint && !declared.spec->name.empty()) find_constraint(declared);
    const Index* live = find_named(live_.indexes, declared.spec->name);
    if (!live || live->name.empty() || !live->valid) return;
    if (!live->special && live->same_keys(declared) && live->unique == declared.unique) return;
    if (!live->special || !live->clause.empty()) note_edit(*live);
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
         "both hold, since nothing shows that the old one is the file's");
  }

  void compare(const Check& declared) {
    const Check* live = declared.keeps_name ? find_named(live_.checks, declared.name) : nullptr;
    if (!live || live->sql().empty()) return;
    if (!equivalence.same_sql(live->name, in_declared_names(live->sql()), declared.sql())) {
      if (!is_renaming()) found.checks.emplace_back(AddCheck{declared, *live, true});
    } else if (!live->opaque.empty()) {
      hold("", Level::Skipped, "the check " + live->name, live->opaque, "none",
           "leave the check out of the file, or give it another name");
    }
  }

  const LiveTable& live_;
  const DeclaredTable& declared_;
  std::string_view engine_;
  bool rekeys_ = replaces_primary_key(live_, declared_);
};

}  // namespace

bool replaces_primary_key(const LiveTable& live, const DeclaredTable& declared) {
  return declared.spec && declared.spec->owns_key && live.primary_key() && declared.primary_key() &&
         live.primary_key()->columns() != declared.primary_key()->columns();
}

bool has_fixed_type(const LiveColumn& live, const DeclaredColumn& declared) {
  if (declared.type_name.empty()) return declared.has_native_type;
  return declared.type.kind != TypeKind::Enum || has_other_enum(live, declared) ||
         (live.type.kind != TypeKind::Enum && !live.type.is_string());
}

bool has_fixed_default(const LiveColumn& live, const DeclaredColumn& declared) {
  return declared.has_sql_default && declared.default_value.kind == Default::Kind::Expression &&
         live.default_value.kind == Default::Kind::Expression;
}

SpecDifferences diff_specs(const LiveTable& live, const DeclaredTable& declared,
                           std::string_view engine) {
  return declared.spec ? SpecDiffer(live, declared, engine).found : SpecDifferences();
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
  Equivalence equivalence = SpecDiffer(live, declared, engine).equivalence;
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
