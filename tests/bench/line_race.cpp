// The race of the option lines on one system.
#include "bench.hpp"

#include "support/collective.hpp"
#include "support/vectors.hpp"
#include "tool/lines.hpp"
#include "tool/solver.hpp"

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <csignal>
#include <cstdio>
#include <map>
#include <sstream>

namespace splitkit::bench {

namespace {

using tool::Line;

constexpr double limitOverBest = 2, limitMargin = 0.05; // a line gets 2 · (best + 0.05) seconds
constexpr double leaderOverBest = 1.3;
constexpr std::size_t mostLeaders = 3;

double realOption(const char *name, PetscReal value) {
  SkCall(PetscOptionsGetReal(nullptr, nullptr, name, &value, nullptr));
  return value;
}

std::string wordOption(const char *name) { return tool::textOption(PETSC_COMM_WORLD, name).value_or(""); }

/// Ends the process where no convergence test can act: in a set-up, or in an inner solve.
class Watchdog {
public:
  explicit Watchdog(double limit) {
    std::signal(SIGALRM, [](int) { _exit(124); });
    // Running over by a little costs less than starting the program again.
    alarm(static_cast<unsigned>(std::min(std::ceil(limit + 2), 1e9)));
  }
  ~Watchdog() { alarm(0); }
  Watchdog(const Watchdog &) = delete;
  Watchdog &operator=(const Watchdog &) = delete;
};

struct Run {
  std::string status; ///< ok, slower, failed, refused or skipped
  std::string note = {};
  tool::SolveReport report = {};
  double seconds() const { return status == "ok" ? report.seconds() : INFINITY; }
};

Run judged(const tool::SolveReport &report, double limit) {
  if (report.reason > 0 && report.trueResidual < acceptedResidual) return {"ok", "", report};
  if (report.outOfTime) return {"slower", format("stopped after %.2f s", limit), report};
  return {"failed", report.failure, report};
}

std::vector<std::string> listOption(const char *name) {
  std::istringstream text(wordOption(name));
  std::vector<std::string> items;
  for (std::string item; std::getline(text, item, ',');) items.push_back(item);
  return items;
}

bool holds(const std::vector<std::string> &list, const std::string &item) {
  return std::find(list.begin(), list.end(), item) != list.end();
}

/// PETSc's lines and then SplitKit's, each beginning with the named ones. Those that are only profiled come last.
std::vector<Line> chosenLines(const ChosenSystem &system, const std::vector<std::string> &named,
                              const std::vector<std::string> &profiled) {
  Mat matrix = system.matrix;
  std::vector<Line> known = tool::racingLines(), lines;
  for (const Line &line : directLines(commOf(matrix))) known.push_back(line);
  if (!wordOption("-bench_system").empty())
    for (const Line &line : linesForStoredSystem(matrix)) known.push_back(line);
  if (system.gradient)
    for (const Line &line : linesForEdgeElements()) known.push_back(line);
  const std::string side = wordOption("-bench_side"), match = wordOption("-bench_match");
  const std::vector<std::string> narrowed = listOption("-bench_only_named");
  for (Line line : known) {
    if (holds(narrowed, line.side) && !holds(named, line.name) && !holds(profiled, line.name)) continue;
    if (line.side == "splitkit") line.options += " " + wordOption("-bench_extra");
    if ((side.empty() || side == line.side) && line.name.find(match) != std::string::npos) lines.push_back(line);
  }
  const auto placeOf = [&](const Line &line) {
    return std::tuple(holds(profiled, line.name) && !holds(named, line.name), line.side != "petsc",
                      std::find(named.begin(), named.end(), line.name));
  };
  std::stable_sort(lines.begin(), lines.end(), [&](const Line &a, const Line &b) { return placeOf(a) < placeOf(b); });
  return lines;
}

class Race {
public:
  explicit Race(const ChosenSystem &system)
      : comm_(commOf(system.matrix)), system_(system), named_(listOption("-bench_named")),
        profiled_(listOption("-bench_profiled")), lines_(chosenLines(system, named_, profiled_)),
        longestLimit_(realOption("-bench_limit", defaultTimeLimit)),
        patience_(realOption("-bench_patience", limitOverBest)), profileReach_(realOption("-bench_profile_reach", 0)),
        knownPetscSeconds_(realOption("-bench_petsc_seconds", INFINITY)) {
    resume();
  }

  void tryEveryLine() {
    for (std::size_t i = firstTimes_.size(); i < lines_.size(); ++i) {
      const Run run = runLine(i);
      print("first", i, run);
      firstTimes_.push_back(run.seconds());
    }
  }

  /// The leaders take turns, so that a slow spell of the machine hits all of them.
  void repeatLeaders(int repeats) {
    std::map<std::size_t, std::vector<Run>> runs;
    for (int repeat = 0; repeat < repeats; ++repeat)
      for (std::size_t i = 0; i < lines_.size(); ++i)
        if (std::isfinite(firstTimes_[i]) && (isLeader(i) || isReported(i))) runs[i].push_back(runLine(i, 3));
    for (auto &[i, own] : runs) {
      std::sort(own.begin(), own.end(), [](const Run &a, const Run &b) { return a.seconds() < b.seconds(); });
      print("median", i, own[own.size() / 2]);
    }
  }

private:
  void resume() {
    std::vector<PetscReal> times(lines_.size() + 1);
    auto count = static_cast<PetscInt>(lines_.size());
    SkCall(PetscOptionsGetRealArray(nullptr, nullptr, "-bench_resume", times.data(), &count, nullptr));
    for (PetscInt i = 0; i < count; ++i) firstTimes_.push_back(times[i] > 0 ? times[i] : INFINITY);
  }

  /// The first times so far on a side, in increasing order, and then infinity.
  std::vector<double> timesOf(const std::string &side) const {
    std::vector<double> times{INFINITY};
    for (std::size_t i = 0; i < firstTimes_.size(); ++i)
      if (lines_[i].side == side) times.push_back(firstTimes_[i]);
    std::sort(times.begin(), times.end());
    return times;
  }

  bool isLeader(std::size_t line) const {
    const std::vector<double> times = timesOf(lines_[line].side);
    const double cutoff = std::min(leaderOverBest * times[0], times[std::min(mostLeaders, times.size()) - 1]);
    return firstTimes_[line] <= cutoff;
  }

  /// Whether the line's own time is wanted, even if it is not the best of its side.
  bool isReported(std::size_t line) const {
    return lines_[line].side == "splitkit" && holds(named_, lines_[line].name);
  }

  /// A line is stopped once it has clearly lost to its own side or, if it is reported, to PETSc's.
  double limitOf(std::size_t line) const {
    const double best =
        isReported(line) ? std::min(timesOf("petsc")[0], knownPetscSeconds_) : timesOf(lines_[line].side)[0];
    const double forProfile =
        holds(profiled_, lines_[line].name) ? profileReach_ * std::min(timesOf("petsc")[0], timesOf("splitkit")[0]) : 0;
    return std::min(longestLimit_,
                    std::max((isReported(line) ? patience_ : limitOverBest) * (best + limitMargin), forProfile));
  }

  Run runLine(std::size_t i, double slack = 1) const {
    const Line &line = lines_[i];
    PetscBool available = PETSC_TRUE;
    if (!line.package.empty()) SkCall(PetscHasExternalPackage(line.package.c_str(), &available));
    if (!available) return {"skipped", "this PETSc has no " + line.package};

    const double limit = slack * limitOf(i);
    print("begin", i, {"running", format("limit %.2f s", limit)});
    const Owned<Vec> solution = vectorLike(system_.rhs);
    SkCall(VecZeroEntries(solution));
    tool::SolveReport report{};
    const auto error = tool::caughtUnderOptions("-ksp_rtol 1e-8 -ksp_max_it 100000 " + line.options, [&] {
      const Owned<Mat> matrix = freshCopy(system_.matrix);
      const Watchdog watchdog(limit);
      const Owned<KSP> ksp = system_.solverFor(matrix);
      tool::limitTime(ksp, limit);
      report = tool::timedSolve(ksp, system_.rhs, solution);
    });
    if (error) return {error->code == PETSC_ERR_ARG_UNKNOWN_TYPE ? "skipped" : "refused", error->message};
    return judged(report, limit);
  }

  void print(const char *stage, std::size_t i, const Run &run) const {
    if (rankIn(comm_) != 0) return;
    std::string note = run.note;
    std::replace_if(note.begin(), note.end(), [](char c) { return c == '\n' || c == '\t'; }, ' ');
    std::printf("%s\t%zu\t%s\t%s\t%s\t%.6f\t%.6f\t%" PetscInt_FMT "\t%.2e\t%s\n", stage, i, lines_[i].side.c_str(),
                lines_[i].name.c_str(), run.status.c_str(), run.report.seconds(), run.report.setUpSeconds,
                run.report.iterations, run.report.trueResidual, note.c_str());
    std::fflush(stdout);
  }

  MPI_Comm comm_;
  const ChosenSystem &system_;
  std::vector<std::string> named_, profiled_;
  std::vector<Line> lines_;
  double longestLimit_, patience_, profileReach_, knownPetscSeconds_;
  std::vector<double> firstTimes_; ///< of the lines tried so far; infinite where they did not converge
};

} // namespace

void raceLines(const ChosenSystem &system) {
  Race race(system);
  SkCall(PetscPrintf(commOf(system.matrix),
                     "stage\tindex\tside\tline\tstatus\tseconds\tsetup\titerations\tresidual\tnote\n"));
  race.tryEveryLine();
  race.repeatLeaders(static_cast<int>(realOption("-bench_repeats", 3)));
}

} // namespace splitkit::bench
