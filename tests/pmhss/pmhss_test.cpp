// PMHSS, MHSS and PRESB against dense formulas in every form that is recognised, and their refusals.
#include "support/dense.hpp"
#include "support/harness.hpp"
#include "support/matrices.hpp"

#include <splitkit/pmhss.h>

namespace splitkit::test {
namespace {

constexpr PetscInt points = 7;

Dense realSymmetric(unsigned seed, PetscInt size = points) {
  const Dense h = Dense::of(randomMatrix(size, seed)).hermitianPart();
  return (h + h.transpose()) * 0.5;
}

/// [a b; c d], interleaved or in blocks.
Dense twoByTwo(const std::array<Dense, 4> &blocks, bool interleaved) {
  const PetscInt n = blocks[0].rows();
  const auto at = [&](PetscInt point, int part) { return interleaved ? 2 * point + part : point + part * n; };
  Dense whole(2 * n, 2 * n);
  for (int b = 0; b < 4; ++b)
    for (PetscInt i = 0; i < n; ++i)
      for (PetscInt j = 0; j < n; ++j) whole(at(i, b / 2), at(j, b % 2)) = blocks[b](i, j);
  return whole;
}

/// How a complex matrix is shown to the solver.
struct Form {
  bool interleaved = true;
  PetscReal signW = 1, signT = 1, secondSign = 1;
  bool complex = complexBuild;

  Dense plain(const Dense &re, const Dense &im) const {
    if (complex) return re + im * PetscSqrtScalar(PetscScalar(-1));
    return twoByTwo({re, im * -1, im, re}, interleaved);
  }
  Dense flip(PetscReal sign, PetscInt n) const {
    const Dense one = Dense::identity(n), zero(n, n);
    return complex ? one : twoByTwo({one, zero, zero, one * sign}, interleaved);
  }
  Dense matrix(const Dense &w, const Dense &t) const {
    return plain(w * signW, t * signT) * flip(secondSign, w.rows());
  }

  /// What an approximate inverse of W + iT becomes.
  Dense inverse(const Dense &b) const {
    const Dense conjugate = complex ? b.adjoint().transpose() : flip(-1, points) * b * flip(-1, points);
    return flip(secondSign, points) * (signW == signT ? b : conjugate) * signW;
  }

  Dense pmhss(const Dense &w, const Dense &t, const Dense &v, PetscReal alpha) const {
    const Dense real = (v * alpha + t).inverse() * v * (v * alpha + w).inverse() * alpha;
    return inverse(plain(real, real * -1));
  }
  Dense presb(const Dense &w, const Dense &t) const {
    if (complex) return inverse((w + t).inverse() * plain(w, t * -1) * (w + t).inverse());
    return inverse(twoByTwo({w, t * -1, t, w + t * 2}, interleaved).inverse());
  }
};

std::vector<Form> allForms() {
  if (complexBuild) return {{}, {true, 1, -1}, {true, -1, 1}, {true, -1, -1}, {false, 1, -1, -1, false}};
  return {{}, {false}, {true, 1, -1}, {false, 1, 1, -1}, {true, -1, 1, -1}, {false, -1, -1}};
}

const std::string exactPmhss = "-pc_type pmhss -pc_pmhss_precision double -pmhss_ksp_rtol 1e-13 ";

void expectOperator(const Solver &solver, const Dense &truth) {
  EXPECT_LT(relativeDistance(Dense::of(solver.pc()), truth), 1e-10);
  EXPECT_LT(relativeDistance(Dense::of(solver.pc(), true), truth.transpose()), 1e-10);
}

std::string pmhssFailure(Mat matrix, const std::string &options = "") {
  const Solver solver(matrix, "-ksp_type fgmres -pc_type pmhss " + options);
  EXPECT_EQ(solver.solve().reason, KSP_DIVERGED_PC_FAILED);
  return solver.failureCause();
}

TEST(Pmhss, EveryVariantMatchesItsFormulaInEveryForm) {
  const Dense w = realSymmetric(1), t = realSymmetric(2);
  for (const Form &form : allForms()) {
    SCOPED_TRACE(format("%d %g %g %g", form.interleaved, form.signW, form.signT, form.secondSign));
    const Owned<Mat> matrix = form.matrix(w, t).toMat();
    expectOperator(Solver(matrix, exactPmhss), form.pmhss(w, t, w, 1));
    expectOperator(Solver(withEmptyRank(matrix), exactPmhss + "-pc_pmhss_alpha 0.4"), form.pmhss(w, t, w, 0.4));
    expectOperator(Solver(matrix, exactPmhss + "-pc_pmhss_variant mhss -pc_pmhss_alpha 3"),
                   form.pmhss(w, t, Dense::identity(points), 3));
    expectOperator(Solver(matrix, exactPmhss + "-pc_pmhss_variant presb"), form.presb(w, t));
  }
}

TEST(Pmhss, InnerSolversOfPetscGiveTheSameOperatorAndFollowNewValues) {
  const Dense w = realSymmetric(1), t = realSymmetric(2);
  const Form form;
  for (const std::string inner : {"", "-pmhss_ksp_type cg", "-pmhss_pc_type jacobi"}) {
    const Owned<Mat> matrix = form.matrix(w, t).toMat();
    const Solver solver(matrix, exactPmhss + inner);
    expectOperator(solver, form.pmhss(w, t, w, 1));
    SkCall(MatShift(matrix, 2));
    const Dense shifted = w + Dense::identity(points) * 2;
    expectOperator(solver, form.pmhss(shifted, t, shifted, 1));
  }
}

TEST(Pmhss, NewValuesMayShowAnotherForm) {
  const PetscInt order = complexBuild ? points : 2 * points;
  const Owned<Mat> matrix = matrixByRows(PETSC_COMM_WORLD, order, order, [&](PetscInt) {
    SparseRow everyColumn;
    for (PetscInt column = 0; column < order; ++column) everyColumn.emplace_back(column, 1);
    return everyColumn;
  });
  const Solver solver(matrix, exactPmhss);
  unsigned seed = 0;
  for (const Form &form : allForms())
    for (int again = 0; again < 2 && form.complex == complexBuild; ++again) {
      const Dense w = realSymmetric(++seed), t = realSymmetric(++seed);
      SkCall(MatZeroEntries(matrix));
      SkCall(MatAXPY(matrix, 1, form.matrix(w, t).toMat(), SUBSET_NONZERO_PATTERN));
      expectOperator(solver, form.pmhss(w, t, w, 1));
    }
}

TEST(Pmhss, TheSecondHalfMayComeInOtherUnits) {
  const Dense w = realSymmetric(1), t = realSymmetric(2), one = Dense::identity(points), zero(points, points);
  Dense ofRows = zero, ofColumns = one * 1e-3;
  for (PetscInt i = 0; i < points; ++i) ofRows(i, i) = 1.0 + 3 * i;
  for (Form form : allForms()) {
    form.complex = false;
    const Dense left = twoByTwo({one, zero, zero, ofRows}, form.interleaved),
                right = twoByTwo({one, zero, zero, ofColumns}, form.interleaved);
    const Owned<Mat> matrix = withEmptyRank((left * form.matrix(w, t) * right).toMat());
    expectOperator(Solver(matrix, exactPmhss), right.inverse() * form.pmhss(w, t, w, 1) * left.inverse());
    expectOperator(Solver(matrix, exactPmhss + "-pc_pmhss_variant presb"),
                   right.inverse() * form.presb(w, t) * left.inverse());
    const Solver direct(
        matrix,
        exactPmhss + "-pmhss_ksp_type cg -ksp_type stationary-residual -ksp_stationary_scheme direct -ksp_rtol 1e-9");
    EXPECT_LT(direct.solve().trueResidual, 1e-9);
    EXPECT_TRUE(contains(direct.view(), "after scaling the second half"));
  }
}

TEST(Pmhss, PointsWithoutADiagonalTakeTheUnitsOfTheOthers) {
  // Optimal control with the state observed in part of the domain.
  const Dense w = Dense::identity(points).keep([](PetscInt i, PetscInt) { return i % 3 == 0; }), t = realSymmetric(2);
  const Owned<Mat> matrix = twoByTwo({w, t, t, w * -1e4}, false).toMat();
  const Dense one = Dense::identity(points), zero(points, points),
              units = twoByTwo({one, zero, zero, one * 1e-2}, false);
  expectOperator(Solver(matrix, exactPmhss + "-pc_pmhss_variant presb"),
                 units * Form{false, 1, 1, -1, false}.presb(w, t * 1e-2) * units);
}

TEST(Pmhss, TakesAWeightMatrix) {
  const Dense w = realSymmetric(1), t = realSymmetric(2), v = realSymmetric(3);
  const Owned<Mat> weight = v.toMat();
  PetscInt owned = 0;
  SkCall(MatGetLocalSize(weight, &owned, nullptr));
  const Form form;
  const Solver solver(redistributed(form.matrix(w, t).toMat(), complexBuild ? owned : 2 * owned),
                      exactPmhss + "-pc_pmhss_alpha 0.7");
  SkCall(PCPMHSSSetWeight(solver.pc(), weight));
  expectOperator(solver, form.pmhss(w, t, v, 0.7));

  SkCall(PCPMHSSSetWeight(solver.pc(), realSymmetric(3, points + 1).toMat()));
  EXPECT_TRUE(contains(errorOf([&] { SkCall(PCSetUp(solver.pc())); }), "must have the order of W"));
  SkCall(PCPMHSSSetWeight(solver.pc(), randomMatrix(points, 3)));
  EXPECT_EQ(solver.solve().reason, KSP_DIVERGED_PC_FAILED);
  EXPECT_TRUE(contains(solver.view(), "not real and symmetric"));
}

TEST(Pmhss, StagesComposeToTheOperatorUnderBothSchemes) {
  const Dense w = realSymmetric(1), t = realSymmetric(2);
  const Form form = allForms()[complexBuild ? 2 : 4];
  const Dense a = form.matrix(w, t), b = form.pmhss(w, t, Dense::identity(points), 3);
  for (const std::string scheme : {"residual", "direct"})
    for (const bool transposed : {false, true}) {
      const Solver solver(a.toMat(), exactPmhss +
                                         "-pc_pmhss_variant mhss -pc_pmhss_alpha 3 -pmhss_pc_type jacobi "
                                         "-ksp_type stationary-residual -ksp_max_it 1 -ksp_stationary_scheme " +
                                         scheme);
      transposed ? solver.solveTranspose() : solver.solve();
      const Dense truth = (transposed ? b.transpose() : b) * Dense::of(solver.rhs());
      EXPECT_LT(relativeDistance(Dense::of(solver.solution()), truth), 1e-10) << scheme << transposed;
    }
}

TEST(Pmhss, RadiiAreThoseOfTheExactMethods) {
  const Dense w = realSymmetric(1), t = realSymmetric(2) * 5;
  const Form form;
  const Dense a = form.matrix(w, t);
  const auto radiusUnder = [&](const std::string &options) {
    return Solver(a.toMat(), "-pc_type pmhss " + options).spectralRadius();
  };
  const auto radiusFor = [&](const Dense &b) { return (Dense::identity(a.rows()) - b * a).spectralRadius(); };
  for (const char *inner : {"", "-pmhss_pc_type jacobi"})
    EXPECT_NEAR(radiusUnder(inner), radiusFor(form.pmhss(w, t, w, 1)), 1e-6) << inner;

  // The eigenvalues of PRESB's iteration are 2μ(1 − μ), for the eigenvalues μ of (W + T)⁻¹W.
  PetscReal presb = 0;
  for (const auto mu : ((w + t).inverse() * w).eigenvalues()) presb = std::max(presb, 2 * mu.real() * (1 - mu.real()));
  EXPECT_NEAR(radiusUnder("-pc_pmhss_variant presb"), presb, 1e-5);

  const auto ends = w.hermitianEigenvalues();
  EXPECT_NEAR(radiusUnder("-pc_pmhss_variant mhss"),
              radiusFor(form.pmhss(w, t, Dense::identity(points), std::sqrt(ends.front() * ends.back()))), 1e-2);
}

TEST(Pmhss, ReadsANest) {
  const Owned<Mat> w = realSymmetric(1).toMat(), t = realSymmetric(2).toMat(), minusT = (realSymmetric(2) * -1).toMat();
  const std::array<Mat, 4> blocks{w, minusT, t, w};
  Owned<Mat> nest;
  SkCall(MatCreateNest(PETSC_COMM_WORLD, 2, nullptr, 2, nullptr, blocks.data(), nest.out()));
  const Solver solver(nest, exactPmhss);
  const Dense ours = Dense::identity(2 * points) - Dense::of(solver.pc()) * Dense::of(nest.get());
  const Form form{true, 1, 1, 1, false};
  const Dense truth =
      Dense::identity(2 * points) - form.pmhss(realSymmetric(1), realSymmetric(2), realSymmetric(1), 1) *
                                        form.matrix(realSymmetric(1), realSymmetric(2));
  EXPECT_NEAR(ours.frobeniusNorm(), truth.frobeniusNorm(), 1e-10);
  EXPECT_TRUE(contains(solver.view(), "layout = blocks"));
  EXPECT_TRUE(contains(solver.view(), "form = [W -T; T W]"));
}

TEST(Pmhss, ToleratesRoundingAndDirichletRows) {
  const auto pinned = [](const Dense &m) { return m.keep([](PetscInt i, PetscInt j) { return i != 2 || j == 2; }); };
  Dense a = Form().matrix(pinned(realSymmetric(1)), pinned(realSymmetric(2)));
  for (PetscInt j = 0; j < a.columns(); ++j) a(0, j) *= 1 + 1e-8;
  EXPECT_LT(Solver(a.toMat(), "-pc_type pmhss -ksp_type fgmres -ksp_rtol 1e-10").solve().trueResidual, 2e-10);
}

TEST(Pmhss, SaysWhatItExpected) {
  const Dense w = realSymmetric(1), t = realSymmetric(2);
  const Form form;
  EXPECT_TRUE(contains(pmhssFailure(randomMatrix(14, 1)), complexBuild ? "real symmetric W and T" : "[W -T; T W]"));
  EXPECT_TRUE(contains(pmhssFailure(form.matrix(w + Dense::of(randomMatrix(points, 5)).keep(std::less<>()), t).toMat()),
                       "differs from its column"));

  Dense coupled = w;
  coupled(1, 5) = coupled(5, 1) = (w + t).norm2() * 2;
  const Owned<Mat> indefinite = form.matrix(coupled, t).toMat();
  EXPECT_TRUE(contains(pmhssFailure(indefinite), "not positive definite"));
  EXPECT_TRUE(Solver(indefinite, "-ksp_type fgmres -pc_type pmhss -pmhss_pc_type redundant").solve().converged());

  Dense broken = form.matrix(w, t);
  broken(5, 5) = NAN;
  const Solver solver(broken.toMat(), "-pc_type pmhss");
  solver.setUp();
  EXPECT_TRUE(contains(solver.view(), "NaN or Inf"));
  EXPECT_TRUE(contains(errorOf([&] { SkCall(PCPMHSSSetAlpha(solver.pc(), -1)); }), "-pc_pmhss_alpha is -1"));
  if (complexBuild) GTEST_SKIP() << "the rest is about the real form";
  EXPECT_TRUE(contains(pmhssFailure(w.toMat()), "its order is odd"));
  EXPECT_TRUE(contains(pmhssFailure(form.matrix(w, t).toMat(), "-pc_pmhss_layout blocks"), "parts in two blocks"));
}

} // namespace
} // namespace splitkit::test
