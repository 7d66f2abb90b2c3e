#include "checker/befly/extras.hpp"

#include <fmt/core.h>

#include <set>

#include "checker/befly/columns.hpp"
#include "checker/befly/keys.hpp"
#include "checker/befly/life_cycle.hpp"
#include "checker/befly/lookup_rows.hpp"
#include "checker/befly/types.hpp"
#include "schema/lists.hpp"
#include "schema/names.hpp"

namespace ts::befly {
namespace {

using Type = Json::Type;

void add_old_name(const std::string& name, OtherNames& names) {
  if (!names.renamed_from.empty()) names.former.push_back(names.renamed_from);
  names.renamed_from = name;
}

class ExtrasReader {
 public:
  ExtrasReader(DeclaredTable& table, const Surroundings& surroundings, Findings& findings)
      : table_(table),
        surroundings_(surroundings),
        findings_(findings),
        file_(table, surroundings.naming, findings) {}

  void read(const Json& extras, Fields fields, bool has_table_file) {
    expect_keys(extras, {"$schema",    "comment",     "renamedFrom", "include",      "fields",
                         "indexes",    "triggers",    "table",       "systemFields", "columns",
                         "order",      "primaryKey",  "foreignKeys", "checks",       "collation",
                         "extensions", "keepObjects", "retire",      "drop",         "rows"},
                findings_);
    read_table_options(extras, has_table_file);
    table_.keeps_objects = file_.flag(extras, "keepObjects");
    for (const Json& name : file_.items(extras, "include", Type::Array)) include(name, fields);
    for (const Field& field : fields) {
      if (field.gives_default) gives_default_.push_back(field.column.name);
    }
    const std::vector<Json>& columns = file_.items(extras, "columns", Type::Object);
    if (!check_field_count(fields.size() + columns.size(), extras.origin, findings_)) return;
    add_fields(table_, std::move(fields), findings_);
    for (const Json& column : columns) read_column(column, file_);
    if (table_.columns.empty() && columns.empty()) {
      findings_.error(extras.origin, "missing_property", "the table needs `columns`");
    }
    if (const Json* order = file_.get(extras, "order", Type::Array)) put_in_order(*order);

    if (const Json* comment = file_.get(extras, "comment", Type::String)) {
      table_.comment = comment->text;
    }
    for (const Json& old : old_names_in(extras)) rename_table(old, extras.find("table") != nullptr);
    for (const Json& json : columns) {
      DeclaredColumn* column = table_.column(json.key);
      if (column && column->spec) read_changes(json, *column, true);
    }
    for (const Json& field : file_.items(extras, "fields", Type::Object)) read_field(field);
    read_keys(extras, file_);
    for (DeclaredColumn& column : table_.columns) {
      if (is_optional(column) && table_.is_unique({column.name})) drop_shared_default(column);
    }
    finish(extras, has_table_file);
  }

  // Its schema has the rest, and its fields are their columns' own names.
  void read_for_collection(const Json& extras) {
    file_.is_collection = true;
    for (Json name : old_names_in(extras)) {
      name.text = replace_all(name.text, ".", "_");
      rename_table(name, false);
    }
    for (const Json& field : file_.items(extras, "fields", Type::Object)) {
      DeclaredColumn* column = file_.find_column(field.key, field.key_origin);
      if (!expect(field, Type::Object, findings_) || !column) continue;
      read_shape(field, *column, {});
      read_changes(field, *column, true);
    }
    finish(extras, false);
  }

 private:
  void finish(const Json& extras, bool has_table_file) {
    read_removals(extras, has_table_file, file_);
    if (const Json* rows = file_.get(extras, "rows", Type::Object)) {
      read_rows(*rows, surroundings_.root, surroundings_.home, file_);
    }
    if (!table_.spec) return;
    file_.check_names_in_sql();
    file_.spec().digest = stable_hash(to_text(extras), 16);
  }

  // A name, or a list of them.
  std::vector<Json> old_names_in(const Json& object) const {
    const Json* old = object.find("renamedFrom");
    if (!old) return {};
    std::vector<Json> names = {*old};
    if (old->is(Type::Array)) names = file_.items(object, "renamedFrom", Type::Array);
    std::erase_if(names, [&](const Json& name) { return !expect(name, Type::String, findings_); });
    return names;
  }

  // `keys` are those that the caller reads. One of the `columns` has its shape already.
  void read_shape(const Json& field, DeclaredColumn& column, Strings keys) {
    const bool is_open = !column.spec && !column.is_system();
    append(keys, change_keys());
    if (is_open) append(keys, shape_keys());
    expect_keys(field, keys, findings_);
    if (!is_open ||
        !has_any(shape_keys(), [&](const std::string& key) { return field.find(key); })) {
      return;
    }
    if (field.find("default") || field.find("defaultTo")) gives_default_.push_back(column.name);
    reshape_column(field, column, file_);
  }

  void read_table_options(const Json& extras, bool has_table_file) {
    if (std::string name = file_.name_in(extras, "table"); !name.empty()) {
      file_.use_sql_terms();
      if (name != table_.name) table_.other_names.spelling.clear();
      table_.name = std::move(name);
    }
    if (extras.find("systemFields") || !has_table_file) keep_system_fields(extras);
    if (extras.find("collation")) {
      const ByEngine& collations = file_.spec().collation = file_.collations_in(extras);
      if (collations.contains("postgres") || collations.contains("sqlite")) {
        findings_.error(extras.find("collation")->origin, "not_for_type",
                        "only MySQL and MariaDB give a table a collation; give it to the columns");
      }
    }
    for (const Json& name : file_.items(extras, "extensions", Type::Array)) {
      if (expect(name, Type::String, findings_) && check_name(name.text, name.origin, findings_)) {
        file_.use_sql_terms();
        file_.table.extensions.push_back(name.text);
      }
    }
  }

  void keep_system_fields(const Json& extras) {
    file_.spec().owns_key = true;
    Strings kept;
    for (const Json& name : file_.items(extras, "systemFields", Type::Array)) {
      if (!expect(name, Type::String, findings_)) continue;
      kept.push_back(snake_case(name.text));
      if (system_table().column(kept.back())) continue;
      findings_.error(name.origin, "unknown_field",
                      "the system fields are id, createdAt, updatedAt, deletedAt and state");
    }
    std::erase_if(table_.columns,
                  [&](const DeclaredColumn& column) { return !contains(kept, column.name); });
    std::erase_if(table_.indexes,
                  [&](const Index& index) { return !contains(kept, index.first()); });
  }

  // Those that it does not name follow the others.
  void put_in_order(const Json& order) const {
    auto next = table_.columns.begin();
    for (const Json& name : order.items) {
      const DeclaredColumn* column = expect(name, Type::String, findings_)
                                         ? file_.find_column(name.text, name.origin)
                                         : nullptr;
      if (!column) continue;
      const auto found = table_.columns.begin() + (column - table_.columns.data());
      if (found >= next) std::rotate(next++, found, found + 1);
    }
  }

  std::string stored_name(std::string_view name) const {
    return snake_case(name, surroundings_.naming);
  }

  void include(const Json& name, Fields& fields) {
    if (!expect(name, Type::String, findings_)) return;
    if (!included_.insert(name.text).second) {
      return findings_.error(name.origin, "duplicate_include",
                             fmt::format("{} is included already", shown(name.text)));
    }
    const auto shared = surroundings_.shared.find(name.text);
    if (shared != surroundings_.shared.end()) return append(fields, shared->second);
    Strings names;
    for (const auto& [known, unused] : surroundings_.shared) names.push_back(known);
    findings_.error(name.origin, "unknown_include",
                    fmt::format("{} is no file of shared fields in this folder; their names start "
                                "with `_`, and go here without `.json`{}",
                                shown(name.text), did_you_mean(name.text, names)));
  }

  void read_field(const Json& field) {
    DeclaredColumn* column = file_.find_column(field.key, field.key_origin);
    if (!expect(field, Type::Object, findings_)) return;
    if (!column) return;
    if (column->is_system()) {
      findings_.error(field.key_origin, "reserved_field",
                      fmt::format("`{}` is a system column, and takes no extras", column->name));
      return;
    }
    const auto [first, is_new] = extended_.emplace(column->name, field.key);
    if (!is_new) {
      if (first->second == field.key) return;  // the parser has reported it
      return findings_.error(field.key_origin, "duplicate_field",
                             fmt::format("{} also means the column {}; keep one",
                                         shown(first->second), shown(column->name)));
    }
    const bool is_exact = column->spec != nullptr;
    read_shape(field, *column, {"references", "onDelete"});
    read_changes(field, *column, is_exact);
    const Json* on_delete = file_.get(field, "onDelete", Type::String);
    if (const Json* target = file_.get(field, "references", Type::String)) {
      read_reference(*target, on_delete, *column);
    } else if (on_delete && !field.find("references")) {
      findings_.error(on_delete->key_origin, "missing_property",
                      "`onDelete` needs `references`, such as \"user.id\"");
    }
  }

  void read_changes(const Json& field, DeclaredColumn& column, bool is_exact) {
    for (const Json& old : old_names_in(field)) rename_column(old, column, is_exact);
    column.shrinks = column.shrinks || file_.flag(field, "shrink");
    if (const Json* keeps = find_true(field, "keepOld", findings_)) {
      column.keeps_old = true;
      if (!field.find("renamedFrom")) {
        findings_.error(keeps->key_origin, "missing_property",
                        "`keepOld` needs `renamedFrom`, the name that it keeps");
      }
    }
    if (const Json* converts = file_.get(field, "convert", Type::Boolean)) {
      column.converts = converts->is_true();
    }
    read_transition(field, column, file_);
  }

  bool check_old_name(const Json& old, const std::string& name, const std::string& current,
                      bool is_exact) const {
    const std::string stored = is_exact ? name : stored_name(old.text);
    if (!check_written_name(old.text, stored, old.origin, findings_)) return false;
    if (name != current) return true;
    findings_.error(old.origin, "invalid_rename",
                    fmt::format("{} is its own name; give the one it had before", shown(old.text)));
    return false;
  }

  // Clashes with other tables are found once all are read, and reported at the table's origin.
  void rename_table(const Json& old, bool is_exact) const {
    const std::string name = is_exact ? old.text : surroundings_.prefix + stored_name(old.text);
    if (!check_old_name(old, name, table_.name, is_exact)) return;
    add_old_name(name, table_.other_names);
    table_.origin = old.origin;
  }

  void rename_column(const Json& old, DeclaredColumn& column, bool is_exact) const {
    const std::string name = is_exact ? old.text : stored_name(old.text);
    if (contains(old.text, ".")) {
      return findings_.error(
          old.origin, "invalid_rename",
          "`renamedFrom` names a field of this table; to bring values from another, use `fill`");
    }
    if (!check_old_name(old, name, column.name, is_exact)) return;
    const DeclaredColumn* other = find_first(table_.columns, [&](const DeclaredColumn& c) {
      return c.name == name || contains(c.other_names.old_names(), name);
    });
    if (other) {
      findings_.error(
          old.origin, "invalid_rename",
          fmt::format("`renamedFrom` names {}, which the field `{}` also claims. A swap "
                      "or a chain cannot be told from a finished rename; use one "
                      "release for each",
                      shown(old.text), camel_case(other->name)));
      return;
    }
    add_old_name(name, column.other_names);
  }

  OnDelete read_on_delete(const Json* action) const {
    if (!action || action->text == "restrict") return OnDelete::Restrict;
    if (action->text == "cascade") return OnDelete::Cascade;
    if (action->text == "setNull") return OnDelete::SetNull;
    findings_.error(action->origin, "unknown_action",
                    fmt::format("`onDelete` is `restrict`, `cascade` or `setNull`{}",
                                did_you_mean(action->text, {"restrict", "cascade", "setNull"})));
    return OnDelete::Restrict;
  }

  void read_reference(const Json& target, const Json* on_delete, DeclaredColumn& column) {
    const OnDelete action = read_on_delete(on_delete);
    const Strings parts = split(target.text, '.');
    if (parts.size() != 2 || contains(parts, "")) {
      findings_.error(target.origin, "unknown_reference",
                      "`references` names a table and a field, such as \"user.id\"");
      return;
    }
    // An addon's own tables come first; any other is named in full.
    std::string table = stored_name(parts[0]);
    if (contains(surroundings_.neighbours, table)) table.insert(0, surroundings_.prefix);
    table_.foreign_keys.push_back({.columns = {column.name},
                                   .target_table = table,
                                   .target_columns = {stored_name(parts[1])},
                                   .on_delete = action,
                                   .origin = target.origin});
    // An optional reference starts out as none, and not as a 0 that matches no row.
    if (is_optional(column)) {
      column.default_value = {};
      column.accepts.earlier = nullptr;
    } else if (has_implied_default(column)) {
      // A column that has that default keeps it, since it may match a row.
      column.accepts.earlier = std::make_shared<const EarlierColumn>(
          EarlierColumn{column.type, std::exchange(column.default_value, {})});
    } else if (!column.nullable && column.default_value == Default::literal("0")) {
      findings_.warning(target.origin, "reference_default",
                        fmt::format("{} defaults to 0, which can match no row of {}, so an INSERT "
                                    "that leaves it out fails; remove the default",
                                    column.name, table));
    }
  }

  bool is_optional(const DeclaredColumn& column) const {
    return column.nullable && has_implied_default(column);
  }

  bool has_implied_default(const DeclaredColumn& column) const {
    return (!column.spec || column.spec->field_type) && !contains(gives_default_, column.name);
  }

  DeclaredTable& table_;
  const Surroundings& surroundings_;
  Findings& findings_;
  ExtrasFile file_;
  Strings gives_default_;
  std::set<std::string> included_;
  std::map<std::string, std::string> extended_;  // each column, and the key that named it
};

}  // namespace

void extend_table(DeclaredTable& table, Fields fields, const Json& extras,
                  const Surroundings& surroundings, Findings& findings) {
  if (!expect(extras, Type::Object, findings)) {
    return add_fields(table, std::move(fields), findings);
  }
  ExtrasReader(table, surroundings, findings).read(extras, std::move(fields), true);
}

void read_collection_changes(const Json& extras, const std::string& root, DeclaredTable& table,
                             Findings& findings) {
  const Surroundings surroundings{.prefix = "", .naming = Naming::Current, .root = root};
  ExtrasReader(table, surroundings, findings).read_for_collection(extras);
}

DeclaredTable read_lone_extras(const Json& extras, const Surroundings& surroundings,
                               Findings& findings) {
  DeclaredTable table = start_table("", extras.origin);
  ExtrasReader(table, surroundings, findings).read(extras, {}, false);
  return table;
}

}  // namespace ts::befly
