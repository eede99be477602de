#include "solvers/outcome/failure_cause.hpp"

#include "matrix/storage/aij.hpp"
#include "matrix/storage/owned_rows.hpp"
#include "petsc/ksp_state.hpp"
#include "petsc/object.hpp"
#include "petsc/pc_state.hpp"
#include "petsc/pc_type.hpp"
#include "petsc/stand_in.hpp"
#include "solvers/inner/inner_solver.hpp"
#include "support/collective.hpp"
#include "support/vectors.hpp"
#include "support/view.hpp"

#include <splitkit/core.h>

#include <algorithm>

namespace splitkit {

namespace {

struct FailureWords {
  std::string explanation; ///< from the solver
  std::string remedy;      ///< likewise
  bool blamesSystem = false;
  std::string recorded; ///< the whole cause, where the solver's state no longer shows it
  std::string returned; ///< to the caller of SplitKitGetFailureCause()
};

FailureWords &failureWordsOf(KSP ksp) { return attachment<FailureWords>(asObject(ksp), "SplitKitFailureWords"); }

std::string foreignFailure(KSP ksp) {
  const KspState state = stateOf(ksp);
  const int local = query(compat::localFailedReason, state.pc);
  // PC_SETUP_ERROR is negative.
  const auto range = reduced(commOf(ksp), MPI_MAX, std::array{local, -local});
  const int reason = range[0] > 0 ? range[0] : -range[1];
  const bool pivot = reason == PC_FACTOR_NUMERIC_ZEROPIVOT || reason == PC_FACTOR_STRUCT_ZEROPIVOT;
  return format("The preconditioner %s failed (%s). %s", typeNameOf(state.pc), PCFailedReasons[reason],
                pivot ? "A factorisation met a zero pivot: check whether the matrix is singular, or try -pc_type hss, "
                        "which factors nothing."
                      : "Run with -ksp_error_if_not_converged to see where.");
}

std::string symptomOf(KSP ksp) {
  const KspState state = stateOf(ksp);
  if (const std::string &explanation = failureWordsOf(ksp).explanation; !explanation.empty()) return explanation;
  switch (state.reason) {
  case KSP_DIVERGED_ITS:
    return format("The limit of %" PetscInt_FMT " iterations was reached.", state.maxIts);
  case KSP_DIVERGED_DTOL:
    return format("The iteration diverges: the residual norm grew from %.3g to %.3g.", state.rnorm0, state.rnorm);
  case KSP_DIVERGED_NANORINF:
    return "The iteration met NaN or Inf.";
  default:
    return format("The method %s broke down (%s).", typeNameOf(ksp), KSPConvergedReasons[state.reason]);
  }
}

/// The BiCG family can fail with a sound matrix and preconditioner. Empty for other failures.
std::string twoSidedFailure(KSP ksp) {
  const KspState state = stateOf(ksp);
  if (!isTwoSided(ksp) || state.reason == KSP_DIVERGED_ITS) return {};
  const bool brokeDown = state.reason == KSP_DIVERGED_BREAKDOWN || state.reason == KSP_DIVERGED_BREAKDOWN_BICG;
  const std::string option = "-" + prefixOf(ksp) + "ksp_";
  return format("Methods of the BiCG family %s, whatever the preconditioner. GMRES cannot: try %stype fgmres "
                "%sgmres_restart 200.",
                brokeDown ? "can meet a residual that is orthogonal to the first, and then divide by zero"
                          : "can let the residual grow without bound",
                option.c_str(), option.c_str());
}

/// The sum of one of this rank's rows, and that of its rough moduli.
std::pair<PetscScalar, PetscReal> sumsOfRow(const LocalRows &rows, PetscInt row, PetscInt firstColumn) {
  PetscScalar sum = 0;
  PetscReal size = 0;
  rows.forEachEntry(row, firstColumn, [&](PetscInt, PetscScalar value) {
    sum += value;
    size += roughAbs(value);
  });
  return {sum, size};
}

bool rowsSumToZero(Mat matrix) {
  const LocalRows rows(matrix);
  bool sumsToZero = true;
  for (PetscInt i = 0, first = OwnedRows(matrix).first; i < rows.own.rows && sumsToZero; ++i) {
    const auto [sum, size] = sumsOfRow(rows, i, first);
    sumsToZero = roughAbs(sum) <= 1e-13 * size;
  }
  return !onAnyRank(commOf(matrix), !sumsToZero);
}

/// Null unless it can be read. The rows of an inner matrix would mean nothing to the user.
Mat usersMatrix(KSP ksp) {
  PC pc = stateOf(ksp).pc;
  Mat matrix = stateOf(pc).amat;
  return matrix && (isAij(matrix) || isBaij(matrix)) && !isInnerPreconditioner(pc) ? matrix : nullptr;
}

/// Empty unless the matrix has a row of zeros, and no null space that would show it to be meant.
std::string unintendedZeroRow(KSP ksp) {
  Mat matrix = usersMatrix(ksp);
  if (!matrix || query(MatGetNullSpace, matrix)) return {};
  const std::optional<std::string> zeroRow = firstMessage(commOf(ksp), describeZeroRow(matrix));
  return zeroRow ? *zeroRow + "." : "";
}

/// What no choice of method can mend, if a pass over the matrix shows it. Empty otherwise.
std::string faultOfSystem(KSP ksp) {
  const KspState state = stateOf(ksp);
  Mat matrix = usersMatrix(ksp);
  if (!matrix) return {};
  if (std::string zeroRow = unintendedZeroRow(ksp); !zeroRow.empty()) return zeroRow;
  if (!query(MatGetTransposeNullSpace, matrix) && !query(MatGetNullSpace, matrix) && rowsSumToZero(matrix))
    return "The rows of the matrix sum to zero, so it is singular, and only a right-hand side in its range has a "
           "solution. Impose a boundary value, or call MatSetNullSpace() and MatSetTransposeNullSpace().";
  const bool unreachable = state.rtol > 0 && state.rtol < PETSC_MACHINE_EPSILON && state.rnorm < 1e-12 * state.rnorm0;
  return unreachable ? "The tolerance is below rounding errors: loosen -" + prefixOf(ksp) + "ksp_rtol." : "";
}

/// Empty unless the preconditioner is frozen, and its matrix has changed.
std::string stalePreconditioner(KSP ksp) {
  const PcState pc = stateOf(stateOf(ksp).pc);
  if (!onAnyRank(commOf(ksp), pc.isFrozen && pc.pmat && Version::of(pc.pmat).state != pc.pmatStateAtSetUp)) return {};
  return "The preconditioner was built for an earlier matrix, and is reused for this one: turn off -" + prefixOf(ksp) +
         "ksp_reuse_preconditioner" + (tabLevelOf(ksp) > 0 ? ", which a lag of the nonlinear solver sets too." : ".");
}

/// KSPMatSolve() leaves the solver with a vector that has no entries.
bool rhsIsNotFinite(KSP ksp) {
  Vec rhs = stateOf(ksp).rhs;
  if (!rhs || !hasArray(rhs)) return false;
  bool bad = false;
  const ReadEntries entries(rhs);
  if (entries.data()) bad = std::any_of(entries.begin(), entries.end(), PetscIsInfOrNanScalar);
  return onAnyRank(commOf(ksp), bad);
}

} // namespace

FailureReporter *failureReporterOf(PC pc) { return dynamic_cast<FailureReporter *>(PcType::of(pc)); }

KSPConvergedReason reasonForInfinity(KSP ksp) {
  const bool failed = query(compat::localFailedReason, stateOf(ksp).pc) != PC_NOERROR;
  return onAnyRank(commOf(ksp), failed) ? KSP_DIVERGED_PC_FAILED : KSP_DIVERGED_NANORINF;
}

std::optional<std::string> describeZeroRow(Mat matrix) {
  const LocalRows rows(matrix);
  for (PetscInt i = 0, first = OwnedRows(matrix).first; i < rows.own.rows; ++i)
    if (sumsOfRow(rows, i, first).second == 0)
      return format("Row %" PetscInt_FMT " of the matrix is zero, so the matrix is singular: check its assembly",
                    first + i);
  return std::nullopt;
}

bool isTwoSided(KSP ksp) {
  PetscBool twoSided = PETSC_FALSE;
  SkCall(PetscObjectTypeCompareAny(asObject(ksp), &twoSided, KSPBCGS, KSPFBCGS, KSPFBCGSR, KSPBCGSL, KSPIBCGS,
                                   KSPPIPEBCGS, KSPQMRCGS, KSPBICG, KSPCGS, KSPTFQMR, ""));
  return twoSided;
}

void explainFailure(KSP ksp, const std::string &explanation, const std::string &remedy) {
  FailureWords &words = failureWordsOf(ksp);
  words.explanation = explanation;
  words.remedy = remedy;
  words.recorded.clear();
  words.blamesSystem = false;
}

void recordFailureCause(KSP ksp, const std::string &cause) { failureWordsOf(ksp).recorded = cause; }

void blameSystem(KSP ksp, const std::string &cause) {
  recordFailureCause(ksp, cause);
  failureWordsOf(ksp).blamesSystem = true;
}

void blameSingularMatrix(KSP ksp, const std::string &cause) {
  const std::string zeroRow = unintendedZeroRow(ksp);
  blameSystem(ksp, zeroRow.empty() ? cause : zeroRow);
}

bool isSystemToBlame(KSP ksp) { return failureWordsOf(ksp).blamesSystem; }

std::string failureCauseOf(KSP ksp) {
  const KspState state = stateOf(ksp);
  if (!onAnyRank(commOf(ksp), state.reason < 0)) return {};
  const FailureWords &words = failureWordsOf(ksp);
  if (!words.recorded.empty()) return words.recorded;
  if (rhsIsNotFinite(ksp)) return "The right-hand side holds NaN or Inf: check its assembly, and that of the matrix.";
  FailureReporter *ours = failureReporterOf(state.pc);
  if (ours && !ours->failureCause().empty()) return ours->failureCause();
  if (onAnyRank(commOf(ksp), state.reason == KSP_DIVERGED_PC_FAILED)) return foreignFailure(ksp);
  std::string remedy = faultOfSystem(ksp);
  if (remedy.empty()) remedy = stalePreconditioner(ksp);
  if (remedy.empty() && words.explanation.empty()) remedy = twoSidedFailure(ksp);
  if (remedy.empty() && ours) remedy = ours->advice();
  if (remedy.empty()) remedy = words.remedy;
  if (remedy.empty() && words.explanation.empty())
    remedy = "Check that the matrix is not singular, and see `splitkit analyze` for a method that suits it.";
  return remedy.empty() ? symptomOf(ksp) : symptomOf(ksp) + " " + remedy;
}

} // namespace splitkit

PetscErrorCode SplitKitGetFailureCause(KSP ksp, const char **cause) {
  return splitkit::guarded([&] {
    SkCheck(ksp && cause, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL,
            "The KSP and the pointer for the cause must not be null");
    std::string &words = splitkit::failureWordsOf(ksp).returned;
    words = splitkit::failureCauseOf(ksp);
    *cause = words.empty() ? nullptr : words.c_str();
  });
}
