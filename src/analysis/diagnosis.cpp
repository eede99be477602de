#include "analysis/diagnosis.hpp"

#include "analysis/forecast.hpp"
#include "analysis/ledger.hpp"
#include "support/logging.hpp"
#include "support/matrices.hpp"
#include "support/view.hpp"

namespace splitkit {

namespace {

void recommendSolver(Mat aij, SplitKitDiagnosis &diagnosis) {
  const auto recommend = [&](const char *method, const std::string &reason, const char *options) {
    SkCall(PetscStrncpy(diagnosis.method, method, sizeof diagnosis.method));
    SkCall(PetscStrncpy(diagnosis.reason, reason.c_str(), sizeof diagnosis.reason));
    SkCall(PetscStrncpy(diagnosis.options, options, sizeof diagnosis.options));
  };
  if (diagnosis.zeroRows > 0 || diagnosis.zeroColumns > 0)
    return recommend("least-squares",
                     "A has a row or column of zeros, so it is singular: check its assembly. If that is meant, solve "
                     "in the sense of least squares.",
                     "-ksp_type lsqr -pc_type none");
  const Ledger ledger(forecastFor(aij).recipes);
  const Recipe &first = ledger[ledger.cheapest().value_or(Choice::frontal)];
  recommend("splitkit",
            first.grounds + " The line below starts with " + typeOf(first.choice) + ", and moves on if that is slow.",
            "-ksp_type refinement -pc_type splitkit");
}

} // namespace

SplitKitDiagnosis diagnose(Mat matrix, const std::string &optionsPrefix) {
  const LogScope log(LogScope::spectrum);
  requireSquare(matrix);
  SplitKitDiagnosis diagnosis{};
  diagnosis.order = orderOf(matrix);
  if (diagnosis.order == 0) throw NumericalFailure(PC_SETUP_ERROR, "The matrix has no rows");
  const Owned<Mat> aij = asAij(matrix);
  const MirroredRows rows(aij);
  if (rows.survey().largestRowSum == 0)
    throw NumericalFailure(PC_SETUP_ERROR, "The matrix is zero: check its assembly");
  diagnoseStructure(rows, diagnosis);
  diagnoseSpectra(rows, optionsPrefix, diagnosis);
  recommendSolver(aij, diagnosis);
  return diagnosis;
}

} // namespace splitkit

PetscErrorCode SplitKitDiagnose(Mat matrix, SplitKitDiagnosis *diagnosis) {
  using namespace splitkit;
  return guarded([&] {
    SkCheck(matrix && diagnosis, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL,
            "The matrix and the pointer for the diagnosis must not be null");
    SkCall(SplitKitRegister());
    try {
      *diagnosis = diagnose(matrix, prefixOf(matrix) + "spectrum_");
    } catch (const NumericalFailure &failure) {
      SkRaise(commOf(matrix), PETSC_ERR_ARG_WRONG, "%s", failure.what());
    }
  });
}

PetscErrorCode SplitKitDiagnosisView(const SplitKitDiagnosis *diagnosis, PetscViewer viewer) {
  using namespace splitkit;
  return guarded([&] {
    SkCheck(diagnosis, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The diagnosis must not be null");
    if (!viewer) SkCall(PetscViewerASCIIGetStdout(PETSC_COMM_WORLD, &viewer));
    SkCheck(hasType(viewer, PETSCVIEWERASCII), commOf(viewer), PETSC_ERR_SUP,
            "A diagnosis is text: give an ASCII viewer");
    viewDiagnosis(*diagnosis, viewer);
  });
}
