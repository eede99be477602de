// Spectral radii against dense eigenvalues, closed forms and published tables, and honesty where there is no answer.
#include "spectrum/iterations.hpp"
#include "spectrum/operator.hpp"
#include "spectrum/radius.hpp"
#include "support/dense.hpp"
#include "support/harness.hpp"
#include "support/matrices.hpp"

#include <algorithm>

namespace splitkit::test {
namespace {

/// `slack` is the uncertainty of the expected value.
void expectRadius(Mat op, PetscReal expected, PetscReal slack = 1e-12) {
  const Estimate radius = spectralRadius(op, "spectrum_");
  EXPECT_TRUE(radius.converged) << radius.cause;
  EXPECT_LE(radius.error, 1e-6 * std::max<PetscReal>(expected, 1));
  EXPECT_NEAR(radius.value, expected, radius.error + slack);
}

void expectNoRadius(Mat op, const std::string &cause, const Effort &effort = {}) {
  const Estimate radius = spectralRadius(op, "spectrum_", effort);
  EXPECT_FALSE(radius.converged) << radius.value;
  EXPECT_TRUE(contains(radius.cause, cause));
}

/// A normal matrix with the given eigenvalues and their conjugates.
Owned<Mat> rotations(PetscInt pairs, const std::function<std::complex<PetscReal>(PetscInt)> &eigenvalue) {
  return matrixByRows(2 * pairs, [&](PetscInt i) {
    const std::complex<PetscReal> value = eigenvalue(i / 2);
    return SparseRow{{i, value.real()}, {i ^ 1, i % 2 ? value.imag() : -value.imag()}};
  });
}

TEST(Radius, MatchesDenseEigenvaluesAtEverySize) {
  for (const PetscInt size : {1, 2, 3, 7, 64, 65, 130, 210}) {
    SCOPED_TRACE(size);
    const Owned<Mat> matrix = randomMatrix(size, size, Pattern::unsymmetric);
    const Dense a = Dense::of(matrix), h = a.hermitianPart(), shift = Dense::identity(size) * 0.7;
    const Dense hss = (shift + a - h).inverse() * (shift - h) * (shift + h).inverse() * (shift - a + h);
    expectRadius(twoStepIteration(matrix, hermitianPartOf(matrix), 0.7), hss.spectralRadius());
    expectRadius(withEmptyRank(matrix), a.spectralRadius());
  }
}

TEST(Radius, IsNotTheOutlierThatConvergesFirst) {
  expectRadius(rotations(150,
                         [](PetscInt k) {
                           const PetscReal offset = (k - 75) / 75.0;
                           return k == 0 ? -0.9 : std::polar(0.9002 - 0.05 * offset * offset, 0.8 + 0.5 * offset);
                         }),
               0.9002);
}

TEST(Radius, OfJacobiAndGaussSeidelSurvivesGradedEigenvectors) {
  // At γ = 0.9 the entries of an eigenvector span twenty decades, and dense eigenvalues are wrong.
  for (const double gamma : {0.0, 0.9, 3.0}) {
    SCOPED_TRACE(gamma);
    const Owned<Mat> matrix = model("cd2d-centered", {{"m", 16}, {"gamma", gamma}, {"delta", gamma}});
    const PetscReal jacobi = std::sqrt(std::abs(1 - gamma * gamma)) * std::cos(PETSC_PI / 17);
    expectRadius(relaxationIteration(matrix, 1, 0), jacobi);
    expectRadius(relaxationIteration(matrix, 1, 1), jacobi * jacobi);
  }
}

TEST(Radius, OfSORWithAllEigenvaluesOnOneCircle) {
  expectRadius(relaxationIteration(model("cd2d-centered", {{"m", 12}, {"gamma", 0}, {"delta", 0}}), 1.9, 1.9), 0.9);
}

TEST(Radius, OfZeroNilpotentAndScaledOperators) {
  for (const PetscInt size : {1, 2, 150}) {
    SCOPED_TRACE(size);
    expectRadius(Dense(size, size).toMat(), 0);
    expectRadius(matrixByRows(size, [](PetscInt i) { return SparseRow{{i - 1, 1}}; }), 0);
    expectRadius((Dense::identity(size) * -1e30).toMat(), 1e30);
  }
  const Solver exact(randomMatrix(40, 2), "-pc_type redundant");
  expectRadius(iterationOperator(exact.pc()), 0);
}

// Bai, Golub, Lu and Yin (2005), Tables 1, 3 and 7, with the further digits of a dense recomputation.
TEST(Radius, OfHSSAndTSSIsAsPublished) {
  struct Entry {
    double size, q, hssAlpha, hssRadius, tssAlpha, tssRadius;
  };
  const auto check = [](Mat matrix, const Entry &entry, PetscInt split) {
    SCOPED_TRACE(entry.hssRadius);
    expectRadius(twoStepIteration(matrix, hermitianPartOf(matrix), entry.hssAlpha), entry.hssRadius, 1e-6);
    expectRadius(twoStepIteration(matrix, triangularPartOf(matrix, split), entry.tssAlpha), entry.tssRadius, 1e-6);
  };
  // The largest problems are left to the cheapest run.
  const bool all = rankCount(PETSC_COMM_WORLD) == 1 && !complexBuild;
  for (const Entry &entry :
       {Entry{8, 1, 1.054, 0.706424, 1.118, 0.722649}, Entry{16, 1, 0.595, 0.831670, 0.619, 0.858162},
        Entry{32, 9, 0.373, 0.836978, 0.630, 0.868036}, Entry{64, 1, 0.163, 0.952829, 0.163, 0.964434}})
    if (all || entry.size <= 16) check(model("cd2d-upwind", {{"m", entry.size}, {"q", entry.q}}), entry, 0);
  for (const Entry &entry :
       {Entry{100, 0, 4.476, 0.895592, 4.865, 0.900834}, Entry{1600, 0, 18.018, 0.972266, 19.418, 0.974196}})
    if (all || entry.size <= 100) check(model("block2x2", {{"n", entry.size}}), entry, entry.size * 9 / 10);
}

// Wang (2004), Tables 4.1.1, 4.1.4 and 4.2.4, likewise.
TEST(Radius, OfAORIsAsPublished) {
  const auto cube = [](const char *name, double q) { return model(name, {{"m", 10}, {"q", q}}); };
  expectRadius(aorIteration(cube("cd3d-centered", 1), true, 1, 1), 0.154804, 1e-6);
  expectRadius(aorIteration(cube("cd3d-centered", 10), false, 0.9, 0.9), 0.889767, 1e-6);
  expectRadius(aorIteration(cube("cd3d-exp", 100), true, 0.98, 0.98), 35.7764, 1e-4);
  expectRadius(aorIteration(cube("cd3d-exp", 100), false, 0.99, 0.99), 0.682971, 1e-6);
}

/// The radius of Hermitian AOR on cd3d-centered. Separating the variables leaves a quadratic for each λ − 1 + ω.
PetscReal centeredAORRadius(int m, PetscReal q, PetscReal omega, PetscReal gamma) {
  const PetscReal h = 1.0 / (m + 1), diffusion = omega * (1 - gamma), convection = omega * q * h / 2;
  PetscReal radius = 0;
  for (int mode = 0; mode < m * m * m; ++mode) {
    PetscReal mean = 0;
    for (const int k : {mode % m, mode / m % m, mode / m / m}) mean += std::cos((k + 1) * PETSC_PI * h) / 3;
    const PetscReal square = mean * mean, leading = 1 - square * gamma * gamma, half = square * gamma * diffusion;
    const auto root = std::sqrt(
        std::complex<PetscReal>(half * half + leading * square * (diffusion * diffusion - convection * convection)));
    for (const auto shifted : {half + root, half - root})
      radius = std::max(radius, std::abs(shifted / leading + 1.0 - omega));
  }
  return radius;
}

TEST(Radius, OfNearlyDefectiveAORIsRightOrWithheld) {
  // In the first case nearly the whole basis converges at once. The second is Wang's 0.9166, which is a
  // pseudo-eigenvalue: the radius is 0.9103.
  for (const auto &[m, q, omega, gamma] :
       {std::tuple(6, 10.0, 1.2577307209054329, 0.30462646484375), std::tuple(10, 1.0, 1.9103, 0.9551)}) {
    const Owned<Mat> matrix = model("cd3d-centered", {{"m", m}, {"q", q}});
    const Estimate radius = spectralRadius(aorIteration(matrix, true, omega, gamma), "", {1e-6, 1500});
    if (radius.converged)
      EXPECT_NEAR(radius.value, centeredAORRadius(m, q, omega, gamma), radius.error + 1e-12);
    else
      EXPECT_TRUE(contains(radius.cause, "far from normal"));
  }
  EXPECT_NEAR(centeredAORRadius(10, 1, 1, 1), 0.1548, 1e-4);
}

TEST(Radius, IsWithheldForAPseudoEigenvalue) {
  // A Jordan block for 0.5, hidden by a reflection. Rounding errors scatter its eigenvalues as far as 0.9.
  const PetscInt size = 40;
  Dense jordan = Dense::identity(size) * 0.5, mirror = Dense::identity(size);
  for (PetscInt i = 0; i < size; ++i) {
    if (i > 0) jordan(i, i - 1) = 1;
    for (PetscInt j = 0; j < size; ++j) mirror(i, j) -= 2.0 / size;
  }
  expectNoRadius((mirror * jordan * mirror).toMat(), "far from normal", {1e-6, 1000});
}

TEST(Radius, IsWithheldForAPseudoEigenvalueThatLooksAccurate) {
  // After balancing, this Jordan block has Ritz values near 0.12 whose first-order errors look acceptable.
  const auto rowAt = [](PetscInt i) { return SparseRow{{i - 1, 0.4}, {i, 0.1}}; };
  if (rankCount(PETSC_COMM_WORLD) > 1) GTEST_SKIP() << "thousands of products are left to the run on one rank";
  expectNoRadius(matrixByRows(250, rowAt), "far from normal");
}

TEST(Radius, IsWithheldWhenTheEffortRunsOut) {
  const Owned<Mat> ring = rotations(400, [](PetscInt k) { return std::polar(1 - 1e-6 * k, PETSC_PI * k / 400); });
  PetscInt products = 0;
  expectNoRadius(counting(ring, products), "did not separate", {1e-6, 500});
  EXPECT_LE(products, 600);
}

TEST(Radius, IsWithheldForAnInexactOperator) {
  const Solver solver(randomMatrix(80, 3), "-pc_type ksp -ksp_ksp_type gmres -ksp_pc_type none -ksp_ksp_max_it 2");
  expectNoRadius(iterationOperator(solver.pc()), "inner solves");
}

TEST(Radius, NamesTheCauseWhenTheOperatorFails) {
  const Owned<Mat> matrix = randomMatrix(90, 4);
  for (const int failingProduct : {1, 20}) {
    int products = 0;
    const auto failing = [&](const std::function<void(Vec)> &fail) {
      products = 0;
      return shellLike(matrix, [&, fail](Vec x, Vec y) {
        SkCall(MatMult(matrix, x, y));
        if (++products == failingProduct) fail(y);
      });
    };
    expectNoRadius(failing([](Vec) { throw NumericalFailure(PC_SUBPC_ERROR, "a zero pivot"); }), "a zero pivot");
    expectNoRadius(failing([](Vec y) {
                     const UpdateEntries entries(y);
                     if (rankIn(PETSC_COMM_WORLD) == 0) entries[0] = NAN;
                   }),
                   "Inf or NaN");
    EXPECT_EQ(products, failingProduct);
  }
  const Solver singular(matrixByRows(6, [](PetscInt i) { return SparseRow{{i, i}}; }), "-pc_type bjacobi");
  expectNoRadius(iterationOperator(singular.pc()), "preconditioner failed");
}

TEST(Radius, RefusesBadArguments) {
  EXPECT_TRUE(contains(errorOf([] { spectralRadius(Dense(3, 4).toMat(), ""); }), "square"));
  EXPECT_TRUE(contains(errorOf([] { dominantEigenvalues(Dense(3, 3).toMat(), 0, ""); }), "positive"));
}

TEST(Radius, ObeysOptionsUnderItsPrefix) {
  const Owned<Mat> matrix = randomMatrix(100, 5);
  const PetscReal expected = Dense::of(matrix).spectralRadius();
  for (const char *options : {"-spectrum_eps_type arnoldi", "-spectrum_eps_ncv 12", "-spectrum_eps_balance oneside",
                              "-spectrum_eps_ncv 3 -spectrum_eps_max_it 1 -other_eps_ncv 50"}) {
    SCOPED_TRACE(options);
    const ScopedOptions scope(options);
    if (contains(options, "max_it"))
      expectNoRadius(matrix, "-spectrum_eps_max_it");
    else
      expectRadius(matrix, expected);
  }
}

TEST(Radius, DoesNotDependOnTheCommunicator) {
  PetscInt together = 0, alone = 0;
  const Estimate shared = spectralRadius(counting(randomMatrix(150, 6), together), "");
  const Estimate own = spectralRadius(counting(randomMatrix(150, 6, Pattern::symmetric, PETSC_COMM_SELF), alone), "");
  EXPECT_NEAR(shared.value, own.value, 1e-11);
  EXPECT_EQ(together, alone);
}

TEST(DominantEigenvalues, AreTheOutermostDenseOnes) {
  for (const auto &[size, count] : {std::pair(5, 9), std::pair(220, 12)}) {
    const Owned<Mat> matrix = randomMatrix(size, 7);
    const Owned<Mat> op = twoStepIteration(matrix, hermitianPartOf(matrix), 0.3);
    const auto expected = Dense::of(op).eigenvalues();
    const Spectrum spectrum = dominantEigenvalues(op, count, "");
    EXPECT_TRUE(spectrum.complete);
    ASSERT_EQ(spectrum.values.size(), std::size_t(std::min(size, count)));
    for (std::size_t i = 0; i < spectrum.values.size(); ++i) {
      const auto isNear = [&](auto value) { return std::abs(value - spectrum.values[i]) < 1e-6; };
      EXPECT_NEAR(std::abs(spectrum.values[i]), std::abs(expected[i]), 1e-6);
      EXPECT_TRUE(std::any_of(expected.begin(), expected.end(), isNear)) << spectrum.values[i];
    }
  }
}

TEST(IterationOperator, IsIdentityMinusBAWithoutTheNullSpace) {
  const PetscInt size = 12;
  const Owned<Mat> ring = matrixByRows(size, [](PetscInt i) {
    return SparseRow{{(i + size - 1) % size, -2.0 - i}, {i, 3.0 + i}, {(i + 1) % size, -1}};
  });
  const Solver solver(ring, "-pc_type jacobi -pc_jacobi_type rowmax");
  const Dense identity = Dense::identity(size), plain = identity - Dense::of(solver.pc()) * Dense::of(ring);
  EXPECT_LT(relativeDistance(Dense::of(iterationOperator(solver.pc())), plain), 1e-14);

  Owned<MatNullSpace> constants;
  SkCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, nullptr, constants.out()));
  SkCall(MatSetNullSpace(ring, constants));
  const Owned<Mat> op = iterationOperator(solver.pc());
  const Dense projected = Dense::of(op);
  // Of the eigenvalues 1 and −1, only the first belongs to the null space.
  const auto isOne = [](auto value) { return std::abs(value - 1.0) < 1e-10; };
  const auto before = plain.eigenvalues(), after = projected.eigenvalues();
  EXPECT_EQ(std::count_if(before.begin(), before.end(), isOne), 1);
  EXPECT_EQ(std::count_if(after.begin(), after.end(), isOne), 0);
  expectRadius(op, 1);
}

} // namespace
} // namespace splitkit::test
