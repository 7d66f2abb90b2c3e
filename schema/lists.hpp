// Small helpers for vectors and variants.
#pragma once

#include <algorithm>
#include <functional>
#include <string_view>
#include <utility>
#include <variant>

#include "schema/text.hpp"

namespace ts {

// The first item that passes `test`, or null.
template <typename List, typename Test>
auto find_first(List& list, Test test) -> decltype(&*list.begin()) {
  const auto found = std::find_if(list.begin(), list.end(), test);
  return found == list.end() ? nullptr : &*found;
}

template <typename List, typename Test>
bool has_any(const List& list, Test test) {
  return find_first(list, test) != nullptr;
}

template <typename List>
auto* find_named(List& list, std::string_view name) {
  return find_first(list, [&](const auto& item) { return item.name == name; });
}

template <typename List>
void erase_named(List& list, std::string_view name) {
  std::erase_if(list, [&](const auto& item) { return item.name == name; });
}

template <typename List>
void append(List& list, List more) {
  for (auto& item : more) list.push_back(std::move(item));
}

// What `text` gives for each item.
template <typename List, typename Text>
Strings texts_of(const List& list, Text text) {
  Strings texts;
  for (const auto& item : list) texts.emplace_back(std::invoke(text, item));
  return texts;
}

template <typename List, typename Text>
std::string join(const List& list, std::string_view separator, Text text) {
  return join(texts_of(list, text), separator);
}

template <typename List>
Strings names_of(const List& list) {
  return texts_of(list, &List::value_type::name);
}

template <typename... Kinds, typename Variant>
bool is_a(const Variant& value) {
  return (std::holds_alternative<Kinds>(value) || ...);
}

// Makes one visitor of several lambdas.
template <typename... Cases>
struct Overloaded : Cases... {
  using Cases::operator()...;
};
template <typename... Cases>
Overloaded(Cases...) -> Overloaded<Cases...>;

}  // namespace ts
