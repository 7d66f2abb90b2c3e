#include "dialects/views.hpp"

#include <fmt/core.h>

namespace ts {
namespace {

class QueryWriter {
 public:
  QueryWriter(const Subject& subject, const ViewStyle& style, const FieldReader& reader)
      : schema_(subject.schema),
        main_{subject.table, subject.table.name},
        style_(style),
        reader_(reader) {}

  std::string query(const JoinView& view) const {
    Strings columns;
    for (const ViewField& field : view.fields) {
      const bool is_plain = field.kind == ViewField::Kind::Value;
      columns.push_back(fmt::format("{} AS {}",
                                    is_plain ? read(main_, field.column) : json(field, main_),
                                    style_.quote(field.name)));
    }
    std::string sql =
        fmt::format("SELECT {}\nFROM {}", join(columns, ",\n  "), style_.quote(main_.alias));
    const ColumnSql column = [this](const std::string& name) { return read(main_, name); };
    if (view.filter) sql += "\nWHERE " + style_.condition(*view.filter, column);
    Strings keys;
    for (const auto& [name, is_descending] : view.order) {
      keys.push_back(column(name).append(is_descending ? style_.descending : style_.ascending));
    }
    return keys.empty() ? sql : fmt::format("{}\nORDER BY {}", sql, join(keys, ", "));
  }

 private:
  struct Source {
    const DeclaredTable& table;
    std::string alias;
  };

  std::string read(const Source& source, const std::string& column) const {
    return reader_ ? reader_(source.table, source.alias, column)
                   : style_.quote(source.alias) + "." + style_.quote(column);
  }

  std::string json(const ViewField& field, const Source& source) const {
    switch (field.kind) {
      case ViewField::Kind::Value:
        return style_.json_value(read(source, field.column),
                                 source.table.column(field.column)->type);
      case ViewField::Kind::Object: return object(field, source);
      case ViewField::Kind::Rows: break;
    }
    const Source joined{*find_named(schema_.tables, field.table), field.table + "~1"};
    return style_.array(
        field.is_bare ? json(field.members.front(), joined) : object(field, joined),
        fmt::format("FROM {} AS {} WHERE {} = {}", style_.quote(field.table),
                    style_.quote(joined.alias), read(joined, field.column), read(main_, field.key)),
        read(joined, joined.table.primary_key()->first()));
  }

  std::string object(const ViewField& field, const Source& source) const {
    std::vector<std::pair<std::string, std::string>> members;
    members.reserve(field.members.size());
    for (const ViewField& member : field.members) {
      members.emplace_back(member.name, json(member, source));
    }
    return style_.object(members);
  }

  const Schema& schema_;
  Source main_;
  const ViewStyle& style_;
  const FieldReader& reader_;
};

}  // namespace

ManagedObject view_of(const JoinView& view, const Subject& subject, const ViewStyle& style,
                      const FieldReader& reader) {
  ManagedObject object{.kind = ManagedObject::Kind::View,
                       .table = subject.table.name,
                       .head = view.name,
                       .body = QueryWriter(subject, style, reader).query(view)};
  for (const ViewField& field : view.fields) object.columns.push_back(field.name);
  return named(std::move(object), view_group(view.name), "");
}

std::optional<Obstacle> name_obstacle(const ManagedObject& view, const Catalog& catalog,
                                      bool ignores_case) {
  const auto is_ours = [&](const ManagedObject& other) {
    return other.kind == ManagedObject::Kind::View && other.head == view.head;
  };
  const auto is_same = [&](const std::string& name) {
    return ignores_case ? equal_ignoring_case(name, view.head) : name == view.head;
  };
  const bool is_taken =
      has_any(catalog.table_names, is_same) ||
      (!has_any(catalog.managed, is_ours) &&
       (has_any(catalog.taken_names, is_same) || has_any(catalog.view_names, is_same)));
  if (!is_taken) return std::nullopt;
  return Obstacle("someone else's table or view has that name; rename one of them", {},
                  Reason::Naming);
}

ManagedObjects views_among(const ViewTexts& texts) {
  ManagedObjects objects;
  for (const auto& [name, text] : texts) {
    if (kind_of_name(name) != ManagedObject::Kind::View) continue;
    const auto* view = find_first(texts, [&mirror = name](const auto& other) {
      return is_companion_of(mirror, other.first);
    });
    objects.push_back({.kind = ManagedObject::Kind::View,
                       .name = name,
                       .head = view ? view->first : "",
                       .body = text,
                       .is_intact = view && view->second == text});
  }
  return objects;
}

}  // namespace ts
