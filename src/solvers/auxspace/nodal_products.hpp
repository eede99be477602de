// The Galerkin products of the matrix with the maps of both auxiliary spaces.
#pragma once

#include "matrix/storage/sparse_accumulator.hpp"
#include "matrix/system/row_sizes.hpp"
#include "solvers/auxspace/edge_graph.hpp"

namespace splitkit::auxspace {

/// What this rank's edges contribute to the rows of all its vertices, the ghosts too. The spaces have one pattern, so
/// one pass over the matrix serves both. All components of the vector fields share one matrix, from the sum of theirs:
/// that takes a step or two more, and a third of the memory and of the set-up.
struct NodalProducts {
  /// Collective.
  NodalProducts(Mat aij, const RowSizes &sizes, const EdgeGraph &graph, const Incidence &incidence);

  /// Whether the basis function of an owned vertex has more energy than rounding leaves. A gradient in air has none.
  bool hasEnergy(int vertex, Space space) const;

  /// The least energy of a vertex's gradient, as a share of the terms that cancel in it. Collective.
  PetscReal weakestGradient(MPI_Comm comm) const;

  kernels::Buffer<PetscInt> start;
  kernels::Buffer<int> column;
  kernels::Buffer<BySpace<PetscScalar>> value;

  /// Of the owned vertices, from all ranks: the diagonal entry, and the size of the terms that were summed for it.
  std::vector<BySpace<PetscScalar>> diagonal;
  std::vector<BySpace<PetscReal>> termSize;
};

/// The matrix of one space, on those vertices that have energy. Its methods are collective.
class NodalMatrix {
public:
  /// The graph must outlive it.
  NodalMatrix(const NodalProducts &products, const EdgeGraph &graph, Space space);

  /// Takes new values on the same pattern. It declines if other vertices now have energy.
  bool refill(const NodalProducts &products);

  Mat matrix() const { return result_ ? result_->matrix() : nullptr; } ///< null if no rank has a row
  const std::vector<int> &vertexOfRow() const { return vertexOfRow_; }

private:
  template <class Visit>
  void forEachEntry(const NodalProducts &products, int vertex, Visit visit) const;
  void planExchange(const NodalProducts &products);
  std::vector<PetscScalar> exchange(const NodalProducts &products) const;
  int groundedRow(const NodalProducts &products) const;
  void sumRow(const NodalProducts &products, const std::vector<PetscScalar> &received, int row, int grounded);

  const EdgeGraph &graph_;
  Space space_;
  std::vector<int> vertexOfRow_, columnOfVertex_; ///< the second is negative for a vertex that is left out
  Halo columns_, toOwners_;                       ///< the second has a ghost for each entry of another rank's row
  std::vector<PetscInt> receivedStart_;
  kernels::Buffer<int> receivedColumn_;
  std::optional<AccumulatedMatrix> result_;
};

} // namespace splitkit::auxspace
