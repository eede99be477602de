#include "pc/supervised_solve.hpp"

#include "pc/boundary_guess.hpp"
#include "pc/preconditioner.hpp"
#include "petsc/ksp_state.hpp"
#include "petsc/ksp_type.hpp"
#include "petsc/pc_state.hpp"
#include "solvers/inner/inner_solver.hpp"
#include "solvers/outcome/callers.hpp"
#include "solvers/outcome/equations.hpp"
#include "solvers/outcome/extreme_sizes.hpp"
#include "solvers/outcome/range.hpp"
#include "solvers/outcome/rounding.hpp"
#include "solvers/outcome/small_fields.hpp"
#include "support/dense_column.hpp"
#include "support/matrices.hpp"
#include "support/vectors.hpp"

#include <set>

namespace splitkit {

namespace {

/// The option's value, which may be empty.
std::optional<std::string> optionValue(PetscObject object, const std::string &prefix, const char *name) {
  const char *value = nullptr;
  PetscBool given = PETSC_FALSE;
  SkCall(PetscOptionsFindPair(optionsOf(object), prefix.empty() ? nullptr : prefix.c_str(), name, &value, &given));
  return given ? std::optional<std::string>(value ? value : "") : std::nullopt;
}

std::optional<std::string> reasonViewerOf(PetscObject object, const std::string &prefix) {
  return optionValue(object, prefix, "-ksp_converged_reason");
}

/// The prefixes that the solvers around this PC may have, innermost first. A PC cannot see those solvers themselves.
std::vector<std::string> enclosingPrefixes(PC pc) {
  const std::string own = prefixOf(pc);
  std::vector<std::string> prefixes;
  for (std::size_t length = own.size(); length-- > 0;)
    if (length == 0 || own[length - 1] == '_') prefixes.push_back(own.substr(0, length));
  return prefixes;
}

/// For a smoother or a subdomain solver whose user has asked for rough inner solves.
void warnOfLinearMethodOutside(KSP ksp) {
  const KspState state = stateOf(ksp);
  if (isInnerPreconditioner(state.pc)) return;
  const std::set<std::string> linear{KSPGMRES, KSPLGMRES, KSPDGMRES, KSPBCGS,   KSPBCGSL, KSPBICG,
                                     KSPCGS,   KSPTFQMR,  KSPCG,     KSPMINRES, KSPIBCGS};
  for (const std::string &prefix : enclosingPrefixes(state.pc)) {
    const std::string method = optionValue(asObject(ksp), prefix, "-ksp_type").value_or("");
    if (linear.count(method) == 0) continue;
    return warnOnce(asObject(ksp),
                    format("the inner solves of PC %s (options prefix -%s) stop early, so the residual that %s "
                           "reports may be untrue. Use -%sksp_type fgmres, or leave their tolerances unset.",
                           typeNameOf(state.pc), prefixOf(ksp).c_str(), method.c_str(), prefix.c_str()));
  }
}

/// Adds a line to what a viewer option of the form ascii:file:format has printed.
void printBelowReason(MPI_Comm comm, const std::string &viewer, PetscInt depth, const std::string &text) {
  const std::size_t colon = viewer.find(':');
  const std::string type = viewer.substr(0, colon);
  if (!type.empty() && type != PETSCVIEWERASCII) return;
  const std::string file =
      colon == viewer.npos ? "" : viewer.substr(colon + 1, viewer.find(':', colon + 1) - colon - 1);
  const bool named = !file.empty() && file != "stdout" && file != "stderr";
  FILE *stream = file == "stderr" ? PETSC_STDERR : PETSC_STDOUT;
  if (named) SkCall(PetscFOpen(comm, file.c_str(), "a", &stream));
  SkCall(PetscFPrintf(comm, stream, "%s%s\n", std::string(2 * depth + 2, ' ').c_str(), text.c_str()));
  if (named) SkCall(PetscFClose(comm, stream));
}

void printCauseOfFailure(KSP ksp) {
  const std::string cause = failureCauseOf(ksp);
  if (cause.empty()) return;
  const PetscInt depth = tabLevelOf(ksp);
#if PETSC_VERSION_LT(3, 22, 0)
  printBelowReason(commOf(ksp), reasonViewerOf(asObject(ksp), prefixOf(ksp)).value_or(""), depth, cause);
#else
  PetscViewer viewer = convergedReasonViewerOf(ksp);
  if (viewer && hasType(viewer, PETSCVIEWERASCII)) View(viewer).line(std::string(2 * depth, ' ') + cause);
#endif
}

/// The error comes here, where PETSc has left the solver fit for another solve. PETSc's own would lack the cause.
void reportEnd(KSP ksp) {
  const KspState state = stateOf(ksp);
  if (reasonViewerOf(asObject(ksp), prefixOf(ksp))) printCauseOfFailure(ksp);
  // An inner solver may stop at its limit, which PETSc sorts out.
  const bool isError = state.reason < 0 && (state.reason != KSP_DIVERGED_ITS || !servesAnotherSolver(ksp));
  if (state.failureIsError && !scalesSystem(ksp) && onAnyRank(commOf(ksp), isError))
    SkRaise(commOf(ksp), PETSC_ERR_NOT_CONVERGED, "KSPSolve has not converged, reason %s. %s",
            KSPConvergedReasons[state.reason], failureCauseOf(ksp).c_str());
}

void checkOneApplication(KSP preonly) {
  const KspState state = stateOf(preonly);
  const Owned<Vec> residual = vectorLike(state.rhs);
  computeResidual(preonly, residual);
  const PetscReal missed = normOf(residual), wanted = normOf(state.rhs);
  if (missed > std::max(state.rtol * wanted, state.abstol) && !isAtRoundingLevel(preonly, missed, wideMargin))
    warnOfUnsolvedSystem(state.pc, missed / wanted);
}

void solveWithoutNorms(KSP ksp, SolveFunction solve, const Preconditioner *ours) {
  const KspState state = stateOf(ksp);
  const std::int64_t roughBefore = roughSolveCount();
  const bool solvesWholly = ours && ours->solvesWhollyFor(ksp);
  SkCall(solve(ksp));
  if (solvesWholly) return;
  if (ours && roughSolveCount() != roughBefore) warnOfLinearMethodOutside(ksp);
  if (!hasType(ksp, KSPPREONLY) || isPartOfPreconditioner(state.pc, ksp)) return;
  // No norm will follow that could tell all ranks of trouble on one.
  if (!std::isfinite(normOf(state.solution, NORM_1))) state.reason = reasonForInfinity(ksp);
  if (ours && state.reason > 0) checkOneApplication(ksp);
}

/// A guess whose residual is so large that the test takes it for divergence is worse than none.
void solveFromBestStart(KSP ksp, SolveFunction solve, Mat entries) {
  const KspState state = stateOf(ksp);
  const auto run = [&] {
    if (entries) return solveFromBoundaryValues(ksp, solve, entries);
    SkCall(solve(ksp));
  };
  run();
  if (state.reason != KSP_DIVERGED_DTOL || state.its > 0 || state.guessIsZero) return;
  const ScopedValue fromZero(state.guessIsZero, PETSC_TRUE);
  SkCall(VecZeroEntries(state.solution));
  forgetInitialGuess(ksp);
  state.reason = KSP_CONVERGED_ITERATING;
  run();
}

/// For a method that has stopped gaining, and has not asked why.
void endIfAtRoundingLevel(KSP ksp) {
  const KspState state = stateOf(ksp);
  const bool hasStalled = state.reason == KSP_DIVERGED_BREAKDOWN ||
                          (state.reason == KSP_DIVERGED_ITS && !isPartOfPreconditioner(state.pc, ksp));
  if (!hasStalled || state.its == 0 || isSystemToBlame(ksp) || state.normType != KSP_NORM_UNPRECONDITIONED) return;
  const Owned<Vec> residual = vectorLike(state.rhs);
  computeResidual(ksp, residual);
  if (isAtRoundingLevel(ksp, normOf(residual))) endAtRoundingLevel(ksp, residual, takesTheBestPossible(ksp));
}

/// PETSc's methods hand back their last iterate, which on a singular matrix may have grown without bound.
void discardIfRunaway(KSP ksp) {
  const KspState state = stateOf(ksp);
  if (state.its == 0 || state.reason == KSP_DIVERGED_PC_FAILED || !hasRunAway(ksp)) return;
  SkCall(VecZeroEntries(state.solution));
  endAsSingular(ksp, state.rnorm = normOf(state.rhs));
}

/// For one that has been spared the rest of its steps.
void endStalledSolve(KSP ksp) {
  const KspState state = stateOf(ksp);
  state.reason = KSP_DIVERGED_BREAKDOWN;
  const Owned<Vec> residual = vectorLike(state.rhs);
  computeResidual(ksp, residual);
  const PetscReal norm = normOf(residual);
  if (!isAtRoundingLevel(ksp, norm) && findsNullVector(ksp)) endAsSingular(ksp, norm);
}

void solveToTolerance(KSP ksp, SolveFunction solve, Preconditioner *ours) {
  const KspState state = stateOf(ksp);
  const std::int64_t roughBefore = roughSolveCount();
  const bool answersCaller = asksForSolution(ksp) && !isPartOfPreconditioner(state.pc, ksp);
  Mat entries = entriesFor(ksp);
  if (state.test != KSPConvergedDefault) {
    // Only PETSc's own test sets these.
    state.rnorm0 = normOf(state.rhs);
    state.ttol = 0;
  }
  {
    // A preconditioner that could not even be set up has a cause of its own.
    const bool isSetUp = !ours || ours->failureCause().empty();
    std::optional<RangeWatch> range;
    if (answersCaller) range.emplace(ksp);
    solveFromBestStart(ksp, solve, entries);
    const bool isDoubtful = answersCaller && !KspType::of(ksp) && claimIsDoubtful(ksp);
    if (answersCaller && isSetUp && (isDoubtful || state.reason < 0) && range->findsNoSolution()) {
      if (ours) ours->forgiveFailure();
      return range->endWithLeastResidual(solve);
    }
    const bool wasStopped = range && range->hasStoppedSolve() && state.reason == KSP_DIVERGED_ITS;
    range.reset();
    if (wasStopped) endStalledSolve(ksp);
    if (answersCaller && state.reason < 0 && !KspType::of(ksp)) discardIfRunaway(ksp);
    const bool wasRough = ours && ours->usage().role == Usage::fixedOperator &&
                          onAnyRank(commOf(ksp), ours->usage().precision == SPLITKIT_PRECISION_SINGLE ||
                                                     roughSolveCount() != roughBefore);
    if (wasRough)
      solveToTrueResidual(ksp, solve);
    else if (isDoubtful)
      settleDoubtfulClaim(ksp, solve);
  }
  if (asksForSolution(ksp)) endIfAtRoundingLevel(ksp);
  if (ours && ours->usage().mustBeLinear && roughSolveCount() != roughBefore) warnOfLinearMethodOutside(ksp);
  if (entries) solvePastPenaltyRows(ksp, solve, entries);
  if (entries && answersCaller) solveSmallFields(ksp, solve, entries);
}

void solveWithGuards(KSP ksp, SolveFunction solve, Preconditioner *ours) {
  const KspState state = stateOf(ksp);
  if (!hasArray(state.rhs))
    SkCall(solve(ksp));
  else if (hasType(ksp, KSPPREONLY) || state.normType == KSP_NORM_NONE)
    solveWithoutNorms(ksp, solve, ours);
  else
    solveWithinRangeOfNorms(ksp, [&] { solveToTolerance(ksp, solve, ours); });
}

} // namespace

void supervise(KSP ksp, SolveFunction solve) {
  bool &isSupervised = attachment<bool>(asObject(ksp), "SplitKitSupervision");
  if (isSupervised) {
    SkCall(solve(ksp));
    return;
  }
  const ScopedValue running(isSupervised, true);
  const KspState state = stateOf(ksp);
  Preconditioner *ours = Preconditioner::of(state.pc);
  explainFailure(ksp, "");
  // The iteration inside has told of its own solve.
  const bool hearsOfSolve = ours && !ours->solvesWhollyFor(ksp);
  const PetscErrorCode code = guarded([&] { solveWithGuards(ksp, solve, ours); });
  if (code != PETSC_SUCCESS) abandonSolve(ksp);
  SkCall(code);
  if (hearsOfSolve && ours == Preconditioner::of(state.pc)) ours->noteSolve(state.its, state.reason > 0);
  if (isInsideSolve(state.pc) && (state.failureIsError || reasonViewerOf(asObject(ksp), prefixOf(ksp))))
    precedeComingPostSolve(ksp, reportEnd);
}

Op opOfColumns(KSP ksp) { return PETSC_VERSION_GE(3, 19, 0) ? stateOf(ksp).op() : Op::plain; }

void solveColumnByColumn(KSP ksp, Mat rhs, Mat solutions, const std::function<void(PetscInt)> &beforeColumn) {
  const KspState state = stateOf(ksp);
  // An earlier batch of columns may have failed.
  KSPConvergedReason failure = state.reason != KSP_DIVERGED_PC_FAILED ? state.reason : KSP_CONVERGED_ITERATING;
  std::string cause = failure < 0 ? failureCauseOf(ksp) : "";
  bool metRounding = state.reason == KSP_CONVERGED_HAPPY_BREAKDOWN;
  PetscInt columns = 0;
  SkCall(MatGetSize(rhs, nullptr, &columns));
  for (PetscInt column = 0; column < columns; ++column) {
    const DenseColumn<Access::read> b(rhs, column);
    const DenseColumn<Access::update> x(solutions, column);
    if (beforeColumn) beforeColumn(column);
    SkCall((opOfColumns(ksp) == Op::plain ? KSPSolve : KSPSolveTranspose)(ksp, b, x));
    metRounding = metRounding || state.reason == KSP_CONVERGED_HAPPY_BREAKDOWN;
    if (failure < 0 || state.reason > 0) continue;
    failure = state.reason;
    cause = failureCauseOf(ksp);
  }
  if (metRounding) state.reason = KSP_CONVERGED_HAPPY_BREAKDOWN;
  if (failure >= 0) return;
  state.reason = failure;
  recordFailureCause(ksp, cause);
}

void showNestedFailure(PC pc, const std::string &cause) {
  const std::string prefix = prefixOf(pc);
  if (isInnerPreconditioner(pc) || reasonViewerOf(asObject(pc), prefix)) return;
  for (const std::string &outer : enclosingPrefixes(pc)) {
    if (reasonViewerOf(asObject(pc), outer) != "") continue;
    const char *type = typeNameOf(pc);
    return printBelowReason(commOf(pc), "", 0,
                            format("PC %s (options prefix -%s) failed. %s", type, prefix.c_str(), cause.c_str()));
  }
}

} // namespace splitkit
