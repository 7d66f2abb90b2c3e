// The syntax of one JQL query. Its names are not looked up here.
#pragma once

#include <optional>

#include "checker/findings.hpp"

namespace ts::jql {

struct Word {
  std::string text{};
  Origin origin{};
};

// `a.b{c, d} as e`
struct Selection {
  std::vector<Word> path{};
  std::vector<Selection> inner{};
  std::optional<Word> alias{};
};

struct Ordering {
  Word field{};
  bool is_descending = false;
};

struct Query {
  std::vector<Word> collections{};   // the main one first
  std::vector<Word> foreign_keys{};  // each "table.field"; all count if there is none
  std::vector<Word> filters{};
  std::vector<Selection> fields{};
  std::vector<Ordering> order{};
};

// Takes the start of a file that `findings` has. Says why if it gives nothing.
std::optional<Query> parse(Origin file, Findings& findings);

}  // namespace ts::jql
