// A live column as the JSON of a Befly field.
#pragma once

#include <string>

#include "checker/befly/profile.hpp"
#include "dialects/dialect.hpp"

namespace ts {

// How the files are to be written.
struct Conventions {
  Naming naming;
  std::optional<befly::Profile> befly;  // the installed one, which has to accept them
};

struct PulledField {
  std::string key{};
  std::string json{};  // on one line
  bool is_text = false;
  bool declares_index = false;
};

// Nothing if no field gives the column.
std::optional<PulledField> field_of(const LiveColumn& column, const LiveTable& table,
                                    const Dialect& dialect, const Conventions& conventions);

// The key that gives this name, in lowerCamelCase if it can be; empty if none does.
std::string key_for(const std::string& name, Naming naming);

// Whether a table file or its extras could declare an index of this sort.
bool is_ordinary(const Index& index);

}  // namespace ts
