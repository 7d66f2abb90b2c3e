#include "sync/plan/diff/equivalence.hpp"

#include "schema/names.hpp"
#include "schema/sql/fragment.hpp"

namespace ts {

bool Equivalence::same_sql(const std::string& owner, const std::string& live,
                           const std::string& declared, const std::optional<ColumnType>& type) {
  if (same_tokens(live, declared, engine_)) return true;
  SqlDoubt doubt{owner + "\n" + declared, live, declared, type};
  if (contains(table_.respelt, doubt.key)) return true;
  if (!live.empty() && !declared.empty()) doubts.push_back(std::move(doubt));
  return false;
}

bool Equivalence::same_rule(const Index& live, const Index& declared) {
  const IndexTerms has = terms_of_index(live.clause, engine_);
  const IndexTerms wants = terms_of_index(declared.clause, engine_);
  if (live.unique != declared.unique || has.keys.size() != wants.keys.size()) return false;
  bool is_same = same_sql(live.name, has.condition, wants.condition);
  for (std::size_t i = 0; i < has.keys.size(); ++i) {
    if (!is_whole_prefix(has.keys[i], declared) &&
        !same_sql(live.name, has.keys[i], wants.keys[i])) {
      is_same = false;
    }
  }
  return is_same;
}

// MySQL forgets a prefix that is as long as its column.
bool Equivalence::is_whole_prefix(const std::string& key, const Index& declared) const {
  return has_any(declared.parts, [&](const IndexPart& part) {
    const LiveColumn* column = table_.column(part.column);
    return part.prefix > 0 && column && outline_of_sql(key) == to_lower(column->name) &&
           column->type.size <= part.prefix;
  });
}

const Index* Equivalence::find_index(const Index& declared) {
  const std::string outline = outline_of_sql(declared.clause);
  return find_first(table_.indexes, [&](const Index& index) {
    return index.valid && index.method == declared.method &&
           outline_of_sql(index.clause) == outline && same_rule(index, declared);
  });
}

std::optional<Check> Equivalence::find_check(const std::string& declared) {
  const std::string outline = outline_of_sql(declared);
  for (Check& check : table_.checks_in_sql()) {
    if (!is_hashed_name(check.name) && check.opaque.empty() &&
        outline_of_sql(check.sql()) == outline && same_sql(check.name, check.sql(), declared)) {
      return std::move(check);
    }
  }
  return std::nullopt;
}

}  // namespace ts
