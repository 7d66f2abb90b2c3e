#include "sync/saved_plan.hpp"

#include <fmt/core.h>
#include <openssl/sha.h>

#include <array>
#include <nlohmann/json.hpp>

#include "sync/facts.hpp"

namespace ts {

// nlohmann finds these by the namespace of the types.
using Document = nlohmann::json;

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Batching, table, key)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Verification, count, undo)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Handover, clauses, copy)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(RowCheck, table, offence, count, list)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(TableFacts, old_name, name, before, after, details)

namespace {

constexpr int kVersion = 1;
constexpr int kDeepest = 8;

template <typename Value>
void put(Document& object, const char* key, const std::optional<Value>& value) {
  if (value) object[key] = *value;
}

template <typename Value>
void take(const Document& object, const char* key, std::optional<Value>& value) {
  if (object.contains(key)) value = object.at(key).get<Value>();
}

template <typename Enum>
Enum named(const Document& name, Enum last) {
  for (int value = 0; value <= static_cast<int>(last); ++value) {
    if (name == name_of(static_cast<Enum>(value))) return static_cast<Enum>(value);
  }
  throw StalePlan("the plan file uses a word that this release does not know");
}

Document document_of(const Step& step) {
  Document object = {{"table", step.table},
                     {"summary", step.summary},
                     {"statements", step.statements},
                     {"hazards", Document::array()},
                     {"transactional", step.transactional},
                     {"waits_aside", step.waits_aside},
                     {"shares_commit", step.shares_commit},
                     {"cleanup", step.cleanup},
                     {"retreat", step.retreat},
                     {"fallbacks", step.fallbacks}};
  for (const Hazard hazard : step.hazards) object["hazards"].push_back(name_of(hazard));
  put(object, "estimated_rows", step.estimated_rows);
  put(object, "batching", step.batching);
  put(object, "verification", step.verification);
  put(object, "handover", step.handover);
  return object;
}

Step step_of(const Document& object) {
  Step step;
  object.at("table").get_to(step.table);
  object.at("summary").get_to(step.summary);
  object.at("statements").get_to(step.statements);
  object.at("transactional").get_to(step.transactional);
  object.at("waits_aside").get_to(step.waits_aside);
  object.at("shares_commit").get_to(step.shares_commit);
  object.at("cleanup").get_to(step.cleanup);
  object.at("retreat").get_to(step.retreat);
  object.at("fallbacks").get_to(step.fallbacks);
  for (const Document& name : object.at("hazards")) step.add(named(name, Hazard::Shrinks));
  take(object, "estimated_rows", step.estimated_rows);
  take(object, "batching", step.batching);
  take(object, "verification", step.verification);
  take(object, "handover", step.handover);
  return step;
}

Document document_of(const Held& held) {
  Document object = {{"table", held.table},          {"column", held.column},
                     {"level", name_of(held.level)}, {"reason", name_of(held.reason)},
                     {"message", held.message},      {"query", held.query}};
  put(object, "rows", held.rows);
  return object;
}

Held held_of(const Document& object) {
  Held held{.level = named(object.at("level"), Level::Blocked),
            .reason = named(object.at("reason"), Reason::Naming)};
  object.at("table").get_to(held.table);
  object.at("column").get_to(held.column);
  object.at("message").get_to(held.message);
  object.at("query").get_to(held.query);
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
  if (version != kVersion) {
    throw StalePlan(fmt::format("the plan file has version {}, and this release reads version {}",
                                version, kVersion));
  }
  if (digest != digest_of(document)) {
    throw StalePlan("the plan file was altered after it was written: its checksum does not match");
  }
  return document;
}

}  // namespace

SavedPlan to_saved(const Plan& plan, const Dialect& dialect, std::string schema,
                   Strings cached_tables) {
  SavedPlan saved{.engine = std::string(dialect.name()),
                  .schema = std::move(schema),
                  .plan = {plan.steps, plan.held, plan.row_checks},
                  .cached_tables = std::move(cached_tables)};
  for (const TableEdit& edit : plan.edits) {
    saved.tables.push_back({edit.before ? edit.before->name : edit.after.name, edit.after.name,
                            edit.before ? facts_of(*edit.before) : Strings(), facts_of(edit.after),
                            edit.before ? details_of(*edit.before) : Strings()});
  }
  return saved;
}

std::string write_plan(const SavedPlan& saved) {
  Document document = {{"version", kVersion},       {"engine", saved.engine},
                       {"schema", saved.schema},    {"steps", Document::array()},
                       {"held", Document::array()}, {"row_checks", saved.plan.row_checks},
                       {"tables", saved.tables},    {"cached_tables", saved.cached_tables}};
  for (const Step& step : saved.plan.steps) document["steps"].push_back(document_of(step));
  for (const Held& held : saved.plan.held) document["held"].push_back(document_of(held));
  document["sha256"] = digest_of(document);
  return document.dump(2) + "\n";
}

SavedPlan read_plan(const std::string& text) {
  try {
    const Document document = verified(text);
    SavedPlan saved;
    document.at("engine").get_to(saved.engine);
    document.at("schema").get_to(saved.schema);
    document.at("row_checks").get_to(saved.plan.row_checks);
    document.at("tables").get_to(saved.tables);
    document.at("cached_tables").get_to(saved.cached_tables);
    for (const Document& step : document.at("steps")) saved.plan.steps.push_back(step_of(step));
    for (const Document& held : document.at("held")) saved.plan.held.push_back(held_of(held));
    return saved;
  } catch (const Document::exception&) {
    // The library's message would quote the file, which may be anything.
    throw StalePlan("the file is no saved plan, or it was altered or cut short");
  }
}

}  // namespace ts
