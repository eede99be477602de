#include "solvers/multilevel/rank_coupling.hpp"

namespace splitkit::multilevel {

namespace {

PackedAij::Rows foreignOnly(const CsrArrays &foreign, const PetscScalar *values) {
  static constexpr PetscInt start = 0;
  return {{0, &start}, {static_cast<int>(foreign.rows), foreign.start, foreign.column, values}};
}

PackedAij packForeign(Mat aij, const Halo &halo, const PlaneLayout &layout) {
  const LocalRows rows(aij);
  return {foreignOnly(rows.foreign, rows.foreign.value), halo, layout, layout};
}

} // namespace

RankCoupling::RankCoupling(Mat aij, const PlaneLayout &layout)
    : halo_(aij, LocalRows(aij).ghosts()), byRows_(packForeign(aij, halo_, layout)),
      byColumns_(packForeign(aij, halo_, layout)) {}

void RankCoupling::fill(Mat aij, const RowSizes &sizes, bool doubleCoefficients) {
  const LocalRows rows(aij);
  const CsrArrays &foreign = rows.foreign;
  // A Jacobi step is safe only if the diagonal is raised to the rest of its row.
  std::vector<PetscScalar> inverse(rows.own.rows + foreign.columns, 0);
  for (PetscInt row = 0; row < rows.own.rows; ++row)
    if (const PetscReal size = roughAbs(sizes.diagonal[row]); size > 0)
      inverse[row] = size / std::max(size, sizes.ofRow[row] - size) / sizes.diagonal[row];
  halo_.complete(inverse);

  std::vector<PetscScalar> values(foreign.nonzeros());
  for (PackedAij *const packed : {&byRows_, &byColumns_}) {
    for (PetscInt row = 0; row < foreign.rows; ++row)
      for (PetscInt k = foreign.start[row]; k < foreign.start[row + 1]; ++k)
        values[k] = foreign.value[k] * inverse[packed == &byRows_ ? row : rows.own.rows + foreign.column[k]];
    packed->fill(foreignOnly(foreign, values.data()), 1, doubleCoefficients);
  }
}

} // namespace splitkit::multilevel
