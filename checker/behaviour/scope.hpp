// All tables of a project, as the files that give them behaviour name them. Their strings have not
// been sized yet, so a column can still get an index.
#pragma once

#include <map>

#include "checker/naming.hpp"
#include "checker/references.hpp"
#include "checker/sources.hpp"
#include "schema/behaviour.hpp"

namespace ts {

class Scope {
 public:
  Scope(const std::vector<DeclaredTable*>& tables, const std::vector<Link>& links, Naming naming,
        Findings& findings);

  // Both give null if there is none. A name is as the files write it, or as the database does.
  DeclaredTable* table(std::string_view name) const;
  const DeclaredColumn* column(const DeclaredTable& table, std::string_view name) const;

  // The same, and a missing one is an error.
  DeclaredTable* require_table(std::string_view name, Origin origin) const;
  const DeclaredColumn* require_column(const DeclaredTable& table, std::string_view name,
                                       Origin origin) const;
  bool require_key(const DeclaredTable& table, Origin origin, const char* code) const;

  std::string stored_name(std::string_view name) const { return snake_case(name, naming_); }

  // Those from the one table to a column that the other has.
  std::vector<Link> links(const DeclaredTable& from, const DeclaredTable& to) const;

  // Whether the column is a `password`, or has one inside.
  bool is_secret(const DeclaredColumn& column);

  Sources sources;
  Findings& findings;

 private:
  std::map<std::string_view, DeclaredTable*> tables_;
  const std::vector<Link>& links_;
  Naming naming_;
};

bool has_simple_key(const DeclaredTable& table);  // a primary key of one column

// It is made at the first call.
Behaviour& behaviour_of(DeclaredTable& table);

// Gives the column an index, unless one starts with it.
void index_column(DeclaredTable& table, const std::string& column, Origin origin);

// The declarations inside that of a uniCloud field, at any depth, and that one first.
std::vector<const Json*> nested_fields(const Json& field);

}  // namespace ts
