#include "matrix/scaling/dirichlet_rows.hpp"

#include "matrix/parts/part_assembler.hpp"
#include "support/vectors.hpp"

namespace splitkit {

DirichletRows::DirichletRows(const MirroredRows &rows, const Weights &weights) : anywhere_(true) {
  GlobalRows coupling;
  coupling.allocate(rows.rows(), 0);
  rows.forEachBlock([&](const RowBlock &block) {
    block.forEach([&](int i, int k) {
      const int j = block.column[k];
      if (weights[j] == 0 && block.entry[k] != 0.0) {
        if (j == i) {
          rows_.push_back({i, 1.0 / block.entry[k]});
        } else {
          coupling.column.push_back(rows.globalIndex(j));
          coupling.value.push_back(-block.entry[k]);
        }
      }
      coupling.start[i + 1] = static_cast<PetscInt>(coupling.column.size());
    });
  });
  if (!onAnyRank(commOf(rows.matrix()), !coupling.column.empty())) return;

  coupling_ = matrixFromRows(rows.matrix(), coupling);
  work_ = diagonalOf(rows.matrix());
  SkCall(VecReciprocal(work_));
  SkCall(MatDiagonalScale(coupling_, nullptr, work_));
}

Vec DirichletRows::reduce(Vec r, Op op) {
  if (!coupling_ || op == Op::transposed) return r;
  SkCall(MatMultAdd(coupling_, r, r, work_));
  return work_;
}

void DirichletRows::complete(Vec r, Vec z, Op op) {
  if (!anywhere_) return;
  if (coupling_ && op == Op::transposed) {
    SkCall(MatMultTranspose(coupling_, z, work_));
    SkCall(VecAXPY(z, 1, work_));
  }
  const ReadEntries rhs(r);
  const UpdateEntries solution(z);
  for (const Row &row : rows_) solution[row.index] += row.inverse * rhs[row.index];
}

} // namespace splitkit
