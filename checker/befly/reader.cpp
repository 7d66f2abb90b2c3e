#include "checker/befly/reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "checker/befly/extras.hpp"
#include "checker/files.hpp"
#include "schema/lists.hpp"

namespace ts::befly {
namespace {

constexpr std::string_view kExtension = ".json";

struct Folder {
  std::string path;
  std::string addon;  // empty for the project's own tables
};

// Empty for an entry of packages/ that is no addon: `core`, and `addons` too.
std::string addon_name(std::string_view parent, std::string_view entry) {
  constexpr std::string_view kMarker = "addon";
  if (parent != "packages") return std::string(entry);
  if (!entry.starts_with(kMarker) || entry == "addons") return "";
  entry.remove_prefix(kMarker.size());
  entry.remove_prefix(std::min(entry.find_first_not_of("-_"), entry.size()));
  return std::string(entry);
}

// In order of precedence, with one folder for each addon.
std::vector<Folder> find_folders(const std::string& root, Findings& findings) {
  std::vector<Folder> folders = {{"tables", ""}};
  std::set<std::string> identities = {identity_of(below(root, "tables"))};
  std::set<std::string> addons;
  for (const std::string parent : {"packages", "addons", "node_modules/@befly-addon"}) {
    for (const std::string& entry : list_folder(root, parent, findings)) {
      const std::string addon = addon_name(parent, entry);
      // A broken link stands in for the tables behind it, so that reading them fails aloud.
      std::string path = below(parent, entry);
      if (!is_broken_link(below(root, path))) path += "/tables";
      if (addon.empty() || !path_exists(below(root, path))) continue;
      if (identities.insert(identity_of(below(root, path))).second &&
          addons.insert(snake_case(addon)).second) {
        folders.push_back({path, addon});
      }
    }
  }
  return folders;
}

class FolderReader {
 public:
  FolderReader(const std::string& root, const Folder& folder, Naming naming, Findings& findings)
      : root_(root), folder_(folder), findings_(findings), surroundings_{prefix(), naming} {
    surroundings_.prefix = snake_case(surroundings_.prefix, naming);
  }

  void read(std::vector<DeclaredTable>& tables) {
    Strings stems;
    for (std::string& stem : list_stems(folder_.path)) {
      if (stem.starts_with('_')) {
        read_shared(stem);
      } else {
        surroundings_.neighbours.push_back(snake_case(stem, surroundings_.naming));
        stems.push_back(std::move(stem));
      }
    }
    const Strings extras = list_stems(extras_folder());
    for (const std::string& stem : extras) {
      if (!contains(stems, stem)) report_stray_extras(stem, stems);
    }
    for (const std::string& stem : stems) {
      tables.push_back(read_table(stem, contains(extras, stem)));
    }
  }

 private:
  std::string prefix() const {
    return folder_.addon.empty() ? "" : fmt::format("addon_{}_", folder_.addon);
  }

  std::string extras_folder() const { return below(folder_.path, "extras"); }

  static std::string file_name(const std::string& folder, const std::string& stem) {
    return fmt::format("{}/{}{}", folder, stem, kExtension);
  }

  Origin start_of(const std::string& file) const { return findings_.add_file(file, ""); }

  // The names of the JSON files, without the extension.
  Strings list_stems(const std::string& folder) const {
    Strings stems;
    for (const std::string& name : list_folder(root_, folder, findings_)) {
      if (name.ends_with(".mongoose.json") || !to_lower(name).ends_with(kExtension)) continue;
      if (name.ends_with(kExtension)) {
        stems.push_back(name.substr(0, name.size() - kExtension.size()));
      } else {
        findings_.error(start_of(below(folder, name)), "file_name",
                        "the name must end in a lower-case `.json`");
      }
    }
    return stems;
  }

  Fields read_fields_of(const std::optional<Json>& json) const {
    return json ? read_fields(*json, surroundings_.naming, findings_) : Fields();
  }

  void read_shared(const std::string& stem) {
    const Fields fields =
        read_fields_of(read_json(root_, file_name(folder_.path, stem), findings_));
    DeclaredTable unused;
    add_fields(unused, fields, findings_);
    surroundings_.shared[stem] = fields;
  }

  void report_stray_extras(const std::string& stem, const Strings& stems) const {
    const Origin origin = start_of(file_name(extras_folder(), stem));
    if (stem.starts_with('_')) {
      return findings_.error(origin, "extras_without_table",
                             "shared fields take no extras; give them in the extras of each table "
                             "that includes the fields");
    }
    const std::string hint = did_you_mean(stem, stems);
    findings_.error(origin, "extras_without_table",
                    fmt::format("there is no table {} to extend{}", file_name(folder_.path, stem),
                                hint.empty() ? "; add it, or remove this file" : hint));
  }

  DeclaredTable read_table(const std::string& stem, bool has_extras) const {
    const Naming naming = surroundings_.naming;
    const std::string file = file_name(folder_.path, stem);
    const std::optional<Json> json = read_json(root_, file, findings_);
    const Origin origin = json ? Origin{json->origin.file} : start_of(file);
    DeclaredTable table = start_table(snake_case(prefix() + stem, naming), origin);
    table.other_names.spelling = other_spelling(prefix() + stem, naming);
    if (!is_lower_camel_case(stem)) {
      const std::string better = camel_case(snake_case(stem));
      findings_.error(origin, "file_name",
                      fmt::format("the file's name must be lowerCamelCase, such as `{}.json`",
                                  is_lower_camel_case(better) ? better : "loginLog"));
    } else {
      check_name(table.name, origin, findings_);
    }

    Fields fields = read_fields_of(json);
    const std::optional<Json> extras =
        has_extras ? read_json(root_, file_name(extras_folder(), stem), findings_) : std::nullopt;
    if (json && extras) {
      extend_table(table, std::move(fields), *extras, surroundings_, findings_);
    } else {
      add_fields(table, std::move(fields), findings_);
    }
    return table;
  }

  const std::string& root_;
  const Folder& folder_;
  Findings& findings_;
  Surroundings surroundings_;
};

}  // namespace

std::vector<DeclaredTable> read_tables(const std::string& root, Naming naming, Findings& findings) {
  std::vector<DeclaredTable> tables;
  for (const Folder& folder : find_folders(root, findings)) {
    FolderReader(root, folder, naming, findings).read(tables);
  }
  return tables;
}

}  // namespace ts::befly
