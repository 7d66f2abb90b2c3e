#include "checker/unicloud/rule.hpp"

#include <fmt/core.h>

#include <array>

#include "checker/documents/conditions.hpp"
#include "checker/findings.hpp"
#include "checker/scanner.hpp"
#include "schema/lists.hpp"
#include "schema/number.hpp"

namespace ts::unicloud {
namespace {

using documents::binary;
using documents::unary;
using Kind = Expression::Kind;

// JavaScript converts between types in ways that the engines do not, so only like meets like.
enum class Type : std::uint8_t { Condition, Boolean, Number, String, Time, Null, Other };

struct Value {
  Type type = Type::Null;
  Expression expression{};
};

struct Spelling {
  std::string_view name;
  std::string_view sql;
};

// Longer ones come before their prefixes.
constexpr std::array<Spelling, 8> kComparisons{{{"===", "="},
                                                {"!==", "<>"},
                                                {"==", "="},
                                                {"!=", "<>"},
                                                {"<=", "<="},
                                                {">=", ">="},
                                                {"<", "<"},
                                                {">", ">"}}};
constexpr std::array<Spelling, 3> kMethods{{{"add", "+"}, {"subtract", "-"}, {"multiply", "*"}}};

Type type_of(const ColumnType& type) {
  if (type.is_number()) return Type::Number;
  if (type.is_string()) return Type::String;
  if (type.kind == TypeKind::Boolean) return Type::Boolean;
  return type.kind == TypeKind::Instant ? Type::Time : Type::Other;
}

Value made(Type type, Expression expression) {
  limit_depth(expression);
  return {type, std::move(expression)};
}

Expression as_condition(Value value) {
  if (value.type == Type::Condition) return std::move(value.expression);
  if (value.type != Type::Boolean) throw Unreadable("it uses a value as a condition");
  return binary(std::move(value.expression), "=", {Kind::Boolean, "1"});
}

Expression as_compared(Value value) {
  const bool collates = value.type == Type::String && value.expression.kind == Kind::Column;
  return collates ? unary(Kind::Exact, std::move(value.expression)) : std::move(value.expression);
}

void expect_alike(const Value& left, const Value& right) {
  if (left.type != right.type || left.type == Type::Condition || left.type == Type::Null ||
      left.type == Type::Other) {
    throw Unreadable("it compares values that SQL would compare in another way");
  }
}

Value compare(Value left, std::string_view operation, Value right) {
  if (left.type == Type::Null) std::swap(left, right);
  const bool tests_null = right.type == Type::Null && left.expression.kind == Kind::Column;
  if (tests_null && (operation == "=" || operation == "<>")) {
    Expression test = unary(Kind::IsNull, std::move(left.expression));
    return {Type::Condition, operation == "=" ? test : unary(Kind::Not, test)};
  }
  expect_alike(left, right);
  return made(Type::Condition, binary(as_compared(std::move(left)), std::string(operation),
                                      as_compared(std::move(right))));
}

Value calculate(Value left, std::string_view operation, Value right) {
  if (left.type != Type::Number || right.type != Type::Number) {
    throw Unreadable("it calculates with something that is no number");
  }
  return made(Type::Number, binary(std::move(left.expression), std::string(operation),
                                   std::move(right.expression)));
}

// Recursive descent, with one method for each level of precedence from the loosest.
class Parser : public Scanner {
 public:
  Parser(std::string_view text, const FieldFinder& find) : Scanner(text), find_(find) {}

  Expression parse() {
    Value whole = either();
    take(";");
    if (!rest().empty()) throw unexpected();
    return as_condition(std::move(whole));
  }

 private:
  Value either() { return chain("||", Kind::Or, &Parser::both); }
  Value both() { return chain("&&", Kind::And, &Parser::comparison); }

  Value chain(std::string_view token, Kind kind, Value (Parser::*operand)()) {
    Value first = (this->*operand)();
    if (!take(token)) return first;
    Expression all = unary(kind, as_condition(std::move(first)));
    do {
      all.operands.push_back(as_condition((this->*operand)()));
    } while (take(token));
    return made(Type::Condition, std::move(all));
  }

  Value comparison() {
    Value left = sum();
    if (peek_word() == "in" && take("in")) return membership(left);
    for (const Spelling& operation : kComparisons) {
      if (take(operation.name)) return compare(std::move(left), operation.sql, sum());
    }
    return left;
  }

  Value membership(const Value& left) {
    Expression test = unary(Kind::In, as_compared(left));
    require("[");
    do {
      Value item = sum();
      expect_alike(left, item);
      test.operands.push_back(as_compared(std::move(item)));
    } while (take(","));
    require("]");
    return made(Type::Condition, std::move(test));
  }

  Value sum() {
    Value total = product();
    for (bool adds = take("+"); adds || take("-"); adds = take("+")) {
      total = calculate(std::move(total), adds ? "+" : "-", product());
    }
    return total;
  }

  Value product() {
    Value total = operand();
    while (take("*")) total = calculate(std::move(total), "*", operand());
    return total;
  }

  // All recursion passes through here.
  Value operand() {
    if (++depth_ > kDeepestRule) throw Unreadable("it is nested too deeply");
    Value value = take("!")   ? made(Type::Condition, unary(Kind::Not, as_condition(operand())))
                  : take("-") ? negated(operand())
                              : primary();
    --depth_;
    return value;
  }

  static Value negated(Value value) {
    if (value.expression.kind != Kind::Number) {
      return calculate({Type::Number, {Kind::Number, "0"}}, "-", std::move(value));
    }
    std::string& text = value.expression.text;
    if (text != "0") text = text.starts_with('-') ? text.substr(1) : fmt::format("-{}", text);
    return value;
  }

  Value primary() {
    if (take("(")) {
      Value inner = either();
      require(")");
      return inner;
    }
    if (auto text = take_string()) return {Type::String, {Kind::Text, std::move(*text)}};
    if (peek_word() == "new") throw Unreadable("a constraint cannot read the clock");
    const std::string_view word = take_word();
    if (auto number = canonical_number(word)) return {Type::Number, {Kind::Number, *number}};
    if (word == "null" || word == "undefined") return {};
    if (word == "true" || word == "false") {
      return {Type::Boolean, {Kind::Boolean, word == "true" ? "1" : "0"}};
    }
    return take("(") ? call(word) : field(word);
  }

  Value call(std::string_view name) {
    const Spelling* method = find_named(kMethods, name);
    if (!method) throw Unreadable(fmt::format("it calls {}", shown(name)));
    Value total = sum();
    require(",");
    do {
      total = calculate(std::move(total), method->sql, sum());
    } while (take(","));
    require(")");
    return total;
  }

  Value field(std::string_view name) const {
    const DeclaredColumn* column = find_(name);
    if (!column) throw Unreadable(fmt::format("{} is no column", shown(name)));
    return {type_of(column->type), documents::value_of(*column)};
  }

  const FieldFinder& find_;
  int depth_ = 0;
};

}  // namespace

Rule parse_rule(std::string_view text, const FieldFinder& find) {
  if (text.size() > kLongestRule) return {.obstacle = "it is too long"};
  Parser parser(text, find);
  try {
    return {.condition = parser.parse()};
  } catch (const Unreadable& obstacle) {
    return {.obstacle = obstacle.what(), .offset = parser.offset()};
  }
}

Rule parse_rule(std::string_view text, const DeclaredTable& table) {
  Rule rule = parse_rule(text, [&](std::string_view name) { return table.column(name); });
  if (rule.obstacle.empty() && columns_of(rule.condition).empty()) {
    rule = {.obstacle = "it reads no field"};
  }
  return rule;
}

}  // namespace ts::unicloud
