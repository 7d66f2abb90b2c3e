// An account's rights in one database. information_schema leaves out those that come from roles,
// so they are read from SHOW GRANTS.
#pragma once

#include <map>
#include <set>
#include <string>
#include <string_view>

#include "schema/text.hpp"

namespace ts::mysql {

class Grants {
 public:
  // `has_wildcards` is false under partial_revokes, which makes `%` and `_` plain characters.
  Grants(const Strings& lines, const std::string& database, bool has_wildcards);

  // Rights are in capitals: "SHOW VIEW".
  bool on_server(std::string_view right) const;
  bool on_database(std::string_view right) const;
  bool on_table(std::string_view right, const std::string& table) const;

  // The name or pattern of the grant that counts for the database, or else its name.
  const std::string& database_as_granted() const { return spelling_; }

  // The tables that have a grant of their own.
  Strings tables() const;

 private:
  using Rights = std::set<std::string, std::less<>>;

  std::string spelling_;
  Rights server_;
  Rights database_;
  Rights revoked_;
  std::map<std::string, Rights> tables_;
};

}  // namespace ts::mysql
