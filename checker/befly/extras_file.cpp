#include "checker/befly/extras_file.hpp"

#include <fmt/core.h>

#include "checker/ascii.hpp"
#include "schema/sql/fragment.hpp"

namespace ts::befly {
namespace {

std::string collation_problem(std::string_view name, std::string_view /*engine*/) {
  constexpr std::size_t kLongestCollation = 63;
  const auto is_odd = [](char c) {
    return !ascii::is_letter(c) && !ascii::is_digit(c) && !contains("_-.@", {&c, 1});
  };
  const bool is_good = !name.empty() && name.size() <= kLongestCollation && !has_any(name, is_odd);
  return is_good ? "" : "it is no name of a collation";
}

// Whether the token stands where only a column can, and no function, table, type or collation.
bool is_column_place(const std::vector<SqlToken>& tokens, std::size_t at,
                     const DeclaredTable& table) {
  using enum SqlToken::Kind;
  if (at + 1 < tokens.size()) {
    const SqlToken& next = tokens[at + 1];
    if (next.is("(") || next.is(".") || next.kind == String) return false;
  }
  if (at == 0) return true;
  const SqlToken& last = tokens[at - 1];
  return last.kind != QuotedName && !table.column(last.name()) && !last.text.ends_with(':') &&
         !has_any(Strings{")", ".", "AS", "COLLATE", "USING"},
                  [&](const std::string& word) { return last.is(word); });
}

// A bare word may be a keyword, so only an old name is told. SQLite would take any other quoted
// name for a string.
std::string name_problem(const SqlToken& token, const DeclaredTable& table) {
  const std::string name = token.name();
  const auto has_it = [&](const DeclaredColumn& column) {
    return equal_ignoring_case(column.name, name);
  };
  if (name.empty() || has_any(table.columns, has_it)) return "";
  const DeclaredColumn* renamed = find_first(table.columns, [&](const DeclaredColumn& column) {
    return has_any(column.other_names.old_names(),
                   [&](const std::string& old) { return equal_ignoring_case(old, name); });
  });
  if (renamed) {
    return fmt::format("its SQL names {}; write {}, the new name", shown(name),
                       shown(renamed->name));
  }
  if (token.kind != SqlToken::Kind::QuotedName) return "";
  return fmt::format("its SQL names {}, and the table has no such column", shown(name));
}

}  // namespace

const std::vector<Json>& ExtrasFile::items(const Json& object, std::string_view name,
                                           Json::Type type) const {
  static const std::vector<Json> none;
  const Json* value = get(object, name, type);
  if (!value) return none;
  if (value->items.size() <= kMostFields) return value->items;
  findings.error(value->origin, "too_many_items",
                 fmt::format("`{}` has {} items, and the limit is {}", name, value->items.size(),
                             kMostFields));
  return none;
}

std::optional<std::size_t> ExtrasFile::choice(const Json& object, std::string_view name,
                                              const Strings& words) const {
  const Json* value = get(object, name, Json::Type::String);
  if (!value) return std::nullopt;
  const auto found = std::ranges::find(words, value->text);
  if (found != words.end()) return found - words.begin();
  findings.error(value->origin, "unknown_action",
                 fmt::format("`{}` is one of `{}`{}", name, join(words, "`, `"),
                             did_you_mean(value->text, words)));
  return std::nullopt;
}

std::string ExtrasFile::name_in(const Json& object, std::string_view key) const {
  const Json* name = get(object, key, Json::Type::String);
  return name && check_name(name->text, name->origin, findings) ? name->text : "";
}

ByEngine ExtrasFile::by_engine(const Json* value, bool takes_string, Problem problem) const {
  ByEngine texts;
  const auto add = [&](const std::string& engine, const Json& text) {
    if (!expect(text, Json::Type::String, findings)) return;
    const std::string why = problem(text.text, engine);
    if (why.empty()) return static_cast<void>(texts.emplace(engine, trim(text.text)));
    findings.error(text.origin, "invalid_sql",
                   fmt::format("`{}` cannot be used: {}", value->key, why));
  };
  if (value && takes_string && value->is(Json::Type::String)) {
    add("", *value);
  } else if (value && expect(*value, Json::Type::Object, findings)) {
    const Strings engines = {"mysql", "mariadb", "postgres", "sqlite"};
    expect_keys(*value, engines, findings);
    for (const std::string& engine : engines) {
      if (const Json* text = value->find(engine)) add(engine, *text);
    }
  }
  return texts;
}

ByEngine ExtrasFile::sql_in(const Json& object, std::string_view key) const {
  return by_engine(object.find(key), true, sql_problem);
}

Repair ExtrasFile::repair_in(const Json& object) const {
  const Json* value = object.find("repair");
  if (!value) return {};
  if (!value->is(Json::Type::Array)) return {by_engine(value, true, statement_problem)};
  Repair statements;
  for (Json item : items(object, "repair", Json::Type::Array)) {
    item.key = value->key;
    statements.push_back(by_engine(&item, true, statement_problem));
  }
  return statements;
}

ByEngine ExtrasFile::native_types_in(const Json& object) const {
  ByEngine types = by_engine(object.find("native"), false, sql_problem);
  for (auto& [engine, type] : types) {
    if (engine != "sqlite" && type.find_first_of("'\"") == type.npos) type = to_lower(type);
  }
  return types;
}

ByEngine ExtrasFile::collations_in(const Json& object) const {
  return by_engine(object.find("collation"), false, collation_problem);
}

DeclaredColumn* ExtrasFile::find_column(const std::string& name, Origin origin) const {
  if (DeclaredColumn* column = table.column(name); column && (column->spec || is_collection)) {
    return column;
  }
  DeclaredColumn* field = is_collection ? nullptr : table.column(snake_case(name, naming));
  if (field) return field;
  if (findings.is_flooded(origin) && findings.has_errors()) return nullptr;
  Strings names;
  for (const DeclaredColumn& column : table.columns) {
    names.push_back(column.spec || is_collection ? column.name : camel_case(column.name));
  }
  const std::string hint = did_you_mean(name, names, "; declare it in the table's file");
  findings.error(origin, "unknown_field",
                 fmt::format("the table has no field {}{}", shown(name), hint));
  return nullptr;
}

void ExtrasFile::check_names_in_sql() const {
  const auto check = [&](const ByEngine& texts, Origin origin) {
    for (const auto& [engine, sql] : texts) {
      const std::vector<SqlToken> tokens = sql_tokens(sql, engine);
      for (std::size_t at = 0; at < tokens.size(); ++at) {
        if (!is_column_place(tokens, at, table)) continue;
        std::string problem = name_problem(tokens[at], table);
        if (!problem.empty()) return findings.error(origin, "invalid_sql", std::move(problem));
      }
    }
  };
  for (const DeclaredColumn& column : table.columns) {
    if (column.spec) check(column.spec->formula, column.origin);
  }
  for (const Index& index : table.indexes) {
    if (!index.spec) continue;
    check(index.spec->where, index.origin);
    check(index.spec->sql, index.origin);
  }
  for (const CheckSpec& spec : table.spec->checks) check(spec.sql, spec.origin);
}

LifeCycle& ExtrasFile::life() {
  if (!life_) table.life = life_ = std::make_shared<LifeCycle>();
  return *life_;
}

TableSpec& ExtrasFile::spec() {
  if (!spec_) table.spec = spec_ = std::make_shared<TableSpec>();
  return *spec_;
}

}  // namespace ts::befly
