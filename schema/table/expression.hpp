// The condition of a CHECK constraint, as a tree. Dialects turn it into SQL, so no text from a
// table file is pasted into a statement unless the file calls it SQL. NULL behaves as it does in
// SQL.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "schema/text.hpp"

namespace ts {

struct Expression {
  enum class Kind : std::uint8_t {
    Column,       // `text` is its name
    Number,       // `text` is a canonical number
    Text,         // `text` is the value
    Boolean,      // `text` is "1" or "0"
    Length,       // of the one operand, in characters
    ArrayLength,  // of the one operand, a JSON column; NULL where it holds no array
    Exact,        // the one operand, a string, to be compared by its bytes and not its collation
    Binary,       // two operands; `text` is one of = <> < <= > >= + - *
    And,          // two or more operands
    Or,           // two or more operands
    Not,
    IsNull,
    In,       // the first operand equals one of the others
    Like,     // the one operand matches `text`, case and all; `*` is any run, `?` one character
    Matches,  // the one operand contains a match of the portable regular expression `text`
    Sql,      // `text` is a whole condition that has no sql_problem; the operands are its columns
  };

  Kind kind = Kind::Boolean;
  std::string text{};
  std::vector<Expression> operands{};
};

// A portable regular expression means the same to ICU, PCRE and PostgreSQL. It has literals,
// backslash before punctuation, [explicit classes], (?:groups), |, quantifiers, ^ for the start of
// the value and \z for its end.

// The columns that it reads, each once.
Strings columns_of(const Expression& expression);

bool uses(const Expression& expression, Expression::Kind kind);

// All its names and values, run together.
std::string text_of(const Expression& expression);

// Text that is equal for equal expressions. Names of constraints in users' databases are derived
// from it, so it must never change for an expression that a release can produce.
std::string fingerprint(const Expression& expression);

}  // namespace ts
