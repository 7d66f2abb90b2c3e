// The input is a JQL query, a permission rule and a list of triggers, with a line of `---` between
// them. Whatever the checker accepts, each engine's objects name only what the tables have.
#include <cstdint>
#include <cstdlib>

#include "checker/project.hpp"
#include "dialects/engines.hpp"
#include "scratch.hpp"

namespace {

constexpr std::string_view kSeparator = "\n---\n";

constexpr std::string_view kFields = R"("properties": {"_id": {}, "n": {"bsonType": "int"},
  "s": {"bsonType": "string", "trim": "both"}, "t": {"bsonType": "string"}, "d": {"bsonType": "date"},
  "j": {"bsonType": "object"}, "p": {"bsonType": "password"}, "on": {"bsonType": "bool"},
  "up": {"bsonType": "string", "foreignKey": "b._id"}}})";

std::string take_part(std::string_view& input) {
  const std::string_view part = input.substr(0, input.find(kSeparator));
  input.remove_prefix(std::min(input.size(), part.size() + kSeparator.size()));
  return std::string(part);
}

void require_known_names(const ts::Schema& schema, const ts::ManagedObject& object) {
  for (const ts::Reference& reference : ts::references_of(object)) {
    const ts::DeclaredTable* table = ts::find_named(schema.tables, reference.table);
    if (!table || !(reference.column.empty() || table->column(reference.column))) std::abort();
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const ts::test::Scratch scratch;
  std::string_view input(reinterpret_cast<const char*>(data), size);
  scratch.write("views/v.jql", take_part(input));
  const std::string rule =
      ts::replace_all(ts::replace_all(take_part(input), "\\", "\\\\"), "\"", "\\\"");
  scratch.write("database/a.schema.json",
                (R"({"permission": {"read": ")" + rule + "\"}, ").append(kFields));
  scratch.write("database/b.schema.json", std::string("{").append(kFields));
  scratch.write("tables/extras/a.json", R"({"triggers": [)" + take_part(input) + "]}");
  const ts::Project project = ts::load_project(scratch.path(), ts::Naming::Current, {"client"});
  for (const ts::Finding& finding : project.findings.all()) {
    if (finding.origin.offset > project.findings.text_of(finding.origin).size()) std::abort();
  }
  if (project.findings.has_errors()) return 0;
  for (const char* engine : {"mysql", "postgres", "sqlite"}) {
    const auto dialect = ts::dialect_named(engine);
    for (const ts::DeclaredTable& table : project.schema.tables) {
      const ts::LiveTable live = dialect->created(dialect->native(table));
      for (const ts::ManagedObject& object :
           dialect->behaviour().compile({project.schema, table, live, {}})) {
        require_known_names(project.schema, object);
      }
    }
  }
  return 0;
}
