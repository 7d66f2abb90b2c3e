// The input is the files of a project, in the order of kFiles, with a line of `---` between them.
// Whatever they hold, the checker either finds an error or gives a schema that makes sense.
#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdlib>
#include <set>

#include "checker/project.hpp"
#include "dialects/engines.hpp"
#include "scratch.hpp"

namespace {

constexpr std::string_view kSeparator = "\n---\n";
constexpr std::array kFiles = {"tables/post.json",
                               "tables/extras/post.json",
                               "tables/_common.json",
                               "database/note.schema.json",
                               "database/note.index.json",
                               "tables/item.mongoose.json",
                               "node_modules/befly/package.json",
                               "rows.json"};

void require(bool condition) {
  if (!condition) std::abort();
}

void fill(const ts::test::Scratch& scratch, std::string_view input) {
  for (const char* file : kFiles) {
    const std::string_view part = input.substr(0, input.find(kSeparator));
    input.remove_prefix(std::min(input.size(), part.size() + kSeparator.size()));
    scratch.write(file, part);
  }
}

void require_columns(const ts::DeclaredTable& table, const ts::Strings& names) {
  require(!names.empty());
  for (const std::string& name : names) require(table.column(name) != nullptr);
}

void require_sense(const ts::Schema& schema, const ts::DeclaredTable& table) {
  std::set<std::string> names;
  for (const ts::DeclaredColumn& column : table.columns) {
    require(!column.name.empty() && names.insert(column.name).second);
    require(!ts::contains(column.name, std::string_view("\0", 1)));
  }
  for (const ts::Index& index : table.indexes) {
    if (!index.spec || index.spec->sql.empty()) require_columns(table, index.columns());
  }
  for (const char* engine : {"mysql", "mariadb", "postgres", "sqlite"}) {
    const ts::DeclaredTable native = ts::dialect_named(engine)->native(table);
    for (const ts::Index& index : native.indexes) require_columns(native, index.columns());
  }
  for (const ts::ForeignKey& key : table.foreign_keys) {
    require_columns(table, key.columns);
    const auto target =
        std::find_if(schema.tables.begin(), schema.tables.end(),
                     [&](const ts::DeclaredTable& t) { return t.name == key.target_table; });
    require(target != schema.tables.end() && target->has_unique_set(key.target_columns));
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const ts::test::Scratch scratch;
  fill(scratch, {reinterpret_cast<const char*>(data), size});
  const ts::Project project =
      ts::load_project(scratch.path(), size % 2 == 0 ? ts::Naming::Current : ts::Naming::Legacy);
  for (const ts::Finding& finding : project.findings.all()) {
    const ts::Position position = project.findings.locate(finding.origin);
    require(!position.file.empty() && position.line >= 1 && position.column >= 1);
    require(!finding.message.empty());
  }
  if (project.findings.has_errors()) return 0;
  require(!project.schema.tables.empty());
  for (const ts::DeclaredTable& table : project.schema.tables) require_sense(project.schema, table);
  return 0;
}
