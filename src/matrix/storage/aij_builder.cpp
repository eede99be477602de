#include "matrix/storage/aij_builder.hpp"

#include "support/collective.hpp"

#include <limits>

namespace splitkit {

AijBuilder::AijBuilder(std::size_t expectedEntries) {
  own.column.reserve(expectedEntries);
  own.value.reserve(expectedEntries);
  for (Block *block : {&own, &foreign}) {
    block->start.push_back(0);
    // PETSc takes a null array for a matrix that was never allocated.
    block->column.reserve(1);
    block->value.reserve(1);
  }
}

Owned<Mat> AijBuilder::finish(MPI_Comm comm, int blockSize, std::optional<PetscInt> ownedColumns) {
  if (onAnyRank(comm, own.filled + foreign.filled > static_cast<std::size_t>(std::numeric_limits<PetscInt>::max())))
    throw NumericalFailure(PC_FACTOR_OUTMEMORY,
                           "A reduced matrix has too many entries on one rank: use more ranks or fewer levels.");
  const auto size = static_cast<PetscInt>(own.start.size() - 1), columns = ownedColumns.value_or(size);
  Owned<Mat> matrix;
  Mat ownBlock = nullptr, foreignBlock = nullptr;
  if (rankCount(comm) == 1) {
    SkCall(MatCreateSeqAIJWithArrays(comm, size, columns, own.start.data(), own.column.data(), own.value.data(),
                                     matrix.out()));
    ownBlock = matrix;
  } else {
    SkCall(MatCreateMPIAIJWithSplitArrays(comm, size, columns, PETSC_DETERMINE, PETSC_DETERMINE, own.start.data(),
                                          own.column.data(), own.value.data(), foreign.start.data(),
                                          foreign.column.data(), foreign.value.data(), matrix.out()));
    SkCall(MatMPIAIJGetSeqAIJ(matrix, &ownBlock, &foreignBlock, nullptr));
  }
  constexpr const char *key = "SplitKitAijArrays";
  attachment<Block>(asObject(ownBlock), key) = std::move(own);
  if (foreignBlock) attachment<Block>(asObject(foreignBlock), key) = std::move(foreign);
  if (blockSize > 1) SkCall(MatSetBlockSize(matrix, blockSize));
  return matrix;
}

} // namespace splitkit
