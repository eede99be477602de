// The first guess at what each method would cost on a matrix. It only orders the attempts.
#pragma once

#include "analysis/recipe.hpp"
#include "matrix/system/system.hpp"
#include "solvers/direct/factorisation.hpp"

#include <vector>

namespace splitkit {

/// The sizes that turn a cost into work. They are the same on all ranks.
class Workload {
public:
  Workload(Mat matrix, int nodeSize, bool onGrid); ///< collective

  Work of(const prices::Linear &price) const { return price.perEntry * entries_ + price.perRow * rows_; }

  /// The same for the set-up of an iterative method, which gains from blocks and grids.
  Work ofSetUp(const prices::Linear &price) const;

  /// A cycle of multigrid, with a Krylov step.
  Work cycle() const { return cycle_; }

  /// One product with the matrix, and the rest of a Krylov step.
  Work step() const { return step_; }

  /// An application of a solver that has been built, with such a step. Collective.
  Work applicationOf(const Solver &solver) const;

  /// The recipe of a direct solver, from the analysis of the matrix.
  Recipe exactly(Recipe estimate, const direct::Forecast &forecast) const;

private:
  MPI_Comm comm_;
  double entries_, rows_; ///< of the fullest rank, and half as many again if they are complex
  int nodeSize_;
  bool onGrid_;
  Work step_, cycle_;
};

/// What the application has allowed, or supplied.
struct Means {
  std::optional<Choice> direct = Choice::frontal;
  bool hasEdgeElements = false;
};

struct Forecasts {
  Workload workload;
  std::vector<Recipe> recipes; ///< of the methods that could serve at all
  std::string need;            ///< what such a matrix needs if all of them fail, as a sentence

  /// The system in the units in which it was judged. While this is held, a method shares that copy.
  std::shared_ptr<System> judged;
};

/// The matrix is AIJ or BAIJ. Collective.
Forecasts forecastFor(Mat matrix, const Means &means = {});

} // namespace splitkit
