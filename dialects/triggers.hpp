// The statements in the bodies of triggers, as far as the engines agree on them. All are written as
// `references_of` needs them.
#pragma once

#include <array>

#include "dialects/common.hpp"
#include "schema/archives.hpp"

namespace ts {

// What JavaScript's trim() takes away.
constexpr std::u32string_view kWhitespace =
    U"\t\n\v\f\r \u00A0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200A"
    U"\u2028\u2029\u202F\u205F\u3000\uFEFF";

// What an engine writes in its own way. Each statement ends in a semicolon.
struct TriggerStyle {
  Quote quote;
  std::string (*differs)(const std::string& a, const std::string& b, const ColumnType& type);

  // These are for the engines whose triggers can change a row before it is stored.
  std::string_view assignment{};  // {0} gets the value {1}
  std::string (*trimmed)(const std::string& value, const Trim& trim) = nullptr;
  std::string (*now)(const ColumnType& type) = nullptr;  // in milliseconds, for a number
  std::string (*condition)(const Expression& condition, const ColumnSql& column) = nullptr;
  std::string (*refusal)(std::string_view message) = nullptr;
  std::string (*pairing)(const LiveColumn& old, const std::string& new_name, Write write) = nullptr;

  // For an engine on which a NOT NULL column can be NULL in a trigger and a blank afterwards, and
  // must not be set to NULL.
  std::string (*is_null)(const std::string& value) = nullptr;
  std::string_view null_refusal{};  // for an UPDATE
};

constexpr std::array<Write, 3> kWrites = {Write::Insert, Write::Update, Write::Delete};
std::string_view sql_of(Write write);

class TriggerWriter {
 public:
  TriggerWriter(const Subject& subject, const TriggerStyle& style)
      : subject_(subject), triggers_(subject.table.behaviour->triggers), style_(style) {}

  std::string fresh(const std::string& column) const { return "NEW." + style_.quote(column); }
  std::string old(const std::string& column) const { return "OLD." + style_.quote(column); }
  const ColumnType& type_of(const std::string& column) const;

  // True if an UPDATE changes any of them.
  std::string changes(const Strings& columns) const;

  // How many characters a derived column takes.
  std::int64_t length_of(const Derivation& derivation) const;

  // Trims, derives, guards and touches. Empty if there is nothing to do.
  Strings before(Write write) const;

  // The statements of a BEFORE trigger, between those that make the two names of each pair equal.
  Strings under_both_names(Write write, Strings statements) const;

  Strings counting(Write write) const;
  Strings counted_by() const;

  // Locks the rows that `counting` will change, in the order of their keys. `lead` is what stands
  // before FROM, and `clause` is FOR UPDATE or its like.
  Strings parent_locks(Write write, std::string_view lead, std::string_view clause) const;

  // "FROM ... WHERE ...", for the children of a total whose `by` passes `test`, such as "= 1".
  std::string children(const Counter& total, const std::string& test) const;

  // The column of a total, under both names if it has two.
  Strings names_of(const Counter& total) const;
  Strings setting(const Counter& total, const std::string& value) const;

  Strings archived() const { return archived_columns(subject_.table, subject_.live); }
  std::string archiving() const;

  // An object whose body is the statements, between BEGIN and END.
  ManagedObject trigger(std::string_view group, std::string_view timing, Write write,
                        const Strings& statements) const;

 private:
  std::string assignment(const std::string& column, const std::string& value) const;
  bool may_be_blanked(const LiveColumn* column) const;
  std::string trimming(const Trim& trim) const;
  std::string deriving(const Derivation& derivation) const;
  std::string mirroring(const NamePair& pair) const;

  const Subject& subject_;
  const Triggers& triggers_;
  TriggerStyle style_;
};

// IF ... THEN ... END IF;
std::string conditional_sql(const std::string& condition, const Strings& statements);

// How many rows a row of the counter's table should count. Only the child has an alias.
std::string count_sql(const Counter& counter, const std::string& child_sql, const ColumnSql& quote,
                      const std::string& alias = "~child");

}  // namespace ts
