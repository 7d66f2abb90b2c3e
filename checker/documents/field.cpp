#include "checker/documents/field.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <set>

#include "checker/documents/conditions.hpp"
#include "checker/documents/pattern.hpp"
#include "checker/regex.hpp"
#include "schema/number.hpp"

namespace ts::documents {
namespace {

using Kind = Expression::Kind;
using Type = Json::Type;

// From "2026-01-31T23:59:00.120Z", or a date alone, to the form that Default describes.
std::optional<std::string> utc_time(std::string text) {
  constexpr std::string_view kShape = "0000-00-00T00:00:00.000Z";
  if (text.size() == kShape.find('T')) text += "T00:00:00Z";
  if (text.size() == kShape.find('.') + 1) text.insert(kShape.find('.'), ".000");
  const auto fits = [](char c, char shape) {
    return shape == '0' ? c >= '0' && c <= '9' : c == shape;
  };
  if (!std::equal(text.begin(), text.end(), kShape.begin(), kShape.end(), fits)) return {};
  const auto part = [&](std::size_t at, std::size_t size) {
    return std::stoi(text.substr(at, size));
  };
  const auto date = std::chrono::year(part(0, 4)) / part(5, 2) / part(8, 2);
  if (!date.ok() || part(0, 4) == 0 || part(11, 2) > 23 || part(14, 2) > 59 || part(17, 2) > 59) {
    return std::nullopt;
  }
  text[kShape.find('T')] = ' ';
  return text.substr(0, kShape.find(part(20, 3) == 0 ? '.' : 'Z'));
}

// Real files write numbers in quotes, and uniCloud takes them.
std::optional<std::string> number_in(const Json& value) {
  if (!value.is(Type::Number) && !value.is(Type::String)) return std::nullopt;
  return canonical_number(value.text);
}

// `value` as a literal of the type, if it stands for one.
std::optional<std::string> literal_for(const ColumnType& type, const Json& value) {
  if (type.kind == TypeKind::Json) return to_text(value);
  if (type.kind == TypeKind::Instant) return utc_time(value.text);
  if (type.is_number()) return number_in(value);
  const bool fits = type.kind == TypeKind::Boolean
                        ? value.text == "0" || value.text == "1"
                        : type.is_string() && (value.is(Type::String) || value.is(Type::Number));
  return fits ? std::optional(value.text) : std::nullopt;
}

Expression constant(const ColumnType& type, std::string literal) {
  if (type.kind == TypeKind::Boolean) return {Kind::Boolean, std::move(literal)};
  return {type.is_number() ? Kind::Number : Kind::Text, std::move(literal)};
}

}  // namespace

Field::Field(Collection& collection, const Json& declaration, ColumnType type)
    : column{{.name = declaration.key, .type = std::move(type), .nullable = true},
             declaration.key_origin},
      collection_(collection),
      findings_(collection.findings()) {}

void Field::set_default(const Json& value) {
  const auto literal = literal_for(column.type, value);
  if (literal && can_store(column.type, *literal)) {
    column.default_value = Default::literal(*literal);
    return;
  }
  findings_.warning(value.origin, "invalid_default",
                    fmt::format("a {} column cannot hold {}, so it gets no default",
                                describe(column.type), shown(to_text(value))));
}

void Field::default_to_now(const Json& rule) {
  const ColumnType& type = column.type;
  if (type.kind == TypeKind::Instant || (type.kind == TypeKind::Integer && type.size == 8)) {
    column.default_value = {Default::Kind::Now};
  } else {
    note(rule, fmt::format("a {} column cannot default to the time", describe(type)));
  }
}

std::optional<std::string> Field::read_limit(const Json* limit) const {
  if (!limit) return std::nullopt;
  if (!column.type.is_number() && column.type.kind != TypeKind::Instant) {
    note_wrong_type(*limit);
    return std::nullopt;
  }
  auto literal = literal_for(column.type, *limit);
  if (!literal && column.type.is_number()) {
    expect(*limit, Type::Number, findings_);
  } else if (!literal) {
    note(*limit, "the limit is no time in UTC, such as 2026-01-31T23:59:00Z");
  }
  return literal;
}

void Field::limit_value(Limit low, Limit high) {
  const auto least = read_limit(low.value);
  const auto most = read_limit(high.value);
  const auto compare = [&](const char* operation, const std::string& limit) {
    return binary(value_of(column), operation, constant(column.type, limit));
  };
  if (least) check("minimum", compare(low.exclusive ? ">" : ">=", *least), *low.value);
  if (most) check("maximum", compare(high.exclusive ? "<" : "<=", *most), *high.value);
  if (least && most &&
      (column.type.is_number() ? compare_numbers(*least, *most) > 0 : *least > *most)) {
    report_crossed(*low.value, *high.value);
  }
}

std::optional<std::int64_t> Field::read_length(const Json* length) const {
  if (!length) return std::nullopt;
  if (!column.type.is_string() && !is_array) {
    note_wrong_type(*length);
    return std::nullopt;
  }
  const auto number = parse_integer(number_in(*length).value_or(""));
  if (number && *number >= 0) return number;
  findings_.error(length->origin, "out_of_range",
                  fmt::format("`{}` must be a whole number, 0 or more", length->key));
  return std::nullopt;
}

void Field::limit_length(const Json* low, const Json* high) {
  const auto least = read_length(low);
  const auto most = read_length(high);
  const auto compare = [&](const char* operation, std::int64_t limit) {
    return binary(unary(is_array ? Kind::ArrayLength : Kind::Length, value_of(column)), operation,
                  {Kind::Number, std::to_string(limit)});
  };
  if (least && *least > 0) check("min_length", compare(">=", *least), *low);
  if (!most) return;
  // The type alone is not enough: SQLite ignores lengths, and a column is not shrunk unasked.
  check("max_length", compare("<=", *most), *high);
  if (!is_array) column.type = {TypeKind::Varchar, std::clamp<std::int64_t>(*most, 1, kMediumText)};
  if (least && *least > *most) report_crossed(*low, *high);
}

void Field::report_crossed(const Json& low, const Json& high) const {
  findings_.error(
      low.origin, "min_above_max",
      fmt::format("`{}` is {}, above the `{}` of {}", low.key, low.text, high.key, high.text));
}

void Field::allow_only(const Json& rule, const std::vector<const Json*>& values) {
  if (!can_index(column.type)) return note_wrong_type(rule);
  // Sorted, so that a new order in the file is no new constraint.
  std::set<std::string> literals;
  for (const Json* value : values) {
    if (value->is(Type::Null)) continue;
    if (auto literal = literal_for(column.type, *value)) {
      literals.insert(std::move(*literal));
    } else {
      findings_.warning(value->origin, "invalid_enum",
                        fmt::format("a {} column cannot hold {}; remove it", describe(column.type),
                                    shown(to_text(*value))));
    }
  }
  if (literals.empty()) return note(rule, "it lists no value that the column can hold");
  Expression condition = unary(Kind::In, compared(column));
  for (const std::string& literal : literals) {
    condition.operands.push_back(constant(column.type, literal));
  }
  check("enum", std::move(condition), rule);
}

void Field::match(const Json& rule, const std::string& pattern, const std::string& flags,
                  EmptyString empty) {
  if (pattern.empty()) return;
  if (!column.type.is_string()) return note_wrong_type(rule);
  const PortablePattern portable = make_portable(pattern, flags);
  if (!portable.obstacle.empty()) {
    if (const auto problem = flags.empty() ? regex_problem(pattern) : std::nullopt) {
      findings_.warning(rule.origin, "invalid_regexp",
                        fmt::format("the regular expression does not compile: {}", *problem));
    }
    return note(rule,
                fmt::format("the engines do not agree with JavaScript on {}", portable.obstacle));
  }
  Expression condition = unary(Kind::Matches, value_of(column), portable.text);
  if (empty == EmptyString::Passes) {
    condition = any_of({binary(unary(Kind::Length, value_of(column)), "=", {Kind::Number, "0"}),
                        std::move(condition)});
  }
  check("pattern", std::move(condition), rule);
}

void Field::refer_to(const Json& rule, std::string table, std::string target_column) {
  if (!can_index(column.type)) return note_wrong_type(rule);
  collection_.references.push_back({collection_.table.name, column.name, std::move(table),
                                    std::move(target_column), rule.key, rule.origin});
}

void Field::check(std::string_view suffix, Expression condition, const Json& rule) {
  collection_.add_check(fmt::format("{}_{}", column.name, suffix), std::move(condition),
                        rule.key_origin);
}

void Field::note(const Json& rule, std::string message) const {
  collection_.note(column.name, rule.key, std::move(message), rule.key_origin);
}

void Field::note_wrong_type(const Json& rule) const {
  note(rule, is_array ? "the items of an array are not checked"
                      : fmt::format("it is not checked on a {} column", describe(column.type)));
}

}  // namespace ts::documents
