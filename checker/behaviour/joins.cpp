#include "checker/behaviour/joins.hpp"

#include <fmt/core.h>

#include <span>

namespace ts {
namespace {

using jql::Selection;
using jql::Word;
using FieldKind = ViewField::Kind;

// Where the joined rows have taken a key's place, this is the key itself.
constexpr std::string_view kOwnValue = "_value";

// A field that a query may pick.
struct Candidate {
  enum class Shown : std::uint8_t { Always, ByDefault, OnRequest, Never };

  ViewField field{};  // without its members
  Shown shown = Shown::ByDefault;
  std::vector<Candidate> parts{};
  std::string old_name{};  // that `keepOld` keeps
};

using Shown = Candidate::Shown;

class JoinResolver {
 public:
  JoinResolver(const jql::Query& query, DeclaredTable& main, Scope& scope)
      : query_(query), main_(main), scope_(scope) {}

  std::vector<ViewField> resolve() {
    whole_.parts = columns_of(main_);
    for (const Word& name : std::span(query_.collections).subspan(1)) {
      if (DeclaredTable* table = scope_.require_table(name.text, name.origin)) join(name, *table);
    }
    for (const Word& key : query_.foreign_keys) {
      if (!contains(used_keys_, key.text)) {
        refuse(key, "is no key between the first collection and another; write TABLE.FIELD");
      }
    }
    return pick(whole_, query_.fields);
  }

 private:
  void refuse(const Word& word, std::string_view why) const {
    scope_.findings.error(word.origin, "invalid_view", fmt::format("{} {}", shown(word.text), why));
  }

  // JQL adds `_id` to whatever a query names. It is left out where the schema does not have it.
  std::vector<Candidate> columns_of(const DeclaredTable& table) const {
    std::vector<Candidate> parts;
    for (const DeclaredColumn& column : table.columns) {
      Shown shown = scope_.is_secret(column) ? Shown::Never : Shown::ByDefault;
      if (column.name == "_id") {
        const bool is_declared = scope_.sources.format_of(table) != FileFormat::Unicloud ||
                                 !scope_.sources.declaration_of(column).is(Json::Type::Null);
        shown = is_declared ? Shown::Always : Shown::OnRequest;
      }
      parts.push_back({{FieldKind::Value, column.name, column.name},
                       shown,
                       {},
                       column.keeps_old ? column.other_names.renamed_from : ""});
    }
    return parts;
  }

  bool is_chosen(const Link& link) {
    bool is_named = false;
    for (const Word& key : query_.foreign_keys) {
      const std::size_t dot = key.text.rfind('.');
      const DeclaredTable* table = scope_.table(key.text.substr(0, dot));
      const DeclaredColumn* column = table && table->name == link.table
                                         ? scope_.column(*table, key.text.substr(dot + 1))
                                         : nullptr;
      if (!column || column->name != link.column) continue;
      used_keys_.push_back(key.text);
      is_named = true;
    }
    return is_named || query_.foreign_keys.empty();
  }

  void join(const Word& name, DeclaredTable& table) {
    if (!scope_.require_key(table, name.origin, "invalid_view")) return;
    bool is_joined = false;
    for (const bool is_forward : {true, false}) {
      for (const Link& link :
           is_forward ? scope_.links(main_, table) : scope_.links(table, main_)) {
        if (!is_chosen(link)) continue;
        is_joined = true;
        const std::string& own = is_forward ? link.column : link.target_column;
        const std::string& other = is_forward ? link.target_column : link.column;
        add_join(name, table,
                 {FieldKind::Rows, is_forward ? own : name.text, other, table.name, own},
                 is_forward);
      }
    }
    if (is_joined) return;
    refuse(name,
           fmt::format("has no key to or from {}{}. Only the first collection is joined, and by no "
                       "array or JSON field",
                       main_.name, query_.foreign_keys.empty() ? "" : " that `foreignKey` names"));
  }

  // Forward, the rows take the key's place. Backward, they come in an object, under their table.
  void add_join(const Word& name, DeclaredTable& table, const ViewField& rows, bool is_forward) {
    const DeclaredColumn& own = *main_.column(rows.key);
    const DeclaredColumn& other = *table.column(rows.column);
    if (!are_comparable(own.type, other.type) || scope_.is_secret(own) || scope_.is_secret(other)) {
      return refuse(
          name, fmt::format(
                    "cannot be joined by {}.{} and {}.{}, which differ in type or hold a password",
                    main_.name, own.name, table.name, other.name));
    }
    Candidate& key = *find_first(
        whole_.parts, [&](const Candidate& part) { return part.field.name == own.name; });
    const bool is_free =
        key.field.kind == FieldKind::Value ||
        (!is_forward && key.field.kind == FieldKind::Object && !part_named(key, rows.name));
    if (!is_free) {
      return refuse(
          name,
          fmt::format("would be joined into {} beside other rows; choose one key with `foreignKey`",
                      own.name));
    }
    index_column(table, other.name, name.origin);
    if (key.shown == Shown::OnRequest || key.shown == Shown::Always) key.shown = Shown::ByDefault;
    if (is_forward) {
      key.field = rows;
      key.parts = columns_of(table);
      return;
    }
    if (key.parts.empty()) {
      key.parts = {{{FieldKind::Value, std::string(kOwnValue), own.name}, Shown::OnRequest}};
    }
    key.field.kind = FieldKind::Object;
    key.parts.push_back({rows, Shown::ByDefault, columns_of(table)});
  }

  const Candidate* part_named(const Candidate& owner, const std::string& name) const {
    for (const std::string& stored : {name, scope_.stored_name(name)}) {
      const Candidate* part =
          find_first(owner.parts, [&](const Candidate& each) { return each.field.name == stored; });
      if (part) return part;
    }
    return nullptr;
  }

  const Candidate* require_part(const Candidate& owner, const Word& name) const {
    const Candidate* part = part_named(owner, name.text);
    if (part && part->shown != Shown::Never) return part;
    Strings names;
    for (const Candidate& each : owner.parts) names.push_back(each.field.name);
    if (part) {
      refuse(name, "holds a password, which no view shows");
    } else if (owner.parts.empty()) {
      refuse(name, fmt::format("cannot be picked from {}, which is not joined. Only the keys of "
                               "the first collection are, so joins do not nest",
                               shown(owner.field.name)));
    } else {
      refuse(name, "is no field here" + did_you_mean(name.text, names));
    }
    return nullptr;
  }

  // The members of `owner` that the items name, or else its usual ones.
  std::vector<ViewField> pick(const Candidate& owner, const std::vector<Selection>& items) const {
    std::vector<ViewField> fields;
    for (const Candidate& part : owner.parts) {
      if (part.shown == Shown::Always || (items.empty() && part.shown == Shown::ByDefault)) {
        fields.push_back(narrowed(part, {}));
      }
    }
    for (const Selection& item : items) {
      const Candidate* part = require_part(owner, item.path.front());
      if (!part) continue;
      const Selection rest{{item.path.begin() + 1, item.path.end()}, item.inner};
      if (!item.alias) {
        merge(fields, narrowed(*part, rest.path.empty() ? item.inner : std::vector{rest}),
              item.path.front());
        continue;
      }
      ViewField field = extracted(*part, rest.path, item.inner);
      field.name = item.alias->text;
      const Candidate* other = part_named(owner, field.name);
      if (other && other != part) {
        refuse(*item.alias, "is a field of the table already; give `as` another name");
      } else if (check_name(field.name, item.alias->origin, scope_.findings)) {
        merge(fields, std::move(field), *item.alias);
      }
    }
    for (const Candidate& part : owner.parts) {
      const ViewField* renamed =
          part.old_name.empty() ? nullptr : find_named(fields, part.field.name);
      if (!renamed || find_named(fields, part.old_name)) continue;
      fields.push_back(ViewField(*renamed));
      fields.back().name = part.old_name;
    }
    return fields;
  }

  ViewField narrowed(const Candidate& part, const std::vector<Selection>& items) const {
    ViewField field = part.field;
    field.members = pick(part, items);
    return field;
  }

  // What stands at the end of a path. One that leads through rows gives an array of their values.
  ViewField extracted(const Candidate& part, std::span<const Word> path,
                      const std::vector<Selection>& items) const {
    if (path.empty()) return narrowed(part, items);
    const Candidate* next = require_part(part, path.front());
    if (!next) return part.field;
    ViewField inner = extracted(*next, path.subspan(1), items);
    if (part.field.kind != FieldKind::Rows) return inner;
    ViewField field = part.field;
    field.members = {std::move(inner)};
    field.is_bare = true;
    return field;
  }

  // `a.b, a.c` is `a{b, c}`.
  void merge(std::vector<ViewField>& fields, ViewField field, const Word& name) const {
    ViewField* same = find_first(fields, [&](const ViewField& other) {
      return equal_ignoring_case(other.name, field.name);
    });
    if (!same) return fields.push_back(std::move(field));
    const auto identity = [](const ViewField& each) {
      return std::tie(each.kind, each.name, each.column, each.table, each.key);
    };
    if (identity(*same) != identity(field) || same->is_bare || field.is_bare) {
      return refuse(name, "names two different fields");
    }
    for (ViewField& member : field.members) merge(same->members, std::move(member), name);
  }

  const jql::Query& query_;
  DeclaredTable& main_;
  Scope& scope_;
  Candidate whole_;
  Strings used_keys_;
};

}  // namespace

std::vector<ViewField> fields_of(const jql::Query& query, DeclaredTable& main, Scope& scope) {
  return JoinResolver(query, main, scope).resolve();
}

}  // namespace ts
