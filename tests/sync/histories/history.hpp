// A service's life: edits of its files, releases and writes, in a random order.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace ts::test::histories {

// Any part of a history is a history too, which is how one shrinks.
struct Event {
  enum class Kind : std::uint8_t { AddTable, AddField, Edit, Release, Write };

  Kind kind;
  unsigned seed;
  int number;  // for what it names
};

using Events = std::vector<Event>;

struct Replay {
  std::string broken_promise{};  // empty if all hold
  std::size_t played = 0;        // of the events, up to the failure
  std::string story{};           // the files, the routes, the writes, and the failure
};

// On a new database.
Replay replay(const Events& events, const std::string& engine);

// Replays a random history, and gives the story of the shortest part that fails. Empty if it
// passes.
std::string shortest_failure(const std::string& engine, unsigned seed);

}  // namespace ts::test::histories
