#include "sync/saved/old/upgrade.hpp"

#include <nlohmann/json.hpp>

#include "sync/plan/order/graph.hpp"
#include "sync/saved/old/snapshot_lines.hpp"

namespace ts::old {
namespace {

using Document = nlohmann::json;

// Version 1 has no row limit. It gets the default, unless it shows that it was made past that.
void upgrade_from_1(Document& document) {
  constexpr std::int64_t kLimit = 1'000'000;
  bool allows_blocking = false;
  for (Document& step : document.at("steps")) {
    const auto hazards = step.at("hazards").get<Strings>();
    allows_blocking = allows_blocking || contains(hazards, "may_copy") ||
                      (contains(hazards, "blocks_writes") &&
                       step.value("estimated_rows", std::int64_t{0}) > kLimit);
    step.update({{"needs", Strings()}, {"links", false}, {"locks_table", false}});
  }
  for (Document& held : document.at("held")) held["fix"] = "";
  for (Document& table : document.at("tables")) {
    table.update({{"dependents", Strings()}, {"assumptions", Strings()}});
  }
  if (!allows_blocking) document["max_blocking_rows"] = kLimit;
}

Phase phase_of(const Document& step) {
  const bool adds_keys = step.at("links").get<bool>();
  if (!step.contains("job")) return adds_keys ? Phase::AddForeignKeys : Phase::Alter;
  if (adds_keys) return Phase::KeysAfterJobs;
  return step.at("job").at("follows").get<bool>() ? Phase::AfterJobs : Phase::Job;
}

void upgrade_step(const Step& linked, Document& step) {
  const Document job = step.value("job", Document::object());
  step.update({{"id", linked.id},
               {"follows", linked.follows},
               {"phase", name_of(linked.phase)},
               {"safe_point", job.value("safe_point", false)},
               {"awaited", job.value("awaited", step.contains("batching"))}});
  if (!step.contains("batching")) return;
  step["fill"] = {{"table", step.at("batching").at("table")},
                  {"keys", Strings{step.at("batching").at("key").get<std::string>()}},
                  {"pending", "TRUE"},
                  {"head", step.at("statements").at(0).get<std::string>() + " AND "},
                  {"tail", ""}};
}

}  // namespace

void upgrade(Document& document) {
  const bool is_first = document.at("version") == 1;
  if (is_first) upgrade_from_1(document);
  std::vector<Step> steps;
  for (const Document& step : document.at("steps")) {
    steps.push_back({.table = step.at("table").get<std::string>(),
                     .phase = phase_of(step),
                     .needs = step.at("needs").get<Strings>()});
  }
  link_steps(steps);
  for (Step& step : steps) {
    // Version 1 does not say which steps need which, so all stand or fall together.
    if (is_first) step.follows = {step.id == 1 ? steps.size() : step.id - 1};
    upgrade_step(step, document.at("steps").at(step.id - 1));
  }
  for (Document& table : document.at("tables")) {
    for (const char* side : {"before", "after"}) {
      table[side] = facts_of(table.at(side).get<Strings>());
    }
    table["has_definition"] = false;
  }
}

Snapshot snapshot_of(LiveTable table, int version, std::string_view engine) {
  // Version 1 does not say whether MySQL enforces a check.
  for (Check& check : table.checks) {
    check.valid = check.valid || (version == 1 && engine == "mysql");
  }
  return facts_of(lines_of(table));
}

}  // namespace ts::old
