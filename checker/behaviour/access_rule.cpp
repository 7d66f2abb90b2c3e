#include "checker/behaviour/access_rule.hpp"

#include <fmt/core.h>

#include "checker/scanner.hpp"
#include "schema/number.hpp"

namespace ts {
namespace {

using RuleKind = AccessRule::Kind;

constexpr int kDeepestLookup = 3;

AccessRule node(RuleKind kind, std::vector<AccessRule> operands, std::string_view text = "") {
  AccessRule rule{kind, std::string(text), std::move(operands)};
  limit_depth(rule);
  return rule;
}

AccessRule negation(AccessRule rule) { return node(RuleKind::Not, {std::move(rule)}); }

// It stands in the tree as a null with a name, until `settle` takes it out.
AccessRule unknown_value(std::string name) { return {RuleKind::Null, std::move(name)}; }

const AccessRule* find_unknown(const AccessRule& rule) {
  if (rule.kind == RuleKind::Null && !rule.text.empty()) return &rule;
  for (const AccessRule& part : rule.operands) {
    if (const AccessRule* found = find_unknown(part)) return found;
  }
  return nullptr;
}

bool is_connective(const AccessRule& rule) { return rule.kind >= RuleKind::And; }
bool is_test(const AccessRule& rule) { return rule.kind >= RuleKind::Compare; }

// To take a test for false lets nobody in, unless it stands under a negation.
void settle(AccessRule& rule, bool is_negated, std::string& unknown) {
  if (is_connective(rule)) {
    for (AccessRule& part : rule.operands) {
      settle(part, is_negated != (rule.kind == RuleKind::Not), unknown);
    }
  } else if (const AccessRule* found = find_unknown(rule)) {
    if (is_negated) {
      throw Unreadable(fmt::format("the database does not have {}", shown(found->text)));
    }
    unknown = found->text;
    rule = AccessRule::constant(false);
  }
}

AccessRule as_value(AccessRule rule) {
  if (is_test(rule)) throw Unreadable("it uses a condition as a value");
  return rule;
}

AccessRule equality(AccessRule left, AccessRule right) {
  const auto is_null = [](const AccessRule& side) {
    return side.kind == RuleKind::Null && side.text.empty();
  };
  const auto is_claimed_list = [](const AccessRule& side) {
    return side.kind == RuleKind::Roles || side.kind == RuleKind::Permissions;
  };
  if (is_null(left) || (is_claimed_list(left) && !is_null(right))) std::swap(left, right);
  if (is_null(right)) return node(RuleKind::IsNull, {std::move(left)});
  // As in MongoDB, a list equals each of its items.
  if (is_claimed_list(right) && left.kind == RuleKind::Text) {
    return node(RuleKind::In, {std::move(left), std::move(right)});
  }
  return node(RuleKind::Compare, {std::move(left), std::move(right)}, "=");
}

// Recursive descent, with one method for each level of precedence from the loosest.
class AccessRuleParser : Scanner {
 public:
  AccessRuleParser(std::string_view text, const DeclaredTable& table, Scope& scope)
      : Scanner(text), table_(table), scope_(scope) {}

  AccessRule parse() {
    AccessRule whole = either();
    take(";");
    if (!rest().empty()) throw unexpected();
    return as_test(std::move(whole));
  }

 private:
  // JavaScript's truth of a value.
  AccessRule as_test(AccessRule rule) const {
    if (is_test(rule) || rule.kind == RuleKind::Boolean) return rule;
    if (find_unknown(rule)) return equality(std::move(rule), AccessRule::constant(true));
    if (rule.kind == RuleKind::Uid) return negation(node(RuleKind::IsNull, {std::move(rule)}));
    if (rule.kind != RuleKind::Field) throw Unreadable("it uses a value as a condition");
    const DeclaredTable& table =
        rule.operands.empty() ? table_ : *scope_.table(rule.operands[0].text);
    const ColumnType& type = table.column(rule.text)->type;
    if (type.kind == TypeKind::Boolean) {
      return equality(std::move(rule), AccessRule::constant(true));
    }
    const bool is_json = type.kind == TypeKind::Json;
    std::vector<AccessRule> falsehoods = {node(RuleKind::IsNull, {rule})};
    if (is_json || type.is_string()) falsehoods.push_back(equality(rule, {RuleKind::Text, ""}));
    if (is_json || type.is_number()) falsehoods.push_back(equality(rule, {RuleKind::Number, "0"}));
    if (is_json) falsehoods.push_back(equality(rule, AccessRule::constant(false)));
    return negation(node(RuleKind::Or, std::move(falsehoods)));
  }

  AccessRule either() { return chain("||", RuleKind::Or, &AccessRuleParser::both); }
  AccessRule both() { return chain("&&", RuleKind::And, &AccessRuleParser::comparison); }

  AccessRule chain(std::string_view token, RuleKind kind, AccessRule (AccessRuleParser::*part)()) {
    std::vector<AccessRule> parts = {(this->*part)()};
    while (take(token)) parts.push_back((this->*part)());
    if (parts.size() == 1) return std::move(parts.front());
    for (AccessRule& each : parts) each = as_test(std::move(each));
    return node(kind, std::move(parts));
  }

  AccessRule comparison() {
    AccessRule left = sum();
    if (peek_word() == "in" && take("in")) {
      return node(RuleKind::In, {as_value(std::move(left)), value()});
    }
    if (take("===") || take("==")) return equality(as_value(std::move(left)), value());
    if (take("!==") || take("!=")) return negation(equality(as_value(std::move(left)), value()));
    for (const std::string_view operation : {"<=", ">=", "<", ">"}) {
      if (take(operation)) {
        return node(RuleKind::Compare, {as_value(std::move(left)), value()}, operation);
      }
    }
    return left;
  }

  AccessRule value() { return as_value(sum()); }

  static AccessRule calculation(AccessRule left, std::string_view operation, AccessRule right) {
    AccessRule rule = node(RuleKind::Arithmetic,
                           {as_value(std::move(left)), as_value(std::move(right))}, operation);
    const auto is_text = [](const AccessRule& side) {
      return side.kind == RuleKind::Text || side.kind == RuleKind::Uid;
    };
    if (has_any(rule.operands, is_text)) throw Unreadable("it calculates with text");
    return rule;
  }

  AccessRule sum() {
    AccessRule total = product();
    for (bool adds = take("+"); adds || take("-"); adds = take("+")) {
      total = calculation(std::move(total), adds ? "+" : "-", product());
    }
    return total;
  }

  AccessRule product() {
    AccessRule total = prefixed();
    while (take("*")) total = calculation(std::move(total), "*", prefixed());
    return total;
  }

  // All recursion passes through here.
  AccessRule prefixed() {
    if (++depth_ > kDeepestRule) throw Unreadable("it is nested too deeply");
    AccessRule rule = take("!")   ? negation(as_test(prefixed()))
                      : take("-") ? calculation({RuleKind::Number, "0"}, "-", prefixed())
                                  : primary();
    --depth_;
    return rule;
  }

  AccessRule primary() {
    if (take("(")) {
      AccessRule inner = either();
      require(")");
      return inner;
    }
    if (take("[")) return list();
    if (auto text = take_string("'\"`")) return {RuleKind::Text, std::move(*text)};
    const std::string_view word = take_word();
    if (auto number = canonical_number(word)) return {RuleKind::Number, *number};
    if (word == "null" || word == "undefined") return {RuleKind::Null, ""};
    if (word == "true" || word == "false") return AccessRule::constant(word == "true");
    if (word == "get" && take("(")) return lookup();
    return member(split(word, '.'), [&](const Strings& path) { return variable(path); });
  }

  AccessRule list() {
    std::vector<AccessRule> items;
    while (!take("]")) {
      items.push_back(value());
      if (!rest().starts_with(']')) require(",");
    }
    AccessRule rule = node(RuleKind::List, std::move(items));
    return peek_word() != ".includes"
               ? rule
               : member(split(take_word(), '.'), [&](const Strings&) { return rule; });
  }

  // The value at the path, or the one call that a rule may make on it.
  AccessRule member(Strings path, const std::function<AccessRule(const Strings&)>& value_at) {
    if (!take("(")) return value_at(path);
    if (path.size() < 2 || path.back() != "includes") {
      throw Unreadable(fmt::format("it calls {}", shown(path.back())));
    }
    path.pop_back();
    AccessRule test = node(RuleKind::In, {value(), value_at(path)});
    require(")");
    return test;
  }

  AccessRule variable(const Strings& path) const {
    const std::string name = join(path, ".");
    if (name == "auth.uid") return {RuleKind::Uid, ""};
    if (name == "auth.role") return {RuleKind::Roles, ""};
    if (name == "auth.permission") return {RuleKind::Permissions, ""};
    if (name == "now") return {RuleKind::Now, ""};
    if (name == "action") return unknown_value(name);
    if (path.size() > 1 && path.front() == "doc") return field(table_, path, {});
    throw Unreadable(fmt::format("{} is none of auth.uid, auth.role, auth.permission, doc and now",
                                 shown(name)));
  }

  // The path starts with the row. With a password, a rule would let a client try guesses.
  AccessRule field(const DeclaredTable& table, const Strings& path,
                   std::vector<AccessRule> row) const {
    const DeclaredColumn* column = scope_.column(table, path[1]);
    const Strings inner(path.begin() + 2, path.end());
    if (contains(inner, "length") || contains(inner, "")) {
      throw Unreadable(fmt::format("it reads {}", shown(join(path, "."))));
    }
    if (!column || scope_.is_secret(*column) || column->type.kind == TypeKind::Binary ||
        (!inner.empty() && column->type.kind != TypeKind::Json)) {
      return unknown_value(
          fmt::format("{}.{}", table.name, join({path.begin() + 1, path.end()}, ".")));
    }
    AccessRule rule = node(RuleKind::Field, std::move(row), column->name);
    rule.path = inner;
    return rule;
  }

  // `database.TABLE.${id}`, or the same with `+`, or with the id written out.
  AccessRule lookup() {
    if (++lookups_ > kDeepestLookup) throw Unreadable("its calls of `get` are nested too deeply");
    const bool is_template = take("`");
    const std::string path =
        is_template ? std::string(take_until("$`")) : take_string().value_or("");
    const Strings parts = split(path + ".", '.');
    if (parts.size() != 3 || parts[0] != "database") {
      throw Unreadable("`get` takes `database.TABLE.${id}`");
    }
    AccessRule id{RuleKind::Text, parts[2]};
    if (parts[2].empty()) {
      require(is_template ? "${" : "+");
      id = as_value(prefixed());
      if (is_template) require("}");
    }
    if (is_template && !(take_until("`").empty() && take("`"))) {
      throw Unreadable("`get` takes one value for its id");
    }
    require(")");
    --lookups_;
    if (!peek_word().starts_with('.')) throw Unreadable("it needs a field after `get(...)`");
    const DeclaredTable* table = scope_.table(parts[1]);
    if (table && !has_simple_key(*table)) {
      throw Unreadable("`get` needs a table whose primary key is one column");
    }
    return member(split(take_word(), '.'), [&](const Strings& path) {
      if (path.size() < 2) throw Unreadable("it needs a field after `get(...)`");
      return table ? field(*table, path, {node(RuleKind::Row, {id}, table->name)})
                   : unknown_value("database." + parts[1]);
    });
  }

  const DeclaredTable& table_;
  Scope& scope_;
  int depth_ = 0;
  int lookups_ = 0;
};

}  // namespace

ParsedAccessRule parse_access_rule(std::string_view text, const DeclaredTable& table,
                                   Scope& scope) {
  if (text.size() > kLongestRule) return {.obstacle = "it is too long"};
  try {
    ParsedAccessRule parsed{AccessRuleParser(text, table, scope).parse()};
    settle(parsed.rule, false, parsed.unknown);
    return parsed;
  } catch (const Unreadable& obstacle) {
    return {.obstacle = obstacle.what()};
  }
}

}  // namespace ts
