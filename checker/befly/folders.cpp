#include "checker/befly/folders.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "checker/files.hpp"
#include "checker/naming.hpp"
#include "schema/lists.hpp"

namespace ts::befly {
namespace {

constexpr const char* kInstalled = "node_modules/@befly-addon";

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

}  // namespace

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

}  // namespace ts::befly
