#include "sync/online_tool.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <thread>

namespace ts {
namespace {

using fmt::format;

constexpr const char* kTool = "pt-online-schema-change";
constexpr int kNotFound = 127;

// A file that has no name on any disk.
class MemoryFile {
 public:
  explicit MemoryFile(const std::string& content = "") : fd_(memfd_create(kTool, MFD_CLOEXEC)) {
    if (fd_ < 0 || write(fd_, content.data(), content.size()) < 0 || fchmod(fd_, 0600) != 0) {
      throw DatabaseError(Fault::Other, format("cannot make a file for {}", kTool));
    }
  }
  MemoryFile(const MemoryFile&) = delete;
  MemoryFile& operator=(const MemoryFile&) = delete;
  ~MemoryFile() { close(fd_); }

  int fd() const { return fd_; }

  std::string tail() const {
    std::string text(1000, '\0');
    const off_t start =
        std::max<off_t>(lseek(fd_, 0, SEEK_END) - static_cast<off_t>(text.size()), 0);
    text.resize(std::max<ssize_t>(pread(fd_, text.data(), text.size(), start), 0));
    return one_line(replace_all(trim(text), "\n", " "));
  }

 private:
  int fd_;
};

std::string option(std::string_view name, std::string_view value) {
  std::string escaped = replace_all(value, "\\", "\\\\");
  escaped = replace_all(replace_all(escaped, "\n", "\\n"), "\r", "\\r");
  return value.empty() ? "" : format("{}=\"{}\"\n", name, replace_all(escaped, "\"", "\\\""));
}

std::string options_file(const Address& address) {
  std::string text = "[client]\n" + option("user", address.user) +
                     option("password", address.password) + option("socket", address.socket);
  if (address.socket.empty()) {
    text += option("host", address.host) + "protocol=tcp\n";
    if (address.port != 0) text += option("port", std::to_string(address.port));
  }
  if (address.ssl_mode != SslMode::Disable && address.socket.empty()) text += "ssl-enforce=1\n";
  if (address.ssl_mode == SslMode::VerifyFull ||
      (address.ssl_mode == SslMode::VerifyCa && address.ca_file.empty())) {
    text += "ssl-verify-server-cert=1\n";
  }
  return text + option("ssl-ca", address.ca_file);
}

Strings arguments_of(const Address& address, const std::string& table, const Handover& handover,
                     const Conduct& conduct, int options_fd) {
  const auto dsn = [](std::string_view value) { return replace_all(value, ",", "\\,"); };
  const std::int64_t seconds =
      std::max<std::int64_t>((conduct.lock_timeout.count() + 999) / 1000, 1);
  const std::int64_t tries = std::max<std::int64_t>(conduct.wait.count() / 1000 / (2 * seconds), 1);
  return {kTool,
          "--execute",
          "--alter=" + handover.clauses,
          "--new-table-name=" + handover.copy,
          "--charset=utf8mb4",
          "--no-version-check",
          "--no-check-alter",  // it takes words in a comment for clauses
          "--recursion-method=none",
          format("--set-vars=lock_wait_timeout={}", seconds),
          format("--tries=create_triggers:{0}:{1},drop_triggers:{0}:{1},swap_tables:{0}:{1}", tries,
                 seconds),
          format("F=/proc/self/fd/{},D={},t={}", options_fd, dsn(address.database), dsn(table))};
}

pid_t start(Strings arguments, int options_fd, int output_fd) {
  std::vector<char*> pointers;
  for (std::string& argument : arguments) pointers.push_back(argument.data());
  pointers.push_back(nullptr);
  const pid_t child = fork();
  if (child < 0) throw DatabaseError(Fault::Other, format("cannot start {}", kTool));
  if (child > 0) return child;
  // The run's lock goes when we die, and then the tool must not go on.
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  fcntl(options_fd, F_SETFD, 0);
  dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
  dup2(output_fd, STDOUT_FILENO);
  dup2(output_fd, STDERR_FILENO);
  execvp(kTool, pointers.data());
  _exit(kNotFound);
}

}  // namespace

void run_online_tool(const Address& address, const std::string& table, const Handover& handover,
                     const Conduct& conduct, const std::function<void()>& tick) {
  const MemoryFile options(options_file(address));
  const MemoryFile output;
  const pid_t child = start(arguments_of(address, table, handover, conduct, options.fd()),
                            options.fd(), output.fd());
  int status = -1;
  try {
    while (waitpid(child, &status, WNOHANG) == 0) {
      tick();
      std::this_thread::sleep_for(std::chrono::milliseconds(25));
    }
  } catch (...) {
    kill(child, SIGKILL);
    waitpid(child, nullptr, 0);
    throw;
  }
  if (status == 0) return;
  if (WIFEXITED(status) && WEXITSTATUS(status) == kNotFound) {
    throw DatabaseError(Fault::Other,
                        format("{} is not on the PATH; install percona-toolkit", kTool));
  }
  throw DatabaseError(Fault::Other, format("{} failed: {}", kTool, output.tail()));
}

}  // namespace ts
