// The files' JSON, parsed once more. Declared tables keep only what a database needs, so that a
// boot does not pay for the labels, enums and nested fields that types, permissions and
// audits are made of.
#pragma once

#include <cstdint>
#include <map>

#include "checker/json.hpp"

namespace ts {

enum class FileFormat : std::uint8_t { Befly, Unicloud, Mongoose };

class Sources {
 public:
  // Of a project that has no errors.
  explicit Sources(const Findings& findings) : findings_(findings) {}

  const Json& file_at(Origin origin);

  FileFormat format_of(const DeclaredTable& table) const;

  // A null value for a column that no file declares, such as `id`.
  const Json& declaration_of(const DeclaredColumn& column);

 private:
  const Findings& findings_;
  std::map<std::uint32_t, Json> files_;
};

}  // namespace ts
