#include "checker/misnamed.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>
#include <set>

#include "checker/ascii.hpp"
#include "checker/files.hpp"
#include "checker/json.hpp"
#include "schema/lists.hpp"

namespace ts {
namespace {

// Other tools have folders of such names too, so in a misnamed one a file must show what it is.
enum class Proof : std::uint8_t { None, Fields, Schema, TableFile };

struct Place {
  std::string_view folder;  // a name may end in `*`
  std::string_view ending;
  Proof proof = Proof::None;
  std::string_view instead{};  // the folder that is read, if this one is not
};

constexpr auto kPlaces = std::to_array<Place>({
    {"tables", ".json", Proof::Fields},
    {"tables", ".mongoose.json"},
    {"tables/extras", ".mongoose.json", Proof::None, "tables"},
    {"tables/extras", ".json"},
    {"extras", ".json", Proof::TableFile, "tables/extras"},
    {"addons/*/tables", ".mongoose.json", Proof::None, "tables"},
    {"addons/*/tables", ".json", Proof::Fields},
    {"addons/*/tables/extras", ".json"},
    {"packages/addon*/tables", ".mongoose.json", Proof::None, "tables"},
    {"packages/addon*/tables", ".json", Proof::Fields},
    {"packages/addon*/tables/extras", ".json"},
    {"views", ".jql"},
    {"tables", ".jql", Proof::None, "views"},
    {"tables/views", ".jql", Proof::None, "views"},
    {"database", ".schema.json", Proof::Schema},
    {"database", ".index.json", Proof::Schema},
    {"uniCloud/database", ".schema.json"},
    {"uniCloud/database", ".index.json"},
    {"uniCloud-*/database", ".schema.json"},
    {"uniCloud-*/database", ".index.json"},
    {"uni_modules/*/uniCloud/database", ".schema.json"},
    {"uni_modules/*/uniCloud/database", ".index.json"},
});

// A digit or a sign sets a name apart on purpose, as in `extras2` or `_extras`.
bool resembles(std::string_view name, std::string_view right) {
  const auto others = [](std::string_view text) {
    return std::ranges::count_if(text, [](char c) { return !ascii::is_letter(c); });
  };
  return name.size() <= right.size() + 1 && others(name) <= others(right) &&
         edit_distance(to_lower(name), to_lower(right)) <= 1;
}

// `name` as `pattern` would have it. Empty if it is nothing like that.
std::string as_folder(const std::string& name, std::string_view pattern) {
  if (!pattern.ends_with('*')) return resembles(name, pattern) ? std::string(pattern) : "";
  pattern.remove_suffix(1);
  if (!to_lower(name).starts_with(to_lower(pattern))) return "";
  return std::string(pattern) + name.substr(pattern.size());
}

// `name` with the right ending. A list, since `.sql`, `.jsonl` and `.bson` are as near, and
// others'.
std::string with_ending(const std::string& name, std::string_view ending) {
  if (name.ends_with(ending)) return name;
  std::string lower = to_lower(name);
  if (lower.ends_with(".txt")) lower.resize(lower.size() - std::string_view(".txt").size());
  const std::size_t last = ending.rfind('.');
  std::size_t dot = lower.rfind('.');
  if (dot == std::string::npos) return "";
  const std::string_view extension = trim(std::string_view(lower).substr(dot));
  static const Strings json = {".jsonc", ".json5", ".jsn", ".jso", ".josn", ".jsno"};
  if (extension != ending.substr(last) &&
      !(ending.ends_with(".json") && contains(json, extension))) {
    return "";
  }
  if (last > 0) {
    const std::string stem = lower.substr(0, dot);
    dot = stem.rfind('.');
    const std::string kind = dot == std::string::npos ? "" : stem.substr(dot);
    if (!resembles(kind == ".indexes" ? ".index" : kind, ending.substr(0, last))) return "";
  }
  return name.substr(0, dot).append(ending);
}

class MisnamedSearch {
 public:
  MisnamedSearch(const std::string& root, Findings& findings) : root_(root), findings_(findings) {
    for (const Finding& finding : findings.all()) {
      if (finding.severity == Severity::Error) reported_.insert(findings.file_of(finding.origin));
    }
  }

  void search(const Place& place) {
    std::vector<Path> folders = {{".", "."}};
    for (const std::string& pattern : split(place.folder, '/')) {
      std::vector<Path> inner;
      for (const Path& folder : folders) {
        for (const std::string& name : names_in(folder.actual)) {
          const std::string right = as_folder(name, pattern);
          if (right.empty()) continue;
          inner.push_back({below(folder.actual, name), below(folder.right, right)});
        }
      }
      folders = std::move(inner);
    }
    for (Path& folder : folders) {
      if (!place.instead.empty()) folder.right = place.instead;
      search_folder(folder, place);
    }
  }

 private:
  struct Path {
    std::string actual;
    std::string right;
  };

  const Strings& names_in(const std::string& folder) {
    const auto [entry, is_new] = listings_.try_emplace(folder);
    Findings ignored;  // the readers report those that they need
    if (is_new) entry->second = list_folder(root_, folder, ignored);
    return entry->second;
  }

  void search_folder(const Path& folder, const Place& place) {
    const bool is_read =
        folder.actual == folder.right ||
        identity_of(below(root_, folder.actual)) == identity_of(below(root_, folder.right));
    const Strings& names = names_in(folder.actual);
    for (const std::string& name : names) {
      if (is_read && name.ends_with(place.ending)) continue;
      const std::string right = with_ending(name, place.ending);
      // Beside `a.json`, `a.jsonc` is its source or a copy.
      if (right.empty() || (right != name && contains(names, right))) continue;
      const std::string file = below(folder.actual, name);
      if (!is_read && !is_proven(place.proof, file, right)) continue;
      if (!reported_.insert(file).second) continue;
      findings_.error(findings_.add_file(file, ""), "file_name",
                      fmt::format("the file is not read here; its path must be `{}`",
                                  below(folder.right, right)));
    }
  }

  bool is_proven(Proof proof, const std::string& file, const std::string& name) const {
    if (proof == Proof::None) return true;
    if (proof == Proof::TableFile) return path_exists(below(root_, below("tables", name)));
    Findings ignored;
    const Json json = read_json(root_, file, ignored).value_or(Json());
    if (proof == Proof::Schema) {
      const std::string text = to_text(json);
      return contains(text, "\"bsonType\"") || contains(text, "\"MgoKeySchema\"");
    }
    return json.is(Json::Type::Object) && !json.items.empty() &&
           std::ranges::all_of(json.items, [](const Json& field) {
             return field.find("name") && field.find("type");
           });
  }

  const std::string& root_;
  Findings& findings_;
  std::map<std::string, Strings> listings_;
  std::set<std::string> reported_;
};

}  // namespace

void report_misnamed_files(const std::string& root, Findings& findings) {
  MisnamedSearch search(root, findings);
  for (const Place& place : kPlaces) search.search(place);
}

std::string misnamed_file(const std::string& folder, std::string_view name) {
  Findings ignored;
  for (const std::string& entry : list_folder(folder, ".", ignored)) {
    if (equal_ignoring_case(with_ending(entry, ".json"), name)) return entry;
  }
  return "";
}

}  // namespace ts
