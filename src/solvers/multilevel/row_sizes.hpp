// How large the rows of a level are.
#pragma once

#include "solvers/ilu/packed_ilu.hpp"

namespace splitkit::multilevel {

/// The norms are of whole rows, and their range is that of all ranks.
struct RowSizes : RowNorms {
  RowSizes() : RowNorms(kernels::Csr{}) {}

  /// Throws NumericalFailure if the matrix is not finite. Collective.
  explicit RowSizes(Mat aij);

  /// Whether the diagonal entry is at least so many times the rest of its row.
  bool outweighs(std::size_t row, PetscReal times) const {
    return (1 + times) * roughAbs(diagonal[row]) >= times * ofRow[row];
  }

  /// The rows that are little more than their diagonal entry, as Dirichlet rows are. The smoother solves them alone.
  std::vector<bool> dominant;
};

} // namespace splitkit::multilevel
