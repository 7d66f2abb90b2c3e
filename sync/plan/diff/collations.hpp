// The collations of new tables and columns, which have to go with those that the database has.
#pragma once

#include <string>
#include <vector>

#include "dialects/dialect.hpp"
#include "sync/plan/diff/matching.hpp"

namespace ts {

// That of a new table. Empty where the server chooses.
std::string shared_collation(const Catalog& catalog);

// A new id compares exactly, and one that exists stays as it is. A column that refers to an id
// takes its collation, since a foreign key needs that, and so does a join by an index.
class IdCollations {
 public:
  IdCollations(const Schema& declared, const Catalog& catalog, const TablesByName& live,
               const Dialect& dialect)
      : declared_(declared), catalog_(catalog), live_(live), dialect_(dialect) {}

  void give_to(DeclaredTable& native) const;

 private:
  struct Place {
    const DeclaredTable* table = nullptr;
    const DeclaredColumn* column = nullptr;
  };

  Place find(const std::string& table, const std::string& column) const;
  Place target_of(const Place& place) const;  // none unless one of the two holds ids
  std::optional<std::string> stored_collation(const Place& place) const;
  std::string collation_for(Place place) const;

  const Schema& declared_;
  const Catalog& catalog_;
  const TablesByName& live_;
  const Dialect& dialect_;
};

// What gives existing columns the collation that a new key to an id needs.
std::vector<Change> recollations_for(const std::vector<AddForeignKey>& keys, const LiveTable& live,
                                     const DeclaredTable& native);

}  // namespace ts
