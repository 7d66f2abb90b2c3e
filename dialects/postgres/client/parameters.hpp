// libpq's parameters for an address. As for psql, what the address leaves open comes from the
// service that it or PGSERVICE names, and then from the other PG* variables.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "dialects/address.hpp"

namespace ts::postgres {

using Keywords = std::map<std::string, std::string>;

// All that this release of libpq has, with what its variables and defaults say.
Keywords libpq_defaults();

// Those that a string such as "host=h dbname=d" sets. Nothing if libpq cannot read it: its reason
// can quote the password.
std::optional<Keywords> parse_keywords(const std::string& text);

class Parameters {
 public:
  explicit Parameters(const Address& address);

  // The value that libpq will use for a keyword such as "host". Empty if there is none.
  std::string operator[](const std::string& keyword) const;

  // Whether this release of libpq has the keyword.
  bool knows(const std::string& keyword) const { return inherited_.contains(keyword); }

  // Whether the address names a service that libpq cannot find or read.
  bool lacks_service() const { return inherited_.empty(); }

  bool insists_on_tls() const;

  // An empty value changes nothing.
  void set(const std::string& keyword, const std::string& value);

  // Here an empty value counts, and hides an inherited one.
  void replace(const std::string& keyword, const std::string& value) { own_[keyword] = value; }

  // The connection string. It has only our own values, since libpq finds the others itself.
  std::string text() const;

 private:
  void fall_back(const std::string& keyword, const std::string& value);

  Keywords inherited_;
  Keywords own_;
};

}  // namespace ts::postgres
