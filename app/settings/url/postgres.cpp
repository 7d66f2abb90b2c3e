#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <map>

#include "app/api.hpp"
#include "app/settings/libpq.hpp"
#include "app/settings/url/readers.hpp"
#include "app/settings/url/tls.hpp"
#include "checker/files.hpp"
#include "dialects/postgres/client/parameters.hpp"
#include "schema/lists.hpp"

namespace ts::url {
namespace {

// A keyword that an older libpq lacks.
struct LaterKeyword {
  std::string_view name;
  int release;
  std::string_view harmless;  // the value that an older libpq does justice to, or `*` for any
};

constexpr LaterKeyword kLaterKeywords[] = {
    {"require_auth", 16, ""},           {"sslcertmode", 16, "allow"},
    {"gssdelegation", 16, "0"},         {"load_balance_hosts", 16, "*"},
    {"sslnegotiation", 17, "postgres"}, {"min_protocol_version", 18, "3.0"},
    {"max_protocol_version", 18, "*"},  {"sslkeylogfile", 18, ""},
    {"oauth_issuer", 18, ""},           {"oauth_client_id", 18, ""},
    {"oauth_client_secret", 18, ""},    {"oauth_scope", 18, ""},
    {"scram_client_key", 18, ""},       {"scram_server_key", 18, ""}};

[[noreturn]] void refuse_later(const LaterKeyword& keyword) {
  throw UsageError(
      fmt::format("has `{}`, which needs libpq {} or later", keyword.name, keyword.release));
}

// As in libpq, a parameter overrides the head of the URL.
void override_with(std::string parameter, std::string& value) {
  if (!parameter.empty()) value = std::move(parameter);
}

// Bun and pg8000 name the socket's file, where libpq wants its folder and a port.
void read_socket(Query& query, const Parts& parts, std::string& hosts, std::string& ports) {
  const auto socket = query.take({"socket", "unix_sock", "path"});
  if (!socket) return;
  const bool is_placeholder = hosts == parts.hosts.front().host &&
                              (hosts.empty() || hosts == "localhost" || hosts == "127.0.0.1");
  if (!is_placeholder) throw UsageError("has both a host and a socket");
  constexpr std::string_view kStem = "/.s.PGSQL.";
  const std::size_t stem = socket->rfind(kStem);
  hosts = socket->substr(0, stem);
  if (stem != std::string::npos) ports = socket->substr(stem + kStem.size());
}

// An `@` may begin the name of an abstract socket, and be anywhere in a socket's folder.
bool has_login(std::string_view host) {
  return !host.starts_with('/') && host.find(':') < host.find('@') && contains(host, "@");
}

// A socket's folder and an IPv6 address may have colons too.
bool is_name_and_port(std::string_view host) {
  return !host.starts_with('/') && std::count(host.begin(), host.end(), ':') == 1;
}

void read_servers(const Parts& parts, Query& query, Address& address) {
  std::vector<HostAndPort> list = parts.hosts;
  const Strings named = query.take_all({"host"});
  if (has_any(named, has_login)) throw UsageError("has a login in its `host`");
  // SQLAlchemy repeats `host`, each with its port.
  const bool has_ports = named.size() > 1 || (named.size() == 1 && is_name_and_port(named.front()));
  if (has_ports) {
    list.clear();
    for (const std::string& host : named) list.push_back(read_host(host));
  }
  Strings names;
  Strings numbers;
  for (const auto& [host, port] : list) {
    names.push_back(host);
    numbers.push_back(port == 0 ? "" : std::to_string(port));
  }
  std::string hosts = named.empty() || has_ports ? join(names, ",") : named.front();
  std::string ports = join(numbers, "").empty() ? "" : join(numbers, ",");
  override_with(query.take({"port"}).value_or(""), ports);
  read_socket(query, parts, hosts, ports);

  if (contains(hosts, ",")) {
    address.options["host"] = hosts;
  } else {
    (hosts.starts_with('/') || query.has_exactly("socket") ? address.socket : address.host) = hosts;
  }
  if (contains(ports, ",")) {
    for (const std::string& port : split(ports, ',')) {
      if (!port.empty()) read_port(port);
    }
    address.options["port"] = ports;
  } else if (!ports.empty()) {
    address.port = read_port(ports);
  }
}

bool is_space(char c) { return std::isspace(static_cast<unsigned char>(c)) != 0; }

// As the server splits `options`: at spaces, unless a backslash comes first.
Strings words_of(std::string_view options) {
  Strings words(1);
  for (std::size_t i = 0; i < options.size(); ++i) {
    if (options[i] == '\\') {
      if (++i < options.size()) words.back() += options[i];
    } else if (!is_space(options[i])) {
      words.back() += options[i];
    } else if (!words.back().empty()) {
      words.emplace_back();
    }
  }
  return words;
}

std::string as_word(std::string_view text) {
  std::string word;
  for (const char c : text) {
    if (c == '\\' || is_space(c)) word += '\\';
    word += c;
  }
  return word;
}

std::string search_path_in(std::string_view options) {
  std::string path;
  for (const std::string& word : words_of(options)) {
    std::string_view setting = word;
    if (setting.starts_with("-c") || setting.starts_with("--")) setting.remove_prefix(2);
    if (plain_name(take_until(setting, '=')) == "searchpath") path = setting;
  }
  return path;
}

// The schema, if a search path has just one.
std::optional<std::string> only_schema(std::string_view path) {
  path = trim(path);
  const bool is_quoted = path.size() > 2 && path.starts_with('"') && path.ends_with('"');
  if (is_quoted) path = path.substr(1, path.size() - 2);
  if (path.empty() || path.find_first_of(is_quoted ? "\"$" : "\"$', ") != path.npos) {
    return std::nullopt;
  }
  return is_quoted ? std::string(path) : to_lower(path);
}

// Which schema the URL means, in each client's words. Also takes `options`. `inherited_options` are
// those of PGOPTIONS or the service.
void read_schema(Query& query, const std::string& inherited_options, Address& address) {
  address.schema = query.take({"schema"}).value_or("");
  // Most clients read a `+` as a space. libpq does not, but no valid options have one there.
  std::string options = query.take({"options"}).value_or("");
  options = replace_all(replace_all(options, "-c+", "-c "), "+-", " -");
  address.search_path = search_path_in(options);

  if (const auto path = query.take({"search_path", "currentSchema", "schema_search_path"})) {
    merge("search_path", path, address.search_path);
    // A schema that is named in each statement also works behind a pooler.
    if (const auto schema = only_schema(*path)) {
      merge("schema", schema, address.schema);
    } else {
      if (options.empty()) options = inherited_options;
      options += (options.empty() ? "-c search_path=" : " -c search_path=") + as_word(*path);
    }
  }
  if (!options.empty()) address.options["options"] = options;
}

void read_jdbc_settings(Query& query, Address& address) {
  if (const auto type = query.take({"targetServerType"})) {
    const std::map<std::string, std::string> attributes = {{"any", "any"},
                                                           {"primary", "read-write"},
                                                           {"master", "read-write"},
                                                           {"preferPrimary", "read-write"},
                                                           {"secondary", "read-only"},
                                                           {"preferSecondary", "prefer-standby"}};
    if (!attributes.contains(*type)) throw UsageError("has an unknown `targetServerType`");
    address.options["target_session_attrs"] = attributes.at(*type);
  }
  if (const auto seconds = query.take({"loginTimeout"})) {
    address.options["connect_timeout"] = *seconds;
  }
}

// All that remains of libpq's keywords goes to libpq as it is.
void pass_on_keywords(Query& query, Address& address) {
  query.refuse({"replication"}, "and such a connection cannot change tables");
  const postgres::Keywords known = postgres::libpq_defaults();
  for (const auto& [keyword, inherited] : known) {
    if (keyword == "client_encoding") continue;
    if (const auto value = query.take({keyword})) address.options[keyword] = *value;
  }
  for (const LaterKeyword& keyword : kLaterKeywords) {
    const auto value = query.take({keyword.name});
    if (!value) continue;
    if (*value != keyword.harmless && keyword.harmless != "*") refuse_later(keyword);
    query.leave_unused(keyword.name);
  }
}

void read_postgres_parts(const Parts& parts, const Context& context, Target& target) {
  Query query(parts.parameters);
  Address& address = target.address;
  address.user = parts.user;
  address.password = parts.password;
  address.database = parts.path;
  override_with(query.take_login({"user", "username"}), address.user);
  override_with(query.take_login({"password"}), address.password);
  override_with(query.take({"dbname", "database"}).value_or(""), address.database);
  read_servers(parts, query, address);
  if (parts.parameters.empty()) return;

  if (const auto service = query.take({"service"})) address.options["service"] = *service;
  const postgres::Parameters inherited(address);
  if (inherited.lacks_service()) throw UsageError("names a `service` that libpq cannot read");
  const bool has_key = !inherited["sslkey"].empty() || path_exists(libpq_file("postgresql.key"));
  read_tls(query, context, address, {inherited["sslmode"], has_key});
  read_schema(query, inherited["options"], address);
  if (const auto pooler = query.take({"pooler"})) {
    if (pooler != "session") throw UsageError("may only have `pooler=session`");
    address.session_pooler = true;
  }
  read_jdbc_settings(query, address);
  pass_on_keywords(query, address);
  target.unused_parameters = query.finish(service_only_parameters(Engine::Postgres));
}

}  // namespace

// libpq's own parser of URLs refuses other clients' parameters, and takes what follows an `@` in a
// password for the host.
void read_postgres(std::string_view text, const Context& context, Target& target) {
  const bool is_only_a_name = context.client == Client::Jdbc && !text.starts_with('/');
  const std::string url = (is_only_a_name ? "///" : "") + std::string(text);
  read_postgres_parts(read_parts(url, context.client), context, target);
}

void read_libpq_keywords(std::string_view text, const Context& context, Target& target) {
  if (text.find('\0') != text.npos) throw UsageError("has a NUL character");
  const auto keywords = postgres::parse_keywords(std::string(text));
  if (!keywords) {
    const postgres::Keywords known = postgres::libpq_defaults();
    for (const LaterKeyword& keyword : kLaterKeywords) {
      const bool is_known = known.contains(std::string(keyword.name));
      if (!is_known && mentions(text, keyword.name)) refuse_later(keyword);
    }
    throw UsageError(
        "is neither a URL nor a list of libpq's keywords, such as host=h dbname=d; put a value "
        "with spaces in single quotes");
  }
  Parts parts{.hosts = {HostAndPort()}};
  for (const auto& [keyword, value] : *keywords) parts.parameters.push_back({keyword, value});
  read_postgres_parts(parts, context, target);
}

}  // namespace ts::url
