// Random choices that are the same on every machine, which the standard distributions are not.
#pragma once

#include <random>

namespace ts::test {

class Dice {
 public:
  explicit Dice(unsigned seed) : random_(seed) {}

  unsigned seed() { return random_(); }
  int below(std::size_t limit) { return static_cast<int>(random_() % limit); }
  bool one_in(std::size_t count) { return below(count) == 0; }

  template <typename Items>
  auto pick(const Items& items) {
    return items[below(items.size())];
  }

 private:
  std::mt19937 random_;
};

}  // namespace ts::test
