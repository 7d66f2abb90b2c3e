#include "sync/plan/diff/stray_keys.hpp"

#include <fmt/core.h>

#include "schema/names.hpp"
#include "sync/plan/diff/survey.hpp"

namespace ts {
namespace {

std::vector<ForeignKey> stray_keys_of(const LiveTable& table, const Schema& declared) {
  const Strings names = names_to_read(declared);
  std::vector<ForeignKey> keys = table.foreign_keys;
  std::erase_if(keys, [&](const ForeignKey& key) {
    return contains(names, table.name) || !is_hashed_name(key.name) || !key.enforced ||
           key.on_delete != OnDelete::Restrict || !contains(names, key.target_table);
  });
  return keys;
}

std::string rows_with_parent(const LiveTable& table, const ForeignKey& key,
                             const Dialect& dialect) {
  Strings tests;
  for (const std::string& name : key.columns) tests.push_back(dialect.quote(name) + " IS NOT NULL");
  return fmt::format("(SELECT 1 FROM {} WHERE {} LIMIT 1) AS children",
                     dialect.table_sql(table.name), join(tests, " AND "));
}

}  // namespace

bool has_stray_keys(const LiveTable& table, const Schema& declared) {
  return !stray_keys_of(table, declared).empty();
}

std::optional<Held> report_stray_keys(const LiveTable& table, const Schema& declared,
                                      const Verdicts& verdicts, const Dialect& dialect,
                                      const RowCounter& counter) {
  TableEdit edit = edit_of(table);
  Strings parents;
  for (const ForeignKey& key : stray_keys_of(table, declared)) {
    if (!table.lacks().rows &&
        counter("SELECT COUNT(*) FROM " + rows_with_parent(table, key, dialect)) == 0) {
      continue;
    }
    edit.add(DropForeignKey{key});
    if (!contains(parents, key.target_table)) parents.push_back(key.target_table);
  }
  if (parents.empty()) return std::nullopt;
  const std::string what =
      fmt::format("kept its foreign key, which refuses a DELETE from {}", join(parents, " and "));
  if (const auto& newer = verdicts.of(table.name).newer) {
    return Held{table.name, "", Level::Skipped, Reason::Superseded,
                fmt::format("{}: {} is newer than these files; --rollback shows how to drop it",
                            what, describe(newer->release))};
  }
  Strings statements;
  for (Step& step : dialect.steps(edit, {})) append(statements, std::move(step.statements));
  return Held{.table = table.name,
              .reason = Reason::Undeclared,
              .message = what + ", though no file declares the table; declare it, or run the fix",
              .fix = dialect.fix_script(statements)};
}

}  // namespace ts
