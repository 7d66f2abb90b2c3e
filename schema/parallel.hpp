// Work on the many tables of a large project, shared among the cores.
#pragma once

#include <algorithm>
#include <future>
#include <span>
#include <thread>
#include <vector>

namespace ts {

// Gives `work` the items in consecutive shares, and returns its results in their order. A short
// list is one share, and starts no thread.
template <typename Item, typename Work>
auto in_shares(std::span<Item> items, const Work& work) {
  using Result = decltype(work(items));
  constexpr std::size_t kItemsWorthAThread = 32;
  constexpr std::size_t kMostThreads = 4;
  std::size_t shares = std::min(items.size() / kItemsWorthAThread, kMostThreads);
  if (shares > 1) shares = std::min<std::size_t>(shares, std::thread::hardware_concurrency());
  std::vector<std::future<Result>> futures;
  for (shares = std::max<std::size_t>(shares, 1); shares > 0; --shares) {
    // The first share is the caller's, as is any for which no thread can be started.
    const std::launch policy =
        futures.empty() ? std::launch::deferred : std::launch::async | std::launch::deferred;
    const std::size_t size = items.size() / shares;
    futures.push_back(std::async(policy, std::cref(work), items.first(size)));
    items = items.subspan(size);
  }
  std::vector<Result> results;
  results.reserve(futures.size());
  for (std::future<Result>& future : futures) results.push_back(future.get());
  return results;
}

}  // namespace ts
