#include "pc/supervised_solve.hpp"

#include "matrix/storage/aij.hpp"
#include "pc/boundary_guess.hpp"
#include "pc/preconditioner.hpp"
#include "petsc/ksp_state.hpp"
#include "solvers/inner/inner_solver.hpp"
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
    return warnOnce(ksp, format("the inner solves of PC %s (options prefix -%s) stop early, so the residual that %s "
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

/// The operator, or else what stands for it, if its entries can be read as they are.
Mat entriesFor(KSP ksp, const Preconditioner *ours) {
  PC pc = stateOf(ksp).pc;
  for (Mat matrix : {operatorOf(pc), pmatOf(pc), ours ? ours->builtFrom() : nullptr})
    if (isReadable(matrix)) return matrix;
  return nullptr;
}

/// Programs that default to a direct solver keep preonly when the user names only a preconditioner.
void warnOfUnsolvedSystem(KSP ksp) {
  const KspState state = stateOf(ksp);
  const Owned<Vec> residual = vectorLike(state.rhs);
  computeResidual(ksp, residual);
  const PetscReal missed = normOf(residual), wanted = normOf(state.rhs);
  if (missed <= std::max(state.rtol * wanted, state.abstol)) return;
  warnOnce(ksp, format("preonly applied PC %s once, which left a relative residual of %.2g: the system is not solved. "
                       "Add -%sksp_type refinement.",
                       typeNameOf(state.pc), missed / wanted, prefixOf(ksp).c_str()));
}

void solveWithGuards(KSP ksp, SolveFunction solve, const Preconditioner *ours) {
  const KspState state = stateOf(ksp);
  const std::int64_t roughBefore = roughSolveCount();
  if (hasType(ksp, KSPPREONLY) || state.normType == KSP_NORM_NONE) {
    SkCall(solve(ksp));
    if (ours && roughSolveCount() != roughBefore) warnOfLinearMethodOutside(ksp);
    // No norm will follow that could tell all ranks of trouble on one.
    const bool outermost = tabLevelOf(ksp) == 0 && hasType(ksp, KSPPREONLY);
    if (outermost && !std::isfinite(normOf(state.solution, NORM_1))) state.reason = reasonForInfinity(ksp);
    // The solver of a SNES is indented too, but only one inside a preconditioner is sure to have a prefix.
    const bool answersUser = outermost || (hasType(ksp, KSPPREONLY) && prefixOf(ksp).empty());
    if (ours && answersUser && state.reason > 0 && !isInnerPreconditioner(state.pc)) warnOfUnsolvedSystem(ksp);
    return;
  }
  Mat entries = entriesFor(ksp, ours);
  if (entries)
    solveFromBoundaryValues(ksp, solve, entries);
  else
    SkCall(solve(ksp));
  if (ours && ours->usage().role == Usage::fixedOperator) {
    const bool single = ours->usage().precision == SPLITKIT_PRECISION_SINGLE;
    if (onAnyRank(commOf(ksp), single || roughSolveCount() != roughBefore)) solveToTrueResidual(ksp, solve);
  }
  if (ours && ours->usage().mustBeLinear && roughSolveCount() != roughBefore) warnOfLinearMethodOutside(ksp);
  if (entries) solvePastPenaltyRows(ksp, solve, entries);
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
  const PetscErrorCode code = guarded([&] { solveWithGuards(ksp, solve, ours); });
  // After an error PETSc skips the post-solve.
  if (ours && ours == Preconditioner::of(state.pc)) {
    if (code == PETSC_SUCCESS)
      ours->noteSolve(state.its, state.reason > 0);
    else
      ours->endSolve();
  }
  SkCall(code);
  if (reasonViewerOf(asObject(ksp), prefixOf(ksp))) precedeComingPostSolve(ksp, printCauseOfFailure);
}

Op opOfColumns(KSP ksp) { return PETSC_VERSION_GE(3, 19, 0) ? stateOf(ksp).op() : Op::plain; }

void solveColumnByColumn(KSP ksp, Mat rhs, Mat solutions, const std::function<void(PetscInt)> &beforeColumn) {
  const KspState state = stateOf(ksp);
  // An earlier batch of columns may have failed.
  KSPConvergedReason failure = state.reason != KSP_DIVERGED_PC_FAILED ? state.reason : KSP_CONVERGED_ITERATING;
  std::string cause = failure < 0 ? failureCauseOf(ksp) : "";
  PetscInt columns = 0;
  SkCall(MatGetSize(rhs, nullptr, &columns));
  for (PetscInt column = 0; column < columns; ++column) {
    const DenseColumn<Access::read> b(rhs, column);
    const DenseColumn<Access::update> x(solutions, column);
    if (beforeColumn) beforeColumn(column);
    SkCall((opOfColumns(ksp) == Op::plain ? KSPSolve : KSPSolveTranspose)(ksp, b, x));
    if (failure < 0 || state.reason > 0) continue;
    failure = state.reason;
    cause = failureCauseOf(ksp);
  }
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
