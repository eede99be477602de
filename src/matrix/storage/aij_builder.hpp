// Forming an AIJ matrix straight into its arrays, which is much faster than MatSetValues().
#pragma once

#include "kernels/buffer.hpp"
#include "support/owned.hpp"

#include <optional>

namespace splitkit {

/// The rows come in order, each with increasing columns.
class AijBuilder {
public:
  struct Block {
    /// Makes room for more entries of the present row, and returns where they start.
    std::size_t extend(std::size_t count) {
      if (filled + count > column.size()) {
        constexpr std::size_t step = 4096;
        column.resize(filled + count + step);
        value.resize(filled + count + step);
      }
      return std::exchange(filled, filled + count);
    }

    kernels::Buffer<PetscInt> start, column;
    kernels::Buffer<PetscScalar> value;
    std::size_t filled = 0;
  };

  /// Pages for expected entries that never come are never mapped.
  explicit AijBuilder(std::size_t expectedEntries);

  void endRow() {
    for (Block *block : {&own, &foreign}) block->start.push_back(static_cast<PetscInt>(block->filled));
  }

  /// The matrix takes the arrays over. This rank owns as many columns as rows, unless their number is given. Throws
  /// NumericalFailure if the arrays are too long for PetscInt. Collective.
  Owned<Mat> finish(MPI_Comm comm, int blockSize, std::optional<PetscInt> ownedColumns = {});

  Block own;     ///< columns counted from this rank's first
  Block foreign; ///< global columns
};

} // namespace splitkit
