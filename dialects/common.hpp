// The SQL, and the reading of it, that all engines share.
#pragma once

#include <initializer_list>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "dialects/connection.hpp"
#include "dialects/dialect.hpp"
#include "schema/lists.hpp"
#include "schema/sql/lexer.hpp"

namespace ts {

using Quote = std::string (*)(std::string_view);

std::string double_quote(std::string_view name);

// Each item quoted, with commas between.
std::string list_sql(const Strings& items, Quote quote);

// ("a", "b" DESC), or its clause where that says more.
std::string keys_sql(const Index& index, Quote quote);

template <typename NativeType>
void make_earlier_native(DeclaredColumn& column, NativeType native_type) {
  if (!column.accepts.earlier) return;
  EarlierColumn earlier = *column.accepts.earlier;
  earlier.type = native_type(earlier.type);
  column.accepts.earlier = std::make_shared<const EarlierColumn>(std::move(earlier));
}

// `target` is the target table as SQL.
std::string foreign_key_sql(const ForeignKey& key, std::string_view target, Quote quote);

// What engines write differently in a condition. In each pattern, {0} is the operand.
struct ConditionStyle {
  Quote text;
  std::string_view length;
  std::string_view array_length;
  std::string_view exact;
  std::string (*like)(const std::string& operand, std::string_view pattern);
  std::string (*matches)(const std::string& operand, std::string_view pattern);
};
std::string render(const Expression& condition, const ConditionStyle& style,
                   const ColumnSql& column);

// An Expression::Like pattern for LIKE ... ESCAPE '!'.
std::string like_pattern(std::string_view pattern);

// True where `value` is outside the range of `to`, or has more digits after the point.
std::string number_misfit_sql(const std::string& value, const ColumnType& to);

// True where `value` is outside the range of `to`, or would be rounded. `to` is exact.
std::string rounding_sql(const std::string& value, const ColumnType& to);

// The value of a fill for the row that a trigger calls `row`, NEW or OLD.
std::string fill_of_row_sql(const Fill& fill, std::string_view row, const std::string& table,
                            Quote quote);

// Conversion::fails from `text` to an integer or a decimal. `number` is the same text as a number.
std::string unfit_number_sql(const std::string& text, const std::string& number,
                             const ColumnType& to, const ConditionStyle& style);

// Conversion::respells for the same.
std::string respelled_number_sql(const std::string& text, const ColumnType& to,
                                 const ConditionStyle& style);

// Conversion::fails from `text` to a time: true unless it is one, written as 2026-01-31 23:59:00.
std::string unfit_time_sql(const std::string& text, const ConditionStyle& style);

// Whether every value of the type survives its change, or its conversion.
bool always_fits(const ColumnType& from, const ColumnType& to);

// "8.0.19" is 80019, and "17.4" is 170400.
int version_number(std::string_view version);

// A literal as a catalog shows it, in the one spelling that Default asks for.
Default literal_default(const ColumnType& type, std::string value);

// Lower case, with no spaces and no parentheses: what is left to compare of a rewritten expression.
std::string skeleton(std::string_view sql);

// No engine keeps a NUL character in a comment.
std::string storable_comment(std::string_view comment);

// Why a partitioned table cannot have the index.
std::optional<Obstacle> partition_obstacle(const Index& index, const LiveTable& table);

// A dependent of which only the text is known. It relies on each column that the text mentions.
Dependent user_of_text(const LiveTable& table, Dependent::Kind kind, std::string label,
                       std::string_view sql);

// The name of a check that stands only while a column changes.
std::string guard_name(const std::string& table, const std::string& column);

Step start_step(const TableEdit& edit, Phase phase, std::initializer_list<Hazard> hazards = {});
Step start_step(const TableEdit& edit, Phase phase, const Change& change,
                std::initializer_list<Hazard> hazards = {});

// Adds the effect_of the change to the step, if it has one.
void add_effect(Step& step, const Change& change, const std::string& table);

// As find_named, for the names that a server takes in any case.
template <typename List>
auto* find_in_any_case(List& list, std::string_view name) {
  return find_first(list, [&](const auto& item) { return equal_ignoring_case(item.name, name); });
}

// The tables of a catalog that is being read, by name.
class TableFinder {
 public:
  explicit TableFinder(Catalog& catalog);
  explicit TableFinder(const std::vector<LiveTable*>& tables, bool ignores_case = false);

  Strings names() const;

  // Makes room in each table for as many columns as it has rows here.
  void reserve_columns(const Rows& rows);

  // Gives `read` each row with the table that its first cell names. Rows of other tables are left.
  void each(const Rows& rows, const std::function<void(const Rows::Row&, LiveTable&)>& read);

 private:
  bool ignores_case_ = false;
  std::map<std::string, LiveTable*, std::less<>> tables_;
};

// Sixteen hex digits that no other run has.
std::string random_name();

}  // namespace ts
