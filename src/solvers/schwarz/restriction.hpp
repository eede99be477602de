// How a splitting reads its rows of a distributed vector, and writes them.
#pragma once

#include "solvers/schwarz/row_set.hpp"

namespace splitkit::schwarz {

/// Some rows of the region on which a splitting computes, with a weight each.
struct Restriction {
  struct Piece {
    PetscInt place; ///< in the region
    PetscInt count;
    PetscInt first; ///< among the owned rows and then the ghosts
  };

  /// Calls `visit(place, local index, weight)` for each row.
  template <class Visit>
  void forEach(Visit visit) const {
    const PetscReal *weight = weights.data();
    for (const Piece &piece : pieces)
      for (std::ptrdiff_t k = 0; k < piece.count; ++k)
        visit(piece.place + k, piece.first + k, weights.empty() ? PetscReal{1} : *weight++);
  }

  std::vector<Piece> pieces;
  std::vector<PetscReal> weights; ///< empty if all are one
};

} // namespace splitkit::schwarz
