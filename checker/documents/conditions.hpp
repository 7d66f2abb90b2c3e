// Short ways to build the conditions of checks.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "schema/table/table.hpp"

namespace ts::documents {

inline Expression value_of(const DeclaredColumn& column) {
  return {Expression::Kind::Column, column.name};
}

inline Expression unary(Expression::Kind kind, Expression operand, std::string text = "") {
  Expression result{kind, std::move(text)};
  result.operands.push_back(std::move(operand));
  return result;
}

inline Expression binary(Expression left, std::string operation, Expression right) {
  Expression result = unary(Expression::Kind::Binary, std::move(left), std::move(operation));
  result.operands.push_back(std::move(right));
  return result;
}

inline Expression all_of(std::vector<Expression> conditions) {
  return {Expression::Kind::And, "", std::move(conditions)};
}

inline Expression any_of(std::vector<Expression> conditions) {
  return {Expression::Kind::Or, "", std::move(conditions)};
}

// The column as one side of a comparison. JavaScript tells "a" from "A", and MySQL would not.
inline Expression compared(const DeclaredColumn& column) {
  if (!column.type.is_string()) return value_of(column);
  return unary(Expression::Kind::Exact, value_of(column));
}

}  // namespace ts::documents
