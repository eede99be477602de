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

/// Where the entries of the factors are stored: in slices, or else in blocks.
struct FactorLayout {
  bool hasBlocks() const { return lowerBlocks.size > 1; }

  SliceLayout lower, upper;
  BlockPattern lowerBlocks, upperBlocks;
};

/// All that depends on the pattern alone.
class IluStructure : public FactorLayout {
public:
  /// Takes the fastest schedule that suits the pattern, from `fastest` on.
  IluStructure(const Csr &matrix, const IluPattern &pattern, Schedule::Kind fastest = Schedule::chains);

  /// Of the vectors.
  Placement placement() const {
    return {rows, wholeSlices(size), order.empty() ? nullptr : order.positionOf.data(), lowerBlocks.size};
  }
  int rowAt(int position) const { return order.empty() ? position : order.rowAt[position]; } ///< negative if none

  /// For (LDU)ᵀ = UᵀDLᵀ, which has the same form and takes the same schedule.
  FactorLayout transposed() const;

  Schedule::Kind kind = Schedule::plain;
  int rows = 0, size = 0, longestRow = 0;
  int reach = 0;                            ///< the most positions that a row of L reaches back
  std::size_t entries = 0, upperWindow = 0; ///< of the factors, and of the rows of U that are in use at one time
  Renumbering order;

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
  PetscReal compensation = 0; ///< the fraction of the fill that a row drops and adds to its pivot, block by block
  const PetscScalar *shift = nullptr; ///< null for none
};

template <class Coefficient>
struct IluValues {
  std::optional<Breakdown> factorise(const IluStructure &structure, const IluInput &input, Isa isa);

  /// Takes the transpose of other factors, in the layout that their structure gives for it.
  void transpose(const FactorLayout &layout, const IluStructure &source, const IluValues &given);

  /// Runs a sweep with these factors in place of its own. Blocks allow only a first sweep.
  template <class Value>
  void run(const FactorLayout &layout, Sweep<Coefficient, Value> sweep, Isa isa) const;

  /// Of the indices and the coefficients that a solve reads.
  double bytes(const FactorLayout &layout) const;

  SliceValues<Coefficient> lower, upper;
};

} // namespace splitkit::kernels
