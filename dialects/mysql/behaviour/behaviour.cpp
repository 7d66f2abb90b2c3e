#include "dialects/mysql/behaviour/behaviour.hpp"

#include <fmt/core.h>

#include "dialects/mysql/behaviour/behaviour_sql.hpp"
#include "dialects/mysql/ddl/types.hpp"
#include "dialects/mysql/jobs/helpers.hpp"
#include "dialects/triggers.hpp"
#include "dialects/views.hpp"

namespace ts::mysql {
namespace {

using fmt::format;
using ObjectKind = ManagedObject::Kind;

bool is_view(const ManagedObject& object) { return object.kind == ObjectKind::View; }

std::string lock_sql(const ManagedObjects& objects, Strings tables = {}) {
  for (const ManagedObject& object : objects) {
    if (!contains(tables, object.table)) tables.push_back(object.table);
  }
  for (std::string& table : tables) table = quote(table) + " WRITE";
  return "LOCK TABLES " + join(tables, ", ");
}

// The new ones come first. If the run is killed in between, a trigger then acts twice until the
// next run, and no write escapes it.
Strings exchange_sql(const ManagedObjects& old, const ManagedObjects& fresh) {
  Strings statements;
  for (const ManagedObject& object : fresh) {
    statements.push_back("DROP TRIGGER IF EXISTS " + quote(object.name));
    statements.push_back(format("CREATE TRIGGER {} {} ON {} FOR EACH ROW\n{}", quote(object.name),
                                object.head, quote(object.table), object.body));
  }
  for (const ManagedObject& object : old) {
    if (!find_named(fresh, object.name)) {
      statements.push_back("DROP TRIGGER IF EXISTS " + quote(object.name));
    }
  }
  return statements;
}

// The companion comes before its view and goes after it, so the view is known for ours throughout.
Strings view_exchange_sql(const ManagedObjects& old, const ManagedObjects& fresh) {
  Strings statements;
  for (const ManagedObject& view : fresh) {
    for (const std::string& name : {view.name, view.head}) {
      if (name.empty()) continue;
      statements.push_back(
          format("CREATE OR REPLACE ALGORITHM=MERGE SQL SECURITY INVOKER VIEW {} AS\n{}",
                 quote(name), view.body));
    }
  }
  for (const ManagedObject& view : old) {
    const bool is_replaced =
        has_any(fresh, [&](const ManagedObject& other) { return other.head == view.head; });
    if (!is_replaced && !view.head.empty()) {
      statements.push_back("DROP VIEW IF EXISTS " + quote(view.head));
    }
    if (!find_named(fresh, view.name)) {
      statements.push_back("DROP VIEW IF EXISTS " + quote(view.name));
    }
  }
  return statements;
}

// What a key to the parent does, it does to a row that goes or is counted again.
bool upsets(const ForeignKey& key, const Counter& counter, const Schema& schema) {
  if (leads_to_parent(key, counter, schema)) return false;
  const bool changes_rows =
      key.on_delete != OnDelete::Restrict || on_update_of(key) != OnDelete::Restrict;
  return key.on_delete == OnDelete::Cascade || (changes_rows && contains(key.columns, counter.by));
}

// DDL is in no transaction, so the writers are locked out while triggers are exchanged.
class MysqlBehaviour final : public BehaviourDialect {
 public:
  explicit MysqlBehaviour(Flavor flavor) : flavor_(flavor) {}

  ManagedObjects compile(const Subject& subject) const override {
    ManagedObjects objects = triggers_of(subject, flavor_);
    for (const JoinView& view : subject.table.behaviour->views) {
      objects.push_back(view_of(view, subject, view_style(flavor_)));
    }
    return objects;
  }

  std::optional<Obstacle> obstacle(const ManagedObjects& old, const ManagedObjects& fresh,
                                   const Subject& subject, const Catalog& catalog) const override {
    const ManagedObject& any = fresh.empty() ? old.front() : fresh.front();
    const std::optional<Obstacle>& right =
        is_view(any) ? catalog.missing_view_right : catalog.missing_trigger_right;
    if (right || fresh.empty()) return right;
    if (is_view(any)) return name_obstacle(any, catalog, catalog.folds_table_names);
    if (group_of(any) == kCountGroup && catalog.logs_statements) {
      return "binlog_format is STATEMENT, which cannot log the first count";
    }
    const auto is_own = [](const Counter& counter) { return counter.table == counter.child; };
    if (group_of(any) == kCountGroup &&
        has_any(subject.table.behaviour->triggers.counters, is_own)) {
      return "no trigger can change its own table on MySQL and MariaDB";
    }
    return std::nullopt;
  }

  std::optional<Obstacle> blind_spot(std::string_view group, const Schema& schema,
                                     const DeclaredTable& table,
                                     const ForeignKey& key) const override {
    const Triggers& triggers = table.behaviour->triggers;
    const auto is_upset = [&](const Counter& counter) { return upsets(key, counter, schema); };
    const bool is_missed = group == kArchiveGroup
                               ? !triggers.archive.empty() && key.on_delete == OnDelete::Cascade
                               : group == kCountGroup && has_any(triggers.counters, is_upset);
    if (!is_missed) return std::nullopt;
    return format(
        "the {} changes rows, and sets off no trigger on MySQL and MariaDB, so the table's `{}` "
        "would miss them; use `restrict`",
        describe(key), group);
  }

  Step replacement(const ManagedObjects& old, const ManagedObjects& fresh) const override {
    const ManagedObjects& some = fresh.empty() ? old : fresh;
    if (is_view(some.front())) return {.statements = view_exchange_sql(old, fresh)};
    // These may as well act twice. To lock a parent would deadlock with the writers of its
    // children.
    const auto is_total = [](const ManagedObject& object) {
      return group_of(object) == kTotalGroup;
    };
    if (std::ranges::all_of(some, is_total)) {
      return {.kind = brief_step(), .statements = exchange_sql(old, fresh)};
    }
    Step step{.kind = brief_step(), .statements = {lock_sql(some)}};
    append(step.statements, exchange_sql(old, fresh));
    step.statements.emplace_back("UNLOCK TABLES");
    return step;
  }

  // A trigger moves with its own table, unless it reads that, and takes any type.
  bool is_disturbed(const ManagedObject& object, const Effect& effect) const override {
    const bool is_moved = effect.column.empty() && object.table == effect.table &&
                          !contains(object.body, "FROM " + quote(object.table));
    return object.is_trigger() && !effect.new_name.empty() && !is_moved;
  }

  std::vector<Step> around(Step step, const ManagedObjects& old,
                           ManagedObjects& fresh) const override {
    for (ManagedObject& object : fresh) object.name = name_for_text(object);
    auto* alter = std::get_if<AlterStep>(&step.kind);
    if (!alter) {
      // No table can be renamed under a lock. A trigger that misses it fails its write meanwhile.
      Step exchange = replacement(old, fresh);
      exchange.table = step.table;
      exchange.phase = step.phase;
      exchange.summary = step.summary;
      if (step.effects.front().kind == Effect::Kind::Retires) {
        return {std::move(exchange), std::move(step)};
      }
      return {std::move(step), std::move(exchange)};
    }
    const auto wrap = [&](Strings& statements) {
      statements.insert(statements.begin(), lock_sql(fresh, {step.table}));
      append(statements, exchange_sql(old, fresh));
      statements.emplace_back("UNLOCK TABLES");
    };
    wrap(step.statements);
    std::ranges::for_each(alter->fallbacks, wrap);
    if (alter->copy) wrap(alter->copy->statements);
    alter->cleanup.emplace_back("UNLOCK TABLES");
    alter->locks_table = true;
    return {std::move(step)};
  }

  bool renames_break_views() const override { return true; }

  // A batch locks its parents first, and then counts what has been committed.
  Step recount(const Counter& counter, const std::string& child,
               const LiveTable& parent) const override {
    const std::string count = count_sql(counter, quote(child), quote);
    const std::string column = quote(counter.column);
    return fill_of(parent, {format("{} = {}", column, count)},
                   format("NOT ({} <=> {})", column, count));
  }

  std::string silence_sql(bool is_silent) const override {
    return format("SET {} = {}", kBackfillFlag, is_silent ? "1" : "NULL");
  }

  Strings silenced(const std::string& statement,
                   const ManagedObjects& /*triggers*/) const override {
    return {silence_sql(true), statement, silence_sql(false)};
  }

  std::string trigger_sign_sql(bool has_triggers) const override {
    if (!has_triggers) return "DROP TABLE IF EXISTS " + quote(kTriggerSign);
    return format("CREATE TABLE IF NOT EXISTS {} (id INT PRIMARY KEY) ENGINE=InnoDB",
                  quote(kTriggerSign));
  }

 private:
  Flavor flavor_;
};

}  // namespace

const char* const kManagedViews =
    "SELECT TABLE_NAME, VIEW_DEFINITION, SECURITY_TYPE FROM information_schema.VIEWS WHERE "
    "TABLE_SCHEMA = DATABASE()";

std::unique_ptr<BehaviourDialect> make_behaviour_dialect(const Instance& server) {
  return std::make_unique<MysqlBehaviour>(server.flavor);
}

ManagedObjects triggers_in(const Rows& rows) {
  ManagedObjects objects;
  for (const Rows::Row& row : rows) {
    const std::optional<ObjectKind> kind = kind_of_name(row.view(0));
    if (kind != ObjectKind::Trigger && kind != ObjectKind::Marker) continue;
    ManagedObject object{kind.value_or(ObjectKind::Trigger), row.text(0), row.text(1), row.text(2),
                         row.text(3)};
    object.is_intact = row.is_null(3) || name_for_text(object) == object.name;
    objects.push_back(std::move(object));
  }
  return objects;
}

// The server rewrites a view's text, and that of its companion in the same way.
ManagedObjects views_in(const Rows& rows) {
  ViewTexts texts;
  for (const Rows::Row& row : rows) {
    texts.emplace_back(row.text(0), row.view(2) == "INVOKER" ? row.text(1) : "-");
  }
  return views_among(texts);
}

bool is_remade(std::string_view name, const Catalog& catalog) {
  return has_any(catalog.managed, [&](const ManagedObject& object) {
    if (!is_view(object)) {
      return object.name == name && (!object.body.empty() || !object.is_intact) &&
             !catalog.missing_trigger_right;
    }
    return (object.name == name || object.head == name) && !object.table.empty() &&
           !catalog.missing_view_right;
  });
}

}  // namespace ts::mysql
