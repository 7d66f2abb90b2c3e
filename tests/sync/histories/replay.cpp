// Plays a history on a server, and has it judged after each release.
#include <fmt/core.h>

#include "checker/project.hpp"
#include "sync/saved/script.hpp"
#include "tests/sync/dice.hpp"
#include "tests/sync/histories/history.hpp"
#include "tests/sync/histories/judge.hpp"
#include "tests/sync/histories/writes.hpp"
#include "tests/sync/trial.hpp"

namespace ts::test::histories {
namespace {

using fmt::format;

enum class Route : std::uint8_t {
  Sync,
  Online,
  PausedJob,
  Killed,
  Script,
  SavedPlan,
  Undo,
  OldReplica,
  Rollback
};
const Strings kRoutes = {"sync",
                         "--online",
                         "a paused job",
                         "a run that is killed, and the release before",
                         "its script",
                         "a saved plan",
                         "an undo",
                         "sync, and an old replica",
                         "sync, and --rollback"};

// A database with all the rights that the manual has for the features.
class Site : public Trial {
 public:
  explicit Site(const std::string& engine) : Trial(engine) {
    if (!is_mysql()) return;
    for (const char* purpose : {"views", "copy"}) grant(purpose);
  }

  // False if the checker refuses them.
  bool load(const Model& project) {
    write_project(folder_, files_of(project));
    Project loaded =
        load_project(folder_.path(), Naming::Current, {is_postgres() ? client_role() : ""});
    wanted = std::move(loaded.schema);
    return !loaded.findings.has_errors();
  }

 private:
  Folder folder_;
};

// The ends of the messages about an obstacle that the same run may remove.
constexpr std::array kRemovals = {"remove that in a release before this one",
                                  "give that ENUM a default", "starts it again"};

class Player {
 public:
  explicit Player(const std::string& engine) : site_(engine) {
    project_.can_keep_old = !site_.is_sqlite();
  }

  void play(const Event& event) {
    switch (event.kind) {
      case Event::Kind::AddTable: return try_edit(add_table, event);
      case Event::Kind::AddField: return try_edit(add_field, event);
      case Event::Kind::Edit: return try_edit(edit, event);
      case Event::Kind::Release: return release(event);
      case Event::Kind::Write: return write(event.seed, event.number);
    }
  }

  std::string story;

 private:
  struct Released {
    Model project;
    int number = 0;
  };

  void try_edit(void (*change)(Model&, unsigned, int), const Event& event) {
    Model edited = project_;
    change(edited, event.seed, event.number);
    if (site_.load(edited)) project_ = std::move(edited);
  }

  // A release that is blocked starts no service, so its writes may fail in any way.
  void write(unsigned seed, int number) {
    if (!running_) return;
    const std::string statement = random_write(running_->project, seed, number, keys_);
    story += statement;
    try {
      site_.sql(statement);
      story += '\n';
    } catch (const DatabaseError& error) {
      story += " -- refused\n";
      if (!is_blocked_ && is_breakage(error.what())) {
        throw Failure("the service works", error.what());
      }
    }
  }

  void release(const Event& event) {
    if (project_.tables.empty()) return;
    Dice dice(event.seed);
    const auto route = static_cast<Route>(dice.below(kRoutes.size()));
    const std::optional<Released> before = std::exchange(running_, {{project_, event.number}});
    const bool is_online = route == Route::Online || route == Route::PausedJob;
    const Policy policy{.allow_shrink = !dice.one_in(3),
                        .max_blocking_rows = is_online && !site_.is_sqlite() ? 0 : 1000,
                        .online = is_online};
    story += format("\nRelease {} by {}{}:\n{}\n", event.number, kRoutes[static_cast<int>(route)],
                    policy.allow_shrink ? ", with --allow-shrink" : "", files_of(project_));
    start(*running_, policy);
    if (route == Route::PausedJob && pause()) {
      is_blocked_ = true;
      for (int i = 0; i < 2; ++i) write(dice.seed(), event.number + 100 * (i + 1));
    }
    if (route == Route::Killed) {
      kill_at(1 + dice.below(12));
      if (before) boot(*before);
      start(*running_, policy);
    }
    if (route == Route::Script || route == Route::Undo) run_scripts(route == Route::Undo);
    if (route == Route::SavedPlan) apply_saved_plan();
    judge(sync((route == Route::Script || route == Route::SavedPlan) &&
               !std::exchange(is_unfinished_, false)));
    is_unfinished_ = false;
    if (route == Route::OldReplica && before) {
      const oracle::Facts facts = site_.oracle()->facts();
      boot(*before);
      check_nothing_undone(facts, site_.oracle()->facts());
    }
    if (route == Route::Rollback && before) {
      story += "It is rolled back.\n";
      running_ = before;
      project_ = before->project;
      start(*running_, policy, true);
      judge(sync());
    }
  }

  void boot(const Released& older) {
    story += "The release before boots.\n";
    start(older, {});
    keeping_rows([&] { tell(site_.sync()); }, false);
  }

  void kill_at(int moment) {
    intercept(site_.run_options, [&](const Strings& statements, bool has_run) {
      if (has_run && may_change(statements)) --moment;
      if (moment <= 0) throw DatabaseError(Fault::Lost, "killed");
    });
    keeping_rows(
        [&] {
          Outcome outcome = site_.sync();
          outcome.plan.steps.resize(outcome.applied);
          if (moment <= 0) outcome.error.clear();
          tell(outcome);
        },
        false);
    site_.run_options = {};
  }

  void start(const Released& released, const Policy& policy, bool is_rollback = false) {
    site_.load(released.project);
    site_.policy = policy;
    site_.policy.deployment = Deployment{std::to_string(released.number), is_rollback};
  }

  template <typename Work>
  void keeping_rows(const Work& work, bool ends = true) {
    const oracle::Records before = site_.oracle()->records();
    work();
    check_rows(before, site_.oracle()->records(), project_, ends && !is_unfinished_);
  }

  void tell(const Outcome& outcome) {
    for (const Step& step : outcome.plan.steps) {
      story += format("  {}: {}\n", step.table, join(step.summary, ", "));
    }
    for (const Held& held : outcome.plan.held) {
      story += format("  {} {}: {}\n", name_of(held.level), held.table, held.message);
      const auto is_remedy = [&](const char* words) { return held.message.ends_with(words); };
      awaited_removal_ |= !outcome.plan.steps.empty() && has_any(kRemovals, is_remedy);
    }
    if (!outcome.error.empty()) throw Failure("no run fails", outcome.error);
  }

  // A run that follows a script or a saved plan is the second already.
  Plan sync(bool is_second = false) {
    Outcome outcome;
    keeping_rows([&] { tell(outcome = site_.sync()); });
    // Each plan tries a repair or a lookup row again.
    if (!outcome.plan.setbacks.empty()) return std::move(outcome.plan);
    const Plan second = is_second ? outcome.plan : site_.plan();
    // What was to go in an earlier release may have gone in this one.
    if (std::exchange(awaited_removal_, false) && !second.steps.empty()) return sync();
    if (!second.steps.empty()) {
      throw Failure("a second run has no step",
                    second.steps[0].table + ": " + join(second.steps[0].summary, ", "));
    }
    return std::move(outcome.plan);
  }

  bool pause() {
    Outcome outcome;
    site_.run_options.deadline = std::chrono::steady_clock::now();
    keeping_rows([&] { tell(outcome = site_.sync()); }, false);
    site_.run_options.deadline.reset();
    return outcome.paused;
  }

  void run_scripts(bool undoes) {
    Database reader = site_.open(Access::Read);
    const Plan plan = reader.plan(site_.wanted, site_.policy);
    tell({plan});
    // A script cannot hold a change back, so it stops where the rows fail a test.
    const bool may_fail =
        has_any(plan.steps, [](const Step& step) { return step.stake.has_value(); });
    const std::chrono::milliseconds timeout = site_.run_options.lock_timeout;
    Strings scripts = {script_of(plan, reader.dialect(), timeout)};
    if (undoes) scripts.push_back(undo_script_of(plan, reader.dialect(), timeout));
    for (const std::string& script : scripts) {
      keeping_rows([&] {
        const Finished finished = site_.client(script);
        if (finished.status != 0 && !may_fail) {
          throw Failure("no script fails", finished.err + script);
        }
        is_unfinished_ = finished.status != 0;
      });
      if (is_unfinished_) return;
    }
    is_unfinished_ = plan.has_sequel;
  }

  void apply_saved_plan() {
    const bool has_sequel = site_.plan().has_sequel;
    const SavedPlan saved = site_.saved_plan();
    for (int time = 0; time < 2 && !is_unfinished_; ++time) {
      keeping_rows([&] {
        const Outcome outcome = site_.open().apply(saved, site_.policy.deployment);
        is_unfinished_ = !outcome.plan.setbacks.empty();
        tell(outcome);
      });
    }
    is_unfinished_ = is_unfinished_ || has_sequel;
  }

  void judge(const Plan& plan) {
    is_blocked_ = has_any(plan.held, [](const Held& held) { return held.level == Level::Blocked; });
    Site fresh(site_.server());
    fresh.load(project_);
    const Outcome made = fresh.sync();
    if (!made.error.empty()) throw Failure("a new database can be made", made.error);
    std::vector<Held> held = plan.held;
    append(held, made.plan.held);
    const std::string files = files_of(project_);
    for (const std::string& text : split(files, '"')) {
      if (text.starts_with("own_")) own_names_.push_back(text);
    }
    Strings abandoned = own_names_;
    std::erase_if(abandoned, [&](const std::string& name) { return contains(files, name + '"'); });
    check_schema(site_.oracle()->facts(), fresh.oracle()->facts(), held, project_, abandoned);
    if (is_blocked_) return;
    check_counters(site_.oracle()->records(), project_);
    for (const Table& table : project_.tables) {
      if (table.field(table.viewed)) site_.sql(format("SELECT * FROM view{}", table.number));
    }
  }

  Site site_;
  Model project_;
  std::optional<Released> running_;
  bool is_blocked_ = false;
  bool awaited_removal_ = false;
  bool is_unfinished_ = false;  // a script or a saved plan has left work for a sync
  Strings own_names_;           // that any release has given its checks and indexes
  std::map<int, std::vector<int>> keys_;
};

}  // namespace

Replay replay(const Events& events, const std::string& engine) {
  Player player(engine);
  std::size_t played = 0;
  try {
    while (played < events.size()) player.play(events[played++]);
    return {};
  } catch (const Failure& failure) {
    return {failure.promise, played, format("{}\nBroken: {}", player.story, failure.what())};
  } catch (const std::exception& error) {
    return {"nothing throws", played, format("{}\nThrown: {}", player.story, error.what())};
  }
}

}  // namespace ts::test::histories
