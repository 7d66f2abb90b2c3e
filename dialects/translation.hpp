// Turns a table's specs into one engine's terms. What the engine lacks becomes a Loss.
#pragma once

#include <string>
#include <string_view>

#include "dialects/common.hpp"

namespace ts {

class Translation {
 public:
  Translation(DeclaredTable& table, std::string_view engine) : table_(table), engine_(engine) {}
  Translation(const Translation&) = delete;
  Translation& operator=(const Translation&) = delete;
  virtual ~Translation() = default;

  // Leaves all that has no spec as it is.
  void run();

 protected:
  // These take the engine's own spelling.
  virtual ColumnType read_type(const std::string& spelling) const = 0;
  virtual Default read_default(const std::string& sql, const ColumnType& type) const = 0;

  // Each takes a column that still has the file's type. An enum that becomes a string gets a check.
  virtual ColumnType type_for(const DeclaredColumn& column) const = 0;
  virtual Default default_for(const DeclaredColumn& column, const ColumnType& type) = 0;

  // These come after all types are native. `shape` gives the index a clause if it needs one, and
  // says whether the engine can have it.
  virtual void shape(DeclaredColumn& column) = 0;
  virtual bool shape(Index& index, const std::string& condition) = 0;
  virtual void shape(ForeignKey& /*key*/) {}
  virtual void finish() {}

  // Empty if there is none for this engine.
  std::string text_in(const ByEngine& texts) const { return text_for(texts, engine_); }
  std::string collation_in(const ByEngine& names) const;

  void lose(Origin origin, std::string_view what, std::string_view why);
  bool is_in_key(const std::string& column) const;  // the primary one

  // ("a", left("b", 10) DESC). `cut` gives the key for a column that has a prefix.
  using Cut = std::function<std::string(const std::string& column, std::int64_t length)>;
  static std::string keys_with_prefixes(const Index& index, Quote quote, const Cut& cut);

  // Makes it a special index, unless `keys` and `condition` say no more than its columns do.
  static void give_clause(Index& index, std::string keys, const std::string& condition);

  DeclaredTable& table_;
  std::string_view engine_;

 private:
  std::string sql_in(const ByEngine& texts) const { return sql_for(texts, engine_); }
  Strings columns_in(const std::string& sql) const;
  bool translate(DeclaredColumn& column);
  bool translate(Index& index);
  void add_check(const CheckSpec& check);
  void add_enum_check(const DeclaredColumn& column);
  bool lacks_column(const Strings& columns) const;

  Strings all_columns_;
};

// A probe of one column has no spec of its own.
bool has_specs(const DeclaredTable& table);

// Whether the default of a date or a time has a zero for its month or its day, as MySQL allows.
bool is_zero_date(const DeclaredColumn& column);

}  // namespace ts
