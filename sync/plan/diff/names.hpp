// The names of the indexes and constraints that tablesync makes.
#pragma once

#include <set>
#include <string>

#include "dialects/dialect.hpp"

namespace ts {

// Starts the name of an index of ours that has a clause.
constexpr std::string_view kClausePrefix = "sx_";

// The names that we give to an index of `table`, best first.
Strings index_names(const Index& index, const std::string& table, const Capabilities& capabilities);

// Whether the file gives one of its indexes the name that this live one has.
bool is_named_in(const DeclaredTable& declared, const Index& index);

std::string key_name(const ForeignKey& key, const std::string& table);
std::string constraint_name(const Check& check, const std::string& table);

// Hands out names that nothing in a database has.
class NameSpace {
 public:
  NameSpace(const Schema& declared, const Catalog& live, Capabilities capabilities);

  // Whether the database has something of this name beside its tables.
  bool is_used(const std::string& name) const;

  std::string claim(const Index& index, const LiveTable& table);

  // A primary key that a file names gets no other name.
  std::optional<Obstacle> key_obstacle(const Index& key) const;
  void release(const std::string& index_name);

 private:
  std::string fold(const std::string& name) const;

  Capabilities capabilities_;
  std::set<std::string> used_;
  std::set<std::string> claimed_;
};

}  // namespace ts
