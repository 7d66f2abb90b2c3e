// A URL's parameters, each of which some reader has to take, or else the URL is refused.
#pragma once

#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "app/settings/url/parts.hpp"
#include "schema/text.hpp"

namespace ts::url {

// Spellings of one setting. Messages use the first.
using Names = std::initializer_list<std::string_view>;

// In lower case, and without `-` and `_`: `sslMode`, `ssl-mode` and `ssl_mode` are one name.
std::string plain_name(std::string_view name);

// Nothing for a word that is neither true nor false.
std::optional<bool> read_switch(std::string_view word);

// Sets `value` from a parameter, unless another part of the URL has said something else.
void merge(std::string_view name, const std::optional<std::string>& parameter, std::string& value);

class Query {
 public:
  explicit Query(std::vector<Parameter> parameters);

  // For the few settings whose meaning depends on their spelling.
  bool has_exactly(std::string_view name) const;

  // An empty value is refused, since a variable that was not set may have left it.
  std::optional<std::string> take(Names names);
  std::optional<bool> take_switch(Names names);

  // Each value of a parameter that may be repeated.
  Strings take_all(Names names);

  // A user or a password, which may be empty.
  std::string take_login(Names names);

  // Refuses the first of `names` that the URL has. `reason` follows the name.
  void refuse(Names names, std::string_view reason);

  // Records that a parameter which was taken changes nothing for us.
  void leave_unused(std::string_view name) { unused_.emplace_back(name); }

  // Accepts `service_only`, and refuses what remains. Gives the unused names, in our own spelling.
  Strings finish(const Strings& service_only);

 private:
  struct Entry : Parameter {
    std::string plain{};
    bool is_taken = false;
  };

  Strings take_values(Names names);
  [[noreturn]] void refuse_unknown(std::size_t position) const;

  std::vector<Entry> entries_;
  Strings known_;
  Strings unused_;
};

}  // namespace ts::url
