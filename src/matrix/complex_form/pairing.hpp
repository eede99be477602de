// How the rows of a real form pair up into complex ones.
#pragma once

#include "matrix/storage/aij.hpp"
#include "matrix/storage/fetched_rows.hpp"

#include <algorithm>
#include <optional>
#include <vector>

namespace splitkit {

/// Where the two unknowns of each complex one, a point, stand in the real system.
class Pairing {
public:
  enum Kind {
    interleaved,
    blocks,      ///< all first parts, then all second parts
    blocksByRank ///< the same within each rank, as in a MATNEST
  };

  /// The order must be even, and for `blocksByRank` so must every rank's number of rows.
  Pairing(Mat matrix, Kind kind);

  struct Place {
    PetscInt point;
    int part;
  };
  Place placeOf(PetscInt index) const {
    return kind_ == interleaved ? Place{index >> 1, static_cast<int>(index & 1)} : placeInBlocks(index);
  }

  /// For a point that this rank owns, counted from its first.
  PetscInt indexOf(PetscInt localPoint, int part) const;

  Kind kind() const { return kind_; }
  PetscInt localPoints() const { return localPoints_; }
  PetscInt firstPoint() const { return firstPoint_; }

private:
  Place placeInBlocks(PetscInt index) const;

  Kind kind_;
  int ranks_;
  const PetscInt *ranges_ = nullptr;
  PetscInt firstRow_ = 0, lastRow_ = 0, firstPoint_ = 0, localPoints_ = 0, points_ = 0;
};

/// The rows of this rank's points, fetched if any rank lacks some of its own.
class PairedRows {
public:
  PairedRows(Mat aij, const Pairing &pairing); ///< collective

  /// Calls `visit(place, value)` for each entry of a row, by increasing column.
  template <class Visit>
  void read(PetscInt point, int part, Visit &&visit) const {
    const auto take = [&](PetscInt column, PetscScalar value) {
      visit(pairing_.placeOf(column), PetscRealPart(value));
    };
    const PetscInt row = pairing_.indexOf(point, part);
    if (wanted_.empty()) return local_.forEachEntry(row - firstRow_, firstRow_, take);
    viewOf(fetched_).forEachEntry(std::lower_bound(wanted_.begin(), wanted_.end(), row) - wanted_.begin(), take);
  }

private:
  const Pairing &pairing_;
  PetscInt firstRow_ = 0;
  std::vector<PetscInt> wanted_;
  GlobalRows fetched_;
  LocalRows local_;
};

} // namespace splitkit
