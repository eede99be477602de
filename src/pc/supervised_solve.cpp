#include "pc/supervised_solve.hpp"

#include "matrix/storage/aij.hpp"
#include "pc/boundary_guess.hpp"
#include "pc/preconditioner.hpp"
#include "solvers/inner/inner_solver.hpp"
#include "support/vectors.hpp"

#include <petsc/private/pcimpl.h>

#include <set>

namespace splitkit {

namespace {

struct Supervision {
  SolveFunction solve = nullptr;                   ///< the KSP's own, while ours stands in for it
  decltype(_PCOps::postsolve) postSolve = nullptr; ///< likewise the PC's
  bool running = false;
};

Supervision &supervisionOf(KSP ksp) { return attachment<Supervision>(asObject(ksp), "SplitKitSupervision"); }

PetscErrorCode standInForSolve(KSP ksp) {
  return guarded([&] {
    ksp->ops->solve = supervisionOf(ksp).solve;
    SkCall(supervise(ksp, ksp->ops->solve));
  });
}

/// The option's value, which may be empty.
std::optional<std::string> optionValue(PetscObject object, const std::string &prefix, const char *name) {
  const char *value = nullptr;
  PetscBool given = PETSC_FALSE;
  SkCall(PetscOptionsFindPair(object->options, prefix.empty() ? nullptr : prefix.c_str(), name, &value, &given));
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
  if (isInnerPreconditioner(ksp->pc)) return;
  const std::set<std::string> linear{KSPGMRES, KSPLGMRES, KSPDGMRES, KSPBCGS,   KSPBCGSL, KSPBICG,
                                     KSPCGS,   KSPTFQMR,  KSPCG,     KSPMINRES, KSPIBCGS};
  for (const std::string &prefix : enclosingPrefixes(ksp->pc)) {
    const std::string method = optionValue(asObject(ksp), prefix, "-ksp_type").value_or("");
    if (linear.count(method) == 0) continue;
    return warnOnce(ksp, format("the inner solves of PC %s (options prefix -%s) stop early, so the residual that %s "
                                "reports may be untrue. Use -%sksp_type fgmres, or leave their tolerances unset.",
                                asObject(ksp->pc)->type_name, prefixOf(ksp).c_str(), method.c_str(), prefix.c_str()));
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

void printCause(KSP ksp, const std::string &cause) {
  const PetscInt depth = asObject(ksp)->tablevel;
#if PETSC_VERSION_LT(3, 22, 0)
  printBelowReason(commOf(ksp), reasonViewerOf(asObject(ksp), prefixOf(ksp)).value_or(""), depth, cause);
#else
  PetscViewer viewer = ksp->convergedreasonviewer;
  if (viewer && hasType(viewer, PETSCVIEWERASCII)) View(viewer).line(std::string(2 * depth, ' ') + cause);
#endif
}

/// PETSc prints the reason between the solve and the post-solve of the PC.
PetscErrorCode standInForPostSolve(PC pc, KSP ksp, Vec rhs, Vec solution) {
  return guarded([&] {
    pc->ops->postsolve = supervisionOf(ksp).postSolve;
    if (const std::string cause = failureCauseOf(ksp); !cause.empty()) printCause(ksp, cause);
    if (pc->ops->postsolve) SkCall(pc->ops->postsolve(pc, ksp, rhs, solution));
  });
}

/// The operator, or else what stands for it, if its entries can be read as they are.
Mat entriesFor(KSP ksp, const Preconditioner *ours) {
  for (Mat matrix : {ksp->pc->mat, ksp->pc->pmat, ours ? ours->builtFrom() : nullptr})
    if (isReadable(matrix)) return matrix;
  return nullptr;
}

/// Programs that default to a direct solver keep preonly when the user names only a preconditioner.
void warnOfUnsolvedSystem(KSP ksp) {
  const Owned<Vec> residual = vectorLike(ksp->vec_rhs);
  computeResidual(ksp, residual);
  const PetscReal missed = normOf(residual), wanted = normOf(ksp->vec_rhs);
  if (missed <= std::max(ksp->rtol * wanted, ksp->abstol)) return;
  warnOnce(ksp, format("preonly applied PC %s once, which left a relative residual of %.2g: the system is not solved. "
                       "Add -%sksp_type refinement.",
                       asObject(ksp->pc)->type_name, missed / wanted, prefixOf(ksp).c_str()));
}

void solveWithGuards(KSP ksp, SolveFunction solve, const Preconditioner *ours) {
  const std::int64_t roughBefore = roughSolveCount();
  if (hasType(ksp, KSPPREONLY) || ksp->normtype == KSP_NORM_NONE) {
    SkCall(solve(ksp));
    if (ours && roughSolveCount() != roughBefore) warnOfLinearMethodOutside(ksp);
    // No norm will follow that could tell all ranks of trouble on one.
    const bool outermost = asObject(ksp)->tablevel == 0 && hasType(ksp, KSPPREONLY);
    if (outermost && !std::isfinite(normOf(ksp->vec_sol, NORM_1))) ksp->reason = reasonForInfinity(ksp);
    // The solver of a SNES is indented too, but only one inside a preconditioner is sure to have a prefix.
    const bool answersUser = outermost || (hasType(ksp, KSPPREONLY) && prefixOf(ksp).empty());
    if (ours && answersUser && ksp->reason > 0 && !isInnerPreconditioner(ksp->pc)) warnOfUnsolvedSystem(ksp);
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

PetscErrorCode supervise(KSP ksp, SolveFunction solve) {
  return guarded([&] {
    Supervision &state = supervisionOf(ksp);
    if (state.running) {
      SkCall(solve(ksp));
      return;
    }
    const ScopedValue running(state.running, true);
    Preconditioner *ours = Preconditioner::of(ksp->pc);
    explainFailure(ksp, "");
    const PetscErrorCode code = guarded([&] { solveWithGuards(ksp, solve, ours); });
    // After an error PETSc skips the post-solve.
    if (ours && ours == Preconditioner::of(ksp->pc)) {
      if (code == PETSC_SUCCESS)
        ours->noteSolve(ksp->its, ksp->reason > 0);
      else
        ours->endSolve();
    }
    SkCall(code);
    if (reasonViewerOf(asObject(ksp), prefixOf(ksp)) && ksp->pc->ops->postsolve != standInForPostSolve)
      state.postSolve = std::exchange(ksp->pc->ops->postsolve, standInForPostSolve);
  });
}

void superviseComingSolve(KSP ksp) {
  if (ksp->ops->solve && ksp->ops->solve != standInForSolve)
    supervisionOf(ksp).solve = std::exchange(ksp->ops->solve, standInForSolve);
}

PetscErrorCode solveColumns(KSP ksp, Mat rhs, Mat solutions) {
  return guarded([&] {
    // An earlier batch of columns may have failed.
    KSPConvergedReason failure = ksp->reason != KSP_DIVERGED_PC_FAILED ? ksp->reason : KSP_CONVERGED_ITERATING;
    std::string cause = failure < 0 ? failureCauseOf(ksp) : "";
    PetscInt columns = 0;
    SkCall(MatGetSize(rhs, nullptr, &columns));
    for (PetscInt column = 0; column < columns; ++column) {
      Vec b = nullptr, x = nullptr;
      SkCall(MatDenseGetColumnVecRead(rhs, column, &b));
      SkCall(MatDenseGetColumnVec(solutions, column, &x));
      const PetscErrorCode code = guarded([&] {
        SkCall((ksp->transpose_solve && PETSC_VERSION_GE(3, 19, 0) ? KSPSolveTranspose : KSPSolve)(ksp, b, x));
        if (failure < 0 || ksp->reason > 0) return;
        failure = ksp->reason;
        cause = failureCauseOf(ksp);
      });
      SkCall(MatDenseRestoreColumnVec(solutions, column, &x));
      SkCall(MatDenseRestoreColumnVecRead(rhs, column, &b));
      SkCall(code);
    }
    if (failure >= 0) return;
    ksp->reason = failure;
    recordFailureCause(ksp, cause);
  });
}

void showNestedFailure(PC pc, const std::string &cause) {
  const std::string prefix = prefixOf(pc);
  if (isInnerPreconditioner(pc) || reasonViewerOf(asObject(pc), prefix)) return;
  for (const std::string &outer : enclosingPrefixes(pc)) {
    if (reasonViewerOf(asObject(pc), outer) != "") continue;
    const char *type = asObject(pc)->type_name;
    return printBelowReason(commOf(pc), "", 0,
                            format("PC %s (options prefix -%s) failed. %s", type, prefix.c_str(), cause.c_str()));
  }
}

} // namespace splitkit
