#include "scratch.hpp"

#include "problems/problems.hpp"
#include "support/dense.hpp"
#include "support/matrices.hpp"
#include "tool/files/read.hpp"
#include "tool/race.hpp"
#include "tool/subcommands.hpp"

#include <splitkit/diagnosis.h>

#include <algorithm>
#include <map>

namespace splitkit::test {
namespace {

using Record = std::map<std::string, std::string>;

SplitKitDiagnosis diagnosisOf(Mat matrix) {
  SplitKitDiagnosis diagnosis;
  SkCall(SplitKitDiagnose(matrix, &diagnosis));
  return diagnosis;
}

Owned<Mat> modelMatrix(const std::string &name, const problems::Parameters &parameters) {
  return problems::create(PETSC_COMM_WORLD, name, parameters).matrix;
}

void expectAdviceSolves(Mat matrix, const SplitKitDiagnosis &found) {
  const Outcome outcome = Solver(matrix, std::string("-ksp_rtol 1e-8 ") + found.options).solve();
  EXPECT_TRUE(outcome.converged()) << found.options;
  EXPECT_LT(outcome.trueResidual, 2e-8) << found.options;
}

double denseRadius(Mat matrix, const std::string &options) {
  const Solver solver(matrix, options);
  solver.setUp();
  const Dense a = Dense::of(matrix);
  return (Dense::identity(a.rows()) - Dense::of(solver.pc()) * a).spectralRadius();
}

std::string exactly(const std::string &prefix) {
  return " -" + prefix + "ksp_type preonly -" + prefix + "pc_type redundant";
}

std::string exactHss() { return " -pc_type hss" + exactly("hss_hermitian_") + exactly("hss_skew_"); }

/// The rows of a text table under the names of its first line.
std::vector<Record> recordsOf(const std::string &text, char separator) {
  std::istringstream lines(text);
  std::vector<std::string> names;
  std::vector<Record> records;
  for (std::string line; std::getline(lines, line);) {
    std::istringstream stream(line + separator);
    std::vector<std::string> fields;
    for (std::string field; std::getline(stream, field, separator);) fields.push_back(field);
    if (names.empty()) {
      names = fields;
      continue;
    }
    Record &record = records.emplace_back();
    for (std::size_t k = 0; k < fields.size(); ++k) record[names.at(k)] = fields[k];
  }
  return records;
}

double numberIn(const Record &record, const char *name) { return std::stod(record.at(name)); }

TEST(Diagnosis, AgreesWithDenseAlgebra) {
  const Owned<Mat> matrix = withEmptyRank(randomMatrix(30, 3, Pattern::unsymmetric));
  const Dense a = Dense::of(matrix);
  const std::vector<PetscReal> eigenvalues = a.hermitianPart().hermitianEigenvalues();
  Dense jacobi(30, 30);
  for (PetscInt i = 0; i < 30; ++i)
    for (PetscInt j = 0; j < 30; ++j) jacobi(i, j) = i == j ? 0 : std::abs(a(i, j) / a(i, i));

  const SplitKitDiagnosis found = diagnosisOf(matrix);
  EXPECT_EQ(found.parts.definiteness, SPLITKIT_POSITIVE_DEFINITE);
  EXPECT_NEAR(found.parts.smallest, eigenvalues.front(), 1e-4 * eigenvalues.front());
  EXPECT_NEAR(found.parts.largest, eigenvalues.back(), 1e-4 * eigenvalues.back());
  EXPECT_NEAR(found.parts.skewRatio, a.skewPart().norm2() / eigenvalues.back(), 1e-3);
  EXPECT_NEAR(found.jacobiLower, jacobi.spectralRadius(), 1e-4);
  EXPECT_NEAR(found.jacobiUpper, jacobi.spectralRadius(), 1e-4);
  EXPECT_EQ(found.bipartite, SPLITKIT_NO);
  EXPECT_FALSE(found.hermitian || found.complexSymmetric || found.realForm || found.zMatrix);
  EXPECT_EQ(relativeDistance(a, Dense::of(matrix)), 0);
}

TEST(Diagnosis, PromisedRadiiHold) {
  for (const double spread : {0, 2}) {
    const Owned<Mat> matrix = modelMatrix("cd2d-linear", {{"m", 4}, {"q", 5}, {"scale", -3}, {"spread", spread}});
    const SplitKitDiagnosis found = diagnosisOf(matrix);
    EXPECT_EQ(found.parts.definiteness, SPLITKIT_NEGATIVE_DEFINITE);
    ASSERT_TRUE(found.hssHolds && found.aorHermitian.holds && found.aorSkew.holds && found.multisplitHolds);
    EXPECT_EQ(found.hssScaling, SPLITKIT_SCALING_AUTO);
    EXPECT_LE(denseRadius(matrix, format("-pc_hss_scaling auto -pc_hss_alpha %g", found.hssAlpha) + exactHss()),
              found.hssBound + 1e-4);
    for (const auto &[name, aor] : {std::pair{"hermitian", found.aorHermitian}, std::pair{"skew", found.aorSkew}})
      EXPECT_LE(denseRadius(matrix, format("-pc_type aor -pc_aor_scaling auto -pc_aor_splitting %s -pc_aor_omega %g "
                                           "-pc_aor_gamma %g",
                                           name, aor.omega, aor.gamma) +
                                        exactly("aor_")),
                aor.bound + 1e-4);
    EXPECT_LT(denseRadius(matrix, format("-pc_type multisplit -pc_multisplit_omega %g", found.multisplitOmegaLimit)),
              1);
  }
}

TEST(Diagnosis, AdviceFitsTheProblemAndSolvesIt) {
  for (const auto &[name, parameters] :
       std::vector<std::pair<const char *, problems::Parameters>>{{"convective3d", {{"m", 16}, {"q", 400}}},
                                                                  {"recirc2d", {{"m", 72}}},
                                                                  {"galerkin3d", {{"m", 4}, {"wind", 5}}},
                                                                  {"control2d", {{"m", 5}}},
                                                                  {"anisotropic2d", {{"m", 6}}}}) {
    SCOPED_TRACE(name);
    const Owned<Mat> matrix = modelMatrix(name, parameters);
    const SplitKitDiagnosis found = diagnosisOf(matrix);
    const Solver advised(matrix, "-ksp_type refinement -pc_type splitkit");
    advised.setUp();
    EXPECT_TRUE(contains(found.reason, std::string("starts with ") + query(PCSplitKitGetChoice, advised.pc())));
    expectAdviceSolves(matrix, found);
  }
}

TEST(Diagnosis, ProvesThatIllConditionedDiffusionIsAnHMatrix) {
  const Owned<Mat> matrix =
      matrixByRows(200, [](PetscInt i) { return SparseRow{{i - 1, -1.001}, {i, 2}, {i + 1, -0.999}}; });
  const SplitKitDiagnosis found = diagnosisOf(matrix);
  EXPECT_STREQ(found.method, "splitkit");
  EXPECT_EQ(found.hMatrix, SPLITKIT_YES);
  expectAdviceSolves(matrix, found);
}

TEST(Diagnosis, PromisesNothingForASingularMatrix) {
  const auto neumann = [](PetscInt i) { return SparseRow{{(i + 7) % 8, -1}, {i, 2}, {(i + 1) % 8, -1}}; };
  const SplitKitDiagnosis found = diagnosisOf(matrixByRows(8, neumann));
  EXPECT_EQ(found.parts.definiteness, SPLITKIT_DEFINITENESS_UNDECIDED);

  EXPECT_NE(found.hMatrix, SPLITKIT_YES);
  EXPECT_FALSE(found.hssHolds || found.aorSkew.holds || found.multisplitHolds);

  const SplitKitDiagnosis holed =
      diagnosisOf(matrixByRows(8, [&](PetscInt i) { return i == 5 ? SparseRow{} : neumann(i); }));
  EXPECT_EQ(holed.zeroRows, 1);
  EXPECT_EQ(holed.zeroColumns, 0);
  EXPECT_EQ(holed.bipartite, SPLITKIT_YES);
  EXPECT_STREQ(holed.method, "least-squares");
}

TEST(Diagnosis, RefusesWhatItCannotExamine) {
  const auto errorWithLast = [](PetscScalar others, PetscScalar last) {
    return errorOf(
        [&] { diagnosisOf(matrixByRows(6, [&](PetscInt i) { return SparseRow{{i, i == 5 ? last : others}}; })); });
  };
  EXPECT_TRUE(contains(errorWithLast(1, NAN), "Row 5"));
  EXPECT_TRUE(contains(errorWithLast(0, 0), "is zero"));
  EXPECT_EQ(errorWithLast(1, 1), "");
}

TEST(Diagnosis, ShowsInAnApplicationUnderEveryType) {
  const Owned<Mat> matrix = modelMatrix("cd2d-linear", {{"m", 3}});
  const SplitKitDiagnosis found = diagnosisOf(matrix);
  const std::string words = outputOf([&] { SkCall(SplitKitDiagnosisView(&found, nullptr)); });
  EXPECT_TRUE(contains(words, found.options));
  for (const std::string type : {"hss", "btss", "aor", "multisplit", "cyclic"})
    EXPECT_EQ(outputOf([&] { Solver(matrix, "-pc_view_diagnosis -pc_type " + type).solve(); }), words) << type;
}

void expectDiagnosisMatches(const SplitKitDiagnosis &found, const Record &row) {
  const auto says = [&](const char *name) { return row.at(name) != "no"; };
  const auto expectClose = [&](double value, const char *name) {
    EXPECT_NEAR(value, numberIn(row, name), 2e-3 * std::abs(numberIn(row, name))) << name;
  };
  const std::array kinds{"positive definite", "negative definite", "indefinite", "undecided"};
  EXPECT_EQ(kinds.at(found.parts.definiteness), row.at("hermitian_part"));
  EXPECT_EQ(found.order, numberIn(row, "n"));
  EXPECT_EQ(found.nonzeros, numberIn(row, "nnz"));
  EXPECT_EQ(found.zeroDiagonals, numberIn(row, "zero_diagonals"));
  EXPECT_EQ(found.negativeDiagonals, numberIn(row, "negative_diagonals"));
  EXPECT_EQ(found.hermitian, says("hermitian"));
  EXPECT_EQ(found.complexSymmetric, row.at("field") == "complex" && says("symmetric"));
  EXPECT_EQ(found.hMatrix, says("H_matrix") ? SPLITKIT_YES : SPLITKIT_NO);
  EXPECT_EQ(found.zMatrix && found.hMatrix == SPLITKIT_YES, says("M_matrix"));
  EXPECT_EQ(found.bipartite, says("bipartite") ? SPLITKIT_YES : SPLITKIT_NO);
  expectClose(found.parts.largest, "eigmax_H(A)");
  expectClose(found.parts.skewRatio, "norm2_S/norm2_H");
  if (found.parts.converged)
    expectClose(found.parts.smallest, "eigmin_H(A)");
  else
    EXPECT_GE(found.parts.smallest, numberIn(row, "eigmin_H(A)"));
  if (found.zeroDiagonals > 0) return;
  EXPECT_LE(found.jacobiLower, 1.001 * numberIn(row, "rho(|D|^-1*|A-D|)"));
  EXPECT_GE(found.jacobiUpper, 0.999 * numberIn(row, "rho(|D|^-1*|A-D|)"));
}

class Analysis : public WithScratchFolder {
protected:
  tool::ExitStatus run(decltype(&tool::runPlot) subcommand, const std::string &words, const std::string &options) {
    const ScopedOptions database(options);
    tool::ExitStatus status = tool::ExitStatus::badInput;
    output = outputOf([&] { status = subcommand(commandLine(words + " " + options)); });
    return status;
  }
  std::vector<Record> plot(const std::string &picture, const std::string &options) {
    run(tool::runPlot, "plot " + picture, "-problem cd2d-linear -m 3 -q 5 -csv " + pathOf("data.csv") + " " + options);
    return recordsOf(bytesOf(pathOf("data.csv")), ',');
  }
  static Owned<Mat> plottedMatrix() { return modelMatrix("cd2d-linear", {{"m", 3}, {"q", 5}}); }

  std::string output;
};

TEST_F(Analysis, MatchesTheIndexOfThePublicMatrices) {
  const char *folder = std::getenv("SPLITKIT_MATRIX_DIR");
  const std::string index = folder ? std::string(folder) + "/index.tsv" : "";
  if (!std::filesystem::exists(index)) GTEST_SKIP() << "no index.tsv in $SPLITKIT_MATRIX_DIR";
  const bool all = std::getenv("SPLITKIT_FULL_TABLES") != nullptr;
  const std::array<double, 3> quickOrders{1000, 300, 0};
  const double largest = all ? INFINITY : quickOrders.at(std::min(rankCount(PETSC_COMM_WORLD), 3) - 1);
  if (largest == 0) GTEST_SKIP() << "set SPLITKIT_FULL_TABLES=1 for this many ranks";
  for (const Record &row : recordsOf(bytesOf(index), '\t')) {
    if (row.at("nnz") == "NA" || numberIn(row, "n") > largest || (row.at("field") == "complex" && !complexBuild))
      continue;
    SCOPED_TRACE(row.at("name"));
    const Owned<Mat> matrix = tool::readMatrix(PETSC_COMM_WORLD, std::string(folder) + "/" + row.at("file"));
    const SplitKitDiagnosis found = diagnosisOf(matrix);
    expectDiagnosisMatches(found, row);
    expectAdviceSolves(matrix, found);
  }
}

TEST_F(Analysis, CompareRanksByTimeAndEndsWithOptionsThatSolve) {
  ASSERT_EQ(run(tool::runCompare, "compare", "-problem cd2d-linear -m 4 -ksp_rtol 1e-10 -csv " + pathOf("h.csv")),
            tool::ExitStatus::success);
  EXPECT_TRUE(contains(output, "Right-hand side: a random load"));
  for (const tool::Line &line : tool::racingLines()) EXPECT_TRUE(contains(output, "  " + line.name + " "));
  std::istringstream lines(output);
  std::string line, last;
  double previous = 0;
  for (int rank = 1; std::getline(lines, line); last = line) {
    if (line.rfind(format("%4d ", rank), 0) != 0) continue;
    ++rank;
    const double seconds = std::stod(line.substr(43, 9));
    EXPECT_GE(seconds, std::exchange(previous, seconds)) << output;
    EXPECT_LE(std::stod(line.substr(line.rfind(' '))), 2e-10) << line;
  }
  EXPECT_TRUE(contains(output, "  10  ")) << "at least ten lines solve so easy a system";
  EXPECT_TRUE(Solver(modelMatrix("cd2d-linear", {{"m", 4}}), last).solve().converged()) << last;
  EXPECT_TRUE(contains(bytesOf(pathOf("h.csv")), "\nreduced fbcgs hss,1,"));
}

TEST_F(Analysis, TimeLimitStopsOuterAndInnerIterations) {
  tool::LinearSystem system{modelMatrix("cd2d-linear", {{"m", 12}}), {}, "", ""};
  system.rhs = vectorFor(system.matrix);
  fillSeeded(system.rhs, 1);
  for (const char *options : {"-ksp_type gmres -pc_type none",
                              "-ksp_type preonly -pc_type cyclic -cyclic_ksp_type fgmres -cyclic_pc_type none",
                              "-ksp_type preonly -pc_type cyclic -cyclic_ksp_type fbcgs -cyclic_pc_type none"}) {
    const tool::LineResult result = tool::runLine({}, "", system, {"petsc", "line", options}, {1e-8, 0});
    EXPECT_TRUE(contains(result.trouble, "stopped")) << options;
    EXPECT_LE(result.report.iterations, 1) << options;
  }
}

TEST_F(Analysis, SpectrumPictureHoldsTheEigenvalues) {
  const Solver solver(plottedMatrix(), "-pc_hss_alpha 2" + exactHss());
  solver.setUp();
  const auto truth = (Dense::identity(9) - Dense::of(solver.pc()) * Dense::of(plottedMatrix())).eigenvalues();
  const std::vector<Record> rows = plot("spectrum", "-pc_hss_alpha 2");
  ASSERT_EQ(rows.size(), truth.size());
  for (const Record &row : rows) {
    const std::complex<PetscReal> value(numberIn(row, "real"), numberIn(row, "imaginary"));
    EXPECT_TRUE(std::any_of(truth.begin(), truth.end(), [&](auto other) { return std::abs(value - other) < 1e-5; }));
  }
}

TEST_F(Analysis, AlphaPictureHoldsRadiiUnderOneScaling) {
  const std::vector<Record> rows = plot("alpha", "-points 3");
  ASSERT_EQ(rows.size(), 6);
  EXPECT_EQ(rows[2].at("series"), "optimal");
  for (const Record &row : rows) {
    EXPECT_NEAR(numberIn(row, "radius"), denseRadius(plottedMatrix(), "-pc_hss_alpha " + row.at("alpha") + exactHss()),
                1e-5);
    EXPECT_GE(numberIn(row, "radius"), numberIn(rows[2], "radius") - 1e-3);
  }
}

TEST_F(Analysis, AorPictureHoldsRadiiAndADomainThatConverges) {
  const auto radiusAt = [](double omega, double gamma) {
    return denseRadius(plottedMatrix(),
                       format("-pc_type aor -pc_aor_omega %.9g -pc_aor_gamma %.9g", omega, gamma) + exactly("aor_"));
  };
  std::map<std::string, int> counts;
  const std::vector<Record> rows = plot("aor", "-points 2");
  for (const Record &row : rows) {
    ++counts[row.at("series")];
    const auto justInside = [&](const char *name) {
      return 0.99 * numberIn(row, name) + 0.01 * numberIn(rows[0], name);
    };
    if (row.at("series") == "domain")
      EXPECT_LT(radiusAt(justInside("omega"), justInside("gamma")), 1);
    else
      EXPECT_NEAR(numberIn(row, "radius"), radiusAt(numberIn(row, "omega"), numberIn(row, "gamma")), 1e-4);
  }
  EXPECT_EQ(counts, (std::map<std::string, int>{{"bound", 1}, {"domain", 4}, {"map", 4}}));
  EXPECT_EQ(plot("aor", "-points 2 -pc_aor_splitting lower").size(), 4);
}

TEST_F(Analysis, HistoryRunsFromOneToTheTolerance) {
  const std::vector<Record> rows = plot("history", "-pc_type jacobi");
  ASSERT_EQ(rows.size(), numberAfter(output, "iterations:") + 1);
  EXPECT_EQ(numberIn(rows.front(), "residual"), 1);
  EXPECT_LT(numberIn(rows.back(), "residual"), 1e-8);
}

TEST_F(Analysis, BadRequestsAreRefusedAndWriteNothing) {
  for (const auto &request : std::vector<std::array<std::string, 3>>{{"pie", "", "name the picture"},
                                                                     {"alpha", "-pc_type sor", "hss or btss"},
                                                                     {"alpha", "-alpha_range 0,1", "-alpha_range"},
                                                                     {"aor", "-gamma_range 2,1", "-gamma_range"},
                                                                     {"spectrum", "-points 0.5", "-points"},
                                                                     {"spectrum", "-pc_type pmhss", "expected"}})
    EXPECT_TRUE(contains(errorOf([&] { plot(request[0], request[1]); }), request[2]));
  EXPECT_EQ(fileCount(), 0);
  const std::string input = file("%%MatrixMarket matrix array real general\n1 1\n2\n");
  EXPECT_TRUE(contains(errorOf([&] { run(tool::runCompare, "compare " + input, "-csv " + input); }), "overwrite"));
  EXPECT_TRUE(contains(errorOf([&] { run(tool::runCompare, "compare " + input, "-time_limit -1"); }), "-time_limit"));
}

} // namespace
} // namespace splitkit::test
