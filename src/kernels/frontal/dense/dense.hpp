// The dense work of a multifrontal solver, compiled once for each instruction set.
#pragma once

#include "kernels/isa.hpp"
#include "kernels/planes.hpp"

#include <cstddef>

namespace splitkit::kernels::frontal {

/// The kernels work on whole registers, so they may read, and write back unchanged, this many numbers after any array.
constexpr int overrun = 32;

/// The columns of a front start at multiples of this many numbers.
template <class Real>
constexpr int alignment = 32 / sizeof(Real);

/// A matrix by columns. The imaginary part of an entry lies `plane` after its real part.
template <class Real>
struct Block {
  Real *data = nullptr;
  std::ptrdiff_t stride = 0, plane = 0;

  [[gnu::always_inline]] Real *at(std::ptrdiff_t row, std::ptrdiff_t column) const {
    return data + column * stride + row;
  }
  [[gnu::always_inline]] Block from(std::ptrdiff_t row, std::ptrdiff_t column) const {
    return {at(row, column), stride, plane};
  }
};

/// The numbers that products need in which to rearrange their operands.
template <class Real>
constexpr std::size_t packingRoom = (std::size_t{9} << 18) / sizeof(Real);

/// The rows and columns of a front that are fully summed, which are the candidates for pivots.
template <class Real>
struct Front {
  int size = 0, candidates = 0;
  bool isSymmetric = false;
  bool isRoot = false; ///< nothing can be delayed
  Block<Real> panel;   ///< the candidates' columns, padded with zeros
  /// The rest of the candidates' rows, transposed. In a symmetric front it is room for a second panel.
  Block<Real> side;
  int *rows = nullptr, *columns = nullptr; ///< names of the candidates, which are exchanged with them
  Block<Real> inverse; ///< receives D⁻¹: a column for each pivot, with the diagonal entry and the one below it
  Real threshold = 0;  ///< of a pivot, relative to the largest entry of its column
  Real negligible = 0; ///< a column with no larger entry is null
  Real *packing = nullptr;

  int pivots = 0;
  int nullPivots = 0; ///< added to
  Real largest = 0;   ///< raised to the largest entry of a pivot's column
};

/// target(rowOf[i] − shift, columnOf[j] − shift) += source(i, j), with increasing maps.
template <class Real>
struct Extension {
  Block<Real> source, target;
  int rows, columns;
  const int *rowOf, *columnOf;
  int shift;
  bool lowerOnly;
  int *scratch; ///< scratchPerRow for each row
};
constexpr int scratchPerRow = 10;

/// The columns of a unit triangular factor that one front has made. They are stored in groups: first the group's
/// triangle by columns, with the parts of a complex number together, and then the Block below it, with no padding.
template <class Real>
struct Trapezoid {
  const Real *values;
  const int *border; ///< the steps of the elimination to which the rows below the pivots belong
  int first, pivots, borderSize;
};

/// Right-hand sides, one in each row of a Block, whose columns are the steps of the elimination.
template <class Stored, class Real>
struct Substitution {
  const Trapezoid<Stored> *fronts;
  std::size_t frontCount;
  int width; ///< one, with a stride of one, or a multiple of the alignment
  Block<Real> values;
  Block<Real> work; ///< of the same form, for the largest front
};

/// Solves with a factor, and with its transpose, in the arithmetic of `Real`.
template <class Stored, class Real>
struct Sweeps {
  void (*forward)(const Substitution<Stored, Real> &);
  void (*backward)(const Substitution<Stored, Real> &);
};

template <class Real>
struct DenseKernels {
  /// Takes as many pivots as pass the threshold, and leaves the other candidates after them.
  void (*eliminate)(Front<Real> &);
  /// Writes the Schur complement of the front's own entries: first the delayed candidates, and then the border.
  void (*formContribution)(const Front<Real> &, Block<Real>);
  /// Writes the trapezoids of L and, unless the front is symmetric, of Uᵀ, where the front is L·D·U.
  void (*store)(const Front<Real> &, Real *lower, Real *upper);
  void (*extendAdd)(const Extension<Real> &);
  Sweeps<Real, Real> inOwnPrecision;
  Sweeps<Real, double> inDouble;
};

/// For numbers of so many parts: those of PETSc's scalars, or two.
template <class Real>
DenseKernels<Real> denseKernels(Isa isa, int parts);

} // namespace splitkit::kernels::frontal
