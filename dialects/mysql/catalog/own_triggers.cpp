#include "dialects/mysql/catalog/own_triggers.hpp"

#include <fmt/core.h>

#include <span>

#include "dialects/mysql/catalog/rights.hpp"
#include "dialects/mysql/ddl/types.hpp"
#include "dialects/mysql/jobs/helpers.hpp"

namespace ts::mysql {
namespace {

using fmt::format;

// No run could tell what a pair has missed, so this one does the work while its trigger is away.
constexpr std::string_view kStandIn = "_stand_in";

struct OwnTrigger {
  LiveTable* table;
  std::string name;
  std::string moment;
  std::string definer;
  std::string body;
  std::string next;  // the trigger that runs after it, if any

  bool is_stand_in() const { return is_of_pair(name) && name.ends_with(kStandIn); }
};

// Without those that a plan replaces or removes anyway.
std::vector<OwnTrigger> own_triggers_in(const Rows& rows, const Instance& server,
                                        Catalog& catalog) {
  std::vector<OwnTrigger> triggers;
  std::string last_place;
  for (const Rows::Row& row : rows) {
    const std::string place = format("{}\n{}", row.view(1), row.view(2));
    if (std::exchange(last_place, "") == place) triggers.back().next = row.view(0);
    const ManagedObject* managed = find_named(catalog.managed, row.view(0));
    if (row.is_null(3) || !(managed ? managed->is_intact : is_helper_name(row.view(0)))) continue;
    LiveTable* table = server.folds_table_names ? find_in_any_case(catalog.tables, row.view(1))
                                                : find_named(catalog.tables, row.view(1));
    if (!table || (!managed && names_lost_column(row.text(3), *table))) continue;
    triggers.push_back({table, row.text(0), row.text(2), row.text(4), row.text(3), ""});
    last_place = place;
  }
  return triggers;
}

std::optional<Obstacle> lost_right(const OwnTrigger& trigger, const Account& account) {
  const std::string& own = trigger.table->name;
  const auto lacks = [&](const char* right, const std::string& table) {
    return !account.grants().on_table(right, table);
  };
  Strings lost;
  if (lacks("SELECT", own)) lost.emplace_back("SELECT");
  if (contains(trigger.body, "SET NEW.") && lacks("UPDATE", own)) lost.emplace_back("UPDATE");
  for (const Reference& used : references_of({.table = own, .body = trigger.body})) {
    for (const auto& [right, lead] :
         {std::pair("INSERT", "INTO "), {"UPDATE", "UPDATE "}, {"DELETE", "DELETE FROM "}}) {
      if (used.column.empty() && contains(trigger.body, lead + quote(used.table)) &&
          lacks(right, used.table) && !contains(lost, right)) {
        lost.emplace_back(right);
      }
    }
  }
  if (lost.empty()) return std::nullopt;
  return account.missing(join(lost, ", "), "while they run");
}

// `text` is from SHOW CREATE TRIGGER, which alone has the body as it was written.
Strings remaking_sql(const OwnTrigger& trigger, const std::string& text,
                     std::span<const OwnTrigger> all) {
  constexpr std::string_view kLead = "for each row";
  std::string_view body =
      trim(std::string_view(text).substr(to_lower(text).find(kLead) + kLead.size()));
  if (body.ends_with(';')) body.remove_suffix(1);  // MySQL keeps that of a batch
  const auto create = [&](const std::string& name, const std::string& next) {
    return format("CREATE TRIGGER {} {} ON {} FOR EACH ROW{}\n{}", quote(name), trigger.moment,
                  quote(trigger.table->name), next.empty() ? "" : " PRECEDES " + quote(next), body);
  };
  const auto drop = [](const std::string& name) { return "DROP TRIGGER IF EXISTS " + quote(name); };
  const std::string& name = trigger.name;
  if (trigger.is_stand_in()) {
    const std::string usual = name.substr(0, name.size() - kStandIn.size());
    if (find_named(all, usual)) return {drop(name)};
    return {create(usual, name), drop(name)};
  }
  if (!is_of_pair(name)) return {drop(name), create(name, trigger.next)};
  const std::string stand_in = name + std::string(kStandIn);
  return {create(stand_in, name), drop(name), create(name, stand_in), drop(stand_in)};
}

// An ordinary account is shown no other, and so cannot tell whether a definer is still there.
void plan_takeover(Connection& connection, const std::vector<OwnTrigger>& all,
                   const std::function<bool(const OwnTrigger&)>& is_anothers) {
  Strings accounts =
      connection.query("SELECT DISTINCT GRANTEE FROM information_schema.USER_PRIVILEGES").column(0);
  for (std::string& account : accounts) account = replace_all(account, "'", "");
  std::vector<const OwnTrigger*> doubtful;
  Strings statements;
  for (const OwnTrigger& trigger : all) {
    if (!trigger.is_stand_in() && (!is_anothers(trigger) || contains(accounts, trigger.definer))) {
      continue;
    }
    doubtful.push_back(&trigger);
    statements.push_back("SHOW CREATE TRIGGER " + quote(trigger.name));
  }
  if (doubtful.empty()) return;
  const std::vector<Rows> texts = connection.run(statements);
  for (std::size_t i = 0; i < doubtful.size(); ++i) {
    append(doubtful[i]->table->takeover,
           remaking_sql(*doubtful[i], texts.at(i).first().text(2), all));
  }
}

}  // namespace

const char* const kDatabaseTriggers =
    "SELECT TRIGGER_NAME, EVENT_OBJECT_TABLE, CONCAT(ACTION_TIMING, ' ', EVENT_MANIPULATION), "
    "ACTION_STATEMENT, DEFINER, CURRENT_USER() FROM "
    "information_schema.TRIGGERS WHERE EVENT_OBJECT_SCHEMA = DATABASE() ORDER BY CAST("
    "EVENT_OBJECT_TABLE AS BINARY), ACTION_TIMING, EVENT_MANIPULATION, ACTION_ORDER";

bool names_lost_column(const std::string& body, const LiveTable& table) {
  return has_any(references_of({.table = table.name, .body = body}), [&](const Reference& used) {
    return used.table == table.name && !used.column.empty() &&
           !find_in_any_case(table.columns, used.column) &&
           !find_in_any_case(table.helpers, used.column) &&
           (contains(body, "NEW." + quote(used.column)) ||
            contains(body, "OLD." + quote(used.column)));
  });
}

void set_broken_triggers_aside(Catalog& catalog) {
  for (ManagedObject& object : catalog.managed) {
    const LiveTable* table = find_named(catalog.tables, object.table);
    if (!object.is_trigger() || !table || !names_lost_column(object.body, *table)) continue;
    object.body.clear();
    object.is_intact = false;
  }
}

// An account without the privilege is shown no trigger.
void find_lost_triggers(Connection& connection, const Instance& server, const Rows& triggers,
                        Catalog& catalog) {
  const Strings names = triggers.empty() ? Strings() : triggers.column(0);
  for (LiveTable& table : catalog.tables) {
    for (NamePair& pair : table.pairs) {
      const auto is_lost = [&](const std::string& event) {
        const std::string name = trigger_of(pair.job, event).name;
        return !contains(names, name) && !contains(names, name + std::string(kStandIn));
      };
      pair.has_triggers = !has_any(Strings{"insert", "update"}, is_lost) ||
                          !Account(connection, server).grants().on_table("TRIGGER", table.name);
    }
  }
}

void read_definers(Connection& connection, const Instance& server, const Rows& triggers,
                   Catalog& catalog) {
  const std::vector<OwnTrigger> own = own_triggers_in(triggers, server, catalog);
  if (own.empty()) return;
  const std::string_view user = triggers.first().view(5);
  // Only a person gives a trigger to one of MariaDB's roles, which has no host.
  const auto is_anothers = [&](const OwnTrigger& trigger) {
    return trigger.definer != user && !trigger.definer.ends_with('@');
  };
  const bool has_doubts =
      has_any(own, is_anothers) || has_any(own, std::mem_fn(&OwnTrigger::is_stand_in));
  const Account account(connection, server);
  for (const OwnTrigger& trigger : own) {
    std::optional<Obstacle>& fault = trigger.table->trigger_fault;
    if (trigger.definer != user || fault) continue;
    fault = account.role_obstacle();
    if (!fault) fault = lost_right(trigger, account);
  }
  if (!has_doubts || !account.makes_triggers()) return;
  plan_takeover(connection, own, is_anothers);
  for (LiveTable& table : catalog.tables) {
    if (!table.takeover.empty()) table.takeover = under_lock(table, table.takeover);
  }
}

}  // namespace ts::mysql
