#include "redis/session.hpp"

#include <fmt/core.h>
#include <hiredis/hiredis.h>

#include <cerrno>

namespace ts::redis {
namespace {

constexpr int kUsualPort = 6379;

int port_of(const Address& address) { return address.port == 0 ? kUsualPort : address.port; }

timeval to_timeval(std::chrono::milliseconds time) {
  // Zero would mean "for ever".
  const auto milliseconds = std::max<std::int64_t>(time.count(), 1);
  return {milliseconds / 1000, milliseconds % 1000 * 1000};
}

// The server's own words are left out: where AUTH is unknown, they quote the password.
std::string_view explain_login(std::string_view error) {
  if (error.starts_with("WRONGPASS") || error.starts_with("ERR invalid password")) {
    return "the user or the password is wrong";
  }
  if (error.starts_with("ERR AUTH <password> called without") ||
      error.starts_with("ERR Client sent AUTH")) {
    return "the server has no password; take it out of the settings";
  }
  if (error.starts_with("ERR wrong number of arguments")) return "users need Redis 6 or later";
  if (error.starts_with("ERR max number of clients")) return "the server has too many clients";
  return "the server does not take AUTH from this client";
}

std::string encode(const Command& command) {
  std::vector<const char*> words;
  std::vector<std::size_t> sizes;
  for (const std::string& word : command) {
    words.push_back(word.data());
    sizes.push_back(word.size());
  }
  char* bytes = nullptr;
  const auto size =
      redisFormatCommandArgv(&bytes, static_cast<int>(words.size()), words.data(), sizes.data());
  if (size < 0) throw std::bad_alloc();
  const std::unique_ptr<char, void (*)(char*)> owner(bytes, redisFreeCommand);
  return {bytes, static_cast<std::size_t>(size)};
}

std::map<std::string, std::string> fields_of(const redisReply& reply) {
  const auto text = [&](std::size_t position) {
    const redisReply& item = *reply.element[position];
    return item.type == REDIS_REPLY_STRING ? std::string(item.str, item.len) : "";
  };
  std::map<std::string, std::string> fields;
  for (std::size_t i = 0; reply.type == REDIS_REPLY_ARRAY && i + 1 < reply.elements; i += 2) {
    fields[text(i)] = text(i + 1);
  }
  return fields;
}

}  // namespace

std::string describe(const Address& address) {
  if (!address.socket.empty()) return "Redis at " + address.socket;
  const bool is_ipv6 = address.host.find(':') != std::string::npos;
  return fmt::format("Redis at {}:{}", is_ipv6 ? "[" + address.host + "]" : address.host,
                     port_of(address));
}

Session::Session(const Address& address, std::chrono::milliseconds timeout)
    : name_(describe(address)),
      context_(
          address.socket.empty()
              ? redisConnectWithTimeout(address.host.c_str(), port_of(address), to_timeval(timeout))
              : redisConnectUnixWithTimeout(address.socket.c_str(), to_timeval(timeout)),
          redisFree) {
  if (!context_) throw std::bad_alloc();
  if (context_->err != 0 || redisSetTimeout(context_.get(), to_timeval(timeout)) != REDIS_OK) {
    throw Unreachable(fmt::format("cannot connect to {}: {}", name_, context_->errstr));
  }
  if (address.tls) tls_.emplace(context_->fd, address);
  log_in(address);
}

// Not in the pipeline: after a failed AUTH or SELECT, the keys would go from the wrong place.
void Session::log_in(const Address& address) {
  if (!address.user.empty() || !address.password.empty()) {
    Command command = {"AUTH", address.password};
    if (!address.user.empty()) command.insert(command.begin() + 1, address.user);
    if (const std::string error = run({command}).front().error; !error.empty()) {
      throw Error(fmt::format("cannot log in to {}: {}", name_, explain_login(error)));
    }
  }
  if (address.db == 0) return;
  const std::string error = run({{"SELECT", std::to_string(address.db)}}).front().error;
  if (!error.empty()) {
    throw Error(fmt::format("cannot select database {} of {}: {}", address.db, name_, error));
  }
}

void Session::send(const std::string& bytes) {
  if (bytes.empty()) return;
  if (tls_ ? tls_->write(bytes)
           : redisAppendFormattedCommand(context_.get(), bytes.data(), bytes.size()) == REDIS_OK) {
    return;
  }
  // A server that refuses our certificate has said so before it hung up.
  if (tls_) tls_->read();
  fail();
}

void* Session::receive() {
  void* reply = nullptr;
  if (!tls_) return redisGetReply(context_.get(), &reply) == REDIS_OK ? reply : nullptr;
  while (redisGetReplyFromReader(context_.get(), &reply) == REDIS_OK && !reply) {
    const std::string bytes = tls_->read();
    if (bytes.empty()) break;
    redisReaderFeed(context_->reader, bytes.data(), bytes.size());
  }
  return reply;
}

std::vector<Reply> Session::run(const std::vector<Command>& commands) {
  std::string bytes;
  for (const Command& command : commands) bytes += encode(command);
  send(bytes);
  std::vector<Reply> replies;
  while (replies.size() < commands.size()) {
    void* raw = receive();
    if (!raw) {
      // A server that turns a client away says why, and then hangs up.
      if (replies.size() != 1 || replies.front().error.empty()) fail();
      replies.resize(commands.size(), replies.front());
      break;
    }
    const std::unique_ptr<redisReply, void (*)(void*)> reply(static_cast<redisReply*>(raw),
                                                             freeReplyObject);
    replies.push_back(reply->type == REDIS_REPLY_ERROR
                          ? Reply{.error = std::string(reply->str, reply->len)}
                          : Reply{.number = reply->integer, .fields = fields_of(*reply)});
  }
  return replies;
}

void Session::fail() const {
  const bool timed_out = context_->err == REDIS_ERR_IO && errno == EAGAIN;
  if (timed_out) throw Unreachable(fmt::format("{} did not answer in time", name_));
  if (context_->err == REDIS_ERR_PROTOCOL) {
    throw Error(fmt::format("{} does not answer as Redis does; check the port", name_));
  }
  if (tls_) tls_->fail();
  throw Unreachable(fmt::format("lost the connection to {}: {}", name_, context_->errstr));
}

}  // namespace ts::redis
