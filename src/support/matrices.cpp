#include "support/matrices.hpp"

#include "support/collective.hpp"

#include <numeric>

namespace splitkit {

double storedEntriesOf(Mat matrix) {
  MatInfo info;
  SkCall(MatGetInfo(matrix, MAT_GLOBAL_SUM, &info));
  return info.nz_used;
}

void removeNullSpace(Mat matrix, Vec vector) {
  if (MatNullSpace nullSpace = query(MatGetNullSpace, matrix)) SkCall(MatNullSpaceRemove(nullSpace, vector));
}

std::vector<PetscInt> defaultRowRanges(MPI_Comm comm, PetscInt order, PetscInt blockSize) {
  PetscInt rows = PETSC_DECIDE;
  SkCall(PetscSplitOwnershipBlock(comm, blockSize, &rows, &order));
  std::vector<PetscInt> ranges(rankCount(comm) + 1);
  SkCallMPI(MPI_Allgather(&rows, 1, MPIU_INT, ranges.data() + 1, 1, MPIU_INT, comm));
  std::partial_sum(ranges.begin(), ranges.end(), ranges.begin());
  return ranges;
}

Owned<Mat> AijRows::toMatrix(MPI_Comm comm, PetscInt blockSize) const {
  const auto rows = static_cast<PetscInt>(starts.size() - 1);
  Owned<Mat> matrix;
  SkCall(MatCreate(comm, matrix.out()));
  SkCall(MatSetSizes(matrix, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE));
  SkCall(MatSetBlockSize(matrix, blockSize));
  SkCall(MatSetType(matrix, MATAIJ));
  SkCall(MatSeqAIJSetPreallocationCSR(matrix, starts.data(), columns.data(), values.data()));
  SkCall(MatMPIAIJSetPreallocationCSR(matrix, starts.data(), columns.data(), values.data()));
  return matrix;
}

MumpsEstimate::MumpsEstimate([[maybe_unused]] Mat matrix) {
#if defined(PETSC_HAVE_MUMPS)
  constexpr PetscInt estimatedFlops = 1, estimatedMegabytes = 17; // the numbers of its results
  Owned<Mat> factor;
  MatFactorInfo info;
  SkCall(MatFactorInfoInitialize(&info));
  SkCall(MatGetFactor(matrix, MATSOLVERMUMPS, MAT_FACTOR_LU, factor.out()));
  SkCall(MatLUFactorSymbolic(factor, matrix, nullptr, nullptr, &info));
  flops = query(MatMumpsGetRinfog, factor, estimatedFlops);
  bytes = 1e6 * query(MatMumpsGetInfog, factor, estimatedMegabytes);
#endif
}

} // namespace splitkit
