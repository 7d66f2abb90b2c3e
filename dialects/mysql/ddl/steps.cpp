#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "dialects/mysql/catalog/float_defaults.hpp"
#include "dialects/mysql/ddl/alter.hpp"
#include "dialects/mysql/ddl/checks.hpp"
#include "dialects/mysql/ddl/odd_dates.hpp"
#include "dialects/mysql/ddl/pt_osc_copy.hpp"
#include "dialects/mysql/ddl/server_bugs.hpp"
#include "dialects/mysql/ddl/types.hpp"
#include "dialects/mysql/jobs/name_pair.hpp"
#include "schema/lists.hpp"
#include "schema/names.hpp"

namespace ts::mysql {
namespace {

using fmt::format;

class Steps {
 public:
  Steps(const TableEdit& edit, StepOptions options, const Instance& server)
      : edit_(edit), table_(edit.before.value_or(LiveTable())), options_(options), server_(server) {
    for (const Change& change : edit.changes) {
      std::visit([&](const auto& kind) { this->add(kind); }, change);
    }
    if (!renames_.empty()) {
      const bool copies = copies_to_modify(table_, flavor_);
      put_alter(renaming_, table_, renames_, copies ? Algorithm::Copy : online(), options_);
      if (flavor_ == Flavor::Mariadb) reopen();
      steps.push_back(std::move(renaming_));
    }
    append(steps, std::move(index_renames_));
    append(steps, alter_steps(table_, alterations_, edit, options, server));
    const bool uses_pt_osc = has_any(steps, [](const Step& step) { return step.as<PtOscStep>(); });
    for (AddForeignKey& change : edit.all<AddForeignKey>()) {
      if (change.replaces && uses_pt_osc) {
        change.replaces->name = name_in_copy(change.replaces->name);
      }
      add_foreign_key(change);
    }
  }

  std::vector<Step> steps;

 private:
  void add(const CreateTable& change) {
    const LiveTable& table = change.table;
    Strings lines;
    for (const LiveColumn& column : table.columns) lines.push_back(column_sql(column, table));
    for (const Index& index : table.indexes) lines.push_back(index_sql(index));
    for (const Check& check : table.checks) lines.push_back(check_sql(check.name, check));
    const std::string comment = table.comment.value_or("");
    Step step = start_step(edit_, Phase::Alter, change);
    // MariaDB skips a comment that is marked for MySQL 8, and lacks that collation.
    const std::string& name = table.storage.collation;
    const std::string collation = name == "utf8mb4_0900_ai_ci" && flavor_ == Flavor::Mysql
                                      ? format(" /*!80000 COLLATE={} */", name)
                                  : contains(name, "_") ? " COLLATE=" + quote(name)
                                                        : "";
    step.statements = {
        format("CREATE TABLE {} (\n  {}\n) ENGINE=InnoDB ROW_FORMAT=DYNAMIC DEFAULT CHARSET={}{}{}",
               quote(table.name), join(lines, ",\n  "), name.substr(0, name.find('_')), collation,
               comment.empty() ? "" : " COMMENT=" + text_sql(comment))};
    steps.push_back(std::move(step));
  }

  void add(const DropTable& change) {
    steps.push_back(start_step(edit_, Phase::Drop, change));
    steps.back().statements = {"DROP TABLE " + quote(table_.name)};
  }

  void add(const RenameTable& change) {
    Step step = start_step(edit_, Phase::Rename, change, {Hazard::Renames});
    step.statements = {format("RENAME TABLE {} TO {}", quote(change.from), quote(change.to))};
    add_effect(step, change, table_.name);
    steps.push_back(std::move(step));
    apply_change(change, table_);
  }

  void add(const RenameColumn& change) {
    renaming_.add(Hazard::Renames);
    add_effect(renaming_, change, table_.name);
    // MariaDB's column-level checks follow, and a later MODIFY repeats them.
    for (LiveColumn& column : table_.columns) {
      for (std::string& check : column.checks) {
        check = replace_all(check, quote(change.from), quote(change.to));
      }
    }
    renaming_.summary.push_back(describe(change));
    renames_.push_back(format("RENAME COLUMN {} TO {}", quote(change.from), quote(change.to)));
    apply_change(change, table_);
  }

  // MariaDB's checks and formulas keep the alias under which a query has opened their table, and
  // then miss a rename. This ALTER changes nothing, and closes each cached handle of the table.
  void reopen() {
    const auto has_sql = [](const LiveColumn& other) {
      return other.computed || other.type.kind == TypeKind::Json || !other.checks.empty();
    };
    if (table_.checks.empty() && !has_any(table_.columns, has_sql)) return;
    renaming_.statements.insert(renaming_.statements.begin(),
                                format("ALTER TABLE {} ENABLE KEYS", quote(table_.name)));
  }

  void add(const RetireName& change) {
    if (!std::exchange(is_in_order_, true)) {
      append(steps, reordering_steps(edit_.all<RetireName>(), table_));
    }
    append(steps, releasing_steps(change, table_, options_, flavor_));
    std::vector<Step> retirement = retirement_steps(change, table_, options_, server_);
    add_effect(retirement.front(), change, edit_.before ? edit_.before->name : table_.name);
    append(steps, std::move(retirement));
    apply_change(change, table_);
  }

  // Apart from the columns' renames: see jobs/swap.hpp for what MySQL can make of both at once.
  void add(const RenameIndex& change) {
    Step& step = index_renames_.emplace_back(start_step(edit_, Phase::Rename, change));
    apply_change(change, table_);
    put_alter(step, table_,
              {format("RENAME INDEX {} TO {}", quote(change.index.name), quote(change.to))},
              online(), options_);
  }

  void add(const DropForeignKey& change) {
    steps.push_back(drop_constraint_step(change, "DROP FOREIGN KEY " + quote(change.key.name),
                                         Algorithm::Inplace, edit_, options_));
    apply_change(change, table_);
  }

  void add(const DropCheck& change) {
    steps.push_back(drop_constraint_step(change, drop_check_sql(change.check.name, flavor_),
                                         Algorithm::Instant, edit_, options_));
    apply_change(change, table_);
  }

  void add(const AddCheck& change) { alterations_.emplace_back(change); }

  // With its own checks on, MySQL copies the table to add a key. So the key is added untested, and
  // the rows that came in since the row check are looked at afterwards. Until then its name says
  // so.
  void add_foreign_key(const AddForeignKey& change) {
    const auto& [key, old] = change;
    if (!edit_.before || (old && old->same_rule(key))) {
      return steps.push_back(key_step(change, key, old));
    }
    ForeignKey untested = key;
    untested.name = untested_key_name(key.name);
    Strings undo = {"DROP FOREIGN KEY " + quote(untested.name)};
    if (old) undo.push_back("ADD " + key_sql(*old));
    Step step = key_step(change, untested, old);
    const std::string table = quote(step.table);
    step.add(Hazard::ScansTable);
    step.kind = ForeignKeyStep{
        std::get<AlterStep>(step.kind),
        orphans_sql(table, key),
        {"SET foreign_key_checks = 0",
         format("ALTER TABLE {} {}{}", table, join(undo, ", "),
                table_.storage.alters_online ? ", ALGORITHM=INPLACE, LOCK=NONE" : ""),
         "SET foreign_key_checks = 1"}};
    append(steps, {std::move(step), key_step(change, key, untested)});
    steps.back().summary = {"give the tested foreign key its name"};
  }

  Step key_step(const AddForeignKey& change, const ForeignKey& key,
                const std::optional<ForeignKey>& old) const {
    Strings clauses = {"ADD " + key_sql(key)};
    if (old) clauses.insert(clauses.begin(), "DROP FOREIGN KEY " + quote(old->name));
    Step step = start_step(edit_, Phase::AddForeignKeys, change);
    put_alter(step, edit_.after, clauses, online(), edit_.before ? options_ : StepOptions());
    suspend_key_checks(step);
    return step;
  }

  void add(const AddForeignKey& /*change*/) {}    // it follows the alterations
  void add(const AdvanceSequence& /*change*/) {}  // AUTO_INCREMENT follows the highest id by itself
  void add(const WidenSequence& /*change*/) {}
  void add(const ChangeTableComment& change) { alterations_.emplace_back(change); }
  void add(const ChangeTableCollation& change) { alterations_.emplace_back(change); }
  void add(const DropColumn& change) { alterations_.emplace_back(change); }
  void add(const ChangeFormula& change) { alterations_.emplace_back(change); }
  void add(const RenameValue& /*change*/) {}  // an enum here has no type of its own
  void add(const AddColumn& change) { alterations_.emplace_back(change); }
  void add(const FinishColumn& change) { alterations_.emplace_back(change); }
  void add(const ChangeType& change) { alterations_.emplace_back(change); }
  void add(const ChangeNullable& change) { alterations_.emplace_back(change); }
  void add(const ChangeDefault& change) { alterations_.emplace_back(change); }
  void add(const ChangeComment& change) { alterations_.emplace_back(change); }
  void add(const GenerateIds& change) { alterations_.emplace_back(change); }
  void add(const CreateIndex& change) { alterations_.emplace_back(change); }
  void add(const DropIndex& change) { alterations_.emplace_back(change); }
  void add(const UnparkChecks& change) { alterations_.emplace_back(change); }

  static std::string orphans_sql(const std::string& table, const ForeignKey& key) {
    Strings values;
    Strings targets;
    for (const std::string& name : key.columns) values.push_back("child." + quote(name));
    for (const std::string& name : key.target_columns) targets.push_back("parent." + quote(name));
    return format("SELECT COUNT(*) FROM {} AS child WHERE {}", table,
                  orphan_sql(values, quote(key.target_table) + " AS parent", targets));
  }

  static std::string key_sql(const ForeignKey& key) {
    return foreign_key_sql(key, quote(key.target_table), quote);
  }

  Algorithm online() const {
    return table_.storage.alters_online ? Algorithm::Inplace : Algorithm::Copy;
  }

  const TableEdit& edit_;
  LiveTable table_;
  StepOptions options_;
  const Instance& server_;
  Flavor flavor_ = server_.flavor;
  Step renaming_ = start_step(edit_, Phase::Rename);
  Strings renames_;
  bool is_in_order_ = false;  // the unique indexes, for all retirements at once
  std::vector<Step> index_renames_;
  std::vector<Change> alterations_;
};

}  // namespace

std::vector<Step> steps_of(const TableEdit& edit, StepOptions options, const Instance& server) {
  options.online_copy =
      options.online_copy && copies_online(server) && server.cluster != Cluster::Galera;
  std::vector<Step> steps = keeping_floats(Steps(edit, options, server).steps, edit.after);
  for (Step& step : steps) {
    avoid_buggy_forms(step, server);
    if (edit.before && server.flavor == Flavor::Mysql) keep_odd_dates(step, *edit.before);
  }
  if (server.cluster == Cluster::Galera && edit.before) {
    std::ranges::for_each(steps, fit_for_galera);
  }
  return steps;
}

}  // namespace ts::mysql
