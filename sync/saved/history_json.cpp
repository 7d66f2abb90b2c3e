#include "sync/saved/history_json.hpp"

#include <nlohmann/json.hpp>

namespace ts {
namespace {

using Cell = nlohmann::json;

constexpr int kDeepestCell = 8;
constexpr std::size_t kLongestError = 2000;

std::string ascii_of(const Cell& cell) {
  return cell.dump(-1, ' ', true, Cell::error_handler_t::replace);
}

template <typename Read>
auto read_cell(std::string_view text, std::size_t limit, Read read) {
  if (text.size() > limit) throw DamagedHistory();
  try {
    return read(Cell::parse(text, [](int depth, Cell::parse_event_t, Cell&) {
      if (depth > kDeepestCell) throw DamagedHistory();
      return true;
    }));
  } catch (const Cell::exception&) {
    throw DamagedHistory();
  }
}

Cell cell_of(std::optional<std::int64_t> number) { return number ? Cell(*number) : Cell(); }

std::optional<std::int64_t> number_in(const Cell& cell) {
  if (cell.is_null()) return std::nullopt;
  if (!cell.is_number_integer()) throw DamagedHistory();
  return cell.get<std::int64_t>();
}

Cell cell_of(const Release& release) {
  return Cell::array({release.id, cell_of(release.files_time)});
}

Release release_in(const Cell& cell) {
  Release release{cell.at(0).get<std::string>(), number_in(cell.at(1))};
  if (!release.id.empty() && !is_release_id(release.id)) throw DamagedHistory();
  return release;
}

Cell cell_of(const Renaming& link) { return Cell::array({link.from, link.to, cell_of(link.by)}); }

Renaming renaming_in(const Cell& cell) {
  Renaming link{cell.at(0).get<std::string>(), cell.at(1).get<std::string>(),
                release_in(cell.at(2))};
  if (link.from.empty() || link.to.empty() || link.from == link.to) throw DamagedHistory();
  return link;
}

// A boot with --release reads this, so what is empty is left out.
Cell cell_of(const Versions& versions) {
  Cell tables = Cell::object();
  for (const auto& [name, version] : versions) {
    Cell& table = tables[name];
    table["release"] = cell_of(version.release);
    table["fingerprint"] = version.fingerprint;
    if (!version.constraints.empty()) table["constraints"] = version.constraints;
    if (!version.removed.empty()) table["removed"] = version.removed;
    for (const Renaming& link : version.renamed_columns) {
      table["renamed_columns"].push_back(cell_of(link));
    }
    if (version.renamed) table["renamed"] = cell_of(*version.renamed);
    if (!version.objects.empty()) table["objects"] = version.objects;
    if (!version.earlier.empty()) table["earlier"] = version.earlier;
    if (!version.folders.empty()) table["folders"] = version.folders;
    for (const auto& [column, by, project] : version.retired) {
      table["retired"].push_back(Cell::array({column, cell_of(by), project}));
    }
    if (!version.labels.empty()) table["labels"] = version.labels;
  }
  return tables;
}

Versions versions_in(const Cell& tables) {
  if (!tables.is_object()) throw DamagedHistory();
  Versions versions;
  for (const auto& [name, table] : tables.items()) {
    TableVersion& version = versions[name];
    version = {release_in(table.at("release")), table.at("fingerprint").get<std::string>(),
               table.value("constraints", Strings()), table.value("removed", Strings())};
    for (const Cell& link : table.value("renamed_columns", Cell::array())) {
      version.renamed_columns.push_back(renaming_in(link));
    }
    if (table.contains("renamed")) version.renamed = renaming_in(table.at("renamed"));
    version.objects = table.value("objects", "");
    version.earlier = table.value("earlier", Strings());
    version.folders = table.value("folders", Strings());
    for (const Cell& item : table.value("retired", Cell::array())) {
      version.retired.push_back(
          {item.at(0).get<std::string>(), release_in(item.at(1)), item.at(2).get<std::string>()});
    }
    version.labels = table.value("labels", "");
  }
  return versions;
}

RunDetails details_in(const Cell& cell) {
  const auto text = [](const Cell& object, const char* key) {
    return object.at(key).get<std::string>();
  };
  RunDetails details{.command = text(cell, "command"),
                     .rollback = cell.at("rollback").get<bool>(),
                     .files_time = number_in(cell.at("files_time")),
                     .error = text(cell, "error"),
                     .left_out = number_in(cell.at("left_out")).value_or(0)};
  for (const Cell& step : cell.at("steps")) {
    details.steps.push_back({text(step, "table"), step.at("summary").get<Strings>(),
                             text(step, "sql"), number_in(step.at("milliseconds"))});
  }
  for (const Cell& held : cell.at("held")) {
    const std::optional<Reason> reason = reason_named(text(held, "reason"));
    if (!reason) throw DamagedHistory();
    const bool is_skipped = text(held, "level") == name_of(Level::Skipped);
    details.held.push_back({text(held, "table"), text(held, "column"),
                            is_skipped ? Level::Skipped : Level::Blocked, *reason,
                            text(held, "message")});
  }
  return details;
}

}  // namespace

std::string write_details(const RunDetails& details) {
  Cell cell = {{"command", details.command},
               {"rollback", details.rollback},
               {"files_time", cell_of(details.files_time)},
               {"error", truncate_bytes(details.error, kLongestError)},
               {"left_out", INT64_MAX},
               {"steps", Cell::array()},
               {"held", Cell::array()}};
  std::size_t size = ascii_of(cell).size();
  std::int64_t left_out = details.left_out;
  const auto add = [&](const char* list, const Cell& item) {
    const std::size_t more = ascii_of(item).size() + 1;
    if (size + more > kLargestDetails) {
      ++left_out;
      return;
    }
    size += more;
    cell[list].push_back(item);
  };
  for (const RecordedStep& step : details.steps) {
    add("steps", {{"table", step.table},
                  {"summary", step.summary},
                  {"sql", step.sql},
                  {"milliseconds", cell_of(step.milliseconds)}});
  }
  for (const Held& held : details.held) {
    add("held", {{"table", held.table},
                 {"column", held.column},
                 {"level", name_of(held.level)},
                 {"reason", name_of(held.reason)},
                 {"message", held.message}});
  }
  cell["left_out"] = left_out;
  return ascii_of(cell);
}

std::string write_versions(const Versions& versions) { return ascii_of(cell_of(versions)); }

std::string write_entry(const ReleaseEntry& entry) {
  return ascii_of({{"release", cell_of(entry.release)},
                   {"rollback", entry.rollback},
                   {"fingerprint", entry.fingerprint},
                   {"tables", cell_of(entry.tables)}});
}

RunDetails read_details(std::string_view text) {
  return read_cell(text, kLargestDetails, details_in);
}

Versions read_versions(std::string_view text) {
  return read_cell(text, kLargestVersions, versions_in);
}

// It is a part of a saved plan, which has a limit of its own.
ReleaseEntry read_entry(std::string_view text) {
  return read_cell(text, text.size(), [](const Cell& cell) {
    return ReleaseEntry{release_in(cell.at("release")), cell.at("rollback").get<bool>(),
                        cell.at("fingerprint").get<std::string>(), versions_in(cell.at("tables"))};
  });
}

}  // namespace ts
