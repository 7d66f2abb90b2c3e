#include "sync/plan/behaviour/archives.hpp"

#include <fmt/core.h>

#include "schema/archives.hpp"
#include "sync/plan/diff/diff.hpp"
#include "sync/plan/diff/matching.hpp"

namespace ts {
namespace {

const LiveColumn* in_any_case(const LiveTable& table, std::string_view name) {
  if (const LiveColumn* same = table.column(name)) return same;
  return find_first(table.columns,
                    [&](const Column& column) { return equal_ignoring_case(column.name, name); });
}

// Of two types that only a conversion joins.
bool takes_as_they_are(const ColumnType& from, const ColumnType& to) {
  return to.is_string() || (from.kind == TypeKind::Integer && to.kind == TypeKind::Decimal) ||
         (from.spelling == "date" && to.kind == TypeKind::DateTime);
}

ColumnType archived_type(const DeclaredColumn& field, const ColumnType& type,
                         const LiveTable& source, const LiveColumn* own, const Dialect& dialect) {
  if (!own) return type;
  if (const auto common = common_type(own->type, type)) return *common;
  if (type.kind == TypeKind::Enum && own->type.spelling.starts_with("enum(")) {
    ColumnType both = with_values(own->type, type.values, false, dialect);
    if (holds_all(type, both)) return both;
  }
  // It has gone ahead, and a job is taking the source there.
  const bool is_ahead =
      own->type == field.type && !source.helpers.empty() && takes_as_they_are(type, own->type);
  return is_ahead ? own->type : type;
}

// Of MySQL's character sets, only utf8mb4 is sure to hold what another does.
bool lacks_characters(const LiveColumn& own, const LiveColumn& source, const LiveTable& table) {
  const auto character_set = [&](const std::string& collation) {
    return collation.substr(0, collation.find('_'));
  };
  const std::string has = character_set(own.collation);
  return !table.storage.collation.empty() && !has.empty() && has != "utf8mb4" && has != "binary" &&
         has != character_set(source.collation);
}

// Whether the table takes other values afterwards. A second name holds none of its own.
bool alters_values(const Change& change) {
  return is_a<AddColumn, ChangeType>(change) && !as_mirror(change);
}

bool retypes_in_job(const std::vector<Step>& steps, const std::string& column) {
  return has_any(steps, [&](const Step& step) {
    return step.phase >= Phase::Job &&
           has_any(step.effects, [&](const Effect& effect) { return effect.column == column; });
  });
}

}  // namespace

DeclaredTable fitted_archive(DeclaredTable archive, const DeclaredTable& source,
                             const LiveTable& live_source, const Catalog& catalog,
                             const Dialect& dialect) {
  const LiveTable* live_archive = find_live(catalog.tables, archive);
  std::vector<DeclaredColumn> columns = {*archive.column(kArchiveKey),
                                         *archive.column(kArchiveTime)};
  for (const std::string& name : archived_columns(source, live_source)) {
    const DeclaredColumn* field = archive.column(name);
    DeclaredColumn column =
        field ? *field
              : DeclaredColumn{
                    {.name = name, .nullable = true}, archive.origin, {.any_comment = true}};
    const LiveColumn* own = live_archive ? in_any_case(*live_archive, name) : nullptr;
    if (live_archive && !own) own = live_archive->column(column.other_names.renamed_from);
    const LiveColumn& original = *in_any_case(live_source, name);
    ColumnType type =
        archived_type(column, dialect.archive_type(original, live_source, own, catalog),
                      live_source, own, dialect);
    const bool recollates = own && lacks_characters(*own, original, live_source);
    if (!field || type != column.type || recollates) {
      column.type = std::move(type);
      column.spec = nullptr;
      column.collation = recollates ? "utf8mb4_bin" : "";
      column.type_name = column.domain = "";
      column.has_native_type = false;
      column.recollates = recollates;
    } else if (dialect.capabilities().is_lenient) {
      column.type = std::move(type);  // SQLite stores a value by the spelling of its type
    }
    column.accepts.earlier = nullptr;
    column.converts = true;
    columns.push_back(std::move(column));
  }
  archive.columns = std::move(columns);
  archive.checks.clear();  // a check that a type brings could refuse what the source holds
  std::erase_if(archive.indexes,
                [&](const Index& index) { return !archive.column(index.first()); });
  return archive;
}

bool trails_source(const Change& change) {
  const auto* type = std::get_if<ChangeType>(&change);
  return type && type->converts() && !takes_as_they_are(type->from, type->to);
}

void ArchiveWaits::hold(const DeclaredTable& source, std::vector<Change>& changes,
                        Plan& plan) const {
  std::erase_if(changes, [&](const Change& change) {
    const auto found = held_.find({source.name, column_of(change)});
    if (found == held_.end() || !alters_values(change)) return false;
    const Held& cause = found->second;
    plan.held.push_back(
        {source.name, column_of(change), cause.level,
         cause.reason == Reason::InProgress ? cause.reason : Reason::Dependency,
         fmt::format("did not {}: the archive {} has to take its values, and is held back",
                     describe(change), cause.table)});
    return true;
  });
}

void ArchiveWaits::learn(const TableEdit& source, const TableEdit& archive,
                         const DeclaredTable& fitted, const std::vector<Step>& steps,
                         const Plan& plan) {
  if (!source.before || !archive.before) return;
  for (const Change& change : source.changes) {
    const Place place{source.after.name, column_of(change)};
    const DeclaredColumn* wanted = fitted.column(place.second);
    if (!alters_values(change) || !wanted) continue;
    const LiveColumn* own = archive.after.column(place.second);
    const Held* cause = find_first(plan.held, [&](const Held& held) {
      return held.table == fitted.name && held.column == place.second;
    });
    if (cause && (!own || own->type != wanted->type)) {
      held_.emplace(place, *cause);
      awaits_job_ = awaits_job_ || plan.awaits_job;
    } else if (const Reference column{place.first, place.second};
               !trails_source(change) && retypes_in_job(steps, column.column) &&
               std::ranges::count(late_, column) == 0) {
      late_.push_back(column);
    }
  }
}

void ArchiveWaits::report_causes(Plan& plan) const {
  for (auto [place, cause] : held_) {
    const auto is_same = [&message = cause.message, &table = cause.table](const Held& held) {
      return held.table == table && held.message == message;
    };
    cause.fix_request.reset();  // the next run would make the archive follow its source back
    if (!has_any(plan.held, is_same)) plan.held.push_back(std::move(cause));
  }
  plan.awaits_job = plan.awaits_job || awaits_job_;
}

// One job cannot be both before the source's and behind it.
void consider_archive(TablePlanner& archive, std::vector<Change> changes, bool source_converts,
                      Plan& plan) {
  std::vector<Change> trailing;
  std::ranges::copy_if(changes, std::back_inserter(trailing), trails_source);
  std::erase_if(changes, trails_source);
  archive.consider_all(changes);
  if (!archive.has_jobs() || !source_converts) return archive.consider_all(trailing);
  for (const Change& change : trailing) {
    plan.held.push_back(
        {archive.declared().name, column_of(change), Level::Blocked, Reason::Dependency,
         fmt::format("did not {}: another job on the table comes first, so the next run does it",
                     describe(change))});
  }
}

std::vector<Step> take_leading_steps(const TableEdit& archive, const std::string& source,
                                     std::vector<Step>& own, std::vector<Step>& of_source) {
  const auto is_job = [](const Step& step) { return step.phase == Phase::Job; };
  const bool has_jobs = has_any(own, is_job) || has_any(of_source, is_job);
  const bool awaits_rows =
      has_any(of_source, [](const Step& step) { return step.phase == Phase::AfterRows; });
  const bool trails = has_any(archive.changes, trails_source);
  for (Step& step : of_source) step.needs.push_back(archive.after.name);
  std::vector<Step> leading;
  for (Step& step : std::exchange(own, {})) {
    const bool is_behind = trails && step.phase >= Phase::Job;
    step.needs.push_back(source);
    if (is_behind && !has_jobs) step.phase = awaits_rows ? Phase::AfterRows : Phase::Alter;
    (is_behind ? own : leading).push_back(std::move(step));
  }
  return leading;
}

}  // namespace ts
