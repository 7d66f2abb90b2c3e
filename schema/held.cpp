#include "schema/held.hpp"

namespace ts {

std::string_view name_of(Level level) { return level == Level::Skipped ? "skipped" : "blocked"; }

std::string_view name_of(Reason reason) {
  switch (reason) {
    case Reason::Data: return "data";
    case Reason::Shrink: return "shrink";
    case Reason::Incompatible: return "incompatible";
    case Reason::Dependency: return "dependency";
    case Reason::Blocking: return "blocking";
    case Reason::Undeclared: return "undeclared";
    case Reason::Naming: return "naming";
    case Reason::Superseded: return "superseded";
    case Reason::InProgress: return "in_progress";
    case Reason::Permission: break;
  }
  return "permission";
}

std::optional<Reason> reason_named(std::string_view name) {
  for (int value = 0; value <= static_cast<int>(Reason::InProgress); ++value) {
    if (name == name_of(static_cast<Reason>(value))) return static_cast<Reason>(value);
  }
  return std::nullopt;
}

}  // namespace ts
