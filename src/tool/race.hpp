// Running one option line against the clock, and ranking the results.
#pragma once

#include "tool/history.hpp"
#include "tool/lines.hpp"
#include "tool/system.hpp"

namespace splitkit::tool {

struct LineResult {
  Line line;
  std::string trouble; ///< why it has no time; empty if it converged
  SolveReport report = {};
  History history = {};

  bool converged() const { return trouble.empty(); }
};

struct RaceRules {
  double tolerance;
  double seconds; ///< a solve stops at the first iteration after this; a set-up cannot be stopped
};

/// Errors of the line become its trouble. Collective.
LineResult runLine(const CommandLine &command, const std::string &task, const LinearSystem &system, const Line &line,
                   const RaceRules &rules);

/// The ranked table, which ends with the options of the winner.
std::string rankingOf(std::vector<LineResult> results);

} // namespace splitkit::tool
