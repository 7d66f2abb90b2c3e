// One field of a collection: its column, and the rules that become its checks.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "checker/documents/collection.hpp"
#include "checker/json.hpp"

namespace ts::documents {

struct NamedType {
  std::string_view name;
  TypeKind kind;
  std::int64_t size = 0;
  int scale = 0;
};

// One end of a range; none if `value` is null.
struct Limit {
  const Json* value = nullptr;
  bool exclusive = false;
};

enum class EmptyString : std::uint8_t { MustMatch, Passes };

// Each method takes a rule as the file has it, and notes it if the column cannot enforce it.
class Field {
 public:
  Field(Collection& collection, const Json& declaration, ColumnType type);

  void set_default(const Json& value);
  void default_to_now(const Json& rule);
  void limit_value(Limit low, Limit high);
  void limit_length(const Json* low, const Json* high);
  void allow_only(const Json& rule, const std::vector<const Json*>& values);
  void match(const Json& rule, const std::string& pattern, const std::string& flags,
             EmptyString empty);
  void refer_to(const Json& rule, std::string table, std::string target_column);

  // The check's label is the column's name and `suffix`.
  void check(std::string_view suffix, Expression condition, const Json& rule);
  void note(const Json& rule, std::string message) const;
  void note_wrong_type(const Json& rule) const;

  // Adds the column to the collection.
  void finish() { collection_.add_column(std::move(column)); }

  DeclaredColumn column;
  bool is_array = false;

 private:
  std::optional<std::string> read_limit(const Json* limit) const;
  std::optional<std::int64_t> read_length(const Json* length) const;
  void report_crossed(const Json& low, const Json& high) const;

  Collection& collection_;
  Findings& findings_;
};

}  // namespace ts::documents
