// splitkit compare
#include "tool/subcommands.hpp"

#include "support/collective.hpp"
#include "tool/race.hpp"
#include "tool/ticker.hpp"

#include <algorithm>
#include <cstdio>
#include <cstdlib>

namespace splitkit::tool {

namespace {

constexpr double defaultTimeLimit = 10;

/// Once a line has converged, the others get this many times its seconds, and a margin for noise.
constexpr double patience = 5, marginSeconds = 0.2;

/// The two sides take turns, so that a fast line is found early. Set-ups that may take long come last.
std::vector<Line> linesInRacingOrder() {
  std::vector<std::pair<std::pair<int, int>, Line>> keyed;
  std::array<int, 2> taken{};
  for (const Line &line : racingLines()) {
    const bool multigrid = line.package == "hypre" || line.options.find("gamg") != std::string::npos;
    const int risk = line.package == "mumps" ? 2 : multigrid && line.options.find("HMIS") == std::string::npos ? 1 : 0;
    keyed.push_back({{risk, taken[line.side == "petsc" ? 0 : 1]++}, line});
  }
  std::stable_sort(keyed.begin(), keyed.end(), [](const auto &a, const auto &b) { return a.first < b.first; });
  std::vector<Line> lines(keyed.size());
  std::transform(keyed.begin(), keyed.end(), lines.begin(), [](const auto &entry) { return entry.second; });
  return lines;
}

ExitStatus statusOfRace(const std::vector<LineResult> &results) {
  const bool any =
      std::any_of(results.begin(), results.end(), [](const LineResult &result) { return result.converged(); });
  return any ? ExitStatus::success : ExitStatus::notConverged;
}

/// The only way out of a set-up that overruns: print what there is, and end the process.
[[noreturn]] void abandonRace(std::vector<LineResult> results, const std::vector<Line> &lines, bool speaks) {
  const std::size_t running = results.size();
  for (std::size_t i = running; i < lines.size(); ++i)
    results.push_back({lines[i], i == running
                                     ? "stopped: it overran where it cannot be interrupted, which ends the race"
                                     : "skipped: the race had ended"});
  if (speaks) {
    std::printf("\n%s", rankingOf(results).c_str());
    std::fflush(stdout);
  } else {
    std::this_thread::sleep_for(std::chrono::seconds(1)); // the first rank to end takes the others with it
  }
  std::_Exit(static_cast<int>(statusOfRace(results)));
}

} // namespace

ExitStatus runCompare(const CommandLine &line) {
  const MPI_Comm comm = PETSC_COMM_WORLD;
  const double timeLimit = std::min(positiveOption(comm, "-time_limit", defaultTimeLimit), 1e8);
  RaceRules rules{positiveOption(comm, "-ksp_rtol", defaultTolerance), timeLimit};
  SkCheck(rules.tolerance < 1, comm, PETSC_ERR_USER_INPUT, "-ksp_rtol must be below 1");
  const std::optional<std::string> csvPath = csvPathOf(comm, line);
  const LinearSystem system = loadSystem(comm, line, Load::random);
  const std::vector<Line> lines = linesInRacingOrder();
  const bool speaks = rankIn(comm) == 0;
  const int ranks = rankCount(comm);
  const std::string heading =
      format("Racing %zu lines on %s, on %d rank%s, to a true residual of %g, for at most %g s each", lines.size(),
             system.matrixName.c_str(), ranks, ranks > 1 ? "s" : "", rules.tolerance, timeLimit);
  SkCall(PetscPrintf(comm, "%s\nRight-hand side: %s\n", heading.c_str(), system.rhsName.c_str()));

  std::vector<LineResult> results;
  Table histories = historyTable();
  for (const Line &runner : lines) {
    const std::string task = format("line %zu of %zu, %s", results.size() + 1, lines.size(), runner.name.c_str());
    LineResult result = [&] {
      // It counts its ticks rather than reading the clock, so that a suspended job does not seem to overrun.
      const Ticker watchdog(1, 1, [&, seconds = 0]() mutable {
        if (++seconds > 2 * timeLimit + 10) abandonRace(results, lines, speaks);
      });
      return runLine(line, task, system, runner, rules);
    }();
    if (result.converged()) rules.seconds = std::min(rules.seconds, patience * result.report.seconds() + marginSeconds);
    if (csvPath) addHistory(histories, runner.name, result.history);
    result.history = {};
    results.push_back(std::move(result));
  }
  if (csvPath) histories.write(comm, *csvPath);
  SkCall(PetscPrintf(comm, "%s", rankingOf(results).c_str()));
  return statusOfRace(results);
}

} // namespace splitkit::tool
