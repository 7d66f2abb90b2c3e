#include "checker/sources.hpp"

#include <stdexcept>

#include "checker/unicloud/schema_file.hpp"

namespace ts {

const Json& Sources::file_at(Origin origin) {
  const auto [file, is_new] = files_.try_emplace(origin.file);
  if (is_new) {
    Findings reported = findings_.branch();
    auto json = parse_text({.file = origin.file}, reported);
    if (!json) throw std::logic_error(findings_.file_of(origin) + " is no JSON");
    file->second = std::move(*json);
  }
  return file->second;
}

FileFormat Sources::format_of(const DeclaredTable& table) const {
  const std::string& file = findings_.file_of(table.origin);
  if (file.ends_with(".schema.json")) return FileFormat::Unicloud;
  return file.ends_with(".mongoose.json") ? FileFormat::Mongoose : FileFormat::Befly;
}

const Json& Sources::declaration_of(const DeclaredColumn& column) {
  static const Json none;
  if (column.is_system() || (column.spec && !column.spec->field_type)) return none;
  const Json& file = file_at(column.origin);
  for (const Json* fields :
       {&file, &member_of(unicloud::schema_in(file), "properties"), &member_of(file, "fields")}) {
    const Json* field = find_first(fields->items, [&](const Json& member) {
      return member.key_origin.offset == column.origin.offset;
    });
    if (field) return *field;
  }
  return none;
}

}  // namespace ts
