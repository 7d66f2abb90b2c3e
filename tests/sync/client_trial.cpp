#include "tests/sync/client_trial.hpp"

#include <fmt/core.h>

namespace ts::test {

Client::~Client() {
  for (const std::string& role : roles_) {
    CHECK_NOTHROW(sql_as_superuser(fmt::format("DROP OWNED BY {0} CASCADE; DROP ROLE {0}", role)));
  }
}

std::string Client::add_role(const std::string& name, const std::string& options) {
  std::string role = fmt::format("{}_{}", address().user, name);
  sql_as_superuser(
      fmt::format("CREATE ROLE {0} {1}; GRANT USAGE ON SCHEMA public TO {0}", role, options));
  roles_.push_back(role);
  return role;
}

void Client::act_as_supabase() {
  const Strings roles = {client_role(), add_role("anon"), add_role("bypass", "BYPASSRLS")};
  for (const char* objects : {"TABLES", "FUNCTIONS", "SEQUENCES"}) {
    sql(fmt::format("ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT ALL ON {} TO {}", objects,
                    join(roles, ", ")));
  }
}

void Client::set_files(const std::string& json, const Reading& reading) {
  write_project(files_, json);
  Project project = load_project(files_.path(), Naming::Current, reading);
  REQUIRE_FALSE(project.findings.has_errors());
  wanted = std::move(project.schema);
}

Outcome Client::pause() {
  policy.online = true;
  policy.max_blocking_rows = 0;
  run_options.deadline = std::chrono::steady_clock::now();
  Outcome outcome = sync();
  run_options.deadline.reset();
  REQUIRE(outcome.error == "");
  REQUIRE(outcome.paused);
  return outcome;
}

std::string Client::as(const nlohmann::json& claims, const std::string& statement,
                       const std::string& then) {
  return in_role("client", statement, then, claims.dump());
}

std::string Client::in_role(const std::string& name, const std::string& statement,
                            const std::string& then, const std::string& claims) {
  sql(fmt::format("BEGIN; SET LOCAL ROLE $db_{}; SET LOCAL request.jwt.claims = {}", name,
                  enclose(claims, '\'')));
  std::string rows;
  try {
    rows = sql(statement);
    if (!then.empty()) rows = sql("SET LOCAL ROLE $db; " + then);
  } catch (const DatabaseError& error) {
    rows = error.fault() == Fault::Denied ? "refused" : error.what();
  }
  sql("ROLLBACK");
  return rows;
}

}  // namespace ts::test
