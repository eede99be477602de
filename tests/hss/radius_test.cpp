// Radii and shifts against dense eigenvalues, and against Bai, Golub, Lu and Yin (2005), tables 1, 3 and 7.
#include "problems/problems.hpp"
#include "support/dense.hpp"
#include "support/harness.hpp"
#include "support/matrices.hpp"

namespace splitkit::test {
namespace {

struct PublishedHss {
  const char *problem;
  problems::Parameters size;
  PetscReal alpha, radius;
  PetscReal alphaTolerance = 0.005;
};

PublishedHss upwindRow(double m, double q, PetscReal alpha, PetscReal radius) {
  return {"cd2d-upwind", {{"m", m}, {"q", q}}, alpha, radius};
}

/// The paper's matrix for table 7 is inferred, and its minimiser is up to 1.2% from the printed one.
PublishedHss blockRow(double n, PetscReal alpha, PetscReal radius) {
  return {"block2x2", {{"n", n}}, alpha, radius, n <= 200 ? 0.015 : 0.005};
}

/// The radius for m = 16 is printed as 0.837; dense eigenvalues give 0.8317.
const std::vector<PublishedHss> publishedHss{
    upwindRow(8, 1, 1.054, 0.706),  upwindRow(16, 1, 0.595, 0.8317), blockRow(100, 4.476, 0.896),
    upwindRow(24, 1, 0.413, 0.882), upwindRow(32, 1, 0.316, 0.909),  upwindRow(64, 1, 0.163, 0.953),
    upwindRow(32, 2, 0.286, 0.903), upwindRow(32, 3, 0.285, 0.892),  upwindRow(32, 4, 0.298, 0.882),
    upwindRow(32, 5, 0.315, 0.871), upwindRow(32, 6, 0.331, 0.862),  upwindRow(32, 7, 0.346, 0.853),
    upwindRow(32, 8, 0.360, 0.845), upwindRow(32, 9, 0.373, 0.837),  blockRow(200, 6.351, 0.924),
    blockRow(400, 8.999, 0.946),    blockRow(800, 12.736, 0.961),    blockRow(1600, 18.018, 0.972)};

/// The whole tables on one rank with real scalars, and their first rows everywhere else.
std::vector<PublishedHss> rowsToCheck(std::ptrdiff_t elsewhere) {
  if (rankCount(PETSC_COMM_WORLD) == 1 && !complexBuild) return publishedHss;
  return {publishedHss.begin(), publishedHss.begin() + elsewhere};
}

TEST(HssPublished, Radii) {
  for (const PublishedHss &row : rowsToCheck(3)) {
    const Owned<Mat> matrix = problems::create(PETSC_COMM_WORLD, row.problem, row.size).matrix;
    EXPECT_NEAR(Solver(matrix, format("-pc_type hss -pc_hss_alpha %g", row.alpha)).spectralRadius(), row.radius, 1e-3)
        << row.alpha;
  }
}

TEST(HssPublished, OptimalShifts) {
  for (const PublishedHss &row : rowsToCheck(1)) {
    // The searches for most rows take seconds each, and are left to make test-all.
    const bool quick = row.size.count("n") ? row.size.at("n") <= 200 : row.size.at("m") <= 24 || row.size.at("q") == 9;
    if (!quick && !std::getenv("SPLITKIT_FULL_TABLES")) continue;
    const Owned<Mat> matrix = problems::create(PETSC_COMM_WORLD, row.problem, row.size).matrix;
    EXPECT_NEAR(Solver(matrix, "-pc_type hss -pc_hss_alpha_type optimal").chosen(PCHSSGetAlpha), row.alpha,
                row.alphaTolerance * row.alpha);
  }
}

TEST(HssSpectrum, TheRadiusIsThatOfTheExactMethodWhateverTheInnerSolves) {
  const Owned<Mat> matrix = randomMatrix(24, 6, Pattern::unsymmetric);
  const Dense a = Dense::of(matrix), shift = Dense::identity(24) * 2;
  const Dense iteration = (shift + a.skewPart()).inverse() * (shift - a.hermitianPart()) *
                          (shift + a.hermitianPart()).inverse() * (shift - a.skewPart());
  for (const std::string inner : {"", "-pc_hss_precision single", "-hss_skew_ksp_type gmres -hss_skew_ksp_rtol 0.1"}) {
    const Solver solver(matrix, "-pc_type hss -pc_hss_alpha 2 " + inner);
    const Dense before = Dense::of(solver.pc());
    EXPECT_NEAR(solver.spectralRadius(), iteration.spectralRadius(), 1e-6) << inner;
    EXPECT_EQ(relativeDistance(Dense::of(solver.pc()), before), 0) << inner;
  }
}

TEST(HssSpectrum, TheBoundIsTheGeometricMeanOfTheExtremesOfH) {
  const Owned<Mat> matrix = randomMatrix(40, 2);
  const std::vector<PetscReal> truth = Dense::of(matrix).hermitianPart().hermitianEigenvalues();
  EXPECT_NEAR(Solver(matrix, "-pc_type hss -pc_hss_alpha_type bound").chosen(PCHSSGetAlpha),
              std::sqrt(truth.front() * truth.back()), 1e-5);
  PetscReal smallest = 0, largest = 0;
  SkCall(SplitKitHermitianExtremes(matrix, &smallest, &largest, nullptr));
  EXPECT_NEAR(smallest, truth.front(), 1e-5);
  EXPECT_NEAR(largest, truth.back(), 1e-5);
}

TEST(HssSpectrum, AnIndefiniteHHasNoBoundAndNoRadiusForTooSmallAShift) {
  const Owned<Mat> matrix = problems::create(PETSC_COMM_WORLD, "cd3d-upwind", {{"m", 8}, {"re", 10}}).matrix;
  {
    const Solver solver(matrix, "-pc_type hss -pc_hss_alpha_type bound");
    EXPECT_EQ(solver.solve().reason, KSP_DIVERGED_PC_FAILED);
    EXPECT_NEAR(numberAfter(solver.view(), "H is indefinite (eigenvalues from "), -2.679, 1e-3);
  }
  const Solver solver(matrix, "-pc_type hss -pc_hss_alpha 1 -pc_view_spectral_radius");
  const std::string printed = outputOf([&] { solver.setUp(); });
  EXPECT_TRUE(contains(printed, "did not converge"));
  EXPECT_FALSE(contains(printed, "spectral radius ="));
  EXPECT_TRUE(std::isnan(solver.spectralRadius()));
}

TEST(HssSpectrum, OptionsPrintTheRadiusAndTheOutermostEigenvalues) {
  const Owned<Mat> matrix = problems::create(PETSC_COMM_WORLD, "cd2d-upwind", {{"m", 8}, {"q", 1}}).matrix;
  const Solver solver(matrix, "-pc_type hss -pc_hss_alpha 1.054 -pc_view_spectral_radius -pc_view_spectrum");
  const std::string printed = outputOf([&] { solver.solve(); });
  EXPECT_NEAR(numberAfter(printed, "spectral radius = "), 0.706424, 2e-6);
  EXPECT_NEAR(numberAfter(printed, "  modulus "), 0.706424, 2e-6);
}

} // namespace
} // namespace splitkit::test
