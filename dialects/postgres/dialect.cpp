#include <fmt/core.h>

#include <algorithm>

#include "dialects/postgres/behaviour/behaviour.hpp"
#include "dialects/postgres/catalog/domains.hpp"
#include "dialects/postgres/ddl/types.hpp"
#include "dialects/translation.hpp"
#include "schema/lists.hpp"

namespace ts::postgres {
namespace {

using fmt::format;
using Kind = Dependent::Kind;

constexpr std::size_t kLongestName = 63;
constexpr std::size_t kKeyParts = 32;
constexpr std::int64_t kLongestVarchar = 10'485'760;

// A B-tree entry has 2,704 bytes, less its own header and that of the value.
constexpr std::int64_t kKeyBytes = 2'692;

// A new column is merged with a child's own of that name, which therefore has to be the same.
std::optional<Obstacle> child_obstacle(const Change& change, const LiveTable& table) {
  const auto* addition = std::get_if<AddColumn>(&change);
  if (!addition && !is_a<RenameColumn>(change)) return std::nullopt;
  if (!table.storage.column_source.empty()) return table.storage.column_source + "; change that";
  for (const Dependent& child : table.dependents) {
    if (child.kind != Kind::Child) continue;
    if (addition && addition->column.generates_ids && addition->column.ids != IdStyle::Serial) {
      return format(
          "the {} cannot inherit a new identity column; give it `\"autoIncrement\": \"serial\"`",
          child.label);
    }
    const LiveColumn* own = find_named(child.own_columns, column_of(change));
    if (!own || (addition && own->type == addition->column.type && own->collation.empty())) {
      continue;
    }
    return format("the {} has a column of that name, which is {}{}; {} that first", child.label,
                  describe(own->type), own->collation.empty() ? "" : " in " + own->collation,
                  addition ? "change or rename" : "rename");
  }
  return std::nullopt;
}

bool adds_values(const ChangeType& change) {
  return change.from.kind == TypeKind::Enum && change.to.kind == TypeKind::Enum &&
         keeps_order(change.from, change.to);
}

// A change of type makes each index on the column anew, which a foreign key to the index forbids.
std::optional<Obstacle> included_obstacle(const Change& change, const LiveTable& table) {
  const auto* type = std::get_if<ChangeType>(&change);
  if (!type || adds_values(*type)) return std::nullopt;
  for (const Index& index : table.indexes) {
    const Dependent* key = find_first(table.dependents, [&](const Dependent& other) {
      return other.kind == Kind::IncomingKey &&
             std::ranges::is_permutation(other.columns, index.columns());
    });
    if (!key || !index.unique || !contains(index.included, type->column)) continue;
    return format(
        "the index {} includes it, and the {} needs that index; drop that key, sync, and add it "
        "again",
        index.name, key->label);
  }
  return std::nullopt;
}

// The built-in types that no comparison of two rows can take.
bool lacks_equality(const ColumnType& type) {
  static const Strings names =
      split("json jsonpath xml point line lseg box path polygon circle", ' ');
  return contains(names, replace_all(to_lower(type_sql(type)), "[]", ""));
}

std::optional<Obstacle> routine_obstacle(const Change& change, const LiveTable& table) {
  const auto* rename = std::get_if<RenameColumn>(&change);
  const auto* addition = std::get_if<AddColumn>(&change);
  if (addition && !table.storage.row_comparer.empty() && lacks_equality(addition->column.type)) {
    return format(
        "the trigger {} compares whole rows, and would fail, since {} has no `=`; list "
        "the columns in it",
        table.storage.row_comparer, type_sql(addition->column.type));
  }
  const std::string& old_name = rename ? rename->from : addition ? addition->mirror_of : "";
  const auto* type = std::get_if<ChangeType>(&change);
  const bool is_other_type =
      type && (type->from.kind != type->to.kind ||
               (type->from.kind != TypeKind::Decimal && type->from.is_number()));
  for (const Routine& routine : table.routines) {
    if (contains(routine.named_columns, old_name)) {
      return format("the trigger function {} needs the old name; change or drop that first",
                    routine.signature);
    }
    if (is_other_type && routine.is_own_trigger && !routine.is_alterable &&
        contains(routine.columns, type->column)) {
      return Obstacle(
          format("the trigger function {} belongs to another role, and would fail in the open "
                 "sessions unless it is altered too; make this account its owner",
                 routine.signature),
          {}, Reason::Permission);
    }
  }
  return std::nullopt;
}

class PostgresDialect final : public Dialect {
 public:
  PostgresDialect(std::string schema, int version, std::string encoding)
      : schema_(std::move(schema)), version_(version), encoding_(std::move(encoding)) {}

  std::string_view name() const override { return "postgres"; }
  Capabilities capabilities() const override { return {}; }

  DeclaredTable native(DeclaredTable table) const override {
    if (table.comment) table.comment = storable_comment(*table.comment);
    if (has_specs(table)) translate_specs(table, schema_, version_);
    for (DeclaredColumn& column : table.columns) {
      if (!column.spec) column.type = native_type(column.type);
      make_earlier_native(column, native_type);
      if (has_nul(column.comment)) column.comment = storable_comment(column.comment);
      std::string& value = column.default_value.text;
      if (column.type.kind == TypeKind::Json &&
          column.default_value.kind == Default::Kind::Literal && !value.empty()) {
        value = canonical_json(value);
      }
    }
    std::erase_if(table.checks, [&](const Check& check) { return !supports(check); });
    return table;
  }

  bool supports(const Check& check) const override { return !has_nul(text_of(check.condition)); }

  std::vector<LimitViolation> limit_violations(const LiveTable& table) const override {
    std::vector<LimitViolation> found;
    for (const LiveColumn& column : table.columns) {
      const std::string& value = column.default_value.text;
      if (has_nul(value) || (column.type.kind == TypeKind::Json && contains(value, "\\u0000"))) {
        found.push_back({.code = "invalid_default",
                         .message = format(
                             "the default of {} has a NUL character, which PostgreSQL cannot store",
                             column.name),
                         .column = column.name});
      }
      if (column.type.kind == TypeKind::Varchar && column.type.size > kLongestVarchar) {
        found.push_back(
            {.code = "varchar_too_long",
             .message = format("{} is longer than PostgreSQL's 10,485,760 characters", column.name),
             .column = column.name});
      }
    }
    for (const Index& index : table.indexes) {
      if (index.parts.size() <= kKeyParts) continue;
      found.push_back(
          {.code = "key_too_long",
           .message = format("the {} has more than PostgreSQL's 32 columns", describe(index)),
           .index = index});
    }
    return found;
  }

  std::string quote(std::string_view name) const override { return double_quote(name); }
  std::string literal(std::string_view text) const override { return text_sql(text); }
  std::string table_sql(std::string_view name) const override { return qualified(schema_, name); }

  std::string default_sql(const Column& column) const override {
    return postgres::default_sql(column);
  }

  std::string first_value_sql(const Column& column) const override {
    return format("CAST({} AS {})", default_sql(column), type_sql(column.type));
  }

  std::string condition_sql(const Expression& condition, const LiveTable& /*table*/,
                            const ColumnSql& column) const override {
    return postgres::condition_sql(condition, column);
  }

  std::string misfit_sql(const std::string& value, const ColumnType& /*from*/,
                         const ColumnType& to) const override {
    return postgres::misfit_sql(value, to);
  }

  std::optional<Conversion> conversion(const std::string& value, const ColumnType& from,
                                       const ColumnType& to) const override {
    return postgres::conversion(value, from, to, version_ >= 160000);
  }

  ColumnType archive_type(const LiveColumn& column, const LiveTable& /*table*/,
                          const LiveColumn* own, const Catalog& catalog) const override {
    return postgres::archive_type(column, own, catalog.domains);
  }

  // A value of this size is compressed in the table as it would be in the index.
  std::string oversize_key_sql(const Index& index, const LiveTable& table,
                               const ColumnSql& column) const override {
    Strings sizes;
    std::int64_t most = 0;
    for (const std::string& name : index.columns()) {
      const ColumnType& type = table.column(name)->type;
      const bool is_bounded = type.kind == TypeKind::Char || type.kind == TypeKind::Varchar;
      const bool is_long = type.kind == TypeKind::Text || type.kind == TypeKind::Binary ||
                           type.kind == TypeKind::Json || type.kind == TypeKind::Other;
      most += is_bounded ? 4 * type.size + 4 : is_long ? kNoLimit : 8;
      sizes.push_back(format("COALESCE(pg_column_size({}), 0)", column(name)));
    }
    return most <= kKeyBytes ? "" : format("{} > {}", join(sizes, " + "), kKeyBytes);
  }

  std::string lagging_sequence_sql(const std::string& table,
                                   const LiveColumn& column) const override {
    return format("SELECT COUNT(*) FROM (SELECT FROM {} HAVING {}) AS lag", table_sql(table),
                  lagging_sql(column));
  }

  // A word before a parenthesis may also be a keyword or a type.
  std::string missing_function_sql(const std::string& name,
                                   const Strings& extensions) const override {
    return format(
        "SELECT COUNT(*) WHERE NOT EXISTS (SELECT FROM pg_proc WHERE proname = {0}) AND NOT EXISTS "
        "(SELECT FROM pg_type WHERE typname = {0}) AND {0} NOT IN (SELECT word FROM "
        "pg_get_keywords() WHERE catcode <> 'U' OR word IN ('escape', 'operator', 'second', "
        "'varying', 'zone')) AND ARRAY[{1}]::name[] <@ ARRAY(SELECT extname FROM pg_extension)",
        text_sql(name), list_sql(extensions, text_sql));
  }

  std::optional<std::string> encoding_lacking(std::string_view text) const override {
    return can_encode(text, encoding_) ? std::nullopt : std::optional(encoding_);
  }

  // <table>_<column>_key, with a number if that is taken, and both names cut if it is too long.
  bool is_inline_unique(const Index& index, const LiveTable& table) const override {
    const std::string name = index.name.substr(0, index.name.find_last_not_of("0123456789") + 1);
    if (!index.is_constraint || !name.ends_with("_key")) return false;
    return index.name.size() == kLongestName || name.ends_with(format("_{}_key", index.first())) ||
           name.starts_with(table.name + "_");
  }

  std::optional<Obstacle> obstacle(const Change& change, const LiveTable& table) const override {
    if (const auto* c = std::get_if<ChangeType>(&change); c && !adds_values(*c)) {
      for (const Kind kind : {Kind::View, Kind::Trigger, Kind::Partitioning, Kind::Other}) {
        if (const Dependent* other = table.dependent(kind, c->column)) {
          return format("the {} uses it; drop that, sync, and create it again", other->label);
        }
      }
    }
    if (auto why = routine_obstacle(change, table)) return why;
    if (auto why = included_obstacle(change, table)) return why;
    const LiveColumn* column = table.column(column_of(change));
    if (const auto* c = std::get_if<ChangeFormula>(&change)) {
      if (c->formula.empty() && column->is_virtual) {
        return "a virtual column has no values to keep; `fill` one of another name from it";
      }
      if (!c->formula.empty() && version_ < 170000) return "that needs PostgreSQL 17";
    }
    const bool is_identity = column && (column->ids == IdStyle::Always ||
                                        (column->generates_ids && column->serial_sequence.empty()));
    if (is_identity && is_a<ChangeDefault, ChangeNullable>(change)) {
      return "it is an identity column; drop that identity first";
    }
    const auto identifies = [&](const Index& index) {
      return index.is_replica_identity && index.has(column_of(change));
    };
    if (is_a<ChangeNullable>(change) && has_any(table.indexes, identifies)) {
      return "it is a part of the replica identity; change that first";
    }
    if (const auto* c = std::get_if<ChangeNullable>(&change); c && c->nullable) {
      if (const Dependent* parent = table.dependent(Kind::NotNull, c->column)) {
        return format("the {} has it NOT NULL; change that first", parent->label);
      }
    }
    if (const auto* c = std::get_if<CreateIndex>(&change)) {
      const auto is_virtual = [&](const std::string& name) {
        return table.column(name)->is_virtual;
      };
      if (has_any(c->index.columns(), is_virtual)) {
        return "PostgreSQL indexes no virtual column; make it STORED";
      }
      if (c->replaces && (table.storage.partitioned || !table.storage.hypertable_schema.empty())) {
        return "the partitions would have to change at once; give an index another name, and leave "
               "the primary key";
      }
      if (c->index.primary && !table.storage.keyed_partition.empty()) {
        return format("the partition {} has a primary key of its own; drop that first",
                      table.storage.keyed_partition);
      }
      std::optional<Obstacle> why = partition_obstacle(c->index, table);
      // No hypertable can have a key of its id alone, and the sequence keeps the ids apart.
      if (why && !table.storage.hypertable_schema.empty() && column && column->generates_ids) {
        why->level = Level::Skipped;
      }
      return why;
    }
    return child_obstacle(change, table);
  }

  std::vector<Step> steps(const TableEdit& edit, StepOptions /*options*/) const override {
    return steps_of(edit, schema_);
  }

  const RowDialect& rows() const override { return *rows_; }
  const JobDialect* jobs() const override { return jobs_.get(); }
  const BehaviourDialect& behaviour() const override { return *behaviour_; }

  Strings prologue(std::int64_t lock_timeout_ms) const override {
    // To PostgreSQL, 0 means no limit, and the limit has 31 bits.
    Strings settings = {
        "SET statement_timeout = 0",
        "SET client_encoding = 'UTF8'",
        "SET TimeZone = 'UTC'",
        format("SET lock_timeout = {}", std::clamp<std::int64_t>(lock_timeout_ms, 1, INT32_MAX)),
        "SET idle_in_transaction_session_timeout = 0",
        "SET default_transaction_isolation = 'read committed'",
        "SET row_security = on",
        "SET client_min_messages = warning"};
    if (version_ >= 140000) settings.emplace_back("SET idle_session_timeout = 0");
    if (version_ >= 170000) settings.emplace_back("SET transaction_timeout = 0");
    return settings;
  }

  std::string fix_script(const Strings& statements) const override {
    Strings script = {"BEGIN", format("SET LOCAL lock_timeout = '{}s'", kFixLockSeconds),
                      "SET LOCAL statement_timeout = 0"};
    if (version_ >= 170000) script.emplace_back("SET LOCAL transaction_timeout = 0");
    return terminated(script) + terminated(statements) + "COMMIT;";
  }

 private:
  std::string schema_;
  int version_;
  std::string encoding_;
  std::unique_ptr<RowDialect> rows_ = make_row_dialect(schema_);
  std::unique_ptr<JobDialect> jobs_ = make_job_dialect(schema_);
  std::unique_ptr<BehaviourDialect> behaviour_ = make_behaviour_dialect(schema_, version_);
};

}  // namespace

std::unique_ptr<Dialect> make_dialect(std::string schema, int version, std::string encoding) {
  return std::make_unique<PostgresDialect>(std::move(schema), version, std::move(encoding));
}

}  // namespace ts::postgres
