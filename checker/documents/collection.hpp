// A collection of a document database, on its way to becoming a table. uniCloud and Mongoose
// describe much the same things, so their readers differ only in where they find them.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "checker/json.hpp"
#include "checker/references.hpp"

namespace ts::documents {

constexpr std::string_view kIdField = "_id";

// The type that a table is laid out with for an id; see lengthen_ids.
ColumnType id_type();

// The type of a string of any length, until an index needs it bounded.
ColumnType text_type();

// Whether every engine can index a column of this type, once a string is bounded.
bool can_index(const ColumnType& type);

struct IndexKey {
  std::string path;
  std::string direction;  // "1", "-1", or a kind of index such as "2dsphere"
};

// What the default or the key of a field says of its type, where the field names none.
struct Inference {
  std::string column{};
  ColumnType type{};
  Default default_value{};
  std::string target_table{};  // of its key, whose type wins
  std::string target_column{};
};

class Collection {
 public:
  // Starts with the primary key, whose column `add_column` may yet replace.
  Collection(std::string_view name, Origin origin, Findings& findings);

  void add_column(DeclaredColumn column);

  // A column that refers to an `_id` compares as that does, with a foreign key or without.
  void note_reference(const std::string& name, const std::string& target_table,
                      std::string_view target_column);

  void add_check(const std::string& label, Expression condition, Origin origin);

  // Notes an index that a table cannot have, and merges one that it has already.
  void add_index(const std::vector<IndexKey>& keys, bool unique, Origin origin);

  // Takes the list from its extras.
  void make_nullable(const Json& fields);

  // Says that the database will not enforce a rule. `path` is empty for the whole table.
  void note(std::string path, std::string rule, std::string message, Origin origin) const;

  Findings& findings() const { return *findings_; }

  DeclaredTable table;
  std::vector<Link> references;  // each may become a foreign key once all tables are read
  std::vector<Inference> inferences;

 private:
  std::string why_not_indexed(const IndexKey& key) const;

  Findings* findings_;
};

using Collections = std::vector<Collection>;

}  // namespace ts::documents
