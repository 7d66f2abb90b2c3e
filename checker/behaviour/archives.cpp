#include "checker/behaviour/archives.hpp"

#include <fmt/core.h>

#include "checker/behaviour/scope.hpp"
#include "schema/archives.hpp"

namespace ts {
namespace {

// Only an admin reads an archive, and nobody its passwords.
TableAccess access_to_archive(const TableAccess& source) {
  TableAccess access{source.role};
  for (const FieldAccess& field : source.fields) {
    if (field.is_password) access.fields.push_back({.column = field.column, .is_password = true});
  }
  return access;
}

DeclaredColumn archived(const DeclaredColumn& column, const Origin& origin) {
  DeclaredColumn copy{{.name = column.name,
                       .type = column.type,
                       .nullable = true,
                       .comment = column.comment,
                       .type_name = column.type_name,
                       .domain = column.domain},
                      origin};
  copy.accepts.any_comment = column.accepts.any_comment;
  if (const auto& earlier = column.accepts.earlier) {
    copy.accepts.earlier = std::make_shared<const EarlierColumn>(EarlierColumn{earlier->type});
  }
  copy.ids_of = column.ids_of;
  copy.other_names = column.other_names;
  copy.keeps_old = column.keeps_old;
  // All of its spec that says what it holds, and nothing of where its values come from.
  if (column.spec) {
    copy.spec = std::make_shared<const ColumnSpec>(ColumnSpec{column.spec->native_type});
  }
  return copy;
}

// It keeps the values of a column that its source drops.
std::shared_ptr<const LifeCycle> life_of_archive(const LifeCycle& source) {
  LifeCycle life;
  for (const Removal& removal : source.removals) life.removals.push_back({removal.name});
  return std::make_shared<const LifeCycle>(std::move(life));
}

// No rule of the source's may refuse a row here, and a key may be deleted more than once.
DeclaredTable archive_for(const DeclaredTable& source, Findings& findings) {
  const Triggers& triggers = source.behaviour->triggers;
  const Origin origin = triggers.archive_origin;
  DeclaredTable archive{{.name = triggers.archive}, origin};
  archive.archive_of = source.name;
  archive.side_folders = source.side_folders;
  archive.extensions = source.extensions;
  if (source.life) archive.life = life_of_archive(*source.life);
  archive.columns = {
      {{.name = kArchiveKey, .type = {TypeKind::Integer, 8}, .generates_ids = true}, origin},
      {{.name = kArchiveTime,
        .type = {TypeKind::Integer, 8},
        .default_value = {Default::Kind::Now}},
       origin}};
  archive.indexes = {{.parts = {{kArchiveKey}}, .unique = true, .primary = true, .origin = origin},
                     {.parts = parts_on(source.primary_key()->columns()), .origin = origin}};
  for (const DeclaredColumn& column : source.columns) {
    if (archive.column(to_lower(column.name))) {
      findings.error(column.origin, "reserved_field",
                     fmt::format("the table's archive has a column {} of its own; rename the field",
                                 shown(column.name)));
    }
    archive.columns.push_back(archived(column, origin));
  }
  if (source.spec) {
    archive.spec = std::make_shared<const TableSpec>();
    if (archive.column(archive.indexes.back().first())->spec) {
      archive.indexes.back().spec = std::make_shared<const IndexSpec>();
    }
  }
  if (source.behaviour->access) {
    behaviour_of(archive).access = access_to_archive(*source.behaviour->access);
  }
  return archive;
}

}  // namespace

void add_archives(Schema& schema, Findings& findings) {
  std::vector<DeclaredTable> archives;
  for (const DeclaredTable& table : schema.tables) {
    if (table.behaviour && !table.behaviour->triggers.archive.empty()) {
      archives.push_back(archive_for(table, findings));
    }
  }
  append(schema.tables, std::move(archives));
}

}  // namespace ts
