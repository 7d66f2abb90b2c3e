#include "dialects/mysql/catalog/float_defaults.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "dialects/mysql/catalog/garbled.hpp"
#include "dialects/mysql/ddl/alter_forms.hpp"
#include "dialects/mysql/ddl/types.hpp"
#include "schema/lists.hpp"
#include "schema/number.hpp"

namespace ts::mysql {
namespace {

bool has_long_default(const LiveColumn& column) {
  const auto& [kind, text] = column.default_value;
  if (!is_short_float(column.type) || kind != Default::Kind::Literal) return false;
  float value = 0;
  std::from_chars(text.data(), text.data() + text.size(), value);
  return as_float(fmt::format("{:.6g}", value)) != as_float(text);
}

// A copy that takes the table's place has been rounded too.
bool rounds_floats(const Step& step, const LiveTable& table) {
  return has_any(step.statements, [&](const std::string& sql) {
    return sql.starts_with("ALTER TABLE " + quote(table.name)) ||
           (step.phase == Phase::Job && sql.starts_with("RENAME TABLE "));
  });
}

void set_floats_again(const LiveTable& table, Phase phase, std::vector<Step>& steps) {
  Step step{.table = table.name, .phase = phase};
  Strings clauses;
  for (const LiveColumn& column : table.columns) {
    if (!has_long_default(column)) continue;
    clauses.push_back(
        fmt::format("ALTER COLUMN {} SET DEFAULT {}", quote(column.name), default_sql(column)));
    step.summary.push_back(fmt::format("keep all digits of the default of {}", column.name));
  }
  if (clauses.empty()) return;
  put_alter(step, table, clauses, Algorithm::Instant, {});
  steps.push_back(std::move(step));
}

}  // namespace

std::vector<Step> keeping_floats(std::vector<Step> steps, const LiveTable& table) {
  if (has_any(steps, [&](const Step& step) { return rounds_floats(step, table); })) {
    set_floats_again(table, std::ranges::max_element(steps, {}, &Step::phase)->phase, steps);
  }
  return steps;
}

std::vector<Step> job_keeping_floats(std::vector<Step> steps, const TableEdit& job) {
  const LiveTable* table = job.before ? &*job.before : &job.after;
  std::vector<Step> all;
  for (Step& step : steps) {
    const bool rounds = rounds_floats(step, *table);
    if (const auto* brief = step.as<BriefStep>(); rounds && brief && brief->check) {
      table = &job.after;  // it is the swap
    }
    all.push_back(std::move(step));
    if (rounds) set_floats_again(*table, all.back().phase, all);
  }
  return all;
}

}  // namespace ts::mysql
