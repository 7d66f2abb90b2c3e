#include "sync/saved/old/snapshot_lines.hpp"

#include <fmt/core.h>

#include "schema/names.hpp"

namespace ts::old {
namespace {

using fmt::format;

// In a line of a planned table, it stands for text that only the server knows.
constexpr std::string_view kUnknown = "\u2026";

std::string line_of(const LiveColumn& column) {
  return format("column {} {}{}{}{}{}", to_lower(column.name), describe(column.type),
                column.nullable ? "" : " not null",
                column.generates_ids ? " generated" : " default " + describe(column.default_value),
                column.computed ? " computed" : "",
                column.comment.empty() ? "" : " comment " + enclose(column.comment, '\''));
}

std::string line_of(Index index) {
  append(index.parts, parts_on(index.included));
  return to_lower(format("{}{}{}{}", describe(index),
                         index.primary || index.is_constraint ? "" : " named " + index.name,
                         index.special ? ", special" : "", index.valid ? "" : ", invalid"));
}

}  // namespace

Strings lines_of(const LiveTable& table) {
  Strings lines = table.managed;
  if (!table.comment.value_or("").empty()) {
    lines.push_back("comment " + enclose(table.comment.value_or(""), '\''));
  }
  for (const LiveColumn& column : table.columns) lines.push_back(line_of(column));
  for (const Index& index : table.indexes) lines.push_back(line_of(index));
  for (const ForeignKey& key : table.foreign_keys) {
    lines.push_back(to_lower(format("{} named {}{}", describe(key), bare_name(key.name),
                                    key.valid ? "" : ", not validated")));
  }
  for (const Check& check : table.checks) {
    lines.push_back(
        format("check {}{}", bare_name(check.name), check.valid ? "" : ", not validated"));
  }
  std::ranges::sort(lines);
  return lines;
}

Snapshot facts_of(const Strings& lines) {
  Snapshot facts;
  for (const std::string& line : lines) {
    const std::size_t name = line.rfind(" named ");
    if (line.starts_with("foreign key") && name != line.npos && !line.ends_with("not validated")) {
      facts.push_back(
          {{"kind", "foreign key"}, {"line", line.substr(0, name)}, {"name", line.substr(name)}});
    } else {
      facts.push_back({{"kind", line.starts_with("column ") ? "column" : "other"}, {"line", line}});
    }
  }
  return facts;
}

bool stands_for(const Fact& planned, const Fact& live) {
  const std::string_view text = planned.at("line");
  const std::size_t gap = text.find(kUnknown);
  if (gap == text.npos) return planned == live;
  const std::string& line = live.at("line");
  const std::string end(text.substr(gap + kUnknown.size()));
  return line.starts_with(text.substr(0, gap)) &&
         (line.ends_with(end) || line.ends_with(end + ", special"));
}

}  // namespace ts::old
