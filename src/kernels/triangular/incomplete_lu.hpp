// ILU(k), factorised straight into the storage that the sweeps read.
#pragma once

#include "kernels/blocks/block_rows.hpp"
#include "kernels/isa.hpp"
#include "kernels/triangular/pivot.hpp"
#include "kernels/triangular/sliced_rows.hpp"
#include "kernels/triangular/stencil.hpp"

namespace splitkit::kernels {

struct IluPattern {
  int fillLevels = 0;
  int blockSize = 1;   ///< of the dense blocks that the matrix consists of
  Renumbering order{}; ///< in which the rows, or the rows of blocks, are eliminated
};

/// All that depends on the pattern alone.
class IluStructure {
public:
  /// Takes the fastest schedule that suits the pattern, from `fastest` on.
  IluStructure(const Csr &matrix, const IluPattern &pattern, Schedule::Kind fastest = Schedule::chains);

  /// Of the vectors.
  Placement placement() const {
    return {rows, wholeSlices(size), order.empty() ? nullptr : order.positionOf.data(), lowerBlocks.size};
  }
  int rowAt(int position) const { return order.empty() ? position : order.rowAt[position]; } ///< negative if none

  Schedule::Kind kind = Schedule::plain;
  int rows = 0, size = 0, longestRow = 0;
  int reach = 0;                            ///< the most positions that a row of L reaches back
  std::size_t entries = 0, upperWindow = 0; ///< of the factors, and of the rows of U that are in use at one time
  Renumbering order;

  SliceLayout lower, upper;
  BlockPattern lowerBlocks, upperBlocks;
  RowShapes factorShapes;         ///< of factors that form chains
  std::optional<Stencil> stencil; ///< if they do so on few diagonals

private:
  bool layInSlices(const RowShapes &shapes, const Schedule &schedule, const Renumbering &eliminated);
  void layInBlocks(const RowShapes &shapes, const IluPattern &pattern);
};

/// The matrix to factorise is scale·(matrix + diag(shift)).
struct IluInput {
  Csr matrix;
  PetscReal scale = 1;
  PetscReal compensation = 0; ///< the fraction of the fill that a row drops and adds to its pivot; not for blocks
  const PetscScalar *shift = nullptr; ///< null for none
};

template <class Coefficient>
struct IluValues {
  std::optional<Breakdown> factorise(const IluStructure &structure, const IluInput &input, Isa isa);

  SliceValues<Coefficient> lower, upper;
};

} // namespace splitkit::kernels
