#include "matrix/storage/aij.hpp"

#include "petsc/object.hpp"
#include "support/collective.hpp"

#include <array>
#include <cstring>

namespace splitkit {

namespace {

bool derivesFrom(Mat matrix, MatType type) {
  PetscBool derives = PETSC_FALSE;
  SkCall(PetscObjectBaseTypeCompare(asObject(matrix), type, &derives));
  return derives;
}

} // namespace

bool isAij(Mat matrix) { return derivesFrom(matrix, MATSEQAIJ) || derivesFrom(matrix, MATMPIAIJ); }

bool isBaij(Mat matrix) { return hasType(matrix, MATSEQBAIJ) || hasType(matrix, MATMPIBAIJ); }

bool isReadable(Mat matrix) {
  PetscBool assembled = PETSC_FALSE;
  MatFactorType factors = MAT_FACTOR_NONE;
  if (!matrix || !(isAij(matrix) || isBaij(matrix))) return false;
  SkCall(MatAssembled(matrix, &assembled));
  SkCall(MatGetFactorType(matrix, &factors));
  return assembled && factors == MAT_FACTOR_NONE;
}

void requireSquare(Mat matrix) {
  PetscInt rows = 0, columns = 0;
  SkCall(MatGetSize(matrix, &rows, &columns));
  SkCheck(rows == columns, commOf(matrix), PETSC_ERR_ARG_SIZ,
          "The matrix is %" PetscInt_FMT " by %" PetscInt_FMT
          ", and a splitting needs a square one. For least squares, try -ksp_type lsqr",
          rows, columns);
  SkCall(MatGetLocalSize(matrix, &rows, &columns));
  SkCheck(!onAnyRank(commOf(matrix), rows != columns), commOf(matrix), PETSC_ERR_ARG_SIZ,
          "The rows and the columns of the matrix are distributed differently: give MatSetSizes() equal local sizes");
  // The kernels index with 32 bits, over two planes and their ghosts.
  SkCheck(!onAnyRank(commOf(matrix), rows > (1 << 28)), commOf(matrix), PETSC_ERR_SUP,
          "A rank owns more than 2^28 rows, which is SplitKit's limit: use more ranks");
}

void requireLaidOutLike(Mat matrix, Mat given, const char *name) {
  MPI_Comm comm = commOf(matrix);
  int relation = MPI_UNEQUAL;
  SkCallMPI(MPI_Comm_compare(comm, commOf(given), &relation));
  SkCheck(relation == MPI_IDENT || relation == MPI_CONGRUENT, comm, PETSC_ERR_ARG_NOTSAMECOMM,
          "%s lives on other ranks than the matrix: create it on the same communicator", name);
  PetscInt size = 0, rows = 0, columns = 0;
  SkCall(MatGetSize(matrix, &size, nullptr));
  SkCall(MatGetSize(given, &rows, &columns));
  SkCheck(rows == size && columns == size, comm, PETSC_ERR_ARG_SIZ,
          "%s is %" PetscInt_FMT " by %" PetscInt_FMT ", and the matrix has order %" PetscInt_FMT
          ": give one of the same size",
          name, rows, columns, size);
  SkCall(MatGetLocalSize(matrix, &size, nullptr));
  SkCall(MatGetLocalSize(given, &rows, &columns));
  SkCheck(!onAnyRank(comm, rows != size || columns != size), comm, PETSC_ERR_ARG_SIZ,
          "%s is distributed differently from the matrix: give MatSetSizes() the same local sizes", name);
}

std::uint64_t patternFingerprint(Mat matrix) {
  std::uint64_t hash = 0;
  const auto absorb = [&](const PetscInt *indices, PetscInt count) {
    // Whole words at a time, in chains that do not wait for each other. Each step can be undone, so none loses a
    // change.
    const auto mix = [](std::uint64_t state, std::uint64_t word) {
      return ((state << 29 | state >> 35) ^ word) * 0x9e3779b97f4a7c15;
    };
    std::array<std::uint64_t, 4> chains{}, words{};
    constexpr PetscInt perRound = sizeof words / sizeof(PetscInt);
    PetscInt k = 0;
    for (; k + perRound <= count; k += perRound) {
      kernels::prefetchItems<perRound>(indices + k, 1024);
      std::memcpy(words.data(), indices + k, sizeof words);
      for (std::size_t chain = 0; chain < chains.size(); ++chain) chains[chain] = mix(chains[chain], words[chain]);
    }
    for (; k < count; ++k) hash = mix(hash, indices[k]);
    for (const std::uint64_t chain : chains) hash = mix(hash, chain);
    hash = mix(hash, count);
  };
  const LocalRows local(matrix);
  for (const CsrArrays *part : {&local.own, &local.foreign}) {
    absorb(part->start, part->rows / part->blockSize);
    absorb(part->column, part->nonzeros());
  }
  absorb(local.globalColumn, local.foreign.columns / local.foreign.blockSize);
  return hash + local.own.blockSize;
}

CsrArrays::CsrArrays(Mat sequential) : matrix_(sequential) {
  if (!matrix_) return;
  isBaij_ = isBaij(matrix_) ? PETSC_TRUE : PETSC_FALSE;
  PetscBool done = PETSC_FALSE;
  PetscInt blockRows = 0, size = 1;
  SkCall(MatGetLocalSize(matrix_, &rows, &columns));
  if (isBaij_) SkCall(MatGetBlockSize(matrix_, &size));
  blockSize = static_cast<int>(size);
  SkCall(MatGetRowIJ(matrix_, 0, PETSC_FALSE, isBaij_, &blockRows, &start, &column, &done));
  SkCheck(done, PETSC_COMM_SELF, PETSC_ERR_SUP, "The matrix does not give its rows: convert it to MATAIJ");
  SkCall(isBaij_ ? MatSeqBAIJGetArray(matrix_, const_cast<PetscScalar **>(&value))
                 : MatSeqAIJGetArrayRead(matrix_, &value));
}

CsrArrays::~CsrArrays() {
  if (!matrix_) return;
  // BAIJ has no access for reading only, and the matrix must not count as changed.
  const auto unchanged = keepVersion(matrix_);
  PetscBool done = PETSC_FALSE;
  PetscInt blockRows = rows / blockSize;
  static_cast<void>(isBaij_ ? MatSeqBAIJRestoreArray(matrix_, const_cast<PetscScalar **>(&value))
                            : MatSeqAIJRestoreArrayRead(matrix_, &value));
  static_cast<void>(MatRestoreRowIJ(matrix_, 0, PETSC_FALSE, isBaij_, &blockRows, &start, &column, &done));
}

LocalRows::Parts LocalRows::partsOf(Mat matrix) {
  Parts parts{matrix, nullptr, nullptr};
  if (derivesFrom(matrix, MATMPIAIJ))
    SkCall(MatMPIAIJGetSeqAIJ(matrix, &parts.own, &parts.foreign, &parts.globalColumn));
  else if (hasType(matrix, MATMPIBAIJ))
    SkCall(MatMPIBAIJGetSeqBAIJ(matrix, &parts.own, &parts.foreign, &parts.globalColumn));
  return parts;
}

std::vector<PetscInt> LocalRows::ghosts() const {
  const int size = foreign.blockSize;
  std::vector<PetscInt> columns(foreign.columns);
  for (PetscInt j = 0; j < foreign.columns; ++j) columns[j] = globalColumn[j / size] * size + j % size;
  return columns;
}

} // namespace splitkit
