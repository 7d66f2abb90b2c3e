#include "app/settings/url.hpp"

#include "app/api.hpp"
#include "schema/lists.hpp"
#include "tests/app/workspace.hpp"

namespace ts::test {
namespace {

Address parsed(const std::string& url) { return parse_database_url(url).address; }

std::string problem(const std::string& url) {
  try {
    parse_database_url(url);
  } catch (const UsageError& error) {
    return error.what();
  }
  return "accepted: " + url;
}

TEST_CASE("every part of a URL is percent-decoded") {
  const Address address = parsed("postgresql://a%40b:p%2Fw%3F%25+@db.test:6543/my%20shop");
  CHECK(address.engine == Engine::Postgres);
  CHECK(address.user == "a@b");
  CHECK(address.password == "p/w?%+");
  CHECK(address.host == "db.test");
  CHECK(address.port == 6543);
  CHECK(address.database == "my shop");
  CHECK_FALSE(address.ssl_mode.has_value());
}

TEST_CASE("a password may hold the punctuation that leaves no doubt") {
  CHECK(parsed("mysql://u:a@b:c#d@h/db").password == "a@b:c#d");
  CHECK(parsed("mysql://h/db?user=u&password=a%26b").password == "a&b");
}

TEST_CASE("the scheme names the dialect") {
  CHECK(parse_database_url(" MariaDB://h/db\r\n").dialect == "mariadb");
  CHECK(parsed("mariadb://h/db").engine == Engine::Mysql);
  CHECK(parse_database_url("postgresql://h/db").dialect == "postgres");
}

TEST_CASE("hosts may be IPv6 addresses or sockets") {
  CHECK(parsed("mysql://u@[::1]:3307/db").host == "::1");
  CHECK(parsed("mysql://u@[::1]:3307/db").port == 3307);
  CHECK(parsed("mysql://[fe80::1%25eth0]/db").host == "fe80::1%eth0");
  CHECK(parsed("mysql:///db").host == "localhost");
  for (const char* url : {"postgres://u@/db?host=/run/pg", "postgres://u@%2Frun%2Fpg/db",
                          "mysql://u@localhost/db?socket=/run/pg"}) {
    CHECK(parsed(url).socket == "/run/pg");
    CHECK(parsed(url).host.empty());
  }
}

TEST_CASE("parameters set TLS, the schema and the pooler") {
  const Address address =
      parsed("postgres://h/db?sslmode=verify-full&sslrootcert=/ca.pem&schema=app&pooler=session");
  CHECK(address.ssl_mode == SslMode::VerifyFull);
  CHECK(address.ca_file == "/ca.pem");
  CHECK(address.schema == "app");
  CHECK(address.session_pooler);
  CHECK(parsed("mysql://h/db?sslmode=disable").ssl_mode == SslMode::Disable);
  CHECK(parsed("mysql://h/db?sslmode=require&ssl-ca=ca.pem").ssl_mode == SslMode::VerifyCa);
}

TEST_CASE("a SQLite URL is a path") {
  CHECK(parsed("sqlite:data/a%20b.db").database == "data/a b.db");
  CHECK(parsed("sqlite:///var/app.db").database == "/var/app.db");
  CHECK(parsed("sqlite:/home/me@work/app.db").database == "/home/me@work/app.db");
}

TEST_CASE("a URL is shown without its login") {
  CHECK(display_url(parse_database_url("postgresql://u:pw@[::1]:5/db?schema=s&sslmode=require")) ==
        "postgres://[::1]:5/db?schema=s");
}

TEST_CASE("Redis URLs have users, database numbers and sockets") {
  const redis::Address address = parse_redis_url("redis://app:p%40ss@[::1]:6380/3");
  CHECK(address.user == "app");
  CHECK(address.password == "p@ss");
  CHECK(address.host == "::1");
  CHECK(address.port == 6380);
  CHECK(address.db == 3);
  CHECK(parse_redis_url("redis://:pw@h").password == "pw");
  CHECK(parse_redis_url("redis://pw@h:1").password == "pw");
  CHECK(parse_redis_url("redis://h?user=app").user == "app");
  CHECK(parse_redis_url("redis://?socket=/run/r.sock&db=2").socket == "/run/r.sock");
  CHECK(parse_redis_url("rediss://h?sslrootcert=ca.pem").tls);
}

TEST_CASE("a URL has limits on its length, its parameters and its hosts") {
  const auto repeated = [](const std::string& text, std::size_t times, const char* separator) {
    return join(Strings(times, text), separator);
  };
  const std::string head = "mysql://h/db?password=";
  const std::string longest = head + std::string((256 << 10) - head.size(), 'x');
  CHECK(parsed(longest).password.size() == longest.size() - head.size());
  CHECK_SAYS(problem(longest + "x"), "longer than 256 KiB");
  CHECK(parsed("mysql://h/db?" + repeated("pool=5", 100, "&")).database == "db");
  CHECK_SAYS(problem("mysql://h/db?" + repeated("pool=5", 101, "&")), "more than 100 parameters");
  CHECK(parsed("postgres://" + repeated("h", 100, ",") + "/db").database == "db");
  CHECK_SAYS(problem("postgres://" + repeated("h", 101, ",") + "/db"), "more than 100 hosts");
}

TEST_CASE_FIXTURE(Workspace, "a SQLite path in tablesync.json starts in the project, once") {
  const auto synced = [&](const std::string& url) {
    write("service/tablesync.json", R"({"db": ")" + url + R"("})");
    Strings command = {"env", "-C", path()};
    append(command, tablesync({"sync", "--project", "service", "--format", "json"}));
    const Finished finished = test::run(command);
    CHECK(finished.status == 0);
    return at(finished.out, "database");
  };
  write("service/tables/user.json", kUser);
  CHECK(synced("sqlite:a.db") == "sqlite:service/a.db");
  CHECK(synced("file:b.db") == "sqlite:service/b.db");
  CHECK(synced("sqlite+pysqlite:///c.db") == "sqlite:service/c.db");
  write("service/prisma/schema.prisma", "");
  write("service/node_modules/prisma/package.json", R"({"version": "5.22.0"})");
  CHECK(synced("file:./dev.db") == "sqlite:service/prisma/dev.db");
  CHECK(has("service/prisma/dev.db"));
}

}  // namespace
}  // namespace ts::test
