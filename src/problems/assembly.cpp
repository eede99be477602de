#include "problems/model.hpp"

#include "support/collective.hpp"
#include "support/matrices.hpp"
#include "support/vectors.hpp"

#include <algorithm>

namespace splitkit::problems {

namespace {

Owned<Mat> assembleMatrix(MPI_Comm comm, const Model &model) {
  const std::vector<PetscInt> ranges = defaultRowRanges(comm, model.order, model.blockSize);
  AijRows rows;
  Row row;
  for (PetscInt i = ranges[rankIn(comm)], end = ranges[rankIn(comm) + 1]; i < end; ++i) {
    row.clear();
    model.appendRow(i, row);
    std::sort(row.begin(), row.end(), [](const Entry &a, const Entry &b) { return a.column < b.column; });
    for (const Entry &entry : row) {
      rows.columns.push_back(entry.column);
      rows.values.push_back(entry.value);
    }
    rows.endRow();
  }
  Owned<Mat> matrix = rows.toMatrix(comm, model.blockSize);
  // That freezes the pattern, and callers may want to edit the matrix.
  SkCall(MatSetOption(matrix, MAT_NEW_NONZERO_LOCATION_ERR, PETSC_FALSE));
  SkCall(MatSetOption(matrix, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  return matrix;
}

Owned<Vec> assembleRhs(Mat matrix, const Model &model) {
  if (!model.solvedByOnes && !model.rhsEntry) return {};
  Owned<Vec> rhs = vectorFor(matrix);
  if (model.solvedByOnes) {
    const Owned<Vec> ones = vectorLike(rhs);
    SkCall(VecSet(ones, 1));
    SkCall(MatMult(matrix, ones, rhs));
    return rhs;
  }
  PetscInt first = 0;
  SkCall(VecGetOwnershipRange(rhs, &first, nullptr));
  const WriteEntries entries(rhs);
  for (PetscInt i = 0; i < entries.size(); ++i) entries[i] = model.rhsEntry(first + i);
  return rhs;
}

} // namespace

Problem assemble(MPI_Comm comm, const Model &model) {
  Problem problem;
  problem.matrix = assembleMatrix(comm, model);
  problem.rhs = assembleRhs(problem.matrix, model);
  return problem;
}

} // namespace splitkit::problems
