#include "redis/sentinel.hpp"

#include <fmt/core.h>

#include <charconv>
#include <exception>
#include <future>

#include "redis/session.hpp"

namespace ts::redis {
namespace {

std::int64_t number_in(const std::string& text) {
  std::int64_t number = 0;
  std::from_chars(text.data(), text.data() + text.size(), number);
  return number;
}

Primary ask_sentinel(Address address, const Node& node, std::chrono::milliseconds timeout) {
  const Sentinels& sentinels = address.sentinels;
  std::tie(address.host, address.port) = node;
  address.user = sentinels.user;
  address.password = sentinels.password;
  address.db = 0;
  Reply reply = Session(address, timeout).run({{"SENTINEL", "MASTER", sentinels.primary}}).front();
  const std::int64_t port = number_in(reply.fields["port"]);
  if (port < 1 || port > UINT16_MAX) {
    const std::string_view advice =
        reply.error.starts_with("NOAUTH")                ? " (give sentinel_password in the URL)"
        : reply.error.starts_with("ERR unknown command") ? " (it is no Sentinel)"
                                                         : "";
    throw Error(fmt::format("{} did not name the primary of {}: {}{}", describe(address),
                            sentinels.primary, reply.error, advice));
  }
  const auto has_flag = [&](const char* flag) {
    return reply.fields["flags"].find(flag) != std::string::npos;
  };
  return {{reply.fields["ip"], static_cast<int>(port)},
          number_in(reply.fields["config-epoch"]),
          has_flag("failover_in_progress"),
          has_flag("_down") || has_flag("disconnected")};
}

}  // namespace

Primary find_primary(const Address& address, std::chrono::milliseconds timeout) {
  std::vector<std::future<Primary>> answers;
  answers.reserve(address.sentinels.nodes.size());
  for (const Node& node : address.sentinels.nodes) {
    answers.push_back(std::async(ask_sentinel, address, node, timeout));
  }
  Primary newest;
  std::exception_ptr failure;
  for (std::future<Primary>& answer : answers) {
    try {
      const Primary primary = answer.get();
      if (primary.epoch > newest.epoch) newest = {primary.node, primary.epoch, newest.is_changing};
      newest.is_changing = newest.is_changing || primary.is_changing;
      newest.is_doubted = newest.is_doubted || (primary.is_doubted && primary.node == newest.node);
    } catch (const Unreachable&) {
      if (!failure) failure = std::current_exception();
    } catch (const Error&) {
      failure = std::current_exception();  // a refusal says more
    }
  }
  if (newest.epoch < 0 && failure) std::rethrow_exception(failure);
  return newest;
}

}  // namespace ts::redis
