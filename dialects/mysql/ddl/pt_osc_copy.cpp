#include "dialects/mysql/ddl/pt_osc_copy.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "dialects/mysql/catalog/rights.hpp"
#include "dialects/mysql/ddl/types.hpp"
#include "schema/lists.hpp"

namespace ts::mysql {
namespace {

using fmt::format;

[[noreturn]] void reject_copy(std::string_view why) {
  throw DatabaseError(Fault::Other, format("the table stays as it was, since the copy that "
                                           "pt-online-schema-change made {}",
                                           why));
}

class CopyCheck {
 public:
  CopyCheck(Connection& connection, const Instance& server, const std::string& table,
            const PtOscStep& step)
      : connection_(connection),
        server_(server),
        table_(table),
        copy_(step.copy),
        clauses_(step.clauses) {}

  // The definitions come last, so that little time is left for anyone to change the table.
  void run() {
    const Catalog catalog = read_catalog(connection_, server_, {table_, copy_});
    const LiveTable* table = find_named(catalog.tables, table_);
    if (!table || !find_named(catalog.tables, copy_)) reject_copy("does not exist");
    compare_rows(*table);
    compare_definitions();
    check_triggers(*table);
    if (!referenced_tables(connection_, server_, {table_}).empty()) {
      reject_copy("lacks a foreign key to it");
    }
  }

 private:
  void compare_rows(const LiveTable& table) {
    if (!table.primary_key()) reject_copy("has no key to be compared by");
    const std::int64_t differing =
        connection_.query(differing_rows(table, table, copy_).sql("TRUE")).first().number(0);
    if (differing > 0) reject_copy(format("differs from it in {}", counted(differing, "row")));
  }

  void compare_definitions() {
    const std::string fault = fault_of_definition(connection_, server_, table_, copy_, clauses_);
    if (!fault.empty()) reject_copy(fault);
    if (outline_of(connection_, copy_).constraints != outline_of(connection_, table_).constraints) {
      reject_copy("has other constraints");
    }
  }

  // They keep the copy equal until the swap, and go with the old table, as anyone else's would.
  void check_triggers(const LiveTable& table) {
    Strings events;
    for (const Rows::Row& row : connection_.query(
             "SELECT EVENT_MANIPULATION, ACTION_STATEMENT FROM information_schema.TRIGGERS WHERE "
             "EVENT_OBJECT_SCHEMA = DATABASE() AND EVENT_OBJECT_TABLE = " +
             text_sql(table_))) {
      if (!contains(row.view(1), quote(copy_))) reject_copy("lacks one of its triggers");
      const std::string body = to_lower(row.view(1));
      const bool misses_column = has_any(table.columns, [&](const LiveColumn& column) {
        return !column.computed && !contains(body, to_lower("NEW." + quote(column.name)));
      });
      if (row.view(0) == "DELETE" || !misses_column) events.push_back(row.text(0));
    }
    std::sort(events.begin(), events.end());
    if (events != Strings{"DELETE", "INSERT", "UPDATE"}) {
      reject_copy("would not get all new writes");
    }
  }

  Connection& connection_;
  const Instance& server_;
  const std::string& table_;
  const std::string& copy_;
  const std::string& clauses_;
};

}  // namespace

std::optional<Obstacle> pt_osc_text_obstacle(std::string_view definition) {
  for (const std::string& line : split(definition, '\n')) {
    const bool is_constraint = line.starts_with(kConstraint);
    if (contains(std::string_view(line).substr(is_constraint ? kConstraint.size() : 0),
                 "CONSTRAINT `")) {
      return "the tool would alter a label or a default that has the words CONSTRAINT `";
    }
    // It gets an expression's text from SHOW CREATE TABLE, in which only ASCII is safe.
    const std::string head = line.substr(0, line.find(" COMMENT '"));
    const bool has_expression =
        has_any(Strings{" CHECK (", " AS (", " DEFAULT (", " ((", "binary("},
                [&](const std::string& start) { return contains(head, start); });
    if (has_expression && (!is_ascii(head) || contains(head, "?"))) {
      return "the tool could garble the characters of one of the table's expressions";
    }
    if ((contains(head, "` enum(") || contains(head, "` set(")) && contains(head, "?")) {
      return "the tool could put a `?` in place of an emoji in the values of an ENUM or a SET";
    }
    if (line.starts_with(')') &&
        (contains(line, " DATA DIRECTORY=") || contains(line, " TABLESPACE "))) {
      return "the table has a place of its own on the disk, which its copy could not be checked "
             "for";
    }
  }
  return std::nullopt;
}

void verify_copy(Connection& connection, const Instance& server, const std::string& table,
                 const PtOscStep& step) {
  CopyCheck(connection, server, table, step).run();
  connection.run({"ANALYZE TABLE " + quote(step.copy)});
}

// The old table gets a copy's name, under which it is cleared away with pt-osc's triggers.
void swap_copy(Connection& connection, const std::string& table, const PtOscStep& step) {
  connection.run({format("RENAME TABLE {0} TO {1}, {2} TO {0}", quote(table),
                         quote(step.copy + "_old"), quote(step.copy))});
}

// The triggers go first: while one is left, the service's writes need the copy. So an account that
// cannot see them leaves all as it is.
void clear_copies(Connection& connection, const Instance& server) {
  const Strings copies =
      connection
          .query(format(
              "SELECT TABLE_NAME FROM information_schema.TABLES WHERE TABLE_SCHEMA = DATABASE() "
              "AND LEFT(TABLE_NAME, {}) = '{}'",
              kPtOscCopy.size(), kPtOscCopy))
          .column(0);
  if (copies.empty()) return;
  const Account account(connection, server);
  if (!account.grants().on_database("TRIGGER") || !account.grants().on_database("DROP")) return;
  for (const Rows::Row& row : connection.query(
           format("SELECT TRIGGER_NAME FROM information_schema.TRIGGERS WHERE TRIGGER_SCHEMA = "
                  "DATABASE() AND LOCATE('`{}', ACTION_STATEMENT)",
                  kPtOscCopy))) {
    connection.run({"DROP TRIGGER " + quote(row.view(0))});
  }
  for (const std::string& copy : copies) connection.run({"DROP TABLE " + quote(copy)});
}

}  // namespace ts::mysql
