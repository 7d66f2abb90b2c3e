#include "checker/befly/lookup_rows.hpp"

#include <fmt/core.h>

#include <set>

#include "checker/befly/columns.hpp"
#include "checker/files.hpp"
#include "schema/names.hpp"
#include "schema/table/type_names.hpp"

namespace ts::befly {
namespace {

constexpr std::size_t kMostLookupRows = 10'000;

class LookupReader {
 public:
  explicit LookupReader(ExtrasFile& file) : file_(file), lookup_(file.life().lookup) {}

  void read(const Json& json, const Json& rows) {
    lookup_.updates = file_.flag(json, "update");
    if (!read_key(json) || !expect(rows, Json::Type::Array, file_.findings)) return;
    if (rows.items.size() > kMostLookupRows) {
      return file_.findings.error(rows.origin, "too_many_items",
                                  fmt::format("there are {} rows, and the limit is {}",
                                              rows.items.size(), kMostLookupRows));
    }
    for (const Json& row : rows.items) {
      if (expect(row, Json::Type::Object, file_.findings)) read_row(row);
    }
    if (!lookup_.rows.empty()) lookup_.digest = stable_hash(to_text(json) + to_text(rows), 16);
  }

 private:
  void refuse(Origin origin, std::string message) const {
    file_.findings.error(origin, "invalid_row", std::move(message));
  }

  bool read_key(const Json& json) {
    const std::vector<Json>& names = file_.items(json, "key", Json::Type::Array);
    for (const Json& name : names) {
      const DeclaredColumn* column = expect(name, Type::String, file_.findings)
                                         ? file_.find_column(name.text, name.origin)
                                         : nullptr;
      if (!column) return false;
      if (!contains(lookup_.key, column->name)) lookup_.key.push_back(column->name);
    }
    if (!names.empty()) return true;
    file_.findings.error(json.origin, "missing_property",
                         "`rows` needs `key`, a list of the fields that tell one row from another");
    return false;
  }

  std::optional<std::string> read_value(const Json& value, const DeclaredColumn& column) const {
    const ColumnType& type = column.type;
    const std::string name = shown(value.key);
    if (column.spec && !column.spec->formula.empty()) {
      refuse(value.key_origin, name + " is computed, and so takes no value");
    } else if (value.is(Type::Null)) {
      if (!column.nullable) refuse(value.origin, name + " is not nullable");
      return std::nullopt;
    }
    // Befly keeps a list as JSON in a string.
    const bool is_list = value.is(Type::Array) && type.is_string() && !column.spec;
    std::string text = type.kind == TypeKind::Json || is_list ? to_text(value) : value.text;
    const bool is_native = type == ColumnType() || !column.domain.empty();
    if (element_of(type) || type.kind == TypeKind::Binary || type.kind == TypeKind::Varbinary ||
        (is_native && (value.is(Type::Array) || value.is(Type::Object))) ||
        contains(text, {"\0", 1})) {
      refuse(value.origin, name + " cannot be given: a row has no arrays, bytes or NUL characters");
    } else if (const std::string expected =
                   is_native ? "" : expected_of(type, is_list ? Json{Type::String, text} : value);
               !expected.empty()) {
      refuse(value.origin, fmt::format("{} has to be {}", name, expected));
    }
    return text;
  }

  void read_row(const Json& json) {
    LookupRow row;
    for (const Json& value : json.items) {
      const DeclaredColumn* column = file_.find_column(value.key, value.key_origin);
      if (!column) return;
      if (!row.emplace(column->name, read_value(value, *column)).second) {
        refuse(value.key_origin,
               fmt::format("the row has the column {} twice", shown(column->name)));
      }
    }
    for (const DeclaredColumn& column : file_.table.columns) {
      const bool is_given = row.contains(column.name) && row.at(column.name);
      if (!is_given && (contains(lookup_.key, column.name) ||
                        (is_required(column) && !row.contains(column.name)))) {
        return refuse(json.origin, fmt::format("the row needs a value for {}", shown(column.name)));
      }
    }
    require_own(row, lookup_.key, json.origin);
    for (const Index& index : file_.table.indexes) {
      if (index.unique && !index.special && index.columns() != lookup_.key) {
        require_own(row, index.columns(), json.origin);
      }
    }
    lookup_.rows.push_back(std::move(row));
  }

  static bool is_required(const DeclaredColumn& column) {
    return !column.nullable && !column.generates_ids && column.default_value.is_none() &&
           (!column.spec || (column.spec->formula.empty() && column.spec->default_sql.empty()));
  }

  void require_own(const LookupRow& row, const Strings& key, Origin origin) {
    LookupRow values;
    for (const std::string& name : key) {
      if (!row.contains(name) || !row.at(name)) return;
      values[name] = row.at(name);
    }
    const auto [first, is_new] = seen_.emplace(std::move(values), origin);
    if (is_new || first->second == origin || file_.findings.is_flooded(origin)) return;
    file_.findings.error(
        origin, "duplicate_row",
        fmt::format("the row at line {} has the same {}; keep one",
                    file_.findings.locate(first->second).line, join(key, " and ")));
  }

  using Type = Json::Type;

  ExtrasFile& file_;
  LookupRows& lookup_;
  std::map<LookupRow, Origin> seen_;  // the first row that has each key
};

}  // namespace

void read_rows(const Json& json, const std::string& root, const std::string& folder,
               ExtrasFile& file) {
  expect_keys(json, {"key", "values", "file", "update"}, file.findings);
  const Json* values = json.find("values");
  if ((values != nullptr) == (json.find("file") != nullptr)) {
    return file.findings.error(json.origin, "missing_property",
                               "`rows` needs either `values` or a `file` that has them");
  }
  if (values) return LookupReader(file).read(json, *values);
  const Json* name = file.get(json, "file", Json::Type::String);
  if (!name) return;
  const std::string path = folder.empty() ? name->text : below(folder, name->text);
  if (name->text.starts_with('/') || contains(split(name->text, '/'), "..") ||
      one_line(path) != path || !path_exists(below(root, path))) {
    return file.findings.error(
        name->origin, "invalid_row",
        fmt::format("there is no file {} in {}; give its path from there, with `/` and no `..`",
                    shown(name->text), folder.empty() ? "the project's folder" : folder));
  }
  if (const std::optional<Json> rows = read_json(root, path, file.findings)) {
    LookupReader(file).read(json, *rows);
  }
}

}  // namespace ts::befly
