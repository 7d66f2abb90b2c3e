// What Befly's validator asks of a request. It never sees the default of a field that a request
// leaves out, so a value that equals the default passes.
#include <fmt/core.h>

#include <cmath>

#include "app/audit/rules.hpp"
#include "checker/befly/input_rules.hpp"
#include "checker/documents/conditions.hpp"
#include "schema/number.hpp"

namespace ts::audit {
namespace {

bool has_only_numbers(const nlohmann::json& value, bool are_whole) {
  std::vector<const nlohmann::json*> open = {&value};
  while (!open.empty()) {
    const nlohmann::json& next = *open.back();
    open.pop_back();
    if (next.is_structured()) {
      for (const nlohmann::json& item : next) open.push_back(&item);
    } else if (!next.is_number() ||
               (are_whole && std::trunc(next.get<double>()) != next.get<double>())) {
      return false;
    }
  }
  return true;
}

class BeflyField {
 public:
  BeflyField(TableRules& table, const DeclaredColumn& column, const Json& field)
      : table_(table),
        column_(column),
        field_(field),
        input_(text_of(field, "input")),
        type_name_(text_of(field, "type")),
        is_array_(type_name_.starts_with("array") || befly::is_array_input(input_)) {
    if (!column.default_value.is_none()) usual_ = column.default_value.text;
  }

  void add_rules() const {
    if (const Json* min = field_.find("min")) add_limit(*min, true);
    // To Befly, a `max` of 0 or less is none.
    if (const Json* max = field_.find("max"); max && compare_numbers(max->text, "0") > 0) {
      add_limit(*max, false);
    }
    if (const Json* regexp = field_.find("regexp"); regexp && !regexp->text.empty()) {
      add_pattern(*regexp);
    }
    if (is_array_ || (input_.starts_with("json") && contains(befly::input_kinds(), input_))) {
      add_structure();
    } else if (const Json* input = field_.find("input"); input && !input_.empty()) {
      add_input(*input);
    }
  }

 private:
  using Kind = Expression::Kind;

  Rule rule(const Json& key, std::string message) const {
    return {key.key_origin, column_.name, key.key, std::move(message)};
  }

  Expression constant(const std::string& text) const {
    return {column_.type.is_number() ? Kind::Number : Kind::Text, text};
  }

  void add_condition(Rule rule, Expression condition) const {
    if (usual_) {
      condition =
          documents::any_of({std::move(condition), documents::binary(documents::compared(column_),
                                                                     "=", constant(*usual_))});
    }
    table_.add_condition(std::move(rule), condition);
  }

  void add_test(Rule rule, Test test) const {
    table_.add_test(std::move(rule), [usual = usual_, test = std::move(test)](Cell& cell) {
      return cell.text() == usual ? Verdict::Kept : test(cell);
    });
  }

  void add_limit(const Json& limit, bool is_low) const {
    const auto is_within = [is_low, bound = limit.text](const std::string& number) {
      return compare_numbers(number, bound) * (is_low ? 1 : -1) >= 0;
    };
    const std::string beyond = fmt::format("{} than {}", is_low ? "less" : "more", limit.text);
    const Expression value = documents::value_of(column_);
    const auto compared = [&](const Expression& side) {
      return documents::binary(side, is_low ? ">=" : "<=", {Kind::Number, limit.text});
    };
    if (column_.type.is_number()) {
      add_condition(rule(limit, "the value is " + beyond), compared(value));
    } else if (is_array_) {
      add_test(rule(limit, "the number of items is " + beyond), [is_within](Cell& cell) {
        return kept_if(!cell.json().is_array() || is_within(std::to_string(cell.json().size())));
      });
    } else if (input_ == "number" || input_ == "integer") {
      add_test(rule(limit, "the value is " + beyond), [is_within](Cell& cell) {
        const std::optional<std::string> number = canonical_number(cell.text());
        return kept_if(!number || is_within(*number));
      });
    } else if (column_.type.is_string() &&
               (is_low ? compare_numbers(limit.text, "0") > 0 : holds_longer_text())) {
      add_condition(rule(limit, "the length is " + beyond),
                    compared(documents::unary(Kind::Length, value)));
    }
  }

  bool holds_longer_text() const {
    const LiveColumn* live = table_.live.column(column_.name);
    return !live || live->type != column_.type || table_.dialect.capabilities().is_lenient;
  }

  void add_pattern(const Json& key) const {
    const std::string pattern = befly::pattern_of(key.text);
    Rule made = rule(key, fmt::format("{} does not match {}", is_array_ ? "an item" : "the value",
                                      shown(key.text)));
    if (!is_array_) return table_.add_pattern(std::move(made), pattern, "", usual_);
    const std::shared_ptr<Regex> regex = table_.compile(made, pattern, "");
    if (!regex) return;
    add_test(std::move(made), [regex](Cell& cell) {
      if (!cell.json().is_array()) return Verdict::Kept;
      for (const nlohmann::json& item : cell.json()) {
        const Verdict verdict =
            item.is_structured()
                ? Verdict::Broken
                : verdict_of(*regex, item.is_string() ? item.get<std::string>() : item.dump());
        if (verdict != Verdict::Kept) return verdict;
      }
      return Verdict::Kept;
    });
  }

  void add_structure() const {
    const Json& key = *field_.find(input_.empty() ? "type" : "input");
    const bool are_whole = input_.ends_with("_integer");
    const bool are_numbers =
        are_whole || input_.ends_with("_number") || contains(type_name_, "_number_");
    const char* items = are_whole ? " of whole numbers" : are_numbers ? " of numbers" : "";
    add_test(rule(key, fmt::format("the value is no JSON {}{}",
                                   is_array_ ? "array" : "object or array", items)),
             [is_array = is_array_, are_whole, are_numbers](Cell& cell) {
               const nlohmann::json& value = cell.json();
               return kept_if((is_array ? value.is_array() : value.is_structured()) &&
                              (!are_numbers || has_only_numbers(value, are_whole)));
             });
  }

  void add_input(const Json& input) const {
    if (!contains(befly::input_kinds(), input_)) {
      return input_.find_first_of("@^$/([\\") == std::string::npos && contains(input_, "|")
                 ? add_choices(input)
                 : add_pattern(input);
    }
    if (!column_.type.is_string() || input_ == "string") return;
    add_test(rule(input, fmt::format("the value is no {}",
                                     input_ == "char" ? "single character" : input_)),
             [kind = input_](Cell& cell) {
               if (kind == "char") return kept_if(count_characters(cell.text()) == 1);
               const std::optional<std::string> number = canonical_number(trim(cell.text()));
               return kept_if(number && (kind == "number" || fraction_digits(*number) == 0));
             });
  }

  // The validator puts `input` in lower case, so that is what a request can store.
  void add_choices(const Json& input) const {
    Expression condition = documents::unary(Kind::In, documents::compared(column_));
    for (const std::string& choice : split(input_ + "|" + to_lower(input_), '|')) {
      const auto text =
          column_.type.is_number() ? canonical_number(trim(choice)) : std::string(trim(choice));
      if (text && !text->empty()) condition.operands.push_back(constant(*text));
    }
    if (condition.operands.size() == 1 || !(column_.type.is_number() || column_.type.is_string())) {
      return;
    }
    add_condition(rule(input, fmt::format("the value is none of {}", shown(input_))), condition);
  }

  TableRules& table_;
  const DeclaredColumn& column_;
  const Json& field_;
  std::string input_;
  std::string type_name_;
  bool is_array_;
  std::optional<std::string> usual_;
};

}  // namespace

void add_befly_rules(TableRules& table, Sources& sources) {
  for (const DeclaredColumn& column : table.declared.columns) {
    BeflyField(table, column, sources.declaration_of(column)).add_rules();
  }
}

}  // namespace ts::audit
