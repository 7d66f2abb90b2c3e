#include "sync/plan/policy/fix_scripts.hpp"

#include <fmt/core.h>

#include <map>
#include <set>

#include "schema/lists.hpp"
#include "sync/plan/behaviour/object_tracker.hpp"
#include "sync/plan/order/graph.hpp"

namespace ts {
namespace {

Strings fix_statements(const std::vector<const TableFix*>& fixes, const ManagedObjects& managed,
                       const Dialect& dialect) {
  ObjectTracker tracker(managed, dialect.behaviour(), managed);
  Strings statements;
  const auto make = [&](const TableEdit& edit) {
    if (edit.changes.empty()) return;
    std::vector<Step> steps = dialect.steps(edit, {});
    order_steps(steps);
    for (const Step& step : steps) {
      for (Step& woven : tracker.weave(step)) append(statements, std::move(woven.statements));
    }
  };
  for (const TableFix* fix : fixes) {
    for (const TableFix::Statement& early : fix->early) {
      const ManagedObjects rules = those_of(tracker.objects(), [&](const ManagedObject& object) {
        return object.is_trigger() && group_of(object) == kRowGroup &&
               contains(object.head, "UPDATE") && contains(early.quiet, object.table);
      });
      append(statements,
             rules.empty() ? Strings{early.sql} : dialect.behaviour().silenced(early.sql, rules));
    }
    make(fix->edit);
    if (fix->aside) make(*fix->aside);
  }
  return statements;
}

struct LoneFix {
  const TableFix* fix;
  Strings remade;  // the names of managed objects
  std::size_t script;

  bool is_tied_to(const LoneFix& other) const {
    const std::vector<Held*>& settled = other.fix->settled;
    return has_any(remade, [&](const std::string& name) { return contains(other.remade, name); }) ||
           std::ranges::find_first_of(fix->settled, settled) != fix->settled.end();
  }
};

// Just one change has the script, which could not run twice.
void give_script(std::string script, const std::set<Held*>& settled) {
  Held& first = **std::ranges::max_element(settled, {}, &Held::level);
  first.fix = std::move(script);
  for (Held* other : settled) {
    if (other == &first) continue;
    other->message += fmt::format(". That is part of the fix for {}{}{}", first.table,
                                  first.column.empty() ? "" : ".", first.column);
  }
}

}  // namespace

void write_scripts(const std::list<TableFix>& fixes, const ManagedObjects& managed,
                   const Dialect& dialect) {
  std::vector<LoneFix> all;
  for (const TableFix& fix : fixes) {
    if (fix.settled.empty()) continue;
    LoneFix next{&fix, {}, all.size()};
    const std::string text = join(fix_statements({&fix}, managed, dialect), "\n");
    for (const ManagedObject& object : managed) {
      if (contains(text, dialect.quote(object.name))) next.remade.push_back(object.name);
    }
    for (const LoneFix& earlier : all) {
      if (!next.is_tied_to(earlier)) continue;
      const std::size_t joined = earlier.script;
      for (LoneFix& other : all) {
        if (other.script == joined) other.script = next.script;
      }
    }
    all.push_back(std::move(next));
  }
  std::map<std::size_t, std::vector<const TableFix*>> scripts;
  for (const LoneFix& each : all) scripts[each.script].push_back(each.fix);
  for (const auto& [number, parts] : scripts) {
    std::set<Held*> settled;
    for (const TableFix* part : parts) settled.insert(part->settled.begin(), part->settled.end());
    give_script(dialect.fix_script(fix_statements(parts, managed, dialect)), settled);
  }
}

}  // namespace ts
