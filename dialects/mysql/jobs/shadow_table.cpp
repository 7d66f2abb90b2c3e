#include "dialects/mysql/jobs/shadow_table.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "dialects/mysql/ddl/alter.hpp"
#include "dialects/mysql/ddl/checks.hpp"
#include "dialects/mysql/ddl/table_copy.hpp"
#include "dialects/mysql/ddl/types.hpp"
#include "dialects/mysql/jobs/index_order.hpp"
#include "dialects/mysql/jobs/values.hpp"
#include "schema/names.hpp"

namespace ts::mysql {
namespace {

using fmt::format;

// Runs the statement that an expression gives.
Strings computed_sql(const std::string& expression) {
  return {"SET @tablesync_sql = " + expression, "PREPARE tablesync FROM @tablesync_sql",
          "EXECUTE tablesync", "DEALLOCATE PREPARE tablesync"};
}

// An AUTO_INCREMENT column needs such an index from the start.
bool starts_with_ids(const Index& index, const LiveTable& table) {
  const LiveColumn* first = table.column(index.first());
  return first && first->generates_ids;
}

// A unique index that the copy has from the start gets ahead of those that it is given later. That
// is no matter if it has the whole primary key, which every write meets first.
bool reorders_unique_keys(const LiveTable& table) {
  const Indexes later = from_first(restatable_indexes(table), true, [&](const Index& index) {
    return !starts_with_ids(index, table);
  });
  return !later.empty() && has_any(table.indexes, [&](const Index& index) {
    return index.unique && !table.has_key_in(index) &&
           (index.has_expression() ||
            (std::ranges::count(later, &index) > 0 && starts_with_ids(index, table)));
  });
}

bool is_of_checks(const Change& change) { return is_a<AddCheck, UnparkChecks>(change); }

// RENAME TABLE makes a name that the server gave follow the table.
bool follows_table(const std::string& constraint, const LiveTable& table) {
  return has_any(Strings{"_chk_", "_ibfk_"}, [&](const std::string& word) {
    return to_lower(constraint).starts_with(to_lower(table.name) + word);
  });
}

// All of the copy's checks that need a name of their own, if the table has one of those names.
Strings checks_to_park(const TableEdit& job, Flavor flavor) {
  Strings names;
  for (const Check& check : job.after.checks) {
    if (!follows_table(check.name, job.after)) names.push_back(check.name);
  }
  const auto is_taken = [&](const std::string& name) {
    return job.before && find_named(job.before->checks, name);
  };
  return flavor == Flavor::Mysql && has_any(names, is_taken) ? names : Strings();
}

class ShadowTable {
 public:
  ShadowTable(const TableEdit& job, const Instance& server)
      : job_(job), server_(server), values_(job, server.flavor) {
    for (const LiveColumn& column : table_.columns) {
      if (!column.computed) columns_.push_back(column.name);
    }
  }

  std::vector<Step> steps() {
    const Helper* copy = find_helper(table_, Helper::Kind::Table, copy_);
    if (!copy) start();
    if (!copy || !copy->is_ready) fill();
    steps_.add("wait for older transactions", SnapshotStep(), {});
    carry_counter();
    values_.add_guards(name_, steps_);
    compare();
    const std::string old = name_ + "_old";
    BriefStep kind = brief_step();
    kind.check = SwapCheck{.copy = copy_, .clauses = join(column_clauses(), ", ")};
    for (const AddCheck& change : job_.all<AddCheck>()) {
      kind.check->checks.push_back(change.check.name);
      if (change.replaces) kind.check->checks.push_back(change.replaces->name);
    }
    add_type_hazards(job_, steps_.add("swap the tables", kind,
                                      {format("RENAME TABLE {0} TO {1}, {2} TO {0}",
                                              quote(table_.name), quote(old), quote(copy_))}));
    add_removal(steps_, table_, {{Helper::Kind::Table, old}}, server_);
    restore_key_names();
    return steps_.finish();
  }

  // The job that has to follow. It has no changes if there is none.
  TableEdit sequel() const {
    LiveTable table = job_.after;
    for (const std::string& name : parked_) rename_check(name, check_in_copy(name), table);
    TableEdit job = edit_of(table);
    if (!parked_.empty()) job.add(UnparkChecks());
    return job;
  }

 private:
  std::string in_copy(const std::string& constraint) const {
    return follows_table(constraint, table_) ? copy_ + constraint.substr(table_.name.size())
                                             : name_in_copy(constraint);
  }

  std::string check_in_copy(const std::string& name) const {
    if (follows_table(name, table_)) return in_copy(name);
    if (!contains(parked_, name)) return name;
    const std::string parked = parked_name(name);
    return find_named(table_.checks, parked) ? parked_name(parked) : parked;
  }

  // Built after the fill, indexes take less time, and no trigger meets a unique one half filled.
  // But a build ends by catching up under a lock, which in a large table stalls the writers.
  // The paused copies of an account without PROCESS lack all their indexes.
  Indexes late_indexes() const {
    Indexes indexes = restatable_indexes(table_);
    std::erase_if(indexes, [&](const Index* index) {
      // A new key would replace the index that the server has made for it.
      const bool is_of_key = has_any(table_.foreign_keys, [&](const ForeignKey& key) {
        return key.columns == index->columns();
      });
      return (!index->unique && !is_of_key && !table_.lacks().processes) ||
             starts_with_ids(*index, job_.after);
    });
    return indexes;
  }

  // An index that is dropped and added as it was only moves.
  Strings index_clauses() const {
    const Indexes late = late_indexes();
    const auto is_late = [&](const Index& index) { return std::ranges::count(late, &index) > 0; };
    Strings clauses;
    for (const bool unique : {true, false}) {
      for (const Index* index : from_first(restatable_indexes(table_), unique, is_late)) {
        if (!is_late(*index)) clauses.push_back("DROP INDEX " + quote(index->name));
        clauses.push_back(add_index_sql(*index, job_.after, index->name, quote));
      }
    }
    return clauses;
  }

  Strings column_clauses() const {
    TableEdit edit = edit_of(table_);
    for (const Change& change : job_.changes) {
      if (!is_of_checks(change)) edit.add(change);
    }
    Strings clauses = with_row_format(clauses_of(edit, server_), table_);
    return clauses.empty() ? Strings{"FORCE"} : clauses;
  }

  // On MySQL, LIKE gives the checks new names.
  Strings check_sql() const {
    Strings drops;
    Strings additions;
    if (server_.flavor == Flavor::Mysql) {
      while (drops.size() < table_.checks.size()) {
        drops.push_back(
            drop_check_sql(format("{}_chk_{}", copy_, drops.size() + 1), Flavor::Mysql));
      }
      for (const Check& check : job_.after.checks) {
        additions.push_back(add_check_sql(check, check_in_copy(check.name), job_.after));
      }
    } else {
      for (const AddCheck& change : job_.all<AddCheck>()) {
        append(additions, alter_clauses(change, server_.flavor));
      }
    }
    Strings statements;
    for (const Strings& clauses : {drops, additions}) {
      if (!clauses.empty()) statements.push_back(alter_sql(copy_, clauses, Algorithm::Copy));
    }
    return statements;
  }

  std::string value_list(std::string_view row) const {
    return join(columns_, ", ", [&](const std::string& name) { return values_.value(name, row); });
  }

  std::string target() const { return format("{} ({})", quote(copy_), list_sql(columns_, quote)); }

  std::string keeps_key() const {
    return join(table_.primary_key()->columns(), " AND ",
                [&](const std::string& name) { return format("NEW.{0} = OLD.{0}", quote(name)); });
  }

  std::string is_copy_of(std::string_view row) const {
    return same_key_sql(table_, job_.after, quote(copy_) + ".", row);
  }

  std::string unless_ignored(const std::string& statements) const {
    std::vector<Column> stored;
    for (const LiveColumn& column : table_.columns) {
      if (!column.computed) stored.push_back({.name = column.name, .type = column.type});
    }
    return format("IF NOT {} THEN\n  {}\n  END IF;", is_unwritten_sql(table_, stored), statements);
  }

  // A DELETE that finds no row locks a gap, where writers would deadlock. So it is given one.
  Strings triggers() const {
    Strings assignments;
    for (const std::string& name : columns_) {
      assignments.push_back(format("{} = {}", quote(name), values_.value(name, "NEW.")));
    }
    const std::string put = format("INSERT INTO {} VALUES ({})\n    ON DUPLICATE KEY UPDATE {}",
                                   target(), value_list("NEW."), join(assignments, ", "));
    const std::string erase =
        format("INSERT IGNORE INTO {} VALUES ({});\n    DELETE FROM {} WHERE {};", target(),
               value_list("OLD."), quote(copy_), is_copy_of("OLD."));
    std::string update =
        format("IF NOT ({}) THEN\n    {}\n  END IF;\n  {};", keeps_key(), erase, put);
    if (server_.flavor == Flavor::Mariadb) update = unless_ignored(update);
    return {trigger_sql(trigger_of(name_, "delete"), "AFTER DELETE", table_,
                        format("BEGIN\n    {}\n  END", erase)),
            trigger_sql(trigger_of(name_, "update"), "AFTER UPDATE", table_,
                        format("BEGIN {}\n  END", update)),
            trigger_sql(trigger_of(name_, "insert"), "AFTER INSERT", table_, put)};
  }

  void start() {
    Strings clauses = column_clauses();
    for (const Index* index : late_indexes()) clauses.push_back("DROP INDEX " + quote(index->name));
    clauses.push_back("COMMENT = " + text_sql(name_));
    Strings statements = {format("CREATE TABLE {} LIKE {}", quote(copy_), quote(table_.name)),
                          alter_sql(copy_, clauses, Algorithm::Copy)};
    append(statements, check_sql());
    steps_.add("create a copy of the table", PlainStep(), std::move(statements));
    BriefStep kind = brief_step();
    kind.check = SwapCheck{.copy = copy_};
    steps_.add("add its triggers", kind, under_lock(table_, triggers()), {Hazard::AddsTriggers});
  }

  std::string key_sql(const ForeignKey& key, const std::string& name) const {
    return format("ADD CONSTRAINT {} FOREIGN KEY ({}) REFERENCES {} ({}){}", quote(name),
                  list_sql(key.columns, quote), quote(key.target_table),
                  list_sql(key.target_columns, quote),
                  table_.part(ObjectDdl::Kind::ForeignKey, key.name)->text.sql(quote));
  }

  Step& add_unchecked(std::string_view stage, const std::string& table, const Strings& clauses) {
    Step& step = steps_.add(stage, AlterStep(), {alter_sql(table, clauses, Algorithm::Inplace)});
    if (!table_.foreign_keys.empty()) suspend_key_checks(step);
    return step;
  }

  void fill() {
    const Strings keys = texts_of(table_.primary_key()->columns(), quote);
    const std::string table = quote(table_.name);
    const std::string head =
        format("INSERT INTO {}\n  SELECT {}\n  FROM {} FORCE INDEX (PRIMARY) WHERE ", target(),
               value_list(""), table);
    const std::string keep =
        format("\n  ON DUPLICATE KEY UPDATE {0}.{1} = {0}.{1}", quote(copy_), keys.front());
    const std::string pending =
        format("NOT EXISTS (SELECT 1 FROM {} WHERE {})", quote(copy_), is_copy_of(table + "."));
    steps_.add("copy the rows", FillStep{table, keys, pending, head, " FOR UPDATE NOWAIT" + keep},
               {head + "TRUE FOR UPDATE" + keep}, {Hazard::RewritesTable});
    Strings clauses = {"COMMENT = " + text_sql(table_.comment.value_or(""))};
    append(clauses, index_clauses());
    for (const ForeignKey& key : table_.foreign_keys) {
      clauses.push_back(key_sql(key, in_copy(key.name)));
    }
    const bool builds = !late_indexes().empty();
    Step& step =
        add_unchecked(builds ? "build the copy's indexes" : "complete the copy", copy_, clauses);
    if (server_.flavor == Flavor::Mysql && clauses.size() > 1) {
      step.statements = apart_from_comment(clauses);
      suspend_key_checks(step);
    }
    if (builds) step.add(Hazard::BuildsIndex);
    step.is_safe_point = true;
  }

  // MySQL rebuilds a table that gets a comment and anything else at once: see server_bugs.hpp.
  // The comment says that the rest is done, so a run that was killed may have done that.
  Strings apart_from_comment(const Strings& clauses) const {
    const std::string ours = "TABLE_SCHEMA = DATABASE() AND TABLE_NAME = " + text_sql(copy_);
    const Indexes indexes = late_indexes();
    const std::string sign =
        indexes.empty()
            ? format("TABLE_CONSTRAINTS WHERE {} AND CONSTRAINT_TYPE = 'FOREIGN KEY'", ours)
            : format("STATISTICS WHERE {} AND INDEX_NAME = {}", ours,
                     text_sql(indexes.front()->name));
    Strings statements = computed_sql(format(
        "IF(EXISTS (SELECT 1 FROM information_schema.{}), 'DO 0',\n  {})", sign,
        text_sql(alter_sql(copy_, {clauses.begin() + 1, clauses.end()}, Algorithm::Inplace))));
    statements.push_back(alter_sql(copy_, {clauses.front()}, Algorithm::Inplace));
    return statements;
  }

  // Or the ids of deleted rows would be given again. Later rows move the counter by themselves.
  void carry_counter() {
    Strings statements = {"ANALYZE TABLE " + quote(copy_)};
    if (has_any(table_.columns, [](const LiveColumn& column) { return column.generates_ids; })) {
      append(statements,
             computed_sql(format(
                 "(SELECT CONCAT({}, AUTO_INCREMENT, ', ALGORITHM=INPLACE, "
                 "LOCK=NONE')\n  FROM information_schema.TABLES WHERE TABLE_SCHEMA = DATABASE() "
                 "AND TABLE_NAME = {})",
                 text_sql(format("ALTER TABLE {} AUTO_INCREMENT = ", quote(copy_))),
                 text_sql(table_.name))));
    }
    steps_.add("gather statistics, and carry over the next id", PlainStep(), std::move(statements));
  }

  // A key that is converted sorts another way in the copy, so the two tables share no ranges.
  void compare() {
    const RangeCount count = differing_rows(table_, job_.after, copy_);
    const bool converts_key = has_any(job_.all<ChangeType>(), [&](const ChangeType& change) {
      return change.converts() && table_.primary_key()->has(change.column);
    });
    VerifyStep kind{"that the copy lacks, or has wrong"};
    if (!converts_key) kind.by_range = count;
    steps_.add("compare every row", kind, {count.sql("TRUE")}, {Hazard::ScansTable});
  }

  void restore_key_names() {
    Strings clauses;
    for (const ForeignKey& key : table_.foreign_keys) {
      if (in_copy(key.name).starts_with(copy_)) continue;
      append(clauses, {"DROP FOREIGN KEY " + quote(in_copy(key.name)), key_sql(key, key.name)});
    }
    if (!clauses.empty()) add_unchecked("give the foreign keys their names", table_.name, clauses);
  }

  const TableEdit& job_;
  const LiveTable table_ = job_.before.value_or(LiveTable());
  const Instance& server_;
  NewValues values_;
  Strings parked_ = checks_to_park(job_, server_.flavor);
  std::string name_ = copy_job_name(job_, server_.flavor);
  std::string copy_ = name_ + kCopySuffix;
  Strings columns_;
  JobSteps steps_{job_};
};

std::optional<Obstacle> uncopied_change(const Change& change, const TableEdit& job) {
  const auto* addition = std::get_if<AddColumn>(&change);
  if (addition ? addition->column.generates_ids
               : !modifies_column(change) && !is_of_checks(change)) {
    return "MySQL has no online form of it";
  }
  const std::string column = column_of(change);
  if (is_a<ChangeType>(change) && can_misfit(job, column) && job.after.primary_key()->has(column)) {
    return format("a copy would have no place for a row whose {} does not fit the new type",
                  column);
  }
  return std::nullopt;
}

}  // namespace

// Triggers and incoming keys would stay with the old table, and a cascade sets off no trigger.
std::optional<Obstacle> copy_obstacle(const TableEdit& job, Flavor flavor) {
  const LiveTable& table = job.after;
  for (const Change& change : job.changes) {
    if (auto why = uncopied_change(change, job)) return why;
  }
  for (const Dependent& other : table.dependents) {
    if (other.kind == Dependent::Kind::Trigger || other.kind == Dependent::Kind::IncomingKey) {
      return format("a copy of the table would lack the {}", other.label);
    }
  }
  if (table.storage.has_managed_triggers) return "a copy of the table would lack its `triggers`";
  if (!table.pairs.empty()) return "a copy of the table would lack the triggers of `keepOld`";
  if (table.storage.has_cascades) return "a copy of the table would miss what its foreign keys do";
  if (auto why = listed_obstacle(table, JobObstacle::Scope::Copy)) return why;
  if (reorders_unique_keys(table)) {
    return "a copy could have its unique keys in another order, which decides what an upsert "
           "changes";
  }
  for (const std::string& name : checks_to_park(job, flavor)) {
    if (unparked_name(name).size() <= kLongestParkableName) continue;
    return format("a copy needs a second name for the check {}, which is too long for that", name);
  }
  if (table.lacks().copying) return table.lacks().copying;
  return table.foreign_keys.empty() ? std::nullopt : table.lacks().processes;
}

// A copy is of no use once anything about the table has changed.
std::string copy_job_name(const TableEdit& job, Flavor flavor) {
  Strings lines = {job.after.comment.value_or(""), job.after.lacks().processes ? "rebuilt" : ""};
  for (const LiveColumn& column : job.after.columns) {
    const LiveColumn* old = job.old_column(column.name);
    lines.push_back(format("{} {} {} {} {} {} {}", to_lower(column.name), describe(column.type),
                           old ? describe(old->type) : "", column.nullable, column.generates_ids,
                           describe(column.default_value), column.comment));
  }
  for (const Index& index : job.after.indexes) lines.push_back(describe(index) + index.name);
  for (const ForeignKey& key : job.after.foreign_keys) lines.push_back(describe(key) + key.name);
  for (const Check& check : job.after.checks) lines.push_back(check.name);
  if (!checks_to_park(job, flavor).empty()) lines.emplace_back("parked");
  std::ranges::sort(lines);
  return change_job_name(job.after.name, join(lines, "\n"));
}

bool has_copy(const TableEdit& job, Flavor flavor) {
  const std::string name = copy_job_name(job, flavor);
  return find_helper(job.after, Helper::Kind::Table, name + kCopySuffix) &&
         has_triggers(job.after, name, {"insert", "update", "delete"});
}

std::vector<Step> copy_steps(const TableEdit& job, const Instance& server) {
  ShadowTable first(job, server);
  std::vector<Step> steps = first.steps();
  const TableEdit sequel = first.sequel();
  if (sequel.changes.empty()) return steps;
  // It has the first one's room. Only its helpers tell a run without --online of a paused job.
  std::vector<Step> more = ShadowTable(sequel, server).steps();
  more.front().disk_bytes.reset();
  more.front().is_safe_point = false;
  append(steps, std::move(more));
  return steps;
}

}  // namespace ts::mysql
