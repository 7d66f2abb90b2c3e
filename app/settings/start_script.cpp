#include "app/settings/start_script.hpp"

#include <fmt/core.h>

#include <utility>

#include "app/api.hpp"

namespace ts {
namespace {

constexpr std::string_view kAssignment = "NODE_ENV=";

// Splits a line of shell into the words of its commands. What follows `|` or `||` only handles the
// output or the failure of the command before it, and is left out.
class CommandSplitter {
 public:
  explicit CommandSplitter(std::string_view line) {
    char quote = 0;
    for (std::size_t i = 0; i < line.size(); ++i) {
      const char c = line[i];
      const bool redirects =
          c == '&' && ((i > 0 && line[i - 1] == '>') || line.substr(i, 2) == "&>");
      if (c == '\\' && quote != '\'' && i + 1 < line.size()) {
        word_ += line[++i];
      } else if (c == quote || (quote == 0 && (c == '"' || c == '\''))) {
        quote = c == quote ? '\0' : c;
      } else if (quote != 0 || redirects || !contains(" \t\r\n;&|()", std::string_view(&c, 1))) {
        word_ += c;
      } else {
        end_word();
        if (c == '\n' || c == ';' || c == '&' || c == '|') end_command(c == '|');
      }
    }
    end_word();
    end_command(false);
  }

  std::vector<Strings> commands;

 private:
  void end_word() {
    if (!word_.empty()) words_.push_back(std::exchange(word_, {}));
  }

  void end_command(bool next_is_aside) {
    if (!words_.empty() && !is_aside_) commands.push_back(words_);
    words_.clear();
    is_aside_ = next_is_aside;
  }

  std::string word_;
  Strings words_;
  bool is_aside_ = false;
};

class StageFinder {
 public:
  StageFinder(const Json& scripts, Stage inherited)
      : scripts_(scripts), stage_(std::move(inherited)) {}

  Stage find(Strings command) {
    for (int depth = 0; depth <= kDeepestScript; ++depth) {
      const std::optional<std::string> line = read_command(command);
      if (!line) return stage_;
      std::vector<Strings> commands = CommandSplitter(*line).commands;
      if (commands.empty()) return stage_;
      // The service is the last command. Of those before it, only these two kinds reach it.
      command = std::move(commands.back());
      commands.pop_back();
      for (const Strings& words : commands) {
        if (words.size() == 1 || words.front() == "export") read_command(words);
      }
    }
    throw UsageError(fmt::format("the scripts of package.json call one another more than {} deep",
                                 kDeepestScript));
  }

 private:
  // Takes the command's assignment, and gives the line of shell that it runs, if it runs one.
  std::optional<std::string> read_command(const Strings& words) {
    for (auto word = words.begin(); word != words.end(); ++word) {
      const std::string program = word->substr(word->rfind('/') + 1);
      if (word->starts_with(kAssignment)) {
        assign(word->substr(kAssignment.size()));
      } else if (contains(Strings{"sh", "bash", "dash", "zsh"}, program) &&
                 words.end() - word > 2 && word[1].starts_with('-') && word[1].ends_with('c')) {
        return word[2];
      } else if (contains(Strings{"bun", "npm", "pnpm", "yarn", "node"}, program)) {
        return script_named({word + 1, words.end()});
      }
    }
    return std::nullopt;
  }

  std::optional<std::string> script_named(const Strings& arguments) {
    const Strings with_value = {"--cwd",      "--prefix",  "-C", "--dir",
                                "--env-file", "--preload", "-r"};
    for (auto word = arguments.begin(); word != arguments.end(); ++word) {
      if (word != arguments.begin() && contains(with_value, word[-1])) continue;
      if (word->starts_with('-') || *word == "run" || *word == "run-script") continue;
      const Json* script = scripts_.find(*word);
      if (!script) break;
      place_ = "the script " + shown(one_line(*word));
      return script->text;
    }
    return std::nullopt;
  }

  void assign(std::string value) {
    constexpr std::string_view kFallback = "${NODE_ENV:-";
    if (value == "$NODE_ENV" || value == "${NODE_ENV}") return;
    if (value.starts_with(kFallback) && value.ends_with('}')) {
      if (!stage_.name.empty()) return;
      value = value.substr(kFallback.size(), value.size() - kFallback.size() - 1);
    }
    if (value.find_first_of("$`") != std::string::npos) {
      throw UsageError(fmt::format(
          "{} computes NODE_ENV, so Befly's database cannot be told; give --db", place_));
    }
    stage_ = {std::move(value), place_};
  }

  const Json& scripts_;
  Stage stage_;
  std::string place_ = "the command after `--`";
};

}  // namespace

Stage stage_of(const Strings& command, const Json& scripts, Stage inherited) {
  return StageFinder(scripts, std::move(inherited)).find(command);
}

}  // namespace ts
