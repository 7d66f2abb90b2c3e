#include "sync/run/jobs/job_locks.hpp"

namespace ts {
namespace {

constexpr std::string_view kAlive = "\nalive";

Strings signs_of_life(Strings tables) {
  for (std::string& table : tables) table += kAlive;
  return tables;
}

}  // namespace

RunningJobs running_jobs(Session& session, const Strings& tables) {
  if (!session.jobs() || has_many_writers(session.server().cluster) || tables.empty()) return {};
  RunningJobs jobs{session.jobs()->taken_locks(tables)};
  if (jobs.tables.empty()) return jobs;
  const Strings alive = session.jobs()->taken_locks(signs_of_life(jobs.tables));
  for (const std::string& table : jobs.tables) {
    if (!contains(alive, table + std::string(kAlive))) jobs.abandoned.push_back(table);
  }
  return jobs;
}

Login take_job_locks(Session& session, const Address& address, const RunOptions& run_options,
                     const Strings& tables) {
  session.jobs()->take_locks(tables);
  Login idle;
  try {
    idle = log_in_aside(address, run_options);
    idle.session->jobs()->take_locks(signs_of_life(tables));
  } catch (const DatabaseError& error) {
    if (error.fault() == Fault::Cancelled) throw;
    session.jobs()->take_locks(signs_of_life(tables));  // the account may have one connection only
  }
  return idle;
}

}  // namespace ts
