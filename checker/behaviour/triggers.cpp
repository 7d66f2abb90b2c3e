#include "checker/behaviour/triggers.hpp"

#include <fmt/core.h>

#include <set>

#include "checker/behaviour/scope.hpp"
#include "checker/unicloud/rule.hpp"

namespace ts {
namespace {

constexpr std::size_t kMostTriggers = 100;
constexpr std::size_t kLongestMessage = 128;  // MySQL's limit, in characters

// The columns that a trigger sets, each with its table.
using Targets = std::set<std::pair<std::string, std::string>>;

class TriggerReader {
 public:
  TriggerReader(const TriggerList& list, Scope& scope, Targets& targets)
      : list_(list),
        scope_(scope),
        findings_(scope.findings),
        targets_(targets),
        table_(*scope.table(list.table)),
        triggers_(behaviour_of(table_).triggers) {}

  void read() {
    const Json& items = list_.items;
    if (!expect(items, Type::Array, findings_)) return;
    if (!scope_.require_key(table_, items.origin, "invalid_trigger")) return;
    if (items.items.size() > kMostTriggers) {
      return findings_.error(items.origin, "too_many_items",
                             fmt::format("`triggers` has {} items, and the limit is {}",
                                         items.items.size(), kMostTriggers));
    }
    for (const Json& item : items.items) {
      if (expect(item, Type::Object, findings_)) read_item(item);
    }
    if (schemas_trims_) add_schemas_trims(*schemas_trims_);
    findings_.forget([&](const Unenforced& rule) {
      return rule.rule == "trim" && rule.table == table_.name && is_trimmed(rule.column);
    });
    for (const auto& [source, origin] : sources_) {
      if (has_any(triggers_.derivations,
                  [&name = source](const Derivation& item) { return item.column == name; })) {
        refuse(*origin, "it is derived itself; name the field that it comes from");
      }
    }
  }

 private:
  using Type = Json::Type;

  struct Kind {
    std::string name;
    Strings options;
    void (TriggerReader::*read)(const Json& item, const Json& value);
  };

  void read_item(const Json& item) {
    static const std::vector<Kind> kinds = {
        {"touch", {"unit", "when"}, &TriggerReader::read_touch},
        {"archive", {}, &TriggerReader::read_archive},
        {"count", {"by"}, &TriggerReader::read_count},
        {"derive", {"from", "length"}, &TriggerReader::read_derive},
        {"guard", {"message", "on"}, &TriggerReader::read_guard},
        {"trim", {"side"}, &TriggerReader::read_trim}};
    for (const Kind& kind : kinds) {
      const Json* value = item.find(kind.name);
      if (!value) continue;
      Strings keys = kind.options;
      keys.push_back(kind.name);
      expect_keys(item, keys, findings_);
      const bool is_all = kind.name == "trim" && value->is_true();
      if (is_all || expect(*value, Type::String, findings_)) (this->*kind.read)(item, *value);
      return;
    }
    const Strings names = item_names(kinds);
    findings_.error(item.origin, "missing_property",
                    fmt::format("a trigger needs one of {}{}", join(names, ", "),
                                item.items.empty() ? "" : did_you_mean(item.items[0].key, names)));
  }

  void refuse(const Json& value, std::string_view why) const {
    findings_.error(value.origin, "invalid_trigger",
                    fmt::format("{} cannot be used here: {}", shown(value.text), why));
  }

  // The place of the word among the choices.
  std::optional<std::size_t> choice(const Json* word, const Strings& choices) const {
    if (!word || !expect(*word, Type::String, findings_)) return std::nullopt;
    const auto found = std::ranges::find(choices, word->text);
    if (found != choices.end()) return found - choices.begin();
    refuse(*word, "give one of " + join(choices, ", "));
    return std::nullopt;
  }

  const DeclaredColumn* field(const Json* name) const {
    if (!name || !expect(*name, Type::String, findings_)) return nullptr;
    return scope_.require_column(table_, name->text, name->origin);
  }

  // Says whether a trigger may set the column.
  bool claim(const DeclaredTable& table, const DeclaredColumn& column, const Json& name) const {
    if (table.primary_key()->has(column.name)) {
      refuse(name, "it is the primary key");
    } else if (column.spec && !column.spec->formula.empty()) {
      refuse(name, "it is generated");
    } else if (!targets_.emplace(table.name, column.name).second) {
      refuse(name, "another trigger sets it already");
    } else {
      return true;
    }
    return false;
  }

  bool expect_string(const DeclaredColumn* column, const Json* name) const {
    if (column && !column->type.is_string()) {
      refuse(*name, fmt::format("it is {}, and no string", describe(column->type)));
    }
    return column && column->type.is_string();
  }

  static bool holds_large_numbers(const ColumnType& type) {
    return (type.kind == TypeKind::Integer || type.kind == TypeKind::Float) && type.size == 8;
  }

  void read_touch(const Json& item, const Json& name) {
    const DeclaredColumn* column = field(&name);
    if (!column || !claim(table_, *column, name)) return;
    const ColumnType& type = column->type;
    const bool is_time = type.kind == TypeKind::DateTime || type.kind == TypeKind::Instant;
    const bool is_short = type.kind == TypeKind::Integer && type.size == 4;
    if (!is_time && !is_short && !holds_large_numbers(type)) {
      return refuse(name, fmt::format("it is {}, which holds no time", describe(type)));
    }
    const Json* unit = item.find("unit");
    Touch touch{column->name,
                choice(unit, {"milliseconds", "seconds"}).value_or(is_short ? 1 : 0) == 1};
    if (unit && (is_time || (is_short && !touch.in_seconds))) {
      return refuse(*unit, fmt::format("the field is {}", describe(type)));
    }
    for (const Json& other : items_of(item, "when", Type::Array, findings_)) {
      const DeclaredColumn* input = field(&other);
      if (input && !contains(touch.when, input->name)) touch.when.push_back(input->name);
    }
    triggers_.touches.push_back(std::move(touch));
  }

  void read_archive(const Json& /*item*/, const Json& name) {
    if (!triggers_.archive.empty()) return refuse(name, "the table has an archive already");
    const std::string stored = list_.prefix + scope_.stored_name(name.text);
    if (!check_written_name(name.text, stored, name.origin, findings_)) return;
    if (scope_.table(stored)) {
      return refuse(name, "a file declares that table, and tablesync makes an archive by itself");
    }
    triggers_.archive = stored;
    triggers_.archive_origin = name.origin;
  }

  void read_count(const Json& item, const Json& name) {
    const Json* by_name = require_member(item, "by", Type::String, findings_);
    const DeclaredColumn* by = field(by_name);
    const std::size_t dot = name.text.rfind('.');
    if (dot == std::string::npos) {
      return refuse(name, "name a table and its counter, such as \"author.posts\"");
    }
    const std::string table_name = name.text.substr(0, dot);
    DeclaredTable* parent = scope_.table(list_.prefix + table_name);
    if (!parent) parent = scope_.require_table(table_name, name.origin);
    const DeclaredColumn* counter =
        parent ? scope_.require_column(*parent, name.text.substr(dot + 1), name.origin) : nullptr;
    if (!by || !counter || !scope_.require_key(*parent, name.origin, "invalid_trigger")) return;
    if (!claim(*parent, *counter, name)) return;
    if (counter->type.kind != TypeKind::Integer && !holds_large_numbers(counter->type)) {
      return refuse(name, fmt::format("it is {}, which holds no count", describe(counter->type)));
    }
    const DeclaredColumn* key = parent->column(parent->primary_key()->first());
    for (const Link& link : scope_.links(table_, *parent)) {
      if (link.column == by->name) key = parent->column(link.target_column);
    }
    if (key == counter || by == counter) {
      return refuse(name, "it is the key that the rows are counted by");
    }
    if (!are_comparable(by->type, key->type)) {
      return refuse(*by_name, fmt::format("it is {}, and {}.{} is {}", describe(by->type),
                                          parent->name, key->name, describe(key->type)));
    }
    index_column(table_, by->name, by_name->origin);
    index_column(*parent, key->name, by_name->origin);
    triggers_.counters.push_back(
        {table_.name, by->name, parent->name, key->name, counter->name, name.origin});
    behaviour_of(*parent).triggers.totals.push_back(triggers_.counters.back());
  }

  void read_derive(const Json& item, const Json& name) {
    const DeclaredColumn* column = field(&name);
    const Json* from = require_member(item, "from", Type::String, findings_);
    const DeclaredColumn* source = field(from);
    const Json* length = require_member(item, "length", Type::Number, findings_);
    if (!expect_string(column, &name) || !expect_string(source, from) || !length ||
        !claim(table_, *column, name)) {
      return;
    }
    const std::int64_t characters = parse_integer(length->text).value_or(0);
    if (characters < 1 || characters > kPlainText) {
      return refuse(*length, fmt::format("give a whole number from 1 to {}", kPlainText));
    }
    if (source->nullable && !column->nullable) {
      return refuse(*from, fmt::format("it may be NULL, and {} may not", column->name));
    }
    if (scope_.is_secret(*source)) return refuse(*from, "it is a password");
    triggers_.derivations.push_back({column->name, source->name, characters});
    sources_.emplace_back(source->name, from);
  }

  void read_guard(const Json& item, const Json& text) {
    unicloud::Rule rule = unicloud::parse_rule(
        text.text, [&](std::string_view name) { return scope_.column(table_, name); });
    if (!rule.obstacle.empty()) return refuse(text, rule.obstacle);
    const Json* message = require_member(item, "message", Type::String, findings_);
    if (!message) return;
    if (trim(message->text).empty() || count_characters(message->text) > kLongestMessage ||
        one_line(message->text) != message->text) {
      return refuse(*message,
                    fmt::format("a message is one line of 1 to {} characters", kLongestMessage));
    }
    Guard guard{std::move(rule.condition), message->text, {Write::Insert, Write::Update}};
    if (const Json* writes = find_typed(item, "on", Type::Array, findings_)) {
      guard.writes.clear();
      for (const Json& write : writes->items) {
        guard.writes.push_back(
            static_cast<Write>(choice(&write, {"insert", "update", "delete"}).value_or(0)));
      }
      if (guard.writes.empty()) {
        findings_.error(writes->origin, "invalid_trigger",
                        "`on` needs one or more of insert, update, delete");
      }
    }
    triggers_.guards.push_back(std::move(guard));
  }

  void read_trim(const Json& item, const Json& name) {
    const Json* side = item.find("side");
    if (name.is(Type::Boolean)) {
      if (side) refuse(*side, "each field's own `trim` gives its side");
      schemas_trims_ = &name;
    } else if (const DeclaredColumn* column = field(&name);
               expect_string(column, &name) && claim(table_, *column, name)) {
      const std::size_t place = choice(side, {"both", "start", "end"}).value_or(0);
      triggers_.trims.push_back({column->name, place != 2, place != 1});
    }
  }

  bool is_trimmed(const std::string& column) const {
    return has_any(triggers_.trims, [&](const Trim& trim) { return trim.column == column; });
  }

  // Each reader has noted its format's `trim` as unenforced.
  void add_schemas_trims(const Json& flag) {
    bool has_any_trim = false;
    for (const Unenforced& rule : findings_.unenforced()) {
      const DeclaredColumn* column =
          rule.rule == "trim" && rule.table == table_.name ? table_.column(rule.column) : nullptr;
      if (!column || !column->type.is_string() || table_.primary_key()->has(column->name)) {
        continue;
      }
      has_any_trim = true;
      const std::string side = text_of(scope_.sources.declaration_of(*column), "trim");
      if (targets_.emplace(table_.name, column->name).second) {
        triggers_.trims.push_back({column->name, side != "end", side != "start"});
      }
    }
    if (has_any_trim) return;
    findings_.error(flag.origin, "invalid_trigger",
                    "no string of this table has a `trim` of its own; name the field to trim");
  }

  const TriggerList& list_;
  Scope& scope_;
  Findings& findings_;
  Targets& targets_;
  DeclaredTable& table_;
  Triggers& triggers_;
  const Json* schemas_trims_ = nullptr;
  std::vector<std::pair<std::string, const Json*>> sources_;  // of the derived columns
};

}  // namespace

void read_triggers(const std::vector<TriggerList>& lists, Scope& scope) {
  Targets targets;
  for (const TriggerList& list : lists) TriggerReader(list, scope, targets).read();
}

}  // namespace ts
