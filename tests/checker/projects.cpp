#include "tests/checker/projects.hpp"

#include <fmt/core.h>

#include <array>

namespace ts::test {
namespace {

constexpr std::string_view kMark = "»";
constexpr std::size_t kSystemColumns = 5;
constexpr std::array kSeverities = {"error", "warning", "note"};

// Removes the mark, and gives its place as "file:line:column".
std::string take_mark(Files& files) {
  for (auto& [name, text] : files) {
    const std::size_t at = text.find(kMark);
    if (at == std::string::npos) continue;
    const Strings lines = split(text.substr(0, at) + ".", '\n');
    text.erase(at, kMark.size());
    return fmt::format("{}:{}:{}", name, lines.size(), count_characters(lines.back()));
  }
  return "no mark";
}

}  // namespace

Project load(const Files& files, Naming naming) {
  const Folder folder;
  for (const auto& [name, text] : files) folder.write(name, text);
  return load_project(folder.path(), naming);
}

DeclaredTable load_table(const Files& files, Naming naming) {
  const Project project = load(files, naming);
  REQUIRE_MESSAGE(!project.findings.has_errors(), join(findings_of(project), "\n"));
  REQUIRE(project.schema.tables.size() == 1);
  return project.schema.tables.front();
}

std::string table_of(const Strings& fields) {
  Strings members;
  for (const std::string& field : fields) {
    members.push_back(fmt::format(R"("{}": {{"name": "Label", "type": "string"}})", field));
  }
  return "{" + join(members, ",\n") + "}";
}

Strings table_names(const Project& project) {
  Strings names;
  for (const DeclaredTable& table : project.schema.tables) names.push_back(table.name);
  return names;
}

Strings field_names(const DeclaredTable& table) {
  Strings names;
  for (std::size_t i = kSystemColumns; i < table.columns.size(); ++i) {
    names.push_back(table.columns[i].name);
  }
  return names;
}

Strings findings_of(const Project& project) {
  Strings lines;
  for (const Finding& finding : project.findings.all()) {
    const Position at = project.findings.locate(finding.origin);
    lines.push_back(fmt::format("{}:{}:{}: {}[{}]", at.file, at.line, at.column,
                                kSeverities.at(static_cast<int>(finding.severity)), finding.code));
  }
  return lines;
}

void check_problems(const std::vector<Problem>& problems) {
  for (Problem problem : problems) {
    Strings texts;
    for (const auto& [name, text] : problem.files) texts.push_back(name + " " + shown(text));
    INFO(join(texts, "\n"));
    const std::string place = take_mark(problem.files);
    const Project project = load(problem.files);
    CHECK(join(findings_of(project), "\n") == place + ": " + problem.kind);
    if (!project.findings.all().empty()) {
      CHECK_SAYS(project.findings.all().front().message, problem.says);
    }
  }
}

}  // namespace ts::test
