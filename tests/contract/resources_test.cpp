// What a solver may not do: touch the matrix, leak, or allocate and reduce while it is applied.
#include "contract/subjects.hpp"

#include "kernels/buffer.hpp"
#include "petsc/object.hpp"

#include <cerrno>
#include <cstdlib>
#include <malloc.h>

namespace {
thread_local long allocationCount = 0, reductionCount = 0;
}

// The parentheses keep PETSc's logging macro away. Through MPI's profiling interface this sees PETSc's calls too.
extern "C" __attribute__((visibility("default"))) int(MPI_Allreduce)(const void *in, void *out, int count,
                                                                     MPI_Datatype type, MPI_Op op, MPI_Comm comm) {
  int ranks = 0;
  PMPI_Comm_size(comm, &ranks);
  reductionCount += ranks > 1 ? 1 : 0;
  return PMPI_Allreduce(in, out, count, type, op, comm);
}

// Every route to the heap: operator new, PetscMalloc() and the kernels' aligned buffers all end in one of these.
#if defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__)
constexpr bool countsAllocations = true;
// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
extern "C" {
void *__libc_malloc(std::size_t);
void *__libc_calloc(std::size_t, std::size_t);
void *__libc_realloc(void *, std::size_t);
void *__libc_memalign(std::size_t, std::size_t);

#pragma GCC visibility push(default)
void *malloc(std::size_t bytes) noexcept {
  ++allocationCount;
  return __libc_malloc(bytes);
}
void *calloc(std::size_t count, std::size_t bytes) noexcept {
  ++allocationCount;
  return __libc_calloc(count, bytes);
}
void *realloc(void *memory, std::size_t bytes) noexcept {
  ++allocationCount;
  return __libc_realloc(memory, bytes);
}
void *memalign(std::size_t alignment, std::size_t bytes) noexcept {
  ++allocationCount;
  return __libc_memalign(alignment, bytes);
}
void *aligned_alloc(std::size_t alignment, std::size_t bytes) noexcept { return memalign(alignment, bytes); }
int posix_memalign(void **memory, std::size_t alignment, std::size_t bytes) noexcept {
  *memory = memalign(alignment, bytes);
  return *memory ? 0 : ENOMEM;
}
#pragma GCC visibility pop
}
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
#else
constexpr bool countsAllocations = false;
#endif

namespace splitkit::test {
namespace {

TEST_P(Contract, LeavesTheMatrixAlone) {
  const Owned<Mat> matrix = subject().matrix();
  const PetscObjectState before = Version::of(matrix).state;
  const Run run(matrix, {}, "-pc_view_spectral_radius -pc_view_diagnosis");
  outputOf([&] { EXPECT_TRUE(solvesTruly(run)); });
  run.view();
  PetscBool same = PETSC_FALSE;
  const PetscObjectState after = Version::of(matrix).state;
  SkCall(MatEqual(matrix, subject().matrix(), &same));
  EXPECT_TRUE(same);
  EXPECT_EQ(before, after);
}

TEST_P(Contract, KeepsMemoryFlatOverManySolvers) {
  Setting setting;
  setting.comm = PETSC_COMM_SELF;
  const Owned<Mat> matrix = subject().matrix(setting);
  const auto bytesAfter = [&](int solvers) {
    for (int k = 0; k < solvers; ++k) Run(matrix, setting, "-ksp_max_it 2").solve();
    const auto heap = mallinfo2();
    return static_cast<double>(heap.uordblks + heap.hblkhd);
  };
  const double settled = bytesAfter(20);
  // The allocator's own caches move by a few kilobytes.
  EXPECT_LT(bytesAfter(rankCount(PETSC_COMM_WORLD) == 1 ? 300 : 10) - settled, 30000);
}

TEST(ContractResources, TheCountSeesEveryKindOfAllocation) {
  if (!countsAllocations) GTEST_SKIP() << "allocations cannot be counted in this build";
  allocationCount = 0;
  const kernels::Buffer<float> aligned(100);
  EXPECT_EQ(std::exchange(allocationCount, 0), 1);
  const std::vector<int> plain(100);
  EXPECT_EQ(std::exchange(allocationCount, 0), 1);
  PetscInt *ofPetsc = nullptr;
  SkCall(PetscMalloc1(100, &ofPetsc));
  EXPECT_GE(allocationCount, 1);
  SkCall(PetscFree(ofPetsc));
}

TEST_P(Contract, AppliesWithoutAllocatingOrReducingAndCountsItsFlops) {
  if (!subject().hasOwnPC() || subject().pcType == PCSPLITTING || subject().pcType == PCPSS)
    GTEST_SKIP() << "the type applies PETSc's solvers";
  for (const Setting &setting : {Setting{}, Setting::large()}) {
    const Run run(subject().matrix(setting), setting);
    const auto apply = [&] { SkCall(PCApply(run.pc(), run.rhs(), run.solution())); };
    apply();
    PetscLogDouble flopsBefore = 0, flopsAfter = 0;
    SkCall(PetscGetFlops(&flopsBefore));
    // MPI allocates now and then, while an allocation of ours would come every time.
    long allocations = 1;
    reductionCount = 0;
    for (int k = 0; k < 5; ++k) {
      allocationCount = 0;
      apply();
      allocations = std::min(allocations, allocationCount);
    }
    const long reductions = reductionCount;
    SkCall(PetscGetFlops(&flopsAfter));
    EXPECT_EQ(allocations, 0) << setting.nx;
    EXPECT_GT(flopsAfter, flopsBefore);
    // A debugging PETSc reduces to check its arguments.
    EXPECT_TRUE(reductions == 0 || PetscDefined(USE_DEBUG)) << reductions;
  }
}

} // namespace
} // namespace splitkit::test
