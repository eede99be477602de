#include "solvers/direct/petsc_lu.hpp"

#include "matrix/storage/aij.hpp"
#include "petsc/pc_state.hpp"
#include "support/collective.hpp"
#include "support/matrices.hpp"
#include "support/usable_memory.hpp"
#include "support/view.hpp"

namespace splitkit::direct {

namespace {

// The numbers of MUMPS's controls.
constexpr PetscInt orderingMethod = 7, workspaceMargin = 14, nullPivotDetection = 24;

bool usesPackage(PC lu, const std::string &package) {
  const MatSolverType type = query(PCFactorGetMatSolverType, lu);
  return type && package == type;
}

MatSolverType directPackage() {
  return PetscDefined(HAVE_MUMPS)          ? MATSOLVERMUMPS
         : PetscDefined(HAVE_SUPERLU_DIST) ? MATSOLVERSUPERLU_DIST
                                           : MATSOLVERPETSC;
}

MatSolverType packageFor(MPI_Comm comm) {
  const bool lacksParallelOne = std::string(directPackage()) == MATSOLVERPETSC;
  return lacksParallelOne && PetscDefined(HAVE_SUITESPARSE) && rankCount(comm) == 1 ? MATSOLVERUMFPACK
                                                                                    : directPackage();
}

/// PORD, which MUMPS may choose as its ordering, ends the process on a graph of a few cliques.
bool isNearlyDense(Mat matrix) {
  const double order = orderOf(matrix);
  return storedEntriesOf(matrix) > order * order / 100;
}

/// That of nested dissection on a mesh in three dimensions, the worst case that is common.
double likelyBytes(Mat matrix) {
  const double order = orderOf(matrix);
  return sizeof(PetscScalar) * std::min(order * order, 4 * storedEntriesOf(matrix) * std::cbrt(order));
}

void setMumpsControl([[maybe_unused]] PC lu, [[maybe_unused]] PetscInt control, [[maybe_unused]] PetscInt value) {
#if defined(PETSC_HAVE_MUMPS)
  SkCall(PCFactorSetUpMatSolverType(lu));
  SkCall(MatMumpsSetIcntl(query(PCFactorGetMatrix, lu), control, value));
#endif
}

void setMumpsThreshold([[maybe_unused]] PC lu, [[maybe_unused]] PetscReal threshold) {
#if defined(PETSC_HAVE_MUMPS)
  constexpr PetscInt pivotThreshold = 1; // among its real controls
  SkCall(MatMumpsSetCntl(query(PCFactorGetMatrix, lu), pivotThreshold, threshold));
#endif
}

PCFailedReason attemptFactorisation(PC lu) {
  stateOf(lu).failure = PC_NOERROR;
  SkCall(PCSetUp(lu));
  return static_cast<PCFailedReason>(reduced(commOf(lu), MPI_MAX, std::abs(static_cast<int>(stateOf(lu).failure))));
}

} // namespace

bool hasPivotingPackage(MPI_Comm comm) { return std::string(packageFor(comm)) != MATSOLVERPETSC; }

void preferPivotingPackage(PC lu) { SkCall(PCFactorSetMatSolverType(lu, packageFor(commOf(lu)))); }

void requireUsablePackage(PC lu) {
  if (!usesPackage(lu, MATSOLVERPETSC)) return;
  if (rankCount(commOf(lu)) > 1)
    throw NumericalFailure(PC_SETUP_ERROR, "This PETSc has no parallel direct solver: configure it with MUMPS or "
                                           "SuperLU_DIST, or run on one rank");
  // It does not pivot, and the outer method makes up for a shift.
  SkCall(PCFactorReorderForNonzeroDiagonal(lu, 1e-10));
  SkCall(PCFactorSetShiftType(lu, MAT_SHIFT_INBLOCKS));
}

void requireRoomForFactors(PC lu) {
  // The application needs its share, and pivoting adds to any estimate.
  const double room = 0.5 * usableMemory(commOf(lu));
  double needed = likelyBytes(pmatOf(lu));
  if (needed > 0.25 * room && usesPackage(lu, MATSOLVERMUMPS) && !isNearlyDense(pmatOf(lu)))
    needed = MumpsEstimate(pmatOf(lu)).bytes;
  if (needed > room)
    throw NumericalFailure(
        PC_FACTOR_OUTMEMORY,
        format("Its factors would take about %.3g GB, and there is room for %.3g", needed / 1e9, room / 1e9));
}

void factoriseDirectly(PC lu, std::optional<double> threshold) {
  const bool isMumps = usesPackage(lu, MATSOLVERMUMPS);
  bool expectsNullPivots = query(MatGetNullSpace, pmatOf(lu)) != nullptr;
  PetscInt margin = 100;
  const auto setControls = [&] {
    constexpr PetscInt minimumFill = 2;
    if (isNearlyDense(pmatOf(lu))) setMumpsControl(lu, orderingMethod, minimumFill);
    setMumpsControl(lu, workspaceMargin, margin);
    if (threshold) setMumpsThreshold(lu, *threshold);
    if (expectsNullPivots) setMumpsControl(lu, nullPivotDetection, 1);
  };
  if (isMumps && !isSetUp(lu)) setControls();

  constexpr PetscInt widestMargin = 10000;
  for (PCFailedReason failure = attemptFactorisation(lu); failure != PC_NOERROR; failure = attemptFactorisation(lu)) {
    const bool lacksRoom = failure == PC_FACTOR_OUTMEMORY;
    const bool metZero = failure == PC_FACTOR_NUMERIC_ZEROPIVOT || failure == PC_FACTOR_STRUCT_ZEROPIVOT;
    if (!isMumps || (lacksRoom ? margin >= widestMargin : expectsNullPivots || !metZero))
      throw NumericalFailure(failure, lacksRoom ? "Its factors did not fit in memory"
                                      : metZero ? "The matrix is singular"
                                                : "The package reported an error, which -info shows");
    if (lacksRoom) margin *= 4;
    // A singular system may still have a solution, which the outer method will tell.
    expectsNullPivots = expectsNullPivots || !lacksRoom;
    // After an error MUMPS factorises no more, so it takes a new factor. The host keeps the matrix alive.
    Mat matrix = pmatOf(lu);
    SkCall(PCReset(lu));
    SkCall(PCSetOperators(lu, matrix, matrix));
    setControls();
  }
}

FactorCounts countsOf([[maybe_unused]] PC lu) {
#if defined(PETSC_HAVE_MUMPS)
  constexpr PetscInt flopsDone = 3, nullPivotsFound = 28, entriesStored = 29; // the numbers of its results
  if (usesPackage(lu, MATSOLVERMUMPS)) {
    Mat factor = query(PCFactorGetMatrix, lu);
    // A negative number counts millions.
    const double entries = query(MatMumpsGetInfog, factor, entriesStored);
    return {query(MatMumpsGetRinfog, factor, flopsDone), entries < 0 ? -1e6 * entries : entries,
            static_cast<int>(query(MatMumpsGetInfog, factor, nullPivotsFound))};
  }
#endif
  return {};
}

} // namespace splitkit::direct
