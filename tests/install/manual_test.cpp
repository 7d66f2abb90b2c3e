// The man page, the completions and the docs say what the program says today.
#include <set>

#include "schema/lists.hpp"
#include "tests/install/installed.hpp"

namespace ts::test {
namespace {

using Words = std::set<std::string>;

std::string listed(const Words& words) { return join({words.begin(), words.end()}, " "); }

// The flags that start a line of `text`, after any short form such as `-h,`.
Words flags_listed_in(const std::string& text) {
  Words flags;
  for (const std::string& line : split(replace_all(text, "-h,", ""), '\n')) {
    const std::string_view rest = trim(line);
    if (rest.starts_with("--")) flags.emplace(rest.substr(0, rest.find(' ')));
  }
  return flags;
}

Words commands_in_help() {
  const Strings lines = split(output_of(tablesync({"--help"})), '\n');
  Words commands;
  bool is_listing = false;
  for (const std::string& line : lines) {
    if (!line.starts_with(' ')) {
      is_listing = line == "Commands:";
    } else if (is_listing) {
      commands.insert(split(trim(line), ' ').front());
    }
  }
  REQUIRE(commands.contains("sync"));
  return commands;
}

Words flags_in_help(const std::string& command) {
  Words flags = flags_listed_in(output_of(tablesync({command, "--help"})));
  REQUIRE(flags.contains("--project"));
  return flags;
}

// What a shell offers for the last of `words`, in `folder`.
Words offers(const std::string& shell, Strings words, const std::string& folder = "/") {
  Strings arguments = {shell, shell == "zsh" ? "-f" : "--norc",
                       source_path("tests/install/complete." + shell),
                       source_path(shell == "zsh" ? "share/completions/_tablesync"
                                                  : "share/completions/tablesync.bash")};
  append(arguments, std::move(words));
  Words offered;
  for (const std::string& line : split(output_of(arguments, {"--chdir=" + folder}), '\n')) {
    if (!line.empty()) offered.insert(line);
  }
  return offered;
}

TEST_CASE("both shells offer the commands, and the very flags of each one's help") {
  for (const std::string shell : {"bash", "zsh"}) {
    INFO(shell);
    Words first = offers(shell, {""});
    std::erase_if(first, [](const std::string& word) { return word.starts_with('-'); });
    CHECK(listed(first) == listed(commands_in_help()));
    for (const std::string& command : commands_in_help()) {
      INFO(command);
      CHECK(listed(offers(shell, {command, "--"})) == listed(flags_in_help(command)));
    }
  }
}

TEST_CASE("both shells offer values, saved plans, and the command that takes over") {
  const Folder folder;
  folder.write("plan.json", "");
  folder.write("plan.sql", "");
  for (const std::string shell : {"bash", "zsh"}) {
    INFO(shell);
    CHECK(listed(offers(shell, {"check", "--dialect", "m"})) == "mariadb mysql");
    CHECK(listed(offers(shell, {"apply", "pl"}, folder.path())) == "plan.json");
    CHECK(offers(shell, {"sync", "--", "mkdi"}).contains("mkdir"));
  }
  CHECK(listed(offers("bash", {"plan", "--format", "=", "j"})) == "json");
}

TEST_CASE("the man page describes every command and flag, and no other flag") {
  const std::string page = read_whole(source_path("share/man/tablesync.1"));
  Words flags;
  for (const std::string& command : commands_in_help()) {
    CHECK_SAYS(page, "\n.It Cm " + command + "\n");
    flags.merge(flags_in_help(command));
  }
  CHECK(listed(flags_listed_in(replace_all(page, ".It Fl -", "--"))) == listed(flags));
}

TEST_CASE("the man pages are well-formed") {
  for (const std::string page : {"tablesync.1", "tablesync-mongoose.1"}) {
    CHECK(output_of({"mandoc", "-Tlint", "-Wwarning", source_path("share/man/" + page)}).empty());
  }
}

TEST_CASE("the docs show the sample project's diagram as it is now") {
  CHECK_SAYS(
      read_whole(source_path("docs/extras.md")),
      output_of(tablesync({"diagram", "--format", "markdown", "--project", source_path("")})));
}

}  // namespace
}  // namespace ts::test
