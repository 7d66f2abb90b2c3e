#include "checker/behaviour/jql.hpp"

#include <fmt/core.h>

#include "checker/scanner.hpp"

namespace ts::jql {
namespace {

constexpr std::size_t kLargestQuery = 65'536;
constexpr std::size_t kDeepestSelection = 8;
constexpr std::string_view kQuotes = "'\"`";

struct SyntaxError : Unreadable {
  SyntaxError(const std::string& why, Origin origin) : Unreadable(why), origin(origin) {}
  Origin origin;
};

// A scanner that knows where its text stands in the file.
class Source : public Scanner {
 public:
  Source(std::string_view text, Origin start, bool has_comments = false)
      : Scanner(text, has_comments), start_(start) {}

  Origin here() { return {start_.file, start_.offset + static_cast<std::uint32_t>(offset())}; }

  // Gives what `read` gives, which has to take the whole text.
  template <typename Read>
  auto whole(Read read) {
    try {
      auto result = read(*this);
      if (!rest().empty()) throw unexpected();
      return result;
    } catch (const SyntaxError&) {
      throw;
    } catch (const Unreadable& error) {
      throw SyntaxError(error.what(), here());
    }
  }

  Word name(std::string_view ends) {
    const Origin origin = here();
    const std::string_view text = take_until(fmt::format("{} \t\r\n", ends));
    if (text.empty()) throw unexpected();
    return {std::string(text), origin};
  }

  Word string() {
    Origin origin = here();
    ++origin.offset;
    if (auto text = take_string(kQuotes)) return {std::move(*text), origin};
    throw rest().empty() ? unexpected()
                         : Unreadable("a string has to come here, since no JavaScript is run");
  }

 private:
  Origin start_;
};

// The items of a string, with commas between them.
template <typename Read>
auto items_in(const Word& string, Read read) {
  return Source(string.text, string.origin).whole([&](Source& source) {
    std::vector items = {read(source)};
    while (source.take(",") && !source.rest().empty()) items.push_back(read(source));
    return items;
  });
}

Word plain_name(Source& source) { return source.name(","); }

Selection selection(Source& source, std::size_t depth) {
  constexpr std::string_view kEnds = ",.{}()";
  Selection item;
  do {
    if (++depth > kDeepestSelection) throw Unreadable("it is nested too deeply");
    item.path.push_back(source.name(kEnds));
  } while (source.take("."));
  if (source.take("{")) {
    do {
      item.inner.push_back(selection(source, depth));
    } while (source.take(","));
    source.require("}");
  }
  if (source.rest().starts_with('(')) throw Unreadable("a view calculates no field");
  if (source.peek_word() == "as" && source.take("as")) item.alias = source.name(kEnds);
  return item;
}

bool is_descending(const Word& direction) {
  const std::string word = to_lower(direction.text);
  if (word != "asc" && word != "desc") {
    throw SyntaxError("the direction is `asc` or `desc`", direction.origin);
  }
  return word == "desc";
}

Ordering ordering(Source& source) {
  Ordering key{plain_name(source)};
  if (!source.peek_word().empty()) key.is_descending = is_descending(plain_name(source));
  return key;
}

// {a: 1, b: 'x'} is `a == 1` and `b == 'x'`.
void read_object_filter(Source& source, Query& query) {
  while (!source.take("}")) {
    const Origin origin = source.here();
    const std::optional<std::string> quoted = source.take_string();
    const std::string key = quoted ? *quoted : std::string(source.take_word());
    source.require(":");
    const std::string_view rest = source.rest();
    std::string value = source.take("-") ? "-" : "";
    if (const auto text = source.take_string(kQuotes)) {
      value += fmt::format("'{}'", replace_all(replace_all(*text, "\\", "\\\\"), "'", "\\'"));
    } else if (rest.find_first_of("-0123456789") == 0 ||
               contains(Strings{"true", "false", "null"}, source.peek_word())) {
      value += source.take_word();
    } else {
      throw Unreadable("a constant has to come here; write any other condition as a string");
    }
    query.filters.push_back({fmt::format("{} == {}", key, value), origin});
    if (!source.rest().starts_with('}')) source.require(",");
  }
}

void read_arguments(const Word& method, Source& source, Query& query) {
  const std::string& name = method.text;
  if (name == "where" && source.take("{")) {
    read_object_filter(source, query);
  } else if (name == "where") {
    query.filters.push_back(source.string());
  } else if (name == "foreignKey") {
    append(query.foreign_keys, items_in(source.string(), plain_name));
  } else if (name == "field" && query.fields.empty()) {
    query.fields = items_in(source.string(), [](Source& list) { return selection(list, 0); });
  } else if (name == "orderBy") {
    append(query.order, items_in(source.string(), ordering));
    if (source.take(",")) query.order.back().is_descending = is_descending(source.string());
  } else if (name == "field" || name == "collection") {
    throw SyntaxError(fmt::format("`{}` comes only once", name), method.origin);
  } else if (name != "get") {
    const Strings known = {"foreignKey", "where", "field", "orderBy", "get"};
    const std::string hint = did_you_mean(name, known, "; do the rest in your queries on the view");
    throw SyntaxError(fmt::format("{} is none of {}{}", shown(name), join(known, ", "), hint),
                      method.origin);
  }
}

Query query_in(Source& source) {
  for (const std::string_view token : {"db", ".", "collection", "("}) {
    if (!source.take(token)) throw Unreadable("it has to start with db.collection('...')");
  }
  Query query{items_in(source.string(), plain_name)};
  source.require(")");
  for (bool has_ended = false; !has_ended && source.take(".");) {
    const Word method = source.name("(.;/");
    source.require("(");
    read_arguments(method, source, query);
    source.require(")");
    has_ended = method.text == "get";
  }
  source.take(";");
  return query;
}

}  // namespace

std::optional<Query> parse(Origin file, Findings& findings) {
  const std::string& text = findings.text_of(file);
  if (text.size() > kLargestQuery) {
    findings.error(file, "too_large", "the file is larger than the limit of 64 KiB");
    return std::nullopt;
  }
  try {
    if (const std::size_t zero = text.find('\0'); zero != std::string::npos) {
      throw SyntaxError("it has a zero byte", {file.file, static_cast<std::uint32_t>(zero)});
    }
    return Source(text, file, true).whole(query_in);
  } catch (const SyntaxError& error) {
    findings.error(error.origin, "invalid_jql",
                   fmt::format("the query cannot be read: {}", error.what()));
    return std::nullopt;
  }
}

}  // namespace ts::jql
