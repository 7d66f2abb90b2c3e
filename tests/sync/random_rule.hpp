// Random permission rules, each with what it means. This interpreter shares no code with the
// product.
#pragma once

#include <functional>
#include <nlohmann/json.hpp>
#include <random>
#include <string>

namespace ts::test {

struct Request {
  nlohmann::json claims;
  nlohmann::json doc;    // with owner, level, flag, time, tags and data
  nlohmann::json users;  // by their ids, with score and boss
};

struct RandomRule {
  std::string text;
  std::function<bool(const Request&)> holds;

  bool allows(const Request& request) const;
};

class RuleMaker {
 public:
  explicit RuleMaker(unsigned seed) : random_(seed) {}

  RandomRule rule(int depth = 2);
  nlohmann::json claims();
  nlohmann::json doc();
  nlohmann::json users();

 private:
  struct Term {
    std::string text;
    std::function<nlohmann::json(const Request&)> value;
  };

  RandomRule test();
  Term term();
  Term field();
  nlohmann::json any_of(const char* choices);  // a JSON array

  std::mt19937 random_;
};

}  // namespace ts::test
