// The red and the black unknowns, each in a numbering of their own.
#pragma once

#include "matrix/red_black/colouring.hpp"
#include "matrix/storage/entries.hpp"

namespace splitkit {

/// The unknowns of one colour. They keep their order and their rank. Local indices go on into the ghosts.
struct ColourClass {
  kernels::Buffer<int> rows; ///< the local row of the matrix, for each owned unknown
  Halo halo;

  int owned() const { return static_cast<int>(rows.size()); }
};

class RedBlackPartition {
public:
  RedBlackPartition(const NodeGraph &graph, const Colouring &colouring); ///< collective

  /// Calls `visit(place, value)` for each stored entry of a row. The place of a black column is its local index, and
  /// that of a red one the complement ~index, which is negative.
  template <class Visit>
  void forEachEntry(const LocalRows &rows, int row, Visit &&visit) const {
    forEachLocalEntry(rows, row, [&visit, place = place_.data()](std::ptrdiff_t column, PetscScalar value) {
      visit(place[column], value);
    });
  }

  int placeOf(PetscInt column) const { return place_[column]; }

  MPI_Comm comm;
  int nodeSize;
  ColourClass red, black;

private:
  void placeGhosts(const NodeGraph &graph);

  kernels::Buffer<int> place_; ///< of each local column
};

} // namespace splitkit
