// One connection to one Redis server. This is all that knows hiredis.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "redis/flush.hpp"
#include "redis/tls.hpp"

struct redisContext;

namespace ts::redis {

// The server was not there, or went away. Unlike a refusal, that may pass.
class Unreachable : public Error {
 public:
  using Error::Error;
};

using Command = std::vector<std::string>;

struct Reply {
  std::int64_t number = 0;
  std::string error{};  // as the server words it: "MOVED 3999 10.0.0.2:6379"
  std::map<std::string, std::string> fields{};  // of a list in which names and values take turns
};

// "Redis at host:port", for messages.
std::string describe(const Address& address);

class Session {
 public:
  // Connects, logs in and selects the database.
  Session(const Address& address, std::chrono::milliseconds timeout);

  // Sends all commands, and then reads all replies.
  std::vector<Reply> run(const std::vector<Command>& commands);

 private:
  void log_in(const Address& address);
  void send(const std::string& bytes);
  void* receive();  // a redisReply, or null if the connection has failed
  [[noreturn]] void fail() const;

  std::string name_;
  std::unique_ptr<redisContext, void (*)(redisContext*)> context_;
  std::optional<TlsStream> tls_;
};

}  // namespace ts::redis
