// The tables that a database has, with all that decides how they can be changed.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "schema/held.hpp"
#include "schema/helpers.hpp"
#include "schema/managed.hpp"
#include "schema/sql/trigger_text.hpp"
#include "schema/table/object_ddl.hpp"
#include "schema/table/table.hpp"

namespace ts {

// Something in the database that relies on a table.
struct Dependent {
  enum class Kind : std::uint8_t {
    View,
    Trigger,
    IncomingKey,
    Partitioning,
    Check,    // or a generated column, or an index on an expression
    Naming,   // it has the columns' names as text, which no rename reaches
    NotNull,  // a PostgreSQL parent table, which keeps the columns NOT NULL
    Child,    // a PostgreSQL table that inherits from this one, and has columns of its own
    Other,
  };

  Kind kind = Kind::Other;
  std::string label{};        // for messages and saved plans: "view recent_users"
  Strings columns{};          // those that it relies on
  std::string object_name{};  // of a trigger, an incoming key, a child or a CHECK constraint
  std::string table{};        // that an incoming key belongs to
  std::string definition{};   // its CREATE statement, where SQLite's rebuild needs that
  std::vector<LiveColumn> own_columns{};  // of a child

  bool is_check_constraint() const { return kind == Kind::Check && !object_name.empty(); }
  bool is_key(std::string_view key_table, std::string_view key_name) const {
    return kind == Kind::IncomingKey && table == key_table && object_name == key_name;
  }
};

constexpr std::int64_t kRowsQuickToCount = 10'000;

// How a live table is stored, as far as that decides how it can be changed.
struct Storage {
  bool is_view = false;
  bool partitioned = false;
  bool is_published = false;       // PostgreSQL sends its rows to subscribers
  bool alters_online = true;       // false for MyISAM and its like
  bool rebuilds_online = true;     // false with MySQL's FULLTEXT index, say
  bool adds_instantly = true;      // false for ROW_FORMAT=COMPRESSED
  bool adds_in_place = true;       // false with MySQL's index on an expression
  bool needs_primary_key = false;  // it has none, and sql_require_primary_key is on
  bool takes_keys = true;          // false for MyISAM, and for MySQL's partitions
  bool has_cascades = false;       // MySQL's keys change its rows, and set off no trigger
  bool has_managed_triggers = false;
  bool has_own_security = false;      // someone else has given it row security, or a policy
  std::string hypertable_schema{};    // its schema, if it is a hypertable of TimescaleDB
  std::string why_unalterable{};      // why its columns cannot change, if so
  std::string name_user{};            // what has its name as text, which no rename reaches
  std::string whole_row_test{};       // a trigger whose condition rules out a generated column
  std::string row_comparer{};         // a trigger that needs an `=` for the type of each column
  std::string column_source{};        // why it has none of its own: a partition, say
  std::int64_t longest_key_part = 0;  // in bytes, if that is below InnoDB's usual limit
  std::int64_t page_bytes = 0;        // likewise, of InnoDB's pages
  std::string row_format{};           // InnoDB's
  bool restates_row_format = false;   // or a rebuild takes innodb_default_row_format
  std::string rowid_user{};           // what breaks if SQLite's rowids change
  Strings reindexing{};               // statements that refill FTS4 and FTS5 tables if they do
  std::string collation{};
  std::string definition{};           // its CREATE statement, for SQLite's rebuild
  std::string keyed_partition{};      // one of PostgreSQL's that has a primary key of its own
  std::vector<Strings> partitions{};  // PostgreSQL's: each leaf's schema and name
  std::int64_t estimated_rows = 0;
  std::int64_t bytes = 0;  // on the disk, with its indexes
};

// What the account cannot see of a live table, or do to it. Each is empty where nothing is lacking.
struct MissingRights {
  std::optional<Obstacle> rows{};            // reading all of them
  std::optional<Obstacle> triggers{};        // knowing whether it has any
  std::optional<Obstacle> dependent_text{};  // reading the views and triggers that may name it
  std::optional<Obstacle> altering{};
  std::optional<Obstacle> indexing{};
  std::optional<Obstacle> renaming{};     // of the table
  std::optional<Obstacle> dropping{};     // likewise
  std::optional<Obstacle> referencing{};  // from a foreign key
  std::optional<Obstacle> updating{};
  std::optional<Obstacle> locking{};
  std::optional<Obstacle> online_tool{};  // giving it to pt-online-schema-change
  std::optional<Obstacle> job{};          // giving it triggers, and filling its rows
  std::optional<Obstacle> copying{};      // putting a copy in its place
  std::optional<Obstacle> processes{};    // seeing MySQL's open transactions, and all its keys
};

// What keeps a job from a table, as only its engine's catalog can tell.
struct JobObstacle {
  enum class Scope : std::uint8_t {
    Fill,    // no UPDATE may go through the rows
    Column,  // the columns cannot be replaced
    Copy,    // the table cannot
  };

  Scope scope = Scope::Fill;
  std::string why{};
  Strings columns{};
  bool is_set_off = false;  // it is a trigger or a rule, which acts on any UPDATE
};

// A function in PL/pgSQL that may read the table. Each session keeps the types that it first met.
struct Routine {
  std::string signature{};  // as SQL
  Strings columns{};
  bool is_alterable = false;
  bool is_own_trigger = false;
  Strings named_columns{};  // those of which the trigger of another table needs the names
};

struct LiveTable : TableOf<LiveColumn> {
  Storage storage{};
  std::vector<Dependent> dependents{};
  std::shared_ptr<const MissingRights> missing_rights{};  // null until the details are read

  std::vector<Helper> helpers{};
  std::vector<NamePair> pairs{};
  Strings managed{};  // the facts_of its managed objects
  std::string
      rows_digest{};        // the LookupRows::digest of the files whose `rows` it is known to have
  bool is_dropped = false;  // by a plan

  // What keeps tablesync's own triggers from working.
  bool has_broken_job = false;  // they name a column that is gone
  Strings takeover{};           // makes another MySQL account's anew, since that may be gone
  std::optional<Obstacle> trigger_fault{};  // they lack a privilege

  // Read with its details.
  std::vector<RowCopy> row_copies{};
  std::vector<Routine> routines{};
  Strings fill_triggers{};  // that an unfinished fill has left; they are among no dependents

  // Read with its definition.
  bool has_definition = false;
  Strings respelt{};  // the SqlDoubt::key of each piece of SQL that the server has found equal
  Strings unnamed_checks{};  // the conditions of SQLite's, and of MariaDB's on a column
  Strings opaque{};          // what no file can give it, for people: "ENGINE=MyISAM"

  // Details that are read only under DetailScope::online.
  std::vector<ObjectDdl> parts{};
  std::vector<JobObstacle> job_obstacles{};

  const MissingRights& lacks() const;
  const NamePair* pair_of(std::string_view column_name) const;
  std::vector<NamePair> sorted_pairs() const;  // for text that has to come out the same each time
  const ObjectDdl* part(ObjectDdl::Kind kind, std::string_view part_name) const;
  std::vector<Check> checks_in_sql() const;  // whose conditions have been read, with a name or none
  bool is_read_by(const Check& check, const std::string& column_name) const;  // as far as is known
  bool has_parked_checks() const;
  bool has_faulty_triggers() const;

  // The first dependent of this kind that relies on the column.
  const Dependent* dependent(Dependent::Kind kind, std::string_view column_name) const;
};

struct Domain {
  ColumnType type{};
  ColumnType base{};  // which may be a domain too
};

// A part of a database.
struct Catalog {
  std::vector<LiveTable> tables{};
  Strings taken_names{};           // of all that shares a name space with tables
  Strings table_names{};           // of all tables, declared or not
  bool folds_table_names = false;  // MySQL's lower_case_table_names: `UserNote` is `usernote`

  // Tables that were not asked for, and may have one of tablesync's keys to one that was.
  Strings referrers{};
  bool guesses_referrers = false;  // MariaDB would have to open each table, so all others count

  // Tables in later schemas of PostgreSQL's search_path, which a new table would hide.
  std::map<std::string, std::string> schema_of_table{};

  std::string collation{};                         // the database's, where tables have one
  std::optional<Obstacle> missing_create_right{};  // of the tables but those in `creatable`
  Strings creatable{};
  bool has_replicas = false;  // on MySQL, a binary log is the only sign of them
  bool publishes_new_tables = false;
  std::vector<Domain> domains{};  // PostgreSQL's; read where an archive stands, and with details

  ManagedObjects managed{};       // all that the database has, of whichever table
  bool has_trigger_sign = false;  // MySQL's: see kTriggerSign
  Strings view_names{};           // where `taken_names` lacks them
  bool logs_statements = false;   // MySQL's binlog_format
  std::optional<Obstacle> missing_trigger_right{};
  std::optional<Obstacle> missing_view_right{};

  // What keeps the permissions from holding, for a project that has a client role.
  std::optional<Obstacle> unfit_client{};
  std::optional<Obstacle> missing_lookup_right{};  // for a rule that reads another table

  // Rights that tablesync cannot take away, and accounts that are shut out. By table, and under ""
  // for a new one.
  std::map<std::string, std::vector<Obstacle>> access_faults{};
  bool has_stray_rights = false;    // that get around the permissions, and can be revoked
  bool has_default_rights = false;  // default privileges would give such rights to what is new
  bool lacks_history = false;
};

// The tables whose details are read, by their live names. All others are left as they are.
struct DetailScope {
  Strings tables{};                 // those that the run may change
  Strings related{};                // only their storage, dependents and rights are needed
  bool reaches_dependents = false;  // a change could break a view or a key in another database
  bool online_tool = false;
  bool online = false;    // a job may be planned, or taken away
  bool is_quick = false;  // an estimate has only to tell whether there are kRowsQuickToCount
};

// Gives each table the facts of the catalog's managed objects, and each view that lacks one its
// table.
void list_managed(Catalog& catalog);

// Moves the triggers of an unfinished fill from the table's details to its `fill_triggers`.
void set_fill_triggers_aside(LiveTable& table);

std::vector<LiveTable*> tables_in(Catalog& catalog, const DetailScope& scope);

// The table as a database has it once it is created.
LiveTable as_created(DeclaredTable table, Storage storage);

// What the foreign key `name` of `table` is to its target.
Dependent incoming_key(std::string_view table, std::string_view name, Strings columns);

}  // namespace ts
