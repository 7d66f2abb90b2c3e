// Which changes PostgreSQL makes as a job, and by which steps.
#include <fmt/core.h>

#include "dialects/postgres/ddl/types.hpp"
#include "dialects/postgres/engine.hpp"
#include "dialects/postgres/jobs/name_pair.hpp"
#include "dialects/postgres/jobs/shadow_columns.hpp"

namespace ts::postgres {
namespace {

using fmt::format;

std::optional<Obstacle> fill_obstacle(const LiveTable& table) {
  if (has_any(table.dependents,
              [](const Dependent& other) { return other.kind == Dependent::Kind::Child; })) {
    return "other tables inherit from this one";
  }
  if (const auto* check = find_first(
          table.checks, [](const Check& check) { return check.enforced && !check.valid; })) {
    return format("old rows may break the {}, which is NOT VALID; validate it first",
                  describe(*check));
  }
  return listed_obstacle(table, JobObstacle::Scope::Fill);
}

// Given by another role, a privilege would no longer go when its grantor takes it back.
std::optional<Obstacle> grantor_obstacle(const std::string& column, const LiveTable& table) {
  for (const ObjectDdl& part : table.parts) {
    if (!part.grant || part.grant->alien_grantor.empty() || !part.relies_on({column})) continue;
    return format(
        "the role {0} has granted a privilege on {1}, which only that role can grant anew; make "
        "this account a member of {0}, or have the table's owner grant it instead",
        part.grant->alien_grantor, column);
  }
  return std::nullopt;
}

// Its SELECT * would need a privilege on the shadow, which no revoke on the column would reach.
std::optional<Obstacle> reader_obstacle(const TableEdit& job) {
  for (const ObjectDdl& part : job.after.parts) {
    if (!part.grant || part.grant->row_reader.empty() || part.grant->is_clients ||
        !part.relies_on(retyped_columns(job))) {
      continue;
    }
    return format(
        "the role {} may read each column but not the table, so its SELECT * would fail at the "
        "shadow column; grant it SELECT on the table",
        part.grant->row_reader);
  }
  return std::nullopt;
}

std::optional<Obstacle> shadow_obstacle(const ChangeType& change, const LiveTable& table) {
  const ColumnType& from = change.from;
  const bool has_one_text = !from.is_basic() ? from.spelling == "uuid" || from.spelling == "date"
                                             : from.kind != TypeKind::Float;
  if (change.converts() && !has_one_text) {
    return format("the text of a {} depends on the settings of each session", describe(from));
  }
  if (const Index* index = find_first(table.indexes, [&](const Index& other) {
        return !other.valid && other.has(change.column);
      })) {
    return format("its index {} is invalid; drop or rebuild that first", index->name);
  }
  if (!table.row_copies.empty()) {
    return format(
        "the trigger {} copies whole rows, which would have a column more, and then another "
        "order; list their columns in it",
        table.row_copies.front().trigger);
  }
  if (auto why = listed_obstacle(table, JobObstacle::Scope::Column, {change.column})) return why;
  if (auto why = grantor_obstacle(change.column, table)) return why;
  return fill_obstacle(table);
}

// A key with no name in the files gets the one that the server would give it.
std::string primary_key_sql(const Index& key, const std::string& index, const std::string& table,
                            const JobNames& names) {
  const std::string head = names.alter("ADD CONSTRAINT ");
  const std::string tail = " PRIMARY KEY USING INDEX " + double_quote(index);
  if (!key.name.empty()) return head + double_quote(key.name) + tail;
  constexpr std::size_t kLongestStem = 58;
  return "DO " +
         text_sql(format(
             "BEGIN EXECUTE {0} || (SELECT quote_ident(name) FROM generate_series(0, 99) "
             "AS n, concat({1}, NULLIF(n, 0)) AS name WHERE to_regclass(format('%I.%I', "
             "{2}, name)) IS NULL ORDER BY n LIMIT 1) || {3}; END",
             text_sql(head), text_sql(format("{}_pkey", truncate_bytes(table, kLongestStem))),
             text_sql(names.schema), text_sql(tail)));
}

class PostgresJobs final : public JobDialect {
 public:
  explicit PostgresJobs(std::string schema) : schema_(std::move(schema)) {}

  std::optional<Obstacle> obstacle(const TableEdit& job) const override {
    const LiveTable& table = job.after;
    if (table.storage.partitioned) return "the table is partitioned";
    if (table.lacks().rows) return table.lacks().rows;
    if (table.lacks().indexing) return table.lacks().indexing;
    if (const AddColumn* addition = mirror_in(job)) {
      const std::optional<Obstacle> why = grantor_obstacle(addition->mirror_of, table);
      return why ? why : fill_obstacle(table);
    }
    for (const Change& change : job.changes) {
      if (const auto* type = std::get_if<ChangeType>(&change)) {
        if (auto why = shadow_obstacle(*type, table)) return why;
      } else if (!is_a<CreateIndex>(change)) {
        return "PostgreSQL has no online form of it";
      }
    }
    return resumable(job).empty() ? reader_obstacle(job) : std::nullopt;
  }

  // The shadows are added in one transaction, so one of them shows that all are there.
  std::string resumable(const TableEdit& job) const override {
    const std::string name = name_of(job);
    return contains(jobs_of(job.after.helpers), name) ? name : "";
  }

  std::vector<Step> steps(const TableEdit& job) const override {
    const JobNames names{schema_, qualified(schema_, job.after.name), name_of(job)};
    std::vector<Helper> helpers = job.after.helpers;
    std::erase_if(helpers, [&](const Helper& helper) { return helper.job != names.job; });
    if (mirror_in(job)) return pairing_steps(job, names, !helpers.empty());
    JobSteps steps(job);
    if (!retyped_columns(job).empty()) add_shadow_steps(job, names, helpers, steps);
    for (const CreateIndex& change : job.all<CreateIndex>()) {
      const std::string index = helper_name(names.job, "primary key");
      if (const Helper* built = find_named(helpers, index); !built || !built->is_ready) {
        add_index_step(names, index, true, keys_sql(change.index, double_quote), "build its index",
                       steps);
      }
      steps.add("make it the key", BriefStep{{names.table}},
                {primary_key_sql(change.index, index, job.after.name, names)});
    }
    return steps.finish();
  }

  // A column takes its own indexes and constraints along.
  std::vector<Step> removal(const LiveTable& table,
                            const std::vector<Helper>& helpers) const override {
    JobNames names{schema_, qualified(schema_, table.name), ""};
    BriefStep kind;
    Strings statements;
    for (const Helper& helper : helpers) {
      if (helper.kind != Helper::Kind::Constraint) continue;
      if (!helper.table.empty()) kind.tables.push_back(helper.table);
      statements.push_back(format("ALTER TABLE {} DROP CONSTRAINT IF EXISTS {}",
                                  helper.table.empty() ? names.table : helper.table,
                                  double_quote(helper.name)));
    }
    kind.tables.push_back(names.table);
    for (const std::string& job : jobs_of(helpers)) {
      names.job = job;
      append(statements, names.drop_trigger());
    }
    for (const Helper& helper : helpers) {
      if (helper.kind == Helper::Kind::Column) {
        statements.push_back(names.alter("DROP COLUMN IF EXISTS " + double_quote(helper.name)));
      } else if (helper.kind == Helper::Kind::Index) {
        statements.push_back("DROP INDEX IF EXISTS " + qualified(schema_, helper.name));
      }
    }
    return {removal_step(table, std::move(kind), std::move(statements))};
  }

  Strings pair_triggers(const LiveTable& table, const NamePair& pair) const override {
    const JobNames names{schema_, qualified(schema_, table.name), pair.job};
    Strings statements = names.drop_trigger();
    append(statements, pair_trigger_sql(*table.column(pair.old_name), pair.new_name, names));
    return statements;
  }

  std::string difference_sql(const LiveColumn& a, const LiveColumn& b) const override {
    return postgres::difference_sql(double_quote(a.name), double_quote(b.name), a.type);
  }

 private:
  static std::string name_of(const TableEdit& job) {
    if (const AddColumn* addition = mirror_in(job)) {
      return pair_job_name(job.after.name, addition->mirror_of, addition->column.name);
    }
    std::string purpose = purpose_of(job, retyped_columns(job));
    for (const CreateIndex& change : job.all<CreateIndex>()) purpose += describe(change.index);
    return change_job_name(job.after.name, purpose);
  }

  std::string schema_;
};

}  // namespace

std::unique_ptr<JobDialect> make_job_dialect(std::string schema) {
  return std::make_unique<PostgresJobs>(std::move(schema));
}

}  // namespace ts::postgres
