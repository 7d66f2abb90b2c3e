#include "checker/findings.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "schema/lists.hpp"

namespace ts {
namespace {

// Enough to fix at one sitting, and it keeps the report on a huge broken file quick.
constexpr std::size_t kMostFindingsInARow = 2000;

}  // namespace

Origin Findings::add_file(std::string name, std::string text) {
  const std::scoped_lock lock(files_->mutex);
  files_->list.push_back({std::move(name), std::move(text)});
  return {.file = static_cast<std::uint32_t>(files_->list.size() - 1)};
}

const Findings::File& Findings::file(Origin origin) const {
  const std::scoped_lock lock(files_->mutex);
  return files_->list[origin.file];
}

Strings Findings::files_with_text() const {
  Strings names;
  const std::scoped_lock lock(files_->mutex);
  for (const File& file : files_->list) {
    if (!file.text.empty()) names.push_back(file.name);
  }
  return names;
}

void Findings::error(Origin origin, std::string code, std::string message) {
  add({origin, Severity::Error, std::move(code), std::move(message)});
}

void Findings::warning(Origin origin, std::string code, std::string message) {
  add({origin, Severity::Warning, std::move(code), std::move(message)});
}

void Findings::add(Finding finding) {
  // The first error gets through a flood of warnings.
  if (is_flooded(finding.origin) && findings_.back().severity <= finding.severity) return;
  findings_.push_back(std::move(finding));
}

bool Findings::is_flooded(Origin origin) const {
  return findings_.size() >= kMostFindingsInARow &&
         findings_[findings_.size() - kMostFindingsInARow].origin.file == origin.file;
}

bool Findings::has_errors() const {
  return has_any(findings_, [](const Finding& found) { return found.severity == Severity::Error; });
}

Position Findings::locate(Origin origin) const {
  const std::string_view before = std::string_view(text_of(origin)).substr(0, origin.offset);
  return {file_of(origin), static_cast<int>(std::count(before.begin(), before.end(), '\n')) + 1,
          static_cast<int>(count_characters(before.substr(before.rfind('\n') + 1))) + 1};
}

Findings Findings::branch() const {
  Findings branch;
  branch.files_ = files_;
  return branch;
}

void Findings::merge(Findings branch) {
  append(findings_, std::move(branch.findings_));
  append(unenforced_, std::move(branch.unenforced_));
}

std::string did_you_mean(std::string_view word, const Strings& candidates,
                         std::string_view otherwise) {
  const auto candidate = closest(word, candidates);
  return candidate ? fmt::format("; did you mean `{}`?", *candidate) : std::string(otherwise);
}

std::string shown(std::string_view text) {
  constexpr std::size_t kLongest = 80;
  return fmt::format("`{}{}`", truncate_bytes(text, kLongest), text.size() > kLongest ? "..." : "");
}

}  // namespace ts
