#include "tool/race.hpp"

#include "support/collective.hpp"
#include "support/matrices.hpp"
#include "support/vectors.hpp"

#include <algorithm>

namespace splitkit::tool {

namespace {

/// More than a core does in a sparse factorisation, so that a line is only skipped if it has no chance.
constexpr double optimisticFlopRate = 5e10;

/// A factorisation cannot be interrupted, but MUMPS's much cheaper analysis foretells its cost.
double leastFactoringSeconds(Mat matrix) {
  return MumpsEstimate(matrix).flops / (optimisticFlopRate * rankCount(commOf(matrix)));
}

/// Short enough for a table; splitkit solve gives the rest.
std::string firstClause(const std::string &text) {
  std::string clause = text.substr(0, std::min({text.find(". "), text.find(": "), text.find('\n')}));
  if (!clause.empty() && clause.back() == '.') clause.pop_back();
  return clause;
}

/// The reduced system's solver has a tolerance of its own.
std::string optionsFor(const Line &line, double tolerance) {
  const std::string key = "-cyclic_ksp_rtol ";
  std::string options = line.options;
  if (const std::size_t at = options.find(key); at != std::string::npos)
    options.replace(at + key.size(), options.find(' ', at + key.size()) - at - key.size(), format("%g", tolerance / 2));
  return options;
}

void solveLine(const CommandLine &command, const std::string &task, const LinearSystem &system, double seconds,
               LineResult &result) {
  // A copy, so that no line gains from what an earlier one has cached with the matrix.
  Owned<Mat> matrix;
  SkCall(MatDuplicate(system.matrix, MAT_COPY_VALUES, matrix.out()));
  if (result.line.package == "mumps")
    if (const double needed = leastFactoringSeconds(matrix); needed > seconds) {
      result.trouble = format("skipped: its factorisation would take over %.2g s", needed);
      return;
    }
  const Owned<Vec> solution = vectorLike(system.rhs);
  SkCall(VecZeroEntries(solution));
  const Owned<KSP> ksp = createSolver(matrix);
  limitTime(ksp, seconds);
  result.report = watchedSolve(command, task, ksp, system.rhs, solution, &result.history);
  if (!result.history.empty()) result.report.iterations = result.history.back().iteration;
  if (result.report.converged()) return;
  result.trouble = result.report.outOfTime ? format("stopped after %.2g s", result.report.seconds())
                                           : "failed: " + firstClause(result.report.failure);
}

} // namespace

LineResult runLine(const CommandLine &command, const std::string &task, const LinearSystem &system, const Line &line,
                   const RaceRules &rules) {
  LineResult result{line, ""};
  result.line.options = optionsFor(line, rules.tolerance);
  if (!line.package.empty() && !query(PetscHasExternalPackage, line.package.c_str()))
    return {line, "skipped: this PETSc has no " + line.package};

  std::string options = format("-ksp_rtol %.17g -ksp_max_it 100000 ", rules.tolerance) + result.line.options;
  if (command.has("-progress")) options += flagOption("-progress") ? " -progress 1" : " -progress 0";
  if (const auto error = caughtUnderOptions(options, [&] { solveLine(command, task, system, rules.seconds, result); }))
    result.trouble = "refused: " + firstClause(error->message);
  return result;
}

std::string rankingOf(std::vector<LineResult> results) {
  const auto secondsOf = [](const LineResult &result) {
    return result.converged() ? result.report.seconds() : INFINITY;
  };
  std::stable_sort(results.begin(), results.end(), [&](const LineResult &a, const LineResult &b) {
    return std::pair(secondsOf(a), a.trouble.substr(0, 2)) < std::pair(secondsOf(b), b.trouble.substr(0, 2));
  });
  std::string text = format("%4s  %-8s  %-26s %9s %9s %10s %9s\n", "rank", "from", "line", "seconds", "set-up",
                            "iterations", "residual");
  int rank = 0;
  for (const LineResult &result : results) {
    const SolveReport &report = result.report;
    text += format("%4s  %-8s  %-26s ", result.converged() ? std::to_string(++rank).c_str() : "-",
                   result.line.side == "petsc" ? "PETSc" : "SplitKit", result.line.name.c_str());
    text += result.converged() ? format("%9.4f %9.4f %10" PetscInt_FMT " %9.1e\n", report.seconds(),
                                        report.setUpSeconds, report.iterations, report.trueResidual)
                               : result.trouble + '\n';
  }
  if (rank == 0) return text + "No line converged. Raise -time_limit, or see what splitkit analyze says.\n";
  return text + "Options of the fastest:\n  " + results.front().line.options + '\n';
}

} // namespace splitkit::tool
