// `audit`: the rows that break a rule which the database does not enforce.
#include <fmt/core.h>

#include "app/audit/scan.hpp"
#include "app/checking.hpp"
#include "app/fleet.hpp"

namespace ts {
namespace {

class Auditor {
 public:
  Auditor(const Project& project, Database& database, Listener& listener)
      : project_(project),
        database_(database),
        listener_(listener),
        catalog_(database.read_tables(project.schema)) {}

  void audit(const DeclaredTable& declared) {
    const LiveTable* live = find_named(catalog_.tables, declared.name);
    if (!live) {
      return warnings.push_back(
          fmt::format("{} is not audited, since it does not exist; sync first", declared.name));
    }
    audit::TableRules table{declared, *live, database_.dialect()};
    Sources sources(project_.findings);
    if (sources.format_of(declared) == FileFormat::Befly) {
      add_befly_rules(table, sources);
    } else {
      add_document_rules(table, add_checks(table), sources);
    }
    if (declared.spec) add_spec_rules(table, catalog_);
    add_relations(table, project_, catalog_, sources);
    append(warnings, table.warnings);
    if (!audit::has_ordered_key(*live)) {
      std::erase_if(table.rules, [&](const audit::Rule& rule) {
        if (!rule.offence.empty()) return false;
        warnings.push_back(
            fmt::format("`{}` of {}.{} is not audited, since the table has no key of one number, "
                        "string or UUID",
                        rule.name, declared.name, rule.column));
        return true;
      });
    }
    if (!table.rules.empty()) read(table);
  }

  AuditReport report;
  Strings warnings;

 private:
  void read(const audit::TableRules& table) {
    const auto start = std::chrono::steady_clock::now();
    Event event{.table = table.live.name,
                .text = "audit " + counted(std::ssize(table.rules), "rule")};
    listener_.tell(event);
    const auto on_batch = [&](std::int64_t rows) {
      event.kind = Event::Kind::StepRunning;
      event.elapsed = std::chrono::duration_cast<std::chrono::milliseconds>(
          std::chrono::steady_clock::now() - start);
      event.rows_done = rows;
      event.rows_total = std::max(rows, table.live.storage.estimated_rows);
      event.rows_per_second = rows * 1000 / std::max<std::int64_t>(event.elapsed.count(), 1);
      listener_.tell(event);
    };
    scan(
        table, project_.findings,
        [&](const std::string& sql) { return database_.query(table.live.name, sql); }, on_batch,
        report);
    event.kind = Event::Kind::StepFinished;
    listener_.tell(event);
  }

  const Project& project_;
  Database& database_;
  Listener& listener_;
  Catalog catalog_;
};

}  // namespace

void run_audit(CommandContext& context) {
  const auto project = checked_project(context);
  if (!project) return;
  run_on_each(context, {}, [&](DatabaseRun& run) {
    Database database = run.connect(Access::Read);
    Auditor auditor(*project, database, context.listener);
    for (const DeclaredTable& table : project->schema.tables) {
      if (table.archive_of.empty()) auditor.audit(table);
    }
    run.report_audit(std::move(auditor.report), std::move(auditor.warnings));
  });
}

}  // namespace ts
