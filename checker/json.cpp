#include "checker/json.hpp"

#include <fmt/core.h>

#include <array>
#include <nlohmann/json.hpp>
#include <set>

#include "checker/encoding.hpp"
#include "checker/files.hpp"
#include "checker/strict_text.hpp"
#include "schema/lists.hpp"
#include "schema/number.hpp"

namespace ts {
namespace {

constexpr std::size_t kDeepestNesting = 64;

std::string_view in_words(Json::Type type) {
  constexpr std::array kWords = {"null",     "true or false", "a number",
                                 "a string", "an array",      "an object"};
  return kWords.at(static_cast<std::size_t>(type));
}

// The parser's explanation, without its own position and without the text that it quotes. `rest` is
// the file from the fault on.
std::string explain(std::string_view message, std::string_view rest) {
  if (!contains(message, " - ")) return "the number is too large";
  message.remove_prefix(message.find(" - ") + 3);
  const std::string_view cause = message.substr(0, message.find("; last read"));
  if (contains(cause, "after backslash")) return "in JSON, a backslash is written twice: \\\\d";
  if (!cause.starts_with("invalid literal")) return std::string(cause);
  if (rest.starts_with("/*")) return "the comment has no closing */";
  if (rest.starts_with("<<<<<<<")) return "the file has an unresolved merge conflict";
  if (rest.starts_with("```")) return "this is a Markdown code fence; keep only what is inside it";
  if (rest.starts_with("NaN") || rest.starts_with("Infinity") || rest.starts_with("undefined")) {
    return "JSON has no NaN, Infinity or undefined; give a number or null";
  }
  if (rest.starts_with("True") || rest.starts_with("False") || rest.starts_with("None")) {
    return "JSON has true, false and null, in lower case";
  }
  if (rest.starts_with("：") || rest.starts_with("，")) {
    return "this is a full-width colon or comma; use `:` or `,`";
  }
  return "unexpected text; keys and strings need straight double quotes";
}

// Receives the parser's events.
class TreeBuilder {
 public:
  TreeBuilder(const StrictText& source, Origin file, Findings& findings)
      : source_(source), file_(file), findings_(findings) {}

  Json take() { return std::move(root_); }

  bool null() { return add(Json::Type::Null, ""); }
  bool boolean(bool value) { return add(Json::Type::Boolean, value ? "1" : "0"); }
  bool number_integer(std::int64_t value) { return add(Json::Type::Number, std::to_string(value)); }
  bool number_unsigned(std::uint64_t value) {
    return add(Json::Type::Number, std::to_string(value));
  }
  bool number_float(double /*rounded*/, const std::string& text) {
    // The parser has put the locale's decimal point there.
    return add(Json::Type::Number, canonical_number(replace_all(text, ",", ".")).value_or("0"));
  }
  bool string(const std::string& value) { return add(Json::Type::String, value); }
  static bool binary(const nlohmann::json::binary_t& /*value*/) { return false; }
  bool start_object(std::size_t /*size*/) { return open(Json::Type::Object); }
  bool start_array(std::size_t /*size*/) { return open(Json::Type::Array); }

  bool key(const std::string& name) {
    Json& member = open_.back()->items.emplace_back();
    member.key = name;
    member.key_origin = next_origin();
    return true;
  }

  bool end_object() {
    report_repeated_keys(*open_.back());
    return end_array();
  }

  bool end_array() {
    open_.pop_back();
    return true;
  }

  bool parse_error(std::size_t read, const std::string& token, const std::exception& error) {
    const std::string_view message = error.what();
    // For a token that is well formed and out of place, point at its start.
    std::size_t offset = read > 0 ? read - 1 : 0;
    if (!contains(message, "last read") && !token.empty() && next_ < source_.starts.size()) {
      offset = std::min<std::size_t>(offset, source_.starts[next_]);
    }
    offset = std::min(offset, source_.text.size());
    findings_.error(at(offset), "invalid_json",
                    explain(message, std::string_view(source_.text).substr(offset)));
    return false;
  }

 private:
  Origin at(std::size_t offset) const { return {file_.file, static_cast<std::uint32_t>(offset)}; }

  Origin next_origin() { return at(next_ < source_.starts.size() ? source_.starts[next_++] : 0); }

  bool add(Json::Type type, std::string text) {
    if (open_.empty()) {
      last_ = &root_;
    } else {
      std::vector<Json>& items = open_.back()->items;
      last_ = open_.back()->is(Json::Type::Array) ? &items.emplace_back() : &items.back();
    }
    last_->type = type;
    last_->text = std::move(text);
    last_->origin = next_origin();
    if (last_->text.find('\0') != std::string::npos) {
      findings_.error(last_->origin, "invalid_json", "databases cannot store \\u0000; remove it");
    }
    return true;
  }

  bool open(Json::Type type) {
    constexpr std::size_t kUsualMembers = 6;
    add(type, "");
    if (open_.size() == kDeepestNesting) {
      findings_.error(last_->origin, "too_deep",
                      fmt::format("the nesting is deeper than the limit of {}", kDeepestNesting));
      return false;
    }
    if (open_.size() == 1) last_->items.reserve(kUsualMembers);
    open_.push_back(last_);
    return true;
  }

  void report_repeated_keys(Json& object) {
    constexpr std::size_t kQuickToSearch = 32;
    std::set<std::string_view> seen;
    for (const Json& member : object.items) {
      const auto is_same = [&](const Json& other) { return other.key == member.key; };
      if (object.items.size() <= kQuickToSearch ? find_first(object.items, is_same) == &member
                                                : seen.insert(member.key).second) {
        continue;
      }
      findings_.error(member.key_origin, "duplicate_key",
                      fmt::format("the key {} is repeated; keep one", shown(member.key)));
    }
  }

  const StrictText& source_;
  Origin file_;
  Findings& findings_;
  Json root_;
  Json* last_ = nullptr;
  std::vector<Json*> open_;
  std::size_t next_ = 0;
};

nlohmann::json to_plain(const Json& value) {
  switch (value.type) {
    case Json::Type::Null: return nullptr;
    case Json::Type::Boolean: return value.is_true();
    case Json::Type::Number: return nlohmann::json::parse(value.text);
    case Json::Type::String: return value.text;
    case Json::Type::Array:
    case Json::Type::Object: break;
  }
  const bool is_array = value.is(Json::Type::Array);
  nlohmann::json plain = is_array ? nlohmann::json::array() : nlohmann::json::object();
  for (const Json& item : value.items) {
    (is_array ? plain.emplace_back() : plain[item.key]) = to_plain(item);
  }
  return plain;
}

std::nullopt_t refuse_large_file(std::string name, Findings& findings) {
  findings.error(findings.add_file(std::move(name), ""), "too_large",
                 "the file is larger than the limit of 4 MiB");
  return std::nullopt;
}

std::optional<Origin> add_text(std::string name, std::string bytes, Findings& findings) {
  if (bytes.size() > kLargestFile) return refuse_large_file(std::move(name), findings);
  Decoded decoded = decode_text(std::move(bytes));
  const auto size = static_cast<std::uint32_t>(decoded.text.size());
  const Origin file = findings.add_file(std::move(name), std::move(decoded.text));
  if (decoded.problem.empty()) return file;
  findings.error({file.file, size}, "encoding", decoded.problem);
  return std::nullopt;
}

}  // namespace

const Json* Json::find(std::string_view name) const {
  if (type != Type::Object) return nullptr;
  const Json* member = find_first(items, [&](const Json& item) { return item.key == name; });
  return member && !member->is(Type::Null) ? member : nullptr;
}

const Json& member_of(const Json& object, std::string_view key) {
  static const Json none;
  const Json* member = object.find(key);
  return member ? *member : none;
}

std::string text_of(const Json& object, std::string_view key) {
  const Json& member = member_of(object, key);
  return member.is(Json::Type::String) ? member.text : "";
}

bool says(const Json& object, std::string_view key) { return member_of(object, key).is_true(); }

std::string to_text(const Json& value) { return to_plain(value).dump(); }

std::optional<Origin> read_text(const std::string& root, const std::string& name,
                                Findings& findings) {
  FileContent content = read_file(below(root, name), kLargestFile);
  if (content.is_too_large) return refuse_large_file(name, findings);
  if (content.problem.empty()) return add_text(name, std::move(content.bytes), findings);
  findings.error(findings.add_file(name, ""), "unreadable",
                 fmt::format("cannot read the file: {}", content.problem));
  return std::nullopt;
}

std::optional<Json> parse_text(Origin file, Findings& findings) {
  const std::string& text = findings.text_of(file);
  const StrictText strict = make_strict(text);
  if (strict.starts.empty()) {
    findings.error(file, "invalid_json", "the file is empty; it should hold JSON");
    return std::nullopt;
  }
  TreeBuilder builder(strict, file, findings);
  if (!nlohmann::json::sax_parse(strict.text, &builder)) return std::nullopt;
  return builder.take();
}

std::optional<Json> parse_json(std::string name, std::string bytes, Findings& findings) {
  const std::optional<Origin> file = add_text(std::move(name), std::move(bytes), findings);
  return file ? parse_text(*file, findings) : std::nullopt;
}

std::optional<Json> read_json(const std::string& root, const std::string& name,
                              Findings& findings) {
  const std::optional<Origin> file = read_text(root, name, findings);
  return file ? parse_text(*file, findings) : std::nullopt;
}

bool expect(const Json& value, Json::Type type, Findings& findings) {
  if (value.is(type)) return true;
  const std::string unnamed = value.origin.offset == 0 ? "the file" : "this";
  findings.error(value.origin, "wrong_type",
                 fmt::format("{} must be {}, not {}",
                             value.key.empty() ? unnamed : shown(value.key), in_words(type),
                             value.is(Json::Type::Boolean) ? "a boolean" : in_words(value.type)));
  return false;
}

const Json* find_typed(const Json& object, std::string_view key, Json::Type type,
                       Findings& findings) {
  const Json* value = object.find(key);
  return value && expect(*value, type, findings) ? value : nullptr;
}

const Json* find_true(const Json& object, std::string_view key, Findings& findings) {
  const Json* value = find_typed(object, key, Json::Type::Boolean, findings);
  return value && value->is_true() ? value : nullptr;
}

const std::vector<Json>& items_of(const Json& object, std::string_view key, Json::Type type,
                                  Findings& findings) {
  static const std::vector<Json> none;
  const Json* value = find_typed(object, key, type, findings);
  return value ? value->items : none;
}

const Json* require_member(const Json& object, std::string_view key, Json::Type type,
                           Findings& findings) {
  if (expect(object, Json::Type::Object, findings) && !object.find(key)) {
    findings.error(object.origin, "missing_property", fmt::format("this needs `{}`", key));
  }
  return find_typed(object, key, type, findings);
}

void expect_keys(const Json& object, const Strings& known, Findings& findings) {
  for (const Json& member : object.items) {
    if (!contains(known, member.key)) report_unknown_key(member, known, findings);
  }
}

void report_unknown_key(const Json& member, const Strings& known, Findings& findings) {
  const std::string& key = member.key;
  // `uniq` and `maxLength` are too far from `unique` and `max` to pass for typing errors.
  const std::string* akin = find_first(known, [&](const std::string& name) {
    return key.size() > 3 && (name.starts_with(key) || key.starts_with(name));
  });
  std::string hint = findings.is_flooded(member.key_origin) ? "" : did_you_mean(key, known);
  if (hint.empty()) hint = akin ? did_you_mean(*akin, {*akin}) : "; remove it";
  findings.error(member.key_origin, "unknown_property",
                 fmt::format("unknown property {}{}", shown(key), hint));
}

}  // namespace ts
