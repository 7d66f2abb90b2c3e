// A PostgreSQL database whose project has a client role.
#pragma once

#include <nlohmann/json.hpp>

#include "checker/project.hpp"
#include "tests/sync/trial.hpp"

namespace ts::test {

class Client : public Trial {
 public:
  Client() : Trial("postgres") { enforces_permissions = true; }
  ~Client();

  // Makes the role $db_NAME, which can use the schema. Gives its whole name.
  std::string add_role(const std::string& name, const std::string& options = "");

  // The roles anon and bypass, and Supabase's default privileges for them and the client.
  void act_as_supabase();

  // Reads the files as a run with these settings would.
  void set_files(const std::string& json, const Reading& reading);
  using Trial::set_files;

  // Syncs with no time to spare, so that a job pauses.
  Outcome pause();

  // Runs `statement` as the caller and `then` as the owner, and rolls back. Gives the rows of the
  // last, or "refused".
  std::string as(const nlohmann::json& claims, const std::string& statement,
                 const std::string& then = "");

  // The same in the role $db_NAME.
  std::string in_role(const std::string& name, const std::string& statement,
                      const std::string& then = "", const std::string& claims = "{}");

 private:
  Strings roles_;
  Folder files_;
};

}  // namespace ts::test
