// A collection of a document database, on its way to becoming a table. uniCloud and Mongoose
// describe much the same things, so their readers differ only in where they find them.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "checker/references.hpp"

namespace ts::documents {

constexpr std::string_view kIdField = "_id";

// The type of an id, with room for an ObjectId, a UUID or a SHA-256 in hex.
ColumnType id_type();

// The type of a string of any length, until an index needs it bounded.
ColumnType text_type();

// Whether every engine can index a column of this type, once a string is bounded.
bool can_index(const ColumnType& type);

struct IndexKey {
  std::string path;
  std::string direction;  // "1", "-1", or a kind of index such as "2dsphere"
};

class Collection {
 public:
  // Starts with the primary key, whose column `add_column` may yet replace.
  Collection(std::string_view name, Origin origin, Findings& findings);

  void add_column(DeclaredColumn column);
  void add_check(const std::string& label, Expression condition, Origin origin);

  // Notes an index that a table cannot have, and merges one that it has already.
  void add_index(const std::vector<IndexKey>& keys, bool unique, Origin origin);

  // Says that the database will not enforce a rule. `path` is empty for the whole table.
  void note(std::string path, std::string rule, std::string message, Origin origin) const;

  Findings& findings() const { return *findings_; }

  DeclaredTable table;
  std::vector<Link> references;  // each may become a foreign key once all tables are read

 private:
  std::string why_not_indexed(const IndexKey& key) const;

  Findings* findings_;
};

using Collections = std::vector<Collection>;

}  // namespace ts::documents
