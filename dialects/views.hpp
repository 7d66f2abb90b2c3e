// The query of a view, as far as the engines agree on it. It is written as `references_of` needs
// it.
#pragma once

#include "dialects/common.hpp"

namespace ts {

// What an engine writes in its own way.
struct ViewStyle {
  Quote quote;
  std::string (*condition)(const Expression& condition, const ColumnSql& column);
  std::string (*json_value)(const std::string& value, const ColumnType& type);
  std::string (*object)(const std::vector<std::pair<std::string, std::string>>& members);

  // A subquery for the JSON array of `item`. `source` is FROM and WHERE, and `key` its order.
  std::string (*array)(const std::string& item, const std::string& source, const std::string& key);

  std::string_view ascending{};  // NULL comes first, as in MongoDB
  std::string_view descending = " DESC";
};

// Gives the SQL that reads a column of a table, which the query calls `alias`.
using FieldReader = std::function<std::string(const DeclaredTable& table, const std::string& alias,
                                              const std::string& column)>;

// Each joined field is a subquery, so a query that picks one row reads only that row's partners.
// Without a reader, every column is read as it is.
ManagedObject view_of(const JoinView& view, const Subject& subject, const ViewStyle& style,
                      const FieldReader& reader = {});

// Why the database cannot have the new view: something else has its name.
std::optional<Obstacle> name_obstacle(const ManagedObject& view, const Catalog& catalog,
                                      bool ignores_case);

// The views that a database has: each one's name, and its text or else nothing.
using ViewTexts = std::vector<std::pair<std::string, std::string>>;

// The managed views among them, for an engine on which a view's companion is a copy of it.
ManagedObjects views_among(const ViewTexts& texts);

}  // namespace ts
