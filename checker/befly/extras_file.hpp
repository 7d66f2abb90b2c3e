// What the readers of the parts of one extras file share.
#pragma once

#include "checker/json.hpp"
#include "checker/naming.hpp"

namespace ts::befly {

class ExtrasFile {
 public:
  ExtrasFile(DeclaredTable& table, Naming naming, Findings& findings)
      : table(table), naming(naming), findings(findings) {}

  // Each reports a member of another type, and then gives what it gives for none.
  const Json* get(const Json& object, std::string_view name, Json::Type type) const {
    return find_typed(object, name, type, findings);
  }
  const std::vector<Json>& items(const Json& object, std::string_view name, Json::Type type) const;
  bool flag(const Json& object, std::string_view name) const {
    return find_true(object, name, findings) != nullptr;
  }

  // The position of the member's word among `words`. Nothing if it has none of them.
  std::optional<std::size_t> choice(const Json& object, std::string_view name,
                                    const Strings& words) const;

  // A name for the database. Empty if there is none, or it is no good.
  std::string name_in(const Json& object, std::string_view key) const;

  // A string for every engine, or an object with one for each of some.
  ByEngine sql_in(const Json& object, std::string_view key) const;

  // One such statement, or a list of them.
  Repair repair_in(const Json& object) const;

  // The same with no string for every engine, and for a word in the place of SQL.
  ByEngine native_types_in(const Json& object) const;
  ByEngine collations_in(const Json& object) const;

  // One of the `columns` by its own name, or a field by its key.
  DeclaredColumn* find_column(const std::string& name, Origin origin) const;

  // Reports the columns that the table's SQL names, and that the table lacks.
  void check_names_in_sql() const;

  // Each is the table's, which it gets with the first call.
  TableSpec& spec();
  LifeCycle& life();
  void use_sql_terms() { spec(); }

  DeclaredTable& table;
  Naming naming;
  Findings& findings;
  bool is_collection = false;  // whose fields are their columns' own names

 private:
  using Problem = std::string (*)(std::string_view text, std::string_view engine);
  ByEngine by_engine(const Json* value, bool takes_string, Problem problem) const;

  std::shared_ptr<TableSpec> spec_;
  std::shared_ptr<LifeCycle> life_;
};

}  // namespace ts::befly
