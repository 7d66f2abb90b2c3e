#include "schema/table/objects.hpp"

#include <fmt/core.h>

#include <stdexcept>

namespace ts {
namespace {

template <std::size_t Position>
ObjectDefinition kind_from(std::string_view noun) {
  if constexpr (Position < std::variant_size_v<ObjectDefinition>) {
    using Kind = std::variant_alternative_t<Position, ObjectDefinition>;
    return noun == Kind::kNoun ? Kind() : kind_from<Position + 1>(noun);
  } else {
    throw std::logic_error(fmt::format("no kind of object is called {}", noun));
  }
}

}  // namespace

std::string_view TableObject::noun() const {
  return std::visit([](const auto& kind) { return kind.kNoun; }, definition);
}

std::string_view TableObject::name_prefix() const {
  return std::visit([](const auto& kind) { return kind.kNamePrefix; }, definition);
}

std::string TableObject::fingerprint() const {
  return std::visit([](const auto& kind) { return kind.fingerprint(); }, definition);
}

bool TableObject::is_in_create_table() const {
  return std::visit([](const auto& kind) { return kind.kInCreateTable; }, definition);
}

Strings TableObject::columns() const {
  return std::visit([](const auto& kind) { return kind.columns(); }, definition);
}

std::string TableObject::text() const {
  return std::visit([](const auto& kind) { return kind.text(); }, definition);
}

std::string TableObject::sql() const {
  return std::visit([](const auto& kind) { return kind.sql(); }, definition);
}

ObjectDefinition kind_named(std::string_view noun) { return kind_from<0>(noun); }

std::string describe(const TableObject& object) {
  return fmt::format("{} {}", object.noun(), object.name);
}

}  // namespace ts
