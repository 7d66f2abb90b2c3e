// Runs the files in tests/cases, whose README has the format.
#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <nlohmann/json.hpp>

#include "sync/script.hpp"
#include "tests/sync/trial.hpp"

namespace ts::test {
namespace {

using Json = nlohmann::ordered_json;

enum class Route : std::uint8_t { Sync, Script, SavedPlan };

bool names_engine(const std::string& list, const std::string& engine) {
  const Strings names = split(list, ' ');
  return contains(names, engine) || (contains(names, "my") && engine.starts_with('m'));
}

class CaseRun {
 public:
  CaseRun(const Json& data, const std::string& engine) : data_(data), trial_(engine) {}

  void run(Route route) {
    if (data_.contains("before"))
      REQUIRE(held_of(trial_.sync_to(data_["before"].dump()).plan) == "");
    for (const std::string& statement : list("sql")) trial_.sql(statement);
    trial_.set_files(data_.at("files").dump());
    trial_.policy.allow_shrink = data_.value("allow_shrink", false);
    trial_.policy.allow_blocking = data_.value("allow_blocking", false);
    trial_.policy.max_blocking_rows = data_.value("max_blocking_rows", Policy().max_blocking_rows);
    const Snapshot before = trial_.snapshot();
    Database reader = trial_.open(Access::Read);
    const Plan plan = reader.plan(trial_.wanted, trial_.policy);
    const std::string script = script_of(plan, reader.dialect(), trial_.conduct.lock_timeout);
    INFO(script);
    check_plan(plan, script);
    if (route == Route::Sync) REQUIRE(trial_.sync().error == "");
    if (route == Route::Script) trial_.pipe(script);
    if (route == Route::SavedPlan) apply(write_plan(to_saved(plan, reader.dialect(), "", {})));
    trial_.check_kept(before);
    trial_.check_in_sync();
    if (route != Route::SavedPlan) return probe();
    trial_.pipe(undo_script_of(plan, reader.dialect(), trial_.conduct.lock_timeout));
    trial_.check_kept(before);
    CHECK(trial_.sync().error == "");
    trial_.check_in_sync();
  }

 private:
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

  void apply(const std::string& file) {
    REQUIRE(trial_.open().apply(read_plan(file)).error == "");
    const Outcome again = trial_.open().apply(read_plan(file));
    CHECK(again.error == "");
    CHECK(again.applied == 0);
  }

  void probe() {
    for (const std::string& line : list("then")) {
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

Json load_cases() {
  const Strings keys = split(
      "name engines before sql files allow_shrink allow_blocking max_blocking_rows held says omits "
      "then",
      ' ');
  const char* filter = std::getenv("TABLESYNC_TEST_CASES");
  Json cases = Json::array();
  for (const auto& file : std::filesystem::directory_iterator(source_path("tests/cases"))) {
    if (file.path().extension() != ".json") continue;
    for (Json& data : Json::parse(read_whole(file.path()), nullptr, true, true)) {
      for (const auto& item : data.items()) REQUIRE_MESSAGE(contains(keys, item.key()), item.key());
      const std::string name =
          file.path().stem().string() + ": " + data.at("name").get<std::string>();
      data["name"] = name;
      if (!filter || contains(name, filter)) cases.push_back(std::move(data));
    }
  }
  REQUIRE(!cases.empty());
  return cases;
}

void run_cases(Route route) {
  static const Json cases = load_cases();
  for (const Json& data : cases) {
    for (const std::string& engine : engines()) {
      if (!names_engine(data.value("engines", engine), engine)) continue;
      INFO(data["name"].get<std::string>() << ", on " << engine);
      run_apart([&] { CaseRun(data, engine).run(route); });
    }
  }
}

TEST_CASE("by sync") { run_cases(Route::Sync); }
TEST_CASE("by the printed script") { run_cases(Route::Script); }
TEST_CASE("by a saved plan, and back by its down script") { run_cases(Route::SavedPlan); }

}  // namespace
}  // namespace ts::test
