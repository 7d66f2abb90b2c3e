#include "checker/befly/extras.hpp"

#include <fmt/core.h>

#include <set>

#include "checker/befly/types.hpp"
#include "schema/lists.hpp"

namespace ts::befly {
namespace {

using Type = Json::Type;

class ExtrasReader {
 public:
  ExtrasReader(DeclaredTable& table, const Surroundings& surroundings, Findings& findings)
      : table_(table), surroundings_(surroundings), findings_(findings) {}

  void read(const Json& extras, Fields fields) {
    expect_keys(extras,
                {"$schema", "comment", "renamedFrom", "include", "fields", "indexes", "triggers"},
                findings_);
    for (const Json& name : items(extras, "include", Type::Array)) include(name, fields);
    for (const Field& field : fields) {
      if (field.gives_default) gives_default_.push_back(field.column.name);
    }
    if (!check_field_count(fields.size(), extras.origin, findings_)) return;
    add_fields(table_, std::move(fields), findings_);

    if (const Json* comment = get(extras, "comment", Type::String)) table_.comment = comment->text;
    if (const Json* old = get(extras, "renamedFrom", Type::String)) rename_table(*old);
    for (const Json& field : items(extras, "fields", Type::Object)) read_field(field);
    for (const Json& index : items(extras, "indexes", Type::Array)) read_index(index);
  }

 private:
  const Json* get(const Json& object, std::string_view name, Type type) const {
    const Json* value = object.find(name);
    return value && expect(*value, type, findings_) ? value : nullptr;
  }

  const std::vector<Json>& items(const Json& object, std::string_view name, Type type) const {
    static const std::vector<Json> none;
    const Json* value = get(object, name, type);
    if (!value) return none;
    if (value->items.size() <= kMostFields) return value->items;
    findings_.error(value->origin, "too_many_items",
                    fmt::format("`{}` has {} items, and the limit is {}", name, value->items.size(),
                                kMostFields));
    return none;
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

  DeclaredColumn* find_column(const std::string& name, Origin origin) const {
    if (DeclaredColumn* column = table_.column(stored_name(name))) return column;
    if (findings_.is_flooded(origin) && findings_.has_errors()) return nullptr;
    Strings names;
    for (const DeclaredColumn& column : table_.columns) names.push_back(camel_case(column.name));
    const std::string hint = did_you_mean(name, names);
    findings_.error(origin, "unknown_field",
                    fmt::format("the table has no field {}{}", shown(name),
                                hint.empty() ? "; declare it in the table's file" : hint));
    return nullptr;
  }

  void read_field(const Json& field) {
    DeclaredColumn* column = find_column(field.key, field.key_origin);
    if (!expect(field, Type::Object, findings_)) return;
    expect_keys(field, {"renamedFrom", "keepOld", "convert", "references", "onDelete"}, findings_);
    if (!column) return;
    if (system_table().column(column->name)) {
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
    if (const Json* old = get(field, "renamedFrom", Type::String)) rename_column(*old, *column);
    if (const Json* keeps = get(field, "keepOld", Type::Boolean); keeps && keeps->is_true()) {
      column->keeps_old = true;
      if (!field.find("renamedFrom")) {
        findings_.error(keeps->key_origin, "missing_property",
                        "`keepOld` needs `renamedFrom`, the name that it keeps");
      }
    }
    if (const Json* converts = get(field, "convert", Type::Boolean)) {
      column->converts = converts->is_true();
    }
    const Json* on_delete = get(field, "onDelete", Type::String);
    if (const Json* target = get(field, "references", Type::String)) {
      read_reference(*target, on_delete, *column);
    } else if (on_delete && !field.find("references")) {
      findings_.error(on_delete->key_origin, "missing_property",
                      "`onDelete` needs `references`, such as \"user.id\"");
    }
  }

  bool check_old_name(const Json& old, const std::string& name, const std::string& current) const {
    if (!check_spacing(old.text, old.origin, findings_) ||
        !check_name(stored_name(old.text), old.origin, findings_)) {
      return false;
    }
    if (name != current) return true;
    findings_.error(old.origin, "invalid_rename",
                    fmt::format("{} is its own name; give the one it had before", shown(old.text)));
    return false;
  }

  // Clashes with other tables are found once all are read, and reported at the table's origin.
  void rename_table(const Json& old) const {
    const std::string name = surroundings_.prefix + stored_name(old.text);
    if (!check_old_name(old, name, table_.name)) return;
    table_.other_names.renamed_from = name;
    table_.origin = old.origin;
  }

  void rename_column(const Json& old, DeclaredColumn& column) const {
    const std::string name = stored_name(old.text);
    if (!check_old_name(old, name, column.name)) return;
    const DeclaredColumn* other = find_first(table_.columns, [&](const DeclaredColumn& c) {
      return c.name == name || c.other_names.renamed_from == name;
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
    column.other_names.renamed_from = name;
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
    if (column.nullable && !contains(gives_default_, column.name)) column.default_value = {};
  }

  bool add_key(const Json& name, Index& index) const {
    const DeclaredColumn* column =
        expect(name, Type::String, findings_) ? find_column(name.text, name.origin) : nullptr;
    if (!column) return false;
    const bool is_text = column->type.kind == TypeKind::Text || column->type.kind == TypeKind::Json;
    if (is_text || contains(index.columns, column->name)) {
      findings_.error(name.origin, "invalid_index",
                      fmt::format("{} {}", shown(name.text),
                                  is_text ? "is a text field, which cannot be indexed"
                                          : "is in this index already"));
      return false;
    }
    index.columns.push_back(column->name);
    return true;
  }

  void read_index(const Json& json) {
    if (!expect(json, Type::Object, findings_)) return;
    expect_keys(json, {"fields", "unique"}, findings_);
    const Json* unique = get(json, "unique", Type::Boolean);
    Index index{.unique = unique && unique->is_true(), .origin = json.origin};
    bool complete = true;
    for (const Json& name : items(json, "fields", Type::Array)) complete &= add_key(name, index);
    const Json* list = json.find("fields");
    if (!list || (list->is(Type::Array) && list->items.empty())) {
      findings_.error(json.origin, "missing_property", "an index needs `fields`, a list of names");
    }
    if (!complete || index.columns.empty()) return;
    Index* same = find_first(table_.indexes, [&](const Index& i) { return i.same_keys(index); });
    if (!same) return table_.indexes.push_back(std::move(index));
    same->unique = same->unique || index.unique;
    findings_.warning(json.origin, "duplicate_index",
                      "these fields have an index already, and only one is made");
  }

  DeclaredTable& table_;
  const Surroundings& surroundings_;
  Findings& findings_;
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
  ExtrasReader(table, surroundings, findings).read(extras, std::move(fields));
}

}  // namespace ts::befly
