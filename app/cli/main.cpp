// The program: all that the library leaves to its caller. Signals, printing and the exit code.
#include <fmt/core.h>
#include <malloc.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <csignal>
#include <cstdio>
#include <cstring>

#include "app/cli/arguments.hpp"
#include "app/cli/log.hpp"
#include "app/run.hpp"
#include "dialects/engines.hpp"
#include "schema/lists.hpp"

namespace ts {
namespace {

// As shells have them.
constexpr int kCannotExecute = 126;
constexpr int kCommandNotFound = 127;

std::atomic<bool> interrupted = false;

// While it lives, SIGINT and SIGTERM ask the run to stop, and a closed pipe is an error like any
// other. Afterwards all is as the parent left it, which is what the next command has to inherit.
class Signals {
 public:
  Signals() {
    for (Saved& saved : saved_) {
      struct sigaction action {};
      action.sa_handler = saved.number == SIGPIPE ? SIG_IGN : interrupt;
      // A second Ctrl-C ends the program at once. Supervisors repeat SIGTERM without meaning that.
      action.sa_flags = SA_RESTART | (saved.number == SIGINT ? SA_RESETHAND : 0);
      sigaction(saved.number, &action, &saved.action);
    }
  }
  Signals(const Signals&) = delete;
  Signals& operator=(const Signals&) = delete;

  ~Signals() {
    for (const Saved& saved : saved_) sigaction(saved.number, &saved.action, nullptr);
  }

 private:
  struct Saved {
    int number;
    struct sigaction action {};
  };

  static void interrupt(int /*number*/) { interrupted = true; }

  std::array<Saved, 3> saved_{{{SIGINT}, {SIGTERM}, {SIGPIPE}}};
};

bool print(const std::string& text, std::FILE* stream) {
  return std::fwrite(text.data(), 1, text.size(), stream) == text.size() &&
         std::fflush(stream) == 0;
}

int print_report(const Report& report, Style style) {
  style.color = takes_color(STDOUT_FILENO);
  const bool is_printed = print(tablesync::render(report, style), stdout);
  const int cause = errno;
  style.color = takes_color(STDERR_FILENO);
  print(tablesync::render_problems(report, style), stderr);
  if (is_printed) return static_cast<int>(report.exit_code);
  // Half a script must not pass for a whole one.
  print(fmt::format("error: cannot write the results: {}\n", std::strerror(cause)), stderr);
  return static_cast<int>(ExitCode::Failed);
}

// A paused job holds up only a service that needs it.
bool may_start(const Report& report, FailOn fail_on) {
  if (report.exit_code != ExitCode::Unfinished) return report.exit_code == ExitCode::Done;
  const auto is_blocked = [](const HeldChange& held) { return held.level == "blocked"; };
  return fail_on == FailOn::Never ||
         (fail_on == FailOn::Blocked &&
          !has_any(report.databases, [&](const DatabaseReport& database) {
            return has_any(database.held, is_blocked);
          }));
}

int run_and_report(Invocation& invocation) {
  const Signals signals;
  Log log(invocation.style.verbose);
  invocation.settings.options.on_event = [&](const Event& event) { log.show(event); };
  invocation.settings.options.should_stop = [] { return interrupted.load(); };
  if (invocation.style.format == Format::Text) {
    invocation.settings.announce = [](const std::string& line) { print(line + '\n', stdout); };
  }
  Report report = run(invocation.settings);
  log.clear();
  if (interrupted && report.status != Status::Failed) fail(report, ExitCode::Failed, "interrupted");
  const int code = print_report(report, invocation.style);
  const bool hands_over = code == static_cast<int>(report.exit_code) &&
                          !invocation.settings.next_command.empty() &&
                          may_start(report, invocation.settings.options.fail_on);
  return hands_over ? 0 : code;
}

// Returns only on failure.
int become(Strings& command) {
  std::vector<char*> words;
  for (std::string& word : command) words.push_back(word.data());
  words.push_back(nullptr);
  execvp(words.front(), words.data());
  const int cause = errno;
  // A whole command line in one pair of quotes is a common slip, and may hold a password.
  const std::string name = command.front().substr(0, command.front().find_first_of(" :="));
  print(fmt::format("error: cannot run {}{}: {}\n", one_line(name),
                    name == command.front() ? "" : "...", std::strerror(cause)),
        stderr);
  return cause == ENOENT ? kCommandNotFound : kCannotExecute;
}

// The library leaves these settings to its host. By default, glibc grows the heap of a thread with
// a system call for each page, and goes over small freed blocks twice.
void tune_process() {
  stop_memory_statistics();
#ifdef __GLIBC__
  mallopt(M_TOP_PAD, 16 << 20);
  mallopt(M_MXFAST, 0);
#endif
}

int run_program(const Strings& arguments) {
  Invocation invocation;
  try {
    read_arguments(arguments, invocation);
  } catch (const UsageError& error) {
    Report report{.command = invocation.settings.options.command};
    fail(report, ExitCode::Usage, error.what());
    return print_report(report, invocation.style);
  }
  if (!invocation.help.empty()) return print(invocation.help, stdout) ? 0 : 1;
  const int code = run_and_report(invocation);
  if (code != 0 || invocation.settings.next_command.empty()) return code;
  return interrupted ? static_cast<int>(ExitCode::Failed)
                     : become(invocation.settings.next_command);
}

}  // namespace
}  // namespace ts

int main(int argc, char** argv) {
  ts::tune_process();
  try {
    return ts::run_program({argv + std::min(argc, 1), argv + argc});
  } catch (const std::exception& error) {
    std::fprintf(stderr, "error: %s\n", error.what());
    return static_cast<int>(tablesync::ExitCode::Failed);
  }
}
