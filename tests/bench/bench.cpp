// Races the option lines on one problem, and prints tab-separated records for run.py.
#include "problems/problems.hpp"
#include "support/collective.hpp"
#include "support/vectors.hpp"
#include "tool/files/read.hpp"
#include "tool/lines.hpp"
#include "tool/solver.hpp"
#include "tool/system.hpp"

#include <splitkit.h>

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <csignal>
#include <cstdio>

static const char help[] =
    "Times PETSc's and SplitKit's option lines on one model problem. run.py drives it over all of them.\n"
    "  -problem <name> [parameters]     as for splitkit solve\n"
    "  -bench_file <path>               a matrix in place of a problem\n"
    "  -bench_size <f>, -bench_wind <f> multiply the problem's points per side, or its wind\n"
    "  -bench_side petsc|splitkit       only that side\n"
    "  -bench_match <text>              only lines whose name holds the text\n"
    "  -bench_extra \"<options>\"         added to SplitKit's lines\n"
    "  -bench_limit <seconds>           for a line, until one on its side has converged (10)\n"
    "  -bench_repeats <n>               runs of each leader, of which the median counts (3)\n"
    "  -bench_resume <t0,t1,...>        first times of the lines already tried, 0 for a failure\n"
    "Exit status 124 means that a line overran its limit where it could not be interrupted.\n\n";

namespace splitkit::bench {

namespace {

using tool::Line;

constexpr double acceptedResidual = 1e-7;
constexpr double limitOverBest = 2, limitMargin = 0.1; // a line gets 2 · best + 0.1 seconds
constexpr double leaderOverBest = 1.3;
constexpr std::size_t mostLeaders = 3;

double realOption(const char *name, PetscReal value) {
  SkCall(PetscOptionsGetReal(nullptr, nullptr, name, &value, nullptr));
  return value;
}

std::string wordOption(const char *name, const char *fallback = "") {
  return tool::textOption(PETSC_COMM_WORLD, name).value_or(fallback);
}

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

Owned<Mat> chosenMatrix(MPI_Comm comm) {
  if (const auto file = tool::textOption(comm, "-bench_file")) return tool::readMatrix(comm, *file);
  const std::string name = wordOption("-problem", "convective3d");
  problems::Parameters parameters = problems::defaultsOf(name);
  const double size = realOption("-bench_size", 1), wind = realOption("-bench_wind", 1);
  for (auto &[key, value] : parameters) {
    if (key == "m") value = std::max(2.0, std::round(value * size));
    if (key == "q" || key == "re" || key == "wind" || key == "gamma" || key == "delta") value *= wind;
  }
  return problems::createFromOptions(comm, name, parameters).matrix;
}

std::vector<Line> chosenLines() {
  const std::string side = wordOption("-bench_side"), match = wordOption("-bench_match");
  std::vector<Line> lines;
  for (Line line : tool::racingLines()) {
    if (line.side == "splitkit") line.options += " " + wordOption("-bench_extra");
    if ((side.empty() || side == line.side) && line.name.find(match) != std::string::npos) lines.push_back(line);
  }
  return lines;
}

class Race {
public:
  explicit Race(MPI_Comm comm)
      : comm_(comm), matrix_(chosenMatrix(comm)), rhs_(vectorFor(matrix_)), lines_(chosenLines()),
        longestLimit_(realOption("-bench_limit", 10)) {
    const Owned<Vec> exact = vectorLike(rhs_);
    fillSeeded(exact, 1);
    SkCall(MatMult(matrix_, exact, rhs_));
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
        if (isLeader(i)) runs[i].push_back(runLine(i, 3));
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

  /// The first times so far on a line's side, in increasing order, and then infinity.
  std::vector<double> rivalTimes(std::size_t line) const {
    std::vector<double> times{INFINITY};
    for (std::size_t i = 0; i < firstTimes_.size(); ++i)
      if (lines_[i].side == lines_[line].side) times.push_back(firstTimes_[i]);
    std::sort(times.begin(), times.end());
    return times;
  }

  bool isLeader(std::size_t line) const {
    const std::vector<double> times = rivalTimes(line);
    const double cutoff = std::min(leaderOverBest * times[0], times[std::min(mostLeaders, times.size()) - 1]);
    return std::isfinite(firstTimes_[line]) && firstTimes_[line] <= cutoff;
  }

  Run runLine(std::size_t i, double patience = 1) const {
    const Line &line = lines_[i];
    PetscBool available = PETSC_TRUE;
    if (!line.package.empty()) SkCall(PetscHasExternalPackage(line.package.c_str(), &available));
    if (!available) return {"skipped", "this PETSc has no " + line.package};

    const double limit = patience * std::min(longestLimit_, limitOverBest * rivalTimes(i)[0] + limitMargin);
    print("begin", i, {"running", format("limit %.2f s", limit)});
    // A copy, so that no line gains from what an earlier one has cached with the matrix.
    Owned<Mat> matrix;
    SkCall(MatDuplicate(matrix_, MAT_COPY_VALUES, matrix.out()));
    const Owned<Vec> solution = vectorLike(rhs_);
    SkCall(VecZeroEntries(solution));
    const Watchdog watchdog(limit);
    tool::SolveReport report{};
    const auto error = tool::caughtUnderOptions("-ksp_rtol 1e-8 -ksp_max_it 100000 " + line.options, [&] {
      const Owned<KSP> ksp = tool::createSolver(matrix);
      tool::limitTime(ksp, limit);
      report = tool::timedSolve(ksp, rhs_, solution);
    });
    if (error) return {error->code == PETSC_ERR_ARG_UNKNOWN_TYPE ? "skipped" : "refused", error->message};
    return judged(report, limit);
  }

  void print(const char *stage, std::size_t i, const Run &run) const {
    if (rankIn(comm_) != 0) return;
    std::string note = run.note;
    std::replace_if(
        note.begin(), note.end(), [](char c) { return c == '\n' || c == '\t'; }, ' ');
    std::printf("%s\t%zu\t%s\t%s\t%s\t%.6f\t%.6f\t%" PetscInt_FMT "\t%.2e\t%s\n", stage, i, lines_[i].side.c_str(),
                lines_[i].name.c_str(), run.status.c_str(), run.report.seconds(), run.report.setUpSeconds,
                run.report.iterations, run.report.trueResidual, note.c_str());
    std::fflush(stdout);
  }

  MPI_Comm comm_;
  Owned<Mat> matrix_;
  Owned<Vec> rhs_;
  std::vector<Line> lines_;
  double longestLimit_;
  std::vector<double> firstTimes_; ///< of the lines tried so far; infinite where they did not converge
};

} // namespace

} // namespace splitkit::bench

int main(int argc, char **argv) {
  using namespace splitkit;
  PetscCall(PetscInitialize(&argc, &argv, nullptr, help));
  PetscCall(SplitKitRegister());
  PetscCall(guarded([] {
    bench::Race race(PETSC_COMM_WORLD);
    SkCall(PetscPrintf(PETSC_COMM_WORLD,
                       "stage\tindex\tside\tline\tstatus\tseconds\tsetup\titerations\tresidual\tnote\n"));
    race.tryEveryLine();
    race.repeatLeaders(static_cast<int>(bench::realOption("-bench_repeats", 3)));
  }));
  PetscCall(PetscFinalize());
  return 0;
}
