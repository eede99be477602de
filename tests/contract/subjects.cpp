#include "contract/subjects.hpp"

#include "support/matrices.hpp"

namespace splitkit::test {

namespace {

/// diffusion·(−Δ) + wind·∂ + mass on the grid.
SparseRow gridRow(const Setting &s, PetscInt point, PetscReal diffusion, PetscReal wind, PetscReal mass) {
  const PetscInt x = point % s.nx, y = point / s.nx;
  SparseRow row{{point, mass}};
  const auto couple = [&](int dx, int dy, PetscReal strength, PetscReal skew) {
    const bool inside = x + dx >= 0 && x + dx < s.nx && y + dy >= 0 && y + dy < s.ny;
    if (inside) row.emplace_back(point + dx + dy * s.nx, skew - strength);
    if (inside || !s.neumann) row.emplace_back(point, strength);
  };
  for (const int side : {-1, 1}) {
    couple(side, 0, diffusion, side * wind);
    couple(0, side, diffusion, side * wind / 2);
    if (s.corners) couple(side, side, diffusion / 4, side * wind / 4);
  }
  return row;
}

/// W + iT, or in a real build [W −T; T W] interleaved, with its second rows negated if it is to be symmetric.
Owned<Mat> complexSymmetricMatrix(const Setting &s) {
  const PetscInt parts = complexBuild ? 1 : 2, size = parts * s.nx * s.ny;
  return matrixByRows(s.comm, size, size, [&](PetscInt i) {
    const PetscInt part = i % parts;
    const PetscReal sign = part == 1 && s.wind == 0 ? -1 : 1;
    SparseRow row;
    for (const auto &[j, w] : gridRow(s, i / parts, 1, 0, s.mass)) row.emplace_back(parts * j + part, sign * w);
    for (const auto &[j, t] : gridRow(s, i / parts, 0.5, 0, 2 * s.mass)) {
#if defined(PETSC_USE_COMPLEX)
      row.emplace_back(j, PETSC_i * t);
#else
      row.emplace_back(2 * j + 1 - part, part == 0 ? -t : sign * t);
#endif
    }
    return row;
  });
}

/// [F G; −Gᵀ C] interleaved, with a small C, and with its second rows negated if it is to be symmetric.
Owned<Mat> twoFieldMatrix(const Setting &s) {
  const PetscInt size = 2 * s.nx * s.ny;
  return matrixByRows(s.comm, size, size, [&](PetscInt i) {
    const bool isSecond = i % 2 == 1;
    const PetscReal sign = isSecond && s.wind == 0 ? -1 : 1;
    SparseRow row;
    for (const auto &[j, own] : gridRow(s, i / 2, 1, isSecond ? 0 : s.wind, s.mass))
      row.emplace_back(2 * j + i % 2, sign * own * (isSecond ? scalarFrom(0.1, 0.02) : 1));
    for (const auto &[j, other] : gridRow(s, i / 2, 0, 0.5, isSecond ? -0.3 : 0.3))
      row.emplace_back(2 * j + 1 - i % 2, sign * other);
    return row;
  });
}

/// Curl curl and a mass on rows of nx square cells. Cell c has its lower edge 2c and its left edge 2c + 1, and the
/// edges that this leaves out are held at zero.
Owned<Mat> edgeMatrix(const Setting &s) {
  const PetscInt size = s.nx * s.ny;
  return matrixByRows(s.comm, size, size, [&](PetscInt i) {
    const PetscInt cell = i / 2;
    const PetscReal side = i % 2 == 0 ? 1 : -1;
    SparseRow row{{i, s.mass * scalarFrom(1, s.wind)}, {i ^ 1, side * s.wind * s.mass / 4}};
    const auto addCurl = [&](PetscInt of, PetscReal sign) {
      row.insert(row.end(), {{2 * of, sign}, {2 * of + 1, -sign}, {2 * (of + s.nx), -sign}});
      if ((of + 1) % s.nx != 0) row.emplace_back(2 * of + 3, sign);
    };
    addCurl(cell, side);
    if (side > 0 ? cell >= s.nx : cell % s.nx > 0) addCurl(cell - (side > 0 ? s.nx : 1), -side);
    if (s.corners) row.insert(row.end(), {{i - 2 * s.nx - 2, s.mass / 8}, {i + 2 * s.nx + 2, s.mass / 8}});
    return row;
  });
}

/// Of edgeMatrix(), for any number of edges.
void supplyGradient(PC pc, Mat matrix, const Setting &s) {
  PetscInt edges = 0, first = 0, end = 0;
  SkCall(MatGetSize(matrix, &edges, nullptr));
  SkCall(MatGetOwnershipRange(matrix, &first, &end));
  const PetscInt width = s.nx + 1, vertices = width * ((edges - 1) / 2 / s.nx + 2);
  Owned<Mat> gradient;
  SkCall(MatCreateAIJ(s.comm, end - first, PETSC_DECIDE, PETSC_DETERMINE, vertices, 2, nullptr, 2, nullptr,
                      gradient.out()));
  for (PetscInt i = first; i < end; ++i) {
    const PetscInt tail = i / 2 + i / 2 / s.nx;
    SkCall(MatSetValue(gradient, i, tail, -1, INSERT_VALUES));
    SkCall(MatSetValue(gradient, i, tail + (i % 2 == 0 ? 1 : width), 1, INSERT_VALUES));
  }
  SkCall(MatAssemblyBegin(gradient, MAT_FINAL_ASSEMBLY));
  SkCall(MatAssemblyEnd(gradient, MAT_FINAL_ASSEMBLY));
  SkCall(MatGetOwnershipRangeColumn(gradient, &first, &end));
  std::vector<PetscReal> points;
  for (PetscInt vertex = first; vertex < end; ++vertex)
    for (const PetscInt coordinate : {vertex % width, vertex / width}) points.push_back(coordinate);
  SkCall(PCSplitKitSetDiscreteGradient(pc, gradient));
  SkCall(PCSetCoordinates(pc, 2, end - first, points.data()));
}

void supplySkewPart(PC pc, Mat matrix, const Setting &setting) {
  PetscInt rows = 0;
  SkCall(MatGetLocalSize(matrix, &rows, nullptr));
  const PetscInt size = setting.nx * setting.ny;
  const Owned<Mat> skew =
      matrixByRows(setting.comm, size, size, [&](PetscInt i) { return gridRow(setting, i, 0, setting.wind / 2, 0); });
  SkCall(PCPSSSetSkewPart(pc, redistributed(skew, rows)));
}

void supplyStages(PC pc, Mat matrix, const Setting &setting) {
  PetscInt rows = 0;
  SkCall(MatGetLocalSize(matrix, &rows, nullptr));
  const PetscInt size = setting.nx * setting.ny;
  const auto stage = [&](PetscReal diffusion, PetscReal wind) {
    return redistributed(
        matrixByRows(setting.comm, size, size, [&](PetscInt i) { return gridRow(setting, i, diffusion, wind, 2); }),
        rows);
  };
  SkCall(PCSplittingSetMatrices(pc, stage(1, 0), stage(0, setting.wind)));
}

void supplyGrid(PC pc, Mat, const Setting &setting) { SkCall(PCLineSetGrid(pc, setting.nx, setting.ny, 1)); }

const std::vector<Subject> allSubjects{
    {"hss", KSPFGMRES, PCHSS, "hss_skew_"},
    {"btss", KSPFGMRES, PCBTSS, "btss_skew_"},
    {"btssMulticolor", KSPFGMRES, PCBTSS, "btss_skew_", Subject::convection, "-pc_btss_ordering multicolor"},
    {"pss", KSPFGMRES, PCPSS, "pss_definite_", Subject::convection, "", supplySkewPart},
    {"splitting", KSPFGMRES, PCSPLITTING, "splitting_first_", Subject::convection, "", supplyStages},
    {"aor", KSPFGMRES, PCAOR, "aor_"},
    {"aorLower", KSPFGMRES, PCAOR, "", Subject::convection, "-pc_aor_splitting lower"},
    {"pmhss", KSPFGMRES, PCPMHSS, "pmhss_", Subject::complexSymmetric},
    {"presb", KSPFGMRES, PCPMHSS, "pmhss_", Subject::complexSymmetric, "-pc_pmhss_variant presb"},
    {"multisplit", KSPFGMRES, PCMULTISPLIT, "multisplit_"},
    {"multilevel", KSPFGMRES, PCMULTILEVEL, "multilevel_smoother_", Subject::convection,
     "-pc_multilevel_levels 2 -pc_multilevel_interpolation plain"},
    {"frontal", KSPFGMRES, PCFRONTAL, ""},
    {"refinementFrontal", KSPREFINEMENT, PCFRONTAL, ""},
    {"coupledSchur", KSPFGMRES, PCCOUPLED, "coupled_1_", Subject::twoFields,
     "-pc_coupled_form schur -coupled_0_pc_multilevel_interpolation plain"},
    {"coupledPressure", KSPFGMRES, PCCOUPLED, "coupled_0_", Subject::twoFields,
     "-pc_coupled_form pressure -coupled_0_pc_multilevel_interpolation plain"},
    // Aggregates would depend on the values that came first.
    {"auxspace", KSPFGMRES, PCAUXSPACE, "auxspace_vector_", Subject::edgeElements,
     "-auxspace_gradient_pc_type frontal -auxspace_vector_pc_multilevel_levels 1", supplyGradient},
    {"cyclic", KSPFGMRES, PCCYCLIC, "cyclic_"},
    {"line", KSPFGMRES, PCLINE, "", Subject::convection, "", supplyGrid},
    // Its inner solvers depend on its choice, and it gets past one that fails, which its own suite tests.
    {"splitkit", KSPFGMRES, PCSPLITKIT, ""},
    {"refinementSplitkit", KSPREFINEMENT, PCSPLITKIT, ""},
    {"stationary", KSPSTATIONARYRESIDUAL, PCHSS, "hss_hermitian_"},
    {"refinement", KSPREFINEMENT, PCMULTISPLIT, "multisplit_"},
    {"refinementHss", KSPREFINEMENT, PCHSS, "hss_skew_"},
    {"mrs", KSPMRS, PCNONE, "", Subject::shiftedSkew}};

bool isSameOnAllRanks(MPI_Comm comm, const std::string &text) {
  return !onAnyRank(comm, *firstMessage(comm, text) != text);
}

} // namespace

INSTANTIATE_TEST_SUITE_P(Every, Contract, testing::ValuesIn(allSubjects), testing::PrintToStringParamName());

Owned<Mat> Subject::matrix(const Setting &setting) const {
  if (family == edgeElements) return edgeMatrix(setting);
  if (family == complexSymmetric) return complexSymmetricMatrix(setting);
  if (family == twoFields) return twoFieldMatrix(setting);
  const PetscInt size = setting.nx * setting.ny;
  return matrixByRows(setting.comm, size, size, [&](PetscInt i) {
    SparseRow row = gridRow(setting, i, family == convection ? 1 : 0, setting.wind, setting.mass);
#if defined(PETSC_USE_COMPLEX)
    row.emplace_back(i, PETSC_i * setting.wind * (0.1 * (i % 3)));
#endif
    return row;
  });
}

std::string Subject::options(const std::string &prefix) const {
  const std::string line = " -ksp_type " + kspType + " -pc_type " + pcType + " " + settings + " ";
  return prefix.empty() ? line : " -prefix_push " + prefix + line + "-prefix_pop ";
}

Contract::Run::Run(Mat matrix, const Setting &setting, const std::string &more)
    : Solver(matrix, subject().options() + "-ksp_rtol 1e-8 -ksp_max_it 300 " + more) {
  setMatrix(matrix, setting);
}

void Contract::Run::setMatrix(Mat matrix, const Setting &setting) const {
  SkCall(KSPSetOperators(ksp(), matrix, matrix));
  if (subject().supply) subject().supply(pc(), matrix, setting);
}

testing::AssertionResult solvedTruly(const Solver &solver, const Outcome &outcome) {
  if (outcome.converged() && outcome.trueResidual < 2e-8) return testing::AssertionSuccess();
  return testing::AssertionFailure() << KSPConvergedReasons[outcome.reason] << " with true residual "
                                     << outcome.trueResidual << ". " << solver.failureCause();
}

testing::AssertionResult solvesOrExplains(const Solver &solver) {
  const Outcome outcome = solver.solve();
  const std::string cause = solver.failureCause();
  if (!isSameOnAllRanks(commOf(solver.ksp()), KSPConvergedReasons[outcome.reason] + cause))
    return testing::AssertionFailure() << "the ranks disagree: " << KSPConvergedReasons[outcome.reason] << " " << cause;
  if (outcome.converged()) return solvedTruly(solver, outcome);
  return cause.empty() ? testing::AssertionFailure() << "it failed with no cause" : testing::AssertionSuccess();
}

Owned<Vec> probe(PC pc, unsigned seed, bool transposed) {
  Mat matrix = nullptr;
  SkCall(PCGetOperators(pc, &matrix, nullptr));
  const Owned<Vec> input = vectorFor(matrix);
  Owned<Vec> output = vectorFor(matrix);
  fillSeeded(input, seed);
  SkCall(VecSet(output, NAN)); // it must be overwritten
  SkCall((transposed ? PCApplyTranspose : PCApply)(pc, input, output));
  return output;
}

PetscReal relativeGap(Vec a, Vec b) {
  const Owned<Vec> difference = vectorLike(a);
  SkCall(VecWAXPY(difference, -1, a, b));
  return normOf(difference) / normOf(b);
}

PetscReal departureFromTranspose(PC pc) {
  const Owned<Vec> image = probe(pc, 3), x = vectorLike(image), y = vectorLike(image);
  fillSeeded(x, 3);
  fillSeeded(y, 4);
  PetscScalar forward = 0, backward = 0;
  SkCall(VecTDot(image, y, &forward));
  SkCall(VecTDot(probe(pc, 4, true), x, &backward));
  return PetscAbsScalar(forward - backward) / PetscAbsScalar(forward);
}

void setEntry(Mat matrix, PetscInt row, PetscInt column, PetscScalar value) {
  PetscInt first = 0, last = 0;
  SkCall(MatGetOwnershipRange(matrix, &first, &last));
  SkCall(MatSetOption(matrix, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  if (row >= first && row < last) SkCall(MatSetValue(matrix, row, column, value, INSERT_VALUES));
  SkCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  SkCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

} // namespace splitkit::test
