#include "sync/saved/snapshot.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "schema/lists.hpp"
#include "schema/names.hpp"

namespace ts {
namespace {

using fmt::format;

constexpr std::string_view kDefinitionLine = "CREATE TABLE";

// In a line of a planned table, it stands for text that only the server knows.
constexpr std::string_view kUnknown = "\u2026";

bool stands_for(std::string_view planned, std::string_view line) {
  const std::size_t gap = planned.find(kUnknown);
  if (gap == planned.npos) return planned == line;
  const std::string_view end = planned.substr(gap + kUnknown.size());
  return line.starts_with(planned.substr(0, gap)) &&
         (line.ends_with(end) || line.ends_with(std::string(end) + ", special"));
}

bool is_met(const std::string& planned, const Strings& lines) {
  return has_any(lines, [&](const std::string& line) { return stands_for(planned, line); });
}

std::string line_of(const LiveColumn& column) {
  if (column.is_guess) return format("column {} {}", to_lower(column.name), kUnknown);
  return format("column {} {}{}{}{}{}", to_lower(column.name), describe(column.type),
                column.nullable ? "" : " not null",
                column.generates_ids ? " generated" : " default " + describe(column.default_value),
                column.computed ? " computed" : "",
                column.comment.empty() ? "" : " comment " + enclose(column.comment, '\''));
}

// Every engine names the index of a constraint itself, and SQLite renumbers those.
std::string line_of(const Index& index) {
  if (index.spec && !index.clause.empty()) {
    return index.primary ? format("primary key {}", kUnknown)
                         : format("{} named {}", kUnknown, to_lower(index.name));
  }
  return to_lower(format("{}{}{}{}", describe(index),
                         index.primary || index.is_constraint ? "" : " named " + index.name,
                         index.special ? ", special" : "", index.valid ? "" : ", invalid"));
}

std::string list_differences(const Strings& seen, const Strings& now) {
  Strings parts;
  for (const std::string& line : seen) {
    if (!contains(now, line)) parts.push_back(format("the plan saw `{}`", line));
  }
  for (const std::string& line : now) {
    if (!contains(seen, line)) parts.push_back(format("it now has `{}`", line));
  }
  return parts.empty() ? "the number of its like constraints differs" : join(parts, "; ");
}

}  // namespace

Strings snapshot_of(const LiveTable& table) {
  Strings lines;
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
  append(lines, table.managed);
  std::sort(lines.begin(), lines.end());
  return lines;
}

Strings snapshot_in(const Catalog& live, const std::string& name) {
  const LiveTable* table = find_named(live.tables, name);
  return table ? snapshot_of(*table) : Strings();
}

Strings details_of(const LiveTable& table) {
  Strings lines;
  const auto add_text = [&](const std::string& name, const std::string& definition) {
    if (!definition.empty()) {
      lines.push_back(format("{} written as {}", name, stable_hash(definition, 12)));
    }
  };
  for (const LiveColumn& column : table.columns) {
    const std::string name = to_lower(column.name);
    if (!column.collation.empty() && column.collation != table.storage.collation) {
      lines.push_back(format("column {} in {}", name, column.collation));
    }
    if (const std::string attributes = attributes_sql(column); !attributes.empty()) {
      lines.push_back(format("column {} with {}", name, attributes));
    }
  }
  for (const Dependent& other : table.dependents) add_text(other.label, other.definition);
  add_text(std::string(kDefinitionLine), table.storage.definition);
  for (const Index& index : table.indexes) {
    if (index.special) add_text("index " + index.name, index.definition);
  }
  std::sort(lines.begin(), lines.end());
  return lines;
}

std::string compare_details(const Strings& seen, Strings now) {
  const auto is_definition = [](const std::string& line) {
    return line.starts_with(kDefinitionLine);
  };
  // A plan made with no database knows no text, and relies on the rebuild's own guard.
  if (!has_any(seen, is_definition)) std::erase_if(now, is_definition);
  return seen == now ? "" : list_differences(seen, now);
}

std::string unapplied_changes(Strings before, Strings after, Strings now) {
  if (now.empty()) return "it does not exist";
  for (Strings* lines : {&before, &after, &now}) {
    for (std::string& line : *lines) {
      if (line.starts_with("foreign key") && !line.ends_with("not validated")) {
        line.resize(line.rfind(" named "));
      }
    }
  }
  Strings parts;
  for (const std::string& line : after) {
    const bool is_due = line.starts_with("column ") || !contains(before, line);
    if (is_due && !is_met(line, now)) parts.push_back(format("it lacks `{}`", line));
  }
  for (const std::string& line : before) {
    const auto keeps = [&](const std::string& planned) { return stands_for(planned, line); };
    if (!has_any(after, keeps) && contains(now, line)) {
      parts.push_back(format("it still has `{}`", line));
    }
  }
  return join(parts, "; ");
}

bool is_as_planned(const Strings& after, const Strings& now) {
  return after.size() == now.size() &&
         std::ranges::all_of(after, [&](const std::string& line) { return is_met(line, now); });
}

std::string compare_snapshots(const Strings& seen, const Strings& now) {
  if (seen == now) return "";
  if (seen.empty()) return "it exists now";
  if (now.empty()) return "it does not exist";
  return list_differences(seen, now);
}

}  // namespace ts
