#include "app/settings/url.hpp"

#include "app/api.hpp"
#include "tests/app/workspace.hpp"

namespace ts::test {
namespace {

Address parsed(const std::string& url) { return parse_database_url(url).address; }

template <typename Parse>
std::string problem(Parse parse, const std::string& url) {
  try {
    parse(url);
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

TEST_CASE("a URL that cannot be honoured is refused, and its password is not shown") {
  const std::pair<const char*, const char*> cases[] = {
      {"msql://u:hunter2@h/db", "must start with"},
      {"u:hunter2@h/db", "must start with"},
      {"mysql:/u:hunter2@h/db", "needs `://`"},
      {"mysql://u:hunter2/db", "port"},
      {"mysql://u:hunter2@h:0/db", "port"},
      {"mysql://u:hunter2@h:65536/db", "port"},
      {"mysql://u:1/hunter2@h/db", "%2F"},
      {"mysql://u:1?hunter2@h/db", "%3F"},
      {"mysql://u:hunter2%@h/db", "%25"},
      {"mysql://u:hunter2%00@h/db", "NUL"},
      {"mysql://u:hunter2@h", "names no database"},
      {"mysql://u:hunter2@[::1/db", "IPv6"},
      {"mysql://h/db&password=hunter2", "follow a `?`"},
      {"mysql://h;password=hunter2/db", "one host"},
      {"mysql://h/db?hunter2", "without a value"},
      {"mysql://h/db?password=a&hunter2=b", "a parameter"},
      {"mysql://h/db?pasword=hunter2", "`pasword`"},
      {"mysql://h/db?schema=app", "`schema`"},
      {"mysql://h/db?sslmode=hunter2", "verify-full"},
      {"mysql://h/db?sslmode=require&sslmode=disable", "twice"},
      {"mysql://h/db?sslrootcert=ca.pem", "needs sslmode"},
      {"mysql://h/db?socket=/s", "both a host and a socket"},
      {"mysql:///db?socket=/s&sslmode=require", "Unix socket"},
      {"mysql://u:hunter2@h/db?password=other", "two ways"},
      {"postgres://a,b/db", "one host"},
      {"postgres://h/db?pooler=transaction", "pooler=session"},
      {"sqlite:", "names no file"},
      {"sqlite:a.db?mode=ro", "takes none"},
      {"sqlite://u:hunter2@h/db", "login"},
  };
  for (const auto& [url, words] : cases) {
    const std::string message = problem(parse_database_url, url);
    CHECK_SAYS(message, words);
    CHECK_FALSE(contains(message, "hunter2"));
  }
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
  CHECK_SAYS(problem(parse_redis_url, "redis://h/cache"), "no number");
  CHECK_SAYS(problem(parse_redis_url, "redis://h?sslrootcert=ca.pem"), "rediss://");
  CHECK_SAYS(problem(parse_redis_url, "redis://h?sslmode=require"), "`sslmode`");
  CHECK_SAYS(problem(parse_redis_url, "http://h"), "must start with");
}

}  // namespace
}  // namespace ts::test
