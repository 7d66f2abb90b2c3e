#include "app/audit/rules.hpp"

#include <fmt/core.h>

#include "checker/documents/conditions.hpp"
#include "checker/documents/pattern.hpp"

namespace ts::audit {

Verdict verdict_of(Regex& pattern, std::string_view text) {
  const Regex::Result result = pattern.search(text);
  return result == Regex::Result::TooSlow ? Verdict::TooSlow
                                          : kept_if(result == Regex::Result::Match);
}

const nlohmann::json& Cell::json() {
  if (!json_) json_ = nlohmann::json::parse(text_, nullptr, false);
  return *json_;
}

bool TableRules::is_ready(const std::string& column) {
  const LiveColumn* found = live.column(column);
  const DeclaredTable native = dialect.native({{.columns = {*declared.column(column)}}});
  if (native.columns.empty()) return false;
  const ColumnType& wanted = native.columns.front().type;
  if (found && compare_types(found->type, wanted) != TypeStep::Incompatible) return true;
  const std::string warning =
      fmt::format("{}.{} is not audited, since it {}; sync first", declared.name, column,
                  found ? "has another type" : "does not exist");
  if (!contains(warnings, warning)) warnings.push_back(warning);
  return false;
}

std::string TableRules::column_sql(const std::string& column) const {
  return dialect.quote(live.name) + "." + dialect.quote(column);
}

std::string TableRules::offence_sql(const Expression& condition) const {
  return fmt::format("NOT ({})",
                     dialect.condition_sql(condition, live, [this](const std::string& name) {
                       return column_sql(name);
                     }));
}

void TableRules::add_condition(Rule rule, const Expression& condition) {
  if (has_any(columns_of(condition), [this](const std::string& name) { return !is_ready(name); })) {
    return;
  }
  rule.offence = offence_sql(condition);
  rules.push_back(std::move(rule));
}

void TableRules::add_check(const Check& check, const std::string& name) {
  const Strings columns = check.columns();
  add_condition({check.origin, columns.size() == 1 ? columns.front() : "", name,
                 "the rule does not hold, and the database lacks its check"},
                check.condition);
}

void TableRules::add_test(Rule rule, Test test) {
  if (!is_ready(rule.column)) return;
  rule.test = std::move(test);
  rules.push_back(std::move(rule));
}

std::shared_ptr<Regex> TableRules::compile(const Rule& rule, const std::string& pattern,
                                           const std::string& flags) {
  std::shared_ptr<Regex> regex = Regex::compile(pattern, flags);
  if (!regex) {
    warnings.push_back(fmt::format("the `{}` of {}.{} is not audited, since it does not compile",
                                   rule.name, declared.name, rule.column));
  }
  return regex;
}

// No server bounds the time of a pattern, so its SQL only serves to list the rows.
void TableRules::add_pattern(Rule rule, const std::string& pattern, const std::string& flags,
                             const std::optional<std::string>& exempt) {
  using Kind = Expression::Kind;
  const std::shared_ptr<Regex> regex = compile(rule, pattern, flags);
  if (!regex || !is_ready(rule.column)) return;
  const DeclaredColumn& column = *declared.column(rule.column);
  const documents::PortablePattern portable = documents::make_portable(pattern, flags);
  Expression condition =
      documents::unary(Kind::Matches, documents::value_of(column), portable.text);
  if (exempt) {
    condition = documents::any_of(
        {documents::binary(documents::compared(column), "=", {Kind::Text, *exempt}), condition});
  }
  if (column.type.is_string() && portable.obstacle.empty() &&
      dialect.supports({.condition = condition})) {
    rule.offence = offence_sql(condition);
  }
  add_test(std::move(rule), [regex, exempt](Cell& cell) {
    return cell.text() == exempt ? Verdict::Kept : verdict_of(*regex, cell.text());
  });
}

}  // namespace ts::audit
