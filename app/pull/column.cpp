// A live column as one of the `columns` of an extras file.
#include <fmt/core.h>

#include <map>

#include "app/output/formats.hpp"
#include "app/pull/entries.hpp"
#include "checker/befly/columns.hpp"
#include "schema/number.hpp"
#include "schema/sql/fragment.hpp"
#include "schema/table/type_names.hpp"

namespace ts {
namespace {

constexpr std::string_view kWidestDecimal = "decimal(65,30)";

// A first word that the file's types have otherwise. Those that end in a parenthesis keep their
// sizes.
std::string from_spelling(const std::string& spelling) {
  static const std::map<std::string_view, std::string_view> synonyms = {
      {"integer", "int"},       {"int2", "smallint"},   {"int4", "int"},
      {"int8", "bigint"},       {"bool", "boolean"},    {"numeric", "decimal("},
      {"real", "float"},        {"character", "char("}, {"nchar", "char("},
      {"nvarchar", "varchar("}, {"clob", "text"},       {"citext", "text"},
      {"bytea", "longblob"},    {"jsonb", "json"},      {"timestamp", "datetime("},
      {"year", "year"},         {"double", "double"},   {"float", "float"},
      {"inet6", "inet"},        {"inet4", "inet"},      {"cidr", "inet"},
      {"tsvector", "text"},     {"xml", "text"},        {"decimal_text", kWidestDecimal}};
  if (spelling.ends_with("[]")) {
    const std::string element = from_spelling(spelling.substr(0, spelling.size() - 2));
    return type_named(element + "[]") ? element + "[]" : "";
  }
  const std::string sizes = replace_all(sizes_in(spelling), " ", "");
  const auto synonym = synonyms.find(first_word(spelling));
  std::string name = synonym == synonyms.end() ? std::string(first_word(spelling)) + "("
                                               : std::string(synonym->second);
  if (spelling.starts_with("character varying")) name = "varchar(";
  if (spelling.starts_with("timestamp") && spelling.ends_with(" with time zone")) {
    name = "timestamptz(";
  }
  if (name.ends_with('(')) name.replace(name.size() - 1, 1, sizes);
  if (name == "varchar" || name == "char") return "text";
  if (first_word(name) == "decimal" && !contains(name, ",")) {
    name = sizes.empty() ? std::string(kWidestDecimal) : replace_all(name, ")", ",0)");
  }
  if (contains(spelling, " unsigned")) name += " unsigned";
  return type_named(name) ? name : "";
}

// MariaDB shows every integer with a width.
std::string without_usual_width(const std::string& name) {
  static const Strings usual = split(
      "tinyint(4),smallint(6),mediumint(9),int(11),bigint(20),tinyint(3) unsigned,smallint(5) "
      "unsigned,mediumint(8) unsigned,int(10) unsigned,bigint(20) unsigned",
      ',');
  return contains(usual, name) ? replace_all(name, sizes_in(name), "") : name;
}

// Tries each key on the checker and the dialect, and keeps the plainest that gives the column back.
class ColumnWriter {
 public:
  ColumnWriter(const LiveColumn& column, const LiveTable& table, const Dialect& dialect)
      : column_(column), table_(table), dialect_(dialect) {}

  Entry write() {
    if (column_.has_unknown_values) {
      return {.problem = "the server shows a `?` in its values, as it would for an emoji"};
    }
    add_type();
    if (column_.nullable) members_.add("nullable", "true");
    add_ids();
    if (column_.computed) {
      if (column_.formula.empty()) return {.problem = "its formula cannot be read"};
      members_.add("generated", sql_entry(column_.formula, table_, dialect_));
      if (column_.is_virtual) members_.add("virtual", "true");
    } else if (!column_.default_value.is_none() && !column_.generates_ids) {
      add_default();
    }
    if (!column_.on_update.empty()) members_.add("onUpdate", R"("now")");
    add_collation();
    if (!column_.comment.empty()) members_.add("comment", json_string(column_.comment));
    return {members_.json()};
  }

 private:
  // Nothing if the checker refuses it, or the engine leaves it out.
  std::optional<DeclaredTable> read_back(const Members& members) const {
    Findings findings;
    const auto json = parse_json("", fmt::format(R"({{"probe": {}}})", members.json()), findings);
    DeclaredTable table;
    befly::ExtrasFile file(table, Naming::Current, findings);
    if (json) befly::read_column(json->items.front(), file);
    if (findings.has_errors()) return std::nullopt;
    table.spec.reset();
    const Index* key = table_.primary_key();
    if (key && key->columns() == Strings{column_.name}) {
      table.indexes.push_back({.parts = {{"probe"}}, .unique = true, .primary = true});
      table.columns.front().generates_ids = column_.generates_ids;
    }
    table = dialect_.native(std::move(table));
    return table.columns.empty() ? std::nullopt : std::optional(std::move(table));
  }

  void add_type() {
    const ColumnType& type = column_.type;
    const std::string name = type_name_of(column_, dialect_.name());
    if (!name.empty()) members_.add("type", json_string(name));
    if (!type.values.empty()) members_.add("values", json_list(type.values));
    if (!column_.type_name.empty()) {
      members_.add("typeName", json_string(column_.type_name));
      if (!column_.domain.empty()) members_.add("domain", for_engine(column_.domain, dialect_));
      if (!name.empty()) return;
      members_ = {};  // of a domain over a type that the files lack
    }
    const std::optional<DeclaredTable> usual = name.empty() ? std::nullopt : read_back(members_);
    if (usual && gives_type(*usual)) return;
    if (!usual) members_ = {};
    members_.add("native",
                 for_engine(type.spelling.empty() ? describe(type) : type.spelling, dialect_));
  }

  // On SQLite, a long decimal would bring a check with it.
  bool gives_type(const DeclaredTable& probe) const {
    const ColumnType& type = probe.columns.front().type;
    const bool adds_check = type.kind == TypeKind::Decimal && !probe.checks.empty();
    return type == column_.type && is_spelled_alike(type.spelling) && !adds_check;
  }

  bool is_spelled_alike(const std::string& spelling) const {
    const std::string& live = column_.type.spelling;
    if (dialect_.name() == "postgres") return spelling == live;
    if (dialect_.name() == "sqlite") return outline_of_sql(spelling) == outline_of_sql(live);
    return !contains(live, "zerofill") && !contains(live, "COMPRESSED") &&
           (column_.type.kind != TypeKind::Float || sizes_in(live).empty());
  }

  void add_ids() {
    if (column_.type.kind != TypeKind::Integer) return;
    if (column_.ids == IdStyle::Always) return members_.add("autoIncrement", R"("always")");
    if (!column_.generates_ids || column_.nullable) return;
    members_.add("autoIncrement", !column_.serial_sequence.empty() ? R"("serial")"
                                  : column_.ids == IdStyle::Rowid  ? R"("rowid")"
                                                                   : "true");
  }

  // The keys that may give the default, on other engines too.
  std::vector<std::pair<const char*, std::string>> portable_defaults() const {
    const auto& [kind, text] = column_.default_value;
    std::vector<std::pair<const char*, std::string>> keys = {{"defaultTo", R"("now")"},
                                                             {"defaultTo", R"("uuid")"},
                                                             {"default", "[]"},
                                                             {"default", "{}"}};
    const std::string normal = outline_of_sql(text);
    if (kind == Default::Kind::Literal || normal.starts_with('\'')) {
      const std::string value =
          kind == Default::Kind::Literal ? text : normal.substr(1, normal.size() - 2);
      if (value == "0" || value == "1") {
        keys.emplace_back("default", value == "1" ? "true" : "false");
      }
      if (canonical_number(value) == value) keys.emplace_back("default", value);
      keys.emplace_back("default", json_string(value));
    }
    return keys;
  }

  void add_default() {
    for (const auto& [key, json] : portable_defaults()) {
      Members tried = members_;
      tried.add(key, json);
      const std::optional<DeclaredTable> probe = read_back(tried);
      if (!probe || !same_default(probe->columns.front().default_value, column_.default_value)) {
        continue;
      }
      members_ = std::move(tried);
      return;
    }
    const auto& [kind, text] = column_.default_value;
    const bool is_sql = kind == Default::Kind::Expression;
    members_.add("defaultSql", for_engine(is_sql ? text : dialect_.default_sql(column_), dialect_));
  }

  void add_collation() {
    std::string name = column_.collation;
    if (name.empty() || name == table_.storage.collation || column_.type.kind == TypeKind::Json) {
      return;
    }
    if (name.ends_with('"')) name = sql_tokens(name, dialect_.name()).back().name();
    members_.add("collation", for_engine(name, dialect_));
  }

  const LiveColumn& column_;
  const LiveTable& table_;
  const Dialect& dialect_;
  Members members_;
};

}  // namespace

std::string type_name_of(const LiveColumn& column, std::string_view engine) {
  const ColumnType& type = column.type;
  if (!type.values.empty()) return type.kind == TypeKind::Enum ? "enum" : "set";
  if (type.kind == TypeKind::Json) return "json";
  std::string spelling = to_lower(type.spelling);
  if (const std::string& domain = column.domain; !domain.empty()) {
    spelling = domain.substr(0, std::min({domain.find(" DEFAULT "), domain.find(" NOT NULL"),
                                          domain.find(" CONSTRAINT ")}));
  }
  const bool is_mysql = engine == "mysql" || engine == "mariadb";
  if (is_mysql && spelling == "tinyint(1)") {
    const std::string& value = column.default_value.text;
    if (!column.generates_ids && (value.empty() || value == "0" || value == "1")) return "boolean";
  }
  if (is_mysql && first_word(spelling) == "timestamp") {
    return "timestamptz" + std::string(sizes_in(spelling));
  }
  if (engine == "sqlite" && type.kind == TypeKind::Float) {
    return spelling == "float" ? "float" : "double";
  }
  // SQLite looks for its words anywhere, and takes BLOB SUB_TYPE TEXT for text.
  if (engine == "sqlite" && type.is_string() && spelling.starts_with("blob")) return "text";
  std::string name = without_usual_width(from_spelling(spelling));
  if (!name.empty() || !type.is_basic()) return name;
  if (type.kind == TypeKind::Decimal) return std::string(kWidestDecimal);
  return type.is_string() ? "text" : type.kind == TypeKind::Binary ? "longblob" : describe(type);
}

Entry column_entry(const LiveColumn& column, const LiveTable& table, const Dialect& dialect) {
  return ColumnWriter(column, table, dialect).write();
}

}  // namespace ts
