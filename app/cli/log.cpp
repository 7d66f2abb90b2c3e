#include "app/cli/log.hpp"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_color_sinks.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <cstdio>

#include "app/settings/targets.hpp"
#include "schema/text.hpp"

namespace ts {
namespace {

using namespace std::chrono_literals;

constexpr auto kFirstSilence = 1s;
constexpr auto kLogInterval = 10s;
constexpr auto kDrawInterval = 100ms;

bool is_terminal(int descriptor) { return isatty(descriptor) && environment("TERM") != "dumb"; }

std::string time_left(const Event& event) {
  const std::int64_t seconds = (event.rows_total - event.rows_done) / event.rows_per_second;
  if (seconds >= 3600) return fmt::format("{}h{:02}m", seconds / 3600, seconds / 60 % 60);
  return seconds >= 60 ? fmt::format("{}m{:02}s", seconds / 60, seconds % 60)
                       : fmt::format("{}s", seconds);
}

// The figures come before the step's words, which a narrow terminal cuts.
std::string bar_of(const Event& event) {
  constexpr std::int64_t kWidth = 12;
  const std::int64_t filled = kWidth * event.rows_done / event.rows_total;
  return fmt::format("[{:#<{}}{:.<{}}] {}/{} rows, {}/s, {} left", "", filled, "", kWidth - filled,
                     event.rows_done, event.rows_total, event.rows_per_second, time_left(event));
}

std::string line_of(const Event& event) {
  const std::string text = (event.kind == Event::Kind::Waiting ? "waiting for " : "") + event.text;
  const bool has_bar =
      event.kind == Event::Kind::StepRunning && event.rows_per_second > 0 && event.rows_total > 0;
  Strings parts;
  for (const std::string& part :
       {event.database, event.table, has_bar ? bar_of(event) : "", text}) {
    if (!part.empty()) parts.push_back(one_line(part));
  }
  std::string line = join(parts, ": ");
  const double seconds = std::chrono::duration<double>(event.elapsed).count();
  switch (event.kind) {
    case Event::Kind::StepStarted:
    case Event::Kind::DatabaseFinished: return line;
    case Event::Kind::StepFinished: return fmt::format("{} (took {:.2f}s)", line, seconds);
    case Event::Kind::StepRunning:
    case Event::Kind::Waiting: break;
  }
  return fmt::format("{} ({:.0f}s so far)", line, seconds);
}

}  // namespace

bool takes_color(int descriptor) {
  return environment("NO_COLOR").value_or("").empty() && is_terminal(descriptor);
}

Log::Log(bool verbose)
    : verbose_(verbose),
      is_live_(is_terminal(STDERR_FILENO)),
      quiet_until_(Clock::now() + kFirstSilence) {}

void Log::show(const Event& event) {
  if (verbose_ && event.kind != Event::Kind::StepRunning) return write(line_of(event));
  // A fleet's progress is its count of finished databases, unless one of them takes long.
  const bool is_detail = !event.database.empty() && event.kind != Event::Kind::DatabaseFinished;
  if (is_detail && event.elapsed < kFirstSilence) return;
  const Clock::time_point now = Clock::now();
  if (now < quiet_until_) return;
  quiet_until_ = now + (is_live_ ? kDrawInterval : std::chrono::milliseconds(kLogInterval));
  is_live_ ? draw(line_of(event)) : write(line_of(event));
}

void Log::clear() {
  if (is_drawn_) std::fputs("\r\x1b[K", stderr);
  is_drawn_ = false;
}

void Log::write(const std::string& line) {
  if (!logger_) {
    const auto mode =
        takes_color(STDERR_FILENO) ? spdlog::color_mode::always : spdlog::color_mode::never;
    logger_ = std::make_shared<spdlog::logger>(
        "tablesync", std::make_shared<spdlog::sinks::stderr_color_sink_st>(mode));
    logger_->set_pattern("%Y-%m-%dT%T.%e%z %^%l%$ %v");
  }
  clear();
  logger_->log(spdlog::level::info, spdlog::string_view_t(line));
}

// A line that wraps cannot be drawn over. No character takes more columns than it has bytes.
void Log::draw(const std::string& line) {
  constexpr int kUsualWidth = 80;
  winsize size{};
  ioctl(STDERR_FILENO, TIOCGWINSZ, &size);
  const int width = size.ws_col > 0 ? size.ws_col : kUsualWidth;
  std::fputs(fmt::format("\r{}\x1b[K", truncate_bytes(line, width - 1)).c_str(), stderr);
  is_drawn_ = true;
}

}  // namespace ts
