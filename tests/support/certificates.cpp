#include "tests/support/certificates.hpp"

#include <stdexcept>

namespace ts::test {

std::string server_file(const std::string& name) { return setting("SERVERS") + "/" + name; }

void write_client_certificate(const Folder& folder) {
  const auto openssl = [&](const std::string& arguments) {
    Strings command = {"env", "-C", folder.path(), "openssl"};
    for (const std::string& word : split(arguments, ' ')) {
      command.push_back(word.starts_with("ca.") ? server_file(word) : word);
    }
    const Finished finished = run(command);
    if (finished.status != 0) throw std::runtime_error("openssl failed: " + finished.err);
  };
  openssl(
      "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=client "
      "-addext basicConstraints=CA:FALSE -CA ca.pem -CAkey ca.key -keyout client.key "
      "-out client.pem");
  openssl("pkcs8 -topk8 -in client.key -passout pass:hunter2 -out locked.key");
  openssl("pkcs8 -topk8 -in client.key -passout pass:hunter2 -outform DER -out locked.pk8");
  openssl("pkcs12 -export -in client.pem -inkey client.key -passout pass:hunter2 -out client.p12");
  folder.write("both.pem", folder.read("client.pem") + folder.read("client.key"));
}

void demand_certificate(TestDatabase& database) {
  if (database.address().engine == Engine::Mysql) {
    database.sql("ALTER USER $db REQUIRE SUBJECT '/CN=client'");
    return;
  }
  // The role that the server's pg_hba.conf names. Another test may be making it too.
  database.sql_as_superuser(
      "DO $$ BEGIN CREATE ROLE needs_certificate; "
      "EXCEPTION WHEN duplicate_object OR unique_violation THEN END $$; "
      "GRANT needs_certificate TO $db");
}

}  // namespace ts::test
