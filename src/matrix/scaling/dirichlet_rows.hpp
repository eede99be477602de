// Solving for the rows that hold only a diagonal entry, apart from the rest.
#pragma once

#include "matrix/operation.hpp"
#include "matrix/scaling/scaling.hpp"

namespace splitkit {

/// With such rows last, A = [A₁ F; 0 D]. Splitting that whole would put F/2 into H and could make it indefinite, so
/// only A₁ is split, and z₂ = D⁻¹r₂, z₁ = B(r₁ − F·z₂).
class DirichletRows {
public:
  DirichletRows() = default;
  /// The rows are those with zero weights, ghosts included. Collective.
  DirichletRows(const MirroredRows &rows, const Weights &weights);

  /// The right-hand side to hand to B.
  Vec reduce(Vec r, Op op);

  /// Adds the Dirichlet unknowns to B's result z, which is zero in their places.
  void complete(Vec r, Vec z, Op op);

  struct Row {
    int index;
    PetscScalar inverse;
  };
  const std::vector<Row> &rows() const { return rows_; } ///< of this rank
  Mat coupling() const { return coupling_; }

private:
  bool anywhere_ = false;
  std::vector<Row> rows_;
  Owned<Mat> coupling_; ///< −F·D⁻¹; null if F = 0
  Owned<Vec> work_;
};

} // namespace splitkit
