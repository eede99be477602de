// How large the rows of a matrix are.
#pragma once

#include "matrix/storage/aij.hpp"

#include <optional>

namespace splitkit {

/// The sums of the rough moduli in each row, and the diagonal entries.
struct RowNorms {
  explicit RowNorms(const kernels::Csr &matrix);

  /// Widens the range to that of all ranks, whose factors then have the same scale and precision. Collective.
  void shareRange(MPI_Comm comm);

  /// A power of two that brings the largest near one.
  PetscReal scale() const;
  PetscReal spread() const { return smallest > 0 && largest > 0 ? largest / smallest : 1; }

  Weights ofRow;
  kernels::Buffer<PetscScalar> diagonal;
  PetscReal smallest = PETSC_MAX_REAL, largest = 0;
  std::optional<int> notFinite; ///< the first row that is not
};

/// The norms of the whole rows of a distributed AIJ or BAIJ matrix. Their range is that of all ranks, and leaves out
/// rows of zeros.
struct RowSizes : RowNorms {
  explicit RowSizes(Mat matrix); ///< collective

  /// Those of a paired matrix as a complex one: a diagonal entry has the size of its block, and the sign of its own.
  RowSizes ofPairs(Mat paired) const;

  bool areFinite() const { return std::isfinite(largest); } ///< on all ranks

  /// Throws NumericalFailure if they are not. Collective.
  void requireFinite(Mat matrix) const;

  /// Whether the diagonal entry is at least so many times the rest of its row.
  bool outweighs(std::size_t row, PetscReal times) const {
    return (1 + times) * roughAbs(diagonal[row]) >= times * ofRow[row];
  }

  /// Nothing but a diagonal entry.
  bool isDirichlet(std::size_t row) const { return ofRow[row] > 0 && ofRow[row] == roughAbs(diagonal[row]); }

  /// The rows that are little more than their diagonal entry, as Dirichlet rows are. A smoother solves them alone.
  std::vector<bool> dominant;

  PetscInt zeroDiagonals = 0, dirichletRows = 0; ///< on all ranks
};

} // namespace splitkit
