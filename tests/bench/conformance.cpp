// sqldef's migration tests, each a schema that a database has and one that it is to get. The second
// is loaded and pulled, its files are synced onto the first, and the oracle compares the two.
#include <fmt/core.h>
#include <yaml-cpp/yaml.h>

#include <filesystem>
#include <map>
#include <nlohmann/json.hpp>
#include <regex>

#include "schema/lists.hpp"
#include "tests/support/servers.hpp"

namespace ts::test {
namespace {

using fmt::format;

// From the best to the worst.
enum class Result : std::uint8_t {
  Equal,
  HasMore,
  Reported,
  Unreported,
  Failed,
  Tableless,
  Unloaded
};
const Strings kResults = {"equal",      "equal, but for what only the database has",
                          "reported",   "unreported",
                          "failed",     "are to have no table",
                          "do not load"};

struct Verdict {
  Result result = Result::Equal;
  std::string details{};
};

// What `pull` has left out, or `sync` has held back.
struct Remark {
  std::string table;
  std::string text;  // with its column
};

void add_remarks(const nlohmann::json& items, std::vector<Remark>& remarks) {
  for (const nlohmann::json& item : items) {
    const auto text = [&](const char* key) {
      return item.at(key).is_string() ? item.at(key).get<std::string>() : "";
    };
    remarks.push_back({text("table"), text("column") + " " + text("message")});
  }
}

struct Fact {
  std::string table;
  std::string kind;
  std::string name;
  std::string text;

  // An index or a constraint stands for an equal one of any name.
  bool is_like(const Fact& other) const {
    return table == other.table && kind == other.kind && text == other.text &&
           (name == other.name || kind == "index" || kind == "constraint");
  }
};

// Without what only spells out a default. Row security goes with the policies.
std::string plain_text(std::string text) {
  for (const char* usual : {" ROW_FORMAT=DYNAMIC", " USING BTREE", "_utf8mb4"}) {
    text = replace_all(text, usual, "");
  }
  static const std::regex cast_number(
      R"('(-?[0-9.]+)'::(smallint|integer|bigint|numeric|real|double precision))");
  static const std::regex whole_number(R"(( -?[0-9]+)\.0+$)");
  text = std::regex_replace(std::regex_replace(text, cast_number, "$1"), whole_number, "$1");
  if (text.starts_with("r p t ")) text[4] = 'f';
  return replace_all(text, "now()", "CURRENT_TIMESTAMP");
}

// Those of tables, without their triggers, policies and grants. Only PostgreSQL's names have a
// case.
std::vector<Fact> table_facts(const TestDatabase& database) {
  const oracle::Facts all = database.oracle()->facts();
  const auto folded = [&](const std::string& text) {
    return database.address().engine == Engine::Postgres ? text : to_lower(text);
  };
  std::vector<Fact> facts;
  for (const auto& [key, text] : all) {
    for (const char* kind : {"table", "column", "index", "constraint", "key", "expression"}) {
      const std::string middle = format(" {} ", kind);
      const std::size_t at = key.find(middle);
      const std::string table = key.substr(0, at);
      if (at == key.npos || all.contains(table + " view ") || table == "tablesync_history") {
        continue;
      }
      Fact fact{folded(table), kind, folded(key.substr(at + middle.size())), plain_text(text)};
      if (fact.kind == "key") fact.text = folded(fact.text);
      // A check holds just the same on MariaDB's column as on its table.
      if (const std::size_t check = fact.text.find(" CHECK (");
          fact.kind == "column" && check != key.npos) {
        facts.push_back({fact.table, "constraint", "", "CONSTRAINT" + fact.text.substr(check)});
        fact.text.resize(check);
      }
      facts.push_back(std::move(fact));
      break;
    }
  }
  return facts;
}

// By its name, by one of its columns, or as a part of a table that is told of as a whole.
bool is_reported(const Fact& fact, const std::vector<Fact>& facts,
                 const std::vector<Remark>& remarks) {
  return has_any(remarks, [&](const Remark& remark) {
    const auto is_shared = [&](const Fact& column) {
      return column.kind == "column" && column.table == fact.table &&
             mentions(remark.text, column.name) &&
             mentions(fact.name + " " + fact.text, column.name);
    };
    if (contains(remark.text, "the partition ")) return mentions(remark.text, fact.table);
    return equal_ignoring_case(remark.table, fact.table) &&
           (fact.kind == "table" || contains(remark.text, "the table") ||
            contains(remark.text, "that table") ||
            (fact.name.empty() && contains(remark.text, "WITHOUT ROWID")) ||
            (!fact.name.empty() && mentions(remark.text, fact.name)) || has_any(facts, is_shared));
  });
}

// `schema` is the SQL that the database began with.
Verdict compare(const std::vector<Fact>& has, const std::vector<Fact>& wants,
                const std::vector<Remark>& remarks, const std::string& schema) {
  const auto is_in = [](const Fact& fact, const std::vector<Fact>& facts) {
    return has_any(facts, [&](const Fact& other) { return fact.is_like(other); });
  };
  Verdict verdict;
  if (has_any(has, [&](const Fact& fact) { return !is_in(fact, wants); })) {
    verdict.result = Result::HasMore;
  }
  for (const Fact& fact : wants) {
    if (is_in(fact, has)) continue;
    const Fact* own = find_first(has, [&](const Fact& other) {
      return other.table == fact.table && other.kind == fact.kind && other.name == fact.name;
    });
    // A comment ends the text, and stays if the file has none.
    if (own && own->text.starts_with(fact.text)) {
      const std::string rest(trim(own->text.substr(fact.text.size())));
      if (rest.starts_with("COMMENT") || contains(schema, format(" IS '{}'", rest))) continue;
    }
    const bool is_told = is_reported(fact, wants, remarks);
    verdict.result = std::max(verdict.result, is_told ? Result::Reported : Result::Unreported);
    if (is_told) continue;
    verdict.details += format("\n    {} {} {}: wants {}, has {}", fact.table, fact.kind, fact.name,
                              fact.text, own ? own->text : "none");
  }
  return verdict;
}

Verdict run_case(const std::string& engine, const YAML::Node& sides) {
  TestDatabase current(engine);
  TestDatabase desired(engine);
  for (const auto& [database, key] :
       {std::pair(&current, "current"), std::pair(&desired, "desired")}) {
    if (database->address().engine == Engine::Mysql) database->grant("views");
    // SQLite makes its file only when it has something to write.
    const std::string start = engine == "sqlite" ? "VACUUM;\n" : "";
    if (database->client(start + sides[key].as<std::string>("")).status != 0) {
      return {Result::Unloaded};
    }
  }
  const std::vector<Fact> wants = table_facts(desired);
  if (!has_any(wants, [](const Fact& fact) { return fact.kind == "column"; })) {
    return {Result::Tableless};
  }
  const Folder project;
  std::vector<Remark> remarks;
  for (const Strings& command :
       {Strings{"pull", "--db", desired.url()},
        Strings{"sync", "--db", current.url(), "--allow-shrink", "--no-history"}}) {
    Strings arguments = tablesync(command);
    append(arguments, {"--project", project.path(), "--format", "json"});
    const Finished finished = run(arguments);
    const nlohmann::json report = nlohmann::json::parse(finished.out);
    if (finished.status != 0 && finished.status != 3) {
      return {Result::Failed, format("\n    {}: exit {}: {}", command[0], finished.status,
                                     report.at("error").dump())};
    }
    for (const char* key : {"omissions", "held"}) {
      add_remarks(report.value(key, nlohmann::json()), remarks);
    }
  }
  return compare(table_facts(current), wants, remarks, sides["current"].as<std::string>(""));
}

// Gives the number of cases that end with a difference that nothing reports, or with a failure.
int run_engine(const std::string& engine, const std::filesystem::path& checkout) {
  const char* folder = engine == "postgres" ? "psqldef"
                       : engine == "sqlite" ? "sqlite3def"
                                            : "mysqldef";
  std::vector<std::filesystem::path> files;
  for (const auto& entry : std::filesystem::directory_iterator(checkout / "cmd" / folder)) {
    const std::filesystem::path& path = entry.path();
    if (path.extension() == ".yml" && path.stem().string().starts_with("tests")) {
      files.push_back(path);
    }
  }
  std::ranges::sort(files);
  std::map<Result, int> counts;
  for (const std::filesystem::path& file : files) {
    for (const auto& item : YAML::LoadFile(file)) {
      const Verdict verdict = run_case(engine, item.second);
      ++counts[verdict.result];
      if (verdict.details.empty()) continue;
      fmt::print("  {} {}{}\n", engine, item.first.as<std::string>(), verdict.details);
    }
  }
  fmt::print("{}\n", engine);
  for (const auto& [result, count] : counts) {
    fmt::print("  {:4} {}\n", count, kResults[static_cast<std::size_t>(result)]);
  }
  return counts[Result::Unreported] + counts[Result::Failed];
}

}  // namespace
}  // namespace ts::test

int main(int count, char** arguments) try {
  if (count != 2) throw std::invalid_argument("give the path of a checkout of sqldef");
  int faults = 0;
  for (const std::string& engine : ts::test::engines()) {
    faults += ts::test::run_engine(engine, arguments[1]);
  }
  return faults == 0 ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "error: %s\n", error.what());
  return 1;
}
