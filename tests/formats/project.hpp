// A project in one of the document formats, and rows to try against the tables that it makes.
#pragma once

#include <fmt/core.h>

#include "schema/lists.hpp"
#include "sync/run/database.hpp"
#include "tests/app/workspace.hpp"

namespace ts::test {

// The SQL for values of one column, or of several.
struct Trial {
  std::string columns;
  Strings good;
  Strings bad;
};

struct DocumentProject : Workspace {
  DocumentProject() { remove("tables"); }

  void copy(const std::string& folder) const {
    REQUIRE(test::run({"cp", "-R", "--no-preserve=mode", folder + "/.", path()}).status == 0);
  }

  // Gives the report, once a second run has executed nothing.
  std::string sync(const TestDatabase& database, int status = 0, const Strings& flags = {}) const {
    Strings arguments = {"sync", "--db", database.url()};
    append(arguments, flags);
    std::string first = report(status, arguments);
    CHECK(at(report(status, arguments), "steps") == "[]");
    return first;
  }
};

// Each row is inserted and then updated, so that no row is refused for another column's sake.
inline void try_rows(TestDatabase& database, const std::string& table, const std::string& insert,
                     const std::vector<Trial>& trials) {
  const auto accepts = [&](const Trial& trial, const std::string& values) {
    Strings changes = split(trial.columns, '|');
    const Strings parts = split(values, '|');
    for (std::size_t i = 0; i < changes.size(); ++i) {
      changes[i] = fmt::format("\"{}\" = {}", changes[i], parts.at(i));
    }
    database.sql("BEGIN");
    database.sql(fmt::format("INSERT INTO {} {}", table, insert));
    const bool is_accepted = database.accepts(
        fmt::format("UPDATE {} SET {} WHERE _id = '7'", table, join(changes, ", ")));
    database.sql("ROLLBACK");
    return is_accepted;
  };
  for (const Trial& trial : trials) {
    for (const std::string& values : trial.good) {
      CHECK_MESSAGE(accepts(trial, values), "refused: ", trial.columns, " = ", values);
    }
    for (const std::string& values : trial.bad) {
      CHECK_MESSAGE(!accepts(trial, values), "accepted: ", trial.columns, " = ", values);
    }
  }
}

inline LiveTable live_table(const TestDatabase& database, const std::string& name) {
  const RunOptions run_options;
  const Catalog catalog = Database(database.address(), Access::Read, run_options).read_everything();
  const LiveTable* table = find_named(catalog.tables, name);
  REQUIRE_MESSAGE(table, "there is no table ", name);
  return *table;
}

// Such as "a,b- unique; c", sorted, where a minus marks a descending column.
inline std::string indexes_of(const LiveTable& table) {
  Strings all;
  for (const Index& index : table.indexes) {
    Strings keys = index.columns();
    for (std::string& key : keys) key += contains(index.descending(), key) ? "-" : "";
    if (!index.primary) all.push_back(join(keys, ",") + (index.unique ? " unique" : ""));
  }
  std::sort(all.begin(), all.end());
  return join(all, "; ");
}

// The given members of each item of a report's list, as "a:b".
inline Strings listed(const std::string& json, const std::string& list, const Strings& members) {
  Strings items;
  for (int i = 0, count = std::stoi(at(json, list + ".#")); i < count; ++i) {
    Strings parts;
    for (const std::string& member : members) {
      parts.push_back(at(json, fmt::format("{}.{}.{}", list, i, member)));
    }
    items.push_back(join(parts, ":"));
  }
  std::sort(items.begin(), items.end());
  return items;
}

}  // namespace ts::test
