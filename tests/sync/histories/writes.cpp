#include "tests/sync/histories/writes.hpp"

#include <fmt/core.h>

#include "schema/lists.hpp"
#include "tests/sync/dice.hpp"

namespace ts::test::histories {
namespace {

using fmt::format;

std::string key_sql(const Table& table, int key) {
  return table.is_collection() ? format("'{}'", key) : std::to_string(key);
}

// Mostly one that every type of the family holds, and that no other row has.
std::string random_value(const Field& field, Dice& dice, int number) {
  const bool is_odd = dice.one_in(5);
  switch (field.family) {
    case Family::String:
      return is_odd ? dice.pick(Strings{"''", "' b '", "'it''s'", "'中😀'", "'a longer value'"})
                    : format("'{}'", number + 10);
    case Family::Integer:
      return is_odd ? dice.pick(Strings{"0", "-1", "300", "4000000000"})
                    : std::to_string(number + 10);
    case Family::Decimal: return format(fmt::runtime(is_odd ? "-{}.125" : "{}.5"), number + 10);
    case Family::Float: return format("{}.5", number);
    case Family::Time: return format("'2026-01-{} 10:00:{}'", 10 + number / 40, 10 + number % 40);
    case Family::Boolean: return dice.pick(Strings{"'1'", "'0'"});
    case Family::Json: return format(R"('{{"a": {}}}')", number);
    case Family::Enum: return dice.pick(Strings{"'1'", "'1'", "'2'", "'a'"});
    case Family::Key: break;
  }
  return "NULL";
}

}  // namespace

std::string random_write(const Model& project, unsigned seed, int number,
                         std::map<int, std::vector<int>>& keys) {
  const auto draw = [&](const Table& table) { return Dice(seed + table.number).seed(); };
  const Table& table = *std::ranges::min_element(project.tables, {}, draw);
  Strings names;
  Strings values;
  for (const Field& field : table.fields) {
    Dice dice(seed + field.number);
    if (field.role == Role::Generated) continue;
    const std::vector<int>& parents = keys[field.target];
    names.push_back(field.name);
    values.push_back(field.nullable && dice.one_in(8) ? "NULL"
                     : parents.empty()                ? random_value(field, dice, number)
                                                      : key_sql(table, dice.pick(parents)));
  }
  Dice dice(seed);
  std::vector<int>& own = keys[table.number];
  if (own.empty() || !dice.one_in(3)) {
    names.push_back(table.key());
    values.push_back(key_sql(table, own.emplace_back(number)));
    return format("INSERT INTO {} ({}) VALUES ({})", table.name, join(names, ", "),
                  join(values, ", "));
  }
  const std::string row = format("{} = {}", table.key(), key_sql(table, dice.pick(own)));
  if (names.empty() || dice.one_in(2)) return format("DELETE FROM {} WHERE {}", table.name, row);
  const int at = dice.below(names.size());
  return format("UPDATE {} SET {} = {} WHERE {}", table.name, names[at], values[at], row);
}

bool is_breakage(const std::string& message) {
  static const Strings words = {"Unknown column", "doesn't exist", "does not exist",
                                "no such",        "has no ",       "denied",
                                "invalid table",  "mismatch",      "but expression"};
  return has_any(words, [&](const std::string& word) { return contains(message, word); });
}

}  // namespace ts::test::histories
