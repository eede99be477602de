// The residual scheme for several right-hand sides at once, which share each pass through the matrices.
#pragma once

#include "ksp/refinement/corrector.hpp"

namespace splitkit::refinement {

/// It only brings the columns near their solutions, and leaves a column as soon as that gives trouble. An ordinary
/// solve of each has to follow, which tests and reports. It uses two work vectors of the KSP. All methods are
/// collective.
class PanelIteration {
public:
  /// There is a pool for each column of a panel.
  PanelIteration(KSP ksp, PackedSystem &system, VectorPool *pools, const Strategy &requested, Op op, Mat rhs,
                 Mat solutions);

  /// Improves so many columns from `first` on, and adds the steps of each to its count. False if the preconditioner
  /// gains nothing by that.
  bool run(PetscInt first, int count, PetscInt *steps);

  /// What ran last.
  const Strategy &strategyInUse() const { return used_; }

private:
  struct Column {
    PetscInt index;
    PetscInt &steps;
    PetscReal target = 0;
    std::optional<Corrector> corrector{}; ///< while it takes part
  };

  void start(Column &column, VectorPool &pool);
  void advance(Column &column);
  bool changesPreconditioner(std::deque<Column> &columns);
  void addCorrection(Column &column);
  PetscReal computeResidual(const Column &column);

  const KspState state_;
  PackedSystem &system_;
  VectorPool *pools_;
  Strategy requested_, used_;
  Op op_;
  Mat rhs_, solutions_;
  Vec residual_, correction_;
  bool isSpoilt_ = false; ///< by a column that was not finite
};

} // namespace splitkit::refinement
