// Users' regular expressions, in JavaScript's syntax.
#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace ts {

// Why the pattern does not compile; nothing if it does.
std::optional<std::string> regex_problem(std::string_view pattern);

constexpr std::chrono::milliseconds kLongestMatch(100);

// For one thread at a time.
class Regex {
 public:
  enum class Result : std::uint8_t { Match, NoMatch, TooSlow };

  // Null for a pattern that only JavaScript can run, or not even that.
  static std::shared_ptr<Regex> compile(std::string_view pattern, std::string_view flags);

  Regex() = default;
  Regex(const Regex&) = delete;
  Regex& operator=(const Regex&) = delete;
  virtual ~Regex() = default;

  // It gives up after kLongestMatch.
  virtual Result search(std::string_view text) = 0;
};

}  // namespace ts
