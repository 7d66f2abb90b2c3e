// A run that is cut off before and after each of its statements, and the run after it.
#include "tests/sync/trial.hpp"

namespace ts::test {
namespace {

constexpr const char* kBefore = R"({
  "user": {"email": {"type": "string", "max": 20, "index": true}, "age": {"type": "int", "nullable": true}},
  "post": {"headline": {"type": "string", "index": true}, "userId": {"type": "number"}},
  "score.schema": {"properties": {"points": {"bsonType": "int", "minimum": 0}}}})";

constexpr const char* kAfter = R"({
  "user": {"email": {"type": "string", "max": 40, "unique": true}, "age": {"type": "bigint"}},
  "article": {"title": {"type": "string", "max": 50, "index": true}, "userId": {"type": "number"}},
  "extras/article": {"renamedFrom": "post", "indexes": [{"fields": ["userId", "title"]}],
                     "fields": {"title": {"renamedFrom": "headline"}, "userId": {"references": "user.id"}}},
  "tag": {"label": {"type": "string", "unique": true}},
  "score.schema": {"properties": {"points": {"bsonType": "int", "minimum": 1}}}})";

// MySQL takes several steps to add this column.
constexpr const char* kList = R"({"user": {"email": {"type": "string", "max": 20, "index": true},
  "age": {"type": "int", "nullable": true}, "roles": {"type": "array_text"}}})";

void prepare(Trial& trial, const char* files) {
  trial.sync_to(kBefore);
  trial.sql(R"(INSERT INTO "user" (email, age) VALUES ('a@x', 30), ('b@x', 40))");
  trial.sql("INSERT INTO post (headline, user_id) VALUES ('One', 1), ('Two ', 2)");
  trial.sql("INSERT INTO score (_id, points) VALUES ('a', 5)");
  trial.set_files(files);
  trial.policy.allow_shrink = true;
}

// Cuts the run off at its `moment`th chance, and says whether it had that many. A lost connection
// runs nothing more, where a refused statement lets the run clean up.
bool fail_at(Trial& trial, int moment, Fault fault) {
  intercept(trial.run_options, [&](const Strings& statements, bool has_run) {
    if (!may_change(statements) || (has_run && fault != Fault::Lost)) return;
    if (--moment == 0 || (moment < 0 && fault == Fault::Lost)) {
      throw DatabaseError(fault, "injected");
    }
  });
  const Outcome outcome = trial.sync();
  trial.run_options = {};
  CHECK(contains(outcome.error, "injected") == (moment <= 0));
  return moment <= 0;
}

void fail_everywhere(const char* files, Fault fault) {
  for (const std::string& engine : engines()) {
    Trial undisturbed(engine);
    prepare(undisturbed, files);
    REQUIRE(undisturbed.sync().error == "");
    const std::string shape = undisturbed.shape();
    const Snapshot values = undisturbed.snapshot();
    int moment = 1;
    for (;; ++moment) {
      INFO(engine << ", at moment " << moment);
      Trial trial(engine);
      prepare(trial, files);
      if (!fail_at(trial, moment, fault)) break;
      INFO(trial.script());
      const Outcome next = trial.sync();
      CHECK(next.error == "");
      CHECK(held_of(next.plan) == "");
      CHECK(trial.shape() == shape);
      trial.check_kept(values);
      trial.check_in_sync();
    }
    CHECK(moment > 1);
  }
}

TEST_CASE("after a lost connection at any point, the next run converges") {
  fail_everywhere(kAfter, Fault::Lost);
  fail_everywhere(kList, Fault::Lost);
}

TEST_CASE("after an error at any point, the next run converges") {
  fail_everywhere(kAfter, Fault::Other);
  fail_everywhere(kList, Fault::Other);
}

}  // namespace
}  // namespace ts::test
