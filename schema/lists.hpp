// Small helpers for vectors and variants.
#pragma once

#include <algorithm>
#include <string_view>
#include <utility>
#include <vector>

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

// Makes one visitor of several lambdas.
template <typename... Cases>
struct Overloaded : Cases... {
  using Cases::operator()...;
};
template <typename... Cases>
Overloaded(Cases...) -> Overloaded<Cases...>;

}  // namespace ts
