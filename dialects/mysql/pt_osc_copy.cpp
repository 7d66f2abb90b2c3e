#include "dialects/mysql/pt_osc_copy.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "dialects/mysql/create_table.hpp"
#include "dialects/mysql/rights.hpp"
#include "dialects/mysql/types.hpp"
#include "schema/lists.hpp"
#include "schema/names.hpp"

namespace ts::mysql {
namespace {

using fmt::format;

constexpr std::string_view kConstraint = "  CONSTRAINT `";

[[noreturn]] void reject_copy(std::string_view why) {
  throw DatabaseError(Fault::Other, format("the table stays as it was, since the copy that "
                                           "pt-online-schema-change made {}",
                                           why));
}

void erase_word(std::string& line, std::size_t at, std::string_view start) {
  line.erase(at, line.find(' ', at + start.size()) - at);
}

// A table's text, without what differs between equal tables: its name, its next id, pt-osc's
// underscores, and the character set that MySQL repeats once a collation has been spelt out.
struct Outline {
  Strings lines{};
  Strings constraints{};

  explicit Outline(std::string_view definition) {
    for (std::string line : split(definition.substr(definition.find('\n') + 1), '\n')) {
      if (line.ends_with(',')) line.pop_back();
      if (line.starts_with(kConstraint)) {
        constraints.emplace_back(bare_name(std::string_view(line).substr(kConstraint.size())));
        continue;
      }
      const std::string_view word = line.starts_with(')') ? " AUTO_INCREMENT=" : " CHARACTER SET ";
      const std::size_t at = line.find(word);
      if (at < line.find(" COMMENT") && (line.starts_with(')') || contains(line, " COLLATE "))) {
        erase_word(line, at, word);
      }
      lines.push_back(std::move(line));
    }
    std::sort(constraints.begin(), constraints.end());
  }
};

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
  // One statement reads both tables as of one moment, and locks no row.
  void compare_rows(const LiveTable& table) {
    const Index* key = table.primary_key();
    if (!key) reject_copy("has no key to be compared by");
    Strings same_key;
    Strings same_values;
    for (const std::string& column : key->columns) {
      same_key.push_back(format("new.{0} = old.{0}", quote(column)));
    }
    for (const LiveColumn& column : table.columns) {
      const TypeKind kind = column.type.kind;
      const bool by_value =
          column.type.is_number() || kind == TypeKind::DateTime || kind == TypeKind::Json;
      same_values.push_back(
          format(fmt::runtime(by_value ? "new.{0} <=> old.{0}"
                                       : "CAST(new.{0} AS BINARY) <=> CAST(old.{0} AS BINARY)"),
                 quote(column.name)));
    }
    const Rows counts =
        connection_.query(format("SELECT COUNT(*) - COALESCE(SUM({}), 0), (SELECT COUNT(*) FROM "
                                 "{}) - COUNT(*) FROM {} AS old LEFT JOIN {} AS new ON {}",
                                 join(same_values, " AND "), quote(copy_), quote(table_),
                                 quote(copy_), join(same_key, " AND ")));
    const std::int64_t differing =
        counts.first().number(0) + std::max<std::int64_t>(counts.first().number(1), 0);
    if (differing > 0) reject_copy(format("differs from it in {}", counted(differing, "row")));
  }

  // The server itself shows what the change should give, on a CREATE TABLE ... LIKE of the table.
  // That has other constraints, so those are compared with the table's own.
  void compare_definitions() {
    const std::string model = copy_ + "_model";
    connection_.run({"DROP TABLE IF EXISTS " + quote(model),
                     format("CREATE TABLE {} LIKE {}", quote(model), quote(table_)),
                     format("ALTER TABLE {} {}", quote(model), clauses_)});
    const Catalog catalog = read_catalog(connection_, server_, {model, copy_});
    const Outline declared = outline_of(model);
    connection_.run({"DROP TABLE " + quote(model)});
    const Outline copy = outline_of(copy_);
    if (!std::is_permutation(copy.lines.begin(), copy.lines.end(), declared.lines.begin(),
                             declared.lines.end())) {
      reject_copy("has other columns, indexes or options than it should");
    }
    if (copy.constraints != outline_of(table_).constraints) reject_copy("has other constraints");
    // The text shows `?` for an emoji.
    const auto is_same = [](const LiveColumn& a, const LiveColumn& b) {
      return a.name == b.name && a.default_value == b.default_value;
    };
    if (!std::ranges::equal(catalog.tables.at(0).columns, catalog.tables.at(1).columns, is_same)) {
      reject_copy("has other defaults");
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

  Outline outline_of(const std::string& table) {
    return Outline(connection_.run(show_create_sql(table)).front().first().view(1));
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
        has_any(Strings{" CHECK (", " AS (", " DEFAULT (", " (("},
                [&](const std::string& start) { return contains(head, start); });
    if (has_expression && (!is_ascii(head) || contains(head, "?"))) {
      return "the tool could garble the characters of one of the table's expressions";
    }
    if (line.starts_with(')') &&
        (contains(line, " DATA DIRECTORY=") || contains(line, " TABLESPACE "))) {
      return "the table has a place of its own on the disk, which its copy could not be checked "
             "for";
    }
  }
  return std::nullopt;
}

// InnoDB's own list has the keys of tables that the account has no right to. MariaDB writes the
// names there as it does those of its files.
Strings referenced_tables(Connection& connection, const Instance& server, const Strings& tables) {
  if (tables.empty()) return {};
  Strings queries;
  for (const std::string& table : tables) {
    const std::string name = text_sql(server.folds_table_names ? to_lower(table) : table);
    queries.push_back(
        server.flavor == Flavor::Mysql
            ? format("SELECT COUNT(*) FROM information_schema.INNODB_FOREIGN WHERE REF_NAME = "
                     "CONCAT(DATABASE(), '/', {})",
                     name)
            : format("SELECT COUNT(*) FROM information_schema.INNODB_SYS_FOREIGN WHERE REF_NAME = "
                     "CONCAT(BINARY CONVERT(DATABASE() USING filename), '/', BINARY CONVERT({} "
                     "USING filename))",
                     name));
  }
  const std::vector<Rows> counts = connection.run(queries);
  Strings referenced;
  for (std::size_t i = 0; i < tables.size(); ++i) {
    if (counts.at(i).first().number(0) > 0) referenced.push_back(tables[i]);
  }
  return referenced;
}

std::string name_in_copy(const std::string& constraint) {
  return constraint.starts_with("__") ? constraint.substr(2) : "_" + constraint;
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
