#include "dialects/mysql/client/process_list.hpp"

#include <fmt/core.h>

namespace ts::mysql {

std::string one_process_sql(std::int64_t id) {
  return fmt::format(
      "SELECT ID, USER, HOST, DB, COMMAND, TIME, STATE FROM information_schema.PROCESSLIST WHERE "
      "ID = {}",
      id);
}

std::vector<Process> processes_in(const Rows& rows) {
  std::vector<Process> processes;
  for (const Rows::Row& row : rows) {
    processes.push_back({.id = row.number(0),
                         .user = row.text(1),
                         .host = row.text(2),
                         .database = row.text(3),
                         .is_idle = row.view(4) == "Sleep",
                         .seconds = row.number(5),
                         .waits_for_lock = row.view(6).ends_with("metadata lock")});
  }
  return processes;
}

}  // namespace ts::mysql
