#include "system/coupled.hpp"

#include "matrix/storage/owned_rows.hpp"

namespace splitkit::test {

namespace {

/// A scattered numbering takes so many nodes at a time, field by field.
constexpr PetscInt run = 4;

PetscReal unitOf(const std::vector<PetscReal> &units, PetscInt field) { return units.empty() ? 1 : units[field]; }

} // namespace

PetscInt CoupledFields::rowOf(PetscInt node, PetscInt field) const {
  const PetscInt length = numbering == interleaved ? 1 : numbering == scattered ? run : side * side;
  return (node / length * fields + field) * length + node % length;
}

std::pair<PetscInt, PetscInt> CoupledFields::nodeAndFieldOf(PetscInt row) const {
  const PetscInt length = numbering == interleaved ? 1 : numbering == scattered ? run : side * side;
  return {row / (length * fields) * length + row % length, row / length % fields};
}

Owned<Mat> CoupledFields::matrix() const {
  return matrixByRows(order(), [this](PetscInt row) {
    const auto [node, field] = nodeAndFieldOf(row);
    const PetscInt x = node % side, y = node / side;
    const auto isFixed = [&](PetscInt at) { return hasDirichletRows && at % side == 0; };
    SparseRow entries;
    const auto add = [&, node = node, field = field](PetscInt at, PetscInt other, PetscReal value) {
      const PetscReal scaled = (1 + 0.25 * field) * unitOf(equationUnits, field) * value * unitOf(unknownUnits, other);
      entries.emplace_back(rowOf(at, other), isFixed(node) || isFixed(at) ? 0 : scaled);
    };
    for (PetscInt other = 0; other < fields; ++other) {
      const PetscReal turn = other < field ? 1 : -1;
      add(node, other, other == field ? 4 : turn * (couplesNeighbours ? 0.4 : 0.01));
      for (const auto &[dx, dy] : {std::pair{-1, 0}, {1, 0}, {0, -1}, {0, 1}})
        if (x + dx >= 0 && x + dx < side && y + dy >= 0 && y + dy < side && (other == field || couplesNeighbours))
          add(node + dx + dy * side, other, other == field ? -1 + 0.1 * dx : -0.1 * turn);
    }
    if (isFixed(node)) entries.emplace_back(row, 1);
    return entries;
  });
}

void CoupledFields::fillRhs(Mat matrix, Vec rhs) const {
  const Owned<Vec> solution = vectorLike(rhs);
  fillSeeded(solution, 7);
  {
    const UpdateEntries entries(solution);
    for (PetscInt i = 0; i < entries.size(); ++i) {
      const auto [node, field] = nodeAndFieldOf(OwnedRows(matrix).first + i);
      entries[i] *= hasDirichletRows && node % side == 0 ? 0 : 1 / unitOf(unknownUnits, field);
    }
  }
  SkCall(MatMult(matrix, solution, rhs));
}

} // namespace splitkit::test
