#include "support/matrices.hpp"

#include "support/collective.hpp"

#include <map>
#include <random>

namespace splitkit::test {

namespace {

/// Uniform on [−1, 1). The engine's output is standardised; that of the distributions is not.
PetscReal signedUniform(std::mt19937 &engine) { return static_cast<PetscReal>(engine()) * 0x1p-31 - 1; }

PetscScalar randomScalar(std::mt19937 &engine) {
  const PetscReal real = signedUniform(engine);
  [[maybe_unused]] const PetscReal imaginary = signedUniform(engine);
#if defined(PETSC_USE_COMPLEX)
  return PetscCMPLX(real, imaginary);
#else
  return real;
#endif
}

std::vector<SparseRow> randomRows(PetscInt size, unsigned seed, Pattern pattern) {
  std::mt19937 engine(seed);
  std::vector<SparseRow> rows(size);
  const auto couple = [&](PetscInt i, PetscInt j, PetscScalar forward, PetscScalar backward) {
    const PetscReal weight = PetscAbsScalar(forward + PetscConj(backward)) / 2;
    rows[i].insert(rows[i].end(), {{j, forward}, {i, weight}});
    rows[j].emplace_back(j, weight);
    if (backward != PetscScalar(0)) rows[j].emplace_back(i, backward);
  };
  for (PetscInt i = 0; i < size; ++i) {
    rows[i].emplace_back(i, 0.6 + 0.5 * randomScalar(engine));
    for (int link = 0; link < 3; ++link) {
      const PetscInt j = link == 0 ? (i + 1) % size : static_cast<PetscInt>(engine() % size);
      const PetscScalar forward = randomScalar(engine), backward = randomScalar(engine);
      if (j != i) couple(i, j, forward, pattern == Pattern::symmetric || link == 0 ? backward : 0);
    }
  }
  return rows;
}

} // namespace

Owned<Mat> matrixByRows(MPI_Comm comm, PetscInt rows, PetscInt columns, const RowFunction &rowAt) {
  PetscInt localRows = PETSC_DECIDE, end = 0;
  SkCall(PetscSplitOwnership(comm, &localRows, &rows));
  SkCallMPI(MPI_Scan(&localRows, &end, 1, MPIU_INT, MPI_SUM, comm));
  std::vector<PetscInt> starts{0}, indices;
  std::vector<PetscScalar> values;
  for (PetscInt i = end - localRows; i < end; ++i) {
    std::map<PetscInt, PetscScalar> merged;
    for (const auto &[column, value] : rowAt(i))
      if (column >= 0 && column < columns) merged[column] += value;
    for (const auto &[column, value] : merged) {
      indices.push_back(column);
      values.push_back(value);
    }
    starts.push_back(static_cast<PetscInt>(indices.size()));
  }
  Owned<Mat> matrix;
  SkCall(MatCreate(comm, matrix.out()));
  SkCall(MatSetSizes(matrix, localRows, PETSC_DECIDE, rows, columns));
  SkCall(MatSetType(matrix, MATAIJ));
  SkCall(MatSeqAIJSetPreallocationCSR(matrix, starts.data(), indices.data(), values.data()));
  SkCall(MatMPIAIJSetPreallocationCSR(matrix, starts.data(), indices.data(), values.data()));
  SkCall(MatSetOption(matrix, MAT_NEW_NONZERO_LOCATION_ERR, PETSC_FALSE));
  SkCall(MatSetOption(matrix, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  return matrix;
}

Owned<Mat> randomMatrix(PetscInt size, unsigned seed, Pattern pattern, MPI_Comm comm) {
  const std::vector<SparseRow> rows = randomRows(size, seed, pattern);
  return matrixByRows(comm, size, size, [&](PetscInt i) { return rows[i]; });
}

Owned<Mat> redistributed(Mat matrix, PetscInt localRows) {
  PetscInt end = 0;
  Owned<IS> owned;
  Owned<Mat> copy;
  SkCallMPI(MPI_Scan(&localRows, &end, 1, MPIU_INT, MPI_SUM, commOf(matrix)));
  SkCall(ISCreateStride(commOf(matrix), localRows, end - localRows, 1, owned.out()));
  SkCall(MatCreateSubMatrix(matrix, owned, owned, MAT_INITIAL_MATRIX, copy.out()));
  return copy;
}

Owned<Mat> withEmptyRank(Mat matrix, int emptyRank) {
  PetscInt size = 0;
  SkCall(MatGetSize(matrix, &size, nullptr));
  const int rank = rankIn(commOf(matrix)), ranks = rankCount(commOf(matrix));
  if (ranks == 1) return redistributed(matrix, size);
  const int empty = emptyRank % ranks, owners = ranks - 1, place = rank - (rank > empty ? 1 : 0);
  return redistributed(matrix, rank == empty ? 0 : size * (place + 1) / owners - size * place / owners);
}

/// It is filled row by row, since a debugging PETSc 3.18 cannot convert to SELL.
Owned<Mat> inFormat(Mat matrix, const std::string &type, PetscInt blockSize) {
  Owned<Mat> copy;
  if (type == MATNEST) {
    SkCall(
        MatCreateNest(commOf(matrix), 1, nullptr, 1, nullptr, inFormat(matrix, MATAIJ, blockSize).inOut(), copy.out()));
    return copy;
  }
  PetscInt size = 0, first = 0, last = 0;
  SkCall(MatGetSize(matrix, &size, nullptr));
  SkCall(MatGetOwnershipRange(matrix, &first, &last));
  SkCall(MatCreate(commOf(matrix), copy.out()));
  SkCall(MatSetSizes(copy, last - first, last - first, size, size));
  SkCall(MatSetBlockSize(copy, blockSize));
  SkCall(MatSetType(copy, type.c_str()));
  SkCall(MatSeqSELLSetPreallocation(copy, 12, nullptr));
  SkCall(MatMPISELLSetPreallocation(copy, 12, nullptr, 12, nullptr));
  SkCall(MatSeqAIJSetPreallocation(copy, 16 * blockSize, nullptr));
  SkCall(MatMPIAIJSetPreallocation(copy, 16 * blockSize, nullptr, 16 * blockSize, nullptr));
  SkCall(MatSeqBAIJSetPreallocation(copy, blockSize, 16, nullptr));
  SkCall(MatMPIBAIJSetPreallocation(copy, blockSize, 16, nullptr, 16, nullptr));
  SkCall(MatSetUp(copy));
  if (type == MATSBAIJ) SkCall(MatSetOption(copy, MAT_IGNORE_LOWER_TRIANGULAR, PETSC_TRUE));
  for (PetscInt row = first; row < last; ++row) {
    PetscInt count = 0;
    const PetscInt *columns = nullptr;
    const PetscScalar *values = nullptr;
    SkCall(MatGetRow(matrix, row, &count, &columns, &values));
    SkCall(MatSetValues(copy, 1, &row, count, columns, values, INSERT_VALUES));
    SkCall(MatRestoreRow(matrix, row, &count, &columns, &values));
  }
  SkCall(MatAssemblyBegin(copy, MAT_FINAL_ASSEMBLY));
  SkCall(MatAssemblyEnd(copy, MAT_FINAL_ASSEMBLY));
  return copy;
}

} // namespace splitkit::test
