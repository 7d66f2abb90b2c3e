#include "schema/helpers.hpp"

#include <fmt/core.h>

#include "schema/names.hpp"

namespace ts {
namespace {

constexpr std::string_view kChangeJob = "~tablesync_job_";
constexpr std::string_view kPairJob = "~tablesync_old_";
constexpr int kTableDigits = 10;
constexpr int kPurposeDigits = 8;

std::string job_name(std::string_view kind, std::string_view table, std::string_view purpose) {
  return fmt::format("{}{}{}", kind, stable_hash(table, kTableDigits),
                     stable_hash(purpose, kPurposeDigits));
}

}  // namespace

bool Helper::retypes(std::string_view column) const {
  return kind == Kind::Column ? name == helper_name(job, column) : contains(retyped, column);
}

std::string change_job_name(std::string_view table, std::string_view purpose) {
  return job_name(kChangeJob, table, purpose);
}

std::string pair_job_name(std::string_view table, std::string_view old_name,
                          std::string_view new_name) {
  return job_name(kPairJob, table, to_lower(fmt::format("{}\n{}", old_name, new_name)));
}

std::string helper_name(std::string_view job, std::string_view original) {
  return fmt::format("{}_{}", job, stable_hash(original, kPurposeDigits));
}

std::string job_of(std::string_view name) {
  return std::string(name.substr(0, kChangeJob.size() + kTableDigits + kPurposeDigits));
}

bool is_of_pair(std::string_view name) { return name.starts_with(kPairJob); }

bool is_of_table(std::string_view name, std::string_view table) {
  return name.size() > kChangeJob.size() &&
         name.substr(kChangeJob.size(), kTableDigits) == stable_hash(table, kTableDigits);
}

}  // namespace ts
