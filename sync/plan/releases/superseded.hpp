// Tells from the history whether a newer release has synced each table.
#pragma once

#include "sync/plan/releases/verdict.hpp"

namespace ts {

struct Verdicts {
  std::map<std::string, Verdict, std::less<>> verdicts{};
  Verdict usual{};  // of all other tables

  // The files with a `renamedFrom` for each name that they go back to. Nothing if there is none.
  std::optional<Schema> reverted{};

  bool has_news = false;  // a table is declared in a way that the history has yet to learn
  bool retires = false;   // likewise, something is retired

  const Verdict& of(std::string_view table) const;
};

// The names that the missing tables may have been given.
Strings later_names(const Schema& declared, const Catalog& live, const Versions& versions);

// `tables` are those of `declared` that differ from `live`, which has their later names too.
// `versions` is null if the history cannot be read.
Verdicts verdicts_of(const Schema& declared, const Strings& tables, const Catalog& live,
                     const Dialect& dialect, const Versions* versions,
                     const Deployment& deployment);

// The next run has to come to the same verdict for as long as something is kept for its sake.
void leave_doubts_open(const Verdicts& verdicts, const std::vector<Held>& held,
                       ReleaseEntry& entry);

// A release that is blocked does not start, so the one before it goes on using what it retires.
bool is_blocked(const std::vector<Held>& held);

// An undeclared column of a superseded table is the newer release's, and nobody's to drop.
void mark_newer_columns(const Verdicts& verdicts, std::vector<Held>& held);

}  // namespace ts
