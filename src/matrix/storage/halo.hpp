// The local numbering of a distributed array, and exchanges with the ranks that hold copies of its entries.
#pragma once

#include "kernels/planes.hpp"
#include "matrix/storage/star_forest.hpp"
#include "support/owned.hpp"

#include <algorithm>
#include <optional>
#include <vector>

namespace splitkit {

/// The sum of `count` over the lower ranks. Collective.
PetscInt countBefore(MPI_Comm comm, PetscInt count);

template <class List>
void sortUnique(List &list) {
  std::sort(list.begin(), list.end());
  list.erase(std::unique(list.begin(), list.end()), list.end());
}

/// The number of smaller entries of a sorted list: the position of `index`, if it is there.
inline int positionIn(const std::vector<PetscInt> &sorted, PetscInt index) {
  return static_cast<int>(std::lower_bound(sorted.begin(), sorted.end(), index) - sorted.begin());
}

/// Local indices number the owned entries, and then the ghosts. Exchanges work on plain arrays of any scalar type.
/// Every rank takes part in each, with ghosts or without, and in making a halo from a list of ghosts. In an exchange of
/// several `columns`, each index stands for so many consecutive values, which need no global numbers of their own.
class Halo {
public:
  Halo() = default;

  /// The ghosts are global indices, and may repeat.
  Halo(Ranges ranges, std::vector<PetscInt> ghosts);
  Halo(MPI_Comm comm, PetscInt owned, std::vector<PetscInt> ghosts)
      : Halo(Ranges::gathered(comm, owned), std::move(ghosts)) {}

  /// For ghosts among the rows of a matrix.
  Halo(Mat matrix, std::vector<PetscInt> ghosts) : Halo(Ranges::ofRows(matrix), std::move(ghosts)) {}

  /// The ghosts are those of `indices` that are neither owned nor negative, increasing.
  static Halo covering(Ranges ranges, std::vector<PetscInt> indices);
  static Halo covering(MPI_Comm comm, PetscInt owned, std::vector<PetscInt> indices) {
    return covering(Ranges::gathered(comm, owned), std::move(indices));
  }

  /// Of the graph of an AIJ matrix, whose nodes have so many consecutive rows.
  static Halo ofNodes(Mat aij, int nodeSize);

  /// From nodes to the rows of a matrix that has so many for each.
  Halo widened(int width) const;

  /// The same ghosts, taken from arrays in which the owned entries lie elsewhere. The global indices stay as they were.
  Halo permuted(const kernels::Placement &placement) const;

  /// Only for exchanging the entries of compressed rows, of which there is one for each index. It fills in where the
  /// rows of the ghosts start.
  Halo ofEntries(const kernels::Buffer<PetscInt> &start, kernels::Buffer<PetscInt> &ghostStart) const;

  const Ranges &ranges() const { return ranges_; }
  MPI_Comm comm() const { return ranges_.comm; }
  PetscInt first() const { return first_; }
  int owned() const { return static_cast<int>(owned_); }
  int size() const { return owned() + static_cast<int>(ghosts_.size()); }
  const std::vector<PetscInt> &ghosts() const { return ghosts_; }
  bool owns(PetscInt global) const { return global >= first_ && global < first_ + owned_; }
  PetscInt globalIndex(int local) const { return local < owned_ ? first_ + local : ghosts_[local - owned_]; }

  /// The ghosts must increase. A negative index gets the spare number size().
  int localIndex(PetscInt global) const {
    if (owns(global)) return static_cast<int>(global - first_);
    return global < 0 ? size() : owned() + positionIn(ghosts_, global);
  }

  /// The two halves of toGhosts(), between which a rank can work on what needs no ghost.
  template <class T>
  void begin(const T *owned, T *ghosts, int columns = 1) const {
    if (forest_) forest_->begin(forest_->owned(), owned, forest_->ghosts(), ghosts, MPI_REPLACE, columns);
  }

  template <class T>
  void end(T *ghosts, int columns = 1) const {
    if (forest_) forest_->end(forest_->ghosts(), ghosts, MPI_REPLACE, columns);
  }

  template <class T>
  void toGhosts(const T *owned, T *ghosts, int columns = 1) const {
    begin(owned, ghosts, columns);
    end(ghosts, columns);
  }

  /// The operation is MPI_REPLACE, a sum, MPI_MIN or MPI_MAX.
  template <class T>
  void toOwners(const T *ghosts, T *owned, MPI_Op operation, int columns = 1) const {
    if (!forest_) return;
    forest_->begin(forest_->ghosts(), ghosts, forest_->owned(), owned, operation, columns);
    forest_->end(forest_->owned(), owned, operation, columns);
  }

  /// Hands each owner the value of every ghost, in compressed rows: see arrivalStarts().
  template <class T>
  void gather(const T *ghosts, T *arrived) const {
    if (!forest_) return;
    forest_->begin(forest_->ghosts(), ghosts, arrivals(), arrived, MPI_REPLACE, 1);
    forest_->end(arrivals(), arrived, MPI_REPLACE, 1);
  }

  /// Where the arrivals of each owned index start, and where the last end.
  std::vector<PetscInt> arrivalStarts() const;

  /// toGhosts() and toOwners() within one array over the local indices.
  template <class Array>
  void complete(Array &array, int columns = 1) const {
    toGhosts(array.data(), array.data() + std::ptrdiff_t{owned_} * columns, columns);
  }
  template <class Array>
  void combine(Array &array, MPI_Op operation, int columns = 1) const {
    toOwners(array.data() + std::ptrdiff_t{owned_} * columns, array.data(), operation, columns);
  }

  /// Null on one rank that has no ghosts.
  const StarForest *forest() const { return forest_.get(); }

private:
  const StarForest::Partners &arrivals() const;

  Ranges ranges_;
  PetscInt first_ = 0, owned_ = 0;
  std::vector<PetscInt> ghosts_;
  std::shared_ptr<const StarForest> forest_;
  mutable std::optional<StarForest::Partners> arrivals_;
};

} // namespace splitkit
