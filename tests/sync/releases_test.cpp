// Older files on a database that newer ones have synced.
#include "tests/sync/trial.hpp"

namespace ts::test {
namespace {

class Releases : public Trial {
 public:
  using Trial::Trial;

  Outcome boot(const std::string& id, const std::string& files, bool rollback = false) {
    policy.deployment = Deployment{id, rollback};
    return sync_to(files);
  }

  // Runs nothing, and gives what it holds back.
  std::string idle_boot(const std::string& id, const std::string& files) {
    const std::string before = shape();
    const Outcome outcome = boot(id, files);
    CHECK(outcome.plan.steps.empty());
    CHECK(shape() == before);
    return held_of(outcome.plan);
  }

  std::vector<RecordedRun> history() const { return open(Access::Read).read_history(); }
};

void on_each_engine(const std::function<void(Releases&)>& test) {
  for (const std::string& engine : engines()) {
    CAPTURE(engine);
    Releases releases(engine);
    run_apart([&] { test(releases); });
  }
}

constexpr const char* kNick = R"({"t": {"nick": {"type": "string", "index": true}}})";
constexpr const char* kHandle = R"({"t": {"handle": {"type": "string", "index": true}},
                                    "extras/t": {"fields": {"handle": {"renamedFrom": "nick"}}}})";

TEST_CASE("release IDs are compared as numbers of any size") {
  CHECK(compare_release_ids("1.9.0", "1.10.0") < 0);
  CHECK(compare_release_ids("v2", "2.0.00") == 0);
  CHECK(compare_release_ids("2.0.1", "2") > 0);
  CHECK(compare_release_ids("99999999999999999999999", "100000000000000000000000") < 0);
  for (const char* id :
       {"", "v", "1.", ".1", "1..2", "1.2-", "1.2-a.", "1+", "1-a_b", "abc123", "-1", "1 2"}) {
    CHECK_MESSAGE(!is_release_id(id), std::string(id));
  }
  CHECK_FALSE(is_release_id(std::string(kLongestReleaseId + 1, '1')));
}

TEST_CASE("a pre-release comes before its release, and a build has no order") {
  const Strings ids = {"1.3.9",        "1.4.0-2",    "1.4.0-10",    "1.4.0-alpha", "1.4.0-alpha.1",
                       "1.4.0-beta-x", "1.4.0-rc.2", "1.4.0-rc.10", "v1.4+x-1.2",  "1.4.0.1-a"};
  for (std::size_t i = 0; i < ids.size(); ++i) {
    CHECK(is_release_id(ids[i]));
    for (std::size_t j = 0; j < i; ++j) {
      CHECK(compare_release_ids(ids[j], ids[i]) < 0);
      CHECK(compare_release_ids(ids[i], ids[j]) > 0);
    }
  }
  CHECK(compare_release_ids("1.4.0-rc.1+7", "1.4-rc.1+8") == 0);
}

TEST_CASE("times decide unless both have an ID") {
  CHECK(age_of({"1", 9}, {"2", 1}) == Age::Older);
  CHECK(age_of({"2", 1}, {"2", 9}) == Age::Current);
  CHECK(age_of({"", 1}, {"", 2}) == Age::Older);
  CHECK(age_of({"9", 1}, {"", 2}) == Age::Older);
  CHECK(age_of({"", 2}, {"9", 1}) == Age::Current);
  CHECK(age_of({"", 1}, {"", 1}) == Age::Unknown);
  CHECK(age_of({"", 1}, {"2"}) == Age::Unknown);
  CHECK(age_of({}, {"", 1}) == Age::Unknown);
  CHECK(age_of({"1"}, {}) == Age::Current);
  CHECK(age_of({}, {"1"}) == Age::Older);
}

TEST_CASE("an older release undoes nothing, and a rollback undoes it all") {
  const std::string first = R"({"u": {}, "t": {"a": {"type": "string"}, "b": {"type": "number"},
      "c": {"type": "number", "nullable": true}, "d": {"type": "number", "index": true}},
      "s.schema": {"properties": {"n": {"bsonType": "int", "minimum": 1}}}})";
  const std::string second = R"({"u": {}, "t": {"a": {"type": "string", "unique": true},
      "b": {"type": "number", "default": 7}, "c": {"type": "number"}, "d": {"type": "number"},
      "e": {"type": "number", "nullable": true}}, "extras/t": {"fields": {"e": {"references": "u.id"}}},
      "s.schema": {"properties": {"n": {"bsonType": "int", "maximum": 9}}}})";
  on_each_engine([&](Releases& db) {
    db.boot("1.9.0", first);
    const std::string old_shape = db.shape();
    db.boot("1.10.0", second);
    const std::string new_shape = db.shape();
    for (const std::string& held : split(db.idle_boot("1.9.0", first), ';')) {
      CHECK(held.ends_with(" skipped superseded"));
    }
    CHECK_SAYS(db.script(), "release 1.10.0 is newer than these files");
    CHECK(db.idle_boot("1.10.0", second) == "");
    CHECK(db.history().size() == 2);

    db.boot("1.9.0", first, true);
    CHECK(join(facts_lacking(old_shape, db.shape()), "\n") == "");
    CHECK(db.idle_boot("1.9.0", first) == "t.e skipped undeclared");
    db.boot("1.10.0", second);
    CHECK(db.shape() == new_shape);
  });
}

TEST_CASE("an older release reverts no comment, and neither narrows nor widens") {
  const std::string first = R"({"t": {"a": {"type": "string", "max": 10, "name": "Old"},
      "b": {"type": "string", "max": 20}}, "extras/t": {"comment": "Old"}})";
  on_each_engine([&](Releases& db) {
    db.policy.allow_shrink = true;
    db.boot("1", first);
    db.boot("2", R"({"t": {"a": {"type": "string", "max": 20, "name": "New"},
        "b": {"type": "string", "max": 10}}, "extras/t": {"comment": "New"}})");
    CHECK(db.idle_boot("1", first) ==
          (db.is_sqlite() ? ""
                          : "t skipped superseded; t.a skipped superseded; t.a skipped superseded; "
                            "t.b skipped superseded"));
  });
}

TEST_CASE("an older release adds what it lacks, unless that was removed or could harm the newer") {
  on_each_engine([](Releases& db) {
    db.boot("1", R"({"t": {"a": {"type": "number", "unique": true}, "gone": {"type": "number"}}})");
    db.boot("2", R"({"t": {"a": {"type": "number", "unique": true}}})");
    db.sql("ALTER TABLE t DROP COLUMN gone");
    db.sql(db.is_mysql() ? "DROP INDEX uk_a ON t" : "DROP INDEX uk_t_a");
    const Outcome hotfix =
        db.boot("1.1", R"({"log": {}, "t": {"a": {"type": "number", "unique": true},
        "gone": {"type": "number"}, "fix": {"type": "number", "index": true},
        "once": {"type": "number", "unique": true}, "at": {"type": "datetime"}}})");
    CHECK(held_of(hotfix.plan) ==
          "t.at blocked superseded; t.gone blocked superseded; t.once skipped superseded");
    for (const char* fact : {"log: column id", "t: index on (fix)", "unique index on (a)"}) {
      CHECK_SAYS(db.shape(), fact);
    }
  });
}

TEST_CASE("an index that an older release adds, and the newer drops, is not added again") {
  on_each_engine([](Releases& db) {
    const std::string plain = replace_all(kNick, "true", "false");
    db.boot("2", plain);
    CHECK(db.boot("1", kNick).applied == 1);
    CHECK(db.boot("2", plain).applied == 1);
    CHECK(db.idle_boot("1", kNick) == "t.nick skipped superseded");
  });
}

TEST_CASE("an older release adds no cascade that the newer holds back for its archive") {
  const std::string first = R"({"t": {"up": {"type": "number"}}, "extras/t": {
    "fields": {"up": {"references": "t.id", "onDelete": "restrict"}},
    "triggers": [{"archive": "gone"}]}})";
  const std::string second = replace_all(first, "restrict", "cascade");
  on_each_engine([&](Releases& db) {
    CHECK(db.boot("1", first).applied > 0);
    db.boot("3", replace_all(second, R"({"t": {)", R"({"t": {"n": {"type": "int"}, )"));
    db.idle_boot("2", second);
  });
}

TEST_CASE("after a rename there is no twin, also in a database that never had the old name") {
  on_each_engine([](Releases& db) {
    db.boot("2", kHandle);
    CHECK_SAYS(db.idle_boot("1", kNick), "t.nick blocked superseded");
    db.boot("3", R"({"t": {"name": {"type": "string"}},
                     "extras/t": {"fields": {"name": {"renamedFrom": "handle"}}}})");
    db.boot("4", R"({"t": {"name": {"type": "string"}}})");
    db.idle_boot("2", kHandle);
    db.idle_boot("1", kNick);
    CHECK_SAYS(
        db.script(),
        "did not add nick: release 2 renamed nick to handle, and release 3 renamed handle to "
        "name");
  });
}

TEST_CASE("a rollback renames back, and so does a newer release that reverts the rename") {
  on_each_engine([](Releases& db) {
    db.boot("1", kNick);
    const std::string shape = db.shape();
    db.sql("INSERT INTO t (nick) VALUES ('kept')");
    db.boot("2", kHandle);
    db.boot("1", kNick, true);
    CHECK(db.shape() == shape);
    db.boot("2", kHandle);
    db.boot("3", kNick);
    CHECK(db.sql("SELECT nick FROM t") == "kept");
    CHECK(db.shape() == shape);
    db.idle_boot("2", kHandle);
    CHECK_SAYS(db.script(), "release 3 renamed handle to nick");
  });
}

TEST_CASE("a name that was renamed away may be used again, though not by an older release") {
  const std::string both = R"({"t": {"nick": {"type": "string"}, "handle": {"type": "string"}}})";
  on_each_engine([&](Releases& db) {
    db.boot("2", kHandle);
    CHECK_SAYS(db.idle_boot("1", both), "t.nick blocked superseded");
    CHECK_SAYS(db.boot("1", both, true).plan.held.front().message, "one release at a time");
    CHECK(held_of(db.boot("3", both).plan) == "");
    CHECK(db.accepts("SELECT nick, handle FROM t"));
  });
}

TEST_CASE("a renamed table gets no twin, and only its own project takes it back") {
  const std::string user = R"({"user": {"a": {"type": "number"}}})";
  const std::string member =
      R"({"member": {"a": {"type": "number"}}, "extras/member": {"renamedFrom": "user"}})";
  const std::string edited = R"({"user": {"a": {"type": "number"}, "b": {"type": "number"}}})";
  on_each_engine([&](Releases& db) {
    db.boot("1", user);
    db.sql(R"(INSERT INTO "user" (a) VALUES (7))");
    db.boot("2", member);
    CHECK(db.idle_boot("1", user) == "user blocked superseded");
    CHECK_SAYS(db.script(), "release 2 renamed user to member");
    db.boot("1", user, true);
    CHECK(db.sql(R"(SELECT a FROM "user")") == "7");
    db.boot("2", member);
    db.boot("3", user);
    CHECK(db.idle_boot("2", member) == "member blocked superseded");
    CHECK_SAYS(db.script(), "release 3 renamed member to user");
    db.boot("4", member);
    CHECK(db.idle_boot("5", edited) == "user blocked superseded");
    CHECK_SAYS(db.script(), R"("renamedFrom": "member")");
    db.boot("5",
            edited.substr(0, edited.size() - 1) + R"(, "extras/user": {"renamedFrom": "member"}})");
    CHECK(db.sql(R"(SELECT a, b FROM "user")") == "7|0");
    db.boot("6", member);
    db.boot("90", R"({"user": {"other": {"type": "string"}}})");
    CHECK(db.sql(R"(SELECT COUNT(other) FROM "user")") == "0");
    CHECK(db.sql("SELECT a FROM member") == "7");
  });
}

TEST_CASE("a named unique index that leaves the files with one of its columns is blocked") {
  const char* both = R"({"t": {"a": {"type": "int"}, "b": {"type": "int"}},
      "extras/t": {"indexes": [{"name": "pair", "fields": ["a", "b"], "unique": true}]}})";
  const char* one = R"({"t": {"a": {"type": "int"}}, "extras/t": {}})";
  on_each_engine([&](Releases& db) {
    db.boot("1", both);
    for (const char* id : {"2", "2", "3"}) CHECK(db.idle_boot(id, one) == "t.b blocked undeclared");
    db.run_fixes(db.sync().plan);
    CHECK(db.idle_boot("3", one) == "t.b skipped undeclared");
    db.sql("INSERT INTO t (a) VALUES (1), (1)");
  });
  on_each_engine([&](Releases& db) {
    db.boot("1", one);
    db.sql("ALTER TABLE t ADD b INT NOT NULL DEFAULT 0");
    db.sql("CREATE UNIQUE INDEX by_hand ON t (a, b)");
    for (const char* id : {"2", "3"}) CHECK(db.idle_boot(id, one) == "t.b skipped undeclared");
  });
}

TEST_CASE("projects that share a database have an order for each table") {
  on_each_engine([](Releases& db) {
    db.boot("1", kNick);
    db.boot("500", R"({"other": {}})");
    CHECK(db.boot("2", R"({"t": {"nick": {"type": "string"}}})").applied == 1);
    CHECK(db.idle_boot("1", kNick) == "t.nick skipped superseded");
  });
}

TEST_CASE("deleting the history gives the behaviour without one") {
  on_each_engine([](Releases& db) {
    db.boot("2", R"({"t": {"nick": {"type": "string"}}})");
    db.boot("3", R"({"t": {"nick": {"type": "string", "unique": true}}})");
    db.sql("DROP TABLE tablesync_history");
    CHECK(held_of(db.boot("1", kNick).plan) == "");
    CHECK_FALSE(contains(db.shape(), "unique index"));
    CHECK(db.history().size() == 1);
  });
}

TEST_CASE("an idle boot writes nothing and takes no lock, and only its ID costs a round trip") {
  on_each_engine([](Releases& db) {
    db.boot("2", kHandle);
    const auto round_trips = [&](const std::optional<Deployment>& deployment) {
      int count = 0;
      db.policy.deployment = deployment;
      intercept(db.run_options, [&](const Strings& statements, bool has_run) {
        count += has_run ? 1 : 0;
        for (const char* word :
             {"GET_LOCK", "advisory", "IMMEDIATE", "INSERT ", "UPDATE tablesync"}) {
          CHECK_FALSE(contains(join(statements, "\n"), word));
        }
      });
      CHECK(db.sync().error == "");
      return count;
    };
    const int usual = round_trips(std::nullopt);
    CHECK(round_trips(Deployment()) == usual);
    CHECK(round_trips(Deployment{"2"}) == usual + 1);
    CHECK(round_trips(Deployment{"1"}) == usual + 1);
  });
}

// Says whether the run had that many round trips.
bool cut_off_after(Releases& db, int round_trips) {
  intercept(db.run_options, [&](const Strings&, bool has_run) {
    if (has_run && --round_trips <= 0) throw DatabaseError(Fault::Lost, "cut off");
  });
  try {
    db.sync();
  } catch (const DatabaseError&) {
    // It was still connecting.
  }
  db.run_options.wrap = {};
  return round_trips <= 0;
}

TEST_CASE("wherever a run is cut off, an older one undoes nothing, and the next run finishes") {
  const std::string second = replace_all(kHandle, "index", "unique");
  for (const std::string& engine : engines()) {
    for (int round_trips = 1;; ++round_trips) {
      INFO(engine << ", after " << round_trips);
      Releases db(engine);
      db.sync_to(kNick);
      db.set_files(second);
      db.policy.deployment = Deployment{"2"};
      if (!cut_off_after(db, round_trips)) break;
      db.idle_boot("1", kNick);
      CHECK(held_of(db.boot("2", second).plan) == "");
      CHECK_SAYS(db.idle_boot("1", kNick), "t.nick blocked superseded");
    }
  }
}

TEST_CASE("the history keeps the last runs, and all that they knew") {
  on_each_engine([](Releases& db) {
    db.boot("2", kHandle);
    Strings rows;
    for (int id = 2; id < kMostHistoryRows; ++id) {
      rows.push_back("(" + std::to_string(id) + ", 1, '', '', '', '', '')");
    }
    db.sql("UPDATE tablesync_history SET id = 500");
    db.sql(
        "INSERT INTO tablesync_history (id, format, started_at, release_id, fingerprint, "
        "outcome, details) VALUES " +
        join(rows, ", "));
    for (const char* id : {"7", "8", "9"}) db.boot(id, R"({"other": {}})");
    CHECK(db.sql("SELECT COUNT(*), COUNT(versions), MIN(id), MAX(id) FROM tablesync_history") ==
          "200|1|4|503");
    CHECK_SAYS(db.idle_boot("1", kNick), "t.nick blocked superseded");
  });
}

TEST_CASE("a record of any run fits its limit") {
  RunDetails details{.error = std::string(100'000, '\1')};
  details.steps.resize(5000, {"t", {"add"}, std::string(100, 'x'), 1});
  const std::string text = write_details(details);
  CHECK(text.size() <= kLargestDetails);
  CHECK(std::ssize(read_details(text).steps) + read_details(text).left_out == 5000);
}

}  // namespace
}  // namespace ts::test
