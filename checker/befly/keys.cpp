#include "checker/befly/keys.hpp"

#include <fmt/core.h>

#include <array>
#include <set>

namespace ts::befly {
namespace {

constexpr std::int64_t kLongestPrefix = 3072;

class KeysReader {
 public:
  explicit KeysReader(ExtrasFile& file) : file_(file), table_(file.table) {}

  void read(const Json& extras) {
    if (const Json* key = extras.find("primaryKey")) read_primary_key(*key);
    for (const Json& item : file_.items(extras, "indexes", Json::Type::Array)) read_index(item);
    for (const Json& item : file_.items(extras, "foreignKeys", Json::Type::Array)) read_key(item);
    for (const Json& item : file_.items(extras, "checks", Json::Type::Array)) read_check(item);
  }

 private:
  bool refuse(Origin origin, std::string message) const {
    file_.findings.error(origin, "invalid_index", std::move(message));
    return false;
  }

  void require(const Json& json, std::string_view key, std::string message) const {
    const Json* value = json.find(key);
    if (value && (!value->items.empty() || value->is(Json::Type::String))) return;
    if (value && !value->is(Json::Type::Array) && !value->is(Json::Type::Object)) return;
    file_.findings.error(json.origin, "missing_property", std::move(message));
  }

  // Indexes have one name space, and constraints another.
  std::string unused_name(const Json& json, std::set<std::string>& used) const {
    std::string name = file_.name_in(json, "name");
    if (name.empty() || used.insert(to_lower(name)).second) return name;
    refuse(json.origin, fmt::format("the name {} is given twice", shown(name)));
    return "";
  }

  void read_repair(const Json& json, Origin rule) const {
    if (json.find("repair")) file_.life().repairs.push_back({rule, file_.repair_in(json)});
  }

  // A name, or an object that has one under `field`.
  bool add_key(const Json& item, Index& index, const IndexSpec& spec) const {
    const bool has_options = item.is(Json::Type::Object);
    if (has_options) expect_keys(item, {"field", "descending", "prefix"}, file_.findings);
    const Json* name = has_options ? item.find("field") : &item;
    if (!name) return refuse(item.origin, "it needs `field`, the name");
    const DeclaredColumn* column = expect(*name, Json::Type::String, file_.findings)
                                       ? file_.find_column(name->text, name->origin)
                                       : nullptr;
    if (!column) return false;
    const TypeKind kind = column->type.kind;
    IndexPart part{column->name};
    if (const Json* prefix = file_.get(item, "prefix", Json::Type::Number)) {
      part.prefix = parse_integer(prefix->text).value_or(0);
      if (part.prefix < 1 || part.prefix > kLongestPrefix || column->type.is_number()) {
        return refuse(prefix->origin,
                      fmt::format("`prefix` is from 1 to {}, and only for strings and bytes",
                                  kLongestPrefix));
      }
    }
    if (spec.method == IndexMethod::Spatial &&
        (!column->spec || column->spec->native_type.empty())) {
      return refuse(name->origin, "a spatial index needs a `native` type, such as MySQL's `point`");
    }
    const bool is_text = (kind == TypeKind::Text || kind == TypeKind::Json) && !column->spec &&
                         part.prefix == 0 && spec.method == IndexMethod::Usual && spec.sql.empty();
    if (is_text || index.has(column->name)) {
      return refuse(name->origin, fmt::format("{} {}", shown(name->text),
                                              is_text ? "is a text field, which cannot be indexed"
                                                      : "is in this index already"));
    }
    part.descending = file_.flag(item, "descending");
    index.parts.push_back(std::move(part));
    return true;
  }

  bool add_keys(const std::vector<Json>& items, Index& index, const IndexSpec& spec) const {
    bool is_complete = true;
    for (const Json& item : items) is_complete &= add_key(item, index, spec);
    return is_complete;
  }

  void give_spec(Index& index, IndexSpec spec) const {
    file_.use_sql_terms();
    index.spec = std::make_shared<const IndexSpec>(std::move(spec));
  }

  void read_primary_key(const Json& json) {
    Index key{.unique = true, .primary = true, .origin = json.origin};
    IndexSpec spec;
    file_.spec().owns_key = true;
    const bool has_name = json.is(Json::Type::Object);
    if (has_name) {
      expect_keys(json, {"name", "fields", "repair"}, file_.findings);
      read_repair(json, json.origin);
      spec.name = unused_name(json, index_names_);
    } else if (!expect(json, Json::Type::Array, file_.findings)) {
      return;
    }
    const std::vector<Json>& items =
        has_name ? file_.items(json, "fields", Json::Type::Array) : json.items;
    if (items.empty()) refuse(json.origin, "a primary key needs at least one field");
    if (items.empty() || !add_keys(items, key, spec)) return;
    give_spec(key, std::move(spec));
    // The system field `id` stays unique.
    for (Index& index : table_.indexes) index.primary = false;
    std::erase_if(table_.indexes, [&](const Index& index) { return index.same_keys(key); });
    table_.indexes.insert(table_.indexes.begin(), std::move(key));
  }

  void read_options(const Json& json, Index& index, IndexSpec& spec) {
    index.is_constraint = text_of(json, "unique") == "constraint";
    index.unique = index.is_constraint || file_.flag(json, "unique");
    spec.name = unused_name(json, index_names_);
    if (const auto method = file_.choice(json, "using", {"fulltext", "spatial"})) {
      spec.method = static_cast<IndexMethod>(*method + 1);
      if (index.unique) refuse(json.origin, "an index with `using` cannot be unique");
    }
    spec.where = file_.sql_in(json, "where");
    spec.sql = file_.sql_in(json, "sql");
  }

  void read_index(const Json& json) {
    if (!expect(json, Json::Type::Object, file_.findings)) return;
    expect_keys(json, {"name", "fields", "unique", "using", "where", "sql", "repair"},
                file_.findings);
    Index index{.origin = json.origin};
    IndexSpec spec;
    read_options(json, index, spec);
    const bool is_complete = add_keys(file_.items(json, "fields", Json::Type::Array), index, spec);
    if (spec.sql.empty()) require(json, "fields", "an index needs `fields`, a list of names");
    if (!is_complete || (index.parts.empty() && spec.sql.empty())) return;
    const bool says_more = spec.method != IndexMethod::Usual || index.has_prefix() ||
                           !spec.where.empty() || !spec.sql.empty();
    index.special = says_more && (spec.sql.empty() || index.parts.empty());
    const auto has_spec = [&](const std::string& name) {
      return table_.column(name)->spec != nullptr;
    };
    const bool is_plain = spec.name.empty() && !says_more;
    if (!is_plain || index.is_constraint || has_any(index.columns(), has_spec)) {
      give_spec(index, std::move(spec));
    }
    Index* same = find_first(table_.indexes, [&](const Index& other) {
      return is_plain && !other.special && other.same_keys(index);
    });
    read_repair(json, same ? same->origin : json.origin);
    if (!same) return table_.indexes.push_back(std::move(index));
    same->unique = same->unique || index.unique;
    file_.findings.warning(json.origin, "duplicate_index",
                           "these fields have an index already, and only one is made");
  }

  std::string action(const Json& json, std::string_view key) const {
    constexpr std::array kActions = {"NO ACTION", "RESTRICT", "CASCADE", "SET NULL", "SET DEFAULT"};
    const auto chosen =
        file_.choice(json, key, {"noAction", "restrict", "cascade", "setNull", "setDefault"});
    return chosen ? kActions.at(*chosen) : "";
  }

  Strings names_in(const Json& json, std::string_view key) const {
    Strings names;
    for (const Json& name : file_.items(json, key, Json::Type::Array)) {
      if (expect(name, Json::Type::String, file_.findings)) names.push_back(name.text);
    }
    return names;
  }

  // Its target is looked up once all tables are read.
  void read_key(const Json& json) {
    if (!expect(json, Json::Type::Object, file_.findings)) return;
    expect_keys(
        json,
        {"name", "fields", "table", "references", "onDelete", "onUpdate", "deferred", "repair"},
        file_.findings);
    file_.use_sql_terms();
    KeyRules rules{action(json, "onDelete"), action(json, "onUpdate")};
    if (const auto deferred = file_.choice(json, "deferred", {"onRequest", "always"})) {
      rules.deferral = deferred == 0U ? "DEFERRABLE" : "DEFERRABLE INITIALLY DEFERRED";
    }
    ForeignKey key{.name = unused_name(json, constraint_names_),
                   .target_table = file_.name_in(json, "table"),
                   .target_columns = names_in(json, "references"),
                   .on_delete = parse_on_delete(rules.on_delete),
                   .origin = json.origin,
                   .rules = rules};
    for (const std::string& name : names_in(json, "fields")) {
      const DeclaredColumn* column = file_.find_column(name, json.origin);
      if (!column) return;
      key.columns.push_back(column->name);
    }
    if (key.target_table.empty() || key.columns.empty() ||
        key.columns.size() != key.target_columns.size()) {
      return file_.findings.error(json.origin, "missing_property",
                                  "a foreign key needs `fields`, a `table`, and as many of that "
                                  "table's fields in `references`");
    }
    read_repair(json, json.origin);
    table_.foreign_keys.push_back(std::move(key));
  }

  void read_check(const Json& json) {
    if (!expect(json, Json::Type::Object, file_.findings)) return;
    expect_keys(json, {"name", "sql", "repair"}, file_.findings);
    read_repair(json, json.origin);
    require(json, "sql", "a check needs `sql`, its condition");
    file_.spec().checks.push_back(
        {unused_name(json, constraint_names_), file_.sql_in(json, "sql"), json.origin});
  }

  ExtrasFile& file_;
  DeclaredTable& table_;
  std::set<std::string> index_names_;
  std::set<std::string> constraint_names_;
};

}  // namespace

void read_keys(const Json& extras, ExtrasFile& file) { KeysReader(file).read(extras); }

}  // namespace ts::befly
