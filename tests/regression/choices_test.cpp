// Holds every type to its recorded iteration counts and chosen parameters, so that neither changes by accident.
// After a deliberate change, run this with SPLITKIT_RECORD=1 on 1 and 2 ranks, and review the difference.
#include "problems/problems.hpp"
#include "support/harness.hpp"

#include <cstdlib>
#include <fstream>
#include <map>
#include <sstream>

namespace splitkit::test {

namespace {

struct Model {
  std::string label, name;
  problems::Parameters parameters;
};

const std::vector<Model> convective{
    {"centered", "cd3d-centered", {{"m", 12}, {"q", 20}}},
    {"vortex", "recirc2d", {{"m", 40}, {"wind", 2}}},
    {"units", "cd2d-linear", {{"m", 36}, {"spread", 2}}},
    {"mesh", "galerkin3d", {{"m", 13}, {"wind", 5}, {"jitter", 0.3}, {"shuffle", 4096}}}};
const std::vector<Model> complexSymmetric{{"shifted", "complex-shifted", {{"m", 10}}},
                                          {"control", "control2d", {{"m", 30}}}};
const std::vector<Model> grid{{"grid", "cd2d-centered", {{"m", 32}}}};
// Large enough to get coarse levels.
const std::vector<Model> diffusive{
    {"plane", "recirc2d", {{"m", 120}, {"wind", 0.01}}},
    {"cube", "cd3d-centered", {{"m", 26}, {"q", 1}}},
    {"solid", "galerkin3d", {{"m", 24}, {"wind", 0.1}, {"jitter", 0.3}, {"shuffle", 4096}}}};

struct Line {
  std::string options;
  const std::vector<Model> &models;
};

const std::vector<Line> lines{
    {"-pc_type hss", convective},
    {"-pc_type hss -ksp_type gmres", convective},
    {"-pc_type hss -ksp_type fbcgs", grid},
    {"-pc_type hss -ksp_type stationary-residual", grid},
    {"-pc_type hss -pc_hss_alpha_type bound", grid},
    {"-pc_type hss -hss_skew_ksp_type gmres -hss_hermitian_ksp_type cg", grid},
    {"-pc_type btss", convective},
    {"-pc_type btss -pc_btss_ordering multicolor", convective},
    {"-pc_type btss -pc_btss_block_size 4 -pc_btss_variant 3", grid},
    {"-pc_type btss -pc_btss_blocks 512,512 -pc_btss_reduce_skew", grid},
    {"-pc_type pss", grid},
    {"-pc_type splitting", grid},
    {"-pc_type aor", convective},
    {"-pc_type aor -pc_aor_splitting skew", convective},
    {"-pc_type aor -pc_aor_splitting lower", convective},
    {"-pc_type aor -pc_aor_parameter_type bound", grid},
    {"-pc_type pmhss", complexSymmetric},
    {"-pc_type pmhss -pc_pmhss_variant presb", complexSymmetric},
    {"-pc_type pmhss -pc_pmhss_variant mhss", complexSymmetric},
    {"-pc_type multisplit", convective},
    {"-pc_type multisplit -ksp_type fbcgs", grid},
    {"-pc_type multisplit -ksp_type stationary-residual", grid},
    {"-pc_type multisplit -pc_multisplit_splittings 3 -pc_multisplit_overlap 2 -pc_multisplit_sweeps 2", convective},
    {"-pc_type cyclic", convective},
    {"-pc_type cyclic -pc_cyclic_levels 2 -cyclic_pc_type hss", grid},
    {"-pc_type line -pc_line_grid 32,32", grid},
    {"-pc_type cyclic -pc_cyclic_grid 32,32 -cyclic_pc_type line", grid},
    {"-pc_type multilevel", diffusive},
    {"-pc_type splitkit", convective},
    {"-pc_type splitkit", diffusive},
    {"-pc_type splitkit", complexSymmetric},
    {"-pc_type multisplit -ksp_type refinement", convective},
    {"-pc_type multilevel -ksp_type refinement", diffusive},
    {"-pc_type hss -ksp_type refinement", convective},
    {"-pc_type cyclic -ksp_type refinement", convective},
    {"-pc_type pmhss -ksp_type refinement", complexSymmetric},
    {"-pc_type splitkit -ksp_type refinement", convective},
    {"-pc_type splitkit -ksp_type refinement", diffusive},
    {"-pc_type splitkit -ksp_type refinement", complexSymmetric}};

/// The types that take their splitting from the user get the parts of the matrix.
void supplyParts(PC pc, Mat matrix) {
  if (!hasType(pc, PCPSS) && !hasType(pc, PCSPLITTING)) return;
  Owned<Mat> part;
  SkCall(MatHermitianTranspose(matrix, MAT_INITIAL_MATRIX, part.out()));
  SkCall(MatAXPY(part, hasType(pc, PCPSS) ? -1 : 1, matrix, DIFFERENT_NONZERO_PATTERN));
  SkCall(MatScale(part, hasType(pc, PCPSS) ? -0.5 : 0.5));
  SkCall(PCPSSSetSkewPart(pc, part));
  SkCall(PCSplittingSetMatrices(pc, part, nullptr));
}

/// The values of the view that a type may choose, with numbers to three digits.
std::string choicesIn(const std::string &view) {
  std::string choices;
  for (const std::string name : {"precision", "scaling", "alpha", "omega", "gamma", "degree", "colors", "overlap",
                                 "sweeps", "omegas", "levels", "compensation", "choice", "method"}) {
    const std::string label = " " + name + " = ";
    for (std::size_t at = view.find(label); at != std::string::npos; at = view.find(label, at + 1)) {
      const std::string text = view.substr(at + label.size(), view.find('\n', at) - at - label.size());
      char *end = nullptr;
      const double number = std::strtod(text.c_str(), &end);
      choices += " " + name + "=" + (end == text.c_str() ? text : format("%.3g", number));
    }
  }
  return choices;
}

struct Record {
  PetscInt iterations = 0;
  std::string choices;
};
using Records = std::map<std::string, Record>;

Records measuredRecords() {
  Records records;
  for (const Line &line : lines)
    for (const Model &model : line.models) {
      const Owned<Mat> matrix = problems::create(PETSC_COMM_WORLD, model.name, model.parameters).matrix;
      const Solver solver(matrix, "-ksp_type fgmres -ksp_gmres_restart 100 -ksp_rtol 1e-8 " + line.options);
      supplyParts(solver.pc(), matrix);
      const Outcome outcome = solver.solve();
      EXPECT_TRUE(outcome.converged()) << model.label << " " << line.options;
      records[model.label + " " + line.options] = {outcome.iterations, choicesIn(solver.view())};
    }
  return records;
}

Records recordsIn(const std::string &path) {
  Records records;
  std::ifstream file(path);
  for (std::string key, count, choices; std::getline(file, key, '\t') && std::getline(file, count, '\t');) {
    std::getline(file, choices);
    records[key] = {std::stoi(count), choices};
  }
  return records;
}

TEST(Regression, CountsAndChoicesAreAsRecorded) {
  const std::string path =
      format("%s/%s-%d.tsv", RECORDS_DIR, complexBuild ? "complex" : "real", rankCount(PETSC_COMM_WORLD));
  const Records measured = measuredRecords();
  if (std::getenv("SPLITKIT_RECORD") && rankIn(PETSC_COMM_WORLD) == 0) {
    std::ofstream file(path);
    for (const auto &[key, record] : measured)
      file << key << '\t' << record.iterations << '\t' << record.choices << '\n';
  }
  SkCallMPI(MPI_Barrier(PETSC_COMM_WORLD));

  Records recorded = recordsIn(path);
  EXPECT_EQ(recorded.size(), measured.size());
  for (const auto &[key, record] : measured) {
    // Another processor rounds differently, which can move the last step.
    EXPECT_NEAR(record.iterations, recorded[key].iterations, 1) << key;
    EXPECT_EQ(record.choices, recorded[key].choices) << key;
  }
}

} // namespace

} // namespace splitkit::test
