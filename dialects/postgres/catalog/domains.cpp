#include "dialects/postgres/catalog/domains.hpp"

#include "dialects/postgres/ddl/types.hpp"
#include "schema/lists.hpp"
#include "schema/sql/fragment.hpp"

namespace ts::postgres {
namespace {

// Equal types may still be of two schemas.
const Domain* find_domain(const ColumnType& type, const std::vector<Domain>& domains) {
  const Domain* same = find_first(
      domains, [&](const Domain& other) { return other.type.spelling == type.spelling; });
  return same ? same : find_first(domains, [&](const Domain& other) { return other.type == type; });
}

// Takes what follows AS in CREATE DOMAIN.
ColumnType base_in(std::string_view definition) {
  static const Strings rules = split("collate default constraint not null check", ' ');
  for (const SqlToken& token : sql_tokens(definition, "postgres")) {
    if (!contains(rules, to_lower(token.text))) continue;
    return parse_type(trim(definition.substr(0, token.text.data() - definition.data())));
  }
  return parse_type(trim(definition));
}

}  // namespace

std::vector<Domain> read_domains(const Reader& reader) {
  std::vector<Domain> domains;
  for (const Rows::Row& row :
       reader.query("SELECT format_type(oid, NULL), format_type(typbasetype, typtypmod) "
                    "FROM pg_type WHERE typtype = 'd' AND oid >= 16384")) {
    domains.push_back({parse_type(row.view(0)), parse_type(row.view(1))});
  }
  return domains;
}

ColumnType archive_type(const LiveColumn& column, const LiveColumn* own,
                        const std::vector<Domain>& domains) {
  ColumnType type = column.type;
  if (own && own->type == type) return type;
  // The source's own steps rename and remove the values of an enum type that the two share.
  const bool is_shared = own && type.kind == TypeKind::Enum && own->type.kind == type.kind &&
                         bare_type_name(own->type.spelling) == bare_type_name(type.spelling);
  if (is_shared && !keeps_order(own->type, type)) return own->type;
  if (const std::string& planned = column.domain; !planned.empty() && !find_domain(type, domains)) {
    type = base_in(planned);
  }
  for (std::size_t depth = 0; depth < domains.size(); ++depth) {
    const Domain* domain = find_domain(type, domains);
    if (!domain) break;
    type = domain->base;
  }
  // Of a base that is an enum, only the name is known.
  return own && type == ColumnType{.spelling = own->type.spelling} ? own->type : type;
}

}  // namespace ts::postgres
