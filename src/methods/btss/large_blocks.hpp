// The half step αI + T by block substitution, with a KSP for each diagonal block.
#pragma once

#include "methods/btss/parts.hpp"
#include "methods/btss/row_group.hpp"
#include "solvers/alternating/half_step.hpp"
#include "solvers/alternating/shifted_matrix.hpp"

namespace splitkit {

class LargeBlockStep : public HalfStep {
public:
  /// The solver of a block, or under a multicolour order of all the blocks of a colour.
  using SolverOf = std::function<InnerSolver &(PetscInt)>;

  LargeBlockStep(BtssParts &parts, SolverOf solverOf) : parts_(parts), solverOf_(std::move(solverOf)) {}

  BlockReader start(const MirroredRows &rows, const Scaling &scaling, Change change, const Usage &usage) override;
  void adapt(PetscReal alpha, const Usage &usage) override;
  void solve(Vec r, Vec z, Op op, Vec iterate) override;
  void view(const View &view) const override;

private:
  struct BlockRow {
    RowGroup group;
    ShiftedMatrix diagonal;
    Owned<Mat> negatedRows; ///< of T, whole: they only meet unknowns that are still zero, or no longer needed
  };

  BtssParts &parts_;
  SolverOf solverOf_;
  std::vector<BlockRow> blockRows_; ///< in the order of the substitution
  Owned<Vec> remainder_;
};

} // namespace splitkit
