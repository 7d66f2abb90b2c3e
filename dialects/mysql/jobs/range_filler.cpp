#include "dialects/mysql/jobs/range_filler.hpp"

#include <fmt/core.h>

namespace ts::mysql {
namespace {

using fmt::format;

// The bounds stay in the session's variables, so that no key of any type has to become text. Rows
// past the last key at the start come through the triggers.
class RangeFiller final : public Filler {
 public:
  RangeFiller(Connection& connection, const FillStep& step) : connection_(connection), step_(step) {
    const std::vector<Rows> rows = connection_.run(
        {format("SET {} = NULL", variable("low", 0)),
         format("SELECT {0} INTO {1} FROM {2} WHERE {3} ORDER BY {0} LIMIT 1", keys_, list("low"),
                step.table, step.pending),
         format("SELECT {} INTO {} FROM {} ORDER BY {} DESC LIMIT 1", keys_, list("end"),
                step.table, join(step.keys, " DESC, ")),
         format("SELECT {} IS NULL, (SELECT COUNT(*) FROM {}), (SELECT COUNT(*) FROM {} WHERE {})",
                variable("low", 0), step.table, step.table, compared("<", "<", "low"))});
    const Rows::Row row = rows.back().first();
    is_finished = row.flag(0);
    rows_total = row.number(1);
    rows_done = is_finished ? rows_total : row.number(2);
  }

  // A batch that waited for a row would make writers the victims of deadlocks. A batch of one
  // holds no other, so it may wait. READ COMMITTED locks no gaps. It also lets go of the rows that
  // OFFSET passes over, so the locks take a statement of their own.
  bool fill(std::int64_t rows) override {
    const std::string from = compared(">", is_first_ ? ">=" : ">", "low");
    const std::string range = format("{} AND {}", from, compared("<", "<=", "high"));
    try {
      const std::vector<Rows> results = connection_.run(
          {"SET TRANSACTION ISOLATION LEVEL READ COMMITTED", "START TRANSACTION",
           assignment("high", "end"),
           format("SELECT {0} INTO {1} FROM {2} FORCE INDEX (PRIMARY) WHERE {3} AND {4} ORDER BY "
                  "{0} LIMIT 1 OFFSET {5}",
                  keys_, list("high"), step_.table, from, compared("<", "<=", "end"), rows - 1),
           format("SELECT COUNT(*) FROM {} FORCE INDEX (PRIMARY) WHERE {} FOR UPDATE{}",
                  step_.table, range, rows > 1 ? " NOWAIT" : ""),
           step_.head + range + step_.tail, "COMMIT AND NO CHAIN NO RELEASE",
           assignment("low", "high"), format("SELECT ({}) = ({})", list("high"), list("end"))});
      is_finished = results.back().first().flag(0);
    } catch (const DatabaseError& error) {
      if (error.fault() == Fault::Lost || error.fault() == Fault::Cancelled) throw;
      connection_.run({"ROLLBACK AND NO CHAIN NO RELEASE"});
      if (error.fault() != Fault::Busy) throw;
      return false;
    }
    is_first_ = false;
    rows_done = is_finished ? std::max(rows_done, rows_total) : rows_done + rows;
    rows_total = std::max(rows_done, rows_total);
    return true;
  }

 private:
  static std::string variable(std::string_view bound, std::size_t position) {
    return format("@tablesync_{}_{}", bound, position + 1);
  }

  std::string list(std::string_view bound) const {
    Strings variables;
    for (std::size_t i = 0; i < step_.keys.size(); ++i) variables.push_back(variable(bound, i));
    return join(variables, ", ");
  }

  std::string assignment(std::string_view bound, std::string_view other) const {
    Strings pairs;
    for (std::size_t i = 0; i < step_.keys.size(); ++i) {
      pairs.push_back(format("{} = {}", variable(bound, i), variable(other, i)));
    }
    return "SET " + join(pairs, ", ");
  }

  // Spelt out, since the server finds no range in a comparison of two lists.
  std::string compared(std::string_view order, std::string_view last,
                       std::string_view bound) const {
    std::size_t i = step_.keys.size() - 1;
    std::string sql = format("{} {} {}", step_.keys[i], last, variable(bound, i));
    while (i-- > 0) {
      sql = format("({0} {1} {2} OR {0} = {2} AND {3})", step_.keys[i], order, variable(bound, i),
                   sql);
    }
    return sql;
  }

  Connection& connection_;
  const FillStep& step_;
  std::string keys_ = join(step_.keys, ", ");
  bool is_first_ = true;
};

}  // namespace

std::unique_ptr<Filler> make_range_filler(Connection& connection, const FillStep& step) {
  return std::make_unique<RangeFiller>(connection, step);
}

}  // namespace ts::mysql
