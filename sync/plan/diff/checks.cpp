// The differences in a table's checks.
#include "schema/names.hpp"
#include "schema/sql/fragment.hpp"
#include "sync/plan/diff/diff.hpp"
#include "sync/plan/diff/equivalence.hpp"
#include "sync/plan/diff/names.hpp"

namespace ts {
namespace {

// The check that tablesync did not name, and that stands for one which the file gives as SQL.
std::optional<Check> adopted_check(const Check& check, const LiveTable& live,
                                   Equivalence& equivalence) {
  if (check.sql().empty()) return std::nullopt;
  const Check* named = find_first(live.checks, [&](const Check& other) {
    return check.keeps_name && !other.sql().empty() && !is_hashed_name(other.name) &&
           unparked_name(other.name) == check.name;
  });
  return named ? *named : equivalence.find_check(check.sql());
}

// Whether an edit may have made `heir` of the live check.
bool is_forerunner(const Check& old, const Check& heir, const LiveTable& live,
                   const DeclaredTable& declared, std::string_view engine) {
  bool shares_column = false;
  for (const std::string& name : names_used(old.sql(), engine, names_of(live.columns))) {
    const NamePair* pair = live.pair_of(name);
    const DeclaredColumn* field = declared.column(pair ? pair->new_name : name);
    if (!field) return false;
    shares_column = shares_column || contains(heir.columns(), field->name);
  }
  return shares_column;
}

}  // namespace

void diff_checks(const LiveTable& live, const DeclaredTable& declared, std::string_view engine,
                 Differences& differences) {
  std::vector<Check> unmatched;
  for (const Check& check : live.checks) {
    if (!is_hashed_name(check.name)) continue;
    if (check.enforced) {
      unmatched.push_back(check);
    } else {
      differences.drops.emplace_back(DropCheck{check});
    }
  }
  const auto take = [&](const auto& test) {
    std::optional<Check> taken;
    if (const Check* found = find_first(unmatched, test)) {
      taken = *found;
      erase_named(unmatched, taken->name);
    }
    return taken;
  };
  std::vector<AddCheck> additions;
  Equivalence equivalence(live, engine);
  for (Check check : declared.checks) {
    if (const std::optional<Check> own = adopted_check(check, live, equivalence)) {
      // Someone else's is only validated.
      if (own->valid || !equivalence.same_sql(own->name, own->sql(), check.sql())) continue;
      check.name = own->name;
      additions.push_back({std::move(check), own});
      continue;
    }
    check.name = constraint_name(check, declared.name);
    auto same =
        take([&](const Check& other) { return bare_name(other.name) == bare_name(check.name); });
    if (!same || !same->valid) additions.push_back({std::move(check), std::move(same)});
  }
  // An edited definition changes the hash, and keeps the stem.
  for (AddCheck& addition : additions) {
    if (!addition.replaces && is_hashed_name(addition.check.name)) {
      const std::string_view stem = stem_of(addition.check.name);
      addition.replaces = take([&](const Check& other) { return stem_of(other.name) == stem; });
    }
  }
  for (AddCheck& addition : additions) {
    if (!addition.replaces) {
      addition.replaces = take([&](const Check& other) {
        return is_forerunner(other, addition.check, live, declared, engine);
      });
    }
    differences.changes.emplace_back(std::move(addition));
  }
  for (Check& check : unmatched) {
    differences.drops.emplace_back(DropCheck{std::move(check)});
  }
}

}  // namespace ts
