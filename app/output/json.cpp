#include <nlohmann/json.hpp>

#include "app/output/formats.hpp"
#include "schema/lists.hpp"

namespace ts {
namespace {

using Value = nlohmann::ordered_json;

constexpr int kReportVersion = 1;

std::string dump(const Value& value) {
  return value.dump(2, ' ', false, Value::error_handler_t::replace);
}

std::string_view status_name(Status status) {
  switch (status) {
    case Status::InSync: return "in_sync";
    case Status::Pending: return "pending";
    case Status::Applied: return "applied";
    case Status::Failed: break;
  }
  return "failed";
}

Value or_null(const std::string& text) { return text.empty() ? Value() : Value(text); }
Value or_null(std::optional<std::int64_t> number) { return number ? Value(*number) : Value(); }

Value value_of(const Diagnostic& d) {
  return {{"file", d.file},         {"line", d.line}, {"column", d.column},
          {"severity", d.severity}, {"code", d.code}, {"message", d.message}};
}

Value value_of(const UnenforcedRule& rule) {
  return {{"file", rule.file},   {"line", rule.line},
          {"table", rule.table}, {"column", or_null(rule.column)},
          {"rule", rule.rule},   {"message", rule.message}};
}

Value value_of(const StepReport& step) {
  return {{"table", step.table},
          {"summary", step.summary},
          {"sql", step.sql},
          {"hazards", step.hazards},
          {"estimated_rows", or_null(step.estimated_rows)},
          {"disk_bytes", or_null(step.disk_bytes)},
          {"applied", step.applied}};
}

Value value_of(const HeldChange& held) {
  return {{"table", held.table},          {"column", or_null(held.column)},
          {"level", held.level},          {"reason", held.reason},
          {"message", held.message},      {"rows", or_null(held.rows)},
          {"query", or_null(held.query)}, {"fix", or_null(held.fix)}};
}

Value value_of(const Omission& omission) {
  return {{"table", omission.table},
          {"column", or_null(omission.column)},
          {"message", omission.message}};
}

Value value_of(const HistoryStep& step) {
  return {{"table", step.table},
          {"summary", step.summary},
          {"sql", step.sql},
          {"milliseconds", or_null(step.milliseconds)}};
}

Value value_of(const Violation& violation) {
  return {{"file", violation.file},   {"line", violation.line},
          {"table", violation.table}, {"column", or_null(violation.column)},
          {"rule", violation.rule},   {"message", violation.message},
          {"rows", violation.rows},   {"query", violation.query}};
}

Value value_of(const HistoryEntry& entry);

template <typename Item>
Value list_of(const std::vector<Item>& items) {
  Value list = Value::array();
  for (const Item& item : items) list.push_back(value_of(item));
  return list;
}

Value value_of(const HistoryEntry& entry) {
  return {{"id", entry.id},
          {"started_at", entry.started_at},
          {"command", or_null(entry.command)},
          {"release", or_null(entry.release)},
          {"files_time", or_null(entry.files_time)},
          {"fingerprint", or_null(entry.fingerprint)},
          {"rollback", entry.rollback},
          {"outcome", entry.outcome},
          {"error", or_null(entry.error)},
          {"steps", list_of(entry.steps)},
          {"held", list_of(entry.held)},
          {"left_out", entry.left_out}};
}

Value value_of(const AuditReport& audit) {
  return {{"rules", audit.rules}, {"rows", audit.rows}, {"violations", list_of(audit.violations)}};
}

// The same keys serve a lone database at the top of the report, and each one of a fleet.
void add_database(Value& object, const DatabaseReport& database, Command command) {
  const auto& cache = database.cache;
  object["status"] = status_name(database.status);
  object["exit_code"] = static_cast<int>(database.exit_code);
  object["engine"] = or_null(database.engine);
  object["topology"] = or_null(database.topology);
  object["database"] = or_null(database.url);
  object["source"] = or_null(database.source);
  object["unused_parameters"] = database.unused_parameters;
  object["steps"] = list_of(database.steps);
  object["held"] = list_of(database.held);
  object["cache"] =
      cache ? Value{{"deleted", cache->deleted}, {"error", or_null(cache->error)}} : Value();
  object["files"] = database.files;
  if (command == Command::Plan) object["script"] = or_null(database.script);
  if (command == Command::Pull) object["omissions"] = list_of(database.omissions);
  if (command == Command::History) object["history"] = list_of(database.history);
  if (command == Command::Audit) {
    object["audit"] = database.audit ? value_of(*database.audit) : Value();
  }
  object["warnings"] = database.warnings;
  object["error"] = or_null(database.error);
}

DatabaseReport overview_of(const Report& report) {
  DatabaseReport overview;
  if (!report.is_fleet && !report.databases.empty()) overview = report.databases.front();
  overview.status = report.status;
  overview.exit_code = report.exit_code;
  overview.engine = report.engine;
  overview.error = report.error;
  append(overview.files, report.files);
  return overview;
}

}  // namespace

std::string json_of(const Report& report) {
  Value object = Value::object();
  object["version"] = kReportVersion;
  add_database(object, overview_of(report), report.command);
  object["tables"] = report.tables;
  object["befly"] = or_null(report.befly);
  object["diagnostics"] = list_of(report.diagnostics);
  object["unenforced"] = list_of(report.unenforced);
  if (report.command == Command::Diagram) object["diagram"] = or_null(report.diagram);
  if (report.command == Command::Types) object["types"] = or_null(report.types);
  if (report.is_fleet) {
    Value& list = object["databases"] = Value::array();
    for (const DatabaseReport& database : report.databases) {
      add_database(list.emplace_back(Value::object()), database, report.command);
    }
  }
  return dump(object) + '\n';
}

std::string json_string(const std::string& text) { return dump(text); }

}  // namespace ts
