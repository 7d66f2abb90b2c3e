#include <fmt/core.h>

#include <filesystem>

#include "dialects/postgres/client/parameters.hpp"
#include "tests/app/workspace.hpp"

namespace ts::test {
namespace {

struct LibpqProject : Workspace {
  TestDatabase database{"postgres"};
  const Address& address = database.address();
  const std::string port = std::to_string(address.port);
  const std::string login = fmt::format("postgres://{}:{}@", address.user, address.password);
  const std::string ca = setting("SERVERS") + "/ca.pem";

  // The database as the report names it, with NAME for its name and PORT for the server's port.
  std::string reached(const std::string& url, const Strings& environment) const {
    const std::string shown = at(report(0, {"plan", "--db", url}, environment), "database");
    return replace_all(replace_all(shown, address.database, "NAME"), port, "PORT");
  }

  std::string failure(const std::string& url, const Strings& environment) const {
    return at(report(1, {"plan", "--db", url}, environment), "error");
  }
};

TEST_CASE_FIXTURE(LibpqProject, "variables fill in the server, and the report names it") {
  const std::string url = login + "/" + address.database;
  const std::string on_port = "PGPORT=" + port;
  const std::string folder = setting("SERVERS") + "/postgres";
  CHECK(reached(url, {on_port}) == "postgres://localhost:PORT/NAME");
  CHECK(reached(url, {on_port, "PGHOST=127.0.0.1"}) == "postgres://127.0.0.1:PORT/NAME");
  CHECK(reached(url, {on_port, "PGHOST=" + folder}) == "postgres://:PORT/NAME?socket=" + folder);
  CHECK(reached(url, {on_port, "PGHOSTADDR=127.0.0.1"}) ==
        "postgres://:PORT/NAME?hostaddr=127.0.0.1");
  CHECK(reached(url, {on_port, "PGHOST=" + path() + ",127.0.0.1"}) ==
        "postgres://:PORT/NAME?host=" + path() + ",127.0.0.1");
  CHECK(reached("postgres://", {on_port, "PGUSER=" + address.user, "PGPASSWORD=" + address.password,
                                "PGDATABASE=" + address.database}) ==
        "postgres://localhost:PORT/NAME");
  CHECK_SAYS(refusal({"plan", "--db", login}, {on_port}), "names no database");
}

TEST_CASE_FIXTURE(LibpqProject, "the URL comes before the service, and that before variables") {
  const Strings wrong = {"PGHOST=" + path(), "PGPORT=1",        "PGUSER=nobody",
                         "PGPASSWORD=wrong", "PGDATABASE=none", "PGSSLMODE=verify-full"};
  const std::string url = replace_all(database.url(), "127.0.0.1", "localhost");
  CHECK(reached(url + "?sslmode=prefer", wrong) == "postgres://localhost:PORT/NAME");

  write("services", fmt::format("[shop]\nhost=127.0.0.1\nport={}\nuser={}\npassword={}\n"
                                "dbname={}\nsslmode=require\n",
                                port, address.user, address.password, address.database));
  Strings environment = wrong;
  environment.insert(environment.end(), {"PGSERVICE=shop", "PGSERVICEFILE=" + path("services")});
  CHECK(reached("postgres://", environment) == "postgres://127.0.0.1:PORT/NAME");
  CHECK_SAYS(failure(database.url(), {"PGSERVICE=lost", "PGSERVICEFILE=" + path("services")}),
             "\"lost\"");
}

TEST_CASE_FIXTURE(LibpqProject, "the password file and the session's options count") {
  write("passwords", fmt::format("localhost:*:*:{}:{}\n", address.user, address.password));
  std::filesystem::permissions(path("passwords"), std::filesystem::perms::owner_read);
  reached(fmt::format("postgres://{}@:{}/{}", address.user, port, address.database),
          {"PGPASSFILE=" + path("passwords")});
  CHECK_SAYS(failure(database.url(), {"PGOPTIONS=-c no_such_setting=1"}), "no_such_setting");

  database.sql_as_superuser(
      "CREATE FUNCTION refuse() RETURNS event_trigger LANGUAGE plpgsql AS $$ BEGIN "
      "PERFORM 1 / (current_setting('application_name') = 'deploy')::int; END $$; "
      "CREATE EVENT TRIGGER only_deploy ON ddl_command_start EXECUTE FUNCTION refuse()");
  report(1, {"sync", "--db", database.url()});
  report(0, {"sync", "--db", database.url()}, {"PGAPPNAME=deploy"});
}

TEST_CASE_FIXTURE(LibpqProject, "the variables of TLS are honoured or refused") {
  const std::string named = replace_all(database.url(), "127.0.0.1", "localhost");
  const std::string full = "PGSSLMODE=verify-full";
  reached(named, {full, "PGSSLROOTCERT=" + ca});
  reached(named + "?sslrootcert=" + ca, {full});
  CHECK_SAYS(failure(database.url(), {full, "PGSSLROOTCERT=" + ca}), "certificate");
  CHECK_SAYS(failure(named, {full, "PGSSLROOTCERT=" + replace_all(ca, "/ca.", "/other-ca.")}),
             "certificate");
  CHECK_SAYS(failure(named, {"PGSSLMODE=disable", "PGCHANNELBINDING=require"}), "channel binding");
  CHECK_SAYS(failure(database.url() + "?sslrootcert=" + ca, {}), "does not match host name");
  CHECK_SAYS(refusal({"plan", "--db", login + "/shop?sslmode=require"}, {"PGHOST=" + path()}),
             "Unix socket");
  // It cannot be met here. A libpq that knows it fails, and with an older one we refuse.
  const int status = postgres::Parameters(address).knows("require_auth") ? 1 : 64;
  report(status, {"plan", "--db", named}, {"PGREQUIREAUTH=md5"});
  CHECK_SAYS(failure(named, {"PGSSLROOTCERT=system"}), "certificate");
  reached(named, {"PGSSLROOTCERT=system", "SSL_CERT_FILE=" + ca});
}

TEST_CASE("GSSAPI does not stand in for TLS that was asked for") {
  Address address{.engine = Engine::Postgres};
  CHECK_FALSE(contains(postgres::Parameters(address).text(), "gssencmode"));
  address.ssl_mode = SslMode::Require;
  CHECK(postgres::Parameters(address)["gssencmode"] == "disable");
}

}  // namespace
}  // namespace ts::test
