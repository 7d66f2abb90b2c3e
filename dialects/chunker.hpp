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
class Chunk {
 public:
  Chunk() = default;
  Chunk(const Chunk&) = delete;
  Chunk& operator=(const Chunk&) = delete;
  virtual ~Chunk() = default;

  // Makes about that many rows the next batch. It locks none.
  virtual void choose_batch(Connection& connection, std::int64_t rows) = 0;

  // In one round trip. Gives nothing if others have locked some of the rows.
  virtual std::optional<Batch> run_batch(Connection& connection) = 0;

  bool is_done = false;
};

// It asks the connection of its JobSession, and has to outlive its chunks. Both functions throw
// DatabaseError.
class Chunker {
 public:
  Chunker() = default;
  Chunker(const Chunker&) = delete;
  Chunker& operator=(const Chunker&) = delete;
  virtual ~Chunker() = default;

  // For batches of about that many rows. Null once the pass has been handed out.
  virtual std::unique_ptr<Chunk> next_chunk(std::int64_t rows) = 0;

  // For when all chunks are done. True if they have left rows out, and a new pass has begun.
  virtual bool starts_over() { return false; }

  bool can_be_shared = true;

  // At the start of the pass. The total may be an estimate.
  std::int64_t rows_done = 0;
  std::int64_t rows_total = 0;
};

}  // namespace ts
