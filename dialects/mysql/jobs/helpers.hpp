// The helpers of MySQL's jobs: how the catalog shows them, and how they are made and taken away.
#pragma once

#include <string>
#include <vector>

#include "dialects/jobs.hpp"
#include "dialects/mysql/ddl/algorithms.hpp"
#include "dialects/mysql/ddl/trigger_rows.hpp"

namespace ts::mysql {

// A helper column or table has its job's name for a comment. A filled shadow has this after it.
constexpr std::string_view kFilled = " filled";

// After its job's name, in the name of a table's copy.
constexpr const char* kCopySuffix = "_copy";

struct HelperTable {
  std::string name;
  std::string comment;
  std::vector<Column> columns{};  // their names and types, if it is a copy of a table
};

// Moves the helpers out of a table that has just been read, and adds those of `tables` that are
// its.
void find_helpers(LiveTable& table, const std::vector<HelperTable>& tables);

// A job's trigger. `event` is a word such as "insert".
Helper trigger_of(const std::string& job, std::string_view event);
bool has_triggers(const LiveTable& table, const std::string& job, const Strings& events);

// `moment` is "BEFORE INSERT" or the like.
std::string trigger_sql(const Helper& trigger, std::string_view moment, const LiveTable& table,
                        const std::string& body);

// The statements between LOCK TABLES and UNLOCK TABLES.
Strings under_lock(const LiveTable& table, Strings statements);

BriefStep brief_step(Strings fallback = {});

// How a column is added after any other, or dropped.
Algorithm column_algorithm(const LiveTable& table, const Instance& server);

// An ALTER that adds or drops columns, with no table or summary. `instantly` are the statements of
// its instant form, if that is more than the one ALTER.
Step column_step(const LiveTable& table, const Strings& clauses, Algorithm algorithm,
                 const Instance& server, Strings instantly = {});

// With those that keep each ON UPDATE column as it is.
Strings keeping_times(const LiveTable& table, Strings assignments);

// The step that makes the assignments in each row that meets `pending`.
Step fill_of(const LiveTable& table, Strings assignments, const std::string& pending);

// See JobDialect::removal.
std::vector<Step> removal_of(const LiveTable& table, std::vector<Helper> helpers,
                             const Instance& server);

// Adds the same as the last steps of a job.
void add_removal(JobSteps& steps, const LiveTable& table, const std::vector<Helper>& helpers,
                 const Instance& server);

}  // namespace ts::mysql
