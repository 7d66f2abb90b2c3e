#include "app/pull/entries.hpp"

#include <fmt/core.h>

#include <map>

#include "app/output/formats.hpp"
#include "checker/ascii.hpp"
#include "schema/sql/fragment.hpp"

namespace ts {
namespace {

// Tests of NULL, and sums and comparisons of numbers, mean the same on every engine. The result has
// its names in double quotes, and is empty for any other SQL.
std::string portable_form(const std::string& sql, const LiveTable& table, std::string_view engine) {
  static const Strings plain = split("and or not is null in between ( ) , . + - * = < >", ' ');
  const std::vector<SqlToken> tokens = sql_tokens(sql, engine);
  std::string text;
  const char* done = sql.data();
  for (std::size_t at = 0; at < tokens.size(); ++at) {
    const SqlToken& token = tokens[at];
    text.append(done, token.text.data());
    done = token.text.data() + token.text.size();
    const LiveColumn* column = table.column(token.name());
    const bool is_tested = at + 1 < tokens.size() && tokens[at + 1].is("IS");
    if (column &&
        (is_tested || (column->type.is_number() && type_name_of(*column, engine) != "boolean"))) {
      text += enclose(column->name, '"');
    } else if (contains(plain, to_lower(token.text)) ||
               std::ranges::all_of(token.text, ascii::is_digit)) {
      text += token.text;
    } else {
      return "";
    }
  }
  return text;
}

// Whether its clause, up to any WHERE, says no more than its parts do: (`a`(10),`b` DESC).
bool is_of_parts(const Index& index, std::string_view engine) {
  const SqlTokens keys = sql_tokens(index.clause, engine);
  std::size_t at = 0;
  const auto take = [&](std::string_view word) {
    return at < keys.size() && keys[at].is(word) && ++at > 0;
  };
  for (const IndexPart& part : index.parts) {
    if (!take(at == 0 ? "(" : ",") || at == keys.size() || part.column.empty() ||
        !equal_ignoring_case(keys[at++].name(), part.column)) {
      return keys.empty();
    }
    if (part.prefix > 0) at = std::min(at + 3, keys.size());
    take(part.descending ? "DESC" : "ASC");
  }
  return take(")") && (at == keys.size() || take("WHERE"));
}

std::string fields_of(const Index& index) {
  Strings fields;
  for (const auto& [column, descending, prefix] : index.parts) {
    Members field;
    field.add("field", json_string(column));
    if (prefix > 0) field.add("prefix", std::to_string(prefix));
    if (descending) field.add("descending", "true");
    fields.push_back(prefix > 0 || descending ? field.json() : json_string(column));
  }
  return "[" + join(fields, ", ") + "]";
}

// Only PostgreSQL lets a primary key have a name.
Entry primary_key_entry(const Index& key, const LiveTable& table, const Dialect& dialect) {
  const std::string fields = fields_of(key);
  if (dialect.name() != "postgres" || key.name == table.name + "_pkey") return {fields};
  Members members;
  members.add("name", json_string(key.name));
  members.add("fields", fields);
  return {members.json()};
}

std::string_view word_for(const std::string& action) {
  static const std::map<std::string_view, std::string_view> words = {
      {"NO ACTION", R"("noAction")"},
      {"RESTRICT", R"("restrict")"},
      {"CASCADE", R"("cascade")"},
      {"SET NULL", R"("setNull")"},
      {"SET DEFAULT", R"("setDefault")"}};
  return words.at(action);
}

}  // namespace

void Members::add(std::string_view name, std::string_view json) {
  members_.push_back(fmt::format("\"{}\": {}", name, json));
}

std::string Members::json() const { return fmt::format("{{ {} }}", join(members_, ", ")); }

std::string for_engine(const std::string& text, const Dialect& dialect) {
  Members members;
  members.add(dialect.name(), json_string(text));
  return members.json();
}

std::string json_list(const Strings& texts) { return "[" + join(texts, ", ", json_string) + "]"; }

std::string sql_entry(const std::string& sql, const LiveTable& table, const Dialect& dialect) {
  const std::string portable = portable_form(sql, table, dialect.name());
  return portable.empty() ? for_engine(sql, dialect) : json_string(portable);
}

Entry index_entry(const Index& index, const LiveTable& table, const Dialect& dialect) {
  if (index.primary) return primary_key_entry(index, table, dialect);
  if (!index.valid) return {.problem = "it is invalid"};
  if (index.special && index.clause.empty()) {
    return {.problem = "no file can declare such a constraint"};
  }
  Members members;
  if (!index.name.starts_with("sqlite_")) members.add("name", json_string(index.name));
  const bool is_plain = is_of_parts(index, dialect.name());
  if (is_plain || !index.special) members.add("fields", fields_of(index));
  if (index.unique) {
    members.add("unique", index.is_constraint && is_plain ? R"("constraint")" : "true");
  }
  if (index.method != IndexMethod::Usual) {
    members.add("using", index.method == IndexMethod::Fulltext ? R"("fulltext")" : R"("spatial")");
  }
  const std::string condition = terms_of_index(index.clause, dialect.name()).condition;
  if (!is_plain) {
    members.add("sql", for_engine(index.clause, dialect));
  } else if (!condition.empty()) {
    members.add("where",
                sql_entry(std::string(unwrapped(condition, dialect.name())), table, dialect));
  }
  return {members.json()};
}

Entry key_entry(const ForeignKey& key) {
  if (!key.enforced) return {.problem = "it is not enforced"};
  if (!key.valid) return {.problem = "it is NOT VALID"};
  if (!key.rules) return {.problem = "it has options that no file can give"};
  Members members;
  if (!key.name.empty()) members.add("name", json_string(key.name));
  members.add("fields", json_list(key.columns));
  members.add("table", json_string(key.target_table));
  members.add("references", json_list(key.target_columns));
  const auto& [on_delete, on_update, deferral] = *key.rules;
  if (!on_delete.empty()) members.add("onDelete", word_for(on_delete));
  if (!on_update.empty()) members.add("onUpdate", word_for(on_update));
  if (!deferral.empty()) {
    members.add("deferred", deferral == "DEFERRABLE" ? R"("onRequest")" : R"("always")");
  }
  return {members.json()};
}

Entry check_entry(const Check& check, const LiveTable& table, const Dialect& dialect) {
  Members members;
  if (!check.name.empty()) members.add("name", json_string(check.name));
  members.add("sql", sql_entry(check.sql(), table, dialect));
  return {members.json()};
}

}  // namespace ts
