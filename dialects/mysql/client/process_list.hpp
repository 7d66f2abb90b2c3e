// The server's list of sessions. It leaves out their statements, which can hold values and
// passwords.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "dialects/connection.hpp"

namespace ts::mysql {

struct Process {
  std::int64_t id;
  std::string user;
  std::string host;
  std::string database;
  bool is_idle;
  std::int64_t seconds;
  bool waits_for_lock;
};

// All that the account may see, whatever they are running.
constexpr const char* kAllProcesses = "SHOW PROCESSLIST";

// Sends one row alone, but can fail with kCannotConvert.
std::string one_process_sql(std::int64_t id);

// From the result of either.
std::vector<Process> processes_in(const Rows& rows);

}  // namespace ts::mysql
