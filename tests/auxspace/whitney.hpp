// Whitney's edge elements on a square or a cube, cut into simplices whose inner vertices are moved at random.
#pragma once

#include "support/harness.hpp"
#include "support/matrices.hpp"

#include <array>

namespace splitkit::test {

using Point = std::array<PetscReal, 3>;
using Coefficient = std::function<PetscScalar(const Point &)>;

inline Coefficient constant(PetscScalar value) {
  return [value](const Point &) { return value; };
}

/// One value in a box in the middle, and another around it.
Coefficient inBox(PetscScalar inside, PetscScalar outside);

class WhitneyMesh {
public:
  explicit WhitneyMesh(int cellsPerSide, int dimension = 3);

  /// Of curl(reluctivity·curl u) + conductivity·u. The edges of the boundary get rows and columns of the identity times
  /// `onBoundary`, unless that is zero.
  Owned<Mat> matrix(const Coefficient &reluctivity, const Coefficient &conductivity, PetscReal onBoundary = 1) const;

  /// `change(edge, row)` may alter each row.
  Owned<Mat> gradient(const std::function<void(PetscInt, SparseRow &)> &change = {}) const;

  /// Of this rank's columns of the gradient.
  std::vector<PetscReal> coordinates() const;

  /// The edges' values of the unit vector along an axis.
  Owned<Vec> constantField(int axis) const;

  /// Gives a PC the gradient and the coordinates.
  void describeTo(PC pc) const;

  PetscInt edgeCount() const { return static_cast<PetscInt>(edges_.size()); }
  PetscInt vertexCount() const { return static_cast<PetscInt>(points_.size()); }
  std::pair<int, int> endsOf(PetscInt edge) const { return edges_[edge]; }
  const Point &point(PetscInt vertex) const { return points_[vertex]; }
  bool isOnBoundary(PetscInt edge) const;

private:
  void addElement(const std::vector<int> &corners, const Coefficient &reluctivity, const Coefficient &conductivity,
                  std::vector<SparseRow> &rows) const;

  int dimension_;
  std::vector<Point> points_;
  std::vector<std::vector<int>> simplices_; ///< with increasing vertices
  std::vector<std::pair<int, int>> edges_;  ///< sorted
};

} // namespace splitkit::test
