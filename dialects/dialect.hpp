// What an engine can store, and how to say it in SQL. A dialect does no I/O.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "schema/behaviour.hpp"
#include "schema/change.hpp"
#include "schema/cluster.hpp"
#include "schema/step.hpp"

namespace ts {

struct Capabilities {
  bool index_names_per_table = false;    // MySQL; else they share the tables' name space
  bool names_ignore_case = false;        // of columns
  bool single_transaction = false;       // SQLite: a whole plan commits, or none of it
  bool lock_timeout_in_seconds = false;  // MySQL's lock_wait_timeout has no fractions
  bool rebuilds_tables = false;          // SQLite makes the table anew for most changes
  bool is_lenient = false;  // SQLite enforces no length, and keys only for the sessions that ask
  bool keys_need_equal_types = false;  // MySQL joins no int to a bigint
  bool grants_stay_behind = false;     // MySQL's are on a name, and follow no rename
  bool parks_checks = false;    // MySQL's copy of a table cannot have the same names for them
  bool lacks_comments = false;  // SQLite
  Cluster cluster = Cluster::None;
};

// A limit of the engine that a table is past.
struct LimitViolation {
  std::string code{};
  std::string message{};
  std::int64_t amount = 0;       // the bytes, characters or items that are too many
  std::string column{};          // the one to blame, if any
  std::optional<Index> index{};  // likewise
  Strings fix{};                 // statements that lift the limit of a live table

  // Where the files declare what is to blame.
  Origin origin_in(const DeclaredTable& table) const {
    if (index) return index->origin;
    return column.empty() ? table.origin : table.column(column)->origin;
  }
};

// Two expressions on the columns of a table.
struct SqlPair {
  std::string table;
  std::array<std::string, 2> sides;
  std::optional<ColumnType> type{};  // of the column that takes their values, if one does
};

// What the user allows steps to do.
struct StepOptions {
  bool online_tool = false;
  bool allow_copy = false;  // ALGORITHM=COPY, if MySQL refuses the online forms
  bool online_copy = true;  // MariaDB's, from 11.2 on
};

// How the values of a column become those of an incompatible type. All are SQL, and the conditions
// say nothing of NULL.
struct Conversion {
  std::string value;
  std::string fails;       // true for a value that would not stay what it is
  std::string respells{};  // true for any other that would be written otherwise: '1.0' as 1
  bool depends_on_session = false;  // on its time zone, say, so that only a person may choose it

  // True for a value that would not come back unchanged.
  std::string misfit() const {
    return respells.empty() ? fails : "CASE WHEN " + fails + " THEN TRUE ELSE " + respells + " END";
  }
};

// How an engine changes a table while it is in use. A job is an edit of an existing table: either
// changes that would stop writes, or one AddColumn that has a mirror.
class JobDialect {
 public:
  JobDialect() = default;
  JobDialect(const JobDialect&) = delete;
  JobDialect& operator=(const JobDialect&) = delete;
  virtual ~JobDialect() = default;

  virtual std::optional<Obstacle> obstacle(const TableEdit& job) const = 0;

  // Whether a second name that has no value for the old rows can be NOT NULL from the start.
  virtual bool starts_not_null(const LiveTable& /*table*/, const std::string& /*name*/) const {
    return false;
  }

  // The name of the job, if the table has helpers of it that it can go on with. Empty otherwise.
  virtual std::string resumable(const TableEdit& job) const = 0;

  // Less those that its helpers show to be done.
  virtual std::vector<Step> steps(const TableEdit& job) const = 0;

  // The steps that take these helpers of the table away.
  virtual std::vector<Step> removal(const LiveTable& table,
                                    const std::vector<Helper>& helpers) const = 0;

  // The statements that make the triggers of a pair anew.
  virtual Strings pair_triggers(const LiveTable& table, const NamePair& pair) const = 0;

  // True for a row in which the two columns differ by so much as a byte.
  virtual std::string difference_sql(const LiveColumn& a, const LiveColumn& b) const = 0;
};

// What a file's `fill` gives a column. All but `column` is SQL.
struct Fill {
  std::string column;
  std::string value;             // the blank where it would not fit
  std::string blank = "NULL";    // what a row has while it awaits its value
  Strings sources{};             // the columns of the row that it may read, by name
  bool follows_sources = false;  // the column is new, so that no value in it is older than the fill

  // True if `cell`, which is SQL, has the blank.
  std::string awaits(const std::string& cell) const {
    return cell + (blank == "NULL" ? " IS NULL" : " = " + blank);
  }
};

struct FillTrigger {
  std::string name;
  Strings statements;  // that make it
};

// How an engine writes the rows that the files ask for.
class RowDialect {
 public:
  RowDialect() = default;
  RowDialect(const RowDialect&) = delete;
  RowDialect& operator=(const RowDialect&) = delete;
  virtual ~RowDialect() = default;

  // How the value of `sql` goes into a column of that type. `fails` is empty if the server refuses
  // by itself all that it would cut or round.
  virtual Conversion assignment(const std::string& sql, const ColumnType& to) const = 0;

  // Likewise for a string that gets another collation. `fails` is never empty.
  virtual Conversion recollation(const std::string& value, const std::string& collation) const = 0;

  // True if the column has exactly that literal value.
  virtual std::string holds_sql(const Column& column, const std::string& value) const = 0;

  // A statement after which the tables that a file's SQL names are the project's, until the end of
  // the transaction. Empty if they are anyway.
  virtual std::string scope_sql() const { return ""; }

  // For statements that write to `table`, or to any if that is empty.
  virtual RowsStep transaction(const std::string& table) const = 0;

  // Where NOT NULL takes a copy of the table, a new column has that from the start, and this value
  // in the place of NULL. Empty if the type has none to spare. Users' databases may hold these, so
  // they must never change.
  virtual std::string placeholder(const ColumnType& /*type*/) const { return ""; }

  // Fills the blanks: in batches, or else in one statement that has the hazard BlocksWrites.
  virtual Step fill(const LiveTable& table, const Fill& fill) const = 0;

  // They fill the rows that are written meanwhile, and fail no write. None if the table can have
  // none. Their names start with `name`.
  virtual std::vector<FillTrigger> fill_triggers(const LiveTable& /*table*/, const Fill& /*fill*/,
                                                 const std::string& /*name*/) const {
    return {};
  }
  virtual Strings trigger_removal(const std::string& /*table*/, const std::string& /*name*/) const {
    return {};
  }

  virtual StepKind trigger_step() const { return PlainStep(); }  // how the statements of both run

  // Whether a trigger that acts before an INSERT knows the id that the row will get.
  virtual bool shows_new_ids() const { return true; }

  // What an INSERT that gives ids needs after its columns, and the statement that then moves the
  // generator past them. Both are empty where that goes without saying.
  virtual std::string given_ids_clause() const { return ""; }
  virtual std::string advance_ids_sql(const std::string& /*table*/,
                                      const std::string& /*column*/) const {
    return "";
  }

  // Gives the disk the space of a dropped column back, or for "" that of a table. Empty if it has
  // that already.
  virtual std::string reclaiming_sql(const std::string& table) const = 0;
};

// A table whose Behaviour is to be turned into objects.
struct Subject {
  const Schema& schema;
  const DeclaredTable& table;  // in the files' own types
  const LiveTable& live;       // as the plan leaves it
  const ManagedObjects& existing;
  std::span<const LiveTable> children{};  // likewise; at least those whose rows it counts
};

// How an engine keeps roles from its tables.
class AccessDialect {
 public:
  AccessDialect() = default;
  AccessDialect(const AccessDialect&) = delete;
  AccessDialect& operator=(const AccessDialect&) = delete;
  virtual ~AccessDialect() = default;

  // Keeps the rows of a new table from all but its owner.
  virtual Strings seclusion_sql(const std::string& table, const Schema& declared) const = 0;

  // Takes away the privileges that get around the permissions: on these tables and views, and on
  // all that serves them.
  virtual std::string revocation_sql(const Strings& names, const Schema& declared) const = 0;

  // Of the one policy that lets roles at its table. Nothing for any other object.
  virtual std::optional<Strings> service_roles(const ManagedObject& object) const = 0;

  // That policy, or one of a view's functions, so that it gives clients nothing.
  virtual ManagedObject closed(ManagedObject object, const Schema& declared) const = 0;
};

// How an engine makes triggers, policies and views. The functions that give steps leave their table
// and their phase to the caller.
class BehaviourDialect {
 public:
  BehaviourDialect() = default;
  BehaviourDialect(const BehaviourDialect&) = delete;
  BehaviourDialect& operator=(const BehaviourDialect&) = delete;
  virtual ~BehaviourDialect() = default;

  // Null for an engine that enforces no permissions.
  virtual const AccessDialect* access() const { return nullptr; }

  virtual ManagedObjects compile(const Subject& subject) const = 0;

  // What forbids objects of one group to take the place of `old` ones.
  virtual std::optional<Obstacle> obstacle(const ManagedObjects& old, const ManagedObjects& fresh,
                                           const Subject& subject,
                                           const Catalog& catalog) const = 0;

  // Why the table's triggers of that group would miss what one of its keys does to its rows.
  virtual std::optional<Obstacle> blind_spot(std::string_view /*group*/, const Schema& /*schema*/,
                                             const DeclaredTable& /*table*/,
                                             const ForeignKey& /*key*/) const {
    return std::nullopt;
  }

  // No write comes between the two. Either list may be empty.
  virtual Step replacement(const ManagedObjects& old, const ManagedObjects& fresh) const = 0;

  // Whether the object has to be made anew along with a step whose effect it meets.
  virtual bool is_disturbed(const ManagedObject& object, const Effect& effect) const = 0;

  // The step, with such objects replaced by `fresh`, whose names it may change.
  virtual std::vector<Step> around(Step step, const ManagedObjects& old,
                                   ManagedObjects& fresh) const = 0;

  // True if a view is broken from a rename until it is replaced.
  virtual bool renames_break_views() const { return false; }

  // Sets the counter in every row of `parent`, and is exact beside writes once the triggers stand.
  virtual Step recount(const Counter& counter, const std::string& child,
                       const LiveTable& parent) const = 0;

  // Keeps the session's own UPDATEs from the triggers, or ends that. Empty if there is no such
  // statement.
  virtual std::string silence_sql(bool /*is_silent*/) const { return ""; }

  // One statement of a fix, whose UPDATEs these triggers leave alone. They act again afterwards.
  virtual Strings silenced(const std::string& statement, const ManagedObjects& triggers) const = 0;

  // Makes or drops the table that stands while the database has triggers. Empty if it needs none.
  virtual std::string trigger_sign_sql(bool /*has_triggers*/) const { return ""; }
};

// How long a fix waits for a lock. Nothing tries it again, and queries queue behind it meanwhile.
constexpr int kFixLockSeconds = 10;

class Dialect {
 public:
  Dialect() = default;
  Dialect(const Dialect&) = delete;
  Dialect& operator=(const Dialect&) = delete;
  virtual ~Dialect() = default;

  // "mysql", "mariadb", "postgres" or "sqlite".
  virtual std::string_view name() const = 0;
  virtual Capabilities capabilities() const = 0;

  // A declared table in the types of this engine, less the checks that it does not support.
  virtual DeclaredTable native(DeclaredTable table) const = 0;
  virtual bool supports(const Check& /*check*/) const { return true; }

  // A native table as the database has it once it is created.
  virtual LiveTable created(DeclaredTable table) const { return as_created(std::move(table), {}); }

  virtual std::vector<LimitViolation> limit_violations(const LiveTable& table) const = 0;

  virtual std::string quote(std::string_view name) const = 0;
  virtual std::string literal(std::string_view text) const = 0;
  virtual std::string table_sql(std::string_view name) const { return quote(name); }
  virtual std::string default_sql(const Column& column) const = 0;

  // What the old rows hold in a new column.
  virtual std::string first_value_sql(const Column& column) const { return default_sql(column); }
  virtual std::string condition_sql(const Expression& condition, const LiveTable& table,
                                    const ColumnSql& column) const = 0;

  // True where `value`, of the type `from`, would not survive in the type `to`.
  virtual std::string misfit_sql(const std::string& value, const ColumnType& from,
                                 const ColumnType& to) const = 0;

  // Nothing where no conversion keeps the meaning of the values.
  virtual std::optional<Conversion> conversion(const std::string& value, const ColumnType& from,
                                               const ColumnType& to) const = 0;

  // The type in which an archive takes each value of `column` as it is, and NULL. `own` is the
  // archive's column, if it has one.
  virtual ColumnType archive_type(const LiveColumn& column, const LiveTable& table,
                                  const LiveColumn* own, const Catalog& catalog) const = 0;

  // True for a row that is too long for PostgreSQL's B-tree. Empty if the types rule that out.
  virtual std::string oversize_key_sql(const Index& /*index*/, const LiveTable& /*table*/,
                                       const ColumnSql& /*column*/) const {
    return "";
  }

  // A query that gives 1 if the sequence of `column` would give a value that a row has, or else 0.
  virtual std::string lagging_sequence_sql(const std::string& /*table*/,
                                           const LiveColumn& /*column*/) const {
    return "";
  }

  // A query that gives 1 if the database lacks the function, and has all of these extensions
  // already. Empty where a table can call no function but the server's own.
  virtual std::string missing_function_sql(const std::string& /*name*/,
                                           const Strings& /*extensions*/) const {
    return "";
  }

  // The database's encoding, if that lacks a character of `text`.
  virtual std::optional<std::string> encoding_lacking(std::string_view /*text*/) const {
    return std::nullopt;
  }

  // Whether the index bears the name that the engine gives to an inline UNIQUE.
  virtual bool is_inline_unique(const Index& index, const LiveTable& table) const = 0;

  // What forbids the change to `table`, as it is just before it.
  virtual std::optional<Obstacle> obstacle(const Change& change, const LiveTable& table) const = 0;

  // Why the server would not enforce a foreign key that has these columns at one of its ends.
  virtual std::optional<Obstacle> unenforced(const Strings& /*key*/, const LiveTable&) const {
    return std::nullopt;
  }

  // What keeps a change that stops writes from having an online form, if that can be mended.
  virtual std::optional<Obstacle> online_obstacle(const Change& /*change*/,
                                                  const LiveTable& /*table*/,
                                                  StepOptions /*options*/) const {
    return std::nullopt;
  }

  // The bug of this server for which a change that is online elsewhere stops writes, for people.
  // `table` has the change.
  virtual std::optional<std::string> bug_against(const Change& /*change*/,
                                                 const LiveTable& /*table*/) const {
    return std::nullopt;
  }

  // Takes a step of a saved plan around the bugs of this server. `table` has its name and storage.
  virtual void avoid_bugs(Step& /*step*/, const LiveTable& /*table*/) const {}

  // The steps that make the edit, each in the most online form that it has.
  virtual std::vector<Step> steps(const TableEdit& edit, StepOptions options) const = 0;

  // The table as a further edit in the same plan finds it.
  virtual LiveTable altered(const TableEdit& edit) const { return edit.after; }

  virtual const RowDialect& rows() const = 0;

  // Null for an engine that has none.
  virtual const JobDialect* jobs() const { return nullptr; }
  virtual const BehaviourDialect& behaviour() const = 0;

  // What a session runs before the first step and after the last one.
  virtual Strings prologue(std::int64_t lock_timeout_ms) const = 0;
  virtual Strings epilogue() const { return {}; }

  // The statements as a script that a person runs, in a session of any settings.
  virtual std::string fix_script(const Strings& statements) const = 0;
};

}  // namespace ts
