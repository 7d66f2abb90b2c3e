// The SQL that PostgreSQL's jobs share.
#pragma once

#include <string>

#include "dialects/jobs.hpp"

namespace ts::postgres {

// The names of one table, and of one job on it.
struct JobNames {
  std::string schema;
  std::string table;  // as SQL
  std::string job;

  std::string alter(const std::string& clauses) const;

  // The job's trigger runs `body` for each new or changed row that meets `condition`.
  Strings create_trigger(const std::string& condition, const std::string& body) const;
  Strings drop_trigger() const;

  // Fails if anything still depends on the column, which DROP COLUMN would silently take along.
  Strings drop_column(const std::string& column) const;

  // The statement of an ObjectDdl::Kind::Setting.
  std::string setting(const ObjectDdl& part, const ColumnSql& column) const;

  // The step that makes the assignments in each row that meets `pending`.
  Step fill_of(const std::string& assignments, const std::string& pending) const;
};

// Both values are of the type `type`.
std::string difference_sql(const std::string& a, const std::string& b, const ColumnType& type);

}  // namespace ts::postgres
