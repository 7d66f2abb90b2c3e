#include "dialects/mysql/jobs/chunkers.hpp"

#include <fmt/core.h>

#include <utility>

#include "dialects/mysql/jobs/key_ranges.hpp"
#include "schema/lists.hpp"

namespace ts::mysql {
namespace {

using fmt::format;

// A batch also locks the row after its last, so two connections have to work some way apart.
constexpr std::int64_t kBatchesInSharedFill = 8;

// To count more would take a noticeable share of the job's time, for a progress bar alone.
constexpr std::int64_t kMostRowsCounted = 100'000;

struct Stretch {
  KeyRange range{};
  std::int64_t rows = 0;    // when it was measured
  bool is_one_key = false;  // it had no row but that of its upper bound
};

// The first rows of a range, or all if it has no more than that.
Stretch first_rows(Connection& connection, const KeyRanges& keys, const KeyRange& range,
                   std::int64_t rows) {
  const std::string condition = keys.within(range);
  Bound high = keys.nth(connection, condition, rows);
  if (high.empty()) return {range, keys.count(connection, condition)};
  return {{range.low, std::move(high)}, rows, rows == 1};
}

class RangeChunk : public Chunk {
 public:
  RangeChunk(const KeyRanges& keys, Stretch all) : keys_(keys), rest_(std::move(all)) {}

  void choose_batch(Connection& connection, std::int64_t rows) final {
    const bool takes_rest = rows > 1 && rest_.rows <= rows + rows / 2;
    batch_ = takes_rest ? rest_ : first_rows(connection, keys_, rest_.range, rows);
  }

 protected:
  // For a batch that has run.
  Batch move_on(std::int64_t offenders = 0) {
    is_done = batch_.range.high == rest_.range.high;
    rest_.range.low = batch_.range.high;
    rest_.rows -= batch_.rows;
    return {batch_.rows, offenders};
  }

  const KeyRanges& keys_;
  Stretch batch_;

 private:
  Stretch rest_;
};

class RangeChunker : public Chunker {
 public:
  RangeChunker(Connection& connection, const std::string& table, const Strings& keys,
               std::int64_t estimated_rows)
      : connection_(connection), keys_(connection, table, keys) {
    rows_total =
        estimated_rows > kMostRowsCounted ? estimated_rows : keys_.count(connection, "TRUE");
  }

  std::unique_ptr<Chunk> next_chunk(std::int64_t rows) final {
    if (!rest_) return nullptr;
    Stretch stretch = first_rows(connection_, keys_, *rest_, rows * batches_in_chunk_);
    if (stretch.range.high == rest_->high) {
      rest_.reset();
    } else {
      rest_->low = stretch.range.high;
    }
    return chunk_of(std::move(stretch));
  }

 protected:
  virtual std::unique_ptr<Chunk> chunk_of(Stretch stretch) const = 0;

  Connection& connection_;
  KeyRanges keys_;
  std::optional<KeyRange> rest_;  // that has not been handed out
  std::int64_t batches_in_chunk_ = 1;
};

bool is_copy(const FillStep& step) { return step.head.starts_with("INSERT "); }

class FillChunk final : public RangeChunk {
 public:
  FillChunk(const KeyRanges& keys, Stretch all, const FillStep& step)
      : RangeChunk(keys, std::move(all)), step_(step), locks_first_(!is_copy(step)) {}

  // A batch that waited for a row would make writers the victims of deadlocks. A batch of one
  // holds no other, so it may wait. READ COMMITTED locks no gaps.
  std::optional<Batch> run_batch(Connection& connection) override {
    const std::string range =
        batch_.is_one_key ? keys_.at(batch_.range.high) : keys_.within(batch_.range);
    Strings statements = {"SET TRANSACTION ISOLATION LEVEL READ COMMITTED", "START TRANSACTION"};
    if (locks_first_ || batch_.is_one_key) {
      statements.push_back(format("SELECT COUNT(*) {} FOR UPDATE{}", keys_.from(range),
                                  batch_.is_one_key ? "" : " NOWAIT"));
    }
    append(statements, {step_.head + range + step_.tail, "COMMIT AND NO CHAIN NO RELEASE"});
    try {
      connection.run(statements);
    } catch (const DatabaseError& error) {
      if (error.fault() == Fault::Lost || error.fault() == Fault::Cancelled) throw;
      connection.run({"ROLLBACK AND NO CHAIN NO RELEASE"});
      if (error.fault() != Fault::Busy) throw;
      locks_first_ = true;
      return std::nullopt;
    }
    return move_on();
  }

 private:
  const FillStep& step_;

  // An UPDATE has no NOWAIT. A copy has, but where writers are about, it would work in vain.
  bool locks_first_;
};

// From the first row that is yet to be filled. Those that come later come through the triggers.
class FillChunker final : public RangeChunker {
 public:
  FillChunker(Connection& connection, const FillStep& step, std::int64_t estimated_rows)
      : RangeChunker(connection, step.table, step.keys, estimated_rows), step_(step) {
    const Bound first = keys_.nth(connection, format("({})", step.pending), 1);
    if (first.empty()) {
      rows_done = rows_total;
      return;
    }
    rest_ = {keys_.last(connection, keys_.before(first)), keys_.last(connection, "TRUE")};
    rows_done = keys_.count(connection, keys_.before(first));
    // Two UPDATEs take turns at the index, since rows that grow keep splitting its pages. And in
    // the other modes, an INSERT ... SELECT keeps every other INSERT out of its table.
    can_be_shared = is_copy(step) &&
                    connection.query("SELECT @@innodb_autoinc_lock_mode").first().number(0) == 2;
    if (can_be_shared) batches_in_chunk_ = kBatchesInSharedFill;
  }

 private:
  std::unique_ptr<Chunk> chunk_of(Stretch stretch) const override {
    return std::make_unique<FillChunk>(keys_, std::move(stretch), step_);
  }

  const FillStep& step_;
};

class CompareChunk final : public RangeChunk {
 public:
  CompareChunk(const KeyRanges& keys, Stretch all, const RangeCount& count)
      : RangeChunk(keys, std::move(all)), count_(count) {}

  std::optional<Batch> run_batch(Connection& connection) override {
    return move_on(connection.query(count_.sql(keys_.within(batch_.range))).first().number(0));
  }

 private:
  const RangeCount& count_;
};

// Its first and its last range are open, so every key of either table is in one.
class CompareChunker final : public RangeChunker {
 public:
  CompareChunker(Connection& connection, const RangeCount& count, std::int64_t estimated_rows)
      : RangeChunker(connection, count.table, count.keys, estimated_rows), count_(count) {
    rest_.emplace();
  }

 private:
  std::unique_ptr<Chunk> chunk_of(Stretch stretch) const override {
    return std::make_unique<CompareChunk>(keys_, std::move(stretch), count_);
  }

  const RangeCount& count_;
};

}  // namespace

std::unique_ptr<Chunker> chunker_to_fill(Connection& connection, const FillStep& step,
                                         std::int64_t estimated_rows) {
  return std::make_unique<FillChunker>(connection, step, estimated_rows);
}

std::unique_ptr<Chunker> chunker_to_compare(Connection& connection, const RangeCount& count,
                                            std::int64_t estimated_rows) {
  return std::make_unique<CompareChunker>(connection, count, estimated_rows);
}

}  // namespace ts::mysql
