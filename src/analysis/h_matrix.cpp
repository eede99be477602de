#include "analysis/h_matrix.hpp"

#include "matrix/parts/part_assembler.hpp"
#include "matrix/storage/owned_rows.hpp"
#include "spectrum/radius.hpp"
#include "support/collective.hpp"
#include "support/logging.hpp"
#include "support/matrices.hpp"
#include "support/vectors.hpp"

namespace splitkit {

namespace {

/// Few enough that no entry of the iterate can underflow, each step taking at most half of it away.
constexpr int boundingSteps = 200;
constexpr PetscReal ratioRounding = 100 * PETSC_MACHINE_EPSILON;

/// Null if D is singular or an entry is not finite.
Owned<Mat> absoluteJacobiMatrix(Mat aij) {
  const Owned<Vec> diagonal = diagonalOf(aij);
  const ReadEntries pivots(diagonal);
  const OwnedRows owned(aij);
  Owned<Mat> jacobi;
  SkCall(MatDuplicate(aij, MAT_DO_NOT_COPY_VALUES, jacobi.out()));
  std::vector<PetscScalar> scaled;
  bool defined = true;
  for (PetscInt i = owned.first; i < owned.end && defined; ++i) {
    const PetscReal pivot = PetscAbsScalar(pivots[i - owned.first]);
    const MatrixRow row(aij, i);
    defined = pivot > 0 && std::isfinite(pivot);
    scaled.assign(row.count, 0);
    for (PetscInt k = 0; k < row.count && defined; ++k) {
      if (row.columns[k] != i) scaled[k] = PetscAbsScalar(row.values[k]) / pivot;
      defined = std::isfinite(PetscRealPart(scaled[k]));
    }
    if (defined) SkCall(MatSetValues(jacobi, 1, &i, row.count, row.columns, scaled.data(), INSERT_VALUES));
  }
  SkCall(MatAssemblyBegin(jacobi, MAT_FINAL_ASSEMBLY));
  SkCall(MatAssemblyEnd(jacobi, MAT_FINAL_ASSEMBLY));
  if (onAnyRank(commOf(aij), !defined)) jacobi.reset();
  return jacobi;
}

/// For any positive x, ρ(J) lies between the least and the largest (Jx)ᵢ/xᵢ (Collatz and Wielandt).
void boundByPowerSteps(Mat jacobi, int steps, HMatrixTest &test) {
  const Owned<Vec> x = vectorFor(jacobi), product = vectorLike(x), ratios = vectorLike(x);
  SkCall(VecSet(x, 1));
  for (int step = 0; step < steps; ++step) {
    SkCall(MatMult(jacobi, x, product));
    SkCall(VecPointwiseDivide(ratios, product, x));
    const PetscReal least = query(VecMin, ratios, nullptr), largest = query(VecMax, ratios, nullptr);
    test.lower = std::max(test.lower, least * (1 - ratioRounding));
    test.upper = std::min(test.upper, largest * (1 + ratioRounding));
    if (!PetscIsNormalReal(largest)) return;
    SkCall(VecAXPBY(x, 0.5 / largest, 0.5, product));
  }
}

} // namespace

HMatrixTest testHMatrix(Mat matrix, const std::string &optionsPrefix, const Effort &effort) {
  const LogScope log(LogScope::spectrum);
  HMatrixTest test;
  const Owned<Mat> jacobi = absoluteJacobiMatrix(asAij(matrix));
  if (!jacobi) {
    test.radius = Estimate::failed("it has a zero on the diagonal, or an entry that is not finite");
    test.lower = test.upper;
    return test;
  }
  test.radius = spectralRadius(jacobi, optionsPrefix, effort);
  boundByPowerSteps(jacobi, test.radius.converged ? 1 : boundingSteps, test);
  if (test.radius.converged) {
    const PetscReal error = test.radius.error + ratioRounding * test.radius.value;
    test.lower = std::max(test.lower, test.radius.value - error);
    test.upper = std::min(test.upper, test.radius.value + error);
  }
  return test;
}

// In a weighted maximum norm a sweep contracts by ω_k·ρ + |1 − ω_k|, and the outer relaxation repeats the argument.
HMatrixTest::ProvenRange HMatrixTest::provenRange(const std::vector<PetscReal> &omegas) const {
  if (!isHMatrix()) return {};
  PetscReal contraction = 0;
  for (const PetscReal omega : omegas) contraction = std::max(contraction, omega * upper + std::abs(1 - omega));
  return {2 / (1 + upper), contraction < 1 ? 2 / (1 + contraction) : 0};
}

std::string HMatrixTest::describe() const {
  if (std::isinf(lower)) return "A is not an H-matrix (" + radius.cause + ")";
  const char *verdict = isHMatrix()      ? "A is an H-matrix"
                        : isNotHMatrix() ? "A is not an H-matrix"
                                         : "whether A is an H-matrix is not established";
  if (radius.converged) return format("%s (rho(J) = %g +- %.1e)", verdict, radius.value, radius.error);
  return format("%s (rho(J) is between %g and %g)", verdict, lower, upper);
}

} // namespace splitkit
