#include "checker/behaviour/views.hpp"

#include <fmt/core.h>

#include <set>

#include "checker/behaviour/joins.hpp"
#include "checker/documents/conditions.hpp"
#include "checker/files.hpp"
#include "checker/unicloud/rule.hpp"
#include "schema/release.hpp"

namespace ts {
namespace {

using ExpressionKind = Expression::Kind;

constexpr std::string_view kViewExtension = ".jql";
constexpr std::size_t kLongestViewName = 63;  // PostgreSQL's limit, in bytes
constexpr std::size_t kMostCollections = 16;
constexpr std::size_t kMostClauses = 64;

// To JQL a test of a missing value is false, so its negation holds. SQL would take both for
// unknown.
Expression two_valued(Expression test, const DeclaredTable& table, bool is_negated) {
  if (test.kind == ExpressionKind::Binary && test.text == "<>") {
    test.text = "=";
    test = documents::unary(ExpressionKind::Not, std::move(test));
  }
  const bool negates = test.kind == ExpressionKind::Not;
  if (negates || test.kind == ExpressionKind::And || test.kind == ExpressionKind::Or) {
    for (Expression& part : test.operands) {
      part = two_valued(std::move(part), table, is_negated != negates);
    }
    return test;
  }
  if (test.kind == ExpressionKind::IsNull) return test;
  std::vector<Expression> parts = {test};
  // No index serves a comparison of bytes.
  if (!is_negated && (test.kind == ExpressionKind::In || test.text == "=") &&
      test.operands[0].kind == ExpressionKind::Exact && columns_of(test).size() == 1) {
    parts.push_back(test);
    parts.back().operands[0] = test.operands[0].operands[0];
  }
  for (const std::string& name : is_negated ? columns_of(test) : Strings()) {
    if (!table.column(name)->nullable) continue;
    parts.push_back(
        documents::unary(ExpressionKind::Not,
                         documents::unary(ExpressionKind::IsNull, {ExpressionKind::Column, name})));
  }
  return parts.size() == 1 ? test : documents::all_of(std::move(parts));
}

std::optional<Expression> read_filter(const jql::Word& filter, const DeclaredTable& main,
                                      Scope& scope) {
  bool has_path = false;
  const unicloud::Rule rule = unicloud::parse_rule(filter.text, [&](std::string_view name) {
    const DeclaredColumn* column = scope.column(main, name);
    has_path = !column && contains(name, ".");
    return column && !scope.is_secret(*column) ? column : nullptr;
  });
  if (rule.obstacle.empty()) return two_valued(rule.condition, main, false);
  scope.findings.error(
      {filter.origin.file, filter.origin.offset + static_cast<std::uint32_t>(rule.offset)},
      "invalid_view",
      fmt::format("`where` cannot be used: {}{}", rule.obstacle,
                  has_path ? "; it reads the first collection's own fields alone" : ""));
  return std::nullopt;
}

JoinView view_of(const jql::Query& query, std::string name, Origin origin, DeclaredTable& main,
                 Scope& scope) {
  JoinView view{std::move(name), origin, fields_of(query, main, scope)};
  std::vector<Expression> tests;
  for (const jql::Word& filter : query.filters) {
    if (auto test = read_filter(filter, main, scope)) tests.push_back(std::move(*test));
  }
  if (!tests.empty()) view.filter = tests.size() == 1 ? tests.front() : documents::all_of(tests);
  for (const auto& [field, is_descending] : query.order) {
    const DeclaredColumn* column = scope.require_column(main, field.text, field.origin);
    if (!column) continue;
    if (column->type.kind == TypeKind::Json || scope.is_secret(*column)) {
      scope.findings.error(
          field.origin, "invalid_view",
          fmt::format("{} holds JSON or a password, which gives no order", shown(field.text)));
    }
    view.order.push_back({column->name, is_descending});
  }
  if (view.fields.empty() && !scope.findings.has_errors()) {
    scope.findings.error(origin, "invalid_view", "the view has no field");
  }
  check_field_count(view.fields.size(), origin, scope.findings);
  return view;
}

bool is_within_limits(const jql::Query& query, Origin file, Findings& findings) {
  if (query.collections.size() <= kMostCollections &&
      std::max({query.filters.size(), query.order.size(), query.foreign_keys.size()}) <=
          kMostClauses) {
    return true;
  }
  findings.error(
      file, "too_many_items",
      fmt::format("a view takes {} collections, and {} each of keys, filters and sort fields",
                  kMostCollections, kMostClauses));
  return false;
}

void read_view(const std::string& root, const std::string& path, Scope& scope) {
  Findings& findings = scope.findings;
  const std::optional<Origin> file = read_text(root, path, findings);
  if (!file) return;
  const std::size_t start = kViewFolder.size() + 1;
  const std::string name =
      scope.stored_name(path.substr(start, path.size() - start - kViewExtension.size()));
  if (!path.ends_with(kViewExtension) || name.size() > kLongestViewName || name.starts_with('~') ||
      contains(name, ".")) {
    return findings.error(*file, "file_name",
                          fmt::format("a view's name has up to {} bytes, with no dot or leading "
                                      "`~`, before a lower-case `{}`",
                                      kLongestViewName, kViewExtension));
  }
  const std::optional<jql::Query> query =
      check_name(name, *file, findings) ? jql::parse(*file, findings) : std::nullopt;
  if (!query || !is_within_limits(*query, *file, findings)) return;
  const jql::Word& first = query->collections.front();
  if (DeclaredTable* main = scope.require_table(first.text, first.origin)) {
    behaviour_of(*main).views.push_back(view_of(*query, name, *file, *main, scope));
  }
}

}  // namespace

Strings find_views(const std::string& root, Findings& findings) {
  Strings files;
  for (const std::string& name : list_folder(root, std::string(kViewFolder), findings)) {
    if (to_lower(name).ends_with(kViewExtension)) files.push_back(below(kViewFolder, name));
  }
  return files;
}

void read_views(const std::string& root, const Strings& files, Scope& scope) {
  for (const std::string& path : files) read_view(root, path, scope);
}

void check_view_names(const Schema& schema, Findings& findings) {
  std::set<std::string_view> names = {kHistoryTable};
  for (const DeclaredTable& table : schema.tables) names.insert(table.name);
  for (const DeclaredTable& table : schema.tables) {
    if (!table.behaviour) continue;
    for (const JoinView& view : table.behaviour->views) {
      if (names.insert(view.name).second) continue;
      findings.error(view.origin, "duplicate_table",
                     fmt::format("a table or another view has the name {}; rename the file",
                                 shown(view.name)));
    }
  }
}

}  // namespace ts
