#include "dialects/postgres/jobs/chunkers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace ts::postgres {
namespace {

using fmt::format;

// A page's rows are filled one share at a time. Each share frees room in the page for the next,
// whose rows then stay where they are and need no new index entries. That halves the time, and the
// table grows by a fifth where it would double.
constexpr int kShares = 8;
constexpr const char* kPlaceInPage = "get_byte(tidsend(ctid), 5)";  // its low byte
constexpr std::int64_t kWindowPages = 2048;  // few enough to stay in the cache meanwhile

// That room is free only once the other connection's batch of the time has ended too. So a share
// takes several short batches, and most of all the first, which is slow since its rows do move.
constexpr std::int64_t kMostPagesOfFirstShare = kWindowPages / 32;
constexpr std::int64_t kMostPagesOfLaterShare = kWindowPages / 8;

std::string ahead(const FillStep& step) { return step.setup.empty() ? "" : step.setup + "; "; }

// The rows that a pass has to fill, and the pages over which they are spread.
struct Spread {
  std::int64_t rows = 0;
  std::int64_t pages = 0;

  bool is_sparse() const { return rows < pages; }
};

class Window final : public Chunk {
 public:
  Window(const FillStep& step, Spread spread, std::int64_t first, std::int64_t end)
      : step_(step), spread_(spread), first_(first), end_(end) {}

  void choose_batch(Connection& /*connection*/, std::int64_t rows) override {
    const std::int64_t most = shares_ == 1  ? kWindowPages
                              : share_ == 0 ? kMostPagesOfFirstShare
                                            : kMostPagesOfLaterShare;
    const std::int64_t pages = rows * shares_ * spread_.pages / spread_.rows;
    batch_end_ = std::min(page_ + std::clamp<std::int64_t>(pages, 1, most), end_);
  }

  // A batch that a crash loses is simply filled again, so its commit need not wait for the disk.
  std::optional<Batch> run_batch(Connection& connection) override {
    const std::vector<Rows> filled = connection.run(
        {"SET LOCAL synchronous_commit = off", "SET LOCAL row_security = off",
         "SET LOCAL jit = off", "SET LOCAL enable_seqscan = off",
         ahead(step_) +
             format("WITH batch AS ({}ctid >= '({},0)' AND ctid < '({},0)' AND {} & {} <= {}{} "
                    "RETURNING 1) SELECT COUNT(*) FROM batch",
                    step_.head, page_, batch_end_, kPlaceInPage, shares_ - 1, share_, step_.tail)});
    page_ = batch_end_;
    if (page_ == end_) {
      page_ = first_;
      is_done = ++share_ == shares_;
    }
    return Batch{filled.back().first().number(0)};
  }

 private:
  const FillStep& step_;
  Spread spread_;
  std::int64_t first_;
  std::int64_t end_;
  int shares_ = spread_.is_sparse() ? 1 : kShares;
  int share_ = 0;
  std::int64_t page_ = first_;
  std::int64_t batch_end_ = first_;
};

// A pass leaves out the rows that others have locked, so passes follow until none is left.
class PageChunker final : public Chunker {
 public:
  PageChunker(const Reader& reader, const FillStep& step) : reader_(reader), step_(step) {
    start_pass();
  }

  std::unique_ptr<Chunk> next_chunk(std::int64_t /*rows*/) override {
    if (spread_.rows == 0 || page_ == end_) return nullptr;
    const std::int64_t first = std::exchange(page_, std::min(page_ + kWindowPages, end_));
    return std::make_unique<Window>(step_, spread_, first, page_);
  }

  bool starts_over() override {
    if (spread_.rows > 0) start_pass();
    return spread_.rows > 0;
  }

 private:
  void start_pass() {
    const Rows rows =
        reader_.query(ahead(step_) + format("SELECT COUNT(*), COUNT(*) FILTER (WHERE pending), "
                                            "((MIN(ctid) FILTER (WHERE pending))::text::point)[0], "
                                            "((MAX(ctid) FILTER (WHERE pending))::text::point)[0] "
                                            "FROM (SELECT ctid, {} AS pending FROM {}) AS rows",
                                            step_.pending, step_.table));
    const Rows::Row row = rows.first();
    page_ = row.number(2);
    end_ = row.number(3) + 1;
    spread_ = {row.number(1), end_ - page_};
    rows_total = row.number(0);
    rows_done = rows_total - spread_.rows;
  }

  const Reader& reader_;
  const FillStep& step_;
  Spread spread_;
  std::int64_t page_ = 0;  // the first that has not been handed out
  std::int64_t end_ = 0;
};

}  // namespace

std::unique_ptr<Chunker> chunker_to_fill(const Reader& reader, const FillStep& step) {
  return std::make_unique<PageChunker>(reader, step);
}

}  // namespace ts::postgres
