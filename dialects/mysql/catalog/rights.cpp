#include "dialects/mysql/catalog/rights.hpp"

#include <fmt/core.h>

#include "dialects/mysql/ddl/types.hpp"
#include "schema/lists.hpp"

namespace ts::mysql {
namespace {

Strings read_grants(Connection& connection) {
  try {
    return connection.query("SHOW GRANTS").column(0);
  } catch (const DatabaseError& error) {
    // A server that runs with --skip-grant-tables refuses it, and allows everything.
    if (error.fault() != Fault::ReadOnly) throw;
    return {"GRANT ALL PRIVILEGES ON *.* TO all"};
  }
}

}  // namespace

using fmt::format;

Account::Account(Connection& connection, const Instance& server) : server_(server) {
  const std::vector<Rows> results = connection.run(
      {"SELECT CURRENT_USER()",
       "SHOW VARIABLES WHERE Variable_name IN ('partial_revokes', 'log_bin', "
       "'log_bin_trust_function_creators', 'sql_require_primary_key', 'innodb_force_primary_key', "
       "'innodb_default_row_format', 'collation_database', 'binlog_format', 'read_only')"});
  const std::string user = results[0].first().text(0);
  const std::size_t at = user.rfind('@');
  name_ = format("{}@{}", quote(user.substr(0, at)), quote(user.substr(at + 1)));
  for (const Rows::Row& row : results[1]) variables_[row.text(0)] = to_lower(row.view(1));
  Strings lines = read_grants(connection);
  in_triggers_ = grants_ = Grants(lines, server.database, variable("partial_revokes") != "on");
  if (server.flavor == Flavor::Mysql) return;
  std::erase_if(lines, [&](const std::string& line) {
    return contains(line, " TO `") && !contains(line, " TO " + name_);
  });
  in_triggers_ = Grants(lines, server.database, true);
}

std::string Account::variable(const std::string& name) const {
  const auto found = variables_.find(name);
  return found == variables_.end() ? "" : found->second;
}

// Of two grants on one database, spelt in two ways, only one would count.
Obstacle Account::missing(const std::string& right, std::string_view purpose,
                          std::string object) const {
  if (object.empty()) object = quote(grants_.database_as_granted()) + ".*";
  return Obstacle::missing_privilege(
      format("the account lacks the privilege {}, which it needs {}; grant it", right, purpose),
      format("GRANT {} ON {} TO {}", right, object, name_));
}

// MariaDB lists a table's triggers for whoever may write to it.
bool Account::sees_triggers() const {
  return grants_.on_database("TRIGGER") ||
         (server_.flavor == Flavor::Mariadb && server_.version >= 101100 &&
          grants_.on_database("INSERT"));
}

bool Account::is_reader() const {
  return !grants_.on_database("CREATE") && !grants_.on_database("ALTER") &&
         !has_any(grants_.tables(),
                  [&](const std::string& table) { return grants_.on_table("ALTER", table); });
}

MissingRights Account::missing_rights(const LiveTable& table) const {
  const auto unless_granted = [&](const Strings& rights,
                                  std::string_view purpose) -> std::optional<Obstacle> {
    Strings lacking;
    for (const std::string& right : rights) {
      if (!grants_.on_table(right, table.name)) lacking.push_back(right);
    }
    if (lacking.empty()) return std::nullopt;
    return missing(join(lacking, ", "), purpose);
  };
  MissingRights missing_rights;
  if (!sees_triggers()) {
    missing_rights.triggers = missing_rights.dependent_text =
        missing("TRIGGER", "to see whether a trigger depends on this");
  }
  // An account sees only the columns that it has some right to.
  missing_rights.altering = missing_rights.rows =
      unless_granted({"SELECT"}, "to see all columns and rows");
  if (is_reader()) return missing_rights;
  if (!missing_rights.altering) {
    missing_rights.altering = unless_granted({"ALTER"}, "to change the table");
  }
  missing_rights.renaming = unless_granted({"DROP", "CREATE", "INSERT"}, "to rename a table");
  missing_rights.dropping = unless_granted({"DROP"}, "to drop a table");
  missing_rights.updating = unless_granted({"UPDATE"}, "to give the old rows their values");
  missing_rights.locking = unless_granted({"LOCK TABLES"}, "to add a text column online");
  if (server_.flavor == Flavor::Mysql) {
    missing_rights.referencing = unless_granted({"REFERENCES"}, "for a foreign key");
  }
  return missing_rights;
}

// An account sees no table that it has no right to, so one that it does not see may well exist.
void Account::read_creation_rights(Catalog& catalog) const {
  const auto lacks = [&](const char* right) { return !grants_.on_database(right); };
  if (!is_reader() && lacks("CREATE")) {
    catalog.missing_create_right = missing("CREATE", "for a new table");
  } else if (lacks("SELECT") && !grants_.tables().empty()) {
    catalog.missing_create_right = missing("SELECT", "to see whether the table exists");
  }
  catalog.missing_view_right =
      missing_on_database({"SELECT", "SHOW VIEW", "CREATE VIEW", "DROP"}, "for a view");
  catalog.missing_trigger_right = missing_trigger_right();
  catalog.logs_statements = variable("log_bin") == "on" && variable("binlog_format") == "statement";
  catalog.creatable = grants_.tables();
  std::erase_if(catalog.creatable, [&](const std::string& table) {
    return !grants_.on_table(is_reader() ? "SELECT" : "CREATE", table);
  });
}

std::optional<Obstacle> Account::missing_trigger_right() const {
  if (has_many_writers(server_.cluster)) return kLockOnOneMember;
  const std::optional<Obstacle> why = missing_on_database(
      {"TRIGGER", "SELECT", "INSERT", "UPDATE", "LOCK TABLES", "CREATE", "DROP"}, "for a trigger");
  return why || is_reader() ? why : definer_obstacle("triggers");
}

bool Account::makes_triggers() const {
  return !is_reader() && !missing_trigger_right() && variable("read_only") == "off";
}

// Only a copy's triggers delete, and a job can do without a copy.
std::optional<Obstacle> Account::role_obstacle() const {
  Strings rights = {"SELECT", "INSERT", "UPDATE", "DELETE", "TRIGGER"};
  std::erase_if(rights, [&](const std::string& right) {
    return !grants_.on_database(right) || in_triggers_.on_database(right);
  });
  if (rights.empty() || rights == Strings{"DELETE"}) return std::nullopt;
  const std::string list = join(rights, ", ");
  return Obstacle::missing_privilege(
      format("the account has {} only through a role, which MariaDB leaves aside when another "
             "account's write sets off a trigger; grant that to the account itself",
             list),
      format("GRANT {} ON {}.* TO {}", list, quote(in_triggers_.database_as_granted()), name_));
}

std::optional<Obstacle> Account::pt_osc_obstacle() const {
  if (!grants_.on_server("PROCESS")) {
    return missing("PROCESS", "to see every foreign key that points at the table", "*.*");
  }
  if (!grants_.on_database("TRIGGER")) return missing("TRIGGER", "for the tool's triggers");
  if (is_reader()) return std::nullopt;
  for (const char* right : {"INSERT", "UPDATE", "DELETE", "CREATE", "DROP", "ALTER"}) {
    if (!grants_.on_database(right)) return missing(right, "for the tool's copy");
  }
  return definer_obstacle("the tool's triggers");
}

void Account::add_job_rights(const LiveTable& table, MissingRights& missing_rights) const {
  if (!grants_.on_server("PROCESS")) {
    missing_rights.processes =
        missing("PROCESS", "to see every open transaction and foreign key", "*.*");
  }
  missing_rights.job = missing_rights.triggers;
  if (is_reader()) return;
  missing_rights.job = missing_on_database({"TRIGGER", "UPDATE", "LOCK TABLES", "CREATE", "DROP"},
                                           "for a job's helpers");
  if (!missing_rights.job) missing_rights.job = definer_obstacle("a job's triggers");
  if (!missing_rights.job && variable("log_bin") == "on" &&
      variable("binlog_format") == "statement") {
    missing_rights.job = "binlog_format is STATEMENT, which cannot log a job's batches";
  }
  if (!in_triggers_.on_database("INSERT") || !in_triggers_.on_database("DELETE")) {
    missing_rights.copying =
        missing("INSERT, DELETE", "to keep a copy of " + table.name + " equal");
  }
}

// A reader needs only to see what is there.
std::optional<Obstacle> Account::missing_on_database(Strings rights,
                                                     std::string_view purpose) const {
  std::erase_if(rights, [&](const std::string& right) {
    return grants_.on_database(right) ||
           (is_reader() && right != "TRIGGER" && right != "SHOW VIEW");
  });
  if (rights.empty()) return std::nullopt;
  return missing(join(rights, ", "), purpose);
}

std::optional<Obstacle> Account::definer_obstacle(std::string_view triggers) const {
  const bool may_log_triggers =
      has_any(Strings{"SUPER", "SET_USER_ID", "SET_ANY_DEFINER"},
              [&](const std::string& right) { return grants_.on_server(right); });
  if (variable("log_bin") != "on" || variable("log_bin_trust_function_creators") == "on" ||
      may_log_triggers) {
    return role_obstacle();
  }
  return Obstacle(
      format("with a binary log, {} need the privilege SUPER, or log_bin_trust_function_creators",
             triggers),
      {}, Reason::Permission);
}

}  // namespace ts::mysql
