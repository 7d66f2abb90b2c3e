#include "tests/sync/histories/judge.hpp"

#include <fmt/core.h>

#include <regex>
#include <set>
#include <utility>

#include "schema/lists.hpp"
#include "schema/number.hpp"

namespace ts::test::histories {
namespace {

using fmt::format;

// What a row has while it awaits its fill.
constexpr std::array kBlanks = {"NULL", "'2147483641'", "'9876541'", "'~unfilled~'"};

// `f12` for `f12r30`.
std::string first_name(const std::string& name) {
  const bool is_ours =
      name.size() > 1 && contains("ft", name.substr(0, 1)) && std::isdigit(name[1]) != 0;
  return is_ours ? name.substr(0, name.find('r')) : name;
}

// Has `change` give each word anew. An underscore parts two words.
template <typename Change>
std::string with_words(const std::string& text, const Change& change) {
  std::string result;
  std::string word;
  for (const char c : text + ' ') {
    if (std::isalnum(static_cast<unsigned char>(c)) != 0) {
      word += c;
    } else {
      result += change(std::exchange(word, "")) + c;
    }
  }
  result.pop_back();
  return result;
}

// With the first names of the tables and fields that it has, also in the names of others.
std::set<std::string> names_in(const std::string& text) {
  std::set<std::string> names;
  with_words(text, [&](const std::string& word) {
    if (word.find_first_of("0123456789") == 1 && (word[0] == 'f' || word[0] == 't')) {
      names.insert(first_name(word));
    }
    return word;
  });
  return names;
}

// A wider type may show the same value with more zeros, or without its padding. A boolean
// becomes a word as a string, and an instant its time in UTC.
std::string plain_value(const std::string& cell) {
  if (cell == "NULL") return cell;
  std::string text(cell, 1, cell.size() - 2);
  text.resize(text.find_last_not_of(' ') + 1);
  if (text == "true" || text == "false") text.resize(1);
  if (text.starts_with("20") && text.ends_with("+00")) text.resize(text.size() - 3);
  if (text.starts_with("20") && text.ends_with(".000")) text.resize(text.size() - 4);
  return "'" + canonical_number(text).value_or(text) + "'";
}

std::string key_of(const oracle::Record& row) {
  for (const char* name : {"archive_id", "id", "_id"}) {
    if (row.contains(name)) return row.at(name);
  }
  return "";
}

std::string place_of(const std::string& table, const std::string& column,
                     const oracle::Record& row) {
  return format("{}.{} of the row {}", first_name(table), first_name(column), key_of(row));
}

// By the first names of the table and the column, and then by the row's key. Under `keepOld`, and
// where a rename was held back, a value has several columns.
using Values = std::map<std::string, std::set<std::string>>;

template <typename Test>
Values values_of(const oracle::Records& records, const Test& counts) {
  Values values;
  for (const auto& [table, rows] : records) {
    if (contains(table, "tablesync") || table == "sqlite_sequence") continue;
    for (const oracle::Record& row : rows) {
      for (const auto& [column, cell] : row) {
        if (contains(column, "tablesync") || !counts(column, row)) continue;
        values[place_of(table, column, row)].insert(plain_value(cell));
      }
    }
  }
  return values;
}

// A server parses a check anew when its table changes, and may then print other casts, parentheses
// and character sets.
std::string outline_of_check(std::string text) {
  for (const char* noise : {"::character varying", "::bpchar", "::text[]", "::text", "::numeric",
                            "_binary", "_utf8mb4", "(", ")"}) {
    text = replace_all(text, noise, "");
  }
  return text;
}

// PostgreSQL's default keeps the type that its column had, and MySQL's former reference the
// collation of an `_id`. An archive's trigger lists the columns in the order of the table.
std::string comparable_text(const std::string& key, std::string text) {
  for (const char* type : {"::character varying", "::bpchar", "::text",
                           " CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_bin",
                           " CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin"}) {
    if (contains(key, " column ")) text = replace_all(text, type, "");
  }
  if (text.starts_with("CHECK") || text.starts_with("CONSTRAINT CHECK")) {
    text = outline_of_check(text);
  }
  if (!contains(key, "_archive_")) return text;
  Strings words;
  with_words(text, [&](const std::string& word) { return words.emplace_back(word); });
  std::ranges::sort(words);
  return std::string(trim(join(words, " ")));
}

// A name may be from before a rename, and its hash also has the name of the client role.
oracle::Facts comparable(const oracle::Facts& facts) {
  const auto unhashed = [](const std::string& word) {
    const bool is_hex = word.find_first_not_of("0123456789abcdef") == std::string::npos;
    return is_hex && (word.size() == 10 || word.size() == 32) ? "#" : word;
  };
  std::map<std::string, Strings> texts;
  for (const auto& [key, text] : facts) {
    if (contains(key, "tablesync_history")) continue;
    std::string own = with_words(key, unhashed);
    if (contains(key, " index ") || key.ends_with("_pkey")) {
      const std::size_t rest = own.find(' ');
      own = own.substr(0, rest) + with_words(own.substr(rest), first_name);
    }
    texts[own].push_back(comparable_text(key, with_words(text, unhashed)));
  }
  oracle::Facts plain;
  for (auto& [key, list] : texts) {
    std::ranges::sort(list);
    list.erase(std::unique(list.begin(), list.end()),
               list.end());  // MySQL drops a plain index's `where`
    plain[key] = join(list, "; ");
  }
  return plain;
}

// Whether two definitions of a column differ only in that the first has the wider type.
bool is_wider(const std::string& has, const std::string& wants) {
  static const std::regex form(
      R"((character varying|double precision|\w+)(?:\((\d+)[^)]*\)|\('.*'\))?)"
      R"((?: unsigned| without time zone| "default")?(?: DEFAULT NULL)?(.*))");
  static const Strings ranks = split(
      "tinyint,smallint,mediumint,int,integer,bigint,decimal,numeric,float,real,double,"
      "double precision,datetime,timestamp,enum,char,character,varchar,character varying,tinytext,"
      "text,mediumtext,longtext",
      ',');
  const auto width = [&](const std::smatch& type) {
    // PostgreSQL leaves out a time's digits where it has all six.
    return std::pair(std::ranges::find(ranks, type.str(1)),
                     parse_integer(type.str(2)).value_or(type.str(1) == "timestamp" ? 6 : 0));
  };
  std::smatch own;
  std::smatch other;
  return std::regex_match(has, own, form) && std::regex_match(wants, other, form) &&
         own.str(3) == other.str(3) && width(own) >= width(other);
}

// What the run has told of: a field, or a whole table if a report names none.
std::set<std::string> reported_names(const std::vector<Held>& held, const Model& project) {
  std::set<std::string> names;
  for (const Held& item : held) {
    std::set<std::string> own = names_in(item.column + " " + item.message);
    if (item.column.empty()) own.insert(first_name(item.table));
    if (!item.column.empty()) own.erase(first_name(item.table));
    names.merge(own);
  }
  for (const Table& table : project.tables) {
    for (const Field& field : table.fields) {
      if (field.keeps_old) names.insert(format("f{}", field.number));
    }
    for (const Retired& field : table.retired) names.insert(first_name(field.name));
  }
  return names;
}

// The first names of the tables and fields whose values a run may drop, or change as it likes.
std::set<std::string> free_names(const Model& project) {
  std::set<std::string> names;
  const auto add_dropped = [&](const std::vector<Retired>& list) {
    for (const Retired& item : list) {
      if (item.drops) names.insert(first_name(item.name));
    }
  };
  add_dropped(project.retired);
  for (const Table& table : project.tables) {
    add_dropped(table.retired);
    const bool has_repair = has_any(table.fields, std::mem_fn(&Field::repairs));
    for (const Field& field : table.fields) {
      const Field* source = table.field(field.source);
      const bool is_computed = field.role == Role::Generated && source && source->fills;
      const bool is_triggered = field.role != Role::None && field.role != Role::Guarded;
      if (is_computed || (is_triggered && has_repair)) names.insert(format("f{}", field.number));
    }
  }
  return names;
}

// Gives each place in an old row what a fill or a repair may put there. A new column has to get it.
Values fills_of(const oracle::Records& before, const Model& project) {
  Values fills;
  for (const auto& [name, rows] : before) {
    const std::string first = first_name(name);
    const Table* table =
        find_first(project.tables, [&](const Table& it) { return first_name(it.name) == first; });
    for (const Field& field : table ? table->fields : std::vector<Field>()) {
      if (filling_sql(*table, field).empty()) continue;
      for (const oracle::Record& row : rows) {
        fills[place_of(name, field.name, row)] = {filled_value(*table, field, key_of(row))};
      }
    }
  }
  return fills;
}

bool is_time(const std::string& name, const Model& project) {
  return name[0] == 'f' && has_any(project.tables, [&](const Table& table) {
           const Field* field = table.field(std::stoi(name.substr(1)));
           return field && field->family == Family::Time;
         });
}

}  // namespace

void check_rows(const oracle::Records& before, const oracle::Records& after, const Model& project,
                bool has_ended) {
  std::set<std::string> counters;
  std::map<std::string, std::string> old_names;
  for (const Table& table : project.tables) {
    for (const Field& field : table.fields) {
      counters.insert(format("f{}", field.counter));
      if (field.keeps_old) old_names[field.name] = field.renamed_from;
    }
  }
  // What is computed from a counter follows it.
  for (const Table& table : project.tables) {
    for (const Field& field : table.fields) {
      if (field.role == Role::Generated && counters.contains(format("f{}", field.source))) {
        counters.insert(format("f{}", field.number));
      }
    }
  }
  // A second name may be waiting for its fill.
  const auto is_stored = [&](const std::string& column, const oracle::Record& row) {
    return !counters.contains(first_name(column)) && !row.contains(old_names[column]);
  };
  Values now = values_of(after, [](const auto&, const auto&) { return true; });
  const std::set<std::string> free = free_names(project);
  Values fills = fills_of(before, project);
  Values wanted = values_of(before, is_stored);
  const auto field_at = [&](const std::string& place) -> const Field* {
    const Table* table = place[0] == 't' ? project.table(std::stoi(place.substr(1))) : nullptr;
    const std::string column = place.substr(place.find('.') + 1);
    return table && column[0] == 'f' ? table->field(std::stoi(column.substr(1))) : nullptr;
  };
  const Values earlier = values_of(before, [](const auto&, const auto&) { return true; });
  for (const auto& [place, values] : fills) {
    const Field& field = *field_at(place);
    if (has_ended && field.fills && !earlier.contains(place) && now.contains(place) &&
        !counters.contains(format("f{}", field.number))) {
      wanted[place] = values;
    }
  }
  for (const auto& [place, values] : wanted) {
    const Field* field = field_at(place);
    const bool was_blank =
        has_any(kBlanks, [&, &own = values](const char* blank) { return own.contains(blank); });
    const bool may_change = field && fills.contains(place) && (field->repairs || was_blank);
    if (std::ranges::includes(now[place], values) ||
        (may_change && std::ranges::includes(now[place], fills[place])) ||
        (place[0] == 't' &&
         has_any(names_in(place), [&](const std::string& name) { return free.contains(name); }))) {
      continue;
    }
    throw Failure("the rows are kept",
                  format("{} was {}, and is {}", place, join({values.begin(), values.end()}, ", "),
                         join({now[place].begin(), now[place].end()}, ", ")));
  }
}

void check_schema(const oracle::Facts& live, const oracle::Facts& fresh,
                  const std::vector<Held>& held, const Model& project, const Strings& abandoned) {
  std::set<std::string> reported = reported_names(held, project);
  reported.merge(names_in(join(abandoned, " ")));
  oracle::Facts has = comparable(live);
  oracle::Facts wants = comparable(fresh);
  for (const auto& [key, text] : wants) has.try_emplace(key);
  const bool is_paused = std::ranges::count(held, Reason::InProgress, &Held::reason) > 0;
  Strings differences;
  for (const auto& [key, text] : has) {
    const std::string& wanted = wants[key];
    const std::string owner = key.substr(0, key.find(' '));
    // An archive stays as wide as it was, and keeps its old columns and its rows when it ends.
    const bool is_archives =
        owner.starts_with("archive") &&
        (wanted.empty() || (contains(key, " column ") && is_wider(text, wanted)));
    // A table that no file declares is nobody's concern. Nor are ours that only mark a state.
    const auto is_undeclared = [&](const std::string& name) {
      return name[0] == 't' && !project.table(std::stoi(name.substr(1)));
    };
    const bool is_aside = has_any(names_in(key), is_undeclared) ||
                          (is_paused && contains(key, " ~tablesync_job")) ||
                          (owner.starts_with("~tablesync") && !contains(owner, "view"));
    const std::string viewed = owner.starts_with("view") ? "t" + owner.substr(4) : "";
    const bool awaits_source =
        owner.starts_with("archive") && reported.contains("t" + owner.substr(7));
    const bool awaits_table =
        !viewed.empty() && (reported.contains(viewed) || is_undeclared(viewed));
    // One index serves two equal ones in the files.
    const auto is_equal = [&](const auto& other) {
      return other.first.starts_with(owner + " index ") && other.second == wanted;
    };
    if (text.empty() && contains(key, " index ") && has_any(has, is_equal)) continue;
    const auto is_served = [&, &own = text](const auto& other) {
      return other.first.starts_with(owner + " index ") && other.second == own &&
             has.at(other.first).empty();
    };
    if (wanted.empty() && contains(key, " index ") && has_any(wants, is_served)) continue;
    // Neither has the name of its field.
    const bool is_nameless = contains(key, " expression as(") || contains(key, "~tablesync_view");
    const auto is_reported = [&](const std::string& name) { return reported.contains(name); };
    // SQLite's text holds a time just as its DATETIME does.
    const bool holds_time =
        text == replace_all(wanted, "NUMERIC", "TEXT") &&
        has_any(names_in(key), [&](const std::string& name) { return is_time(name, project); });
    if (text == wanted || holds_time || is_archives || is_aside ||
        (is_nameless && !reported.empty()) || awaits_table || awaits_source ||
        has_any(names_in(format("{} {} {}", key, text, wanted)), is_reported)) {
      continue;
    }
    differences.push_back(format("{}\n   has: {}\n wants: {}", key, text, wanted));
  }
  if (differences.empty()) return;
  throw Failure("the database equals a new one", join(differences, "\n"));
}

void check_nothing_undone(const oracle::Facts& before, const oracle::Facts& after) {
  for (const auto& [key, text] : before) {
    const auto found = after.find(key);
    if (contains(key, "tablesync_history") || key.starts_with("archive") ||
        (found != after.end() && found->second == text)) {
      continue;
    }
    throw Failure("an old replica undoes nothing", format("{} was {}", key, text));
  }
}

void check_counters(const oracle::Records& records, const Model& project) {
  for (const Table& child : project.tables) {
    for (const Field& by : child.fields) {
      const Table* parent = project.table(by.target);
      const Field* counter = project.counter_of(by);
      if (!counter) continue;
      for (const oracle::Record& row : records.at(parent->name)) {
        const auto count = std::ranges::count_if(records.at(child.name), [&](const auto& other) {
          return other.at(by.name) == key_of(row);
        });
        if (row.at(counter->name) == format("'{}'", count)) continue;
        throw Failure("a counter is right",
                      format("{}.{} of the row {} is {}, and not {}", parent->name, counter->name,
                             key_of(row), row.at(counter->name), count));
      }
    }
  }
}

}  // namespace ts::test::histories
