// Cyclic reduction around an inner solver.
#pragma once

#include "matrix/order/grid.hpp"
#include "matrix/storage/owned_rows.hpp"
#include "matrix/system/units.hpp"
#include "solvers/inner/inner_solver.hpp"
#include "solvers/schur/reduction.hpp"

#include <deque>

namespace splitkit {

class CyclicSplitting : public Splitting {
public:
  /// `isWholeSolve` tells whether an application stands alone, with no outer iteration to check its result.
  CyclicSplitting(InnerSolver &inner, PetscInt mostLevels, std::optional<GridPoints> grid,
                  std::function<bool()> isWholeSolve)
      : inner_(inner), mostLevels_(mostLevels), grid_(std::move(grid)), isWholeSolve_(std::move(isWholeSolve)) {}

  /// Forms the reduced matrices, keeping the colours of the last call if they still suit. They inherit the grid, and
  /// the null spaces of `original`. Collective.
  void update(Mat aij, Mat original);

  void adapt(const Usage &usage) override;
  void apply(Vec r, Vec z, Op op) override;
  Solver *solver() override; ///< if that of the reduced system works on packed vectors

  Mat reducedMatrix() const { return last().matrix(); }

  /// That of the matrix before it was brought into these units, which may be null. Collective.
  Mat reducedMatrixIn(const Units *units);

  const std::optional<GridPoints> &grid() const { return grid_; }

  /// The rows that are eliminated, and those that are kept. Collective.
  const std::array<Owned<IS>, 2> &indexSets();

  void view(const View &view) const;

private:
  const Reduction &last() const { return *levels_.back(); }
  void reduce(Mat aij);

  /// The local row of the matrix for each local row of the last reduced one, increasing.
  std::vector<PetscInt> keptRows() const;

  void solveReduced(Vec fullRhs, Op op);
  void refine(PetscReal target, Op op);
  void solveOrFail(Vec rhs, Vec solution, Op op, PetscReal tolerance);

  InnerSolver &inner_;
  PetscInt mostLevels_;
  std::optional<OwnedRows> owned_;
  std::optional<GridPoints> grid_;
  std::function<bool()> isWholeSolve_;
  std::array<Owned<IS>, 2> indexSets_;
  std::vector<std::unique_ptr<Reduction>> levels_;
  std::deque<PackedReduction> packed_; ///< from the last level to the first
  Owned<Mat> inGivenUnits_;
  Owned<Vec> residual_, correction_;
  Usage::Role role_ = Usage::fixedOperator;
};

} // namespace splitkit
