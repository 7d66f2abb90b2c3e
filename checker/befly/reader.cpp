#include "checker/befly/reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "checker/befly/agreement.hpp"
#include "checker/befly/extras.hpp"
#include "checker/befly/life_cycle.hpp"
#include "checker/files.hpp"
#include "schema/lists.hpp"
#include "schema/parallel.hpp"

namespace ts::befly {
namespace {

constexpr std::string_view kExtension = ".json";
constexpr const char* kInstalled = "node_modules/@befly-addon";

struct Folder {
  std::string path;
  std::string addon;  // empty for the project's own tables
  bool is_read_by_befly = true;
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

std::vector<Folder> addons_in(const std::string& root, const std::string& parent,
                              Findings& findings) {
  std::vector<Folder> folders;
  for (const std::string& entry : list_folder(root, parent, findings)) {
    const std::string addon = addon_name(parent, entry);
    // A broken link stands in for the tables behind it, so that reading them fails aloud.
    std::string path = below(parent, entry);
    if (!is_broken_link(below(root, path))) path += "/tables";
    if (addon.empty() || !path_exists(below(root, path))) continue;
    folders.push_back({path, addon, parent == kInstalled && !entry.starts_with('_')});
  }
  return folders;
}

void report_unread(const Folder& folder, const Folder* winner, Findings& findings) {
  findings.warning(
      findings.add_file(folder.path, ""), "befly_skips",
      fmt::format("Befly reads addons only from {}/, so {}; link this one there", kInstalled,
                  winner ? winner->path + " is synced in place of this folder"
                         : "it does not know these tables"));
}

// One for each addon. A local copy of an addon comes before the installed one, unless the project
// has Befly, which reads only the installed one.
std::vector<Folder> find_folders(const std::string& root, bool has_befly, Findings& findings) {
  Strings parents = {"packages", "addons"};
  parents.insert(has_befly ? parents.begin() : parents.end(), kInstalled);
  std::vector<Folder> folders = {{"tables", ""}};
  std::map<std::string, std::size_t> places = {{identity_of(below(root, "tables")), 0}};
  for (const std::string& parent : parents) {
    for (Folder& folder : addons_in(root, parent, findings)) {
      const std::string identity = identity_of(below(root, folder.path));
      if (const auto same = places.find(identity); same != places.end()) {
        // Findings name the path that is in the repository, and not a link to it.
        std::string& path = folders[same->second].path;
        if (path.starts_with(kInstalled) && parent != kInstalled) path = folder.path;
        continue;
      }
      const Folder* winner = find_first(folders, [&](const Folder& other) {
        return snake_case(other.addon) == snake_case(folder.addon);
      });
      if (has_befly && parent != kInstalled) report_unread(folder, winner, findings);
      if (winner) continue;
      places.emplace(identity, folders.size());
      folders.push_back(std::move(folder));
    }
  }
  return folders;
}

class FolderReader {
 public:
  FolderReader(const std::string& root, const Folder& folder, Naming naming,
               const std::optional<Profile>& profile, Findings& findings)
      : root_(root),
        folder_(folder),
        befly_(folder.is_read_by_befly ? profile : std::nullopt),
        findings_(findings),
        surroundings_{prefix(), naming} {
    surroundings_.prefix = snake_case(surroundings_.prefix, naming);
    surroundings_.root = root;
    if (!folder.addon.empty()) surroundings_.home = folder.path.substr(0, folder.path.rfind('/'));
  }

  void read(Tables& tables) {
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
      if (contains(stems, stem)) continue;
      if (stands_alone(stem)) {
        read_lone_table(stem, tables);
      } else {
        report_stray_extras(stem, stems, tables);
      }
    }
    const auto read_share = [&](std::span<std::string> some) {
      std::pair share(Tables(), findings_.branch());
      for (const std::string& stem : some) {
        read_table(stem, contains(extras, stem), share.first, share.second);
      }
      return share;
    };
    for (auto& [more, findings] : in_shares(std::span(stems), read_share)) {
      append(tables.declared, std::move(more.declared));
      append(tables.triggers, std::move(more.triggers));
      findings_.merge(std::move(findings));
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
      if (!to_lower(name).ends_with(kExtension)) continue;
      if (name.ends_with(".mongoose.json")) {
        if (befly_ && folder == folder_.path) report_description(below(folder, name));
      } else if (name.ends_with(kExtension)) {
        stems.push_back(name.substr(0, name.size() - kExtension.size()));
      } else {
        findings_.error(start_of(below(folder, name)), "file_name",
                        "the name must end in a lower-case `.json`");
      }
    }
    return stems;
  }

  void report_description(const std::string& file) const {
    findings_.warning(start_of(file), "befly_refuses",
                      "Befly takes this for a table file, and refuses it; keep the Mongoose models "
                      "in a project folder of their own");
  }

  Fields read_fields_of(const std::optional<Json>& json, Findings& findings) const {
    return json ? read_fields(*json, surroundings_.naming, findings) : Fields();
  }

  void read_shared(const std::string& stem) {
    const Fields fields =
        read_fields_of(read_json(root_, file_name(folder_.path, stem), findings_), findings_);
    DeclaredTable unused;
    add_fields(unused, fields, findings_);
    surroundings_.shared[stem] = fields;
  }

  // Any other is left unread for now, since it must not count among the table files.
  bool stands_alone(const std::string& stem) const {
    Findings ignored;
    const std::optional<Json> extras = read_json(root_, file_name(extras_folder(), stem), ignored);
    return !extras || extras->find("table") || ends_table(*extras);
  }

  void read_lone_table(const std::string& stem, Tables& tables) const {
    const auto extras = read_json(root_, file_name(extras_folder(), stem), findings_);
    if (!extras) return;
    if (ends_table(*extras)) {
      const std::string name =
          replace_all(snake_case(prefix() + stem, surroundings_.naming), ".", "_");
      return tables.retired.push_back(read_retired_table(*extras, name, findings_));
    }
    tables.declared.push_back(read_lone_extras(*extras, surroundings_, findings_));
    tables.declared.back().side_folders = {extras_folder()};
    if (const Json* triggers = extras->find("triggers")) {
      tables.triggers.push_back({tables.declared.back().name, surroundings_.prefix, *triggers});
    }
  }

  void report_stray_extras(const std::string& stem, const Strings& stems, Tables& tables) const {
    const Origin origin = start_of(file_name(extras_folder(), stem));
    if (stem.starts_with('_')) {
      return findings_.error(origin, "extras_without_table",
                             "shared fields take no extras; give them in the extras of each table "
                             "that includes the fields");
    }
    const std::string hint =
        did_you_mean(stem, stems, "; add it, name the `table`, or remove this file");
    Finding error{
        origin, Severity::Error, "extras_without_table",
        fmt::format("there is no table {} to extend{}", file_name(folder_.path, stem), hint)};
    if (!folder_.addon.empty()) return findings_.add(std::move(error));
    tables.strays.push_back({file_name(extras_folder(), stem), stem, std::move(error)});
  }

  void read_table(const std::string& stem, bool has_extras, Tables& tables,
                  Findings& findings) const {
    const Naming naming = surroundings_.naming;
    const std::string file = file_name(folder_.path, stem);
    const std::optional<Json> json = read_json(root_, file, findings);
    const Origin origin = json ? Origin{json->origin.file} : start_of(file);
    DeclaredTable table = start_table(snake_case(prefix() + stem, naming), origin);
    table.other_names.spelling = other_spelling(prefix() + stem, naming);
    if (!is_lower_camel_case(stem)) {
      const std::string better = camel_case(snake_case(stem));
      findings.error(origin, "file_name",
                     fmt::format("the file's name must be lowerCamelCase, such as `{}.json`",
                                 is_lower_camel_case(better) ? better : "loginLog"));
    } else {
      check_name(table.name, origin, findings);
    }

    Fields fields = read_fields_of(json, findings);
    const std::optional<Json> extras =
        has_extras ? read_json(root_, file_name(extras_folder(), stem), findings) : std::nullopt;
    if (json && extras) {
      extend_table(table, std::move(fields), *extras, surroundings_, findings);
      table.side_folders = {extras_folder()};
    } else {
      add_fields(table, std::move(fields), findings);
    }
    const bool is_beflys =
        table.name == snake_case(prefix() + stem, naming) && !(table.spec && table.spec->owns_key);
    if (json && befly_ && is_beflys) {
      agree_with_befly(table, *json, naming, *befly_, findings);
    } else if (json && befly_) {
      findings.warning(origin, "befly_undoes",
                       "Befly makes a table of this file, with its own name, key and system "
                       "fields; move the fields to the extras' `columns`, and remove the file");
    }
    if (const Json* triggers = extras ? extras->find("triggers") : nullptr) {
      tables.triggers.push_back({table.name, surroundings_.prefix, *triggers});
    }
    tables.declared.push_back(std::move(table));
  }

  const std::string& root_;
  const Folder& folder_;
  std::optional<Profile> befly_;  // nothing unless Befly reads this folder too
  Findings& findings_;
  Surroundings surroundings_;
};

}  // namespace

Tables read_tables(const std::string& root, Naming naming, const std::optional<Profile>& profile,
                   Findings& findings) {
  Tables tables;
  for (const Folder& folder : find_folders(root, profile.has_value(), findings)) {
    FolderReader(root, folder, naming, profile, findings).read(tables);
  }
  return tables;
}

}  // namespace ts::befly
