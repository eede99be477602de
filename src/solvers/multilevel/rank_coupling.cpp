#include "solvers/multilevel/rank_coupling.hpp"

#include "kernels/blocks/pairs.hpp"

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

void RankCoupling::fill(Mat aij, const RowSizes &sizes, bool isPaired, bool doubleCoefficients) {
  const LocalRows rows(aij);
  const CsrArrays &foreign = rows.foreign;
  // A Jacobi step is safe only if the diagonal is raised to the rest of its row.
  std::vector<PetscScalar> inverse(rows.own.rows + foreign.columns, 0);
  for (PetscInt row = 0; row < rows.own.rows; ++row)
    if (const PetscReal size = roughAbs(sizes.diagonal[row]); size > 0)
      inverse[row] = size / std::max(size, sizes.ofRow[row] - size) / sizes.diagonal[row];
  // Those of a pair are the two parts of a complex number.
  for (int row = 0; row < rows.own.rows && isPaired; row += 2) {
    if (inverse[row] == 0.0) continue;
    const kernels::Complex entry = kernels::PairView(rows.own.csr()).entry(row / 2, row / 2);
    const kernels::Complex whole = PetscRealPart(inverse[row] * sizes.diagonal[row]) / entry;
    inverse[row] = whole.real();
    inverse[row + 1] = whole.imag();
  }
  halo_.complete(inverse);

  std::vector<PetscScalar> values(foreign.nonzeros());
  for (PackedAij *const packed : {&byRows_, &byColumns_}) {
    for (PetscInt row = 0; row < foreign.rows; ++row)
      for (PetscInt k = foreign.start[row]; k < foreign.start[row + 1]; ++k) {
        const PetscInt at = packed == &byRows_ ? row : rows.own.rows + foreign.column[k];
        values[k] = foreign.value[k] * inverse[isPaired ? at & ~1 : at];
        if (isPaired) values[k] += (k % 2 == 0 ? 1.0 : -1.0) * foreign.value[k ^ 1] * inverse[at | 1];
      }
    packed->fill(foreignOnly(foreign, values.data()), 1, doubleCoefficients);
  }
}

} // namespace splitkit::multilevel
