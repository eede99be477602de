// The PC type relaxation: forward SOR that drops no coupling between ranks. It is the example of docs/architecture.md.
#include "pc/method_preconditioner.hpp"
#include "solvers/triangular/triangular_solve.hpp"

namespace splitkit {

namespace {

/// M = D/ω + L, where D is the diagonal of A and L its strictly lower triangle. Where the diagonal is zero, the sum
/// of the moduli in the row stands in for it.
class Relaxation : public Splitting {
public:
  /// Works out all that depends on the pattern alone.
  explicit Relaxation(Mat aij) : context_(MirroredRows::of(aij)), triangle_(*context_) {}

  void update(Change change, PetscReal omega) {
    if (change == Change::values) context_->refresh();
    // This fails, on all ranks and with the number of the row, if an entry is not finite.
    const RowSurvey &survey = context_->survey();
    triangle_.fill(Scaling{}, [&](const RowBlock &block, PetscScalar *values) {
      wholePart(block, values);
      for (int lane = 0; lane < block.rows; ++lane) {
        PetscScalar &pivot = values[block.diagonal[lane]];
        if (pivot == 0.0) pivot = survey.offDiagonal[block.row[lane]];
        pivot /= omega;
      }
    });
    triangle_.setShift(0);
  }

  void apply(Vec r, Vec z, Op op) override { triangle_.solveVec(r, z, op); }
  Solver *solver() override { return &triangle_; }

private:
  std::shared_ptr<MirroredRows> context_;
  TriangularSolve triangle_;
};

class RelaxationPreconditioner : public MethodPreconditioner<Relaxation> {
public:
  explicit RelaxationPreconditioner(PC pc) : MethodPreconditioner(pc, "Relaxation") {}

  Setting<PetscReal> omega{settings_,
                           "omega",
                           "Relaxation factor",
                           1,
                           {[](double factor) { return factor > 0 && factor < 2; }, "give a number between 0 and 2"}};

private:
  void readOptions(Options &options) override { omega.read(options); }
  void describe(const View &view) override { omega.view(view); }
  std::string advice() override { return "Try a smaller " + omega.option() + ", or -pc_type hss."; }
  SplitKitPrecision precisionInUse() const override { return SPLITKIT_PRECISION_DOUBLE; }

  std::unique_ptr<Relaxation> analyse(Mat aij) override { return std::make_unique<Relaxation>(aij); }
  void update(Mat, Change change, const Usage &) override { method_->update(change, omega); }
};

const Registration relaxationRegistration("relaxation", Preconditioner::create<RelaxationPreconditioner>);

} // namespace

} // namespace splitkit

using namespace splitkit;

SPLITKIT_SETTING(PCRelaxationSetOmega, PCRelaxationGetOmega, RelaxationPreconditioner, omega)
SPLITKIT_PRECISION_SETTING(PCRelaxationSetPrecision, PCRelaxationGetPrecision, RelaxationPreconditioner)
