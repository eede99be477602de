// The ways to describe edge elements, and the errors for a description that does not fit.
#include "auxspace/whitney.hpp"
#include "pc/edge_setting.hpp"

namespace splitkit::test {
namespace {

class EdgeDescription : public testing::Test {
protected:
  using Describe = std::function<void(PC)>;

  Owned<Vec> imageAfter(const Describe &describe) const {
    const Solver solver(matrix_, "-pc_type auxspace");
    describe(solver.pc());
    Owned<Vec> image = vectorLike(solver.rhs());
    SkCall(PCApply(solver.pc(), solver.rhs(), image));
    return image;
  }

  /// The relative difference from the preconditioner that the gradient and the coordinates give.
  PetscReal departureOf(const Describe &describe) const {
    const Owned<Vec> expected = imageAfter([&](PC pc) { mesh_.describeTo(pc); }), image = imageAfter(describe);
    SkCall(VecAXPY(image, -1, expected));
    return normOf(image) / normOf(expected);
  }

  std::string errorAfter(const Describe &spoil) const {
    const Solver solver(matrix_, "-pc_type auxspace -ksp_type fgmres");
    mesh_.describeTo(solver.pc());
    spoil(solver.pc());
    std::string error = errorOf([&] { SkCall(PCSetUp(solver.pc())); });
    mesh_.describeTo(solver.pc());
    EXPECT_TRUE(solver.solve().converged()) << "after " << error;
    return error;
  }

  std::string errorWith(Mat gradient) const {
    return errorAfter([&](PC pc) { SkCall(PCSplitKitSetDiscreteGradient(pc, gradient)); });
  }

  const WhitneyMesh mesh_{5};
  const Owned<Mat> matrix_ = mesh_.matrix(constant(1), constant(10));
};

/// As PETSc's own functions for hypre do, which a PETSc without hypre lacks.
template <class... Arguments>
void callComposed(PC pc, const char *key, Arguments... arguments) {
  PetscErrorCode (*function)(PC, Arguments...) = nullptr;
  SkCall(PetscObjectQueryFunction(asObject(pc), key, &function));
  ASSERT_TRUE(function) << key;
  SkCall(function(pc, arguments...));
}

TEST_F(EdgeDescription, TakesTheCallsOfAProgramForHypre) {
  const Owned<Vec> x = mesh_.constantField(0), y = mesh_.constantField(1), z = mesh_.constantField(2);
  const Owned<Mat> gradient = mesh_.gradient();
  EXPECT_LT(departureOf([&](PC pc) {
#if defined(PETSC_HAVE_HYPRE)
              SkCall(PCHYPRESetType(pc, "ams"));
              SkCall(PCHYPRESetDiscreteGradient(pc, gradient));
              SkCall(PCHYPRESetEdgeConstantVectors(pc, x, y, z));
              SkCall(PCHYPRESetBetaPoissonMatrix(pc, nullptr));
#else
              callComposed(pc, "PCHYPRESetDiscreteGradient_C", gradient.get());
              callComposed(pc, "PCHYPRESetEdgeConstantVectors_C", x.get(), y.get(), z.get());
#endif
            }),
            1e-5);

  const PetscInt owned = static_cast<PetscInt>(mesh_.coordinates().size());
  Owned<Mat> whole;
  SkCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, owned, mesh_.edgeCount(), PETSC_DETERMINE, 6, nullptr, 6, nullptr,
                      whole.out()));
  for (PetscInt edge = 0; edge < mesh_.edgeCount() && rankIn(PETSC_COMM_WORLD) == 0; ++edge) {
    const auto [tail, head] = mesh_.endsOf(edge);
    for (int k = 0; k < 3; ++k)
      for (const int end : {tail, head})
        SkCall(MatSetValue(whole, edge, 3 * end + k, (mesh_.point(head)[k] - mesh_.point(tail)[k]) / 2, INSERT_VALUES));
  }
  SkCall(MatAssemblyBegin(whole, MAT_FINAL_ASSEMBLY));
  SkCall(MatAssemblyEnd(whole, MAT_FINAL_ASSEMBLY));
  EXPECT_LT(departureOf([&](PC pc) {
              callComposed(pc, "PCHYPRESetDiscreteGradient_C", gradient.get());
              callComposed<PetscInt, Mat, Mat *, Mat, Mat *>(pc, "PCHYPRESetInterpolations_C", 3, nullptr, nullptr,
                                                             whole, nullptr);
            }),
            1e-5);
}

TEST_F(EdgeDescription, IgnoresUnitsStoredZerosAndTheRowsOfTheBoundary) {
  const Owned<Mat> gradient = mesh_.gradient([&](PetscInt edge, SparseRow &row) {
    for (auto &entry : row) entry.second *= mesh_.isOnBoundary(edge) ? 0 : -8;
    if (!mesh_.isOnBoundary(edge)) row.emplace_back(edge % mesh_.vertexCount(), 1e-17);
  });
  std::vector<PetscReal> points = mesh_.coordinates();
  for (PetscReal &coordinate : points) coordinate = 1e-30 * (coordinate + 7);
  EXPECT_LT(departureOf([&](PC pc) {
              SkCall(PCSetCoordinates(pc, 3, static_cast<PetscInt>(points.size() / 3), points.data()));
              SkCall(PCSplitKitSetDiscreteGradient(pc, gradient));
            }),
            1e-4);
}

TEST_F(EdgeDescription, IsHandedOnToANestedPC) {
  Owned<PC> host;
  SkCall(PCCreate(PETSC_COMM_WORLD, host.out()));
  SkCall(PCSetType(host, PCAUXSPACE));
  mesh_.describeTo(host);
  EXPECT_EQ(departureOf([&](PC pc) { EdgeSetting::of(host)->handTo(pc); }), 0);
  SkCall(PCSetType(host, PCJACOBI));
  EXPECT_FALSE(EdgeSetting::of(host));
  EXPECT_EQ(errorOf([&] { mesh_.describeTo(host); }), "");
}

TEST_F(EdgeDescription, NamesWhatIsMissing) {
  EXPECT_TRUE(contains(errorWith(nullptr), "PCSplitKitSetDiscreteGradient()"));
  const Solver solver(matrix_, "-pc_type auxspace");
  SkCall(PCSplitKitSetDiscreteGradient(solver.pc(), mesh_.gradient()));
  EXPECT_TRUE(contains(errorOf([&] { SkCall(PCSetUp(solver.pc())); }), "PCSetCoordinates()"));
}

TEST_F(EdgeDescription, RefusesWrongSizesAndCoordinates) {
  EXPECT_TRUE(contains(errorWith(WhitneyMesh(2).gradient()), "a row for each edge"));
  const bool isLast = rankIn(PETSC_COMM_WORLD) + 1 == rankCount(PETSC_COMM_WORLD);
  std::vector<PetscReal> points = mesh_.coordinates();
  const auto count = static_cast<PetscInt>(points.size() / 3);
  const auto errorFor = [&](PetscInt dimension, PetscInt given) {
    return errorAfter([&](PC pc) { SkCall(PCSetCoordinates(pc, dimension, given, points.data())); });
  };
  EXPECT_TRUE(contains(errorFor(3, isLast ? count - 1 : count), "columns of the discrete gradient"));
  EXPECT_TRUE(contains(errorFor(4, 1), "at most 3"));
  std::fill(points.begin(), points.end(), 0);
  EXPECT_TRUE(contains(errorFor(3, count), "give no edge a length"));
  if (isLast) std::fill(points.begin(), points.end(), NAN);
  EXPECT_TRUE(contains(errorFor(3, count), "not finite"));

  const Solver solver(matrix_, "-pc_type auxspace");
  const Owned<Vec> tooShort = WhitneyMesh(2).constantField(0);
  mesh_.describeTo(solver.pc());
  callComposed(solver.pc(), "PCHYPRESetEdgeConstantVectors_C", tooShort.get(), tooShort.get(), tooShort.get());
  EXPECT_TRUE(contains(errorOf([&] { SkCall(PCSetUp(solver.pc())); }), "an entry for each edge"));
}

TEST_F(EdgeDescription, RefusesAMatrixThatIsNoGradient) {
  PetscInt spoiled = mesh_.edgeCount() - 1;
  while (mesh_.isOnBoundary(spoiled)) --spoiled;
  for (const SparseRow &wrong : std::vector<SparseRow>{
           {{0, 1}, {1, 1}}, {{0, -1}, {1, 2}}, {{0, -1}, {1, 0.5}, {2, 0.5}}, {{0, 1}}, {}, {{0, -1}, {1, NAN}}}) {
    const std::string error = errorWith(mesh_.gradient([&](PetscInt edge, SparseRow &row) {
      if (edge == spoiled) row = wrong;
    }));
    EXPECT_TRUE(contains(error, "not a discrete gradient"));
    EXPECT_EQ(numberAfter(error, "its row"), spoiled);
  }
}

TEST_F(EdgeDescription, RefusesTheGradientOfOtherEdges) {
  const Owned<Mat> turned = mesh_.gradient([](PetscInt edge, SparseRow &row) {
    if (edge % 3 == 0) std::swap(row[0].second, row[1].second);
  });
  EXPECT_TRUE(contains(errorWith(turned), "edges point other ways"));
  const Owned<Mat> shuffled = mesh_.gradient([&](PetscInt edge, SparseRow &row) {
    const auto [tail, head] = mesh_.endsOf(edge * 101 % mesh_.edgeCount());
    row = {{tail, -1}, {head, 1}};
  });
  EXPECT_TRUE(contains(errorWith(shuffled), "number the rows of both alike"));
}

} // namespace
} // namespace splitkit::test
