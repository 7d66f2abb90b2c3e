#include "sync/run/pt_osc.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <thread>

#include "dialects/connection.hpp"
#include "dialects/memory_file.hpp"
#include "dialects/tool_login.hpp"

namespace ts {
namespace {

using fmt::format;

constexpr const char* kTool = "pt-online-schema-change";
constexpr int kNotFound = 127;

// pt-osc searches a table's text for keywords, and finds them in labels and defaults too: it
// takes "Auto generated code" for a computed column, and does not copy it. So it is shown no
// strings, and is told that nothing is renamed. It also copies a table in one statement if the
// statistics say that the table is small, which stops writes.
constexpr std::string_view kPlugin = R"perl(
package pt_online_schema_change_plugin;
use strict;
no warnings 'redefine';
my ($parse, $can_nibble) = (\&TableParser::parse, \&NibbleIterator::can_nibble);
*TableParser::parse = sub {
  my ($self, $text, @rest) = @_;
  $text =~ s/(`[^`]*`)|'(?:[^'\\]++|\\.|'')*+'/$1 \/\/ "''"/gse if defined $text;
  my $table = $parse->($self, $text, @rest) or return;
  my @stored = grep { $table->{defs}{$_} !~ /\sGENERATED ALWAYS AS\s/ } @{$table->{cols}};
  $table->{non_generated_cols} = \@stored;
  $table->{is_col} = { map { $_ => 1 } @stored };
  $table->{is_generated} = { map { $_ => 1 } grep { !$table->{is_col}{$_} } @{$table->{cols}} };
  return $table;
};
*NibbleIterator::can_nibble = sub { return $can_nibble->(@_, one_nibble => 0) };
*pt_online_schema_change::find_renamed_cols = sub { return {} };
sub new { return bless {}, shift }
1;
)perl";

std::string last_lines(const MemoryFile& file) {
  std::string text(4000, '\0');
  const off_t start =
      std::max<off_t>(lseek(file.fd(), 0, SEEK_END) - static_cast<off_t>(text.size()), 0);
  text.resize(std::max<ssize_t>(pread(file.fd(), text.data(), text.size(), start), 0));
  return start == 0 ? text : text.substr(std::min(text.find('\n'), text.size()));
}

// pt-osc repeats the server's messages and its own statements, in which values stand in quotes.
std::string failure_in(const std::string& output) {
  Strings lines;
  for (const std::string& line : split(output, '\n')) {
    const std::string lower = to_lower(line);
    if (!contains(lower, "error") && !contains(lower, "fail") && !contains(lower, "cannot")) {
      continue;
    }
    const std::size_t end = std::min(line.find_first_of("'\""), line.find(" [for Statement"));
    lines.push_back(std::string(trim(line.substr(0, end))) + (end == line.npos ? "" : " ..."));
  }
  return lines.empty() ? "it gave no reason" : one_line(join(lines, " "));
}

Strings arguments_of(const std::string& database, const std::string& table, const PtOscStep& step,
                     const Strings& settings, const RunOptions& run_options,
                     const MemoryFile& login, const MemoryFile& plugin) {
  const auto dsn = [](std::string_view value) { return replace_all(value, ",", "\\,"); };
  const std::int64_t seconds =
      std::max<std::int64_t>((run_options.lock_timeout.count() + 999) / 1000, 1);
  const std::int64_t tries =
      std::max<std::int64_t>(run_options.wait.count() / 1000 / (2 * seconds), 1);
  return {kTool,
          "--config",  // in place of its own settings files; it has to come first
          "/dev/null",
          "--plugin=" + plugin.path(),
          "--execute",
          "--no-swap-tables",
          "--no-drop-new-table",
          "--no-drop-triggers",
          "--alter=" + step.clauses,
          "--new-table-name=" + step.copy,
          "--charset=utf8mb4",
          "--chunk-time=0.2",
          "--no-version-check",
          "--no-check-alter",  // it takes words in a comment for clauses
          "--no-check-plan",
          "--recursion-method=none",
          format("--set-vars=lock_wait_timeout={},{}", seconds, join(settings, ",")),
          format("--tries=create_triggers:{}:{}", tries, seconds),
          format("F={},D={},t={}", login.path(), dsn(database), dsn(table))};
}

// None of the variables through which pt-osc, Perl's DBI or the client library take settings.
Strings pt_osc_environment() {
  Strings variables = {"HOME=/nonexistent"};
  for (const char* name :
       {"PATH", "PERL5LIB", "LD_LIBRARY_PATH", "TMPDIR", "SSL_CERT_FILE", "SSL_CERT_DIR"}) {
    if (const char* value = std::getenv(name)) variables.push_back(format("{}={}", name, value));
  }
  return variables;
}

std::vector<char*> pointers_to(Strings& texts) {
  std::vector<char*> pointers;
  for (std::string& text : texts) pointers.push_back(text.data());
  pointers.push_back(nullptr);
  return pointers;
}

pid_t start(Strings arguments, const std::vector<int>& inputs, int output_fd) {
  Strings variables = pt_osc_environment();
  const std::vector<char*> argv = pointers_to(arguments);
  const std::vector<char*> envp = pointers_to(variables);
  const pid_t child = fork();
  if (child < 0) throw DatabaseError(Fault::Other, format("cannot start {}", kTool));
  if (child > 0) return child;
  // The run's lock goes when we die, and then pt-osc must not go on.
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  for (const int fd : inputs) fcntl(fd, F_SETFD, 0);
  dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
  dup2(output_fd, STDOUT_FILENO);
  dup2(output_fd, STDERR_FILENO);
  execvpe(kTool, argv.data(), envp.data());
  _exit(kNotFound);
}

}  // namespace

void run_pt_osc(const Address& address, const std::string& table, const PtOscStep& step,
                const Strings& settings, const RunOptions& run_options,
                const std::function<void()>& tick) {
  const ToolLogin guard(address);
  const MemoryFile login(guard.option_file());
  const MemoryFile plugin(kPlugin);
  const MemoryFile output;
  std::vector<int> inputs = guard.descriptors();
  inputs.insert(inputs.end(), {login.fd(), plugin.fd()});
  const pid_t child =
      start(arguments_of(address.database, table, step, settings, run_options, login, plugin),
            inputs, output.fd());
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
  throw DatabaseError(Fault::Other, format("{} failed: {}", kTool, failure_in(last_lines(output))));
}

}  // namespace ts
