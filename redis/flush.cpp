#include "redis/flush.hpp"

#include <fmt/core.h>

#include <charconv>
#include <csignal>
#include <map>
#include <optional>
#include <thread>

#include "redis/sentinel.hpp"
#include "redis/session.hpp"

namespace ts::redis {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

// A slot on the move takes two. More than a few means that the nodes disagree.
constexpr int kMostRedirects = 8;
constexpr auto kPause = 100ms;

// hiredis writes with write(2), so a closed socket raises SIGPIPE, which would end the program that
// embeds us. The signal's action is the whole process's; its mask is this thread's own.
class SigpipeShield {
 public:
  SigpipeShield() {
    sigemptyset(&pipe_);
    sigaddset(&pipe_, SIGPIPE);
    pthread_sigmask(SIG_BLOCK, &pipe_, &before_);
  }
  SigpipeShield(const SigpipeShield&) = delete;
  SigpipeShield& operator=(const SigpipeShield&) = delete;

  ~SigpipeShield() {
    if (sigismember(&before_, SIGPIPE) == 1) return;
    const timespec at_once{};
    sigtimedwait(&pipe_, nullptr, &at_once);
    pthread_sigmask(SIG_SETMASK, &before_, nullptr);
  }

 private:
  sigset_t pipe_{};
  sigset_t before_{};
};

struct Deletion {
  std::string key;
  bool asking = false;  // its slot is on the way to the node, which takes it only if told so
};

using Batches = std::map<Node, std::vector<Deletion>>;

// From "MOVED 3999 10.0.0.2:6379". An empty host means that of the node which answered.
std::optional<Node> redirect_of(std::string_view error, const Node& from) {
  if (!error.starts_with("MOVED ") && !error.starts_with("ASK ")) return std::nullopt;
  const std::string_view target = error.substr(error.rfind(' ') + 1);
  const std::size_t colon = target.rfind(':');
  if (colon == std::string_view::npos) return std::nullopt;
  int port = 0;
  std::from_chars(target.data() + colon + 1, target.data() + target.size(), port);
  if (port <= 0) return std::nullopt;
  return Node{colon == 0 ? from.first : std::string(target.substr(0, colon)), port};
}

bool will_pass(std::string_view error) {
  const std::string_view code = error.substr(0, error.find(' '));
  return code == "LOADING" || code == "CLUSTERDOWN" || code == "TRYAGAIN" || code == "BUSY";
}

std::string_view advice_on(std::string_view error) {
  if (error.starts_with("NOAUTH")) return " (give the password in the settings)";
  if (error.starts_with("NOPERM")) return " (the user needs +del on these keys)";
  if (error.starts_with("READONLY")) return " (connect to the primary)";
  if (error.starts_with("ERR unknown command")) return " (for a Sentinel, use redis+sentinel://)";
  return "";
}

// What one try at all remaining keys came to.
struct Attempt {
  std::int64_t deleted = 0;
  std::vector<std::string> postponed{};  // the keys that are worth another try
  std::string delay{};                   // why they are
  std::string refusal{};                 // the first fault that waiting will not mend
};

class Flusher {
 public:
  Flusher(const Address& address, const WaitOptions& waiting)
      : address_(address), waiting_(waiting), first_(address.host, address.port) {}

  // Starts from the given address each time, which learns of a failover.
  Attempt attempt(const std::vector<std::string>& keys) {
    attempt_ = {};
    if (!address_.sentinels.nodes.empty()) {
      attempt_through_sentinels(keys);
      return attempt_;
    }
    Batches batches;
    for (const std::string& key : keys) batches[first_].push_back({key});
    for (int hop = 0; !batches.empty(); ++hop) {
      Batches redirected;
      for (const auto& [node, batch] : batches) {
        if (hop <= kMostRedirects) {
          send(node, batch, redirected);
        } else {
          postpone(batch, "the nodes of the Redis cluster keep redirecting to each other");
        }
      }
      batches = std::move(redirected);
    }
    return attempt_;
  }

 private:
  // For some seconds after a failover, the old primary still takes writes, which are then lost. So
  // the Sentinels have to name the same server after the flush as before it.
  void attempt_through_sentinels(const std::vector<std::string>& keys) {
    const auto again = [&](std::string reason) { attempt_ = {0, keys, std::move(reason)}; };
    try {
      const Primary before = find_primary(address_, waiting_.timeout);
      std::vector<Command> commands;
      commands.reserve(keys.size() + 1);
      for (const std::string& key : keys) commands.push_back({"DEL", key});
      commands.push_back({"HELLO", "2"});  // which tells the role, and needs no permission
      std::vector<Reply> replies;
      try {
        replies = Session(address_of(before.node), waiting_.timeout).run(commands);
      } catch (const Unreachable& error) {
        const Primary now = find_primary(address_, waiting_.timeout);
        if (now.is_still(before) && !now.is_doubted) throw;
        return again(error.what());
      }
      if (replies.back().fields["role"] == "replica" ||
          replies.front().error.starts_with("READONLY") ||
          !find_primary(address_, waiting_.timeout).is_still(before)) {
        return again(describe(address_of(before.node)) +
                     " is no longer the primary, and the failover has not ended");
      }
      Batches unused;
      for (std::size_t i = 0; i < keys.size(); ++i) take(replies[i], keys[i], before.node, unused);
      if (!unused.empty()) refuse("the Sentinels name a node of a Redis cluster");
    } catch (const Unreachable& error) {
      if (!waiting_.wait_for_connection) throw;
      again(error.what());
    }
  }

  Address address_of(const Node& node) const {
    Address address = address_;
    std::tie(address.host, address.port) = node;
    if (node != first_) address.socket.clear();
    return address;
  }

  void send(const Node& node, const std::vector<Deletion>& batch, Batches& redirected) {
    // One DEL for each key, since a cluster refuses one whose keys lie in several slots.
    std::vector<Command> commands;
    for (const Deletion& deletion : batch) {
      if (deletion.asking) commands.push_back({"ASKING"});
      commands.push_back({"DEL", deletion.key});
    }
    try {
      const std::vector<Reply> replies = Session(address_of(node), waiting_.timeout).run(commands);
      auto reply = replies.begin();
      for (const Deletion& deletion : batch) {
        if (deletion.asking) ++reply;
        take(*reply++, deletion.key, node, redirected);
      }
    } catch (const Unreachable& error) {
      if (!waiting_.wait_for_connection) return refuse(error.what());
      postpone(batch, error.what());
    } catch (const Error& error) {
      refuse(error.what());
    }
  }

  void take(const Reply& reply, const std::string& key, const Node& node, Batches& redirected) {
    if (reply.error.empty()) {
      attempt_.deleted += reply.number;
    } else if (const auto target = redirect_of(reply.error, node)) {
      redirected[*target].push_back({key, reply.error.starts_with("ASK")});
    } else if (will_pass(reply.error)) {
      postpone({{key}},
               fmt::format("{} is not ready: {}", describe(address_of(node)), reply.error));
    } else {
      refuse(fmt::format("{} refused to delete {}: {}{}", describe(address_of(node)), key,
                         reply.error, advice_on(reply.error)));
    }
  }

  void postpone(const std::vector<Deletion>& batch, std::string reason) {
    for (const Deletion& deletion : batch) attempt_.postponed.push_back(deletion.key);
    attempt_.delay = std::move(reason);
  }

  void refuse(std::string reason) {
    if (attempt_.refusal.empty()) attempt_.refusal = std::move(reason);
  }

  const Address& address_;
  const WaitOptions& waiting_;
  Node first_;
  Attempt attempt_;
};

}  // namespace

std::int64_t flush(const Address& address, const std::vector<std::string>& keys,
                   const WaitOptions& waiting) {
  check_address(address);
  const SigpipeShield shield;
  const auto deadline = Clock::now() + waiting.wait;
  Flusher flusher(address, waiting);
  std::int64_t deleted = 0;
  for (std::vector<std::string> remaining = keys;; std::this_thread::sleep_for(kPause)) {
    Attempt attempt = flusher.attempt(remaining);
    deleted += attempt.deleted;
    if (!attempt.refusal.empty()) throw Error(attempt.refusal);
    if (attempt.postponed.empty()) return deleted;
    if (Clock::now() >= deadline || (waiting.should_stop && waiting.should_stop())) {
      throw Error(attempt.delay);
    }
    remaining = std::move(attempt.postponed);
  }
}

}  // namespace ts::redis
