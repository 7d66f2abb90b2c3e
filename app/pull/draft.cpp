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

bool is_system(const std::string& column) { return befly::system_table().column(column); }

}  // namespace

std::optional<std::string> file_stem(const std::string& table, Naming naming) {
  const std::string stem = key_for(table, naming);
  return is_lower_camel_case(stem) ? std::optional(stem) : std::nullopt;
}

Draft::Draft(const LiveTable& table, const Dialect& dialect, const Conventions& conventions)
    : table_(&table), naming_(conventions.naming), stem_(key_for(table.name, naming_)) {
  for (const LiveColumn& column : table.columns) {
    if (!is_system(column.name)) add_field(column, field_of(column, table, dialect, conventions));
  }
  for (const ForeignKey& key : table.foreign_keys) add_reference(key);
  for (const TableObject& object : table.objects) omit("", "the " + describe(object));
  for (const std::string& object : table.managed) omit("", "the " + object);
  for (const Dependent& dependent : table.dependents) {
    const bool is_its_own = dependent.kind == Dependent::Kind::Trigger ||
                            dependent.kind == Dependent::Kind::Partitioning;
    if (is_its_own && !find_named(table.objects, dependent.object_name)) omit("", dependent.label);
  }
}

std::string Draft::table_path() const { return fmt::format("tables/{}.json", stem_); }

std::string Draft::extras_path() const { return fmt::format("tables/extras/{}.json", stem_); }

std::string Draft::table_text() const {
  Strings members;
  for (const Field& field : fields_) members.push_back(json_string(field.key) + ": " + field.json);
  return block(members, "{}", 0) + '\n';
}

std::string Draft::extras_text() const {
  Strings references;
  for (const Field& field : fields_) {
    if (!field.reference) continue;
    const ForeignKey& key = *field.reference;
    references.push_back(
        fmt::format(R"({}: {{ "references": {}, "onDelete": "{}" }})", json_string(field.key),
                    json_string(key_of(key.target_table) + "." + key_of(key.target_columns[0])),
                    word_of(key.on_delete)));
  }
  Strings indexes;
  for (const Index& index : table_->indexes) {
    if (is_implied(index) || index.primary || obstacle(index)) continue;
    Strings keys;
    for (const std::string& column : index.columns) keys.push_back(json_string(key_of(column)));
    const std::string entry = fmt::format(R"({{ "fields": [{}]{} }})", join(keys, ", "),
                                          index.unique ? R"(, "unique": true)" : "");
    if (!contains(indexes, entry)) indexes.push_back(entry);
  }
  Strings members;
  const std::string comment = table_->comment.value_or("");
  if (!comment.empty()) members.push_back(R"("comment": )" + json_string(comment));
  if (!references.empty()) members.push_back(R"("fields": )" + block(references, "{}", 1));
  if (!indexes.empty()) members.push_back(R"("indexes": )" + block(indexes, "[]", 1));
  return members.empty() ? "" : block(members, "{}", 0) + '\n';
}

bool Draft::give_up(const std::string& column, const std::string& why) {
  Field* field = find_named(fields_, column);
  if (!field) return false;
  if (field->reference) {
    omit(column, fmt::format("the {}, since {}", describe(*field->reference), why));
    field->reference.reset();
  } else {
    omit(column, "the column, since " + why);
    erase_named(fields_, column);
  }
  return true;
}

std::vector<Omission> Draft::omissions() const {
  std::vector<Omission> all = omissions_;
  for (const Index& index : table_->indexes) {
    if (index.primary && index.columns == Strings{"id"}) continue;
    if (const auto why = obstacle(index)) {
      all.push_back({name(), "", fmt::format("the index {}, since {}", index.name, *why)});
    }
  }
  return all;
}

void Draft::add_field(const LiveColumn& column, PulledField field) {
  if (!field.problem.empty()) return omit(column.name, "the column, since " + field.problem);
  fields_.push_back({column.name, std::move(field.key), std::move(field.json), !field.is_text,
                     field.declares_index});
}

void Draft::add_reference(const ForeignKey& key) {
  const bool is_simple = key.columns.size() == 1 && key.target_columns.size() == 1 &&
                         key.on_delete != OnDelete::SetDefault &&
                         file_stem(key.target_table, naming_) &&
                         !contains(key.target_columns[0], ".");
  Field* field = is_simple ? find_named(fields_, key.columns[0]) : nullptr;
  if (field && !field->reference) {
    field->reference = key;
  } else {
    omit("", "the " + describe(key));
  }
}

void Draft::omit(const std::string& column, const std::string& message) {
  omissions_.push_back({name(), column, message});
}

// A field may declare its own index, and a system column has its plain one already.
bool Draft::is_implied(const Index& index) const {
  if (index.columns.size() != 1) return false;
  if (const Field* field = find_named(fields_, index.columns[0])) {
    return field->declares_index || (!index.unique && table_->is_unique(index.columns));
  }
  return has_any(befly::system_table().indexes, [&](const Index& other) {
    return other.same_keys(index) && other.unique == index.unique;
  });
}

// Why the files cannot declare the index.
std::optional<std::string> Draft::obstacle(const Index& index) const {
  if (!is_ordinary(index) || index.columns.empty()) return "it is no plain ascending index";
  for (const std::string& column : index.columns) {
    if (is_system(column)) continue;
    const Field* field = find_named(fields_, column);
    if (!field) return fmt::format("it covers {}, which is left out", column);
    if (!field->can_be_indexed) return fmt::format("it covers {}, which is a text field", column);
  }
  return std::nullopt;
}

std::string Draft::key_of(const std::string& name) const { return key_for(name, naming_); }

}  // namespace ts
