#include "tests/sync/catalog_readers.hpp"

#include <doctest/doctest.h>
#include <fmt/core.h>

#include <algorithm>

#include "dialects/engines.hpp"
#include "sync/saved/old/snapshot_lines.hpp"

namespace ts::test {
namespace {

// With all that a snapshot leaves out, and in the order of the table.
std::string all_facts_of(const LiveTable& table) {
  using fmt::format;
  Strings facts = old::lines_of(table);
  facts.push_back(format("{} {} {}", table.comment.has_value(), table.storage.is_view,
                         table.storage.collation));
  for (const LiveColumn& column : table.columns) {
    facts.push_back(format("{} {} {} {} {} {} {}", column.name, column.type.spelling,
                           column.collation, static_cast<int>(column.default_value.kind),
                           column.default_value.text, column.unfinished, attributes_sql(column)));
  }
  for (const Index& index : table.indexes) facts.push_back(index.name + describe(index));
  for (const ForeignKey& key : table.foreign_keys) facts.push_back(key.name + describe(key));
  for (const Check& check : table.checks) {
    facts.push_back(format("{} {}", check.name, check.enforced));
  }
  for (const NamePair& pair : table.pairs) facts.push_back(pair.job);
  for (const Helper& helper : table.helpers) {
    facts.push_back(format("{} {} {}", helper.name, helper.job, helper.is_ready));
  }
  return table.name + ":\n" + join(facts, "\n");
}

std::string all_facts_of(const Catalog& catalog) {
  Strings tables;
  for (const LiveTable& table : catalog.tables) tables.push_back(all_facts_of(table));
  std::ranges::sort(tables);
  return join(tables, "\n");
}

}  // namespace

void check_readers_agree(const TestDatabase& database) {
  if (!database.server().starts_with("mariadb")) return;
  const auto connection = connect(database.address(), Access::Read);
  const auto session = open_session(*connection, database.address(), std::chrono::seconds(10));
  Strings names = session->list_tables();
  if (names.empty()) return;
  const std::string as_few = all_facts_of(session->read_catalog(names));
  for (int i = 0; i < 100; ++i) names.push_back(fmt::format("absent_{}", i));
  CHECK(all_facts_of(session->read_catalog(names)) == as_few);
}

}  // namespace ts::test
