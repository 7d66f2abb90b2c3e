#include "app/types/sources.hpp"

#include <stdexcept>

namespace ts::types {

const Json& Sources::file_at(Origin origin) {
  const auto [file, is_new] = files_.try_emplace(origin.file);
  if (is_new) {
    Findings reported;
    // The limit on a file's size is for its bytes, and UTF-16 can grow as it becomes UTF-8.
    auto json = parse_json("", findings_.text_of(origin), reported);
    if (!json) throw std::runtime_error(findings_.file_of(origin) + " is over 4 MiB as UTF-8");
    file->second = std::move(*json);
  }
  return file->second;
}

const Json& member_of(const Json& object, std::string_view key) {
  static const Json none;
  const Json* member = object.find(key);
  return member ? *member : none;
}

std::string text_of(const Json& object, std::string_view key) {
  const Json& member = member_of(object, key);
  return member.is(Json::Type::String) ? member.text : "";
}

}  // namespace ts::types
