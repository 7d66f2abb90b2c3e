// A live table as the files that declare it: in Befly's terms where those say the same, and else in
// the extras' own.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "app/api.hpp"
#include "app/pull/entries.hpp"
#include "app/pull/field.hpp"

namespace ts {

// The name of the table file that gives this table, without `.json`; nothing if none can. It has
// only letters and digits, so it cannot lead out of a folder.
std::optional<std::string> file_stem(const std::string& table, Naming naming);

enum class Layout : std::uint8_t {
  Befly,      // a table file, which implies the system columns
  OwnSystem,  // a table file, and extras that list the system columns as they are
  ExtrasAlone,
};

class Draft {
 public:
  // All that it is given has to outlive it.
  Draft(const LiveTable& table, Layout layout, std::string stem, const Dialect& dialect,
        const Conventions& conventions);

  const std::string& name() const { return table_->name; }
  Layout layout() const { return layout_; }

  // Below the project.
  std::string table_path() const;
  std::string extras_path() const;

  std::string table_text() const;
  std::string extras_text() const;  // empty if there is nothing to say

  // Takes one step back for a line of either text, and says whether there was one: from Befly's
  // terms to the extras' own, and from those to nothing.
  bool give_up_line(std::string_view line, const std::string& why);

  // All of the table that the files leave out.
  const std::vector<Omission>& omissions() const { return omissions_; }

 private:
  enum class Place : std::uint8_t { Field, Reference, Column, Key, Index, ForeignKey, Check };

  // One line of a file.
  struct Item {
    Place place;
    std::string json;
    std::string label;  // "the index by_name"
    Strings columns;    // that it needs, or that it is
    const ForeignKey* key = nullptr;
    const Index* index = nullptr;
    bool is_text = false;  // a field that takes no index
    bool declares_index = false;
  };

  void add_column(const LiveColumn& column);
  void add_listed(const LiveColumn& column);
  void add_reference(const ForeignKey& key);
  void add_listed(const ForeignKey& key);
  void add_indexes();
  void add(Item item, const Entry& entry);
  void list_the_rest();
  void omit(const std::string& column, const std::string& message);

  bool is_system(const std::string& column) const;
  const Item* item_of(const std::string& column) const;
  bool is_in_befly_terms(const Index& index) const;
  bool is_implied(const Index& index) const;
  Strings lines_in(Place place) const;
  Strings order() const;
  std::string key_of(const std::string& name) const;

  const LiveTable* table_;
  Layout layout_;
  std::string stem_;
  const Dialect* dialect_;
  const Conventions* conventions_;
  std::vector<Item> items_;
  std::vector<const Index*> lost_indexes_;
  std::vector<Omission> omissions_;
};

}  // namespace ts
