#include "dialects/postgres/jobs/shadow_columns.hpp"

#include <fmt/core.h>

#include "dialects/postgres/ddl/types.hpp"
#include "dialects/postgres/jobs/access.hpp"

namespace ts::postgres {
namespace {

using fmt::format;
using PartKind = ObjectDdl::Kind;

class ShadowColumns {
 public:
  ShadowColumns(const TableEdit& job, const JobNames& names, const std::vector<Helper>& helpers,
                JobSteps& steps)
      : job_(job), names_(names), helpers_(helpers), steps_(steps), columns_(retyped_columns(job)) {
    for (const ObjectDdl& part : job.after.parts) {
      if (part.relies_on(columns_)) parts_.push_back(&part);
    }
  }

  // All but the columns come after the fill, so any other helper shows that it is done.
  void add_steps() {
    if (helpers_.empty()) start();
    if (helpers_.size() <= columns_.size()) fill();
    build_indexes();
    for (const ObjectDdl* part :
         parts_of({PartKind::Check, PartKind::ForeignKey, PartKind::IncomingKey})) {
      clone_constraint(*part);
    }
    verify();
    swap();
  }

 private:
  std::vector<const ObjectDdl*> parts_of(std::initializer_list<PartKind> kinds) const {
    std::vector<const ObjectDdl*> found;
    for (const PartKind kind : kinds) {
      for (const ObjectDdl* part : parts_) {
        if (part->kind == kind) found.push_back(part);
      }
    }
    return found;
  }

  std::string shadow(const std::string& column) const {
    return double_quote(contains(columns_, column) ? helper_name(names_.job, column) : column);
  }

  ColumnSql shadows() const {
    return [this](const std::string& column) { return shadow(column); };
  }

  std::string clone_name(const ObjectDdl& part) const {
    const bool is_theirs = part.kind == PartKind::IncomingKey;
    return helper_name(names_.job, format("{} {} {}", static_cast<int>(part.kind), part.name,
                                          is_theirs ? part.table : ""));
  }

  std::string far_table(const ObjectDdl& key) const {
    if (key.is_loop) return names_.table;
    return qualified(key.schema.empty() ? names_.schema : key.schema, key.table);
  }

  std::string table_of(const ObjectDdl& part) const {
    return part.kind == PartKind::IncomingKey ? far_table(part) : names_.table;
  }

  // Those of the incoming keys first: a service reaches a parent after its child.
  Strings far_tables(const std::vector<const ObjectDdl*>& parts) const {
    Strings tables;
    for (const ObjectDdl* part : parts) {
      if (!contains(tables, table_of(*part))) tables.push_back(table_of(*part));
    }
    if (!contains(tables, names_.table)) tables.push_back(names_.table);
    return tables;
  }

  std::string definition_of(const ObjectDdl& part) const {
    if (part.kind == PartKind::Check) return part.text.sql(shadows());
    const auto list = [&](const Strings& columns, bool are_ours) {
      return join(columns, ", ", [&](const std::string& name) {
        return are_ours ? shadow(name) : double_quote(name);
      });
    };
    const std::string near = list(part.columns, true);
    const std::string far = list(part.far_columns, part.is_loop);
    const bool is_theirs = part.kind == PartKind::IncomingKey;
    return format("FOREIGN KEY ({}) REFERENCES {} ({}){}", is_theirs ? far : near,
                  is_theirs ? names_.table : far_table(part), is_theirs ? near : far,
                  part.text.sql(shadows()));
  }

  // A value that does not fit leaves NULL, so that its write succeeds, and ends the job later.
  std::string value_of(const std::string& name, std::string_view row = "") const {
    const ColumnType& from = job_.old_column(name)->type;
    const ColumnType& to = job_.after.column(name)->type;
    std::string value = format("{}{}", row, double_quote(name));
    std::string misfit = misfit_sql(value, to);
    if (compare_types(from, to) == TypeStep::Incompatible) {
      const Conversion way = conversion(value, from, to).value_or(Conversion());
      value = way.value;
      misfit = way.misfit();
    }
    const std::string cast = format("CAST({} AS {})", value, type_sql(to));
    return can_misfit(job_, name) ? format("CASE WHEN {} THEN NULL ELSE {} END", misfit, cast)
                                  : cast;
  }

  std::string pending(std::string_view row = "") const {
    return join(columns_, " OR ", [&](const std::string& name) {
      return difference_sql(format("{}{}", row, shadow(name)), value_of(name, row),
                            job_.after.column(name)->type);
    });
  }

  void start() {
    Strings statements;
    Strings assignments;
    for (const std::string& name : columns_) {
      const LiveColumn& column = *job_.after.column(name);
      statements.push_back(
          names_.alter(format("ADD COLUMN {} {}", shadow(name), collated_type_sql(column))));
      for (const OpaqueClause& setting : column.opaque) {
        statements.push_back(
            names_.alter(format("ALTER COLUMN {} SET {}", shadow(name), setting.sql)));
      }
      statements.push_back(same_labels_sql(names_.table, name, helper_name(names_.job, name)));
      assignments.push_back(format("NEW.{} := {};", shadow(name), value_of(name, "NEW.")));
    }
    // Or a client that may read each column could no longer SELECT *.
    for (const ObjectDdl* part : parts_of({PartKind::Setting})) {
      if (!part->grant || part->grant->row_reader.empty()) continue;
      statements.push_back(names_.setting(*part, shadows()));
    }
    append(statements, names_.create_trigger(pending("NEW."), join(assignments, " ")));
    steps_.add("add a shadow column and its trigger", BriefStep{{names_.table}},
               std::move(statements), {Hazard::AddsTriggers});
  }

  void fill() {
    const auto set = [&](const std::string& name) { return shadow(name) + " = " + value_of(name); };
    steps_.add_fill(names_.fill_of(join(columns_, ", ", set), pending()));
  }

  bool is_ready(const std::string& name) const {
    const Helper* helper = find_named(helpers_, name);
    return helper && helper->is_ready;
  }

  // A snapshot from before the fill would read NULL after the swap. Every concurrent build waits
  // those out, so an empty index stands in where there is no other.
  void build_indexes() {
    const std::vector<const ObjectDdl*> indexes = parts_of({PartKind::Index});
    for (const ObjectDdl* part : indexes) {
      if (is_ready(clone_name(*part))) continue;
      add_index_step(names_, clone_name(*part), index_of(*part).unique, part->text.sql(shadows()),
                     "build a twin of " + part->name, steps_);
    }
    if (!indexes.empty() || is_ready(names_.job)) return;
    add_index_step(names_, names_.job, false, "((1)) WHERE false", "wait for older transactions",
                   steps_);
  }

  const Index& index_of(const ObjectDdl& part) const {
    return *find_named(job_.before->indexes, part.name);
  }

  void clone_constraint(const ObjectDdl& part) {
    const std::string table = table_of(part);
    const std::string name = clone_name(part);
    if (!find_named(helpers_, name)) {
      steps_.add("add a twin of " + part.name, BriefStep{far_tables({&part})},
                 {format("ALTER TABLE {} ADD CONSTRAINT {} {} NOT VALID", table, double_quote(name),
                         definition_of(part))});
    }
    if (!part.valid || is_ready(name)) return;
    steps_.add("validate a twin of " + part.name, BriefStep(),
               {format("ALTER TABLE {} VALIDATE CONSTRAINT {}", table, double_quote(name))},
               {Hazard::ScansTable});
  }

  // The check also spares SET NOT NULL its scan.
  void verify() {
    Strings tests = {format("NOT ({})", pending())};
    for (const std::string& name : columns_) {
      tests.push_back(job_.after.column(name)->nullable ? format("({} IS NULL OR {} IS NOT NULL)",
                                                                 double_quote(name), shadow(name))
                                                        : shadow(name) + " IS NOT NULL");
    }
    steps_.add("gather statistics", BriefStep(),
               {format("ANALYZE {} ({})", names_.table, join(columns_, ", ", shadows()))});
    const bool refuses =
        has_any(columns_, [&](const auto& name) { return can_misfit(job_, name); });
    Strings statements = {names_.alter(
        format("DROP CONSTRAINT IF EXISTS {0},\n  ADD CONSTRAINT {0} CHECK ({1}) NOT VALID",
               double_quote(guard()), join(tests, " AND ")))};
    Step& step =
        steps_.add("require equal values", BriefStep{{names_.table}}, std::move(statements));
    if (refuses) step.add(Hazard::RefusesMisfits);
    steps_.add("compare every row", BriefStep(),
               {names_.alter("VALIDATE CONSTRAINT " + double_quote(guard()))},
               {Hazard::ScansTable});
  }

  std::string guard() const { return helper_name(names_.job, ""); }

  // What points at a column goes first, and comes back last.
  void swap() {
    Strings sql = names_.drop_trigger();
    for (const std::string& name : columns_) {
      if (job_.after.column(name)->nullable) continue;
      sql.push_back(names_.alter(format("ALTER COLUMN {} SET NOT NULL", shadow(name))));
    }
    sql.push_back(names_.alter("DROP CONSTRAINT " + double_quote(guard())));
    const auto constraints =
        parts_of({PartKind::IncomingKey, PartKind::ForeignKey, PartKind::Check});
    for (const ObjectDdl* part : constraints) replace_constraint(*part, sql);
    const std::vector<const ObjectDdl*> indexes = parts_of({PartKind::Index});
    for (const ObjectDdl* part : indexes) replace_index(*part, sql);
    if (indexes.empty()) sql.push_back("DROP INDEX " + qualified(names_.schema, names_.job));
    for (const std::string& name : columns_) replace_column(*job_.after.column(name), sql);
    const BriefStep kind{
        far_tables(constraints), {}, SwapCheck{columns_, basis_of(*job_.before, columns_)}};
    add_type_hazards(job_, steps_.add("swap the columns", kind, std::move(sql),
                                      {Hazard::MovesColumn, Hazard::DropsColumn}));
  }

  void replace_constraint(const ObjectDdl& part, Strings& sql) const {
    const std::string table = table_of(part);
    const std::string name = double_quote(part.name);
    sql.push_back(format("ALTER TABLE {} DROP CONSTRAINT {}", table, name));
    sql.push_back(format("ALTER TABLE {} RENAME CONSTRAINT {} TO {}", table,
                         double_quote(clone_name(part)), name));
    if (part.comment.empty()) return;
    sql.push_back(comment_sql(format("CONSTRAINT {} ON {}", name, table), part.comment));
  }

  void replace_index(const ObjectDdl& part, Strings& sql) const {
    const Index& index = index_of(part);
    const std::string name = double_quote(part.name);
    std::string object = "INDEX " + qualified(names_.schema, part.name);
    if (index.primary || index.is_constraint) {
      object = format("CONSTRAINT {} ON {}", name, names_.table);
      sql.push_back(names_.alter("DROP CONSTRAINT " + name));
      sql.push_back(names_.alter(format("ADD CONSTRAINT {} {} USING INDEX {}", name,
                                        index.primary ? "PRIMARY KEY" : "UNIQUE",
                                        double_quote(clone_name(part)))));
    } else {
      sql.push_back("DROP " + object);
      sql.push_back(
          format("ALTER INDEX {} RENAME TO {}", qualified(names_.schema, clone_name(part)), name));
    }
    for (const std::string& column : columns_) {
      if (!index.has(column) && !contains(index.included, column)) continue;
      sql.push_back(format("ALTER TABLE {} RENAME COLUMN {} TO {}",
                           qualified(names_.schema, part.name), shadow(column),
                           double_quote(column)));
    }
    if (!part.comment.empty()) sql.push_back(comment_sql(object, part.comment));
    if (part.is_clustered) sql.push_back(names_.alter("CLUSTER ON " + name));
    if (index.is_replica_identity) {
      sql.push_back(names_.alter("REPLICA IDENTITY USING INDEX " + name));
    }
  }

  void replace_column(const LiveColumn& column, Strings& sql) const {
    const std::string name = double_quote(column.name);
    const std::string aside = helper_name(names_.job, "old " + column.name);
    const auto alter_column = [&](const std::string& action) {
      sql.push_back(names_.alter(format("ALTER COLUMN {} {}", name, action)));
    };
    sql.push_back(names_.alter(format("RENAME COLUMN {} TO {}", name, double_quote(aside))));
    sql.push_back(names_.alter(format("RENAME COLUMN {} TO {}", shadow(column.name), name)));
    if (const std::string& sequence = column.serial_sequence; !sequence.empty()) {
      alter_column(format("SET DEFAULT nextval({})", text_sql(sequence)));
      append(sql, sequence_widening(column));
    } else if (!column.default_value.is_none()) {
      alter_column("SET DEFAULT " + default_sql(column));
    }
    for (const ObjectDdl* part : parts_of({PartKind::Identity, PartKind::Setting})) {
      if (!part->relies_on({column.name}) || part->grant) continue;
      if (part->kind == PartKind::Setting) {
        sql.push_back(names_.setting(*part, double_quote));
        continue;
      }
      // An identity's sequence cannot move to another column, so a new one goes on from it.
      const std::string sequence = qualified(names_.schema, part->name);
      sql.push_back(format("ALTER SEQUENCE {} RENAME TO {}", sequence, double_quote(aside)));
      alter_column(format("ADD GENERATED {} AS IDENTITY (SEQUENCE NAME {} {})",
                          column.ids == IdStyle::Always ? "ALWAYS" : "BY DEFAULT", sequence,
                          part->text.between.front()));
      sql.push_back(format("SELECT setval({}, last_value, is_called) FROM {}", text_sql(sequence),
                           qualified(names_.schema, aside)));
      append(sql, same_sequence_access(qualified(names_.schema, aside), sequence));
    }
    append(sql, same_column_access(names_.table, aside, column.name));
    if (!column.comment.empty()) {
      sql.push_back(comment_sql(format("COLUMN {}.{}", names_.table, name), column.comment));
    }
    append(sql, names_.drop_column(aside));
    append(sql, recompilations(job_.after, column.name));
  }

  const TableEdit& job_;
  const JobNames& names_;
  const std::vector<Helper>& helpers_;
  JobSteps& steps_;
  Strings columns_;
  std::vector<const ObjectDdl*> parts_;
};

}  // namespace

void add_shadow_steps(const TableEdit& job, const JobNames& names,
                      const std::vector<Helper>& helpers, JobSteps& steps) {
  ShadowColumns(job, names, helpers, steps).add_steps();
}

// A build that was cut short has left an invalid index.
void add_index_step(const JobNames& names, const std::string& name, bool is_unique,
                    const std::string& definition, std::string_view stage, JobSteps& steps) {
  steps.add(stage, ConcurrentStep(),
            {"DROP INDEX CONCURRENTLY IF EXISTS " + qualified(names.schema, name),
             format("CREATE {}INDEX CONCURRENTLY {} ON {} {}", is_unique ? "UNIQUE " : "",
                    double_quote(name), names.table, definition)},
            {Hazard::BuildsIndex});
}

}  // namespace ts::postgres
