#include "app/settings/url/search_path.hpp"

#include <cctype>

namespace ts::url {
namespace {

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

}  // namespace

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

}  // namespace ts::url
