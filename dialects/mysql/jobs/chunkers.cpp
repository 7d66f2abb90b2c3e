#include "dialects/mysql/jobs/chunkers.hpp"

#include <fmt/core.h>

#include <utility>

#include "dialects/mysql/ddl/types.hpp"
#include "schema/lists.hpp"

namespace ts::mysql {
namespace {

using fmt::format;

// A batch also locks the row after its last, so two connections have to work some way apart.
constexpr std::int64_t kBatchesInSharedFill = 8;

// To count more would take a noticeable share of the job's time, for a progress bar alone.
constexpr std::int64_t kMostRowsCounted = 100'000;

// A literal for each column of the key. Empty for no bound.
using Bound = Strings;

// The rows after `low`, up to and with `high`.
struct KeyRange {
  Bound low{};
  Bound high{};
};

// An ENUM or a SET sorts by its number, and not by its text.
bool sorts_as_number(const ColumnType& type) {
  return type.is_number() || type.kind == TypeKind::Enum || type.kind == TypeKind::Set ||
         type.spelling.starts_with("bit") || type.spelling.starts_with("year");
}

// A part of a literal, which comes from the server and goes back to it.
std::string_view checked(std::string_view text, std::string_view allowed) {
  if (text.find_first_not_of(allowed) == text.npos) return text;
  throw DatabaseError(Fault::Other, "the server gave a primary key in an unknown form");
}

// Ranges of a table's primary key, whose bounds mean the same in every session. The functions that
// take a connection throw DatabaseError.
class KeyRanges {
 public:
  // The names are SQL.
  KeyRanges(Connection& connection, std::string table, Strings keys)
      : table_(std::move(table)), keys_(std::move(keys)), is_number_(keys_.size()) {
    for (const Rows::Row& column : connection.query("SHOW COLUMNS FROM " + table_)) {
      for (std::size_t i = 0; i < keys_.size(); ++i) {
        if (!equal_ignoring_case(keys_[i], quote(column.view(0)))) continue;
        is_number_[i] = sorts_as_number(parse_type(column.view(1)));
      }
    }
  }

  // These three give conditions.
  std::string within(const KeyRange& range) const {
    Strings tests;
    if (!range.low.empty()) tests.push_back(compared(">", ">", range.low));
    if (!range.high.empty()) tests.push_back(compared("<", "<=", range.high));
    return tests.empty() ? "TRUE" : join(tests, " AND ");
  }

  std::string before(const Bound& key) const { return compared("<", "<", key); }

  std::string at(const Bound& key) const {
    Strings tests;
    for (std::size_t i = 0; i < keys_.size(); ++i) {
      tests.push_back(format("{} = {}", keys_[i], key[i]));
    }
    return join(tests, " AND ");
  }

  // These two give a key among the rows that meet a condition. Empty if there are too few.
  Bound nth(Connection& connection, const std::string& condition, std::int64_t n) const {
    return key_of(connection, format("{} ORDER BY {} LIMIT 1 OFFSET {}", from(condition),
                                     join(keys_, ", "), n - 1));
  }

  Bound last(Connection& connection, const std::string& condition) const {
    return key_of(connection,
                  format("{} ORDER BY {} DESC LIMIT 1", from(condition), join(keys_, " DESC, ")));
  }

  std::int64_t count(Connection& connection, const std::string& condition) const {
    return connection.query("SELECT COUNT(*) " + from(condition)).first().number(0);
  }

  // What follows SELECT and its list.
  std::string from(const std::string& condition) const {
    return format("FROM {} FORCE INDEX (PRIMARY) WHERE {}", table_, condition);
  }

 private:
  // Any other value keeps its bytes and their character set, and takes the column's collation. The
  // addition gives a FLOAT all its digits.
  Bound key_of(Connection& connection, const std::string& rest) const {
    Strings cells;
    for (std::size_t i = 0; i < keys_.size(); ++i) {
      cells.push_back(is_number_[i] ? format("{} + 0, ''", keys_[i])
                                    : format("HEX(CONCAT({0})), CHARSET(CONCAT({0}))", keys_[i]));
    }
    const Rows rows = connection.query(format("SELECT {} {}", join(cells, ", "), rest));
    Bound key;
    for (std::size_t i = 0; !rows.empty() && i < keys_.size(); ++i) {
      const std::string_view value = checked(rows.first().view(2 * i), "0123456789ABCDEFe.+-");
      const std::string_view charset =
          checked(rows.first().view(2 * i + 1), "abcdefghijklmnopqrstuvwxyz0123456789");
      key.push_back(is_number_[i] ? std::string(value) : format("_{} X'{}'", charset, value));
    }
    return key;
  }

  // Spelt out, since the server finds no range in a comparison of two lists.
  std::string compared(std::string_view order, std::string_view last, const Bound& bound) const {
    std::size_t i = keys_.size() - 1;
    std::string sql = format("{} {} {}", keys_[i], last, bound[i]);
    while (i-- > 0) {
      sql = format("({0} {1} {2} OR {0} = {2} AND {3})", keys_[i], order, bound[i], sql);
    }
    return sql;
  }

  std::string table_;
  Strings keys_;
  std::vector<bool> is_number_;
};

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

// Its first and its last range are open, so every key of either table of a comparison is in one.
template <typename Work, typename WorkChunk>
class RangeChunker : public Chunker {
 public:
  RangeChunker(Connection& connection, const Work& work, std::int64_t estimated_rows)
      : connection_(connection), work_(work), keys_(connection, work.table, work.keys) {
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
    return std::make_unique<WorkChunk>(keys_, std::move(stretch), work_);
  }

 protected:
  Connection& connection_;
  const Work& work_;
  KeyRanges keys_;
  std::optional<KeyRange> rest_ = KeyRange();  // that has not been handed out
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
class FillChunker final : public RangeChunker<FillStep, FillChunk> {
 public:
  FillChunker(Connection& connection, const FillStep& step, std::int64_t estimated_rows)
      : RangeChunker(connection, step, estimated_rows) {
    const Bound first = keys_.nth(connection, format("({})", step.pending), 1);
    if (first.empty()) {
      rest_.reset();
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

}  // namespace

std::unique_ptr<Chunker> chunker_to_fill(Connection& connection, const FillStep& step,
                                         std::int64_t estimated_rows) {
  return std::make_unique<FillChunker>(connection, step, estimated_rows);
}

std::unique_ptr<Chunker> chunker_to_compare(Connection& connection, const RangeCount& count,
                                            std::int64_t estimated_rows) {
  return std::make_unique<RangeChunker<RangeCount, CompareChunk>>(connection, count,
                                                                  estimated_rows);
}

}  // namespace ts::mysql
