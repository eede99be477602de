// The unknowns of a level, grouped by mesh point, and the vectors that its matrix nearly annihilates.
#pragma once

#include "matrix/aij.hpp"
#include "matrix/halo.hpp"

namespace splitkit::multilevel {

struct Nodes {
  /// From the block size and the near null space of `described`, or else of the matrix. A null space stands in for a
  /// missing near one. Collective.
  static Nodes of(Mat aij, Mat described = nullptr);

  /// The unknowns of a node on the next level.
  int coarseSize() const { return modeCount > 0 ? modeCount : size; }

  int size = 1;                     ///< consecutive rows
  int modeCount = 0;                ///< zero stands for a constant in each of a node's unknowns
  kernels::Buffer<PetscReal> modes; ///< `modeCount` numbers for each owned row
};

/// The halo of an array with `width` numbers for each index. Collective.
Halo wideHalo(MPI_Comm comm, PetscInt owned, const std::vector<PetscInt> &ghosts, int width);

/// Local numbers for global indices: first those of the owned run, then the ghosts in increasing order.
class LocalNumbers {
public:
  LocalNumbers() = default;

  /// The ghosts are those of `indices` that are neither owned nor negative.
  LocalNumbers(PetscInt first, int owned, const PetscInt *indices, std::size_t count);

  /// The same with `width` consecutive indices in place of each.
  LocalNumbers widened(int width) const;

  int owned() const { return owned_; }
  int count() const { return owned_ + static_cast<int>(ghosts_.size()); }
  const std::vector<PetscInt> &ghosts() const { return ghosts_; }

  PetscInt global(int local) const { return local < owned_ ? first_ + local : ghosts_[local - owned_]; }

  bool has(PetscInt global) const { return owns(global) || std::binary_search(ghosts_.begin(), ghosts_.end(), global); }

  /// A negative index gets the spare number count().
  int local(PetscInt global) const {
    if (owns(global)) return static_cast<int>(global - first_);
    if (global < 0) return count();
    return owned_ + static_cast<int>(std::lower_bound(ghosts_.begin(), ghosts_.end(), global) - ghosts_.begin());
  }

private:
  bool owns(PetscInt global) const { return global >= first_ && global < first_ + owned_; }

  PetscInt first_ = 0;
  int owned_ = 0;
  std::vector<PetscInt> ghosts_;
};

} // namespace splitkit::multilevel
