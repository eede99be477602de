#include "frontal/systems.hpp"

namespace splitkit::test {

namespace {

/// A permutation, unless the order is a multiple of this prime.
PetscInt shuffled(PetscInt i, PetscInt order) { return static_cast<PetscInt>((std::int64_t{7919} * i + 5) % order); }

} // namespace

PetscScalar seededEntry(PetscInt i, PetscInt j, unsigned seed) {
  std::uint64_t bits = (std::uint64_t(i) << 32) + j + (std::uint64_t{seed} << 56) + 1;
  const auto next = [&] {
    for (int round = 0; round < 3; ++round) bits = (bits ^ bits >> 31) * 0x9e3779b97f4a7c15;
    return static_cast<PetscReal>(bits >> 11) * 0x1p-52 - 1;
  };
  const PetscReal real = next();
  return scalarFrom(real, next());
}

SparseRow Grid::row(PetscInt i) const {
  SparseRow entries{{i, -shift}};
  PetscInt step = 1;
  for (int axis = 0; axis < dimensions; ++axis, step *= side)
    for (const int sign : {-1, 1}) {
      const PetscInt place = i / step % side + sign;
      const bool isInside = place >= 0 && place < side;
      if (isInside) entries.emplace_back(i + sign * step, sign * wind - 1);
      if (isInside || !isFloating) entries.emplace_back(i, 1 - sign * wind);
    }
  return entries;
}

Owned<Mat> Grid::matrix() const {
  return matrixByRows(order(), [&](PetscInt i) { return row(i); });
}

Owned<Mat> saddlePoint(PetscInt side, PetscReal wind) {
  const Grid stiffness{side, wind}, constraint{side, 0, -1};
  return matrixByRows(2 * stiffness.order(), [&](PetscInt i) {
    SparseRow row;
    for (const auto &[j, value] : constraint.row(i / 2)) row.emplace_back(2 * j + 1 - i % 2, value);
    if (i % 2 == 0)
      for (const auto &[j, value] : stiffness.row(i / 2)) row.emplace_back(2 * j, 1e-2 * value);
    return row;
  });
}

Owned<Mat> banded(PetscInt order, PetscInt halfWidth, bool symmetric, bool hollow) {
  return matrixByRows(order, [&](PetscInt i) {
    SparseRow row;
    for (PetscInt j = std::max<PetscInt>(i - halfWidth, 0); j <= std::min(i + halfWidth, order - 1); ++j)
      if (j != i || !hollow) row.emplace_back(j, symmetric && j < i ? seededEntry(j, i) : seededEntry(i, j));
    return row;
  });
}

Owned<Mat> withShuffledRows(const Grid &grid) {
  return matrixByRows(grid.order(), [&](PetscInt i) { return grid.row(shuffled(i, grid.order())); });
}

Owned<Mat> renumbered(const Grid &grid) {
  std::vector<PetscInt> numberOf(grid.order());
  for (PetscInt i = 0; i < grid.order(); ++i) numberOf[shuffled(i, grid.order())] = i;
  return matrixByRows(grid.order(), [&](PetscInt i) {
    SparseRow row = grid.row(shuffled(i, grid.order()));
    for (auto &entry : row) entry.first = numberOf[entry.first];
    return row;
  });
}

Owned<Mat> withMultiplier(PetscInt side) {
  const Grid grid{side, 0.1, 0, 2, true};
  const PetscInt last = grid.order();
  return matrixByRows(last + 1, [&](PetscInt i) {
    SparseRow row = i < last ? grid.row(i) : SparseRow{};
    if (i < last) row.emplace_back(last, 1);
    for (PetscInt j = 0; i == last && j < last; ++j) row.emplace_back(j, 1);
    return row;
  });
}

Owned<Mat> tree(PetscInt order) {
  return matrixByRows(order, [](PetscInt i) {
    return SparseRow{{i, 4}, {i > 0 ? (i - 1) / 2 : -1, -1.5}, {2 * i + 1, -1}, {2 * i + 2, -1}};
  });
}

} // namespace splitkit::test
