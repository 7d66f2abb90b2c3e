#include <fmt/core.h>

#include <algorithm>

#include "dialects/mysql/behaviour/behaviour.hpp"
#include "dialects/mysql/client/cluster.hpp"
#include "dialects/mysql/ddl/algorithms.hpp"
#include "dialects/mysql/ddl/checks.hpp"
#include "dialects/mysql/ddl/key_guards.hpp"
#include "dialects/mysql/ddl/odd_dates.hpp"
#include "dialects/mysql/ddl/server_bugs.hpp"
#include "dialects/mysql/ddl/types.hpp"
#include "dialects/mysql/jobs/swap.hpp"
#include "dialects/translation.hpp"
#include "schema/lists.hpp"
#include "schema/sql/fragment.hpp"

namespace ts::mysql {
namespace {

using fmt::format;
using Kind = Dependent::Kind;

constexpr std::size_t kColumnComment = 1024;
constexpr std::size_t kTableComment = 2048;

// The catalog keeps comments in three-byte UTF-8, with `?` for any other character.
void fit_comment(std::string& comment, std::size_t characters) {
  if (comment.size() <= characters && !has_astral(comment) && comment.find('\0') == comment.npos) {
    return;
  }
  std::u32string kept = code_points(storable_comment(comment)).substr(0, characters);
  std::ranges::replace_if(
      kept, [](char32_t c) { return c > 0xFFFF; }, U'?');
  comment = utf8_of(kept);
}

std::optional<Obstacle> user_of(const std::string& column, const LiveTable& table,
                                std::initializer_list<Kind> kinds) {
  for (const Kind kind : kinds) {
    if (const Dependent* other = table.dependent(kind, column)) {
      return format("the {} uses it; change or drop that first", other->label);
    }
  }
  return std::nullopt;
}

std::optional<Obstacle> key_obstacle(const std::string& column, const LiveTable& table) {
  if (const ForeignKey* key = table.key_on(column)) {
    return format("the {} uses it; change or drop that first", describe(*key));
  }
  return user_of(column, table, {Kind::IncomingKey});
}

std::optional<Obstacle> character_obstacle(const std::string& text, const std::string& collation) {
  const char32_t highest = collation.starts_with("ascii")                          ? 0x7F
                           : collation.starts_with("latin1")                       ? 0xFF
                           : collation.empty() || collation.starts_with("utf8mb4") ? 0x10FFFF
                                                                                   : 0xFFFF;
  if (!has_any(code_points(text), [&](char32_t c) { return c > highest; })) return std::nullopt;
  return format("{} lacks some of its characters; make the column utf8mb4 first", collation);
}

// MySQL lets a VARCHAR grow under a foreign key. MariaDB allows no change of type there at all.
std::optional<Obstacle> type_obstacle(const ChangeType& change, const LiveTable& table,
                                      Flavor flavor) {
  const std::string& collation = table.column(change.column)->collation;
  if (auto why = character_obstacle(join(change.to.values, ""), collation)) return why;
  const bool lengthens = change.from.kind == TypeKind::Varchar &&
                         change.to.kind == TypeKind::Varchar && change.to.size > change.from.size;
  if (lengthens && flavor == Flavor::Mysql) {
    return user_of(change.column, table, {Kind::Partitioning});
  }
  if (auto why = key_obstacle(change.column, table)) return why;
  return user_of(change.column, table, {Kind::Partitioning});
}

// A view or a trigger that names an index in a hint fails without it. A plain index that stays does
// no harm.
std::optional<Obstacle> unread_hint_obstacle(const Index& index, const LiveTable& table) {
  std::optional<Obstacle> unread = table.lacks().dependent_text;
  if (unread && !index.unique) unread->level = Level::Skipped;
  return unread;
}

// MODIFY, or a column's second name, would have the values as the catalog shows them.
std::optional<Obstacle> restating_obstacle(const Change& change, const LiveTable& table) {
  const auto* addition = std::get_if<AddColumn>(&change);
  const LiveColumn* column = table.column(addition ? addition->mirror_of : column_of(change));
  if (!column || !column->has_unknown_values || (!addition && !modifies_column(change))) {
    return std::nullopt;
  }
  const auto* retyping = std::get_if<ChangeType>(&change);
  if (retyping && retyping->converts() && retyping->to.is_string()) return std::nullopt;
  Obstacle obstacle(
      format("the server shows a `?` in the values of {}, as it would for an emoji, "
             "and the change has to repeat them; `convert` the column to a string first",
             column->name));
  if (is_a<ChangeComment>(change)) obstacle.level = Level::Skipped;
  return obstacle;
}

std::optional<Obstacle> keyless_ids(const CreateIndex& change, LiveTable table) {
  if (!change.replaces) return std::nullopt;
  apply_change(change, table);
  for (const LiveColumn& column : table.columns) {
    const auto leads = [&](const Index& index) { return index.first() == column.name; };
    if (!column.generates_ids || has_any(table.indexes, leads)) continue;
    return format("{} generates ids, and so has to lead an index; declare one", column.name);
  }
  return std::nullopt;
}

std::optional<Obstacle> condition_obstacle(const Index& index, Flavor flavor) {
  const std::string condition = terms_of_index(index.clause, "mysql").condition;
  if (condition.empty()) return std::nullopt;
  return format(
      "{}. To do without the rule here, give `where` only for other engines",
      flavor == Flavor::Mysql
          ? "MySQL needs a `where` that reads no generated id, and fields that fit an index; "
            "change them, or give a long one a `prefix`"
          : format("MariaDB has no index with `where`; declare a nullable int column that is "
                   "`generated` as CASE WHEN {} THEN 1 END, and add it to `fields` in its place",
                   condition));
}

bool is_random(const Default& value) {
  return value.kind == Default::Kind::Expression &&
         has_any(Strings{"uuid", "uuid_short", "uuid_v4", "uuid_v7", "sys_guid", "rand",
                         "random_bytes", "sysdate"},
                 [&](const std::string& name) { return mentions(value.text, name); });
}

std::optional<Obstacle> new_key_obstacle(const ForeignKey& key, const LiveTable& table,
                                         Cluster cluster) {
  const bool cascades = key.on_delete != OnDelete::Restrict ||
                        (key.rules && parse_on_delete(key.rules->on_update) != OnDelete::Restrict);
  if (cluster == Cluster::MultiPrimaryGroup && cascades) {
    return "a multi-primary group refuses every write to a table whose key cascades; use "
           "`restrict`";
  }
  if (!table.storage.takes_keys) {
    return "a partitioned table, or one outside InnoDB, can have no foreign keys";
  }
  if (key.on_delete != OnDelete::SetNull || !table.pair_of(key.columns.front())) {
    return std::nullopt;
  }
  return "it would set off no trigger, and so clear only one of the column's two names; remove "
         "`keepOld` first";
}

// utf8mb4_bin ignores trailing spaces.
const char* exact_collation(const Instance& server) {
  if (server.flavor == Flavor::Mariadb) return "utf8mb4_nopad_bin";
  return server.version == 0 || server.version >= 80017 ? "utf8mb4_0900_bin" : "utf8mb4_bin";
}

class MysqlDialect final : public Dialect {
 public:
  explicit MysqlDialect(Instance server) : server_(std::move(server)) {}

  std::string_view name() const override { return flavor_ == Flavor::Mysql ? "mysql" : "mariadb"; }

  Capabilities capabilities() const override {
    return {.index_names_per_table = true,
            .names_ignore_case = true,
            .lock_timeout_in_seconds = true,
            .keys_need_equal_types = true,
            .grants_stay_behind = true,
            .parks_checks = flavor_ == Flavor::Mysql,
            .cluster = server_.cluster};
  }

  DeclaredTable native(DeclaredTable table) const override {
    if (table.comment) fit_comment(*table.comment, kTableComment);
    if (has_specs(table)) translate_specs(table, flavor_);
    for (DeclaredColumn& column : table.columns) {
      if (!column.spec) column.type = native_type(column.type);
      if (!column.ids_of.empty() && column.type.is_string()) {
        column.collation = exact_collation(server_);
      }
      make_earlier_native(column, native_type);
      fit_comment(column.comment, kColumnComment);
      std::string& value = column.default_value.text;
      if (column.type.kind == TypeKind::Char) value.resize(value.find_last_not_of(' ') + 1);
      if (column.is_forced && column.type.kind == TypeKind::Text) {
        column.default_value = {};  // Befly would drop it
        column.starts_empty = true;
      }
    }
    add_key_guards(table, server_);
    return table;
  }

  // MariaDB's default collation differs between its releases, so only its start is known.
  LiveTable created(DeclaredTable table) const override {
    return as_created(std::move(table),
                      {.page_bytes = server_.page_bytes,
                       .collation = flavor_ == Flavor::Mysql ? "utf8mb4_0900_ai_ci" : "utf8mb4"});
  }

  std::vector<LimitViolation> limit_violations(const LiveTable& table) const override {
    return limit_violations_of(table, flavor_);
  }

  std::string quote(std::string_view name) const override { return mysql::quote(name); }
  std::string literal(std::string_view text) const override { return text_sql(text); }
  std::string default_sql(const Column& column) const override {
    return mysql::default_sql(column);
  }

  std::string condition_sql(const Expression& condition, const LiveTable& /*table*/,
                            const ColumnSql& column) const override {
    return mysql::condition_sql(condition, column);
  }

  std::string misfit_sql(const std::string& value, const ColumnType& /*from*/,
                         const ColumnType& to) const override {
    return mysql::misfit_sql(value, to);
  }

  std::optional<Conversion> conversion(const std::string& value, const ColumnType& from,
                                       const ColumnType& to) const override {
    return mysql::conversion(value, from, to, flavor_);
  }

  ColumnType archive_type(const LiveColumn& column, const LiveTable& /*table*/,
                          const LiveColumn* own, const Catalog& /*catalog*/) const override {
    return mysql::archive_type(column, own);
  }

  // Befly's repeated MODIFY ... UNIQUE leaves email, email_2, email_3.
  bool is_inline_unique(const Index& index, const LiveTable& /*table*/) const override {
    const std::string& column = index.first();
    return index.name == column || (index.name.starts_with(column + "_") &&
                                    parse_integer(index.name.substr(column.size() + 1)));
  }

  std::optional<Obstacle> obstacle(const Change& change, const LiveTable& table) const override {
    if (is_a<RetireName>(change) && has_many_writers(server_.cluster)) {
      return table.lacks().job;
    }
    if (auto why = restating_obstacle(change, table)) return why;
    if (const auto* c = std::get_if<ChangeType>(&change)) return type_obstacle(*c, table, flavor_);
    if (const auto* c = std::get_if<CreateIndex>(&change)) {
      if (auto why = keyless_ids(*c, table)) return why;
      if (auto why = guard_obstacle(c->index, table)) return why;
      const auto why = condition_obstacle(c->index, flavor_);
      return why ? why : partition_obstacle(c->index, table);
    }
    if (is_a<DropColumn, DropTable>(change)) return table.lacks().dependent_text;
    if (const auto* c = std::get_if<ChangeFormula>(&change)) {
      if (c->formula.empty() && table.column(c->column)->is_virtual) {
        return "a virtual column has no values to keep; `fill` one of another name from it";
      }
      return key_obstacle(c->column, table);
    }
    if (const auto* c = std::get_if<DropIndex>(&change)) {
      return unread_hint_obstacle(c->index, table);
    }
    if (const auto* c = std::get_if<AddForeignKey>(&change);
        c && c->key.on_delete == OnDelete::SetNull) {
      const auto takes_null = [&](const std::string& name) { return table.column(name)->nullable; };
      if (!std::ranges::all_of(c->key.columns, takes_null)) {
        return "its column has to be nullable first";
      }
    }
    if (const auto* c = std::get_if<AddCheck>(&change)) {
      return check_obstacle(c->check, table, flavor_);
    }
    if (const auto* c = std::get_if<ChangeDefault>(&change)) {
      return character_obstacle(c->value.text, table.column(c->column)->collation);
    }
    if (const auto* c = std::get_if<FinishColumn>(&change); c && needs_filling(c->column)) {
      return fill_obstacle(table);
    }
    if (is_a<RenameColumn, RenameTable>(change)) return rename_obstacle(change, table);
    if (const auto* c = std::get_if<AddForeignKey>(&change)) {
      return new_key_obstacle(c->key, table, server_.cluster);
    }
    const auto* added = std::get_if<AddColumn>(&change);
    if (added && !added->column.type.values.empty()) {
      const std::string& own = added->column.collation;
      const std::string text = join(added->column.type.values, "");
      if (auto why = character_obstacle(text, own.empty() ? table.storage.collation : own)) {
        return why;
      }
    }
    if (added && is_random(added->column.default_value)) {
      return "a replica would give the old rows other values; give the field a `fill` for them";
    }
    const bool generates = added ? added->column.generates_ids : is_a<GenerateIds>(change);
    return generates ? generator_obstacle(column_of(change), table) : std::nullopt;
  }

  std::optional<Obstacle> unenforced(const Strings& key, const LiveTable& table) const override {
    return unguarded(key, table, server_);
  }

  std::optional<Obstacle> online_obstacle(const Change& change, const LiveTable& table,
                                          StepOptions options) const override {
    if (const auto* c = std::get_if<AddColumn>(&change)) {
      if (auto denial = bare_add_right(c->column, table, flavor_)) return denial;
    }
    if (!options.online_tool) return std::nullopt;
    auto why = is_safe_for_pt_osc(change) ? pt_osc_obstacle(table)
                                          : Obstacle("it could lose values in such a change");
    if (why) why->why = "pt-online-schema-change cannot be given it: " + why->why;
    return why;
  }

  std::optional<std::string> bug_against(const Change& change,
                                         const LiveTable& table) const override {
    return mysql::bug_against(change, table, server_);
  }

  void avoid_bugs(Step& step, const LiveTable& table) const override {
    make_swap_sound(step, table, server_);
    avoid_buggy_forms(step, server_);
  }

  std::vector<Step> steps(const TableEdit& edit, StepOptions options) const override {
    // MODIFY cannot name a column that the same statement adds.
    const auto follows_addition = [&](const Change& change) {
      return edit.before && modifies_column(change) && !edit.old_column(column_of(change));
    };
    if (!has_any(edit.changes, follows_addition)) return steps_of(edit, options, server_);
    TableEdit first = edit;
    std::erase_if(first.changes, follows_addition);
    for (const AddColumn& c : edit.all<AddColumn>()) *first.after.column(c.column.name) = c.column;
    TableEdit second = edit_of(first.after);
    for (const Change& change : edit.changes) {
      if (follows_addition(change)) second.add(change);
    }
    std::vector<Step> steps = steps_of(first, options, server_);
    append(steps, steps_of(second, options, server_));
    return steps;
  }

  const RowDialect& rows() const override { return *rows_; }
  const JobDialect* jobs() const override { return jobs_.get(); }
  const BehaviourDialect& behaviour() const override { return *behaviour_; }

  // All that a server's owner may have set otherwise. Each server skips the comments that are
  // marked for the other, or for a later version. MySQL 8.4 alters no table that a key from 8.0
  // points at, unless restrict_fk_on_non_standard_key is off.
  Strings prologue(std::int64_t lock_timeout_ms) const override {
    const std::int64_t seconds = std::max<std::int64_t>((lock_timeout_ms + 999) / 1000, 1);
    Strings settings = {
        format("SET NAMES utf8mb4, sql_mode = '{0}',\n"
               "  lock_wait_timeout = {1}, innodb_lock_wait_timeout = {1}, wait_timeout = "
               "28800, autocommit = 1,\n"
               "  sql_select_limit = {2}, max_join_size = {2}, sql_safe_updates = 0,\n"
               "  foreign_key_checks = 1, unique_checks = 1, sql_auto_is_null = 0, "
               "sql_quote_show_create = 1\n"
               "  /*!80003 , max_execution_time = 0, information_schema_stats_expiry = 0, "
               "explicit_defaults_for_timestamp = 1 */\n"
               "  /*!80030 , show_gipk_in_create_table_and_information_schema = 1 */\n"
               "  /*!80400 , restrict_fk_on_non_standard_key = 0 */\n"
               "  /*M!100600 , max_statement_time = 0, check_constraint_checks = 1, "
               "sql_if_exists = 0, default_regex_flags = '' */\n"
               "  /*M!101100 , explicit_defaults_for_timestamp = 1 */",
               kSqlMode, seconds, UINT64_MAX),
        "SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ"};
    append(settings, cluster_settings(server_.cluster));
    return settings;
  }

  // No second form follows a refusal here, so the server chooses the algorithm.
  std::string fix_script(const Strings& statements) const override {
    Strings script = {format(
        "SET NAMES utf8mb4, sql_mode = '{0}',\n"
        "  autocommit = 1, foreign_key_checks = 1, sql_safe_updates = 0, sql_big_selects = 1,\n"
        "  lock_wait_timeout = {1}, innodb_lock_wait_timeout = {1}{2}",
        kSqlMode, kFixLockSeconds,
        flavor_ == Flavor::Mysql ? ""
                                 : ",\n  max_statement_time = 0, alter_algorithm = 'DEFAULT'")};
    append(script, cluster_settings(server_.cluster));
    for (const std::string& sql : statements) {
      script.push_back(sql.starts_with("ALTER TABLE") ? with_free_choice(sql, server_) : sql);
    }
    return std::string(trim(terminated(script)));
  }

 private:
  // Views and triggers do not follow a rename; they break.
  std::optional<Obstacle> rename_obstacle(const Change& change, const LiveTable& table) const {
    if (const auto* c = std::get_if<RenameColumn>(&change)) {
      // A copy cannot rename a key's column.
      if (auto why = key_obstacle(c->from, table); why && copies_to_modify(table, flavor_)) {
        return why;
      }
      // MariaDB's checks do follow.
      if (auto why = user_of(c->from, table, {Kind::Check}); why && flavor_ == Flavor::Mysql) {
        return why;
      }
      const auto why =
          user_of(c->from, table, {Kind::View, Kind::Trigger, Kind::Partitioning, Kind::Other});
      return why ? why : table.lacks().dependent_text;
    }
    const auto breaks = [](const Dependent& d) {
      return d.kind == Kind::View || d.kind == Kind::Other;
    };
    if (const Dependent* user = find_first(table.dependents, breaks)) {
      return format("the {} uses it; change or drop that first", user->label);
    }
    return table.lacks().dependent_text;
  }

  static std::optional<Obstacle> generator_obstacle(const std::string& column,
                                                    const LiveTable& table) {
    if (const LiveColumn* other =
            find_first(table.columns, [](const LiveColumn& c) { return c.generates_ids; })) {
      return format("{} is the table's one AUTO_INCREMENT column", other->name);
    }
    if (auto why = user_of(column, table, {Kind::Check})) return why;
    return partition_obstacle({.parts = {{column}}, .unique = true}, table);
  }

  Instance server_;
  Flavor flavor_ = server_.flavor;
  std::unique_ptr<RowDialect> rows_ = make_row_dialect(flavor_);
  std::unique_ptr<JobDialect> jobs_ = make_job_dialect(server_);
  std::unique_ptr<BehaviourDialect> behaviour_ = make_behaviour_dialect(server_);
};

}  // namespace

std::unique_ptr<Dialect> make_dialect(const Instance& server) {
  return std::make_unique<MysqlDialect>(server);
}

}  // namespace ts::mysql
