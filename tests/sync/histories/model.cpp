#include "tests/sync/histories/model.hpp"

#include <fmt/core.h>

#include <utility>

#include "schema/lists.hpp"
#include "tests/sync/dice.hpp"

namespace ts::test::histories {
namespace {

// The item whose number draws the least, so that a history keeps its sense as it shrinks.
template <typename Item, typename Test>
Item* choose(std::vector<Item>& items, Dice& dice, const Test& suits) {
  const unsigned seed = dice.seed();
  const auto draw = [&](const Item& item) { return Dice(seed + item.number).seed(); };
  Item* chosen = nullptr;
  for (Item& item : items) {
    if (suits(item) && (!chosen || draw(item) < draw(*chosen))) chosen = &item;
  }
  return chosen;
}

template <typename Item>
Item* choose(std::vector<Item>& items, Dice& dice) {
  return choose(items, dice, [](const Item&) { return true; });
}

template <typename Item>
void rename(Item& item, char stem, int number) {
  item.renamed_from = std::exchange(item.name, fmt::format("{}{}r{}", stem, item.number, number));
}

class Editor {
 public:
  Editor(Model& project, Table& table, Dice& dice, int number)
      : project_(project), table_(table), dice_(dice), number_(number) {}

  void edit_table() {
    switch (dice_.below(11)) {
      case 0:
        if (table_.renamed_from.empty()) rename(table_, 't', number_);
        break;
      case 1: table_.label = dice_.below(4); break;
      case 2: table_.permission = dice_.below(4); break;
      case 3: table_.has_archive = !table_.has_archive; break;
      case 4: table_.viewed = dice_.one_in(4) ? 0 : any_field(); break;
      case 5: table_.indexes.clear(); break;
      case 6: table_.lookup_rows = dice_.below(3); break;
      case 7:
        for (Retired& field : table_.retired) field.drops = true;
        for (Retired& table : project_.retired) table.drops = true;
        break;
      case 8:
        if (project_.tables.size() > 1 && dice_.one_in(2)) retire_table();
        break;
      default:
        table_.indexes.push_back(
            {any_field(), any_field(), dice_.one_in(2), dice_.one_in(3), dice_.one_in(4)});
    }
  }

  void edit(Field& field) {
    switch (dice_.below(19)) {
      case 0:
      case 1:
      case 2: field.size = dice_.below(60); break;
      case 3: field.default_value = dice_.below(5); break;
      case 4: field.label = dice_.below(4); break;
      case 5: field.indexing = static_cast<Indexing>(dice_.below(3)); break;
      case 6: field.nullable = !field.nullable; break;
      case 7: field.rule = dice_.below(4); break;
      case 8:
      case 9:
        if (!field.renamed_from.empty()) field.former.push_back(field.renamed_from);
        rename(field, 'f', number_);
        field.keeps_old = dice_.one_in(2) && project_.can_keep_old;
        break;
      case 10: end_renames(); break;
      case 11: convert(field); break;
      case 12:
      case 13: remove(field); break;
      case 14: field.repairs = true; break;
      case 15: field.fills = field.shrinks = true; break;
      default: field.family == Family::Key ? link(field) : give_role(field);
    }
  }

  void add_field() {
    using enum Family;
    static const std::vector<Family> families = {String,  String,  String, Integer, Integer,
                                                 Integer, Decimal, Float,  Time,    Boolean,
                                                 Json,    Enum,    Key,    Key};
    Field field{.number = number_,
                .name = fmt::format("f{}", number_),
                .family = dice_.pick(families),
                .size = dice_.below(60),
                .nullable = !dice_.one_in(3)};
    if (dice_.one_in(2)) field.default_value = dice_.below(5);
    if (dice_.one_in(3)) field.indexing = static_cast<Indexing>(dice_.below(3));
    if (dice_.one_in(4)) field.rule = dice_.below(4);
    field.fills = dice_.one_in(2);
    field.repairs = dice_.one_in(5);
    if (field.family == Key) link(field);
    if (field.family != Key && dice_.one_in(3)) give_role(field);
    if (field.family == Integer && table_.format == Format::Columns && dice_.one_in(4)) {
      field.role = Role::Generated;
      field.source = any_field(Integer);
    }
    table_.fields.push_back(std::move(field));
  }

 private:
  int any_field() {
    const Field* field = choose(table_.fields, dice_);
    return field ? field->number : 0;
  }

  int any_field(Family family) { return any_field(table_, family); }

  int any_field(Table& table, Family family) {
    const Field* field = choose(table.fields, dice_, [&](const Field& other) {
      return other.family == family && other.role == Role::None;
    });
    return field ? field->number : 0;
  }

  void end_renames() {
    const bool keeps_hints = dice_.one_in(2);
    for (Field& field : table_.fields) {
      if (!std::exchange(field.keeps_old, false) || keeps_hints) continue;
      field.renamed_from.clear();
      field.former.clear();
    }
  }

  void convert(Field& field) {
    if (field.family == Family::Key) return;
    const std::vector<Family> others = {Family::Integer, Family::Integer, Family::Enum};
    // Nothing but `convert` tells SQLite's text for these from a text field that has no default.
    const bool is_text = field.family == Family::Json || field.family == Family::Time;
    field.family = field.family == Family::String ? dice_.pick(others) : Family::String;
    field.converts = !dice_.one_in(5) || is_text;
  }

  void retire_table() {
    project_.retired.push_back({table_.name, dice_.one_in(2)});
    const int number = table_.number;
    std::erase_if(project_.tables, [&](const Table& other) { return other.number == number; });
  }

  void remove(const Field& field) {
    if (!dice_.one_in(3)) table_.retired.push_back({field.name, dice_.one_in(2)});
    const int number = field.number;
    std::erase_if(table_.fields, [&](const Field& other) { return other.number == number; });
  }

  void link(Field& field) {
    Table* target = choose(project_.tables, dice_, [&](const Table& other) {
      return other.is_collection() == table_.is_collection();
    });
    field.target = dice_.one_in(6) ? 0 : target->number;
    field.on_delete = dice_.below(3);
    field.counter = dice_.one_in(2) ? any_field(*target, Family::Integer) : 0;
  }

  void give_role(Field& field) {
    if (field.role == Role::Generated) return;
    const std::vector<Role> roles =
        field.family == Family::String    ? std::vector{Role::Trimmed, Role::Derived, Role::Guarded}
        : field.family == Family::Integer ? std::vector{Role::Touched, Role::Guarded}
                                          : std::vector{Role::Touched};
    field.role = dice_.one_in(4) ? Role::None : dice_.pick(roles);
    field.source = any_field(Family::String);
  }

  Model& project_;
  Table& table_;
  Dice& dice_;
  int number_;
};

}  // namespace

const Field* Table::field(int field_number) const {
  return find_first(fields, [&](const Field& other) { return other.number == field_number; });
}

const Table* Model::table(int table_number) const {
  return find_first(tables, [&](const Table& other) { return other.number == table_number; });
}

const Field* Model::counter_of(const Field& key) const {
  const Table* parent = table(key.target);
  const Field* field = parent ? parent->field(key.counter) : nullptr;
  if (!field || field->rule > 0 || field->indexing == Indexing::Unique) return nullptr;
  const auto is_unique = [&](const CompositeIndex& index) {
    return index.unique && (index.first == key.counter || index.second == key.counter);
  };
  return has_any(parent->indexes, is_unique) ? nullptr : field;
}

std::string filling_sql(const Table& table, const Field& field) {
  if (!(field.fills || field.repairs) || field.role == Role::Generated) return "";
  if (field.family == Family::String || field.family == Family::Enum) return "'1'";
  if (field.family != Family::Integer && field.family != Family::Decimal) return "";
  return table.is_collection() ? "12" : "id % 100 + 10";
}

std::string filled_value(const Table& table, const Field& field, const std::string& key) {
  const std::string sql = filling_sql(table, field);
  if (!sql.starts_with("id")) return sql == "12" ? "'12'" : sql;
  return fmt::format("'{}'", std::stoi(key.substr(1)) % 100 + 10);
}

void edit(Model& project, unsigned seed, int number) {
  Dice dice(seed);
  Table* table = choose(project.tables, dice);
  if (!table) return;
  Editor editor(project, *table, dice, number);
  if (dice.one_in(4)) return editor.edit_table();
  if (Field* field = choose(table->fields, dice)) editor.edit(*field);
}

void add_table(Model& project, unsigned seed, int number) {
  using enum Format;
  const Format format =
      Dice(seed).pick(std::vector{Befly, Befly, Columns, Columns, UniCloud, Mongoose});
  project.tables.push_back(
      {.number = number, .format = format, .name = fmt::format("t{}", number)});
}

void add_field(Model& project, unsigned seed, int number) {
  Dice dice(seed);
  if (Table* table = choose(project.tables, dice)) {
    Editor(project, *table, dice, number).add_field();
  }
}

}  // namespace ts::test::histories
