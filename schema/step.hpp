// The steps of a plan.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "schema/text.hpp"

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
  MayFailWrites,  // pt-online-schema-change's triggers can deadlock the service's writes
};

std::string_view name_of(Hazard hazard);

// Steps run in this order across all tables, so that a foreign key is gone before its columns
// change, and comes only after its target.
enum class Phase : std::uint8_t { DropConstraints, Rebuild, Rename, Alter, AddForeignKeys };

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

// An UPDATE that runs over one range of `key` at a time, to hold its row locks briefly.
struct BackfillStep {
  std::string table;  // as SQL
  std::string key;    // as SQL; an integer column
};

// An ALTER that pt-online-schema-change makes in our place. The statement is for scripts alone.
struct PtOscStep {
  std::string clauses;
  std::string copy;  // the name of the table that it fills
};

using StepKind = std::variant<PlainStep, TransactionStep, ConcurrentStep, AlterStep, ForeignKeyStep,
                              BackfillStep, PtOscStep>;

// Statements that are tried, and tried again, as one.
struct Step {
  StepKind kind{};  // how they are run
  std::string table{};
  Phase phase = Phase::Alter;
  Strings summary{};  // what it does, for people
  Strings statements{};
  std::vector<Hazard> hazards{};
  std::optional<std::int64_t> estimated_rows{};
  Strings needs{};            // other tables, whose earlier steps have to have run
  Strings undo_on_failure{};  // takes back what the steps before it prepared

  // Null if the step is of another kind.
  template <typename Kind>
  const Kind* as() const {
    return std::get_if<Kind>(&kind);
  }

  bool has(Hazard hazard) const;
  void add(Hazard hazard);
};

// Keeps the order within each phase.
void sort_by_phase(std::vector<Step>& steps);

// A question to the rows, which allow a change if none of them offends.
struct RowCheck {
  std::string table{};
  std::string offence{};  // completes "3 rows ...": "with NULL in bio"
  std::string count{};    // a query
  std::string list{};     // a query
};

}  // namespace ts
