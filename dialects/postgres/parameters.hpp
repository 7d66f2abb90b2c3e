// libpq's parameters for an address. As for psql, what the address leaves open comes from the
// service that PGSERVICE names, and then from the other PG* variables.
#pragma once

#include <map>
#include <string>

#include "dialects/address.hpp"

namespace ts::postgres {

class Parameters {
 public:
  explicit Parameters(const Address& address);

  // The value that libpq will use for a keyword such as "host". Empty if there is none.
  std::string operator[](const std::string& keyword) const;

  // Whether this release of libpq has the keyword.
  bool knows(const std::string& keyword) const { return inherited_.contains(keyword); }

  bool insists_on_tls() const;

  // An empty value changes nothing.
  void set(const std::string& keyword, const std::string& value);

  // The connection string. It has only our own values, since libpq finds the others itself.
  std::string text() const;

 private:
  void fall_back(const std::string& keyword, const std::string& value);

  std::map<std::string, std::string> inherited_;
  std::map<std::string, std::string> own_;
};

}  // namespace ts::postgres
