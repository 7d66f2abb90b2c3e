// Permission rules as SQL. The caller is the JSON in the setting request.jwt.claims.
#pragma once

#include "dialects/dialect.hpp"

namespace ts::postgres {

// Each is evaluated once for a whole statement.
extern const char* const kIsAdmin;
extern const char* const kCallersUid;

class RuleWriter {
 public:
  // The functions that a rule needs are added to `objects`, in the group.
  RuleWriter(const Subject& subject, std::string group, ManagedObjects& objects)
      : subject_(subject), group_(std::move(group)), objects_(objects) {}

  // True if the caller is an admin, or passes the rule for `row`: NEW, OLD, or a table as SQL. It
  // may be NULL otherwise.
  std::string allows(const AccessRule& rule, const DeclaredTable& table,
                     const std::string& row) const;

  // Adds a function that runs with its owner's rights, and gives its name as SQL. With no role,
  // anyone may call it.
  std::string add_function(std::string_view label, std::string signature, std::string body,
                           std::string role) const;

 private:
  const Subject& subject_;
  std::string group_;
  ManagedObjects& objects_;
};

}  // namespace ts::postgres
