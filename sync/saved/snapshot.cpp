#include "sync/saved/snapshot.hpp"

#include <fmt/core.h>

#include "schema/names.hpp"
#include "schema/number.hpp"
#include "schema/sql/fragment.hpp"
#include "sync/saved/old/snapshot_lines.hpp"

namespace ts {
namespace {

using fmt::format;

// Lists the fields that a planned fact has as the file wrote them, and the server may spell anew.
constexpr const char* kAsWritten = "as_written";

// A server prints these anew whenever their table changes. Each line of `keys` is one piece of SQL.
bool holds_sql(const std::string& field) {
  return field == "formula" || field == "keys" || field == "where" || field == "condition" ||
         field == "values";
}

const char* flag(bool is_set) { return is_set ? "true" : ""; }

std::string field_of(const Fact& fact, const std::string& field) {
  const auto found = fact.find(field);
  return found == fact.end() ? "" : found->second;
}

Fact fact_of(const LiveColumn& column) {
  const bool is_named = !column.type.is_basic() && !contains(column.type.spelling, "(");
  Default value = column.default_value;
  if (column.type.kind == TypeKind::Float && column.type.size == 4 &&
      value.kind == Default::Kind::Literal) {
    value.text = as_float(value.text);  // a file may give more digits than the column keeps
  }
  const char* guessed = column.has_native_type ? "default ids type" : "default ids";
  return {{"kind", "column"},
          {"name", to_lower(column.name)},
          {"type", is_named ? bare_type_name(column.type.spelling) : describe(column.type)},
          {"values", is_named ? join(column.type.values, "\n") : ""},
          {"nullable", flag(column.nullable)},
          {"default", value.is_none() || column.generates_ids ? "" : describe(value)},
          {"ids", flag(column.generates_ids || column.ids == IdStyle::Always)},
          {"short_sequence", flag(column.has_short_sequence())},
          {"computed", flag(column.computed)},
          {"collation", column.collation},
          {"formula", column.formula},
          {"updates_to_now", flag(!column.on_update.empty())},
          {"comment", column.comment},
          {kAsWritten, column.is_guess ? guessed : ""}};
}

// Every engine names the index of a constraint itself, and SQLite renumbers those.
Fact fact_of(Index index, const LiveTable& table) {
  IndexTerms terms;
  if (table.has_definition && index.special) terms = terms_of_index(index.clause, "");
  // MySQL forgets a prefix that is as long as its column.
  for (const auto& [name, descending, prefix] : index.parts) {
    if (!table.column(name) || table.column(name)->type.size > prefix) continue;
    std::ranges::replace(terms.keys, format("{}({})", enclose(name, '`'), prefix), name);
  }
  if (terms.keys == index.columns() && contains(index.clause, "`(")) {
    index.special = false;
    terms = {};
  }
  return {{"kind", index.primary ? "primary key" : "index"},
          {"name", index.primary || index.is_constraint ? "" : to_lower(index.name)},
          {"unique", flag(index.unique && !index.primary)},
          {"columns", terms.keys.empty() ? to_lower(index.keys_text()) : ""},
          {"keys", join(terms.keys, "\n")},
          {"where", terms.condition},
          {"special", flag(index.special)},
          {"invalid", flag(!index.valid)},
          {kAsWritten, index.spec && !index.clause.empty() ? "columns keys special" : ""}};
}

Fact fact_of(const ForeignKey& key) {
  const KeyRules rules = key.rules.value_or(KeyRules());
  const OnDelete on_update = parse_on_delete(rules.on_update);
  return {{"kind", "foreign key"},
          {"name", to_lower(bare_name(key.name))},
          {"columns", to_lower(join(key.columns, ", "))},
          {"table", to_lower(key.target_table)},
          {"references", to_lower(join(key.target_columns, ", "))},
          {"on_delete", to_lower(sql_of(key.on_delete))},
          {"on_update", on_update == OnDelete::Restrict ? "" : to_lower(rules.on_update)},
          {"deferral", to_lower(rules.deferral)},
          {"invalid", flag(!key.valid)}};
}

Fact fact_of(const Check& check) {
  return {{"kind", "check"},
          {"name", std::string(bare_name(check.name))},
          {"condition", is_hashed_name(check.name) ? "" : check.sql()},
          {"invalid", flag(!check.valid)}};
}

bool stands_for(const Fact& planned, const Fact& live, const SameSql& same) {
  if (planned.contains("line") && live.contains("line")) return old::stands_for(planned, live);
  const std::string name = field_of(planned, "name");
  if (field_of(planned, "kind") != field_of(live, "kind") || name != field_of(live, "name")) {
    return false;
  }
  const Strings as_written = split(field_of(planned, kAsWritten), ' ');
  const auto agrees = [&](const auto& item) {
    const std::string& field = item.first;
    const std::string wants = field_of(planned, field);
    const std::string has = field_of(live, field);
    if (wants == has || field == kAsWritten) return true;
    // A plan names a collation only where the files do.
    if (field == "collation") return wants.empty() || same(wants, has, name);
    if (!holds_sql(field)) return contains(as_written, field) && same(wants, has, name);
    const auto is_same = [&](const std::string& a, const std::string& b) {
      return a == b || same(a, b, name);
    };
    // A plan does not know the values of each type that it names.
    if (field == "values") return wants.empty() || has.empty() || is_same(wants, has);
    if (wants.empty() || has.empty()) return contains(as_written, field) && is_same(wants, has);
    return (field == "keys" && std::ranges::equal(split(wants, '\n'), split(has, '\n'), is_same)) ||
           is_same(wants, has);
  };
  return std::ranges::all_of(planned, agrees) && std::ranges::all_of(live, agrees);
}

// `column town (default '', type text)`
std::string describe(Fact fact) {
  if (fact.contains("line")) return "`" + fact.at("line") + "`";
  const std::string head(trim(fact["kind"] + " " + fact["name"]));
  Strings fields;
  for (const auto& [field, value] : fact) {
    if (field == "kind" || field == "name" || field == kAsWritten) continue;
    fields.push_back(value == "true" ? field : field + " " + replace_all(value, "\n", ", "));
  }
  return fields.empty() ? "`" + head + "`" : format("`{} ({})`", head, join(fields, ", "));
}

}  // namespace

Snapshot snapshot_of(const LiveTable& table) {
  Snapshot facts;
  if (table.is_dropped) return facts;
  if (!table.comment.value_or("").empty()) {
    facts.push_back({{"kind", "comment"}, {"text", table.comment.value_or("")}});
  }
  for (const LiveColumn& column : table.columns) facts.push_back(fact_of(column));
  for (const Index& index : table.indexes) facts.push_back(fact_of(index, table));
  for (const ForeignKey& key : table.foreign_keys) facts.push_back(fact_of(key));
  for (const Check& check : table.checks) facts.push_back(fact_of(check));
  // A plan cannot be sure that a rename alters the text of an object.
  for (const std::string& object : table.managed) {
    const std::size_t end = object.rfind(", altered");
    facts.push_back({{"kind", "object"},
                     {"name", object.substr(0, end)},
                     {"altered", flag(end != object.npos)},
                     {kAsWritten, end == object.npos ? "" : "altered"}});
  }
  for (Fact& fact : facts) {
    std::erase_if(fact, [](const auto& field) { return field.second.empty(); });
  }
  std::ranges::sort(facts);
  std::ranges::stable_sort(facts, {}, [](const Fact& fact) {
    return std::pair(field_of(fact, "kind"), field_of(fact, "name"));
  });
  return facts;
}

Snapshot snapshot_in(const Catalog& live, const std::string& name) {
  const LiveTable* table = find_named(live.tables, name);
  return table ? snapshot_of(*table) : Snapshot();
}

std::string compare_snapshots(const Snapshot& seen, const Snapshot& now, const SameSql& same) {
  if (seen == now) return "";
  if (seen.empty()) return "it exists now";
  if (now.empty()) return "it does not exist";
  Strings parts;
  Snapshot rest = now;
  for (const Fact& fact : seen) {
    const auto match =
        std::ranges::find_if(rest, [&](const Fact& live) { return stands_for(fact, live, same); });
    if (match == rest.end()) {
      parts.push_back("the plan saw " + describe(fact));
    } else {
      rest.erase(match);
    }
  }
  for (const Fact& fact : rest) parts.push_back("it now has " + describe(fact));
  return join(parts, "; ");
}

// The run has just sent that SQL itself, so the server need not be asked about it.
std::string unapplied_changes(Snapshot before, Snapshot after, Snapshot now) {
  if (now.empty() || after.empty()) {
    return now == after ? "" : now.empty() ? "it does not exist" : "it still exists";
  }
  for (Snapshot* facts : {&before, &after, &now}) {
    for (Fact& fact : *facts) {
      if (field_of(fact, "kind") == "foreign key" && !fact.contains("invalid")) fact.erase("name");
    }
  }
  const SameSql trusted = [](const auto&, const auto&, const auto&) { return true; };
  Strings parts;
  for (const Fact& fact : after) {
    const auto meets = [&](const Fact& live) { return stands_for(fact, live, trusted); };
    const bool is_due = field_of(fact, "kind") == "column" || std::ranges::count(before, fact) == 0;
    if (is_due && !has_any(now, meets)) parts.push_back("it lacks " + describe(fact));
  }
  for (const Fact& fact : before) {
    const auto keeps = [&](const Fact& planned) { return stands_for(planned, fact, trusted); };
    if (std::ranges::count(now, fact) > 0 && !has_any(after, keeps)) {
      parts.push_back("it still has " + describe(fact));
    }
  }
  return join(parts, "; ");
}

}  // namespace ts
