// How the rows of a real form pair up into complex ones.
#pragma once

#include "matrix/storage/aij.hpp"
#include "matrix/storage/fetched_rows.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <optional>
#include <span>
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

  /// Those that the distribution of the rows allows, in the order in which to try them.
  static std::vector<Kind> possibleFor(Mat matrix);

  struct Place {
    PetscInt point;
    int part;
  };
  Place placeOf(PetscInt index) const {
    if (kind_ == interleaved) return {index >> 1, static_cast<int>(index & 1)};
    if (kind_ == blocksByRank) return placeByRank(index);
    return index < points_ ? Place{index, 0} : Place{index - points_, 1};
  }

  /// For a point that this rank owns, counted from its first.
  PetscInt indexOf(PetscInt localPoint, int part) const;

  /// For any point.
  PetscInt indexOf(Place place) const;

  Kind kind() const { return kind_; }
  PetscInt localPoints() const { return localPoints_; }
  PetscInt firstPoint() const { return firstPoint_; }
  PetscInt points() const { return points_; }

  /// Whether every rank owns both rows of its points.
  bool keepsRanks() const;

private:
  Place placeByRank(PetscInt index) const;

  Kind kind_;
  int ranks_;
  const PetscInt *ranges_ = nullptr;
  PetscInt firstRow_ = 0, lastRow_ = 0, firstPoint_ = 0, localPoints_ = 0, points_ = 0;
};

/// What couples two points: the entries in the row and the column of each part.
struct Coupling {
  PetscInt point;
  std::array<std::array<PetscReal, 2>, 2> entry;
};

/// The rows of this rank's points, fetched if any rank lacks some of its own.
class PairedRows {
public:
  PairedRows(Mat aij, const Pairing &pairing); ///< collective

  /// Calls `visit(place, value)` for each entry of a row, by increasing column.
  template <class Visit>
  void read(PetscInt point, int part, Visit &&visit) const {
    const auto take = [&, pairing = pairing_](PetscInt column, PetscScalar value) {
      visit(pairing.placeOf(column), PetscRealPart(value));
    };
    if (!fetched_) return local_.forEachEntry(pairing_.indexOf(point, part) - firstRow_, firstRow_, take);
    viewOf(*fetched_).forEachEntry(fetchedRow(point, part), take);
  }

  /// Those of a point, by increasing column. They hold until the next call.
  std::span<const Coupling> couplingsOf(PetscInt point);

private:
  struct Entry {
    PetscInt point;
    PetscReal value;
  };

  using Lists = std::array<std::array<std::span<const Entry>, 2>, 2>;
  static constexpr PetscInt beyond = std::numeric_limits<PetscInt>::max();

  Lists listsOf(PetscInt point);
  bool fillFromPatternOfW(const Lists &lists);

  PetscInt fetchedRow(PetscInt point, int part) const {
    return pairing_.kind() == Pairing::interleaved ? 2 * point + part : point + part * pairing_.localPoints();
  }

  const Pairing &pairing_;
  PetscInt firstRow_ = 0;
  std::optional<GlobalRows> fetched_;
  LocalRows local_;
  std::size_t room_ = 0;         ///< for the longest row and a mark of its end
  kernels::Buffer<Entry> lists_; ///< one for each entry of a Coupling
  kernels::Buffer<Coupling> merged_;
};

} // namespace splitkit
