// The numbering and the units in which an untuned splitting is factorised.
#pragma once

#include "kernels/renumbering.hpp"
#include "kernels/triangular/incomplete_lu.hpp"
#include "matrix/storage/stored_zeros.hpp"
#include "methods/multisplit/row_source.hpp"

namespace splitkit::multisplit {

/// The factors are those of P·R·A·C·Pᵀ. ILU is poor in an irregular numbering, and compensation needs units in which
/// the rows nearly sum to zero.
struct Preprocessing {
  /// Takes the blocks of BAIJ apart unless they will be the pivots, and leaves out stored zeros if they are many and
  /// hold no blocks together. Returns whether the pattern is new.
  bool choosePattern(LocalMatrix &matrix, bool isFirst);

  /// Once for a pattern. The block size is the matrix's own, and only a hint.
  void chooseOrder(const kernels::Csr &matrix, int blockSize);

  /// Once too, on the diagonal of the result of applyTo().
  void postponeConstraints(const kernels::Buffer<PetscScalar> &diagonal);

  void chooseUnits(const kernels::Csr &matrix);

  /// The matrix itself if there is nothing to change.
  LocalMatrix applyTo(LocalMatrix matrix) const;

  /// For the view, such as ", renumbered".
  std::string description() const;

  enum Direction { asGiven, backwards, downwind };

  kernels::Renumbering order;      ///< P, which costs a copy of the matrix
  kernels::IluPattern elimination; ///< blocks, and an order that needs no copy
  Direction direction = asGiven;
  KeptEntries kept; ///< empty if zeros stay
  bool isBanded = false, hasConstraints = false;
  kernels::Buffer<PetscReal> row, column; ///< R and C in the given numbering, at most 1; empty if both are I
};

} // namespace splitkit::multisplit
