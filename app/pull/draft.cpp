#include "app/pull/draft.hpp"

#include <fmt/core.h>

#include "app/output/formats.hpp"
#include "checker/befly/types.hpp"
#include "schema/lists.hpp"

namespace ts {
namespace {

// `items` one a line between two brackets, which stand `depth` levels deep.
std::string block(const Strings& items, std::string_view brackets, int depth) {
  if (items.empty()) return std::string(brackets);
  const std::string margin(4 * depth, ' ');
  return fmt::format("{0}\n{2}    {3}\n{2}{1}", brackets[0], brackets[1], margin,
                     join(items, ",\n    " + margin));
}

std::string_view word_of(OnDelete action) {
  if (action == OnDelete::Restrict) return "restrict";
  return action == OnDelete::Cascade ? "cascade" : "setNull";
}

}  // namespace

std::optional<std::string> file_stem(const std::string& table, Naming naming) {
  const std::string stem = key_for(table, naming);
  return is_lower_camel_case(stem) ? std::optional(stem) : std::nullopt;
}

Draft::Draft(const LiveTable& table, Layout layout, std::string stem, const Dialect& dialect,
             const Conventions& conventions)
    : table_(&table),
      layout_(layout),
      stem_(std::move(stem)),
      dialect_(&dialect),
      conventions_(&conventions) {
  for (const LiveColumn& column : table.columns) add_column(column);
  for (const ForeignKey& key : table.foreign_keys) add_reference(key);
  for (const Check& check : table.checks_in_sql()) {
    add({Place::Check, "", check.name.empty() ? "a check" : "the check " + check.name, {}},
        check_entry(check, table, dialect));
  }
  add_indexes();
  list_the_rest();
}

std::string Draft::table_path() const { return fmt::format("tables/{}.json", stem_); }

std::string Draft::extras_path() const { return fmt::format("tables/extras/{}.json", stem_); }

std::string Draft::table_text() const { return block(lines_in(Place::Field), "{}", 0) + '\n'; }

std::string Draft::extras_text() const {
  Strings members;
  const auto put = [&](std::string_view key, const std::string& json) {
    members.push_back(fmt::format("\"{}\": {}", key, json));
  };
  const auto put_block = [&](std::string_view key, Place place, std::string_view brackets) {
    if (const Strings lines = lines_in(place); !lines.empty()) put(key, block(lines, brackets, 1));
  };
  const bool has_columns = !lines_in(Place::Column).empty();
  if (layout_ == Layout::ExtrasAlone) put("table", json_string(name()));
  if (layout_ == Layout::OwnSystem) put("systemFields", "[]");
  const std::string comment = table_->comment.value_or("");
  if (!comment.empty()) put("comment", json_string(comment));
  if (const std::string& collation = table_->storage.collation; has_columns && !collation.empty()) {
    put("collation", for_engine(collation, *dialect_));
  }
  if (!table_->extensions.empty()) put("extensions", json_list(table_->extensions));
  put_block("columns", Place::Column, "{}");
  if (const Strings names = order(); has_columns && !names.empty()) put("order", json_list(names));
  for (const std::string& key : lines_in(Place::Key)) put("primaryKey", key);
  put_block("fields", Place::Reference, "{}");
  put_block("indexes", Place::Index, "[]");
  put_block("foreignKeys", Place::ForeignKey, "[]");
  put_block("checks", Place::Check, "[]");
  if (!table_->managed.empty() || !table_->pairs.empty()) put("keepObjects", "true");
  return members.empty() ? "" : block(members, "{}", 0) + '\n';
}

bool Draft::give_up_line(std::string_view line, const std::string& why) {
  line = trim(line);
  if (line.ends_with(',')) line.remove_suffix(1);
  const auto found = std::ranges::find_if(items_, [&](const Item& other) {
    return other.place == Place::Key ? line.starts_with(R"("primaryKey")") : line == other.json;
  });
  if (found == items_.end()) return false;
  const Item item = *found;
  items_.erase(found);
  if (item.place == Place::Field) {
    add_listed(*table_->column(item.columns.front()));
  } else if (item.place == Place::Reference) {
    add_listed(*item.key);
  } else {
    omit(item.place == Place::Column ? item.columns.front() : "",
         fmt::format("{}, since {}", item.label, why));
    if (item.index) lost_indexes_.push_back(item.index);
  }
  add_indexes();
  return true;
}

void Draft::add_column(const LiveColumn& column) {
  if (is_system(column.name)) return;
  if (layout_ == Layout::ExtrasAlone) return add_listed(column);
  const std::optional<PulledField> field = field_of(column, *table_, *dialect_, *conventions_);
  if (!field) return add_listed(column);
  items_.push_back({.place = Place::Field,
                    .json = json_string(field->key) + ": " + field->json,
                    .label = "",
                    .columns = {column.name},
                    .is_text = field->is_text,
                    .declares_index = field->declares_index});
}

void Draft::add_listed(const LiveColumn& column) {
  Entry entry = column_entry(column, *table_, *dialect_);
  entry.json = json_string(column.name) + ": " + entry.json;
  add({Place::Column, "", "the column", {column.name}}, entry);
}

void Draft::add_reference(const ForeignKey& key) {
  const KeyRules rules = key.rules.value_or(KeyRules{.deferral = "unknown"});
  const Item* field = key.columns.size() == 1 ? item_of(key.columns[0]) : nullptr;
  const bool is_taken = has_any(items_, [&](const Item& item) {
    return item.place == Place::Reference && item.columns == key.columns;
  });
  if (!field || field->place != Place::Field || is_taken || key.on_delete == OnDelete::SetDefault ||
      !rules.deferral.empty() || parse_on_delete(rules.on_update) != OnDelete::Restrict ||
      !file_stem(key.target_table, conventions_->naming) || key_of(key.target_columns[0]).empty() ||
      contains(key.target_columns[0], ".")) {
    return add_listed(key);
  }
  const std::string json = fmt::format(
      R"({}: {{ "references": {}, "onDelete": "{}" }})", json_string(key_of(key.columns[0])),
      json_string(key_of(key.target_table) + "." + key_of(key.target_columns[0])),
      word_of(key.on_delete));
  items_.push_back({Place::Reference, json, "", key.columns, &key});
}

void Draft::add_listed(const ForeignKey& key) {
  add({Place::ForeignKey, "", "the " + describe(key), key.columns}, key_entry(key));
}

// How an index is written depends on where its columns stand, so all are written anew each time.
void Draft::add_indexes() {
  std::erase_if(items_, [](const Item& item) { return item.index != nullptr; });
  for (const Index& index : table_->indexes) {
    if (std::ranges::count(lost_indexes_, &index) > 0 || is_implied(index)) continue;
    Entry entry = index_entry(index, *table_, *dialect_);
    if (is_in_befly_terms(index)) {
      Strings keys;
      for (const std::string& column : index.columns()) keys.push_back(key_of(column));
      entry.json = fmt::format(R"({{ "fields": {}{} }})", json_list(keys),
                               index.unique ? R"(, "unique": true)" : "");
      if (contains(lines_in(Place::Index), entry.json)) continue;
    }
    if (!entry.problem.empty()) lost_indexes_.push_back(&index);
    add({index.primary ? Place::Key : Place::Index, "",
         index.primary ? "the primary key" : "the index " + index.name, index.columns(), nullptr,
         &index},
        entry);
  }
}

void Draft::add(Item item, const Entry& entry) {
  if (entry.problem.empty()) {
    item.json = entry.json;
    return items_.push_back(std::move(item));
  }
  omit(item.place == Place::Column ? item.columns.front() : "",
       fmt::format("{}, since {}", item.label, entry.problem));
}

void Draft::list_the_rest() {
  for (const Check& check : table_->checks) {
    if (!check.opaque.empty()) omit("", check.opaque + " of the " + describe(check));
    if (!check.enforced) omit("", "the " + describe(check) + ", since it is not enforced");
  }
  for (const std::string& object : table_->managed) omit("", "the " + object);
  for (const std::string& words : table_->opaque) omit("", words);
  for (const Dependent& dependent : table_->dependents) {
    const auto is_its_trigger = [&](const Dependent& other) {
      return other.kind == Dependent::Kind::Trigger && other.object_name == dependent.object_name;
    };
    if (dependent.kind == Dependent::Kind::Trigger ||
        dependent.kind == Dependent::Kind::Partitioning) {
      omit("", dependent.label);
    }
    // One that names no column is known by its function alone.
    if (dependent.kind == Dependent::Kind::Naming && !dependent.object_name.empty() &&
        !has_any(table_->dependents, is_its_trigger)) {
      omit("", "trigger " + dependent.object_name);
    }
  }
}

void Draft::omit(const std::string& column, const std::string& message) {
  omissions_.push_back({name(), column, message});
}

bool Draft::is_system(const std::string& column) const {
  return layout_ == Layout::Befly && befly::system_table().column(column);
}

const Draft::Item* Draft::item_of(const std::string& column) const {
  return find_first(items_, [&](const Item& item) {
    return (item.place == Place::Field || item.place == Place::Column) &&
           item.columns.front() == column;
  });
}

bool Draft::is_in_befly_terms(const Index& index) const {
  return is_ordinary(index) && std::ranges::all_of(index.columns(), [&](const std::string& column) {
           const Item* item = item_of(column);
           return item ? item->place == Place::Field && !item->is_text : is_system(column);
         });
}

// A field may declare its own index, and a system column has its plain one already.
bool Draft::is_implied(const Index& index) const {
  if (index.primary) return layout_ == Layout::Befly && index.columns() == Strings{"id"};
  if (index.parts.size() != 1 || !is_in_befly_terms(index)) return false;
  if (const Item* field = item_of(index.first())) {
    return field->declares_index || (!index.unique && table_->is_unique(index.columns()));
  }
  return has_any(befly::system_table().indexes, [&](const Index& other) {
    return other.same_keys(index) && other.unique == index.unique;
  });
}

Strings Draft::lines_in(Place place) const {
  std::vector<const Item*> items;
  for (const Item& item : items_) {
    if (item.place == place) items.push_back(&item);
  }
  if (place == Place::Column) {
    std::ranges::sort(items, {},
                      [&](const Item* item) { return table_->column(item->columns[0]); });
  }
  Strings lines;
  for (const Item* item : items) lines.push_back(item->json);
  return lines;
}

// Empty if the files have the columns in their order by themselves.
Strings Draft::order() const {
  Strings names;
  std::vector<int> places;
  for (const LiveColumn& column : table_->columns) {
    const Item* item = item_of(column.name);
    if (!item && !is_system(column.name)) continue;
    const bool is_listed = item && item->place == Place::Column;
    names.push_back(is_listed ? column.name : key_of(column.name));
    places.push_back(is_listed ? 2 : item ? 1 : 0);
  }
  return std::ranges::is_sorted(places) ? Strings() : names;
}

std::string Draft::key_of(const std::string& name) const {
  return key_for(name, conventions_->naming);
}

}  // namespace ts
