// Triggers beside writers, and after someone has changed them.
#include <fmt/core.h>

#include <atomic>
#include <future>
#include <random>

#include "tests/sync/trial.hpp"

namespace ts::test {
namespace {

using fmt::format;

constexpr int kAuthors = 5;
constexpr const char* kCount = R"({"count": "author.posts", "by": "authorId"})";
constexpr const char* kArchive = R"({"archive": "gone"})";
constexpr const char* kDrifted =
    "SELECT COUNT(*) FROM author WHERE posts <> (SELECT COUNT(*) FROM post WHERE author_id = "
    "author.id)";

std::string blog(const std::string& triggers, const std::string& counter = "posts",
                 int length = 20) {
  return format(
      R"({{"author": {{"{1}": {{"type": "number"}}}}, "extras/author": {{"fields": {{"{1}": {{{3}}}}}}},
      "post": {{"authorId": {{"type": "number", "nullable": true}}, "title": {{"type": "string", "max": {2}}}}},
      "extras/post": {{"fields": {{"authorId": {{"references": "author.id"}}}}, "triggers": [{0}]}}}})",
      triggers, counter, length, counter == "posts" ? "" : R"("renamedFrom": "posts")");
}

// Four sessions insert, move and delete posts.
class Writers {
 public:
  Writers(const Trial& trial, bool retries) : retries_(retries) {
    for (unsigned seed = 0; seed < 4; ++seed) {
      threads_.push_back(std::async(std::launch::async, [&, seed] { write(trial, seed); }));
    }
    await_more();
  }
  Writers(const Writers&) = delete;
  Writers& operator=(const Writers&) = delete;
  ~Writers() { is_stopped_ = true; }

  void await_more() {
    const int enough = statements_ + 200;
    await([&] { return statements_ > enough || is_stopped_; });
  }

  // Gives the number of rows that were inserted. Throws what a writer has met.
  int stop() {
    is_stopped_ = true;
    for (auto& thread : threads_) thread.get();
    return inserted_;
  }

 private:
  void write(const Trial& trial, unsigned seed) {
    std::mt19937 random(seed);
    const auto connection = trial.connect();
    for (; !is_stopped_; ++statements_) {
      const auto kind = random() % 4;
      const std::string author =
          random() % 8 == 0 ? "NULL" : std::to_string(1 + random() % kAuthors);
      const auto id = random() % (inserted_ + 1);
      try {
        connection->run(
            {kind < 2    ? format("INSERT INTO post (author_id, title) VALUES ({}, ' x ')", author)
             : kind == 2 ? format("UPDATE post SET author_id = {} WHERE id = {}", author, id)
                         : format("DELETE FROM post WHERE id = {}", id)});
        if (kind < 2) ++inserted_;
      } catch (const DatabaseError& error) {
        if (retries_ && error.fault() == Fault::Busy) continue;
        is_stopped_ = true;
        throw;
      }
      std::this_thread::sleep_for(std::chrono::milliseconds(trial.is_sqlite() ? 8 : 1));
    }
  }

  bool retries_;  // after a deadlock or a lock timeout
  std::atomic<bool> is_stopped_ = false;
  std::atomic<int> statements_ = 0;
  std::atomic<int> inserted_ = 0;
  std::vector<std::future<void>> threads_;
};

void start_blog(Trial& trial, const std::string& triggers) {
  trial.sync_to(blog(triggers));
  if (trial.is_sqlite()) trial.sql("PRAGMA journal_mode = WAL");
  trial.fill("author", "posts", kAuthors);
}

TEST_CASE("a counter starts from the true count, and stays exact, beside writers") {
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    start_blog(trial, "");
    Writers writers(trial, trial.is_sqlite());
    REQUIRE(held_of(trial.sync_to(blog(kCount)).plan) == "");
    writers.await_more();
    CHECK(writers.stop() > 0);
    CHECK(trial.sql(kDrifted) == "0");
  }
}

TEST_CASE("a counter stays exact beside writers while someone keeps setting it") {
  for (const std::string& engine : engines_among({"mysql", "mariadb", "postgres"})) {
    CAPTURE(engine);
    Trial trial(engine);
    start_blog(trial, kCount);
    Writers writers(trial, trial.is_mysql());
    int accepted = 0;
    for (int n = 0; n < 100; ++n) {
      accepted += trial.accepts(format("UPDATE author SET posts = {} WHERE id = 1", n)) ? 1 : 0;
    }
    writers.stop();
    CHECK(accepted > 0);
    CHECK(trial.sql(kDrifted) == "0");
  }
}

TEST_CASE("two transactions that each add a parent and its child do not wait for each other") {
  for (const std::string& engine : my_servers()) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.sync_to(replace_all(blog(kCount), R"("references": "author.id")", ""));
    const auto first = trial.connect();
    const auto second = trial.connect();
    for (const auto& [session, id] : {std::pair(first.get(), 1), std::pair(second.get(), 2)}) {
      session->run({"SET innodb_lock_wait_timeout = 1", "START TRANSACTION",
                    format("INSERT INTO author (id) VALUES ({})", id)});
    }
    first->run({"INSERT INTO post (author_id) VALUES (1)", "COMMIT"});
    second->run({"INSERT INTO post (author_id) VALUES (2)", "COMMIT"});
    CHECK(trial.sql("SELECT posts FROM author") == "1;1");
  }
}

TEST_CASE("no write escapes the triggers while they and their tables change") {
  const std::string all = format(R"({}, {}, {{"trim": "title"}})", kCount, kArchive);
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    start_blog(trial, all);
    // MySQL takes any ALTER of a key's target, beside writes to its source, for a deadlock.
    Writers writers(trial, !trial.is_postgres());
    for (const std::string& files :
         {blog(all, "posts", 300), blog(all + R"(, {"touch": "updatedAt"})", "posts", 300),
          blog(replace_all(all, "author.posts", "author.total"), "total", 300)}) {
      CHECK(held_of(trial.sync_to(files).plan) == "");
      writers.await_more();
    }
    const int inserted = writers.stop();
    CHECK(trial.sql(replace_all(kDrifted, "posts", "total")) == "0");
    CHECK(trial.sql("SELECT COUNT(*) FROM (SELECT title FROM post UNION ALL SELECT title FROM "
                    "gone) AS every WHERE LENGTH(title) = 1") == std::to_string(inserted));
  }
}

// Each changes the trigger that counts new rows.
Strings tamperings(Trial& trial) {
  const std::string name = trial.sql(
      format("SELECT {} LIKE 'tg_count_post_insert%'",
             trial.is_sqlite()     ? "name FROM sqlite_master WHERE sql LIKE '%WHEN NOT%' AND name"
             : trial.is_postgres() ? "tgname FROM pg_trigger WHERE tgname"
                                   : "TRIGGER_NAME FROM information_schema.TRIGGERS "
                                     "WHERE TRIGGER_SCHEMA = '$db' AND TRIGGER_NAME"));
  if (trial.is_postgres()) {
    return {format("DROP TRIGGER {} ON post", name), format("DROP FUNCTION {} CASCADE", name),
            format("ALTER TABLE post DISABLE TRIGGER {}", name),
            format("CREATE OR REPLACE FUNCTION {}() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN "
                   "RETURN NULL; END'",
                   name)};
  }
  return {"DROP TRIGGER " + name,
          format("DROP TRIGGER {0}|CREATE TRIGGER {0} AFTER INSERT ON post FOR EACH ROW {1}", name,
                 trial.is_sqlite() ? "BEGIN SELECT 1; END" : "SET @a = 1")};
}

TEST_CASE("a trigger that someone has changed is repaired, and its counter counted again") {
  for (const std::string& engine : engines()) {
    Trial trial(engine);
    start_blog(trial, kCount);
    for (const std::string& change : tamperings(trial)) {
      INFO(engine << ": " << change);
      for (const std::string& statement : split(change, '|')) trial.sql(statement);
      trial.sql("INSERT INTO post (author_id) VALUES (1)");
      CHECK(trial.sync().error == "");
      trial.check_in_sync();
      trial.sql("INSERT INTO post (author_id) VALUES (2)");
      CHECK(trial.sql(kDrifted) == "0");
    }
  }
}

TEST_CASE("a run that is cut off at any point is finished by the next") {
  const std::string files = blog(format(R"({}, {}, {{"touch": "updatedAt"}})", kCount, kArchive));
  for (const std::string& engine : engines()) {
    for (int cut = 1, changes = 1; cut <= changes; ++cut) {
      INFO(engine << ", after change " << cut);
      Trial trial(engine);
      start_blog(trial, "");
      trial.sql("INSERT INTO post (author_id) VALUES (1), (1), (2)");
      changes = 0;
      intercept(trial.run_options, [&](const Strings& statements, bool has_run) {
        if (has_run && may_change(statements) && ++changes >= cut) {
          throw DatabaseError(Fault::Lost, "cut");
        }
      });
      trial.set_files(files);
      if (!trial.sync().error.empty()) changes = cut + 1;
      trial.run_options = {};
      CHECK(trial.sync().error == "");
      trial.check_in_sync();
      trial.sql("DELETE FROM post WHERE id = 1");
      CHECK(trial.sql(kDrifted) == "0");
      CHECK(trial.sql("SELECT id FROM gone") == "1");
    }
  }
}

TEST_CASE("a guard's message reaches the writer as it is written") {
  const std::string message = R"(It's "wrong": 100% \ $$ 错)";
  for (const std::string& engine : engines()) {
    Trial trial(engine);
    start_blog(trial, R"({"guard": "title != ''", "message": "It's \"wrong\": 100% \\ $$ 错"})");
    CHECK_SAYS(trial.client("INSERT INTO post (title) VALUES ('');\n").err,
               trial.is_mysql() ? "It's \"wrong\": 100% \\ $$" : message);
  }
}

TEST_CASE("an older release leaves a newer one's triggers alone") {
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Trial trial(engine);
    trial.policy.deployment = Deployment{"2"};
    start_blog(trial, kArchive);
    trial.policy.deployment = Deployment{"1"};
    CHECK(held_of(trial.sync_to(blog("")).plan) == "post skipped superseded");
    trial.policy.deployment = Deployment{"1", true};
    CHECK(trial.sync().applied > 0);
    trial.sql("INSERT INTO post (title) VALUES ('a')");
    trial.sql("DELETE FROM post");
    CHECK(trial.sql("SELECT COUNT(*) FROM gone") == "0");
  }
}

}  // namespace
}  // namespace ts::test
