// A job gives up the database's lock, so that other runs can boot, and holds one on its table.
#pragma once

#include "sync/plan/diff/survey.hpp"
#include "sync/run/login.hpp"

namespace ts {

// The jobs that other runs have on these tables. Throws DatabaseError.
RunningJobs running_jobs(Session& session, const Strings& tables);

// A server goes on with the statement of a run that was killed, and so keeps its lock. A second
// lock is on a connection that only idles, and ends with the run. Those who find the first alone
// wait for it, since nobody else would go on with the job.
// This takes both, and gives that connection. Needs the database's lock. Throws DatabaseError.
Login take_job_locks(Session& session, const Address& address, const RunOptions& run_options,
                     const Strings& tables);

}  // namespace ts
