#include "dialects/mysql/catalog/views.hpp"

#include <fmt/core.h>

#include "dialects/mysql/ddl/types.hpp"

namespace ts::mysql {
namespace {

// In MySQL 8.0.19, information_schema shows the text to the view's definer alone, though SHOW
// CREATE VIEW gives it to an account with SHOW VIEW. In 8.0.28 both do.
bool hides_view_text(const Instance& server) {
  return server.flavor == Flavor::Mysql && server.version < 80028;
}

void show_create_view(Connection& connection, View& view) {
  try {
    const std::string name = quote(view.database) + "." + quote(view.name);
    const std::string sql = connection.query("SHOW CREATE VIEW " + name).first().text(1);
    const std::size_t query = sql.find("` AS ", sql.find(" VIEW `"));
    view.sql = query == sql.npos ? sql : sql.substr(query + 1);
    view.is_abridged = true;
  } catch (const DatabaseError& error) {
    if (error.fault() != Fault::Denied && error.fault() != Fault::Other) throw;
  }
}

}  // namespace

std::string View::label(const Instance& server) const {
  return database == server.database ? "view " + name : fmt::format("view {}.{}", database, name);
}

bool View::reads(const LiveTable& table, const Instance& server) const {
  const auto fold = [&](const std::string& text) {
    return server.folds_table_names ? to_lower(text) : text;
  };
  const std::string text = fold(sql);
  const std::string bare = fold(quote(table.name));
  if (contains(text, fold(quote(server.database)) + "." + bare)) return true;
  // After a dot, the name is that of a column, or of another database's table.
  return is_abridged && contains(replace_all(text, "." + bare, ""), bare);
}

std::string views_query(std::string_view databases) {
  return fmt::format(R"(
SELECT TABLE_SCHEMA, TABLE_NAME, VIEW_DEFINITION FROM information_schema.VIEWS WHERE TABLE_SCHEMA {}
  AND (VIEW_DEFINITION = '' OR LOCATE(CONCAT('`', DATABASE(), '`.'), VIEW_DEFINITION)))",
                     databases);
}

std::vector<View> read_views(Connection& connection, const Instance& server, const Rows& rows) {
  std::vector<View> views;
  for (const Rows::Row& row : rows) {
    View& view = views.emplace_back(View{row.text(0), row.text(1), row.text(2)});
    if (view.sql.empty() && hides_view_text(server)) show_create_view(connection, view);
  }
  return views;
}

}  // namespace ts::mysql
