#include <algorithm>

#include "app/api.hpp"
#include "app/settings/url/tls.hpp"
#include "checker/json.hpp"

namespace ts::url {
namespace {

const Strings& tls_versions() {
  static const Strings all = {"TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3"};
  return all;
}

Strings::const_iterator find_version(std::string_view name) {
  const auto found = std::find(tls_versions().begin(), tls_versions().end(), name);
  if (found == tls_versions().end()) {
    throw UsageError("has a version of TLS that is none of " + join(tls_versions(), ", "));
  }
  return found;
}

std::string text_member(const Json& object, std::string_view key) {
  const Json* value = object.find(key);
  if (!value) return "";
  Strings texts;
  for (const Json& item : value->is(Json::Type::Array) ? value->items : std::vector{*value}) {
    if (!item.is(Json::Type::String) || item.text.empty()) {
      throw UsageError("has an `ssl` whose `" + std::string(key) + "` is no text");
    }
    texts.push_back(item.text);
  }
  return join(texts, "\n");
}

// Node.js takes the certificate itself there. People who mean a file get that too.
Credential credential_member(const Json& object, std::string_view key) {
  std::string value = text_member(object, key);
  if (contains(value, "-----BEGIN")) return {.text = std::move(value)};
  // What is left of a key whose head is lost would be shown as the name of a missing file.
  if (contains(value, "\n") || contains(value, "-----")) {
    throw UsageError("has an `ssl` whose `" + std::string(key) + "` is not in PEM");
  }
  return {.file = std::move(value)};
}

}  // namespace

void allow_tls_versions(const std::string& list, Address& address) {
  Strings versions = split(list, ',');
  for (std::string& version : versions) version = *find_version(trim(version));
  std::sort(versions.begin(), versions.end());
  // MySQL's library would take a list that has only versions which it lacks for no limit at all.
  if (versions.empty() || versions.back() < "TLSv1.2") {
    throw UsageError("allows no version of TLS from TLSv1.2 on");
  }
  if (address.engine == Engine::Mysql) {
    merge("tls-version", join(versions, ","), address.options["tls-version"]);
    return;
  }
  merge("minVersion", versions.front(), address.options["ssl_min_protocol_version"]);
  merge("maxVersion", versions.back(), address.options["ssl_max_protocol_version"]);
}

void read_tls_object(const std::string& text, TlsRequest& request, Address& address) {
  Findings ignored;
  const std::optional<Json> object = parse_json("ssl", text, ignored);
  if (!object) throw UsageError("has an `ssl` that is no valid JSON");
  const Strings keys = {"rejectUnauthorized", "verifyIdentity", "require",   "ca", "cert", "key",
                        "passphrase",         "minVersion",     "maxVersion"};
  for (const Json& member : object->items) {
    if (contains(keys, member.key)) continue;
    throw UsageError("has an `ssl` with a key that cannot be honoured; it may have " +
                     join(keys, ", "));
  }
  const Credential ca = credential_member(*object, "ca");
  address.ca_file = ca.file;
  address.ca_text = ca.text;
  address.identity = {.certificate = credential_member(*object, "cert"),
                      .key = credential_member(*object, "key"),
                      .password = text_member(*object, "passphrase")};
  const std::string lowest = text_member(*object, "minVersion");
  const std::string highest = text_member(*object, "maxVersion");
  if (!lowest.empty() || !highest.empty()) {
    const auto end = find_version(highest.empty() ? "TLSv1.3" : highest) + 1;
    const auto start = std::min(find_version(lowest.empty() ? "TLSv1.2" : lowest), end);
    allow_tls_versions(join(Strings(start, end), ","), address);
  }

  const Json* rejects = object->find("rejectUnauthorized");
  const Json* verifies_name = object->find("verifyIdentity");
  if (verifies_name && to_text(*verifies_name) != "false") request.need(SslMode::VerifyFull);
  request.need(SslMode::Require);
  if (rejects && to_text(*rejects) == "false") {
    request.takes_any_certificate = true;
  } else {
    // mysql2 checks the host's name only if it is asked to.
    request.need(address.engine == Engine::Mysql && !ca.empty() ? SslMode::VerifyCa
                                                                : SslMode::VerifyFull);
  }
}

}  // namespace ts::url
