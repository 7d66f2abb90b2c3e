#include "app/settings/url/query.hpp"

#include <fmt/core.h>

#include "app/api.hpp"
#include "checker/findings.hpp"
#include "schema/lists.hpp"

namespace ts::url {
namespace {

// Reports and servers' errors show values, and a wrong separator can put a password in one.
void expect_no_password(std::string_view name, std::string_view value) {
  const std::string lower = to_lower(value);
  if (contains(lower, "password=") || contains(lower, "pwd=") ||
      (contains(lower, "://") && contains(lower, "@"))) {
    throw UsageError(fmt::format("has a password in its `{}`; check what separates them", name));
  }
}

std::optional<std::string> only_value(std::string_view name, const Strings& values) {
  if (values.empty()) return std::nullopt;
  if (has_any(values, [&](const std::string& value) { return value != values.front(); })) {
    throw UsageError(fmt::format("gives its `{}` twice", name));
  }
  return values.front();
}

}  // namespace

std::string plain_name(std::string_view name) {
  std::string plain = to_lower(name);
  std::erase_if(plain, [](char c) { return c == '-' || c == '_'; });
  return plain;
}

std::optional<bool> read_switch(std::string_view word) {
  if (contains(Strings{"true", "1", "yes", "on"}, to_lower(word))) return true;
  if (contains(Strings{"false", "0", "no", "off"}, to_lower(word))) return false;
  return std::nullopt;
}

void merge(std::string_view name, const std::optional<std::string>& parameter, std::string& value) {
  if (!parameter || parameter->empty()) return;
  if (!value.empty() && value != *parameter) {
    throw UsageError(fmt::format("gives its `{}` in two ways", name));
  }
  value = *parameter;
}

Query::Query(std::vector<Parameter> parameters) {
  for (Parameter& parameter : parameters) {
    std::string plain = plain_name(parameter.name);
    entries_.push_back({std::move(parameter), std::move(plain)});
  }
}

bool Query::has_exactly(std::string_view name) const {
  return find_named(entries_, name) != nullptr;
}

Strings Query::take_values(Names names) {
  Strings values;
  if (entries_.empty()) return values;
  for (const std::string_view name : names) {
    known_.emplace_back(name);
    const std::string plain = plain_name(name);
    for (Entry& entry : entries_) {
      if (entry.is_taken || entry.plain != plain) continue;
      entry.is_taken = true;
      values.push_back(entry.value);
    }
  }
  return values;
}

Strings Query::take_all(Names names) {
  Strings values = take_values(names);
  for (const std::string& value : values) {
    if (value.empty()) throw UsageError(fmt::format("has `{}` without a value", *names.begin()));
    expect_no_password(*names.begin(), value);
  }
  return values;
}

std::optional<std::string> Query::take(Names names) {
  return only_value(*names.begin(), take_all(names));
}

std::optional<bool> Query::take_switch(Names names) {
  const auto word = take(names);
  if (!word) return std::nullopt;
  if (const auto value = read_switch(*word)) return value;
  throw UsageError(fmt::format("has a `{}` that is neither true nor false", *names.begin()));
}

std::string Query::take_login(Names names) {
  const std::string_view name = *names.begin();
  std::string value = only_value(name, take_values(names)).value_or("");
  if (!contains(name, "password")) expect_no_password(name, value);
  return value;
}

void Query::refuse(Names names, std::string_view reason) {
  for (const std::string_view name : names) {
    if (!take_values({name}).empty()) throw UsageError(fmt::format("has `{}`, {}", name, reason));
  }
}

Strings Query::finish(const Strings& service_only) {
  for (std::size_t position = 0; position < entries_.size(); ++position) {
    if (entries_[position].is_taken) continue;
    const std::string* name = find_first(service_only, [&](const std::string& candidate) {
      return plain_name(candidate) == entries_[position].plain;
    });
    if (!name) {
      append(known_, service_only);
      refuse_unknown(position);
    }
    // Where two clients spell it differently, the list has both.
    if (contains(service_only, entries_[position].name)) name = &entries_[position].name;
    if (!contains(unused_, *name)) unused_.push_back(*name);
  }
  return unused_;
}

void Query::refuse_unknown(std::size_t position) const {
  // An unescaped `&` or `?` turns the rest of a password into a parameter's name.
  bool may_quote = true;
  for (std::size_t other = 0; other < entries_.size(); ++other) {
    const Entry& entry = entries_[other];
    const bool is_secret = contains(entry.plain, "pass") || entry.plain == "ssl";
    if ((is_secret && other < position) || contains(entry.value, "@")) may_quote = false;
  }
  const std::string& name = entries_[position].name;
  if (name.find_first_of(":; ") != std::string::npos) may_quote = false;
  const auto likely = closest(name, known_);
  throw UsageError(fmt::format("has {}, which cannot be honoured{}",
                               may_quote ? "the parameter " + shown(one_line(name))
                                         : fmt::format("a parameter (number {})", position + 1),
                               likely ? fmt::format("; did you mean `{}`?", *likely) : ""));
}

}  // namespace ts::url
