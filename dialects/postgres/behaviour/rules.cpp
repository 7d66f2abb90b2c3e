#include "dialects/postgres/behaviour/rules.hpp"

#include <fmt/core.h>

#include "dialects/postgres/ddl/types.hpp"

namespace ts::postgres {
namespace {

using fmt::format;
using RuleKind = AccessRule::Kind;

// SQL's NULL stands for a missing value of any of these.
enum class ValueType : std::uint8_t { Text, Number, Boolean, Json };

struct Value {
  ValueType type;
  std::string sql;
};

std::string_view sql_of(ValueType type) {
  constexpr std::array<std::string_view, 4> kNames = {"text", "numeric", "boolean", "jsonb"};
  return kNames.at(static_cast<std::size_t>(type));
}

std::string claim_sql(std::string_view name) {
  return format("(SELECT NULLIF(current_setting('request.jwt.claims', true), '')::jsonb -> '{}')",
                name);
}

// The casts keep a policy valid through a conversion of the column.
Value column_value(const std::string& sql, const ColumnType& type, const Strings& path) {
  if (type.is_string()) return {ValueType::Text, sql + "::text"};
  if (type.is_number()) return {ValueType::Number, sql + "::numeric"};
  if (type.kind == TypeKind::Boolean) return {ValueType::Boolean, sql + "::boolean"};
  if (type.kind != TypeKind::Json) {
    return {ValueType::Number,
            format("floor(EXTRACT(epoch FROM {}::timestamptz) * 1000)::numeric", sql)};
  }
  std::string json = format("to_jsonb({})", sql);
  for (const std::string& key : path) json += " -> " + text_sql(key);
  return {ValueType::Json, format("NULLIF({}, 'null')", json)};
}

// NULL if the value is of another type.
std::string as(ValueType type, const Value& value) {
  if (value.type == type) return value.sql;
  if (type == ValueType::Json) return format("to_jsonb({})", value.sql);
  if (value.type != ValueType::Json) return format("NULL::{}", sql_of(type));
  const char* name = type == ValueType::Text     ? "string"
                     : type == ValueType::Number ? "number"
                                                 : "boolean";
  return format("(CASE jsonb_typeof({0}) WHEN '{1}' THEN {0} #>> '{{}}' END)::{2}", value.sql, name,
                sql_of(type));
}

// An id is text in a claim and in a path, and may be a number in a table.
std::string as_id(const Value& value) {
  if (value.type == ValueType::Json) return format("({} #>> '{{}}')", value.sql);
  return value.type == ValueType::Text ? value.sql : format("({})::text", value.sql);
}

bool looks_up(const AccessRule& rule) {
  return rule.kind == RuleKind::Row || has_any(rule.operands, looks_up);
}

class Translator {
 public:
  Translator(const Schema& schema, const DeclaredTable& table, const std::string& row,
             ManagedObjects* functions)
      : schema_(schema), table_(table), row_(row), functions_(functions) {}

  std::string allows(const AccessRule& rule) {
    if (rule.kind == RuleKind::Boolean) return rule.allows_all() ? "true" : kIsAdmin;
    return format("{}\n  OR {}", kIsAdmin, condition(rule));
  }

 private:
  std::string condition(const AccessRule& rule) {
    if (rule.kind == RuleKind::Not) return format("({}) IS NOT TRUE", condition(rule.operands[0]));
    if (rule.kind != RuleKind::And && rule.kind != RuleKind::Or) {
      return functions_ && looks_up(rule) ? call(rule) : test(rule);
    }
    Strings parts;
    for (const AccessRule& part : rule.operands) parts.push_back(format("({})", condition(part)));
    return join(parts, rule.kind == RuleKind::And ? " AND " : " OR ");
  }

  // The function sees every row.
  std::string call(const AccessRule& rule) {
    std::vector<Value> arguments;
    arguments_ = &arguments;
    const std::string body = "SELECT " + test(rule);
    arguments_ = nullptr;
    Strings types;
    Strings values;
    for (const Value& argument : arguments) {
      types.emplace_back(sql_of(argument.type));
      values.push_back(argument.sql);
    }
    const std::string name =
        add_function({ManagedObject::Kind::Function, "", table_.name,
                      format("({}) RETURNS boolean", join(types, ", ")), body, schema_.client_role},
                     kClientGroup, "get", *functions_);
    return values.empty() ? format("(SELECT {}())", name)
                          : format("{}({})", name, join(values, ", "));
  }

  std::string test(const AccessRule& rule) {
    if (rule.kind == RuleKind::Boolean) return rule.allows_all() ? "true" : "false";
    const Value left = value(rule.operands[0]);
    if (rule.kind == RuleKind::IsNull) return left.sql + " IS NULL";
    const Value right = value(rule.operands[1]);
    if (rule.kind == RuleKind::In) {
      const std::string item = as(ValueType::Json, left);
      const std::string list = as(ValueType::Json, right);
      return format("{}jsonb_typeof({}) = 'array' AND {} @> {}",
                    left.type == ValueType::Json
                        ? format("jsonb_typeof({}) NOT IN ('array', 'object') AND ", item)
                        : "",
                    list, list, item);
    }
    const bool has_uid =
        has_any(rule.operands, [](const AccessRule& side) { return side.kind == RuleKind::Uid; });
    if (has_uid && rule.text == "=" &&
        (left.type == ValueType::Number || right.type == ValueType::Number)) {
      return format("{} = {}", as_id(left), as_id(right));
    }
    return comparison(left, rule.text, right);
  }

  static std::string comparison(const Value& left, const std::string& operation,
                                const Value& right) {
    const auto as_both = [&](ValueType type) {
      const bool is_ordered = operation != "=";
      if (is_ordered && type == ValueType::Boolean) return std::string("false");
      return format("{} {} {}{}", as(type, left), operation, as(type, right),
                    is_ordered && type == ValueType::Text ? " COLLATE \"C\"" : "");
    };
    const ValueType type = left.type == ValueType::Json ? right.type : left.type;
    if (type != ValueType::Json || operation == "=") return as_both(type);
    return format("{} OR {}", as_both(ValueType::Number), as_both(ValueType::Text));
  }

  Value value(const AccessRule& rule) {
    switch (rule.kind) {
      case RuleKind::Boolean: return {ValueType::Boolean, test(rule)};
      case RuleKind::Number: return {ValueType::Number, format("({})::numeric", rule.text)};
      case RuleKind::Text: return {ValueType::Text, text_sql(rule.text) + "::text"};
      case RuleKind::Uid: return {ValueType::Text, kCallersUid};
      case RuleKind::Roles:
        return {ValueType::Json, format("NULLIF({}, 'null')", claim_sql("roles"))};
      case RuleKind::Permissions:
        return {ValueType::Json, format("NULLIF({}, 'null')", claim_sql("permissions"))};
      case RuleKind::Now:
        return {ValueType::Number, "floor(EXTRACT(epoch FROM now()) * 1000)::numeric"};
      case RuleKind::Field: return field(rule);
      case RuleKind::Arithmetic: return {ValueType::Number, arithmetic(rule)};
      case RuleKind::List: {
        Strings items;
        for (const AccessRule& item : rule.operands) items.push_back(value(item).sql);
        return {ValueType::Json, format("jsonb_build_array({})", join(items, ", "))};
      }
      default: return {ValueType::Json, "NULL::jsonb"};
    }
  }

  std::string arithmetic(const AccessRule& rule) {
    const std::string left = as(ValueType::Number, value(rule.operands[0]));
    return format("({} {} {})", left, rule.text, as(ValueType::Number, value(rule.operands[1])));
  }

  Value field(const AccessRule& rule) {
    if (rule.operands.empty()) {
      Value own = column_value(row_ + "." + double_quote(rule.text), table_.column(rule.text)->type,
                               rule.path);
      if (!arguments_) return own;
      arguments_->push_back(own);
      return {own.type, format("${}", arguments_->size())};
    }
    const AccessRule& row = rule.operands[0];
    const DeclaredTable& table = *find_named(schema_.tables, row.text);
    const DeclaredColumn& key = *table.column(table.primary_key()->first());
    const std::string alias = double_quote(format("{}~{}", table.name, ++lookups_));
    std::string id = as_id(value(row.operands[0]));
    if (key.type.kind == TypeKind::Integer) {
      id = format("substring({} FROM '^-?[0-9]{{1,18}}$')::bigint", id);
    }
    const Value found = column_value(alias + "." + double_quote(rule.text),
                                     table.column(rule.text)->type, rule.path);
    return {found.type, format("(SELECT {} FROM {} AS {} WHERE {}.{}{} = {})", found.sql,
                               double_quote(table.name), alias, alias, double_quote(key.name),
                               key.type.kind == TypeKind::Integer ? "" : "::text", id)};
  }

  const Schema& schema_;
  const DeclaredTable& table_;
  const std::string& row_;
  ManagedObjects* functions_;                // null where the SQL may read other tables itself
  std::vector<Value>* arguments_ = nullptr;  // while the body of a function is written
  int lookups_ = 0;
};

}  // namespace

const char* const kIsAdmin =
    "(SELECT NULLIF(current_setting('request.jwt.claims', true), '')::jsonb -> 'roles' @> "
    "'[\"admin\"]')";

const char* const kCallersUid =
    "(SELECT NULLIF(NULLIF(current_setting('request.jwt.claims', true), '')::jsonb ->> 'sub', ''))";

std::string owners_rule_sql(const AccessRule& rule, const Schema& schema,
                            const DeclaredTable& table, const std::string& row) {
  return Translator(schema, table, row, nullptr).allows(rule);
}

std::string policy_rule_sql(const AccessRule& rule, const Subject& subject,
                            ManagedObjects& objects) {
  const std::string row = double_quote(subject.table.name);
  return Translator(subject.schema, subject.table, row, &objects).allows(rule);
}

std::string add_function(ManagedObject function, std::string_view group, std::string_view label,
                         ManagedObjects& objects) {
  function = named(std::move(function), group, label);
  if (!find_named(objects, function.name)) objects.push_back(function);
  return double_quote(function.name);
}

}  // namespace ts::postgres
