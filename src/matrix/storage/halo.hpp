// The local numbering of a distributed array, and exchanges with the ranks that hold copies of its entries.
#pragma once

#include "kernels/buffer.hpp"
#include "kernels/planes.hpp"
#include "support/collective.hpp"
#include "support/owned.hpp"

#include <petscsf.h>

#include <algorithm>
#include <map>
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
/// Every rank takes part in each, with ghosts or without, and in making a halo. In an exchange of several
/// `columns`, each index stands for so many consecutive values.
class Halo {
public:
  Halo() = default;

  /// The ranks own consecutive runs of `owned` indices. The ghosts are global indices, and may repeat. With a `width`,
  /// each index stands for so many consecutive ones.
  Halo(MPI_Comm comm, PetscInt owned, std::vector<PetscInt> ghosts, int width = 1);

  /// For ghosts among the rows of a matrix.
  Halo(Mat matrix, std::vector<PetscInt> ghosts);

  /// The ghosts are those of `indices` that are neither owned nor negative, increasing.
  static Halo covering(MPI_Comm comm, PetscInt owned, std::vector<PetscInt> indices);

  /// Of the graph of an AIJ matrix, whose nodes have so many consecutive rows.
  static Halo ofNodes(Mat aij, int nodeSize);

  Halo widened(int width) const { return {comm_, owned_, ghosts_, width}; }

  /// The same ghosts, taken from arrays in which the owned entries lie elsewhere.
  Halo permuted(const kernels::Placement &placement) const;

  /// Only for exchanging the entries of compressed rows, of which there is one for each index. It fills in where the
  /// rows of the ghosts start.
  Halo ofEntries(const kernels::Buffer<PetscInt> &start, kernels::Buffer<PetscInt> &ghostStart) const;

  MPI_Comm comm() const { return comm_; }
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
    if (forest_) SkCall(PetscSFBcastBegin(forest_, unit<T>(columns), owned, ghosts, MPI_REPLACE));
  }

  template <class T>
  void end(const T *owned, T *ghosts, int columns = 1) const {
    if (forest_) SkCall(PetscSFBcastEnd(forest_, unit<T>(columns), owned, ghosts, MPI_REPLACE));
  }

  template <class T>
  void toGhosts(const T *owned, T *ghosts, int columns = 1) const {
    begin(owned, ghosts, columns);
    end(owned, ghosts, columns);
  }

  /// Several columns of floats can only be summed or replaced.
  template <class T>
  void toOwners(const T *ghosts, T *owned, MPI_Op operation, int columns = 1) const {
    if (!forest_) return;
    if (std::is_same_v<T, float> && columns > 1 && operation == MPI_SUM) operation = runOf(MPI_FLOAT, columns).floatSum;
    SkCall(PetscSFReduceBegin(forest_, unit<T>(columns), ghosts, owned, operation));
    SkCall(PetscSFReduceEnd(forest_, unit<T>(columns), ghosts, owned, operation));
  }

  /// Hands each owner the value of every ghost, in compressed rows: see arrivalStarts().
  template <class T>
  void gather(const T *ghosts, T *arrivals) const {
    if (!forest_) return;
    SkCall(PetscSFGatherBegin(forest_, mpiType<T>(), ghosts, arrivals));
    SkCall(PetscSFGatherEnd(forest_, mpiType<T>(), ghosts, arrivals));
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
  PetscSF forest() const { return forest_; }

private:
  /// The MPI type of some consecutive values.
  struct Run {
    Run(MPI_Datatype value, int count);
    ~Run();
    Run(const Run &) = delete;
    Run &operator=(const Run &) = delete;

    MPI_Datatype type = MPI_DATATYPE_NULL;
    MPI_Op floatSum = MPI_OP_NULL; ///< PETSc sums only runs of its own types, and MPI none
  };

  const Run &runOf(MPI_Datatype value, int count) const;

  template <class T>
  MPI_Datatype unit(int columns) const {
    return columns == 1 ? mpiType<T>() : runOf(mpiType<T>(), columns).type;
  }

  MPI_Comm comm_ = MPI_COMM_SELF;
  PetscInt first_ = 0, owned_ = 0;
  std::vector<PetscInt> ghosts_;
  mutable std::map<std::pair<MPI_Datatype, int>, Run> runs_;
  Owned<PetscSF> forest_;
};

} // namespace splitkit
