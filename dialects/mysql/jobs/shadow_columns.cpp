#include "dialects/mysql/jobs/shadow_columns.hpp"

#include <fmt/core.h>

#include "dialects/mysql/ddl/alter_forms.hpp"
#include "dialects/mysql/ddl/types.hpp"
#include "dialects/mysql/jobs/index_order.hpp"
#include "dialects/mysql/jobs/swap.hpp"
#include "dialects/mysql/jobs/values.hpp"

namespace ts::mysql {
namespace {

using fmt::format;

// MySQL adds such a column instantly only with no default, which it can be given at once.
bool starts_bare(const LiveColumn& column, Flavor flavor) {
  const Column blank{.type = column.type, .default_value = blank_of(column.type)};
  return !column.nullable && flavor == Flavor::Mysql && has_expression_default(blank);
}

bool has_bare_shadow(const TableEdit& job, Flavor flavor) {
  return has_any(retyped_columns(job), [&](const std::string& name) {
    return starts_bare(*job.after.column(name), flavor);
  });
}

bool is_retyped(const Index& index, const TableEdit& job) {
  return has_any(retyped_columns(job), [&](const std::string& name) { return index.has(name); });
}

// InnoDB tries unique indexes in the order in which it built them, so the later ones are built too.
Indexes cloned_indexes(const TableEdit& job) {
  const auto is_on_shadow = [&](const Index& index) { return is_retyped(index, job); };
  const Indexes all = restatable_indexes(job.after);
  Indexes cloned = from_first(all, true, is_on_shadow);
  for (const Index* index : all) {
    if (!index->unique && is_on_shadow(*index)) cloned.push_back(index);
  }
  return cloned;
}

class Shadows {
 public:
  Shadows(const TableEdit& job, const Instance& server)
      : job_(job), table_(job.after), server_(server), values_(job, server.flavor) {}

  // The table with all that the job adds.
  LiveTable fullest() const {
    LiveTable table = job_.before.value_or(LiveTable());
    for (const std::string& name : columns_) table.columns.push_back(as_helper(target(name)));
    for (const Index* index : indexes_) {
      Index clone = *index;
      clone.name = clone_name(name_, index->name);
      for (IndexPart& part : clone.parts) part.column = shadow(part.column);
      table.indexes.push_back(std::move(clone));
    }
    return table;
  }

  std::vector<Step> steps() {
    const Helper* first = find_helper(table_, Helper::Kind::Column, shadow(columns_.front()));
    if (!first) start();
    if (!first || !first->is_ready) {
      steps_.add_fill(fill_of(table_, assignments(), pending()));
      build_clones();
    }
    steps_.add("wait for older transactions", SnapshotStep(), {});
    std::vector<Helper> helpers = values_.add_guards(name_, steps_);
    const std::string misfit = values_.misfit();
    steps_.add("compare every row", VerifyStep{"that the shadow column has wrong"},
               {format("SELECT COUNT(*) FROM {} WHERE {}{}{}", quote(table_.name), pending(),
                       misfit.empty() ? "" : " OR ", misfit)},
               {Hazard::ScansTable});
    swap();
    restore_order();
    append(helpers, {trigger_of(name_, "insert"), trigger_of(name_, "update")});
    for (const std::string& name : columns_) {
      helpers.push_back({Helper::Kind::Column, shadow(name)});
    }
    add_removal(steps_, table_, helpers, server_);
    return steps_.finish();
  }

 private:
  std::string shadow(const std::string& column) const {
    return contains(columns_, column) ? helper_name(name_, column) : column;
  }

  LiveColumn target(const std::string& name) const {
    LiveColumn column = *table_.column(name);
    column.type = keeping_options(job_.old_column(name)->type, column.type);
    return column;
  }

  LiveColumn as_helper(LiveColumn column, std::string_view stage = "") const {
    column.name = shadow(column.name);
    column.comment = format("{}{}", name_, stage);
    column.invisible = true;
    column.default_value = column.nullable ? Default() : blank_of(column.type);
    return column;
  }

  std::string pending() const {
    return join(columns_, " OR ", [&](const std::string& name) {
      return differs_sql(quote(shadow(name)), values_.value(name), table_.column(name)->type);
    });
  }

  Strings assignments() const {
    return texts_of(columns_, [&](const std::string& name) {
      return format("{} = {}", quote(shadow(name)), values_.value(name));
    });
  }

  // An UPDATE that changes nothing must not fill its row, or an ON UPDATE column would move. But a
  // new key can take the row to where the fill has been.
  Strings triggers() const {
    Strings inserted;
    Strings updated;
    for (const std::string& name : columns_) {
      const std::string target = "NEW." + quote(shadow(name));
      inserted.push_back(format("{} = {}", target, values_.inserted_value(name)));
      if (!job_.old_column(name)->nullable) {
        updated.push_back(
            format("IF {} THEN {} END IF;", is_null_sql("NEW." + quote(name)), kNullRefusal));
      }
      updated.push_back(format("SET {} = {};", target, values_.value(name, "NEW.")));
    }
    Strings watched = table_.primary_key()->columns();
    append(watched, columns_);
    return {trigger_sql(trigger_of(name_, "insert"), "BEFORE INSERT", table_,
                        "SET " + join(inserted, ", ")),
            trigger_sql(trigger_of(name_, "update"), "BEFORE UPDATE", table_,
                        format("IF {} THEN\n    {}\n  END IF",
                               changes_sql(job_.before.value_or(LiveTable()), watched),
                               join(updated, "\n    ")))};
  }

  void start() {
    Strings whole;
    Strings bare;
    for (const std::string& name : columns_) {
      LiveColumn column = as_helper(target(name));
      const auto clause = [&] {
        return format("ADD COLUMN {} AFTER {}", column_sql(column, table_), quote(name));
      };
      whole.push_back(clause());
      if (starts_bare(column, server_.flavor)) column.default_value = {};
      bare.push_back(clause());
    }
    const Step alter = column_step(
        table_, whole, column_algorithm(table_, server_), server_,
        bare == whole
            ? Strings()
            : under_lock(table_, {alter_sql(table_.name, bare, Algorithm::Instant),
                                  alter_sql(table_.name, modify_clauses(""), Algorithm::Instant)}));
    steps_.add("add a shadow column", alter.kind, alter.statements).hazards = alter.hazards;
    steps_.add("add its triggers", brief_step(), under_lock(table_, triggers()),
               {Hazard::AddsTriggers});
  }

  Strings modify_clauses(std::string_view stage) const {
    return texts_of(columns_, [&](const std::string& name) {
      return "MODIFY " + column_sql(as_helper(target(name), stage), table_);
    });
  }

  void build_clones() {
    Strings clauses = modify_clauses(kFilled);
    for (const Index* index : indexes_) {
      clauses.push_back(
          add_index_sql(*index, table_, clone_name(name_, index->name),
                        [&](const std::string& name) { return quote(shadow(name)); }));
    }
    Step& step = steps_.add("build twins of its indexes", PlainStep(),
                            {alter_sql(table_.name, clauses, Algorithm::Inplace)});
    if (!indexes_.empty()) step.add(Hazard::BuildsIndex);
    step.is_safe_point = true;
  }

  // Afterwards the triggers fill the old column from the new, which takes all that it took before.
  void swap() {
    Strings clauses;
    std::vector<Helper> helpers;
    for (const std::string& name : columns_) {
      clauses.push_back(format("CHANGE {} {}", quote(name),
                               column_sql(as_helper(*job_.old_column(name), kFilled), table_)));
      clauses.push_back(
          format("CHANGE {} {}", quote(shadow(name)), column_sql(target(name), table_)));
      helpers.push_back({.kind = Helper::Kind::Column, .name = shadow(name), .counterpart = name});
    }
    for (const Index* index : indexes_) {
      helpers.push_back({.kind = Helper::Kind::Index,
                         .name = clone_name(name_, index->name),
                         .counterpart = index->name});
    }
    Strings statements = {alter_sql(table_.name, clauses, exchange_algorithm(table_, server_))};
    append(statements, placing_sql(table_, helpers));
    BriefStep kind = brief_step();
    const Strings watched = watched_columns();
    kind.check = SwapCheck{watched, basis_of(job_.before.value_or(LiveTable()), watched)};
    add_type_hazards(job_, steps_.add("swap the columns", kind, under_lock(table_, statements),
                                      {Hazard::DropsColumn}));
  }

  // The plain indexes that the clones have got behind of, and all after them.
  Indexes displaced_indexes() const {
    const auto is_cloned = [&](const Index& index) {
      return std::ranges::count(indexes_, &index) > 0;
    };
    return from_first(from_first(restatable_indexes(table_), false, is_cloned), false,
                      std::not_fn(is_cloned));
  }

  // Those of every index that the job restates. One that the plan adds has no text to compare.
  Strings watched_columns() const {
    Indexes restated = indexes_;
    append(restated, displaced_indexes());
    Strings names = columns_;
    for (const Index* index : restated) {
      for (const std::string& name : index->columns()) {
        const bool has_new_index = has_any(table_.indexes, [&](const Index& other) {
          return !other.primary && !table_.part(ObjectDdl::Kind::Index, other.name) &&
                 other.has(name);
        });
        if (!has_new_index && !contains(names, name)) names.push_back(name);
      }
    }
    return names;
  }

  // An index that is dropped and added as it was only moves, and only beside another change.
  void restore_order() {
    Strings clauses;
    for (const Index* index : displaced_indexes()) {
      append(clauses, {"DROP INDEX " + quote(index->name),
                       add_index_sql(*index, table_, index->name, quote)});
    }
    if (clauses.empty()) return;
    const LiveColumn& old = *job_.old_column(columns_.front());
    clauses.push_back("MODIFY " + column_sql(as_helper(old, kFilled), table_));
    steps_.add("put the indexes back in order", PlainStep(),
               {alter_sql(table_.name, clauses, Algorithm::Inplace)});
  }

  const TableEdit& job_;
  const LiveTable& table_;
  const Instance& server_;
  NewValues values_;
  Strings columns_ = retyped_columns(job_);
  std::string name_ = shadow_job_name(job_, server_.flavor);
  Indexes indexes_ = cloned_indexes(job_);
  JobSteps steps_{job_};
};

std::optional<Obstacle> column_obstacle(const LiveColumn& old, const LiveColumn& column,
                                        const LiveTable& table, Flavor flavor) {
  if (column.generates_ids || table.primary_key()->has(column.name)) {
    return format("{} is in the primary key", column.name);
  }
  if (const auto* key = table.key_on(column.name)) return format("the {} uses it", describe(*key));
  using enum Dependent::Kind;
  for (const Dependent::Kind kind : {IncomingKey, Check, Naming}) {
    if (const Dependent* user = table.dependent(kind, column.name)) {
      return format("the {} uses it", user->label);
    }
  }
  const bool has_check = flavor == Flavor::Mariadb && column.type.kind == TypeKind::Json;
  if (has_check || !old.type.is_basic() || !old.on_update.empty()) {
    return format("a column such as {} can have no shadow", column.name);
  }
  return std::nullopt;
}

}  // namespace

std::optional<Obstacle> shadow_obstacle(const TableEdit& job, const Instance& server) {
  const LiveTable& table = job.after;
  if (job.all<ChangeType>().size() != job.changes.size()) return "it is no change of type";
  if (server.flavor == Flavor::Mysql && server.version > 0 && server.version < 80023) {
    return "MySQL has invisible columns only from 8.0.23 on";
  }
  const Algorithm algorithm = column_algorithm(table, server);
  if (algorithm == Algorithm::Copy ||
      (algorithm == Algorithm::Inplace && has_bare_shadow(job, server.flavor))) {
    return "this server has no safe way to add and drop a shadow column beside writes";
  }
  if (!table.storage.rebuilds_online || !table.storage.adds_in_place) {
    return "the table has a FULLTEXT, spatial or functional index";
  }
  if (has_any(table.columns, [](const LiveColumn& column) { return column.computed; })) {
    return "the table has a computed column";
  }
  if (copies_to_modify(table, server.flavor)) {
    return "a check reads one of the table's text columns";
  }
  for (const std::string& name : retyped_columns(job)) {
    auto why = column_obstacle(*job.old_column(name), *table.column(name), table, server.flavor);
    if (why) return why;
  }
  if (auto why = listed_obstacle(table, JobObstacle::Scope::Fill)) return why;
  const auto violations = limit_violations_of(Shadows(job, server).fullest(), server.flavor);
  if (violations.empty()) return std::nullopt;
  return "with a shadow column, " + violations.front().message;
}

// Databases hold these names. A job that needs other helpers than it once did has words added.
std::string shadow_job_name(const TableEdit& job, Flavor flavor) {
  std::string purpose = format("{} {}", purpose_of(job, retyped_columns(job)),
                               job.after.lacks().processes.has_value());
  if (has_bare_shadow(job, flavor)) purpose += " bare";
  for (const Index* index : cloned_indexes(job)) {
    if (!is_retyped(*index, job)) purpose += format(" {} {}", index->name, describe(*index));
  }
  return change_job_name(job.after.name, purpose);
}

bool has_shadows(const TableEdit& job, Flavor flavor) {
  const std::string name = shadow_job_name(job, flavor);
  return find_helper(job.after, Helper::Kind::Column,
                     helper_name(name, retyped_columns(job).front())) &&
         has_triggers(job.after, name, {"insert", "update"});
}

std::vector<Step> shadow_steps(const TableEdit& job, const Instance& server) {
  return Shadows(job, server).steps();
}

}  // namespace ts::mysql
