// The diagonal matrices R and C that take the accidents of units out of a matrix.
#pragma once

#include "matrix/operation.hpp"
#include "matrix/system/fields.hpp"

namespace splitkit {

/// In R·A·C no field's equations drown those of another, the rows of a differential operator nearly sum to zero, and a
/// Dirichlet row is as large as its neighbours. The weights are positive, and the largest on each side is one.
struct Units {
  /// Null if the matrix will do as it is. The two parts of a complex unknown need no balancing. Collective.
  static std::shared_ptr<const Units> of(Mat matrix, const RowSizes &sizes, const Fields &fields,
                                         bool isPaired = false);

  /// Those that undo these, and are at least one.
  std::shared_ptr<const Units> inverse() const;

  const Weights &ofResidual(Op op) const { return op == Op::plain ? row : column; }
  const Weights &ofSolution(Op op) const { return op == Op::plain ? column : row; }

  /// Whether all weights are within a small factor of the other's. Collective.
  bool resemble(const Units &other, MPI_Comm comm) const;

  /// Turns A, which is AIJ or BAIJ, into R·A·C. Collective.
  void applyTo(Mat matrix) const;

  Weights row, column;  ///< of the owned rows
  PetscReal spread = 1; ///< the largest ratio of two weights on one side, over all ranks
};

} // namespace splitkit
