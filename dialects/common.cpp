#include "dialects/common.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <random>

#include "schema/names.hpp"
#include "schema/number.hpp"

namespace ts {
namespace {

using fmt::format;

std::string canonical_time(std::string time) {
  if (time.ends_with("+00")) time.resize(time.size() - 3);
  const std::size_t point = time.find('.');
  if (point == std::string::npos) return time;
  time.resize(time.find_last_not_of('0') + 1);
  if (time.size() == point + 1) return time.substr(0, point);
  if (time.size() < point + 4) time.resize(point + 4, '0');
  return time;
}

}  // namespace

std::string double_quote(std::string_view name) { return enclose(name, '"'); }

std::string list_sql(const Strings& items, Quote quote) { return join(items, ", ", quote); }

std::string keys_sql(const Index& index, Quote quote) {
  if ((index.spec || index.special) && !index.clause.empty()) return index.clause;
  const auto sql = [&](const IndexPart& it) {
    return quote(it.column) + (it.descending ? " DESC" : "");
  };
  return format("({})", join(index.parts, ", ", sql));
}

std::string foreign_key_sql(const ForeignKey& key, std::string_view target, Quote quote) {
  return format("CONSTRAINT {} FOREIGN KEY ({}) REFERENCES {} ({}){}", quote(key.name),
                list_sql(key.columns, quote), target, list_sql(key.target_columns, quote),
                key.rules ? key.rules->sql() : format(" ON DELETE {}", sql_of(key.on_delete)));
}

std::string render(const Expression& condition, const ConditionStyle& style,
                   const ColumnSql& column) {
  using enum Expression::Kind;
  Strings operands;
  for (const Expression& operand : condition.operands) {
    const bool is_whole = operand.operands.empty() || operand.kind == Length ||
                          operand.kind == ArrayLength || operand.kind == Exact;
    const std::string sql = render(operand, style, column);
    operands.push_back(is_whole ? sql : format("({})", sql));
  }
  switch (condition.kind) {
    case Column: return column(condition.text);
    case Number: return condition.text;
    case Text: return style.text(condition.text);
    case Boolean: return condition.text == "1" ? "TRUE" : "FALSE";
    case Length: return format(fmt::runtime(style.length), operands[0]);
    case ArrayLength: return format(fmt::runtime(style.array_length), operands[0]);
    case Exact: return format(fmt::runtime(style.exact), operands[0]);
    case Binary: return format("{} {} {}", operands[0], condition.text, operands[1]);
    case And: return join(operands, " AND ");
    case Or: return join(operands, " OR ");
    case Not: return "NOT " + operands[0];
    case IsNull: return operands[0] + " IS NULL";
    case In:
      return format("{} IN ({})", operands[0], join({operands.begin() + 1, operands.end()}, ", "));
    case Like: return style.like(operands[0], condition.text);
    case Sql: return condition.text;
    case Matches: break;
  }
  return style.matches(operands[0], condition.text);
}

std::string like_pattern(std::string_view pattern) {
  std::string like;
  for (const char c : pattern) {
    if (c == '!' || c == '%' || c == '_') like += '!';
    like += c == '*' ? '%' : c == '?' ? '_' : c;
  }
  return like;
}

std::string number_misfit_sql(const std::string& value, const ColumnType& to) {
  if (to.kind == TypeKind::Decimal) return rounding_sql(value, to);
  const Range range = to.is_boolean() ? Range{"0", "1"} : range_of(to);
  return format("{} NOT BETWEEN {} AND {}", value, range.low, range.high);
}

std::string rounding_sql(const std::string& value, const ColumnType& to) {
  const Range range = to.is_boolean() ? Range{"0", "1"} : range_of(to);
  return format("{0} NOT BETWEEN {1} AND {2} OR {0} <> ROUND({0}, {3})", value, range.low,
                range.high, to.scale);
}

std::string fill_of_row_sql(const Fill& fill, std::string_view row, const std::string& table,
                            Quote quote) {
  if (fill.sources.empty()) return format("({})", fill.value);
  const auto value = [&](const std::string& name) {
    return format("{0}.{1} AS {1}", row, quote(name));
  };
  return format("(SELECT {} FROM (SELECT {}) AS {})", fill.value, join(fill.sources, ", ", value),
                quote(table));
}

// CASE keeps the cast from seeing text that is no number. Leading zeros would be lost.
std::string unfit_number_sql(const std::string& text, const std::string& number,
                             const ColumnType& to, const ConditionStyle& style) {
  return format("CASE WHEN {} THEN {} ELSE TRUE END",
                style.matches(text, R"(^-?(?:0|[1-9][0-9]{0,34})(?:[.][0-9]{1,30})?\z)"),
                rounding_sql(number, to));
}

std::string respelled_number_sql(const std::string& text, const ColumnType& to,
                                 const ConditionStyle& style) {
  const std::string fraction = to.scale == 0 ? "" : format("[.][0-9]{{{}}}", to.scale);
  return format("(NOT ({}) OR {})", style.matches(text, format(R"(^-?[0-9]+{}\z)", fraction)),
                style.matches(text, R"(^-[0.]+\z)"));
}

// A pattern, since a cast would fail the whole statement on February 30.
std::string unfit_time_sql(const std::string& text, const ConditionStyle& style) {
  constexpr std::string_view kTime =
      "^(?:[1-9][0-9]{3}-(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1[0-9]|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)"
      "|(?:0[13578]|1[02])-31)"
      "|(?:[1-9][0-9](?:0[48]|[2468][048]|[13579][26])|(?:[2468][048]|[13579][26])00)-02-29)"
      R"( (?:[01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]\z)";
  return format("NOT ({})", style.matches(text, kTime));
}

bool always_fits(const ColumnType& from, const ColumnType& to) {
  constexpr std::int64_t kLongestInteger = 20;
  return holds_all(from, to) ||
         (from.kind == TypeKind::Integer && to.is_string() && to.size >= kLongestInteger);
}

int version_number(std::string_view version) {
  Strings parts = split(version.substr(0, version.find_first_not_of("0123456789.")), '.');
  parts.resize(3);
  int number = 0;
  for (const std::string& part : parts) {
    number = number * 100 +
             static_cast<int>(std::min<std::int64_t>(parse_integer(part).value_or(0), 99));
  }
  return number;
}

Default literal_default(const ColumnType& type, std::string value) {
  if (type.is_number()) return Default::literal(canonical_number(value).value_or(value));
  const bool is_time = type.kind == TypeKind::DateTime || type.kind == TypeKind::Instant ||
                       type.kind == TypeKind::Time;
  return Default::literal(is_time ? canonical_time(std::move(value)) : std::move(value));
}

std::string skeleton(std::string_view sql) {
  std::string rest = to_lower(sql);
  std::erase_if(rest, [](char c) { return c == ' ' || c == '(' || c == ')'; });
  return rest;
}

std::string storable_comment(std::string_view comment) {
  return replace_all(comment, std::string_view("\0", 1), " ");
}

std::optional<Obstacle> partition_obstacle(const Index& index, const LiveTable& table) {
  for (const Dependent& other : table.dependents) {
    if (other.kind != Dependent::Kind::Partitioning || !index.unique) continue;
    for (const std::string& column : other.columns) {
      if (index.has(column)) continue;
      return format("the table is partitioned by {}, which every unique index has to include",
                    column);
    }
  }
  return std::nullopt;
}

Dependent user_of_text(const LiveTable& table, Dependent::Kind kind, std::string label,
                       std::string_view sql) {
  Dependent user{kind, std::move(label)};
  for (const LiveColumn& column : table.columns) {
    if (mentions(sql, column.name)) user.columns.push_back(column.name);
  }
  return user;
}

std::string guard_name(const std::string& table, const std::string& column) {
  return hashed_name(format("tmp_{}_{}", table, column), table);
}

Step start_step(const TableEdit& edit, Phase phase, std::initializer_list<Hazard> hazards) {
  Step step{.table = edit.after.name, .phase = phase};
  for (const Hazard hazard : hazards) step.add(hazard);
  return step;
}

Step start_step(const TableEdit& edit, Phase phase, const Change& change,
                std::initializer_list<Hazard> hazards) {
  Step step = start_step(edit, phase, hazards);
  step.summary.push_back(describe(change));
  return step;
}

void add_effect(Step& step, const Change& change, const std::string& table) {
  if (std::optional<Effect> effect = effect_of(change, table)) step.effects.push_back(*effect);
}

TableFinder::TableFinder(Catalog& catalog) {
  for (LiveTable& table : catalog.tables) tables_.emplace(table.name, &table);
}

TableFinder::TableFinder(const std::vector<LiveTable*>& tables, bool ignores_case)
    : ignores_case_(ignores_case) {
  for (LiveTable* table : tables) {
    tables_.emplace(ignores_case ? to_lower(table->name) : table->name, table);
  }
}

void TableFinder::each(const Rows& rows,
                       const std::function<void(const Rows::Row&, LiveTable&)>& read) {
  auto found = tables_.end();
  for (const Rows::Row& row : rows) {
    if (found == tables_.end() || found->first != row.view(0)) {
      found = ignores_case_ ? tables_.find(to_lower(row.view(0))) : tables_.find(row.view(0));
    }
    if (found != tables_.end()) read(row, *found->second);
  }
}

void TableFinder::reserve_columns(const Rows& rows) {
  std::map<LiveTable*, std::size_t> counts;
  each(rows, [&](const Rows::Row&, LiveTable& table) { ++counts[&table]; });
  for (const auto& [table, count] : counts) table->columns.reserve(count);
}

Strings TableFinder::names() const {
  Strings names;
  for (const auto& [name, table] : tables_) names.emplace_back(name);
  return names;
}

std::string random_name() {
  std::random_device random;
  return fmt::format("{:08x}{:08x}", random(), random());
}

}  // namespace ts
