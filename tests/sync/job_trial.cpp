#include "tests/sync/job_trial.hpp"

#include <fmt/core.h>

#include "dialects/common.hpp"
#include "tests/support/workload.hpp"

namespace ts::test {
namespace {

std::string files_with(std::string_view field, std::string_view type,
                       std::string_view extras = "") {
  return fmt::format(
      R"({{"t": {{"{0}": {{"type": "{1}", "index": true}}, "code": {{"type": "int", "unique": true}}}},
          "extras/t": {{"fields": {{"{0}": {{{2}}}}}}}}})",
      field, type, extras);
}

constexpr std::string_view kKeepOld = R"("renamedFrom": "a", "keepOld": true)";

}  // namespace

Strings job_engines() { return engines_among({"mysql", "mariadb", "postgres"}); }

Strings helper_engines() {
  Strings names = job_engines();
  std::erase_if(names, copies_online);
  return names;
}

Strings my_helper_engines() {
  Strings names = helper_engines();
  std::erase(names, "postgres");
  return names;
}

Strings with_shadows(Strings names) {
  std::erase_if(names, [](const std::string& name) {
    return name == "mysql" && version_number(Trial(name).open().server().version) < 80032;
  });
  return names;
}

std::string copy_sql(Trial& trial) { return double_quote(trial.sql("SHOW TABLES LIKE '%copy'")); }

JobTrial::JobTrial(const std::string& server, JobKind kind, int rows)
    : Trial(server), kind_(kind), rows_(rows) {
  const bool has_shadows = version_number(open().server().version) >= 80032;
  if (is_mysql() && (kind == JobKind::WidenId || !has_shadows)) grant("copy");
  policy.online = true;
  start_over();
}

JobTrial::~JobTrial() {
  run_apart([&] {
    if (helpers().empty()) return;
    run_options = {};
    policy = {.online = true};
    CHECK(sync().error == "");
    CHECK(helpers() == "");
  });
}

void JobTrial::start_over() {
  sql("DROP TABLE IF EXISTS t");
  sync_to(files_with("a", kind_ == JobKind::Convert ? "string" : "int"));
  if (kind_ == JobKind::WidenId) {
    sql(is_mysql() ? "ALTER TABLE t MODIFY id INT NOT NULL AUTO_INCREMENT"
                   : "ALTER TABLE t ALTER id TYPE int");
  }
  load_rows(*this, {"a", "code"}, rows_);
  if (kind_ == JobKind::Retire) sync_to(files_with("b", "int", kKeepOld));
  set_new_files();
}

void JobTrial::set_old_files() {
  set_files(files_with("a", kind_ == JobKind::Convert ? "string" : "int"));
}

void JobTrial::set_new_files() {
  switch (kind_) {
    case JobKind::Widen: return set_files(files_with("a", "bigint"));
    case JobKind::WidenId: return set_old_files();
    case JobKind::Convert: return set_files(files_with("a", "bigint", R"("convert": true)"));
    case JobKind::KeepOld: return set_files(files_with("b", "int", kKeepOld));
    case JobKind::Retire: return set_files(files_with("b", "int", R"("renamedFrom": "a")"));
  }
}

bool JobTrial::has_type(const std::string& column, const std::string& type) {
  return contains(shape(), fmt::format("t: column {} {} ", column, type));
}

Outcome JobTrial::step() {
  run_options.deadline = std::chrono::steady_clock::now();
  Outcome outcome = sync();
  run_options.deadline.reset();
  REQUIRE(outcome.error == "");
  return outcome;
}

void JobTrial::before(const std::string& words, const std::function<void()>& action) {
  intercept(run_options, [words, action, is_done = std::make_shared<bool>()](
                             const Strings& statements, bool has_run) {
    if (has_run || *is_done || !contains(join(statements, ";"), words)) return;
    *is_done = true;
    action();
  });
}

}  // namespace ts::test
