// The public types, under their short names for the code that implements them.
#pragma once

#include <stdexcept>

#include "tablesync/tablesync.hpp"

namespace ts {

using tablesync::AuditReport;
using tablesync::CacheReport;
using tablesync::Command;
using tablesync::DatabaseReport;
using tablesync::Diagnostic;
using tablesync::Event;
using tablesync::ExitCode;
using tablesync::FailOn;
using tablesync::Format;
using tablesync::HeldChange;
using tablesync::HistoryEntry;
using tablesync::HistoryStep;
using tablesync::NamingRule;
using tablesync::Omission;
using tablesync::OnlineTool;
using tablesync::Options;
using tablesync::Report;
using tablesync::Status;
using tablesync::StepReport;
using tablesync::Style;
using tablesync::UnenforcedRule;
using tablesync::Violation;

// Its message never quotes a value, since any value may be a misplaced password.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Runs `read`, and puts `subject` before the message of a UsageError: "--jobs" "takes a number".
template <typename Read>
auto reading(std::string_view subject, Read read) {
  try {
    return read();
  } catch (const UsageError& error) {
    throw UsageError(std::string(subject) + " " + error.what());
  }
}

// Marks a Report or a DatabaseReport as failed.
template <typename AnyReport>
void fail(AnyReport& report, ExitCode code, const std::string& error) {
  report.status = Status::Failed;
  report.exit_code = code;
  report.error = error;
}

}  // namespace ts
