// What a run reads before it changes anything: the catalog, the history and the rows.
#pragma once

#include <span>

#include "sync/plan/diff/equivalence.hpp"
#include "sync/plan/diff/survey.hpp"
#include "sync/plan/policy/row_checks.hpp"
#include "sync/run/history.hpp"

namespace ts {

// The catalog, its survey, and the details of the tables that differ.
struct Inspection {
  const Schema& files;
  Strings names{};  // that the catalog was asked for
  Catalog live{};
  Survey survey{};
  std::shared_ptr<const Schema> with_roles{};  // the files, if the policies had to tell their roles
  std::shared_ptr<const Schema> resolved{};    // likewise, if the catalog had to tell their names

  const Schema& declared() const {
    if (survey.verdicts.reverted) return *survey.verdicts.reverted;
    return resolved ? *resolved : with_roles ? *with_roles : files;
  }
};

// Every function throws DatabaseError.
class Inspector {
 public:
  Inspector(Session& session, History& history, const RunOptions& run_options)
      : session_(session), history_(history), run_options_(run_options) {}

  Catalog read(const Strings& names);
  Catalog read_with_history(Strings names);  // the history is told, and not in the result
  void read_details(Catalog& live, const DetailScope& scope);
  void read_definitions(Catalog& live, const Strings& names);
  RowCounter counter() const;
  std::vector<bool> compare_sql(std::span<const SqlPair> pairs);  // false where it cannot tell

  // Under the database's lock no job can begin, and one that ends meanwhile still counts as
  // running.
  enum class Purpose : std::uint8_t { Plan, IdleCheck, LockedSync };
  Inspection inspect(const Schema& files, const Policy& policy, Purpose purpose);

  // With its entry, and without its fixes.
  Plan plan(const Inspection& seen, const Policy& policy);

  // With its fixes. Nothing if there is work, which has to be planned under the lock.
  std::optional<Plan> plan_without_steps(const Schema& files, const Policy& policy);

  // A fix has to fit its table as the run leaves it, so those tables are read again.
  void write_fixes_after_run(Plan& plan, const Inspection& seen);

 private:
  void retry(const std::function<void()>& read);
  void read_client_rights(Inspection& seen);
  void read_lookup_rows(Inspection& seen);
  bool is_unchanged(const Inspection& seen);
  void survey(Inspection& seen, const Policy& policy);
  bool settle_doubts(Inspection& seen);
  Catalog read_referrers(const Inspection& seen, const Policy& policy);
  void report_referrers(Catalog& referrers, Inspection& seen);
  void read_copy_targets(Inspection& seen);
  void consult_history(Inspection& seen, const Catalog& referrers, const Policy& policy,
                       const Deployment& deployment);

  Session& session_;
  History& history_;
  const RunOptions& run_options_;
};

}  // namespace ts
