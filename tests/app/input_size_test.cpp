#include <sys/inotify.h>
#include <unistd.h>

#include <array>
#include <filesystem>

#include "tablesync/tablesync.h"
#include "tests/app/workspace.hpp"

namespace ts::test {
namespace {

struct LargeInput : Workspace {
  // Makes `name` a file of 3 GiB with no blocks. Gives the report of a run that must not read it.
  std::string unread(const std::string& name, int status, const Strings& arguments) const {
    INFO(name);
    write(name, "");
    std::filesystem::resize_file(path(name), std::uintmax_t{3} << 30U);
    const int events = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    REQUIRE(inotify_add_watch(events, path(name).c_str(), IN_ACCESS) >= 0);
    std::string json = report(status, arguments);
    std::array<char, 4096> buffer{};
    CHECK(::read(events, buffer.data(), buffer.size()) < 0);
    close(events);
    remove(name);
    return json;
  }
};

TEST_CASE_FIXTURE(LargeInput, "a file past its limit is refused before it is read") {
  CHECK_SAYS(unread("list", 64, {"plan", "--db-list", path("list")}), "larger than 256 MiB");
  CHECK_SAYS(unread("plan.json", 64, {"apply", path("plan.json"), "--db", sqlite()}),
             "larger than 256 MiB");
  CHECK_SAYS(unread("configs/befly.common.json", 64, {"plan"}), "limit of 4 MiB");
  for (const char* name : {"tables/t.json", "tables/extras/user.json", "tables/t.mongoose.json",
                           "database/t.schema.json"}) {
    CHECK(at(unread(name, 4, {"check"}), "diagnostics.0.code") == "too_large");
  }
}

TEST_CASE_FIXTURE(Workspace, "a pipe is read up to the limit, and no further") {
  const auto piped = [&](const std::string& source) {
    Strings words = {"sh", "-c", source + R"( | "$@")", "sh"};
    for (const std::string& word : command({"plan", "--db-list", "/dev/stdin"})) {
      words.push_back(word);
    }
    return test::run(words, {"URL=" + sqlite()});
  };
  CHECK(piped(R"({ yes '# a comment' | head -n 100000; echo "$URL"; })").status == 0);
  const Finished endless = piped("yes");
  CHECK(endless.status == 64);
  CHECK_SAYS(endless.err, "larger than 256 MiB");
}

TEST_CASE("the options of the C interface have the limit of a file") {
  char* report = tablesync_run(std::string((4U << 20U) + 1, ' ').c_str());
  CHECK(at(report, "error") == "the options are larger than the limit of 4 MiB");
  tablesync_free(report);
}

}  // namespace
}  // namespace ts::test
