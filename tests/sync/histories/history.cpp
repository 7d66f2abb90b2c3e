#include "tests/sync/histories/history.hpp"

#include "tests/sync/dice.hpp"

namespace ts::test::histories {
namespace {

constexpr int kReleases = 5;

Events random_events(unsigned seed) {
  using enum Event::Kind;
  Dice dice(seed);
  Events events;
  const auto add = [&](Event::Kind kind, int count) {
    for (int i = 0; i < count; ++i) {
      events.push_back({kind, dice.seed(), static_cast<int>(events.size()) + 1});
    }
  };
  add(AddTable, 2);
  add(AddField, 8);
  for (int release = 0; release < kReleases; ++release) {
    add(AddTable, dice.one_in(6) ? 1 : 0);
    add(AddField, dice.below(2));
    add(Edit, 2 + dice.below(7));
    add(Release, 1);
    add(Write, 8);
  }
  return events;
}

}  // namespace

std::string shortest_failure(const std::string& engine, unsigned seed) {
  Events events = random_events(seed);
  Replay failure = replay(events, engine);
  if (failure.broken_promise.empty()) return "";
  if (std::getenv("TABLESYNC_TEST_WHOLE_STORY")) return failure.story;
  events.erase(events.begin() + static_cast<std::ptrdiff_t>(failure.played), events.end());
  for (std::ptrdiff_t size = std::ssize(events) / 2; size > 0; size /= 2) {
    for (std::ptrdiff_t end = std::ssize(events); end > 0; end -= size) {
      Events fewer = events;
      fewer.erase(fewer.begin() + std::max<std::ptrdiff_t>(end - size, 0), fewer.begin() + end);
      Replay result = replay(fewer, engine);
      if (result.broken_promise != failure.broken_promise) continue;
      events = std::move(fewer);
      failure = std::move(result);
    }
  }
  return failure.story;
}

}  // namespace ts::test::histories
