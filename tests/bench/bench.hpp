// The parts of splitkit_bench. Each takes its settings from the options that bench.cpp lists.
#pragma once

#include "tool/lines.hpp"
#include "tool/solver.hpp"
#include "tool/system.hpp"

namespace splitkit::bench {

constexpr double defaultTimeLimit = 20;

/// A solve counts only if its true relative residual is below this.
constexpr double acceptedResidual = 1e-7;

/// With the discrete gradient and the vertices, if it is of edge elements.
struct ChosenSystem : tool::LinearSystem {
  Owned<Mat> gradient{};
  std::vector<PetscReal> vertices{}; ///< x, y and z of this rank's columns of the gradient

  /// The solver that the options describe, for a copy of the matrix. A PC that takes a gradient has been given it.
  Owned<KSP> solverFor(Mat copy) const;
};

/// From -bench_system, -bench_file or -problem.
ChosenSystem chosenSystem(MPI_Comm comm);

/// A copy, so that no run gains from what an earlier one has cached with the matrix. It has the type of -mat_type.
Owned<Mat> freshCopy(Mat matrix);

/// The direct solvers that are often faster than MUMPS with its default order.
std::vector<tool::Line> directLines(MPI_Comm comm);

/// PETSc's further lines for a system of -bench_system, as far as they suit the matrix. Collective.
std::vector<tool::Line> linesForStoredSystem(Mat matrix);

/// The lines of both sides that need a discrete gradient.
std::vector<tool::Line> linesForEdgeElements();

/// Races the option lines, and prints tab-separated records for run.py.
void raceLines(const ChosenSystem &system);

/// Times the solver that the options describe.
void timeGivenLine(const ChosenSystem &system);

/// Measures its peak memory, for which the heap must not have been warmed.
void weighGivenLine(const ChosenSystem &system);

/// For a solver that has solved once: KSPSolveTranspose(), at first and later, over KSPSolve().
void timeTransposedSolves(KSP ksp, Vec rhs);

/// Likewise KSPMatSolve() for that many different right-hand sides, over a KSPSolve() for each.
void timeColumns(KSP ksp, Vec rhs, int count);

} // namespace splitkit::bench
