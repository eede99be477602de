// Solving with A through a solver for the scaled matrix R·A·C, with the Dirichlet rows apart.
#pragma once

#include "matrix/scaling/dirichlet_rows.hpp"
#include "support/vectors.hpp"

namespace splitkit {

/// `Factors` is a DiagonalScaling, whose weights may be complex.
template <class Factors>
class ScaledSystem {
public:
  /// Collective.
  void update(const MirroredRows &rows, Factors factors) {
    scaling = std::move(factors);
    dirichlet = scaling.dirichletRows > 0 ? DirichletRows(rows, scaling.column) : DirichletRows();
  }

  /// z = factor·C·M⁻¹R·r, or the transpose of that. `solveScaled(r, z, iterate)` is as HalfStep::solve().
  template <class Solve>
  void solve(PetscReal factor, Vec r, Vec z, Op op, Vec iterate, const Solve &solveScaled) {
    const bool plain = op == Op::plain;
    // This keeps the vectors about as large as r, which is what a solver in single precision expects.
    const PetscReal largest = plain ? scaling.largestRow : scaling.largestColumn;
    const auto last = factor * largest * scaling.uniform;
    const auto times = [](auto weight, PetscScalar entry) { return weight * entry; };
    const auto over = [](auto weight, PetscScalar entry) { return weight == 0.0 ? PetscScalar(0) : entry / weight; };
    weigh(plain, 1 / largest, dirichlet.reduce(r, op), z, times);
    if (iterate) weigh(!plain, last, iterate, workLike(iterate_, r), over);
    solveScaled(z, workLike(solution_, r), iterate ? iterate_.get() : nullptr);
    weigh(!plain, last, solution_, z, times);
    dirichlet.complete(r, z, op);
  }

  Factors scaling;
  DirichletRows dirichlet;

private:
  template <class Number, class Operation>
  void weigh(bool byRow, Number factor, Vec in, Vec out, Operation operation) const {
    const ReadEntries from(in);
    const WriteEntries to(out);
    const auto by = [&](auto weight) {
      for (PetscInt i = 0; i < from.size(); ++i) to[i] = operation(weight(i), from[i]);
    };
    if (!scaling.weighted)
      by([&](PetscInt) { return factor; });
    else if (byRow)
      by([&](PetscInt i) { return factor * scaling.row[i]; });
    else
      by([&](PetscInt i) { return factor * scaling.column[i]; });
  }

  Owned<Vec> solution_, iterate_;
};

} // namespace splitkit
