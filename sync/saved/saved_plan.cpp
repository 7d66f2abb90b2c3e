#include "sync/saved/saved_plan.hpp"

#include <fmt/core.h>
#include <openssl/sha.h>

#include <array>
#include <nlohmann/json.hpp>

#include "schema/lists.hpp"
#include "sync/saved/history_json.hpp"
#include "sync/saved/old/upgrade.hpp"

namespace ts {

using Document = nlohmann::json;

namespace {

template <typename Enum>
Enum named(const Document& name, Enum last) {
  for (int value = 0; value <= static_cast<int>(last); ++value) {
    if (name == name_of(static_cast<Enum>(value))) return static_cast<Enum>(value);
  }
  throw StalePlan("the plan file uses a word that this release does not know");
}

}  // namespace

// nlohmann finds these by the namespace of the types.
void to_json(Document& word, Assumption::Kind kind) { word = name_of(kind); }
void from_json(const Document& word, Assumption::Kind& kind) {
  kind = named(word, Assumption::Kind::Job);
}

void to_json(Document& word, Level level) { word = name_of(level); }
void from_json(const Document& word, Level& level) { level = named(word, Level::Blocked); }

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(PtOscStep, clauses, copy)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(FillStep, table, keys, pending, head, tail, setup)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(RowsStep, count, orphans, begin, commit, roll_back)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Stake, change, column, level, offence, query)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(RangeCount, table, keys, pieces)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(SwapCheck, columns, basis, copy, clauses, checks)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(RowCheck, table, offence, count, list)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(CopyFallback, table, statements)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Assumption, kind, subject, detail)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(TableSnapshot, old_name, name, before, after, has_definition,
                                   details, dependents, assumptions)

namespace {

constexpr int kDeepest = 8;

template <typename Value>
void put(Document& object, const char* key, const std::optional<Value>& value) {
  if (value) object[key] = *value;
}

template <typename Value>
void take(const Document& object, const char* key, std::optional<Value>& value) {
  if (object.contains(key)) value = object.at(key).get<Value>();
}

void put_kind(Document& object, const AlterStep& alter) {
  object.update({{"fallbacks", alter.fallbacks},
                 {"cleanup", alter.cleanup},
                 {"locks_table", alter.locks_table}});
  put(object, "last_resort", alter.copy);
}

// A step's object has the keys of all kinds, and those of the others are empty or false.
void put_kind(Document& object, const StepKind& kind) {
  object.update({{"transactional", false}, {"shares_commit", false}, {"waits_aside", false}});
  put_kind(object, AlterStep());
  std::visit(Overloaded{
                 [&](const PlainStep&) {},
                 [&](const TransactionStep& step) {
                   object.update({{"transactional", true}, {"shares_commit", step.shares_commit}});
                 },
                 [&](const ConcurrentStep& step) {
                   object.update({{"waits_aside", true}, {"cleanup", step.cleanup}});
                 },
                 [&](const AlterStep& step) { put_kind(object, step); },
                 [&](const ForeignKeyStep& step) {
                   put_kind(object, step.alter);
                   object["verification"] = {{"count", step.count}, {"undo", step.undo}};
                 },
                 [&](const PtOscStep& step) { object["handover"] = step; },
                 [&](const FillStep& step) { object["fill"] = step; },
                 [&](const VerifyStep& step) {
                   object["verify"] = {{"offence", step.offence}};
                   put(object["verify"], "by_range", step.by_range);
                 },
                 [&](const RowsStep& step) { object["rows"] = step; },
                 [&](const SnapshotStep&) { object["awaits_snapshots"] = true; },
                 [&](const BriefStep& step) {
                   object["transactional"] = step.is_transaction;
                   object["brief"] = {{"tables", step.tables}, {"fallback", step.fallback}};
                   put(object["brief"], "check", step.check);
                 },
             },
             kind);
}

StepKind kind_of(const Document& object) {
  if (object.contains("fill")) return object.at("fill").get<FillStep>();
  if (object.contains("rows")) return object.at("rows").get<RowsStep>();
  if (object.contains("verify")) {
    VerifyStep step{object.at("verify").at("offence").get<std::string>()};
    take(object.at("verify"), "by_range", step.by_range);
    return step;
  }
  if (object.contains("awaits_snapshots")) return SnapshotStep();
  if (object.contains("brief")) {
    const Document& brief = object.at("brief");
    BriefStep step{brief.at("tables").get<Strings>(), brief.at("fallback").get<Strings>()};
    take(brief, "check", step.check);
    object.at("transactional").get_to(step.is_transaction);
    return step;
  }
  if (object.contains("handover")) return object.at("handover").get<PtOscStep>();
  if (object.at("waits_aside").get<bool>()) {
    return ConcurrentStep{object.at("cleanup").get<Strings>()};
  }
  if (object.at("transactional").get<bool>()) {
    return TransactionStep{object.at("shares_commit").get<bool>()};
  }
  AlterStep alter;
  object.at("fallbacks").get_to(alter.fallbacks);
  object.at("cleanup").get_to(alter.cleanup);
  object.at("locks_table").get_to(alter.locks_table);
  take(object, "last_resort", alter.copy);
  if (object.contains("verification")) {
    const Document& test = object.at("verification");
    return ForeignKeyStep{alter, test.at("count").get<std::string>(),
                          test.at("undo").get<Strings>()};
  }
  const bool has_one_form = alter.fallbacks.empty() && !alter.copy && alter.cleanup.empty();
  return has_one_form ? StepKind(PlainStep()) : StepKind(alter);
}

Document document_of(const Step& step) {
  Document object = {{"table", step.table},
                     {"summary", step.summary},
                     {"statements", step.statements},
                     {"hazards", Document::array()},
                     {"retreat", step.undo_on_failure},
                     {"id", step.id},
                     {"follows", step.follows},
                     {"phase", name_of(step.phase)},
                     {"safe_point", step.is_safe_point},
                     {"awaited", step.is_awaited}};
  for (const Hazard hazard : step.hazards) object["hazards"].push_back(name_of(hazard));
  put(object, "estimated_rows", step.estimated_rows);
  put(object, "disk_bytes", step.disk_bytes);
  put(object, "stake", step.stake);
  put_kind(object, step.kind);
  return object;
}

Step step_of(const Document& object) {
  Step step{kind_of(object)};
  object.at("table").get_to(step.table);
  object.at("summary").get_to(step.summary);
  object.at("statements").get_to(step.statements);
  object.at("retreat").get_to(step.undo_on_failure);
  object.at("id").get_to(step.id);
  object.at("follows").get_to(step.follows);
  step.phase = named(object.at("phase"), Phase::KeysAfterJobs);
  object.at("safe_point").get_to(step.is_safe_point);
  object.at("awaited").get_to(step.is_awaited);
  for (const Document& name : object.at("hazards")) step.add(named(name, Hazard::DropsValues));
  take(object, "estimated_rows", step.estimated_rows);
  take(object, "disk_bytes", step.disk_bytes);
  take(object, "stake", step.stake);
  return step;
}

Document document_of(const Held& held) {
  Document object = {{"table", held.table},
                     {"column", held.column},
                     {"level", name_of(held.level)},
                     {"reason", name_of(held.reason)},
                     {"message", held.message},
                     {"query", held.query},
                     {"fix", held.fix}};
  put(object, "rows", held.rows);
  return object;
}

Held held_of(const Document& object) {
  Held held{.level = named(object.at("level"), Level::Blocked),
            .reason = named(object.at("reason"), Reason::InProgress)};
  object.at("table").get_to(held.table);
  object.at("column").get_to(held.column);
  object.at("message").get_to(held.message);
  object.at("query").get_to(held.query);
  object.at("fix").get_to(held.fix);
  take(object, "rows", held.rows);
  return held;
}

// Of the content and not of the bytes, so that a checkout with other line ends is no change.
std::string digest_of(const Document& document) {
  const std::string text = document.dump();
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
  SHA256(reinterpret_cast<const unsigned char*>(text.data()), text.size(), digest.data());
  return to_lower(to_hex({reinterpret_cast<const char*>(digest.data()), digest.size()}));
}

Document verified(const std::string& text) {
  Document document = Document::parse(text, [](int depth, Document::parse_event_t, Document&) {
    if (depth > kDeepest) throw StalePlan("the file is no saved plan");
    return true;
  });
  const int version = document.at("version").get<int>();
  const std::string digest = document.at("sha256").get<std::string>();
  document.erase("sha256");
  if (version < 1 || version > kPlanVersion) {
    throw StalePlan(
        fmt::format("the plan file has version {}, and this release reads versions 1 to {}",
                    version, kPlanVersion));
  }
  if (digest != digest_of(document)) {
    throw StalePlan("the plan file was altered after it was written: its checksum does not match");
  }
  return document;
}

}  // namespace

std::vector<TableSnapshot> snapshot_of(const Plan& plan) {
  std::vector<TableSnapshot> tables;
  for (const TableEdit& edit : plan.edits) {
    tables.push_back({.old_name = edit.after.name,
                      .name = edit.after.name,
                      .after = snapshot_of(edit.after),
                      .has_definition = edit.after.has_definition});
    if (!edit.before) continue;
    TableSnapshot& table = tables.back();
    table.old_name = edit.before->name;
    table.before = snapshot_of(*edit.before);
    table.details = details_of(*edit.before);
    table.dependents = dependents_of(*edit.before);
    table.assumptions = assumptions_of(edit, plan.steps);
  }
  return tables;
}

Snapshot SavedPlan::sees(const Catalog& live, const std::string& name) const {
  const LiveTable* table = find_named(live.tables, name);
  if (!table) return {};
  return version < kPlanVersion ? old::snapshot_of(*table, version, engine) : snapshot_of(*table);
}

SavedPlan to_saved(const Plan& plan, const Dialect& dialect, std::string schema,
                   Strings cached_tables) {
  SavedPlan saved{
      .engine = std::string(dialect.name()),
      .schema = std::move(schema),
      .plan = {plan.steps,
               plan.held,
               plan.row_checks,
               {},
               plan.max_blocking_rows,
               plan.entry,
               false,
               plan.old_objects,
               plan.new_objects},
      .tables = snapshot_of(plan),
      .cached_tables = std::move(cached_tables),
      .is_for_many_primaries = dialect.capabilities().cluster == Cluster::MultiPrimaryGroup};
  // A fix is written for the table as it is, and `apply` prints it once the table has changed.
  for (Held& held : saved.plan.held) {
    if (!held.fix_request || !find_named(saved.tables, held.table)) continue;
    held.message = held.fix_request->message + ". A new plan has the fix, if there is one";
    held.fix.clear();
  }
  return saved;
}

std::string write_plan(const SavedPlan& saved) {
  Document document = {{"version", kPlanVersion},   {"engine", saved.engine},
                       {"schema", saved.schema},    {"steps", Document::array()},
                       {"held", Document::array()}, {"row_checks", saved.plan.row_checks},
                       {"tables", saved.tables},    {"cached_tables", saved.cached_tables}};
  for (const Step& step : saved.plan.steps) document["steps"].push_back(document_of(step));
  for (const Held& held : saved.plan.held) document["held"].push_back(document_of(held));
  put(document, "max_blocking_rows", saved.plan.max_blocking_rows);
  if (saved.plan.entry) document["history"] = Document::parse(write_entry(*saved.plan.entry));
  if (saved.is_for_many_primaries) document["multi_primary"] = true;
  document["sha256"] = digest_of(document);
  return document.dump(2) + "\n";
}

SavedPlan read_plan(const std::string& text) {
  try {
    Document document = verified(text);
    SavedPlan saved{.version = document.at("version").get<int>()};
    if (saved.version < kPlanVersion) old::upgrade(document);
    take(document, "max_blocking_rows", saved.plan.max_blocking_rows);
    document.at("engine").get_to(saved.engine);
    document.at("schema").get_to(saved.schema);
    document.at("row_checks").get_to(saved.plan.row_checks);
    document.at("tables").get_to(saved.tables);
    document.at("cached_tables").get_to(saved.cached_tables);
    saved.is_for_many_primaries = document.value("multi_primary", false);
    for (const Document& step : document.at("steps")) saved.plan.steps.push_back(step_of(step));
    for (const Document& held : document.at("held")) saved.plan.held.push_back(held_of(held));
    if (document.contains("history")) saved.plan.entry = read_entry(document.at("history").dump());
    return saved;
  } catch (const Document::exception&) {
    // nlohmann/json's message would quote the file, which may be anything.
    throw StalePlan("the file is no saved plan, or it was altered or cut short");
  } catch (const DamagedHistory&) {
    throw StalePlan("the file is no saved plan");
  }
}

}  // namespace ts
