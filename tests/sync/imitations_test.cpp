// Servers that only speak the protocol. None can be run here, so a real one gives their version.
#include "tests/sync/trial.hpp"

namespace ts::test {
namespace {

class Renamed final : public Connection {
 public:
  Renamed(std::unique_ptr<Connection> inner, std::string banner, bool is_strict)
      : inner_(std::move(inner)), banner_(std::move(banner)), is_strict_(is_strict) {}

  std::vector<Rows> run(const Strings& statements) override {
    if (is_strict_ && statements.size() > 1) throw DatabaseError(Fault::Other, "unknown setting");
    Strings sent = statements;
    for (std::string& sql : sent) {
      for (const char* call : {"VERSION()", "version()"}) {
        sql = replace_all(sql, call, enclose(banner_, '\''));
      }
    }
    return inner_->run(sent);
  }
  std::int64_t id() const override { return inner_->id(); }
  void cancel() override { inner_->cancel(); }
  Activity activity() override { return inner_->activity(); }

 private:
  std::unique_ptr<Connection> inner_;
  std::string banner_;
  bool is_strict_;
};

TEST_CASE("such a server is named in a warning, or in the error if it refuses the session") {
  const std::vector<Strings> servers = {
      {"mysql", "8.0.11-TiDB-v8.5.0", "TiDB"},
      {"mysql", "8.0.40-Vitess", "Vitess"},
      {"postgres", "CockroachDB CCL v25.1.0 (x86_64-pc-linux-gnu)", "CockroachDB"},
      {"postgres", "PostgreSQL 15.12-YB-2025.1.0.0-b0 on x86_64-pc-linux-gnu", "YugabyteDB"}};
  for (const Strings& server : servers) {
    Trial trial(server[0]);
    CHECK(trial.open().warnings().empty());
    bool is_strict = false;
    trial.run_options.wrap = [&](std::unique_ptr<Connection> inner) {
      return std::make_unique<Renamed>(std::move(inner), server[1], is_strict);
    };
    const std::string words = server[2] + ", on which tablesync is untested";
    CHECK_SAYS(join(trial.open().warnings(), ""), words);
    is_strict = true;
    CHECK_THROWS_WITH(trial.open(), doctest::Contains(words.c_str()));
  }
}

}  // namespace
}  // namespace ts::test
