#include "auxspace/whitney.hpp"

#include <algorithm>
#include <numeric>
#include <random>

namespace splitkit::test {

namespace {

PetscReal dot(const Point &a, const Point &b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

Point cross(const Point &a, const Point &b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

} // namespace

Coefficient inBox(PetscScalar inside, PetscScalar outside) {
  return [=](const Point &x) {
    return std::abs(x[0] - 0.5) < 0.2 && std::abs(x[1] - 0.5) < 0.2 && std::abs(x[2] - 0.4) < 0.25 ? inside : outside;
  };
}

WhitneyMesh::WhitneyMesh(int cellsPerSide, int dimension) : dimension_(dimension) {
  const int side = cellsPerSide + 1;
  const std::array<int, 4> stride{1, side, side * side, side * side * side};
  std::minstd_rand random(1);
  for (int vertex = 0; vertex < stride[dimension]; ++vertex) {
    Point &point = points_.emplace_back(Point{0.5, 0.5, 0.5});
    bool startsCell = true;
    for (int k = 0; k < dimension; ++k) {
      const int index = vertex / stride[k] % side;
      const PetscReal shift = index % cellsPerSide == 0 ? 0 : static_cast<PetscReal>(random() % 100) / 400 - 0.125;
      point[k] = (index + shift) / cellsPerSide;
      startsCell = startsCell && index < cellsPerSide;
    }
    if (!startsCell) continue;
    // Each order of the axes is a path across the cell, and so a simplex.
    std::vector<int> steps(stride.begin(), stride.begin() + dimension);
    do {
      std::vector<int> &corners = simplices_.emplace_back(1, vertex);
      for (const int step : steps) {
        const int next = corners.back() + step;
        for (const int earlier : corners) edges_.emplace_back(earlier, next);
        corners.push_back(next);
      }
    } while (std::next_permutation(steps.begin(), steps.end()));
  }
  std::sort(edges_.begin(), edges_.end());
  edges_.erase(std::unique(edges_.begin(), edges_.end()), edges_.end());
}

bool WhitneyMesh::isOnBoundary(PetscInt edge) const {
  const Point &a = points_[edges_[edge].first], &b = points_[edges_[edge].second];
  for (int k = 0; k < dimension_; ++k)
    if (a[k] == b[k] && (a[k] == 0 || a[k] == 1)) return true;
  return false;
}

void WhitneyMesh::addElement(const std::vector<int> &corners, const Coefficient &reluctivity,
                             const Coefficient &conductivity, std::vector<SparseRow> &rows) const {
  const int count = dimension_ + 1;
  std::array<Point, 3> sides{Point{}, Point{}, Point{0, 0, 1}};
  Point centre{};
  for (int i = 0; i < count; ++i)
    for (int k = 0; k < 3; ++k) {
      centre[k] += points_[corners[i]][k] / count;
      if (i > 0) sides[i - 1][k] = points_[corners[i]][k] - points_[corners[0]][k];
    }
  const PetscReal determinant = dot(sides[0], cross(sides[1], sides[2]));
  std::array<Point, 4> gradients{};
  for (int i = 1; i < count; ++i)
    for (int k = 0; k < 3; ++k) {
      gradients[i][k] = cross(sides[i % 3], sides[(i + 1) % 3])[k] / determinant;
      gradients[0][k] -= gradients[i][k];
    }
  PetscReal g[4][4] = {};
  std::vector<std::array<int, 3>> local; // the two corners, and the edge
  for (int i = 0; i < count; ++i)
    for (int j = 0; j < count; ++j) {
      g[i][j] = dot(gradients[i], gradients[j]);
      if (i >= j) continue;
      const auto edge = std::lower_bound(edges_.begin(), edges_.end(), std::pair(corners[i], corners[j]));
      local.push_back({i, j, static_cast<int>(edge - edges_.begin())});
    }
  const PetscReal volume = std::abs(determinant) / (dimension_ == 2 ? 2 : 6);
  const PetscScalar stiffness = 4 * volume * reluctivity(centre),
                    mass = volume / (count * (count + 1)) * conductivity(centre);
  const auto weight = [](int a, int b) { return a == b ? 2 : 1; };
  for (const auto &[i, j, row] : local)
    for (const auto &[k, l, column] : local)
      rows[row].emplace_back(column, stiffness * (g[i][k] * g[j][l] - g[i][l] * g[j][k]) +
                                         mass * (weight(i, k) * g[j][l] - weight(i, l) * g[j][k] -
                                                 weight(j, k) * g[i][l] + weight(j, l) * g[i][k]));
}

Owned<Mat> WhitneyMesh::matrix(const Coefficient &reluctivity, const Coefficient &conductivity,
                               PetscReal onBoundary) const {
  std::vector<SparseRow> rows(edges_.size());
  for (const std::vector<int> &corners : simplices_) addElement(corners, reluctivity, conductivity, rows);
  std::vector<char> isFixed(edges_.size());
  for (PetscInt edge = 0; edge < edgeCount(); ++edge) isFixed[edge] = onBoundary != 0 && isOnBoundary(edge) ? 1 : 0;
  return matrixByRows(edgeCount(), [&](PetscInt edge) {
    SparseRow row = rows[edge];
    for (auto &[column, value] : row)
      if (isFixed[edge] || isFixed[column]) value = 0;
    if (isFixed[edge]) row.emplace_back(edge, onBoundary);
    return row;
  });
}

Owned<Mat> WhitneyMesh::gradient(const std::function<void(PetscInt, SparseRow &)> &change) const {
  return matrixByRows(PETSC_COMM_WORLD, edgeCount(), vertexCount(), [&](PetscInt edge) {
    SparseRow row{{edges_[edge].first, -1}, {edges_[edge].second, 1}};
    if (change) change(edge, row);
    return row;
  });
}

std::vector<PetscReal> WhitneyMesh::coordinates() const {
  PetscInt first = 0, end = 0;
  SkCall(MatGetOwnershipRangeColumn(gradient(), &first, &end));
  std::vector<PetscReal> values;
  for (PetscInt vertex = first; vertex < end; ++vertex)
    values.insert(values.end(), points_[vertex].begin(), points_[vertex].begin() + dimension_);
  return values;
}

Owned<Vec> WhitneyMesh::constantField(int axis) const {
  Owned<Vec> field;
  PetscInt edge = 0;
  SkCall(VecCreateMPI(PETSC_COMM_WORLD, PETSC_DECIDE, edgeCount(), field.out()));
  SkCall(VecGetOwnershipRange(field, &edge, nullptr));
  for (PetscScalar &value : WriteEntries(field)) {
    value = points_[edges_[edge].second][axis] - points_[edges_[edge].first][axis];
    ++edge;
  }
  return field;
}

void WhitneyMesh::describeTo(PC pc) const {
  std::vector<PetscReal> values = coordinates();
  SkCall(PCSplitKitSetDiscreteGradient(pc, gradient()));
  SkCall(PCSetCoordinates(pc, dimension_, static_cast<PetscInt>(values.size()) / dimension_, values.data()));
}

} // namespace splitkit::test
