// `pull`: writes table files for a live database.
#include <fmt/core.h>

#include "app/commands/commands.hpp"
#include "app/disk.hpp"
#include "app/pull/puller.hpp"
#include "checker/files.hpp"
#include "sync/run/database.hpp"

namespace ts {
namespace {

void expect_new(const std::map<std::string, std::string>& files) {
  Strings taken;
  for (const auto& [path, text] : files) {
    if (path_exists(path)) taken.push_back(path);
  }
  if (taken.empty()) return;
  const std::string others =
      taken.size() == 1 ? "" : " and " + counted(std::ssize(taken) - 1, "other file");
  throw std::runtime_error(fmt::format(
      "nothing was written, since it would overwrite {}{}; give --force", taken[0], others));
}

}  // namespace

void run_pull(CommandContext& context) {
  const Options& options = context.options;
  const Target& target = context.targets.databases.front();
  Report& report = context.report;
  // It counts as failed until the last file is written.
  DatabaseReport& result = report.databases.emplace_back();
  result = {display_url(target), target.dialect, Status::Failed, ExitCode::Failed};
  result.source = target.source;
  result.unused_parameters = target.unused_parameters;
  Database database(target.address, Access::Read, context.listener.run_options(""));
  report.engine = result.engine = database.dialect().name();
  const Catalog catalog = database.read_everything();
  if (catalog.tables.empty()) throw std::runtime_error(result.url + " has no tables");

  const PulledTables pulled = pull_tables(options, catalog, database.dialect());
  result.omissions = pulled.omissions;
  if (pulled.count == 0 && !pulled.has_declared) {
    throw std::runtime_error("nothing was written, since no file can describe any table here");
  }
  if (!options.force) expect_new(pulled.files);
  for (const auto& [path, text] : pulled.files) {
    if (options.force) {
      replace_file(path, text);
    } else if (!create_file(path, text)) {
      throw std::runtime_error(path + " exists already");
    }
    result.files.push_back(path);
  }
  result.exit_code = ExitCode::Done;
  report.status = result.status = pulled.has_steps ? Status::Pending : Status::InSync;
  report.tables = pulled.count;
}

}  // namespace ts
