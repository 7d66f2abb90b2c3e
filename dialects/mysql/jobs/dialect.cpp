// Which changes MySQL and MariaDB make as a job, and in which way.
#include <fmt/core.h>

#include "dialects/mysql/catalog/float_defaults.hpp"
#include "dialects/mysql/ddl/types.hpp"
#include "dialects/mysql/jobs/name_pair.hpp"
#include "dialects/mysql/jobs/shadow_columns.hpp"
#include "dialects/mysql/jobs/shadow_table.hpp"

namespace ts::mysql {
namespace {

// These do not sort as their values compare, so no range of them can be named.
bool has_ranges(const ColumnType& type) {
  const auto is = [&](const std::string& name) { return type.spelling.starts_with(name); };
  return type.kind != TypeKind::Float && !has_any(Strings{"enum", "set", "bit"}, is);
}

std::optional<Obstacle> trigger_obstacle(const LiveTable& table) {
  if (table.storage.partitioned) return "the table is partitioned";
  if (!table.storage.alters_online) {
    return "the table is not InnoDB, or has a unique key USING HASH";
  }
  const Index* key = table.primary_key();
  if (!key || key->special) return "the table has no primary key to go through its rows by";
  for (const std::string& name : key->columns()) {
    const ColumnType& type = table.column(name)->type;
    if (is_timestamp(type)) {
      return fmt::format(
          "its primary key has the TIMESTAMP {}, whose values cannot be told apart in the hour "
          "that the clocks repeat",
          name);
    }
    if (has_ranges(type)) continue;
    return fmt::format("its primary key has {}, whose type has no ranges", name);
  }
  return table.lacks().job;
}

class MysqlJobs final : public JobDialect {
 public:
  explicit MysqlJobs(Instance server) : server_(std::move(server)) {}

  std::optional<Obstacle> obstacle(const TableEdit& job) const override {
    if (way_of(job) == Way::Server) return std::nullopt;
    if (auto why = trigger_obstacle(job.before.value_or(LiveTable()))) return why;
    if (mirror_in(job)) return pairing_obstacle(job, server_.flavor);
    const std::optional<Obstacle> no_shadow = shadow_obstacle(job, server_);
    std::optional<Obstacle> no_copy = no_shadow ? copy_obstacle(job, server_.flavor) : std::nullopt;
    if (no_shadow && no_copy && !retyped_columns(job).empty()) {
      no_copy->why = fmt::format("{}, and {}", no_shadow->why, no_copy->why);
    }
    return no_copy;
  }

  bool starts_not_null(const LiveTable& table, const std::string& name) const override {
    return mysql::starts_not_null(table, name, server_);
  }

  std::string resumable(const TableEdit& job) const override {
    switch (way_of(job)) {
      case Way::Pair: return has_begun_pairing(job) ? job.after.pairs.back().job : "";
      case Way::Columns:
        return has_shadows(job, server_.flavor) ? shadow_job_name(job, server_.flavor) : "";
      case Way::Table:
        return has_copy(job, server_.flavor) ? copy_job_name(job, server_.flavor) : "";
      case Way::Server: break;
    }
    return "";
  }

  std::vector<Step> steps(const TableEdit& job) const override {
    switch (way_of(job)) {
      case Way::Pair: return job_keeping_floats(pairing_steps(job, server_), job);
      case Way::Columns: return job_keeping_floats(shadow_steps(job, server_), job);
      case Way::Table: return job_keeping_floats(copy_steps(job, server_), job);
      case Way::Server: break;
    }
    std::vector<Step> steps = steps_of(job, {}, server_);
    for (Step& step : steps) {
      step.phase = Phase::Job;
      if (auto* alter = std::get_if<AlterStep>(&step.kind)) alter->copy.reset();
    }
    steps.front().is_safe_point = true;
    steps.front().disk_bytes = job.after.storage.bytes;
    return steps;
  }

  std::vector<Step> removal(const LiveTable& table,
                            const std::vector<Helper>& helpers) const override {
    return keeping_floats(removal_of(table, helpers, server_), table);
  }

  Strings pair_triggers(const LiveTable& table, const NamePair& pair) const override {
    return remade_pair_triggers(table, pair);
  }

  std::string difference_sql(const LiveColumn& a, const LiveColumn& b) const override {
    return fmt::format("NOT ({})", equality_sql(quote(a.name), a.type, quote(b.name), b.type));
  }

 private:
  enum class Way : std::uint8_t { Pair, Server, Columns, Table };

  // A copy is faster than an UPDATE of every row. A job that has begun either way goes on that way.
  Way way_of(const TableEdit& job) const {
    if (mirror_in(job)) return Way::Pair;
    const auto blocks = [](const Step& step) { return step.has(Hazard::BlocksWrites); };
    if (!has_any(steps_of(job, {}, server_), blocks)) return Way::Server;
    if (!job.after.primary_key() || shadow_obstacle(job, server_)) return Way::Table;
    return has_shadows(job, server_.flavor) || copy_obstacle(job, server_.flavor) ? Way::Columns
                                                                                  : Way::Table;
  }

  Instance server_;
};

}  // namespace

std::unique_ptr<JobDialect> make_job_dialect(const Instance& server) {
  return std::make_unique<MysqlJobs>(server);
}

}  // namespace ts::mysql
