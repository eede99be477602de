#include "matrix/parts/part_assembler.hpp"

#include "matrix/storage/entries.hpp"
#include "matrix/storage/owned_rows.hpp"
#include "support/vectors.hpp"

namespace splitkit {

namespace {

void fillRows(Mat matrix, const GlobalRows &rows) {
  const auto &[start, columns, values] = rows;
  const OwnedRows owned(matrix);
  for (PetscInt row = owned.first; row < owned.end; ++row) {
    const PetscInt from = start[row - owned.first], count = start[row - owned.first + 1] - from;
    SkCall(MatSetValues(matrix, 1, &row, count, columns.data() + from, values.data() + from, INSERT_VALUES));
  }
  SkCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  SkCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

} // namespace

Owned<Mat> matrixFromRows(Mat model, const GlobalRows &rows) {
  const OwnedRows owned(model);
  std::vector<PetscInt> own(owned.count()), foreign(owned.count());
  for (PetscInt i = 0; i < owned.count(); ++i)
    for (PetscInt k = rows.start[i]; k < rows.start[i + 1]; ++k) ++(owned.contains(rows.column[k]) ? own : foreign)[i];

  Owned<Mat> matrix;
  SkCall(MatCreate(commOf(model), matrix.out()));
  SkCall(MatSetSizes(matrix, owned.count(), owned.count(), owned.total, owned.total));
  SkCall(MatSetBlockSizesFromMats(matrix, model, model));
  SkCall(MatSetType(matrix, MATAIJ));
  SkCall(MatSeqAIJSetPreallocation(matrix, 0, own.data()));
  SkCall(MatMPIAIJSetPreallocation(matrix, 0, own.data(), 0, foreign.data()));
  SkCall(MatSetOption(matrix, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  fillRows(matrix, rows);
  return matrix;
}

Owned<Vec> diagonalOf(Mat matrix) {
  Owned<Vec> diagonal = vectorFor(matrix);
  SkCall(MatGetDiagonal(matrix, diagonal));
  return diagonal;
}

void markHermitian(Mat aij) {
  SkCall(MatSetOption(aij, MAT_HERMITIAN, PETSC_TRUE));
  // With complex scalars, PETSc's Cholesky factors take a Hermitian matrix only if it is marked as symmetric too.
  SkCall(MatSetOption(aij, MAT_SYMMETRIC, hasRealEntries(aij) ? PETSC_TRUE : PETSC_FALSE));
}

GershgorinDiscs assemblePart(const MirroredRows &rows, const Scaling &scaling, const Part &part, Owned<Mat> &matrix) {
  GlobalRows result;
  result.allocate(rows.rows(), rows.nonzeros());
  GershgorinDiscs bounds;
  rows.forEachBlock([&](RowBlock &block) {
    const PetscInt from = result.start[block.first];
    scaling.applyTo(block);
    part(block, result.value.data() + from);
    bounds.add(block, result.value.data() + from);
    for (int k = 0; k < block.count(); ++k) result.column[from + k] = rows.globalIndex(block.column[k]);
    for (int lane = 1; lane <= block.rows; ++lane) result.start[block.first + lane] = from + block.start[lane];
  });
  bounds.finish(commOf(rows.matrix()));
  if (matrix)
    fillRows(matrix, result);
  else
    matrix = matrixFromRows(rows.matrix(), result);
  return bounds;
}

} // namespace splitkit
