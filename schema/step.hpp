// The steps of a plan.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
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

// An UPDATE that runs over one range of `key` at a time, to hold its row locks briefly.
struct Batching {
  std::string table;  // as SQL
  std::string key;    // as SQL; an integer column
};

// Rows that a step could not itself keep out.
struct Verification {
  std::string count;  // a query that must give 0 after the step
  Strings undo;       // what to run if it does not
};

// An ALTER that pt-online-schema-change makes in our place.
struct Handover {
  std::string clauses;
  std::string copy;  // the name of the table that it fills
};

// A form that stops writes, for when the server refuses all others. The size rule applies to it.
struct LastResort {
  std::string table;  // as SQL
  Strings statements;
};

// Statements that are tried, and tried again, as one.
struct Step {
  std::string table{};
  Phase phase = Phase::Alter;
  Strings summary{};  // what it does, for people
  Strings statements{};
  std::vector<Hazard> hazards{};
  std::optional<std::int64_t> estimated_rows{};
  Strings needs{};  // other tables, whose earlier steps have to have run

  bool transactional = false;  // its statements are one transaction, and can be sent together
  bool waits_aside = false;    // its wait for a lock holds up nobody, so it may be a long one
  Strings cleanup{};           // puts the session and the table right after a failed try
  bool shares_commit = false;  // it locks nothing in use, so it can join its like in a transaction
  bool locks_table = false;    // with LOCK TABLES, which is a right of its own
  Strings undo_on_failure{};   // takes back what the steps before it prepared, if it fails for good
  std::vector<Strings> fallbacks{};  // tried in turn if the server lacks the algorithm it names
  std::optional<LastResort> last_resort{};
  std::optional<Batching> batching{};
  std::optional<Verification> verification{};
  std::optional<Handover> handover{};

  bool has(Hazard hazard) const;
  void add(Hazard hazard);
};

// A question to the rows, which allow a change if none of them offends.
struct RowCheck {
  std::string table{};
  std::string offence{};  // completes "3 rows ...": "with NULL in bio"
  std::string count{};    // a query
  std::string list{};     // a query
};

}  // namespace ts
