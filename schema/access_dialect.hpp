// How an engine keeps roles from its tables.
#pragma once

#include "schema/managed.hpp"
#include "schema/table.hpp"

namespace ts {

class AccessDialect {
 public:
  AccessDialect() = default;
  AccessDialect(const AccessDialect&) = delete;
  AccessDialect& operator=(const AccessDialect&) = delete;
  virtual ~AccessDialect() = default;

  // Keeps the rows of a new table from all but its owner.
  virtual Strings seclusion_sql(const std::string& table, const Schema& declared) const = 0;

  // Takes away the privileges that get around the permissions: on these tables and views, and on
  // all that serves them.
  virtual std::string revocation_sql(const Strings& names, const Schema& declared) const = 0;

  // Of the one policy that lets roles at its table. Nothing for any other object.
  virtual std::optional<Strings> service_roles(const ManagedObject& object) const = 0;

  // That policy, or one of a view's functions, so that it gives clients nothing.
  virtual ManagedObject closed(ManagedObject object, const Schema& declared) const = 0;
};

}  // namespace ts
