// The pattern and the numbering in which an untuned splitting is factorised.
#pragma once

#include "kernels/renumbering.hpp"
#include "kernels/triangular/incomplete_lu.hpp"
#include "matrix/storage/stored_zeros.hpp"
#include "solvers/schwarz/row_source.hpp"

namespace splitkit::ilu {

using schwarz::LocalMatrix;

/// The factors are those of P·A·Pᵀ, since ILU is poor in an irregular numbering.
struct Preprocessing {
  /// Takes the blocks of BAIJ apart unless they will be the pivots, and fills the gaps in those of nodes. Or it leaves
  /// out stored zeros, if they are many and hold no blocks together. Returns whether the pattern is new.
  bool choosePattern(LocalMatrix &matrix, int nodeSize, bool isFirst);

  /// Once for a pattern. The block size is the matrix's own, and only a hint.
  void chooseOrder(const kernels::Csr &matrix, int blockSize);

  /// Once too, on the diagonal of the result of applyTo(). Elimination fills in a zero there if its row comes last.
  void postponeConstraints(const kernels::Buffer<PetscScalar> &diagonal);

  /// The matrix itself if there is nothing to change.
  LocalMatrix applyTo(LocalMatrix matrix) const;

  /// For the view, such as ", renumbered".
  std::string description() const;

  enum Direction { asGiven, backwards, downwind, byFronts };

  kernels::Renumbering order;      ///< P, which costs a copy of the matrix
  kernels::IluPattern elimination; ///< blocks, and an order that needs no copy
  Direction direction = asGiven;
  KeptEntries kept; ///< empty if zeros stay
  bool fillsBlocks = false;
  bool isBanded = false, hasConstraints = false;
  bool hasPairsOnGrid = false; ///< blocks that stand for the numbers of a complex stencil
};

} // namespace splitkit::ilu
