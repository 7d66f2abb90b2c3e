#include "tests/sync/random_rule.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <ctime>

namespace ts::test {
namespace {

using Value = nlohmann::json;

Value member(const Value& object, const Value& key) {
  return object.is_object() && key.is_string() ? object.value(key.get<std::string>(), Value())
                                               : Value();
}

bool equal(const Value& a, const Value& b) { return !a.is_null() && a == b; }

bool less(const Value& a, const Value& b) {
  return ((a.is_number() && b.is_number()) || (a.is_string() && b.is_string())) && a < b;
}

bool is_item(const Value& item, const Value& list) {
  return list.is_array() && item.is_primitive() &&
         std::ranges::any_of(list, [&](const Value& other) { return equal(item, other); });
}

bool is_truthy(const Value& value) {
  return !value.is_null() && value != false && value != 0 && value != Value("");
}

Value uid_of(const Request& request) {
  const Value uid = member(request.claims, "sub");
  return uid == Value("") ? Value() : uid;
}

}  // namespace

bool RandomRule::allows(const Request& request) const {
  return is_item("admin", member(request.claims, "roles")) || holds(request);
}

Value RuleMaker::any_of(const char* choices) {
  const Value list = Value::parse(choices);
  return list[random_() % list.size()];
}

Value RuleMaker::claims() {
  Value claims = {
      {"sub", any_of(R"(["ann", "ann", "bob", "eve", "", null])")},
      {"roles",
       any_of(
           R"([null, [], ["editor"], ["editor", "ann"], "admin", ["Admin"], [["admin"]], ["x", "admin"]])")},
      {"permissions", any_of(R"([null, ["ann"], ["edit", "bob"], "edit", {"edit": 1}])")}};
  if (random_() % 4 == 0) claims.erase("sub");
  return claims;
}

Value RuleMaker::doc() {
  return {{"owner", any_of(R"(["ann", "bob", "Ann", "", null])")},
          {"level", any_of("[0, 1, 2, -1, null]")},
          {"flag", any_of("[true, false, null]")},
          {"time", any_of("[1000, 9000000000000, null]")},
          {"tags", any_of(R"([["ann"], ["bob", 1, null], [], [["ann"]], "ann", null])")},
          {"data", {{"k", any_of(R"(["ann", 1, "1", true, false, 0, "", null, ["ann"]])")}}}};
}

Value RuleMaker::users() {
  Value users;
  for (const char* id : {"ann", "bob"}) {
    users[id] = {{"score", any_of("[0, 1, 2, null]")}, {"boss", any_of(R"(["ann", "bob", null])")}};
  }
  return users;
}

RuleMaker::Term RuleMaker::field() {
  const std::string name =
      any_of(R"(["owner", "owner", "level", "flag", "time", "data", "score", "boss"])");
  if (name == "data") {
    return {"doc.data.k", [](const Request& r) { return member(r.doc["data"], "k"); }};
  }
  if (name != "score" && name != "boss") {
    return {"doc." + name, [name](const Request& r) { return r.doc[name]; }};
  }
  const bool is_own = random_() % 2 == 0;
  return {fmt::format(fmt::runtime(is_own ? "get(`database.users.${{auth.uid}}`).{}"
                                          : "get('database.users.' + doc.owner).{}"),
                      name),
          [=](const Request& r) {
            return member(member(r.users, is_own ? uid_of(r) : r.doc["owner"]), name);
          }};
}

RuleMaker::Term RuleMaker::term() {
  switch (random_() % 8) {
    case 0:
    case 1: return {"auth.uid", uid_of};
    case 2: return {"now - 60000", [](const Request&) { return Value(std::time(nullptr) * 1000); }};
    case 3:
      return {"doc.level * 2 + 1", [](const Request& r) {
                return r.doc["level"].is_null() ? Value()
                                                : Value(r.doc["level"].get<int>() * 2 + 1);
              }};
    case 4:
    case 5: return field();
    default: break;
  }
  const Value constant =
      any_of(R"(["ann", "bob", "editor", "edit", "it's", 0, 1, -1, true, false])");
  return {constant.dump(), [constant](const Request&) { return Value(constant); }};
}

RandomRule RuleMaker::test() {
  const Term a = random_() % 2 == 0 ? field() : term();
  const Term b = term();
  const auto made = [&](const std::string& rest, auto holds) {
    return RandomRule{a.text + rest,
                      [=](const Request& r) { return holds(a.value(r), b.value(r), r); }};
  };
  using V = const Value&;
  using R = const Request&;
  switch (random_() % 12) {
    case 0:
    case 1: return made(" == " + b.text, [](V x, V y, R) { return equal(x, y); });
    case 2: return made(" != " + b.text, [](V x, V y, R) { return !equal(x, y); });
    case 3: return made(" < " + b.text, [](V x, V y, R) { return less(x, y); });
    case 4: return made(" > " + b.text, [](V x, V y, R) { return less(y, x); });
    case 5: return made(" == null", [](V x, V, R) { return x.is_null(); });
    case 6: return made(" != null", [](V x, V, R) { return !x.is_null(); });
    case 7:
      return made(" in auth.role",
                  [](V x, V, R r) { return is_item(x, member(r.claims, "roles")); });
    case 8:
      return made(" in auth.permission",
                  [](V x, V, R r) { return is_item(x, member(r.claims, "permissions")); });
    case 9: return made(" in doc.tags", [](V x, V, R r) { return is_item(x, r.doc["tags"]); });
    case 10:
      return made(fmt::format(" in [1, {}]", b.text), [](V x, V y, R) {
        return is_item(x, Value::array({1, y}));
      });
    default: break;
  }
  const Term alone = field();
  return {alone.text, [alone](R r) { return is_truthy(alone.value(r)); }};
}

RandomRule RuleMaker::rule(int depth) {
  const auto kind = depth == 0 ? 3 : random_() % 4;
  if (kind == 3) return test();
  const RandomRule a = rule(depth - 1);
  if (kind == 0) {
    return {fmt::format("!({})", a.text), [a](const Request& r) { return !a.holds(r); }};
  }
  const RandomRule b = rule(depth - 1);
  return {fmt::format("({}) {} ({})", a.text, kind == 1 ? "&&" : "||", b.text),
          [=](const Request& r) {
            return kind == 1 ? a.holds(r) && b.holds(r) : a.holds(r) || b.holds(r);
          }};
}

}  // namespace ts::test
