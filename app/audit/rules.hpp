// The rules that an audit holds one table's rows against.
#pragma once

#include <functional>
#include <nlohmann/json.hpp>

#include "checker/project.hpp"
#include "checker/regex.hpp"
#include "checker/sources.hpp"
#include "dialects/dialect.hpp"

namespace ts::audit {

enum class Verdict : std::uint8_t { Kept, Broken, TooSlow };

inline Verdict kept_if(bool holds) { return holds ? Verdict::Kept : Verdict::Broken; }
Verdict verdict_of(Regex& pattern, std::string_view text);

// A stored value that is not NULL.
class Cell {
 public:
  explicit Cell(std::string_view text) : text_(text) {}

  std::string_view text() const { return text_; }

  // It is parsed once, and is discarded if it is no JSON.
  const nlohmann::json& json();

 private:
  std::string_view text_;
  std::optional<nlohmann::json> json_;
};

using Test = std::function<Verdict(Cell&)>;

// The server judges a rule that has no test.
struct Rule {
  Origin origin{};
  std::string column{};
  std::string name{};
  std::string message{};  // completes "3 rows: "
  std::string offence{};  // SQL that is true for a row which breaks it; empty if there is none
  Test test{};            // of `column`
};

struct TableRules {
  // Whether the database has the column, in a type of the kind that the files give it. Warns if
  // not.
  bool is_ready(const std::string& column);

  std::string column_sql(const std::string& column) const;

  // Each takes a rule that has its first four members.
  void add_condition(Rule rule, const Expression& condition);
  void add_test(Rule rule, Test test);

  // For a check that the database lacks. `name` is the rule's key in the file.
  void add_check(const Check& check, const std::string& name);

  // For a whole value, which passes if it equals `exempt`.
  void add_pattern(Rule rule, const std::string& pattern, const std::string& flags,
                   const std::optional<std::string>& exempt);

  // Warns if it gives null.
  std::shared_ptr<Regex> compile(const Rule& rule, const std::string& pattern,
                                 const std::string& flags);

  const DeclaredTable& declared;
  const LiveTable& live;
  const Dialect& dialect;
  std::vector<Rule> rules{};
  Strings warnings{};  // about rules that cannot be tested

 private:
  std::string offence_sql(const Expression& condition) const;
};

// Each of these has a file of its own.
void add_befly_rules(TableRules& table, Sources& sources);
void add_document_rules(TableRules& table, const Strings& enforced_checks, Sources& sources);

// Adds the checks that the database lacks, and gives the labels of the others.
Strings add_checks(TableRules& table);

// What a table's spec says, and the database does not enforce.
void add_spec_rules(TableRules& table, const Catalog& catalog);

// Orphans and counters.
void add_relations(TableRules& table, const Project& project, const Catalog& catalog,
                   Sources& sources);

}  // namespace ts::audit
