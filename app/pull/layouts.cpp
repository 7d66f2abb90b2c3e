#include "app/pull/layouts.hpp"

#include "checker/ascii.hpp"
#include "checker/befly/table_file.hpp"
#include "sync/plan/diff/diff.hpp"

namespace ts {
namespace {

// Befly's releases have left out indexes and generators, and made the columns narrower.
bool is_additive(const Change& change, const LiveTable& table) {
  if (const auto* type = std::get_if<ChangeType>(&change)) {
    return compare_types(type->from, type->to) == TypeStep::Wider;
  }
  if (const auto* creation = std::get_if<CreateIndex>(&change)) {
    return !creation->index.unique || table.is_unique(creation->index.columns);
  }
  return std::holds_alternative<GenerateIds>(change);
}

}  // namespace

Layout layout_of(const LiveTable& table, const Dialect& dialect, const Conventions& conventions,
                 bool has_table_file) {
  std::vector<Change> changes =
      diff(table, dialect.native(befly::start_table(table.name, {})), dialect).changes;
  std::erase_if(changes,
                [](const Change& change) { return std::holds_alternative<DropIndex>(change); });
  const Index* key = table.primary_key();
  const bool could_be_beflys =
      file_stem(table.name, conventions.naming) && key && key->columns == Strings{"id"} &&
      std::ranges::all_of(changes,
                          [&](const Change& change) { return is_additive(change, table); });
  if (!could_be_beflys) return has_table_file ? Layout::OwnSystem : Layout::ExtrasAlone;
  return changes.empty() || conventions.befly ? Layout::Befly : Layout::OwnSystem;
}

std::string lone_stem(const std::string& table, std::set<std::string>& taken) {
  std::string stem = table;
  for (char& c : stem) {
    if (is_ascii({&c, 1}) && !ascii::is_letter(c) && !ascii::is_digit(c) && c != '-') c = '_';
  }
  std::string unused = stem;
  for (int count = 2; !taken.insert(to_lower(unused)).second; ++count) {
    unused = stem + "-" + std::to_string(count);
  }
  return unused;
}

}  // namespace ts
