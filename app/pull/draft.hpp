// A live table, said in Befly's format as far as that goes.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "app/api.hpp"
#include "app/pull/field.hpp"

namespace ts {

// The name of the file that gives this table, without `.json`; nothing if no file can. It has only
// letters and digits, so it cannot lead out of a folder.
std::optional<std::string> file_stem(const std::string& table, Naming naming);

class Draft {
 public:
  // `table` has the system columns and a file_stem, and has to outlive the draft.
  Draft(const LiveTable& table, const Dialect& dialect, const Conventions& conventions);

  const std::string& name() const { return table_->name; }

  // Below the project.
  std::string table_path() const;
  std::string extras_path() const;

  std::string table_text() const;
  std::string extras_text() const;  // empty if there is nothing to say

  // Gives up the column's foreign key or, if it has none, the column. False if it has neither.
  bool give_up(const std::string& column, const std::string& why);

  // All of the table that the two files leave out.
  std::vector<Omission> omissions() const;

 private:
  struct Field {
    std::string name;  // of the column
    std::string key;
    std::string json;
    bool can_be_indexed;
    bool declares_index;
    std::optional<ForeignKey> reference{};
  };

  void add_field(const LiveColumn& column, PulledField field);
  void add_reference(const ForeignKey& key);
  void omit(const std::string& column, const std::string& message);
  bool is_implied(const Index& index) const;
  std::optional<std::string> obstacle(const Index& index) const;
  std::string key_of(const std::string& name) const;

  const LiveTable* table_;
  Naming naming_;
  std::string stem_;
  std::vector<Field> fields_;
  std::vector<Omission> omissions_;
};

}  // namespace ts
