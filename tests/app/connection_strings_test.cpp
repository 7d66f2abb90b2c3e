// Runs the cases of connection_strings.txt, whose head explains them.
#include <fmt/core.h>

#include <cstdlib>
#include <filesystem>

#include "app/api.hpp"
#include "app/settings/targets.hpp"
#include "dialects/postgres/client/parameters.hpp"
#include "schema/lists.hpp"
#include "tests/app/workspace.hpp"
#include "tests/support/mock_server.hpp"

namespace ts::test {
namespace {

constexpr const char* kSecret = "hunter2";
constexpr const char* kSystemCas = "system";

struct Form {
  std::string text;
  std::string meaning{};
  std::string refusal{};
  Strings files{};
  Strings variables{};
  bool is_redis = false;
  bool needs_old_libpq = false;
};

void read_property(const std::string& line, Form& form) {
  const std::string word = line.substr(0, line.find(' '));
  const std::string rest(trim(line.substr(word.size())));
  if (word == "is") {
    form.meaning = rest;
  } else if (word == "refused") {
    form.refusal = rest;
  } else if (word == "file") {
    form.files.push_back(rest);
  } else if (word == "env") {
    form.variables.push_back(rest);
  } else {
    REQUIRE((line == "redis" || line == "old libpq"));
    (word == "redis" ? form.is_redis : form.needs_old_libpq) = true;
  }
}

std::vector<Form> read_forms() {
  std::vector<Form> forms;
  for (const std::string& line :
       split(read_whole(source_path("tests/app/connection_strings.txt")), '\n')) {
    if (line.starts_with("  ")) {
      read_property(line.substr(2), forms.back());
    } else if (!line.empty() && !line.starts_with('#')) {
      forms.push_back({line});
    }
  }
  if (postgres::libpq_defaults().contains("require_auth")) {
    std::erase_if(forms, [](const Form& form) { return form.needs_old_libpq; });
  }
  REQUIRE_FALSE(forms.empty());
  return forms;
}

// The files and the variables of a form, for this process and its children.
class Surroundings : public Workspace {
 public:
  explicit Surroundings(const Form& form) {
    for (const std::string& file : form.files) {
      const std::string name = file.substr(0, file.find(' '));
      write(name, replace_all(trim(file.substr(name.size())), "\\n", "\n"));
    }
    set_variable("HOME", path());
    set_variable("SSL_CERT_FILE", kSystemCas);  // so that it reads the same with every libpq
    for (const std::string& variable : form.variables) {
      const std::size_t sign = variable.find('=');
      set_variable(variable.substr(0, sign), variable.substr(sign + 1));
    }
    std::filesystem::current_path(path());
  }
  Surroundings(const Surroundings&) = delete;
  Surroundings& operator=(const Surroundings&) = delete;

  ~Surroundings() {
    std::error_code ignored;
    std::filesystem::current_path(earlier_folder_, ignored);
    for (const auto& [name, value] : earlier_values_) {
      value ? setenv(name.c_str(), value->c_str(), 1) : unsetenv(name.c_str());
    }
  }

  // All that the program prints, when it is given the string as a flag and as a variable.
  std::string output(int status, const std::string& url, bool is_redis = false) const {
    Strings start = {"sync", "--verbose"};
    if (is_redis) append(start, {"--db", sqlite()});
    const Finished text = run(start, {(is_redis ? "REDIS_URL=" : "DATABASE_URL=") + url});
    append(start, {is_redis ? "--redis" : "--db", url, "--format", "json"});
    const Finished json = run(start);
    CHECK(text.status == status);
    CHECK(json.status == status);
    return text.out + text.err + json.out + json.err;
  }

 private:
  void set_variable(const std::string& name, const std::string& value) {
    earlier_values_.emplace(name, environment(name));
    setenv(name.c_str(), value.c_str(), 1);
  }

  std::filesystem::path earlier_folder_ = std::filesystem::current_path();
  std::map<std::string, std::optional<std::string>> earlier_values_;
};

std::string fact(const std::string& name, std::string_view value) {
  return value.empty() ? "" : fmt::format(" {}={}", name, trim(value));
}

std::string login_fact(const std::string& user, const std::string& password) {
  return user == "app" && password == kSecret ? "" : fact("login", user + ":" + password);
}

std::string meaning_of(const Target& target) {
  const Address& address = target.address;
  const ClientIdentity& identity = address.identity;
  const Strings modes = {"disable", "prefer", "require", "verify-ca", "verify-full"};
  std::string text = display_url(target);
  if (address.engine != Engine::Sqlite) text += login_fact(address.user, address.password);
  if (address.ssl_mode) text += fact("tls", modes.at(static_cast<std::size_t>(*address.ssl_mode)));
  text += fact("ca", address.ca_file) + fact("ca-text", address.ca_text);
  text += fact("cert", identity.certificate.file) + fact("cert-text", identity.certificate.text);
  text += fact("key", identity.key.file) + fact("key-text", identity.key.text);
  text += fact("pkcs12", identity.pkcs12_file) + fact("key-password", identity.password);
  if (address.allows_cleartext) text += " cleartext";
  if (address.session_pooler) text += " session-pooler";
  if (address.connect_seconds != 0) text += fmt::format(" seconds={}", address.connect_seconds);
  for (const auto& [name, value] : address.options) {
    if (!contains(target.inherited, fmt::format("{}={}", name, value))) text += fact(name, value);
  }
  return text + fact("unused", join(target.unused_parameters, ","));
}

std::string meaning_of(const redis::Address& address) {
  std::string text =
      address.socket.empty() ? fmt::format("[{}]:{}", address.host, address.port) : address.socket;
  text += fmt::format("/{}{}", address.db, login_fact(address.user, address.password));
  if (const redis::Sentinels& sentinels = address.sentinels; !sentinels.nodes.empty()) {
    Strings nodes;
    for (const auto& [host, port] : sentinels.nodes) {
      nodes.push_back(fmt::format("{}:{}", host, port));
    }
    text += fmt::format(" sentinels={}/{} sentinel-login={}:{}", join(nodes, ","),
                        sentinels.primary, sentinels.user, sentinels.password);
  }
  const char* check = address.verifies_name ? "verify-full" : "verify-ca";
  if (address.tls) text += fact("tls", address.verifies_certificate ? check : "require");
  text += fact("ca", address.ca_file) + fact("cert", address.certificate_file);
  text += fact("key", address.key_file) + fact("key-password", address.key_password);
  return text + fact("unused", join(address.unused_parameters, ","));
}

struct Reading {
  std::string meaning{};
  std::string error{};
};

Reading reading_of(const Form& form) {
  try {
    return {form.is_redis ? meaning_of(parse_redis_url(form.text))
                          : meaning_of(resolve_database_url(form.text, "."))};
  } catch (const UsageError& error) {
    return {.error = error.what()};
  }
}

std::string aimed_at(const MockServer& mock, const std::string& text) {
  const std::string port = std::to_string(mock.address().port);
  return replace_all(replace_all(text, "db.test", "127.0.0.1"), "7000", port);
}

TEST_CASE("each connection string means what the table says") {
  for (const Form& form : read_forms()) {
    INFO(form.text);
    const Surroundings surroundings(form);
    const Reading reading = reading_of(form);
    CHECK(reading.meaning == form.meaning);
    if (form.refusal.empty()) {
      CHECK(reading.error == form.refusal);
    } else {
      CHECK_SAYS(reading.error, form.refusal);
    }
  }
}

TEST_CASE("the program gives the reason for a refusal, and never the password") {
  for (const Form& form : read_forms()) {
    INFO(form.text);
    const Surroundings surroundings(form);
    if (reading_of(form).error.empty()) continue;
    const std::string output = surroundings.output(64, form.text, form.is_redis);
    CHECK_SAYS(output, form.refusal);
    CHECK_FALSE(contains(output, kSecret));
  }
}

TEST_CASE(
    "a server without TLS gets the password only if the string allows it, and no output does") {
  int runs = 0;
  for (const Form& form : read_forms()) {
    INFO(form.text);
    if (!contains(form.meaning, "//db.test:7000/")) continue;
    const Surroundings surroundings(form);
    const MockServer mock({.engine = parse_database_url(form.text).address.engine});
    const std::string url = aimed_at(mock, form.text);
    const Address address = resolve_database_url(url, ".").address;
    REQUIRE((address.host == "127.0.0.1" && address.port == mock.address().port));
    CHECK_FALSE(contains(surroundings.output(1, url), kSecret));
    const bool needs_tls = address.engine == Engine::Postgres
                               ? postgres::Parameters(address).insists_on_tls()
                               : address.ssl_mode >= SslMode::Require || !address.allows_cleartext;
    CHECK(contains(mock.heard(), kSecret) == (!needs_tls && !address.password.empty()));
    ++runs;
  }
  CHECK(runs > 50);
}

TEST_CASE("the same holds for Redis") {
  int runs = 0;
  for (const Form& form : read_forms()) {
    INFO(form.text);
    if (!form.meaning.starts_with("[cache.test]:7000/")) continue;
    const Surroundings surroundings(form);
    const MockServer mock({.engine = Engine::Postgres});  // whose clients speak first too
    const std::string url = aimed_at(mock, replace_all(form.text, "cache.test", "db.test"));
    const redis::Address address = parse_redis_url(url);
    REQUIRE((address.host == "127.0.0.1" && address.port == mock.address().port));
    CHECK_FALSE(contains(surroundings.output(5, url, true), kSecret));
    CHECK(contains(mock.heard(), kSecret) == !address.tls);
    ++runs;
  }
  CHECK(runs > 5);
}

TEST_CASE("where libpq can read a URL too, it finds the same database and login") {
  int compared = 0;
  for (const Form& form : read_forms()) {
    INFO(form.text);
    const auto keywords = postgres::parse_keywords(form.text);
    if (!keywords || !form.text.starts_with("postgres") || form.meaning.empty()) continue;
    // libpq ends a password at its first `@`, and keeps a slash that follows the database.
    if (form.text.find('@') != form.text.rfind('@') || contains(form.text, "/?")) continue;
    const Surroundings surroundings(form);
    const postgres::Parameters ours(parse_database_url(form.text).address);
    for (const char* keyword : {"host", "hostaddr", "user", "password", "dbname", "options"}) {
      if (keywords->contains(keyword)) CHECK(ours[keyword] == keywords->at(keyword));
    }
    ++compared;
  }
  CHECK(compared > 20);
}

}  // namespace
}  // namespace ts::test
