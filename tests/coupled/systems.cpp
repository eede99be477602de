#include "coupled/systems.hpp"

#include <algorithm>
#include <numeric>

namespace splitkit::test {

PetscInt Equations::add(int ofField) {
  rows.emplace_back();
  field.push_back(ofField);
  return static_cast<PetscInt>(rows.size()) - 1;
}

Equations Equations::inSequence() const { return inRuns(static_cast<PetscInt>(rows.size())); }

Equations Equations::inRuns(PetscInt length) const {
  std::vector<PetscInt> order(rows.size()), place(rows.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](PetscInt a, PetscInt b) {
    return std::pair(a / length, field[a]) < std::pair(b / length, field[b]);
  });
  for (std::size_t k = 0; k < order.size(); ++k) place[order[k]] = static_cast<PetscInt>(k);
  Equations moved;
  for (const PetscInt row : order) {
    const PetscInt to = moved.add(field[row]);
    for (const auto &[column, value] : rows[row]) moved.rows[to].emplace_back(place[column], value);
  }
  return moved;
}

Equations Equations::inUnits(const std::vector<PetscReal> &ofEquations,
                             const std::vector<PetscReal> &ofUnknowns) const {
  Equations scaled = *this;
  for (std::size_t row = 0; row < rows.size(); ++row)
    for (auto &[column, value] : scaled.rows[row]) value *= ofEquations[field[row]] * ofUnknowns[field[column]];
  return scaled;
}

Owned<Mat> Equations::matrix(PetscInt together) const {
  const auto size = static_cast<PetscInt>(rows.size());
  Owned<Mat> whole = matrixByRows(size, [&](PetscInt row) { return rows[row]; });
  if (together == 1) return whole;
  const PetscInt groups = size / together, ranks = rankCount(PETSC_COMM_WORLD), rank = rankIn(PETSC_COMM_WORLD);
  return redistributed(whole, together * (groups * (rank + 1) / ranks - groups * rank / ranks));
}

Owned<Mat> Equations::nest(int second) const {
  const Owned<Mat> whole = matrix();
  PetscInt first = 0, end = 0;
  SkCall(MatGetOwnershipRange(whole, &first, &end));
  std::array<std::vector<PetscInt>, 2> owned;
  for (PetscInt row = first; row < end; ++row) owned[field[row] == second ? 1 : 0].push_back(row);
  std::array<Owned<IS>, 2> sets;
  for (std::size_t k = 0; k < 2; ++k)
    SkCall(ISCreateGeneral(PETSC_COMM_WORLD, static_cast<PetscInt>(owned[k].size()), owned[k].data(), PETSC_COPY_VALUES,
                           sets[k].out()));
  std::array<Owned<Mat>, 4> blocks;
  std::array<Mat, 4> handles{};
  for (std::size_t k = 0; k < 4; ++k) {
    SkCall(MatCreateSubMatrix(whole, sets[k / 2], sets[k % 2], MAT_INITIAL_MATRIX, blocks[k].out()));
    handles[k] = blocks[k];
  }
  Owned<Mat> nested;
  SkCall(MatCreateNest(PETSC_COMM_WORLD, 2, nullptr, 2, nullptr, handles.data(), nested.out()));
  return nested;
}

namespace {

constexpr std::array<std::array<int, 2>, 4> sides{{{-1, 0}, {1, 0}, {0, -1}, {0, 1}}};

/// Cell (x, y) has the velocities through its right and upper faces, and then its pressure.
class StaggeredGrid {
public:
  explicit StaggeredGrid(const StaggeredFlow &flow) : flow_(flow), m_(flow.m) {}

  SparseRow momentum(PetscInt x, PetscInt y, int axis) const {
    const PetscInt row = at(x, y, axis), nextX = x + 1 - axis, nextY = y + axis;
    if (isWall(x, y, axis)) return {{row, 1}};
    SparseRow entries{{row, flow_.drag}};
    for (const auto &[dx, dy] : sides) {
      const PetscReal s = (x + 0.5 * dx + 1) / m_, t = (y + 0.5 * dy + 1) / m_;
      const PetscReal nu =
          flow_.viscosity * std::pow(flow_.contrast, std::exp(-20 * ((s - 0.5) * (s - 0.5) + (t - 0.5) * (t - 0.5))));
      const PetscReal outflow = flow_.wind * (dx * std::sin(PETSC_PI * s) * std::cos(PETSC_PI * t) -
                                              dy * std::cos(PETSC_PI * s) * std::sin(PETSC_PI * t));
      entries.emplace_back(row, nu);
      if (isInside(x + dx, y + dy) && !isWall(x + dx, y + dy, axis))
        entries.emplace_back(at(x + dx, y + dy, axis), outflow / 2 - nu);
    }
    if (!isFixed(x, y)) entries.emplace_back(at(x, y, 2), -1);
    if (isInside(nextX, nextY)) entries.emplace_back(at(nextX, nextY, 2), 1);
    return entries;
  }

  SparseRow continuity(PetscInt x, PetscInt y) const {
    const PetscInt row = at(x, y, 2);
    if (isFixed(x, y)) return {{row, 1}};
    SparseRow entries{{row, flow_.sign * flow_.storage}};
    for (const auto &[dx, dy] : sides) {
      const PetscInt faceX = x + std::min(dx, 0), faceY = y + std::min(dy, 0);
      if (isInside(faceX, faceY) && !isWall(faceX, faceY, dx == 0))
        entries.emplace_back(at(faceX, faceY, dx == 0), flow_.sign * (dx + dy));
      if (flow_.leakage == 0 || !isInside(x + dx, y + dy)) continue;
      entries.emplace_back(row, flow_.sign * flow_.leakage);
      entries.emplace_back(at(x + dx, y + dy, 2), -flow_.sign * flow_.leakage);
    }
    return entries;
  }

private:
  PetscInt at(PetscInt x, PetscInt y, int unknown) const { return 3 * (x + m_ * y) + unknown; }
  bool isInside(PetscInt x, PetscInt y) const { return x >= 0 && y >= 0 && x < m_ && y < m_; }
  bool isFixed(PetscInt x, PetscInt y) const { return flow_.level == StaggeredFlow::fixed && x == 0 && y == 0; }
  bool isWall(PetscInt x, PetscInt y, int axis) const {
    return axis == 0 ? x == m_ - 1 : y == m_ - 1 && flow_.level != StaggeredFlow::open;
  }

  const StaggeredFlow &flow_;
  PetscInt m_;
};

} // namespace

Equations StaggeredFlow::equations() const {
  const StaggeredGrid grid(*this);
  Equations all;
  for (PetscInt cell = 0; cell < m * m; ++cell)
    for (int unknown = 0; unknown < 3; ++unknown) {
      const PetscInt row = all.add(unknown / 2);
      all.rows[row] = unknown < 2 ? grid.momentum(cell % m, cell / m, unknown) : grid.continuity(cell % m, cell / m);
    }
  return all;
}

Equations stabilisedFlow(PetscInt m) {
  Equations all;
  for (PetscInt row = 0; row < 3 * m * m; ++row) all.add(static_cast<int>(row % 3));
  const auto addBlock = [&](PetscInt node, PetscInt other, PetscReal laplacian, PetscReal dx, PetscReal dy) {
    const std::array<PetscReal, 9> block{laplacian, 0, dx, 0, laplacian, dy, dx, dy, 0.1 * laplacian};
    for (PetscInt k = 0; k < 9; ++k) all.rows[3 * node + k / 3].emplace_back(3 * other + k % 3, block[k]);
  };
  for (PetscInt node = 0; node < m * m; ++node) {
    addBlock(node, node, 4, 0, 0);
    for (const auto &[dx, dy] : sides)
      if (const PetscInt x = node % m + dx, y = node / m + dy; x >= 0 && y >= 0 && x < m && y < m)
        addBlock(node, x + m * y, -1, dx / 2.0, dy / 2.0);
  }
  return all;
}

Equations heldMembrane(PetscInt m) {
  Equations all;
  for (PetscInt node = 0; node < m * m; ++node) {
    all.add(0);
    for (const auto &[dx, dy] : sides) {
      const PetscInt x = node % m + dx, y = node / m + dy;
      if (y >= 0 && y < m && x >= 0) all.rows[node].emplace_back(node, 1);
      if (y >= 0 && y < m && x >= 0 && x < m) all.rows[node].emplace_back(x + m * y, -1);
    }
  }
  for (PetscInt y = 0; y < m; ++y) {
    const PetscInt multiplier = all.add(1);
    for (PetscInt near = std::max<PetscInt>(y - 1, 0); near < std::min(y + 2, m); ++near) {
      all.rows[multiplier].emplace_back(m * near, near == y ? 4 : 1);
      all.rows[m * near].emplace_back(multiplier, near == y ? 4 : 1);
    }
  }
  return all;
}

Equations reservoir(PetscInt m, int pressure) {
  Equations all;
  for (PetscInt row = 0; row < 2 * m * m; ++row) all.add(static_cast<int>(row % 2));
  const auto rockAt = [&](PetscInt cell) {
    return std::exp(2 * std::sin(9.0 * (cell % m) / m) * std::cos(7.0 * cell / m / m));
  };
  for (PetscInt cell = 0; cell < m * m; ++cell)
    for (PetscInt phase = 0; phase < 2; ++phase) {
      SparseRow &row = all.rows[2 * cell + phase];
      row = {{2 * cell + pressure, cell == 0 || cell == m * m - 1 ? 1 : 1e-7}, {2 * cell + 1 - pressure, 0.5 - phase}};
      for (const auto &[dx, dy] : sides) {
        const PetscInt x = cell % m + dx, y = cell / m + dy, other = x + m * y, upwind = std::min(cell, other);
        if (x < 0 || y < 0 || x >= m || y >= m) continue;
        const PetscReal water = 0.5 - 0.3 * std::tanh(8.0 * (upwind % m) / m - 4), share = phase ? 1 - water : water;
        const PetscReal face = 2 / (1 / rockAt(cell) + 1 / rockAt(other));
        row.emplace_back(2 * cell + pressure, face * share * share);
        row.emplace_back(2 * other + pressure, -face * share * share);
        row.emplace_back(2 * upwind + 1 - pressure, face * (dx + dy) * (phase ? -share : share));
      }
    }
  return all;
}

} // namespace splitkit::test
