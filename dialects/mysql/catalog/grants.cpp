#include "dialects/mysql/catalog/grants.hpp"

#include <fnmatch.h>

#include <optional>

#include "dialects/common.hpp"
#include "schema/lists.hpp"

namespace ts::mysql {
namespace {

// GRANT SELECT (`a`), SHOW VIEW ON `database`.* TO `grantee`@`%`
struct GrantLine {
  bool is_revoke = false;
  Strings rights{};  // without those on single columns
  std::optional<std::string> database{};
  std::optional<std::string> table{};
  std::string grantee{};
};

// `*`, or a name in backquotes.
bool read_level(const SqlToken& token, std::optional<std::string>& name) {
  if (token.kind == SqlToken::Kind::QuotedName) name = token.name();
  return name || token.is("*");
}

// Nothing for a line about a role, a routine or a proxy.
std::optional<GrantLine> parse_grant(std::string_view line) {
  GrantLine grant{.is_revoke = line.starts_with("REVOKE ")};
  if (!grant.is_revoke && !line.starts_with("GRANT ")) return std::nullopt;
  const SqlTokens tokens = sql_tokens(line, "mysql");
  const auto on = std::ranges::find(tokens, "ON", &SqlToken::text);
  if (tokens.end() - on < 4 || !read_level(on[1], grant.database) || !on[2].is(".") ||
      !read_level(on[3], grant.table)) {
    return std::nullopt;
  }
  std::string list;
  for (auto token = tokens.begin() + 1; token != on; ++token) {
    if (token->depth == 0) list.append(" ").append(token->text);
  }
  for (const std::string& right : split(list, ',')) grant.rights.emplace_back(trim(right));
  // What follows the grantee may be a password's hash.
  const std::string_view rest = line.substr(on[3].end() - line.data());
  grant.grantee = rest.substr(0, std::min(rest.find(" IDENTIFIED "), rest.find(" WITH ")));
  return grant;
}

bool matches_pattern(const std::string& pattern, const std::string& database) {
  std::string glob;
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    if (pattern[i] == '%' || pattern[i] == '_') {
      glob += pattern[i] == '%' ? '*' : '?';
    } else {
      glob.append({'\\', pattern[pattern[i] == '\\' && i + 1 < pattern.size() ? ++i : i]});
    }
  }
  return fnmatch(glob.c_str(), database.c_str(), 0) == 0;
}

template <typename Rights>
bool includes(const Rights& rights, std::string_view right) {
  return rights.contains(right) || rights.contains("ALL PRIVILEGES");
}

}  // namespace

// Of a grantee's lines that match the database, MySQL uses one: that with the very name, if
// there is one. Which of several patterns wins is not promised, so a right has to be in them all.
Grants::Grants(const Strings& lines, const std::string& database, bool has_wildcards)
    : spelling_(database) {
  std::map<std::string, Rights> named;
  std::map<std::string, std::vector<Rights>> matched;
  for (const std::string& line : lines) {
    const std::optional<GrantLine> grant = parse_grant(line);
    if (!grant) continue;
    const Rights rights(grant->rights.begin(), grant->rights.end());
    const auto add_to = [&](Rights& known) { known.insert(rights.begin(), rights.end()); };
    if (!grant->database) {
      add_to(server_);
    } else if (grant->table) {
      if (*grant->database == database) add_to(tables_[to_lower(*grant->table)]);
    } else if (*grant->database == database ||
               (has_wildcards && replace_all(*grant->database, "\\_", "_") == database)) {
      add_to(grant->is_revoke ? revoked_ : named[grant->grantee]);
      spelling_ = *grant->database;
    } else if (has_wildcards && !grant->is_revoke && matches_pattern(*grant->database, database)) {
      matched[grant->grantee].push_back(rights);
      if (named.empty()) spelling_ = *grant->database;
    }
  }
  for (const auto& [grantee, rights] : named) database_.insert(rights.begin(), rights.end());
  for (const auto& [grantee, patterns] : matched) {
    if (named.contains(grantee)) continue;
    const std::vector<Rights>& all = patterns;
    for (const Rights& rights : all) {
      for (const std::string& right : rights) {
        if (!has_any(all, [&](const Rights& other) { return !includes(other, right); })) {
          database_.insert(right);
        }
      }
    }
  }
}

bool Grants::on_server(std::string_view right) const { return includes(server_, right); }

bool Grants::on_database(std::string_view right) const {
  return includes(database_, right) || (on_server(right) && !includes(revoked_, right));
}

bool Grants::on_table(std::string_view right, const std::string& table) const {
  const auto found = tables_.find(to_lower(table));
  return on_database(right) || (found != tables_.end() && includes(found->second, right));
}

Strings Grants::tables() const {
  Strings names;
  for (const auto& [name, rights] : tables_) names.push_back(name);
  return names;
}

}  // namespace ts::mysql
