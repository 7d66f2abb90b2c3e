#include "schema/managed.hpp"

#include <fmt/core.h>

#include <array>
#include <functional>

#include "schema/lists.hpp"
#include "schema/names.hpp"
#include "schema/sql/lexer.hpp"

namespace ts {
namespace {

using ObjectKind = ManagedObject::Kind;

struct KindWords {
  std::string_view name;  // its prefix
  ObjectKind kind;
  std::string_view noun;
};

constexpr std::array<KindWords, 5> kKindWords = {{{"fn", ObjectKind::Function, "function"},
                                                  {"pl", ObjectKind::Policy, "policy"},
                                                  {"tg", ObjectKind::Trigger, "trigger"},
                                                  {"mk", ObjectKind::Marker, "trigger"},
                                                  {"~tablesync", ObjectKind::View, "view"}}};

constexpr std::size_t kLongestManagedStem = 50;

const KindWords& words_for(ObjectKind kind) {
  return kKindWords.at(static_cast<std::size_t>(kind));
}

// A server may give the name of a table in lower case.
std::string hash_of_name(std::string_view name) { return stable_hash(to_lower(name), 8); }

std::string name_from(std::string_view stem, const ManagedObject& object) {
  return hashed_name(
      truncate_bytes(stem, kLongestManagedStem),
      fmt::format("{}\n{}\n{}\n{}", to_lower(object.table), object.head, object.role, object.body));
}

// Goes through the names in a body. The visitor may change each reference, and so the text.
class BodyWalker {
 public:
  using Visitor = std::function<void(Reference&)>;

  BodyWalker(const ManagedObject& object, Visitor visit)
      : own_(object.table), last_table_(object.table), visit_(std::move(visit)) {}

  std::string walk(std::string_view body) {
    for (std::size_t at = 0; at < body.size();) {
      const SqlToken token = first_token(body.substr(at), "");
      at += token.text.size();
      if (token.kind == SqlToken::Kind::QuotedName) {
        text_ += enclose(visited(token.name(), body.substr(at)), token.text[0]);
      } else {
        text_ += token.text;
      }
    }
    return std::move(text_);
  }

 private:
  std::string visited(const std::string& name, std::string_view after) {
    const bool follows_table = std::exchange(is_at_table_, false);
    if (after.starts_with('(') || text_.ends_with("COLLATE ")) return name;
    if (after.starts_with('.')) return table(name, qualifier_);
    if (text_.ends_with("NEW.") || text_.ends_with("OLD.")) return column(own_, name);
    if (text_.ends_with('.')) return column(qualifier_, name);
    if (text_.ends_with(" AS ")) return follows_table ? table(name, last_table_) : name;
    is_at_table_ =
        text_.ends_with("FROM ") || text_.ends_with("UPDATE ") || text_.ends_with("INTO ");
    return is_at_table_ ? table(name, last_table_) : column(last_table_, name);
  }

  std::string table(const std::string& name, std::string& remembered) const {
    std::size_t end = name.rfind('~');
    if (end == name.npos || !parse_integer(name.substr(end + 1))) end = name.size();
    remembered = name.substr(0, end);
    Reference reference{remembered};
    visit_(reference);
    return reference.table + name.substr(end);
  }

  std::string column(const std::string& table_name, const std::string& name) const {
    Reference reference{table_name, name};
    visit_(reference);
    return reference.column;
  }

  std::string own_;
  std::string last_table_;
  std::string qualifier_;
  bool is_at_table_ = false;
  Visitor visit_;
  std::string text_;
};

}  // namespace

std::string view_group(std::string_view view_name) { return "view" + hash_of_name(view_name); }

ManagedObject named(ManagedObject object, std::string_view group, std::string_view label) {
  const std::string rest = object.kind == ObjectKind::View
                               ? hash_of_name(object.table)
                               : fmt::format("{}_{}", object.table, label);
  object.name =
      name_from(fmt::format("{}_{}_{}", words_for(object.kind).name, group, rest), object);
  return object;
}

std::string name_for_text(const ManagedObject& object) {
  return name_from(stem_of(object.name), object);
}

std::optional<ObjectKind> kind_of_name(std::string_view name) {
  const KindWords* words = find_named(kKindWords, name.substr(0, name.find('_')));
  return words && is_hashed_name(name) ? std::optional(words->kind) : std::nullopt;
}

std::string_view group_of(const ManagedObject& object) {
  const std::string_view rest = std::string_view(object.name).substr(object.name.find('_') + 1);
  return rest.substr(0, rest.find('_'));
}

bool is_companion_of(std::string_view name, std::string_view view_name) {
  return name.starts_with(fmt::format("{}{}_", kCompanionPrefix, hash_of_name(view_name)));
}

bool is_companion_on(std::string_view name, std::string_view table) {
  return is_hashed_name(name) && stem_of(name).ends_with("_" + hash_of_name(table));
}

Strings facts_of(const ManagedObjects& objects, std::string_view table) {
  Strings facts;
  for (const ManagedObject& object : objects) {
    if (object.table != table) continue;
    facts.push_back(fmt::format("{} {}{}", words_for(object.kind).noun, object.name,
                                object.is_intact ? "" : ", altered"));
  }
  std::ranges::sort(facts);
  return facts;
}

bool has_trigger_of(std::string_view group, const Strings& facts) {
  const KindWords& words = words_for(ObjectKind::Trigger);
  const std::string start = fmt::format("{} {}_{}_", words.noun, words.name, group);
  return has_any(facts, [&](const std::string& fact) { return fact.starts_with(start); });
}

std::vector<Reference> references_of(const ManagedObject& object) {
  std::vector<Reference> references = {{object.table}};
  BodyWalker(object, [&](const Reference& reference) {
    if (std::ranges::count(references, reference) == 0) references.push_back(reference);
  }).walk(object.body);
  return references;
}

bool meets(const ManagedObject& object, const Effect& effect) {
  return has_any(references_of(object), [&](const Reference& reference) {
    return reference.table == effect.table && reference.column == effect.column;
  });
}

void follow(const Effect& effect, ManagedObject& object) {
  if (effect.new_name.empty()) return;
  const auto rename = [&](Reference& reference) {
    if (reference.table != effect.table || reference.column != effect.column) return;
    (effect.column.empty() ? reference.table : reference.column) = effect.new_name;
  };
  object.body = BodyWalker(object, rename).walk(object.body);
  if (effect.column.empty() && object.table == effect.table) object.table = effect.new_name;
}

}  // namespace ts
