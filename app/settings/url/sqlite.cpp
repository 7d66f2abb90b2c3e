#include "app/api.hpp"
#include "app/settings/url/project.hpp"
#include "app/settings/url/readers.hpp"
#include "checker/files.hpp"

namespace ts::url {
namespace {

[[noreturn]] void refuse_memory() {
  throw UsageError("names a database in memory, which no other process can reach");
}

// After `sqlite://`, SQLAlchemy takes `/app.db` as relative, and other clients as absolute.
std::string after_three_slashes(const std::string& absolute, const Context& context) {
  std::string relative = absolute.substr(1);
  const bool is_sqlalchemy = context.client == Client::SqlAlchemy;
  if (is_sqlalchemy || relative.empty() || relative.starts_with('/') ||
      relative.starts_with("./") || relative.starts_with("../")) {
    return relative;
  }
  const std::string folder = absolute.substr(0, absolute.rfind('/'));
  const bool exists = path_exists(absolute);
  const bool is_python = is_plain_python_project(context.project);
  if (is_python && !exists) {
    const bool could_be_made = !folder.empty() && is_folder(folder);
    if (!could_be_made || path_exists(below(context.start, relative))) return relative;
  }
  if (!folder.empty() || (exists && !is_python)) return absolute;
  throw UsageError(
      "may mean a file in the root folder or in the current one; write sqlite:/NAME or "
      "sqlite:NAME");
}

// SQLite's own form, after `file:`.
std::string path_of_uri(std::string_view text) {
  if (text.starts_with("//localhost/")) text.remove_prefix(std::string_view("//localhost").size());
  if (text.starts_with("//")) text.remove_prefix(2);
  return decode(text);
}

std::string sqlite_path(std::string_view text, bool is_uri, const Context& context) {
  const bool has_slashes = text.starts_with("//");
  std::string path = context.client == Client::SqliteUri ? path_of_uri(text)
                                                         : decode(text.substr(has_slashes ? 2 : 0));
  if (path.ends_with(":memory:")) refuse_memory();
  switch (context.client) {
    case Client::SqliteUri: return path;
    case Client::Jdbc:
    case Client::MariadbJdbc:
      if (path.starts_with(':')) throw UsageError("names a resource of Java, which is no file");
      [[fallthrough]];
    case Client::Rails: return text.starts_with("file:") ? path_of_uri(text.substr(5)) : path;
    case Client::Any:
    case Client::SqlAlchemy:
    case Client::PyMysql: break;
  }
  if (is_uri && text.starts_with("///file:")) return path_of_uri(text.substr(8));
  return has_slashes && path.starts_with('/') ? after_three_slashes(path, context) : path;
}

std::string locate_sqlite_file(const std::string& path, const Context& context) {
  if (path.empty() || path == "/") throw UsageError("names no file; write sqlite:PATH");
  if (context.client == Client::SqliteUri && !path.starts_with('/')) {
    if (auto file = find_prisma_database(path, context.project)) return *file;
  }
  return below(context.start, path);
}

}  // namespace

void read_sqlite(std::string_view text, const Context& context, Target& target) {
  // A server's URL with the wrong scheme would make a file that is named after its password.
  if (text.find(':') < text.rfind('@') && contains(text, "@")) {
    throw UsageError("has a login, and SQLite takes none");
  }
  const std::string_view path = take_until(text, '?');
  Query query(read_parameters(text, context.client));
  if (const auto mode = query.take({"mode"})) {
    if (mode == "memory") refuse_memory();
    if (mode != "rwc" && mode != "rw") throw UsageError("may only have `mode=rw` or `mode=rwc`");
    query.leave_unused("mode");
  }
  target.unused_parameters = query.finish(service_only_parameters(Engine::Sqlite));
  target.address.database =
      locate_sqlite_file(sqlite_path(path, query.has_exactly("uri"), context), context);
}

}  // namespace ts::url
