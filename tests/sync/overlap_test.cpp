// Replicas of three random releases boot in random order and at once, and some are killed.
#include <unistd.h>

#include <array>
#include <csignal>
#include <list>

#include "tests/sync/random_project.hpp"
#include "tests/sync/trial.hpp"

namespace ts::test {
namespace {

constexpr int kReleases = 3;
constexpr int kNewest = kReleases - 1;
constexpr int kWaves = 4;
constexpr int kLongestDelayMicroseconds = 120'000;

class Rollout {
 public:
  Rollout(const std::string& engine, unsigned seed) : dice_(seed), trial_(engine), direct_(engine) {
    for (const Folder& release : releases_) {
      for (int edits = 2 + dice_.below(9); edits > 0; --edits) dice_.edit();
      write_project(release, dice_.files());
      log_ += dice_.files() + "\n";
    }
    direct_.sync_to(dice_.files());
  }

  void run() {
    for (int wave = 0; wave < kWaves; ++wave) boot_wave();
    if (!has_newest_booted_) check_boot(kNewest, test::run(command(kNewest)));
    // The old replicas have the last word, and it must change nothing.
    for (int release = kNewest - 1; release >= 0; --release) {
      check_boot(release, test::run(command(release)));
    }
    INFO(log_);
    CHECK(join(facts_lacking(direct_.shape(), trial_.shape()), "\n") == "");
    for (const std::string& fact : facts_lacking(trial_.shape(), direct_.shape())) {
      CHECK_SAYS(fact, ": index on");
    }
    check_boot(kNewest, test::run(command(kNewest)));
  }

 private:
  Strings command(int release) const {
    return tablesync({"sync", "--project", releases_.at(release).path(), "--db", trial_.url(),
                      "--release", "1." + std::to_string(9 + release), "--allow-shrink"});
  }

  void boot_wave() {
    std::list<std::pair<int, Process>> replicas;
    for (int count = 2 + dice_.below(3); count > 0; --count) {
      const int release = dice_.below(kReleases);
      Process& process = replicas.emplace_back(release, command(release)).second;
      usleep(dice_.below(2) * dice_.below(kLongestDelayMicroseconds));
      if (dice_.below(3) == 0) process.signal(SIGKILL);
    }
    for (auto& [release, process] : replicas) check_boot(release, process.wait());
  }

  // An old replica may be refused, but only for what a newer release has done.
  void check_boot(int release, const Finished& boot) {
    log_ += "release " + std::to_string(release) + ", exit " + std::to_string(boot.status) + "\n" +
            boot.out + boot.err;
    if (boot.status == 128 + SIGKILL) return;
    INFO(log_);
    CHECK_FALSE(contains(replace_all(boot.err, "warning: a grant on", ""), "warning: "));
    if (release == kNewest) {
      CHECK(boot.status == 0);
      has_newest_booted_ = true;
    } else if (boot.status != 0) {
      CHECK(boot.status == 3);
      CHECK_SAYS(boot.out, "blocked (superseded)");
    }
  }

  RandomProject dice_;
  Trial trial_;
  Trial direct_;
  std::array<Folder, kReleases> releases_;
  bool has_newest_booted_ = false;
  std::string log_;
};

TEST_CASE("the newest release always boots, and the schema ends as it alone would make it") {
  for_each_seed(4, [](const std::string& engine, unsigned seed) { Rollout(engine, seed).run(); });
}

}  // namespace
}  // namespace ts::test
