#include "app/audit/scan.hpp"

#include <fmt/core.h>

#include <future>

#include "schema/number.hpp"

namespace ts::audit {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::int64_t kFirstBatch = 64;
constexpr std::int64_t kLargestBatch = 16'384;
constexpr std::size_t kBatchBytes = std::size_t{2} << 20U;
constexpr std::chrono::milliseconds kBatchTime(500);
constexpr std::size_t kMostPlaces = 100;
constexpr std::int64_t kMostTimeouts = 10;  // of one rule, before it is given up

// Rows are known by their place in the table, since even a key is a stored value.
struct Tally {
  std::int64_t rows = 0;
  Strings places{};

  void add(std::int64_t place) {
    if (++rows <= static_cast<std::int64_t>(kMostPlaces)) places.push_back(std::to_string(place));
  }
};

struct Watch {
  const Rule* rule;
  Tally broken{};
  Tally too_slow{};
};

// A column of the query: a value for tests, or the server's verdict on one rule.
struct Output {
  std::string sql;
  std::vector<Watch> watches{};
};

struct Extent {
  std::int64_t rows = 0;
  std::size_t bytes = 0;
  std::string_view last_key{};
};

Extent extent_of(const Rows& batch) {
  Extent extent;
  for (const Rows::Row& row : batch) {
    ++extent.rows;
    extent.last_key = row.view(0);
    for (std::size_t i = 1; i < batch.width(); ++i) {
      extent.bytes += sizeof(std::int64_t) + row.view(i).size();
    }
  }
  return extent;
}

class Scan {
 public:
  explicit Scan(const TableRules& table)
      : dialect_(table.dialect),
        table_(dialect_.table_sql(table.live.name)),
        key_(*table.live.column(table.live.primary_key()->first())),
        key_sql_(table.column_sql(key_.name)) {
    for (const Rule& rule : table.rules) {
      const std::string sql = rule.test ? table.column_sql(rule.column)
                                        : fmt::format("CASE WHEN {} THEN 1 END", rule.offence);
      Output* same = find_first(outputs_, [&](const Output& output) { return output.sql == sql; });
      (same ? *same : outputs_.emplace_back(Output{sql})).watches.push_back({&rule});
    }
  }

  // Gives the number of rows.
  std::int64_t run(const Query& query, const OnBatch& on_batch) {
    std::string select = "SELECT " + key_sql_;
    for (const Output& output : outputs_) select += ", " + output.sql;
    std::string after;
    std::future<void> judging;  // of one batch, while the server reads the next
    for (std::int64_t size = kFirstBatch;;) {
      const Clock::time_point start = Clock::now();
      Rows rows = query(
          fmt::format("{} FROM {}{} ORDER BY {} LIMIT {}", select, table_, after, key_sql_, size));
      if (judging.valid()) judging.get();
      const Extent extent = extent_of(rows);
      const std::int64_t read = place_ + extent.rows;
      on_batch(read);
      if (extent.rows < size) {
        judge(rows);
        return read;
      }
      const std::string next = condition_after(extent.last_key);
      if (next == after) {
        throw std::runtime_error(fmt::format(
            "the audit cannot get past row {} of {}, whose key is damaged", read, table_));
      }
      after = next;
      const bool is_heavy = extent.bytes > kBatchBytes || Clock::now() - start > kBatchTime;
      size = is_heavy ? std::max<std::int64_t>(size / 2, 1) : std::min(size * 2, kLargestBatch);
      judging = std::async(std::launch::async | std::launch::deferred,
                           [this, batch = std::move(rows)] { judge(batch); });
    }
  }

  void report(const std::string& table, const Findings& findings,
              std::vector<Violation>& violations) const {
    for (const Output& output : outputs_) {
      for (const auto& [rule, broken, too_slow] : output.watches) {
        const Position at = findings.locate(rule->origin);
        const Violation base{at.file, at.line, table, rule->column, rule->name};
        // The server would take as long to list the rows.
        const std::string offence = too_slow.rows > 0 ? "" : rule->offence;
        if (broken.rows > 0) violations.push_back(completed(base, rule->message, broken, offence));
        if (too_slow.rows == 0) continue;
        violations.push_back(completed(
            base,
            fmt::format("the pattern takes more than {} ms{}", kLongestMatch.count(),
                        too_slow.rows == kMostTimeouts ? ", so no later row was tested" : ""),
            too_slow, ""));
      }
    }
  }

 private:
  std::string condition_after(std::string_view key) const {
    const bool is_number = key_.type.is_number() && canonical_number(key);
    return fmt::format(" WHERE {} > {}", key_sql_,
                       is_number ? std::string(key) : dialect_.literal(key));
  }

  void judge(const Rows& rows) {
    for (const Rows::Row& row : rows) {
      ++place_;
      for (std::size_t i = 0; i < outputs_.size(); ++i) {
        if (!row.is_null(i + 1)) judge(row.view(i + 1), outputs_[i].watches);
      }
    }
  }

  void judge(std::string_view value, std::vector<Watch>& watches) const {
    Cell cell(value);
    for (Watch& watch : watches) {
      if (watch.too_slow.rows == kMostTimeouts) continue;
      const Verdict verdict = watch.rule->test ? watch.rule->test(cell) : Verdict::Broken;
      if (verdict != Verdict::Kept) {
        (verdict == Verdict::Broken ? watch.broken : watch.too_slow).add(place_);
      }
    }
  }

  Violation completed(Violation violation, const std::string& message, const Tally& tally,
                      std::string offence) const {
    violation.message = message;
    violation.rows = tally.rows;
    if (offence.empty()) {
      offence = fmt::format(
          "{0} IN (SELECT k FROM (SELECT {0} AS k, ROW_NUMBER() OVER (ORDER BY {0}) AS place FROM "
          "{1}) AS numbered WHERE place IN ({2}))",
          key_sql_, table_, join(tally.places, ", "));
      if (tally.rows > std::ssize(tally.places)) {
        violation.message += fmt::format("; the query lists the first {}", kMostPlaces);
      }
    }
    violation.query = fmt::format("SELECT * FROM {} WHERE {}", table_, offence);
    return violation;
  }

  const Dialect& dialect_;
  std::string table_;
  const LiveColumn& key_;
  std::string key_sql_;
  std::vector<Output> outputs_;
  std::int64_t place_ = 0;
};

// With no key to go by, the server counts all in one pass.
void count_at_once(const TableRules& table, const Findings& findings, const Query& query,
                   AuditReport& report) {
  const std::string name = table.dialect.table_sql(table.live.name);
  std::string select = "SELECT COUNT(*)";
  for (const Rule& rule : table.rules) {
    select += fmt::format(", COUNT(CASE WHEN {} THEN 1 END)", rule.offence);
  }
  const Rows counts = query(select + " FROM " + name);
  report.rows += counts.first().number(0);
  for (std::size_t i = 0; i < table.rules.size(); ++i) {
    const Rule& rule = table.rules[i];
    const Position at = findings.locate(rule.origin);
    Violation violation{at.file, at.line, table.declared.name, rule.column, rule.name};
    violation.message = rule.message;
    violation.rows = counts.first().number(i + 1);
    violation.query = fmt::format("SELECT * FROM {} WHERE {}", name, rule.offence);
    if (violation.rows > 0) report.violations.push_back(std::move(violation));
  }
}

}  // namespace

bool has_ordered_key(const LiveTable& table) {
  const Index* key = table.primary_key();
  if (!key || key->parts.size() != 1) return false;
  const LiveColumn& column = *table.column(key->first());
  const ColumnType& type = column.type;
  const bool has_order = type.is_string() || type.spelling == "uuid" ||
                         type.kind == TypeKind::Integer || type.kind == TypeKind::Decimal;
  return has_order && !column.nullable;
}

void scan(const TableRules& table, const Findings& findings, const Query& query,
          const OnBatch& on_batch, AuditReport& report) {
  report.rules += std::ssize(table.rules);
  if (!has_ordered_key(table.live)) return count_at_once(table, findings, query, report);
  Scan pass(table);
  report.rows += pass.run(query, on_batch);
  pass.report(table.declared.name, findings, report.violations);
}

}  // namespace ts::audit
