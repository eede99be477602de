// Every PC and KSP type, each with a system that it is meant for.
#pragma once

#include "support/harness.hpp"

#include <ostream>

namespace splitkit::test {

/// A five-point problem on a small grid.
struct Setting {
  PetscInt nx = 8, ny = 6;
  PetscReal wind = 0.6; ///< 0 makes the matrix symmetric, where the subject allows it
  PetscReal mass = 0.5; ///< on the diagonal
  bool corners = false; ///< further entries, along one diagonal of each cell
  bool neumann = false; ///< with no mass, the constants are then the null space
  MPI_Comm comm = PETSC_COMM_WORLD;

  /// Too large for the second level of cache, with lines that are no multiple of a slice.
  static Setting large() { return {203, 190}; }
};

struct Subject {
  enum Family { convection, complexSymmetric, shiftedSkew, twoFields, edgeElements };

  std::string name;
  std::string kspType, pcType;
  std::string innerPrefix; ///< of one of its inner solvers, if it has any
  Family family = convection;
  std::string settings = {}; ///< further options

  /// What the type needs that no option can give. Such a type cannot be nested through options alone.
  std::function<void(PC, Mat, const Setting &)> supply = {};

  Owned<Mat> matrix(const Setting &setting = {}) const;
  std::string options(const std::string &prefix = "") const;
  bool hasOwnPC() const { return pcType != PCNONE; }
};

inline void PrintTo(const Subject &subject, std::ostream *stream) { *stream << subject.name; }

class Contract : public testing::TestWithParam<Subject> {
protected:
  /// A solver for the subject, to 1e-8 on the true residual.
  struct Run : Solver {
    Run(Mat matrix, const Setting &setting = {}, const std::string &more = "");
    void setMatrix(Mat matrix, const Setting &setting = {}) const;
  };

  static const Subject &subject() { return GetParam(); }
};

testing::AssertionResult solvedTruly(const Solver &solver, const Outcome &outcome);
inline testing::AssertionResult solvesTruly(const Solver &solver) { return solvedTruly(solver, solver.solve()); }

/// The solve either reached its tolerance or says why not, and the same on every rank.
testing::AssertionResult solvesOrExplains(const Solver &solver);

/// PCApply() of a seeded vector.
Owned<Vec> probe(PC pc, unsigned seed = 3, bool transposed = false);
PetscReal relativeGap(Vec a, Vec b);

/// The relative difference of yᵀ(Bx) and xᵀ(Bᵀy).
PetscReal departureFromTranspose(PC pc);

/// Changes an entry on the rank that owns it, and assembles.
void setEntry(Mat matrix, PetscInt row, PetscInt column, PetscScalar value);

} // namespace splitkit::test
