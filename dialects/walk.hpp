// A way through the rows of a table, in batches that two connections can share.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "dialects/connection.hpp"

namespace ts {

struct Batch {
  std::int64_t rows = 0;
  std::int64_t offenders = 0;  // among them, if it compares
};

// Neighbouring rows, for one batch or several. It keeps nothing in a session, so any connection can
// go on with it, also after a failure. Both functions throw DatabaseError.
class Section {
 public:
  Section() = default;
  Section(const Section&) = delete;
  Section& operator=(const Section&) = delete;
  virtual ~Section() = default;

  // Makes about that many rows the next batch. It locks none.
  virtual void choose_batch(Connection& connection, std::int64_t rows) = 0;

  // In one round trip. Gives nothing if others have locked some of the rows.
  virtual std::optional<Batch> run_batch(Connection& connection) = 0;

  bool is_done = false;
};

// It asks the connection of its JobSession, and has to outlive its sections. Both functions throw
// DatabaseError.
class Walk {
 public:
  Walk() = default;
  Walk(const Walk&) = delete;
  Walk& operator=(const Walk&) = delete;
  virtual ~Walk() = default;

  // For batches of about that many rows. Null once the pass has been handed out.
  virtual std::unique_ptr<Section> next_section(std::int64_t rows) = 0;

  // For when all sections are done. True if they have left rows out, and a new pass has begun.
  virtual bool starts_over() { return false; }

  bool can_be_shared = true;

  // At the start of the pass. The total may be an estimate.
  std::int64_t rows_done = 0;
  std::int64_t rows_total = 0;
};

}  // namespace ts
