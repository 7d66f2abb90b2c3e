#include "app/settings/start_script.hpp"

#include "app/output/formats.hpp"
#include "tests/app/workspace.hpp"

namespace ts::test {
namespace {

// The NODE_ENV of `command`, or the error.
std::string stage_for(const std::string& start, const std::string& command = "bun run start",
                      const std::string& inherited = "") {
  Findings findings;
  const std::string text =
      R"({"serve": "NODE_ENV=production bun main.ts", "start": )" + json_string(start) + "}";
  try {
    return stage_of(split(command, ' '), parse_json("", text, findings).value_or(Json()),
                    {inherited})
        .name;
  } catch (const UsageError& error) {
    return error.what();
  }
}

TEST_CASE("the usual ways for a script to set NODE_ENV") {
  for (const char* start :
       {"NODE_ENV=production bun main.ts", "A=1 NODE_ENV='production' bun x",
        "cross-env NODE_ENV=production bun main.ts", "export NODE_ENV=production && bun main.ts",
        "bun run serve", "bun run build && npm run serve", "sh -c 'NODE_ENV=production bun x'",
        "NODE_ENV=production bun x 2>&1 | tee log", "NODE_ENV=production bun x || echo failed",
        "NODE_ENV=${NODE_ENV:-production} bun x"}) {
    INFO(std::string(start));
    CHECK(stage_for(start) == "production");
  }
}

TEST_CASE("the usual ways to run a script") {
  for (const char* command :
       {"bun start", "npm start", "pnpm run start", "yarn start", "node --run start",
        "/usr/bin/bun --env-file start run serve", "env NODE_ENV=production bun main.ts"}) {
    INFO(std::string(command));
    CHECK(stage_for("bun run serve", command) == "production");
  }
}

TEST_CASE("an assignment that does not reach the service leaves the environment's value") {
  for (const char* start : {"bun main.ts", "NODE_ENV=production bun build.ts && bun main.ts",
                            "NODE_ENV=$NODE_ENV bun x", "NODE_ENV=${NODE_ENV:-production} bun x",
                            "bun main.ts NODE_ENV=production", ""}) {
    INFO(std::string(start));
    CHECK(stage_for(start, "bun run start", "development") == "development");
  }
}

TEST_CASE("a value that cannot be told is refused") {
  CHECK_SAYS(stage_for("NODE_ENV=$STAGE bun x"), "the script `start` computes NODE_ENV");
  CHECK_SAYS(stage_for("NODE_ENV=`cat stage` bun x"), "give --db");
  CHECK_SAYS(stage_for("bun run start"), "more than 16 deep");
}

}  // namespace
}  // namespace ts::test
