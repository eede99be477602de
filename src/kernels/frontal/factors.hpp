// The factors P·R·A·C·Q = L·D·U of a sparse matrix, and solves with them.
#pragma once

#include "kernels/arithmetic.hpp"
#include "kernels/buffer.hpp"
#include "kernels/frontal/dense/dense.hpp"

#include <petscsys.h>

#include <functional>
#include <tuple>
#include <vector>

namespace splitkit::kernels::frontal {

/// What a factorisation met.
struct Statistics {
  double flops = 0, entries = 0, bytes = 0;
  double growth = 0;        ///< the largest entry in the column of any pivot, where those of the matrix are at most one
  double smallestPivot = 1; ///< in the same units
  int delayedPivots = 0;    ///< each counts once for each front that passes it on
  int nullPivots = 0;
};

/// Right-hand sides or solutions: entry (plane, row, column) is at (plane·stride + row)·count + column.
template <class Value>
struct Columns {
  Value *values;
  std::ptrdiff_t stride;
  int count;
};

template <class Real>
struct Triangle {
  std::vector<Trapezoid<Real>> fronts;
  std::vector<Buffer<Real>> values;
  Buffer<int> borders;
};

/// The rows or the columns of the matrix.
struct Side {
  std::vector<int> stepOf;
  std::vector<double> scale;
  double largestScale = 1;
  std::vector<int> remainder; ///< those of the Schur complement
};

/// Replaces so many right-hand sides of the Schur complement, which follow each other, by their solutions.
using ComplementSolver = std::function<void(PetscScalar *values, int count)>;

/// With complex scalars in a real build, the functions are those of the paired real form, with two rows for each step.
template <class Real, class Scalar = PetscScalar>
class Factors {
public:
  static constexpr int parts = partsOf<Scalar>, rowsPerStep = parts / scalarParts;

  explicit Factors(Isa isa) : kernels(denseKernels<Real>(isa, parts)) {}

  /// x = factor·A⁻¹·b, or the same with Aᵀ. The arithmetic is in single precision only if vectors and factors both are.
  /// The function is needed if unknowns were kept.
  template <class Value>
  void solve(Columns<const Value> b, Columns<Value> x, double factor, bool transposed,
             const ComplementSolver &solveComplement = {});

  /// The columns of the Schur complement: first the delayed ones, then the kept ones.
  std::vector<int> remainder() const;

  /// In the units of the matrix.
  PetscScalar schurComplement(int row, int column) const;

  DenseKernels<Real> kernels;
  Statistics statistics;
  bool isSymmetric = false; ///< then U = Lᵀ is not stored, and D has blocks of order two
  int eliminated = 0, largestFront = 0;
  Side rows, columns;
  Triangle<Real> lower, upper; ///< the second is transposed
  Buffer<Real> inverse;        ///< of D, as in a Front
  Buffer<Real> complement;
  Block<Real> complementBlock;

private:
  template <class Arithmetic>
  void divideByPivots(Block<Arithmetic> values) const;

  std::tuple<Buffer<float>, Buffer<double>> workspace_;
  Buffer<Scalar> remainderSides_;
};

} // namespace splitkit::kernels::frontal
