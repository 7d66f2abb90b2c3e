#include "schema/release.hpp"

#include <fmt/chrono.h>

#include <algorithm>

#include "schema/text.hpp"

namespace ts {
namespace {

// Either list is empty only if the ID lacks it.
struct IdParts {
  Strings numbers;
  Strings stage;  // "rc" and "1"
  Strings build;
};

IdParts parts_of_id(std::string_view id) {
  const auto take_after = [&](char mark) {
    const std::size_t at = id.find(mark);
    if (at == id.npos) return Strings();
    const std::string rest(id.substr(at + 1));
    id = id.substr(0, at);
    return rest.empty() || rest.ends_with('.') ? Strings{""} : split(rest, '.');
  };
  Strings build = take_after('+');
  Strings stage = take_after('-');
  id.remove_prefix(id.starts_with('v') ? 1 : 0);
  return {id.empty() || id.ends_with('.') ? Strings{""} : split(id, '.'), std::move(stage),
          std::move(build)};
}

bool is_digits(const std::string& part) {
  return !part.empty() && part.find_first_not_of("0123456789") == part.npos;
}

bool is_label(const std::string& part) {
  return !part.empty() && std::ranges::all_of(part, [](char c) {
    return c == '-' || (c >= '0' && c <= '9') || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
  });
}

// It sorts as the ID does. Of one length, numbers of any size compare as text.
Strings sort_key_of(std::string_view id) {
  IdParts parts = parts_of_id(id);
  const auto padded = [](const std::string& number) {
    return std::string(kLongestReleaseId - std::min(number.size(), kLongestReleaseId), '0') +
           number;
  };
  parts.numbers.resize(kLongestReleaseId / 2);
  Strings key;
  std::ranges::transform(parts.numbers, std::back_inserter(key), padded);
  key.emplace_back(parts.stage.empty() ? "release" : "pre-release");
  for (const std::string& part : parts.stage) {
    key.push_back(is_digits(part) ? padded(part) : "label " + part);
  }
  return key;
}

}  // namespace

bool is_release_id(std::string_view id) {
  if (id.size() > kLongestReleaseId) return false;
  const IdParts parts = parts_of_id(id);
  return std::ranges::all_of(parts.numbers, is_digits) &&
         std::ranges::all_of(parts.stage, is_label) && std::ranges::all_of(parts.build, is_label);
}

int compare_release_ids(std::string_view a, std::string_view b) {
  if (a == b) return 0;
  const Strings first = sort_key_of(a);
  const Strings second = sort_key_of(b);
  return first < second ? -1 : second < first ? 1 : 0;
}

Age age_of(const Release& run, const Release& recorded) {
  if (!run.id.empty() && !recorded.id.empty()) {
    return compare_release_ids(run.id, recorded.id) < 0 ? Age::Older : Age::Current;
  }
  if (run.files_time && recorded.files_time && run.files_time != recorded.files_time) {
    return run.files_time < recorded.files_time ? Age::Older : Age::Current;
  }
  // The times do not tell. Where only one has an ID, the team has just begun to give them.
  if (!run.id.empty()) return Age::Current;
  const bool has_only_time = run.files_time && !recorded.files_time;
  return recorded.id.empty() || has_only_time ? Age::Unknown : Age::Older;
}

std::string describe(const Release& release) {
  if (!release.id.empty()) return "release " + release.id;
  return release.files_time ? "the release of " + utc_time(*release.files_time) : "another release";
}

std::string utc_time(std::int64_t microseconds) {
  return fmt::format("{:%FT%TZ}", fmt::gmtime(static_cast<std::time_t>(microseconds / 1'000'000)));
}

}  // namespace ts
