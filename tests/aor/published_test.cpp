// The tables and theorems of Wang (2004). SPLITKIT_FULL_TABLES=1 checks every entry rather than a spread.
#include "problems/problems.hpp"
#include "support/dense.hpp"
#include "support/harness.hpp"
#include "support/matrices.hpp"

#include <splitkit/aor.h>

#include <fstream>

namespace splitkit::test {
namespace {

struct WangEntry {
  std::string table, problem, q, omega, gamma, splitting, quantity, published, tolerance;

  Owned<Mat> matrix() const {
    return problems::create(PETSC_COMM_WORLD, problem, {{"m", 10}, {"q", std::stod(q)}}).matrix;
  }
  std::string options() const {
    return "-pc_type aor -pc_aor_splitting " + splitting + " -pc_aor_omega " + omega + " -pc_aor_gamma " + gamma;
  }
};

bool wantsFullTables() {
  const char *setting = std::getenv("SPLITKIT_FULL_TABLES");
  return setting && std::string(setting) == "1";
}

std::vector<WangEntry> wangEntries(const std::string &quantity) {
  const bool wide = rankCount(PETSC_COMM_WORLD) == 1 && !complexBuild;
  // Odd strides, since the splittings alternate. These miss the radii at a crowded 1 − ω, which take seconds each.
  const int stride = wantsFullTables() ? 1 : wide ? 11 : 89;
  std::vector<WangEntry> entries;
  std::ifstream file(WANG_TABLES);
  int seen = 0;
  for (std::string line; std::getline(file, line);) {
    WangEntry e;
    std::istringstream(line) >> e.table >> e.problem >> e.q >> e.omega >> e.gamma >> e.splitting >> e.quantity >>
        e.published >> e.tolerance;
    if (e.table != "#" && e.quantity == quantity && seen++ % stride == 0) entries.push_back(e);
  }
  EXPECT_GT(seen, 90) << WANG_TABLES;
  return entries;
}

TEST(AorPublished, Radii) {
  for (const WangEntry &entry : wangEntries("rho"))
    EXPECT_NEAR(Solver(entry.matrix(), entry.options()).spectralRadius(), std::stod(entry.published),
                std::stod(entry.tolerance))
        << entry.table << " " << entry.options();
}

TEST(AorPublished, NoWrongRadiusIsClaimedForTheNearlyDefectiveEntry) {
  if (!wantsFullTables()) GTEST_SKIP() << "set SPLITKIT_FULL_TABLES=1";
  const Owned<Mat> matrix = problems::create(PETSC_COMM_WORLD, "cd3d-centered", {{"m", 10}, {"q", 1}}).matrix;
  const PetscReal radius = Solver(matrix, "-pc_type aor -pc_aor_omega 1.9103 -pc_aor_gamma 0.9551").spectralRadius();
  EXPECT_TRUE(std::isnan(radius) || std::abs(radius - 0.9103) < 1e-4) << radius;
}

/// The paper's rule: the solution is all ones, and the error must fall below 1e-5.
PetscErrorCode stopOnError(KSP ksp, PetscInt, PetscReal, KSPConvergedReason *reason, void *) {
  return guarded([&] {
    Vec iterate = nullptr;
    SkCall(KSPGetSolution(ksp, &iterate));
    const Owned<Vec> error = vectorLike(iterate);
    SkCall(VecCopy(iterate, error));
    SkCall(VecShift(error, -1));
    const PetscReal norm = normOf(error);
    *reason = norm < 1e-5 ? KSP_CONVERGED_ATOL : norm > 1e10 ? KSP_DIVERGED_DTOL : KSP_CONVERGED_ITERATING;
  });
}

TEST(AorPublished, IterationCounts) {
  for (const WangEntry &entry : wangEntries("iterations")) {
    const Owned<Mat> matrix = entry.matrix();
    const Solver solver(matrix, entry.options() + " -ksp_type stationary-residual -ksp_max_it 1000 -aor_ksp_rtol 1e-10 "
                                                  "-pc_aor_precision double");
    SkCall(VecSet(solver.solution(), 1));
    SkCall(MatMult(matrix, solver.solution(), solver.rhs()));
    SkCall(KSPSetConvergenceTest(solver.ksp(), stopOnError, nullptr, nullptr));
    const Outcome outcome = solver.solve();
    EXPECT_NE(outcome.reason, KSP_DIVERGED_PC_FAILED) << entry.options();
    EXPECT_EQ(outcome.converged() ? std::to_string(outcome.iterations) : "inf", entry.published)
        << entry.table << " " << entry.options();
  }
}

struct DomainReport {
  PetscReal omegaLimit, gammaFrom, gammaTo;
  PetscBool inside;
};

DomainReport domainReportOf(const Solver &solver) {
  DomainReport d{};
  SkCall(PCAORGetConvergenceDomain(solver.pc(), &d.omegaLimit, &d.gammaFrom, &d.gammaTo, &d.inside));
  return d;
}

TEST(AorDomains, MatchTheModelProblem) {
  const Owned<Mat> matrix = problems::create(PETSC_COMM_WORLD, "cd3d-centered", {{"m", 10}, {"q", 1}}).matrix;
  const PetscReal c = std::cos(PETSC_PI / 11);
  {
    // Table 4.1.1 lists points on the edge of the domain.
    const Solver solver(matrix, "-pc_type aor -pc_aor_omega 1.3979 -pc_aor_gamma 1");
    EXPECT_NEAR(domainReportOf(solver).gammaTo, 0.9785, 1e-4);
    EXPECT_FALSE(domainReportOf(solver).inside);
    EXPECT_TRUE(contains(solver.view(), "lies outside"));
    EXPECT_NEAR(numberAfter(solver.view(), "rho(G) = "), c / 22, 1e-6);
    SkCall(PCAORSetOmega(solver.pc(), 1.4443));
    EXPECT_NEAR(domainReportOf(solver).gammaFrom, 0.4333, 1e-4);
  }
  const Solver solver(matrix, "-pc_type aor -pc_aor_splitting skew -pc_aor_parameter_type bound");
  PetscReal omega = 0, gamma = 0, bound = 0;
  SkCall(PCAORGetNearOptimalParameters(solver.pc(), &omega, &gamma, &bound));
  EXPECT_NEAR(omega, 1, 1e-5);
  EXPECT_NEAR(gamma, 1, 1e-5);
  EXPECT_NEAR(bound, c, 1e-5);
  EXPECT_NEAR(domainReportOf(solver).omegaLimit, 2 / (1 + c), 1e-5);
  EXPECT_TRUE(contains(solver.view(), "lies inside"));
  SkCall(PCAORSetGamma(solver.pc(), 0.25));
  EXPECT_FALSE(domainReportOf(solver).inside);
}

TEST(AorDomains, TheBoundHoldsAndTheSearchImprovesOnIt) {
  const Owned<Mat> matrix = randomMatrix(12, 3);
  const Dense a = Dense::of(matrix), diagonal = a.keep(std::equal_to<>());
  const Dense identity = Dense::identity(12), unit = diagonal.inverse() * a;
  for (const std::string splitting : {"hermitian", "skew"}) {
    const Dense x = splitting == "skew" ? unit.skewPart() * -1 : identity - unit.hermitianPart();
    const auto radiusAt = [&](PetscReal omega, PetscReal gamma) {
      return (identity - (identity - x * gamma).inverse() * unit * omega).spectralRadius();
    };
    const Solver solver(matrix, "-pc_type aor -pc_aor_parameter_type bound -pc_aor_splitting " + splitting);
    PetscReal omega = 0, gamma = 0, bound = 0;
    SkCall(PCAORGetNearOptimalParameters(solver.pc(), &omega, &gamma, &bound));
    const PetscReal nearOptimal = radiusAt(omega, gamma);
    EXPECT_NEAR(solver.spectralRadius(), nearOptimal, 1e-5);
    EXPECT_LE(nearOptimal, bound);

    const PetscReal limit = domainReportOf(solver).omegaLimit;
    for (const PetscReal share : {0.1, 0.6, 0.99}) {
      SkCall(PCAORSetOmega(solver.pc(), share * limit));
      const DomainReport domain = domainReportOf(solver);
      EXPECT_LT(domain.gammaFrom, domain.gammaTo);
      for (const PetscReal edge : {domain.gammaFrom, std::min(domain.gammaTo, 50.0)})
        EXPECT_LT(radiusAt(share * limit, edge), 1) << splitting << " " << share;
    }

    // The search takes thousands of reductions, which are slow on more ranks than cores.
    if (rankCount(PETSC_COMM_WORLD) > 1) continue;
    SkCall(PCAORSetParameterType(solver.pc(), SPLITKIT_PARAMETER_OPTIMAL));
    solver.setUp();
    SkCall(PCAORGetOmega(solver.pc(), &omega));
    SkCall(PCAORGetGamma(solver.pc(), &gamma));
    EXPECT_LT(radiusAt(omega, gamma), nearOptimal);
    for (const auto &[up, right] : {std::pair{0.03, 0.0}, {-0.03, 0.0}, {0.0, 0.03}, {0.0, -0.03}})
      EXPECT_LT(radiusAt(omega, gamma), radiusAt(omega + up, gamma + right) + 1e-3) << splitting;
  }
}

TEST(AorDomains, TheSearchInOneParameterFindsYoungsOptimum) {
  const Owned<Mat> matrix = matrixByRows(9, [](PetscInt i) { return SparseRow{{i - 1, -1}, {i, 2}, {i + 1, -1}}; });
  const PetscReal young = 2 / (1 + std::sin(PETSC_PI / 10));
  const Solver solver(matrix, format("-pc_type aor -pc_aor_splitting lower -pc_aor_parameter_type optimal "
                                     "-pc_aor_gamma %.6f",
                                     young + 1e-3));
  EXPECT_NEAR(solver.spectralRadius(), young - 1, 5e-3);
}

} // namespace
} // namespace splitkit::test
