// The types of a Befly table.
#include <algorithm>
#include <optional>

#include "app/types/choices.hpp"
#include "app/types/tables.hpp"
#include "checker/ascii.hpp"
#include "checker/befly/input_rules.hpp"
#include "schema/lists.hpp"
#include "schema/number.hpp"

namespace ts::types {
namespace {

// Befly splits a name at everything but ASCII letters and digits, and drops what it splits at.
Strings words_of(std::string name) {
  std::ranges::replace_if(
      name, [](char c) { return !ascii::is_letter(c) && !ascii::is_digit(c); }, '_');
  Strings words = split(name, '_');
  std::erase(words, "");
  return words;
}

std::string row_key(const std::string& column) {
  std::string key;
  for (std::string word : words_of(column)) {
    if (!key.empty() && ascii::is_lower(word[0])) word[0] = static_cast<char>(word[0] - 'a' + 'A');
    key += word;
  }
  return key;
}

// A key that Befly turns into the column's name. `line_2` comes back as `line2`, but has to be
// written as `line_2`.
std::optional<std::string> insert_key(const std::string& column, Naming naming) {
  for (const std::string& key : {row_key(column), column}) {
    if (join(words_of(snake_case(key, naming)), "_") == column) return key;
  }
  return std::nullopt;
}

// Under these keys Befly turns each string of digits into a number, whatever the column's type.
bool is_converted(std::string_view key) {
  return key == "id" || key == "pid" || key == "sort" || key.ends_with("Id") || key.ends_with("At");
}

bool fits_32_bits(const std::string& number) { return can_store({TypeKind::Integer, 4}, number); }

bool is_digits(std::string_view text) {
  if (text.starts_with('-')) text.remove_prefix(1);
  return !text.empty() && std::ranges::all_of(text, ascii::is_digit);
}

struct Values {
  Union read;
  Union written;
};

class FieldTyper {
 public:
  FieldTyper(const DeclaredColumn& column, const Json& field)
      : column_(column),
        type_(column.type),
        field_(field),
        input_(text_of(field, "input")),
        is_converted_(is_converted(row_key(column.name))) {}

  Values values() const {
    const Union structure = {kJsonObject, array_of({kJsonValue})};
    if (type_.kind == TypeKind::DateTime) return {{"Date"}, {"Date", "string"}};
    if (type_.kind == TypeKind::Integer) return integers();
    if (type_.kind == TypeKind::Decimal) {
      return {{is_converted_ && type_.scale == 0 ? "number" : "string"}, {"number", "string"}};
    }
    if (befly::is_array_input(input_) || text_of(field_, "type").starts_with("array")) {
      return arrays();
    }
    if (type_.kind == TypeKind::Json) return {structure, structure};
    Values values = strings();
    if (input_ == "number" || input_ == "integer") values.written.emplace_back("number");
    if (input_.starts_with("json") && contains(befly::input_kinds(), input_)) {
      // Of the JSON in a string, Befly parses only arrays.
      values.read.push_back(structure.back());
      append(values.written, structure);
    }
    return values;
  }

 private:
  Strings choices() const {
    Strings choices = choices_of_input(input_);
    // Befly's validator puts `input` in lower case, so that is what a request can store.
    if (!choices.empty()) append(choices, choices_of_input(to_lower(input_)));
    return choices.empty() ? choices_of_pattern(text_of(field_, "regexp")) : choices;
  }

  // A row that was inserted without the field has its default, which no enum is asked about.
  Strings with_default(Strings stored) const {
    if (!column_.default_value.is_none()) stored.push_back(column_.default_value.text);
    return stored;
  }

  std::string as_read(const std::string& text) const {
    const auto number = is_converted_ && is_digits(text) ? canonical_number(text) : std::nullopt;
    return number.value_or(string_literal(text));
  }

  Values strings() const {
    const Strings allowed = choices();
    if (allowed.empty()) return {{"string", is_converted_ ? "number" : "string"}, {"string"}};
    Values values;
    for (const std::string& text : with_default(allowed)) values.read.push_back(as_read(text));
    for (const std::string& text : allowed) values.written.push_back(string_literal(text));
    return values;
  }

  Values arrays() const {
    const std::string type = text_of(field_, "type");
    std::string item = type.starts_with("array") ? "string" : kJsonValue;
    if (type.starts_with("array_number") || input_.starts_with("array_")) item = "number";
    Values values{{array_of({item})}, {array_of({item})}};
    const Default& value = column_.default_value;
    if (!value.is_none() && !(value.text.starts_with('[') && value.text.ends_with(']'))) {
      values.read.push_back(as_read(value.text));
    }
    return values;
  }

  // Bun gives a BIGINT as a string once it needs more than 32 bits.
  Values integers() const {
    const Strings allowed = choices();
    const auto is_small = [](const std::string& text) {
      return canonical_number(text) == text && fits_32_bits(text);
    };
    if (!allowed.empty() && std::ranges::all_of(with_default(allowed), is_small)) {
      return {with_default(allowed), allowed};
    }
    const std::string& min = member_of(field_, "min").text;
    const std::string& max = member_of(field_, "max").text;
    // To Befly, a `max` of 0 or less is none.
    const bool is_bounded =
        (type_.is_unsigned() || is_small(min)) && is_small(max) && compare_numbers(max, "0") > 0;
    if (type_.size <= 4 || is_converted_ || is_bounded) return {{"number"}, {"number"}};
    return {{"number", "string"}, {"number", "string"}};
  }

  const DeclaredColumn& column_;
  const ColumnType& type_;
  const Json& field_;
  std::string input_;
  bool is_converted_;
};

// Two columns can come back under one key, and their order in the database decides which is seen.
void add_or_merge(Properties& row, Property property) {
  Property* same = find_named(row, property.name);
  if (!same) return row.push_back(std::move(property));
  append(same->type, std::move(property.type));
  append(same->notes, std::move(property.notes));
}

}  // namespace

TableTypes befly_types(const DeclaredTable& table, Naming naming, bool has_befly,
                       Sources& sources) {
  TableTypes types{.notes = {table.comment.value_or("")}};
  for (const DeclaredColumn& column : table.columns) {
    if (column.spec && !column.spec->field_type && !has_befly) {
      add_listed_column(types, column);
      continue;
    }
    const Json& field = sources.declaration_of(column);
    TableTypes listed;
    if (column.spec) add_listed_column(listed, column);
    auto [read, written] = FieldTyper(column, field).values();
    if (column.nullable) {
      read.emplace_back("null");
      written.emplace_back("null");
    }
    const std::optional<ColumnType> own = column.spec ? column.spec->field_type : column.type;
    if (!own || describe(*own) != describe(column.type)) read = written = listed.row.front().type;
    Strings notes = {column.comment, text_of(field, "detail")};
    const std::optional<std::string> key = insert_key(column.name, naming);
    if (!key) {
      notes.push_back("Befly's helpers cannot write the column " + column.name + ".");
    } else if (column.spec ? !listed.insert.empty() : !column.is_system()) {
      // Befly drops a system field from an insert, and sets its own.
      const bool optional = column.spec ? listed.insert.front().optional
                                        : column.nullable || !column.default_value.is_none();
      types.insert.push_back({*key, std::move(written), optional, notes});
    }
    const std::string name = row_key(column.name);
    add_or_merge(types.row, {name.empty() ? column.name : name, std::move(read), false, notes});
  }
  return types;
}

}  // namespace ts::types
