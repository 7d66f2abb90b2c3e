// What the checker has to say about the files, and the text that positions refer to.
#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

#include "schema/table/table.hpp"

namespace ts {

// A note is about something that the user cannot mend.
enum class Severity : std::uint8_t { Error, Warning, Note };

struct Position {
  std::string file;  // relative to the project
  int line = 1;
  int column = 1;  // in characters
};

struct Finding {
  Origin origin;
  Severity severity;
  std::string code;
  std::string message;
};

// A rule in a file that the database will not enforce.
struct Unenforced {
  Origin origin;
  std::string table;
  std::string column;  // empty for a rule on the whole table
  std::string rule;    // one word, as the format calls it: "permission", "trim"
  std::string message;
};

class Findings {
 public:
  // Takes a file's decoded text, and gives the origin of its start.
  Origin add_file(std::string name, std::string text);
  const std::string& text_of(Origin origin) const { return file(origin).text; }
  const std::string& file_of(Origin origin) const { return file(origin).name; }
  Strings files_with_text() const;

  void error(Origin origin, std::string code, std::string message);
  void warning(Origin origin, std::string code, std::string message);
  void add(Finding finding);
  void note(Unenforced rule) { unenforced_.push_back(std::move(rule)); }

  // Takes back the notes on rules that turn out to be enforced.
  template <typename Test>
  void forget(Test is_enforced) {
    std::erase_if(unenforced_, is_enforced);
  }

  const std::vector<Finding>& all() const { return findings_; }
  const std::vector<Unenforced>& unenforced() const { return unenforced_; }
  bool has_errors() const;

  // Whether the file has so many findings that more are dropped, and not worth a suggestion.
  bool is_flooded(Origin origin) const;

  // Lines are counted here and not while parsing, since a good file needs none.
  Position locate(Origin origin) const;

  // For another thread: it shares the files, and has no findings yet.
  Findings branch() const;
  void merge(Findings branch);

 private:
  struct File {
    std::string name;
    std::string text;
  };

  struct Files {
    std::mutex mutex;
    std::deque<File> list;
  };

  const File& file(Origin origin) const;

  std::shared_ptr<Files> files_ = std::make_shared<Files>();
  std::vector<Finding> findings_;
  std::vector<Unenforced> unenforced_;
};

// "; did you mean `unique`?" if one of the candidates is close to `word`, or else `otherwise`.
std::string did_you_mean(std::string_view word, const Strings& candidates,
                         std::string_view otherwise = "");

template <typename List>
Strings item_names(const List& list) {
  Strings names;
  for (const auto& item : list) names.emplace_back(item.name);
  return names;
}

// `text` in backquotes, cut short if it is long.
std::string shown(std::string_view text);

}  // namespace ts
