#include "tests/sync/case_run.hpp"

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <nlohmann/json.hpp>

#include "dialects/common.hpp"
#include "schema/lists.hpp"
#include "sync/saved/script.hpp"
#include "tests/sync/catalog_readers.hpp"
#include "tests/sync/trial.hpp"

namespace ts::test {
namespace {

using Json = nlohmann::ordered_json;

bool names_engine(const std::string& list, const std::string& engine) {
  const Strings names = split(list, ' ');
  return contains(names, engine) || (contains(names, "my") && engine.starts_with('m'));
}

class CaseRun {
 public:
  CaseRun(const Json& data, const std::string& engine)
      : data_(data), trial_(engine, data.value("database", "")) {}

  void prepare() {
    trial_.enforces_permissions =
        data_.value("client_role", "") == "always" || data_.value("client_role", "") == "before";
    start_release("1");
    if (data_.contains("before")) {
      REQUIRE(held_of(trial_.sync_to(data_["before"].dump()).plan) == "");
    }
    for (const std::string& statement : list("sql")) trial_.sql(statement);
    start_release("2");
    if (data_.contains("between")) {
      REQUIRE(held_of(trial_.sync_to(data_["between"].dump()).plan) == "");
    }
    for (const std::string& statement : list("sql_after")) trial_.sql(statement);
    for (const std::string& purpose : list("grant")) trial_.grant(purpose);
    trial_.enforces_permissions = data_.value("client_role", "before") != "before";
    trial_.set_files(data_.at("files").dump());
    start_release("3");
    trial_.policy.online = data_.value("online", false);
    trial_.policy.single_writer = true;
    trial_.policy.allow_shrink = data_.value("allow_shrink", false);
    trial_.policy.allow_blocking = data_.value("allow_blocking", false);
    trial_.policy.max_blocking_rows = data_.value("max_blocking_rows", Policy().max_blocking_rows);
  }

  void run(Route route) {
    prepare();
    if (route == Route::Sync) check_readers_agree(trial_);
    Snapshot before = trial_.snapshot();
    for (const std::string& name : list("rewrites")) {
      const Strings parts = split(name, '.');
      parts.size() == 1 ? before.erase(name) : before[parts[0]].erase(parts[1]);
    }
    Database reader = trial_.open(Access::Read);
    const Plan plan = reader.plan(trial_.wanted, trial_.policy);
    const std::string script = script_of(plan, reader.dialect(), trial_.run_options.lock_timeout);
    INFO(script);
    check_plan(plan, script);
    const Outcome outcome = route == Route::Sync ? trial_.sync() : Outcome();
    REQUIRE(outcome.error == "");
    if (route == Route::Script) trial_.pipe(script);
    if (route == Route::SavedPlan) apply(write_plan(to_saved(plan, reader.dialect(), "", {})));
    trial_.check_kept(before);
    trial_.check_in_sync();
    if (route == Route::Sync) check_readers_agree(trial_);
    if (trial_.policy.online) CHECK(trial_.helpers() == "");
    if (trial_.policy.online && route == Route::Sync) check_against_plain(plan);
    if (route != Route::SavedPlan) {
      probe("then");
      return check_fixes(route == Route::Sync ? outcome.plan : trial_.plan());
    }
    trial_.pipe(undo_script_of(plan, reader.dialect(), trial_.run_options.lock_timeout));
    trial_.check_kept(before);
    probe("undone");
    CHECK(trial_.sync().error == "");
    trial_.check_in_sync();
  }

 private:
  void start_release(const std::string& id) {
    if (data_.value("history", false)) trial_.policy.deployment = Deployment{id};
  }

  void flatten(const Json& value, Strings& items) const {
    if (value.is_string()) return items.push_back(value);
    for (const auto& [key, item] : value.items()) {
      if (value.is_object() && key != "else" && !names_engine(key, trial_.server())) continue;
      flatten(item, items);
      if (value.is_object()) return;
    }
  }

  Strings list(const char* key) const {
    Strings items;
    if (data_.contains(key)) flatten(data_[key], items);
    return items;
  }

  void check_plan(const Plan& plan, const std::string& script) {
    CHECK(held_of(plan) == join(list("held"), "; "));
    for (const std::string& words : list("says")) CHECK_SAYS(script, words);
    for (const std::string& words : list("omits")) CHECK_MESSAGE(!contains(script, words), words);
    for (const Held& held : plan.held) {
      if (held.reason == Reason::Data) CHECK(trial_.sql(held.query) != "");
    }
  }

  // A change that no job can make is held back, where the plain way would make it.
  void check_against_plain(const Plan& plan) {
    if (has_any(plan.held, [](const Held& held) { return held.level == Level::Blocked; })) return;
    CaseRun plain(data_, trial_.server());
    plain.prepare();
    trial_.check_same_as_plain(plain.trial_);
  }

  void apply(const std::string& file) {
    REQUIRE(trial_.open().apply(read_plan(file), trial_.policy.deployment).error == "");
    const Outcome again = trial_.open().apply(read_plan(file));
    CHECK(again.error == "");
    // Nothing shows whether steps that only write rows have run, and they may run twice.
    const auto alters = [](const Step& step) {
      return !step.as<RowsStep>() && step.phase != Phase::Prepare;
    };
    CHECK((again.applied == 0 || !has_any(again.plan.steps, alters)));
  }

  // No fix may stay unrun, and each has to settle what it came with.
  void check_fixes(const Plan& plan) {
    const auto has_fix = [](const Held& held) { return !held.fix.empty(); };
    if (!list("fixed").empty()) REQUIRE(has_any(plan.held, has_fix));
    if (!has_any(plan.held, has_fix)) return;
    trial_.run_fixes(plan);
    const Outcome outcome = trial_.sync();
    REQUIRE(outcome.error == "");
    for (const Held& held : outcome.plan.held) {
      const bool is_back = has_any(
          plan.held, [&](const Held& old) { return has_fix(old) && old.message == held.message; });
      CHECK_MESSAGE(!is_back, held.message);
    }
    if (data_.contains("held_after_fix")) {
      CHECK(held_of(outcome.plan) == join(list("held_after_fix"), "; "));
    }
    trial_.check_in_sync();
    probe("fixed");
  }

  void probe(const char* key) {
    for (const std::string& line : list(key)) {
      INFO(line);
      const std::size_t arrow = line.find(" => ");
      if (line.starts_with("! ")) {
        CHECK_FALSE(trial_.accepts(line.substr(2)));
      } else if (arrow == line.npos) {
        CHECK_NOTHROW(trial_.sql(line));
      } else {
        CHECK(trial_.sql(line.substr(0, arrow)) == line.substr(arrow + 4));
      }
    }
  }

  const Json& data_;
  Trial trial_;
};

// Jobs and triggers are held back where several members take writes.
bool suits(const Json& data, Cluster cluster) {
  const Strings unsuited = split(data.value("not_on", ""), ' ');
  const auto is_tuned = [](const std::string& it) { return contains(server_for(it), "tuned"); };
  if (contains(unsuited, "tuned") && has_any(engines(), is_tuned)) return false;
  if (cluster == Cluster::None) return true;
  if (contains(unsuited, cluster == Cluster::Galera ? "galera" : "group")) return false;
  const std::string text = data.dump();
  return !has_many_writers(cluster) || !(data.value("online", false) || contains(text, "keepOld") ||
                                         contains(text, "\"triggers\":"));
}

int version_in(const Json& data, const char* key, const std::string& engine, const char* usual) {
  const Json value = data.value(key, Json(usual));
  return version_number(value.is_object() ? value.value(engine, usual) : value.get<std::string>());
}

// Puts each shared value in the place of its name.
Json expanded(const Json& value, const Json& shared) {
  if (value.is_string()) {
    return shared.contains(value.get<std::string>())
               ? expanded(shared[value.get<std::string>()], shared)
               : value;
  }
  if (value.is_primitive()) return value;
  Json result = value.is_array() ? Json::array() : Json::object();
  if (value.contains("...")) result = expanded(value["..."], shared);
  for (const auto& [key, item] : value.items()) {
    if (value.is_array()) {
      result.push_back(expanded(item, shared));
    } else if (key != "...") {
      result[key] = expanded(item, shared);
    }
  }
  return result;
}

// "2/4" is the second of every four.
Json shard_of(Json cases, const std::string& shard) {
  std::sort(cases.begin(), cases.end(),
            [](const Json& a, const Json& b) { return a["name"] < b["name"]; });
  const Strings numbers = split(shard, '/');
  const std::size_t first = std::stoul(numbers.at(0));
  const std::size_t every = std::stoul(numbers.at(1));
  REQUIRE((first >= 1 && first <= every && first <= cases.size()));
  Json chosen = Json::array();
  for (std::size_t at = first - 1; at < cases.size(); at += every) chosen.push_back(cases[at]);
  return chosen;
}

Json load_cases() {
  const Strings keys = split(
      "name engines not_on since before_version database before sql between sql_after grant files "
      "online client_role rewrites history "
      "allow_shrink allow_blocking max_blocking_rows held says omits then undone fixed "
      "held_after_fix",
      ' ');
  const char* filter = std::getenv("TABLESYNC_TEST_CASES");
  Json cases = Json::array();
  for (const auto& file : std::filesystem::directory_iterator(source_path("tests/cases"))) {
    if (file.path().extension() != ".json") continue;
    const Json items = Json::parse(read_whole(file.path()), nullptr, true, true);
    for (const Json& written : items) {
      if (written.contains("shared")) continue;
      Json data = expanded(written, items[0].value("shared", Json::object()));
      for (const auto& item : data.items()) REQUIRE_MESSAGE(contains(keys, item.key()), item.key());
      const std::string name =
          file.path().stem().string() + ": " + data.at("name").get<std::string>();
      data["name"] = name;
      if (!filter || contains(name, filter)) cases.push_back(std::move(data));
    }
  }
  REQUIRE(!cases.empty());
  const char* shard = std::getenv("TABLESYNC_TEST_SHARD");
  return shard && !filter ? shard_of(cases, shard) : cases;
}

}  // namespace

void run_cases(Route route) {
  static const Json cases = load_cases();
  for (const std::string& engine : engines()) {
    const Server server = Trial(engine).open(Access::Read).server();
    const int version = version_number(server.version);
    for (const Json& data : cases) {
      if (!names_engine(data.value("engines", engine), engine) || !suits(data, server.cluster) ||
          version < version_in(data, "since", engine, "0") ||
          version >= version_in(data, "before_version", engine, "99")) {
        continue;
      }
      INFO(data["name"].get<std::string>() << ", on " << engine);
      run_apart([&] { CaseRun(data, engine).run(route); });
    }
  }
}

}  // namespace ts::test
