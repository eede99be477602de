#include "matrix/storage/baij_expansion.hpp"

#include "matrix/storage/aij.hpp"
#include "petsc/object.hpp"
#include "support/collective.hpp"

#include <memory>

namespace splitkit {

namespace {

constexpr const char *expansionKey = "SplitKitExpansion";

/// What the AIJ matrix keeps of its making.
struct Expansion {
  GlobalRows own, foreign;
  std::uint64_t pattern = 0; ///< of the BAIJ matrix
};

void expandValues(const kernels::Csr &blocks, PetscScalar *target) {
  for (int row = 0; row < blocks.rows; ++row)
    blocks.forEachEntry(row, [&](PetscInt, PetscScalar value) { *target++ = value; });
}

} // namespace

GlobalRows expandBlocks(const kernels::Csr &blocks, const PetscInt *renamed) {
  GlobalRows rows;
  // One spare entry, so that no array is null.
  rows.allocate(blocks.rows, blocks.entries() + 1);
  PetscInt *next = rows.column.data();
  for (int node = 0, size = blocks.blockSize; node < blocks.blockRows(); ++node) {
    const PetscInt *const firstRow = next, length = blocks.length(node * size);
    for (PetscInt k = blocks.start[node]; k < blocks.start[node + 1]; ++k)
      for (int j = 0; j < size; ++j) *next++ = (renamed ? renamed[blocks.column[k]] : blocks.column[k]) * size + j;
    for (int i = 1; i < size; ++i) next = std::copy_n(firstRow, length, next);
    for (int row = node * size; row < (node + 1) * size; ++row) rows.start[row + 1] = rows.start[row] + length;
  }
  expandValues(blocks, rows.value.data());
  return rows;
}

Owned<Mat> expandBaij(Mat baij) {
  const LocalRows source(baij);
  Expansion made{expandBlocks(source.own.csr()), expandBlocks(source.foreign.csr(), source.globalColumn),
                 patternFingerprint(baij)};
  auto &[own, foreign, pattern] = made;
  PetscInt allRows = 0, allColumns = 0;
  SkCall(MatGetSize(baij, &allRows, &allColumns));
  Owned<Mat> aij;
  if (hasType(baij, MATMPIBAIJ))
    SkCall(MatCreateMPIAIJWithSplitArrays(commOf(baij), source.own.rows, source.own.columns, allRows, allColumns,
                                          own.start.data(), own.column.data(), own.value.data(), foreign.start.data(),
                                          foreign.column.data(), foreign.value.data(), aij.out()));
  else
    SkCall(MatCreateSeqAIJWithArrays(commOf(baij), allRows, allColumns, own.start.data(), own.column.data(),
                                     own.value.data(), aij.out()));
  SkCall(MatSetBlockSize(aij, source.own.blockSize));
  // The sequential parts can outlive the whole, so each shares the arrays.
  const auto shared = std::make_shared<Expansion>(std::move(made));
  const LocalRows::Parts parts = LocalRows::partsOf(aij);
  for (Mat part : {parts.own, parts.foreign})
    if (part) attachment<std::shared_ptr<Expansion>>(asObject(part), expansionKey) = shared;
  return aij;
}

bool refillFromBaij(Mat matrix, Mat aij) {
  if (!isBaij(matrix) || !isAij(aij)) return false;
  PetscBool assembled = PETSC_FALSE;
  SkCall(MatAssembled(matrix, &assembled));
  const LocalRows::Parts parts = LocalRows::partsOf(aij);
  const auto *made = attached<std::shared_ptr<Expansion>>(asObject(parts.own), expansionKey);
  if (onAnyRank(commOf(matrix), !assembled || !made || (*made)->pattern != patternFingerprint(matrix))) return false;
  const LocalRows source(matrix);
  for (const auto &[from, to] : {std::pair(&source.own, parts.own), std::pair(&source.foreign, parts.foreign)}) {
    if (!to) continue;
    PetscScalar *values = nullptr;
    SkCall(MatSeqAIJGetArrayWrite(to, &values));
    expandValues(from->csr(), values);
    SkCall(MatSeqAIJRestoreArrayWrite(to, &values));
  }
  markChanged(aij);
  return true;
}

} // namespace splitkit
