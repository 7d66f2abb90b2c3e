// The steps of a plan.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include <map>
#include "schema/held.hpp"

namespace ts {

enum class Hazard : std::uint8_t {
  BlocksWrites,  // for as long as it copies or scans the table
  BlocksReads,   // likewise
  RewritesTable,
  ScansTable,
  UpdatesRows,
  BuildsIndex,
  DropsIndex,
  DropsConstraint,
  Renames,  // the release that is still running uses the old name
  MayCopy,  // and stop writes meanwhile, if the server refuses the online form
  Shrinks,
  MayFailWrites,  // pt-osc's triggers, and Galera's DDL, can end the service's transactions
  Converts,
  AddsTriggers,
  RefusesMisfits,     // from then on, a value that the new type cannot take fails its write
  MovesColumn,        // to the end of a PostgreSQL table
  DropsColumn,        // of which another has every value
  BlocksCluster,      // Galera commits nothing meanwhile, in any database
  NeedsSingleWriter,  // a write on another member of the group could stop members
  LagsReplicas,
  Published,      // PostgreSQL's subscribers need the change first
  ChangesAccess,  // what the client role may read or write
  DropsValues,    // as a file's `drop` asks
};

std::string_view name_of(Hazard hazard);

// Steps run in this order across all tables, so that a foreign key is gone before its columns
// change, and comes only after its target. Jobs take long, so all that can goes before them.
enum class Phase : std::uint8_t {
  Prepare,
  DropConstraints,
  Rebuild,
  Rename,
  Alter,
  AddForeignKeys,
  Seed,
  Fill,
  Repair,
  AfterRows,
  KeysAfterRows,
  EndFills,
  Drop,
  Job,
  AfterJobs,
  KeysAfterJobs,
};

std::string_view name_of(Phase phase);

// Statements that run one after another.
struct PlainStep {};

// One PostgreSQL transaction, whose statements are sent together.
struct TransactionStep {
  bool shares_commit = false;  // it locks nothing in use, so it can commit with others like it
};

// PostgreSQL's CREATE or DROP INDEX CONCURRENTLY. Its wait for a lock holds up no query, so the
// lock timeout does not apply.
struct ConcurrentStep {
  Strings cleanup{};  // drops the invalid index that a failed try leaves
};

// ALGORITHM=COPY, for when the server refuses every online form. The row limit applies to it.
struct CopyFallback {
  std::string table;  // as SQL
  Strings statements;
};

// A MySQL ALTER TABLE that names its algorithm.
struct AlterStep {
  std::vector<Strings> fallbacks{};  // tried in turn if the server refuses that algorithm
  std::optional<CopyFallback> copy{};
  Strings cleanup{};         // restores the session after a failed try
  bool locks_table = false;  // with LOCK TABLES, which is a right of its own
};

// Adds a MySQL foreign key with foreign_key_checks off, and then looks for orphans.
struct ForeignKeyStep {
  AlterStep alter;
  std::string count;  // a query that must give 0
  Strings undo;       // what to run if it does not
};

// An ALTER that pt-online-schema-change makes in our place. The statement is for scripts alone.
struct PtOscStep {
  std::string clauses;
  std::string copy;  // the name of the table that it fills
};

// A way through the rows, in batches. All members are SQL, and the statement is for scripts.
struct FillStep {
  std::string table;
  Strings keys;         // MySQL's primary key; PostgreSQL goes by pages
  std::string pending;  // true for a row that is yet to be filled
  std::string head;     // a batch is `head`, the condition for its range, and `tail`
  std::string tail;
  std::string setup{};  // goes ahead of each statement, in its transaction
};

// A query that counts rows in one range of MySQL's primary key. All members are SQL.
struct RangeCount {
  std::string table;
  Strings keys;
  Strings pieces;  // the condition for the range goes between each two

  std::string sql(const std::string& range) const { return join(pieces, range); }
};

// Its one statement counts the rows that offend, and the job ends if there is any.
struct VerifyStep {
  std::string offence;                   // completes "3 rows ..."
  std::optional<RangeCount> by_range{};  // counts the same in batches, in the statement's place
};

// Statements that write rows, in one transaction. All members are SQL.
struct RowsStep {
  // If there is one, they run only if it gives more than 0, and stay only if it then gives 0.
  std::string count{};
  std::string orphans{};  // a count that they must not raise, where no key is enforced meanwhile

  // Empty where the whole plan is one transaction.
  std::string begin{};
  std::string commit{};
  std::string roll_back{};
};

// Waits for MySQL's transactions that began before it, which would not see what was filled in.
struct SnapshotStep {};

// What is looked at anew just before a swap, since hours may have passed since the plan.
struct SwapCheck {
  Strings columns{};    // that are replaced
  std::string basis{};  // their basis_of

  // Or else the table that takes the table's place. The rest is empty until that is filled.
  std::string copy{};
  std::string clauses{};  // of the ALTER that leads to it, its checks aside
  Strings checks{};       // that it has more or fewer than the table, by their names
};

// Takes the strongest lock on its tables for a moment, and waits for it only briefly.
struct BriefStep {
  Strings tables{};    // as SQL; PostgreSQL's
  Strings fallback{};  // for when MySQL refuses the instant form
  std::optional<SwapCheck> check{};
  bool is_transaction = true;
};

using StepKind = std::variant<PlainStep, TransactionStep, ConcurrentStep, AlterStep, ForeignKeyStep,
                              PtOscStep, FillStep, VerifyStep, RowsStep, SnapshotStep, BriefStep>;

// What a step does to a table or a column that a trigger, a policy or a view may name.
struct Effect {
  enum class Kind : std::uint8_t {
    Renames,
    Retires,  // the column goes, and its other name stays
    Drops,
    Retypes,
    Converts,
    Rewrites,  // SQLite's table or its rows, which no trigger is to see
  };

  Kind kind = Kind::Renames;
  std::string table{};   // as it is called just before
  std::string column{};  // empty for the table itself
  std::string new_name{};
};

// The change that is held back if the server refuses a step, or rows offend against it. A sync
// then plans again without that change, so that no other waits for it.
struct Stake {
  std::string change{};  // completes "did not ..."
  std::string column{};
  Level level = Level::Blocked;
  bool is_of_column = false;  // its type, its default or its NOT NULL; for the planner alone
  std::string offence{};      // completes "3 rows ...", with the advice
  std::string query{};        // lists them
};

// By the table and the Stake::change.
using Setbacks = std::map<std::pair<std::string, std::string>, Held>;

// Statements that are tried, and tried again, as one.
struct Step {
  StepKind kind{};  // how they are run
  std::string table{};
  Phase phase = Phase::Alter;
  Strings summary{};  // what it does, for people
  Strings statements{};
  std::vector<Hazard> hazards{};
  std::optional<std::int64_t> estimated_rows{};
  Strings needs{};                           // other tables, whose earlier steps have to have run
  Strings undo_on_failure{};                 // takes back what the steps before it prepared
  std::optional<std::int64_t> disk_bytes{};  // that the job which it begins needs
  bool is_safe_point = false;                // a job may pause before it
  // It may be paused, and the service cannot work before it has run.
  bool is_awaited = false;
  std::vector<Effect> effects{};     // for the planner alone, as `needs` is; no saved plan has them
  std::size_t quiet_statements = 0;  // likewise; no trigger is to see so many, from the first on
  std::optional<Stake> stake{};

  // Its place in the plan's graph: see order_steps.
  std::size_t id = 0;
  std::vector<std::size_t> follows{};  // it is left out if one of these does not run

  // Null if the step is of another kind.
  template <typename Kind>
  const Kind* as() const {
    return std::get_if<Kind>(&kind);
  }

  bool has(Hazard hazard) const;
  bool adds_keys() const {
    return phase == Phase::AddForeignKeys || phase == Phase::KeysAfterRows ||
           phase == Phase::KeysAfterJobs;
  }
  void add(Hazard hazard);
};

// A question to the rows, which allow a change if none of them offends.
struct RowCheck {
  std::string table{};
  std::string offence{};  // completes "3 rows ...": "with NULL in bio"
  std::string count{};    // a query
  std::string list{};     // a query

  // What is reported if rows come to offend while the change is under way. Their number is yet to
  // be added to the message.
  std::optional<Held> late_verdict{};
};

}  // namespace ts
