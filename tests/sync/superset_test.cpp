// Whatever a run skips, the database takes the most extreme values that the file allows.
#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <random>

#include "tests/sync/trial.hpp"

namespace ts::test {
namespace {

using fmt::format;

// The values are written as each server prints them, but for zeros at the end of a fraction.
struct Sample {
  std::string type;
  Strings extremes;
  Strings values{};  // of an enum
};
using Kindred = std::vector<Sample>;

Sample decimal(int digits, int scale) {
  const std::string whole = digits == scale ? "0" : std::string(digits - scale, '9');
  const std::string top = scale == 0 ? whole : whole + "." + std::string(scale, '9');
  return {format("decimal({},{})", digits, scale),
          {top, "-" + top, scale == 0 ? "1" : "0." + std::string(scale - 1, '0') + "1"}};
}

Sample text(const std::string& type, int characters) {
  std::string emojis;
  for (int i = 0; i < characters; ++i) emojis += "\U0001F44D";
  return {type, {emojis}};
}

Sample choice(const Strings& values) { return {"enum", values, values}; }

std::vector<Kindred> families(bool has_unsigned) {
  return {
      {{"tinyint", {"-128", "127"}},
       {"tinyint unsigned", {"0", "255"}},
       {"smallint", {"-32768", "32767"}},
       {"smallint unsigned", {"65535"}},
       {"mediumint", {"-8388608", "8388607"}},
       {"int", {"-2147483648", "2147483647"}},
       {"int unsigned", {"4294967295"}},
       {"bigint", {"-9223372036854775808", "9223372036854775807"}},
       {"bigint unsigned", {has_unsigned ? "18446744073709551615" : "9223372036854775807"}}},
      {decimal(12, 2), decimal(12, 4), decimal(14, 4), decimal(5, 0), decimal(4, 4), decimal(9, 1)},
      {text("varchar(3)", 3),
       text("varchar(63)", 63),
       text("varchar(200)", 200),
       text("char(3)", 3),
       text("char(70)", 70),
       text("tinytext", 63),
       text("text", 16000),
       {"tinytext", {std::string(255, 'x')}}},
      {choice({"new", "unused"}), choice({"new", "shipped"}), choice({"new"}),
       choice({"unused", "new", "shipped"})},
      {{"float", {"1.5"}}, {"double", {"1.23456789012345"}}},
      {{"datetime(0)", {"9999-12-31 23:59:59"}},
       {"datetime(3)", {"2026-01-31 23:59:59.999"}},
       {"datetime(6)", {"2026-01-31 23:59:59.999999"}}},
      {{"time(0)", {"23:59:59"}}, {"time(4)", {"23:59:59.9999"}}}};
}

struct ColumnFile {
  Sample sample;
  bool nullable;
  bool unique;
  bool has_default;  // its first value, where that is short

  std::string files() const {
    nlohmann::json column = {{"type", sample.type}, {"nullable", nullable}};
    if (!sample.values.empty()) column["values"] = sample.values;
    if (has_default) column["default"] = sample.values.front();
    nlohmann::json table = {{"table", "t"}, {"primaryKey", {"id"}}};
    table["columns"] = {{"id", {{"type", "int"}}}, {"a", column}};
    if (unique) table["indexes"] = {{{"fields", {"a"}}, {"unique", true}}};
    return nlohmann::json{{"extras/t", table}}.dump();
  }
};

ColumnFile definition_in(const Kindred& family, std::mt19937& random) {
  const Sample& sample = family[random() % family.size()];
  const bool nullable = random() % 2 == 0;
  const bool unique = random() % 4 == 0 && !sample.type.ends_with("text");
  return {sample, nullable, unique, !sample.values.empty() && random() % 2 == 0};
}

std::string without_padding(std::string value) {
  value.erase(value.find_last_not_of(' ') + 1);
  if (!contains(value, ".")) return value;
  value.erase(value.find_last_not_of('0') + 1);
  if (value.ends_with('.')) value.pop_back();
  return value;
}

void check_takes_all(Trial& trial, const ColumnFile& definition) {
  const auto stored = [&](const std::string& insert) {
    trial.sql("DELETE FROM t");
    return trial.accepts(insert) ? without_padding(trial.sql("SELECT a FROM t")) : "refused";
  };
  if (definition.nullable) CHECK(stored("INSERT INTO t (id, a) VALUES (1, NULL)") == "NULL");
  if (definition.has_default) {
    CHECK(stored("INSERT INTO t (id) VALUES (1)") == definition.sample.values.front());
  }
  for (const std::string& value : definition.sample.extremes) {
    CHECK((stored(format("INSERT INTO t (id, a) VALUES (1, '{}')", value)) == value));
    CHECK(trial.accepts(format("INSERT INTO t (id, a) VALUES (2, '{}')", value)) ==
          !definition.unique);
  }
}

TEST_CASE("after exit 0, a column takes the extreme values of its file") {
  for_each_seed(1, [](const std::string& engine, unsigned seed) {
    std::mt19937 random(seed);
    Trial trial(engine);
    const std::vector<Kindred> all = families(trial.is_mysql());
    int passed = 0;
    for (int pair = 0; pair < 60; ++pair) {
      const Kindred& family = all[random() % all.size()];
      const ColumnFile old = definition_in(family, random);
      const ColumnFile fresh =
          definition_in(random() % 8 == 0 ? all[random() % all.size()] : family, random);
      trial.sql("DROP TABLE IF EXISTS t");
      trial.policy = {};
      trial.sync_to(old.files());
      trial.sql(format("INSERT INTO t (id, a) VALUES (1, '{}')", old.sample.extremes.back()));
      if (old.nullable) trial.sql("INSERT INTO t (id, a) VALUES (2, NULL)");
      trial.policy.allow_shrink = random() % 3 == 0;
      if (random() % 4 == 0) trial.policy.max_blocking_rows = 0;
      const std::string held = held_of(trial.sync_to(fresh.files()).plan);
      INFO(old.files() << " to " << fresh.files() << ": " << held);
      if (contains(held, "blocked")) continue;
      ++passed;
      check_takes_all(trial, fresh);
    }
    CHECK(passed > 15);
  });
}

}  // namespace
}  // namespace ts::test
