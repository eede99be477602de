// A solver's operator and preconditioner, as they act on packed vectors.
#pragma once

#include "ksp/refinement/operator_copy.hpp"
#include "ksp/refinement/residual_weights.hpp"
#include "matrix/system/balanced_matrix.hpp"
#include "petsc/ksp_state.hpp"
#include "solvers/adapters/paired_solver.hpp"
#include "solvers/adapters/scaled_solver.hpp"
#include "solvers/packed/kept_layout.hpp"

namespace splitkit {
class Preconditioner;
}

namespace splitkit::refinement {

/// Whatever has no packed form is applied through PETSc. The system is in balanced units, and scaled so that r, z = B·r
/// and A·z are all about as large. All methods but the getters are collective.
class PackedSystem {
public:
  /// Fewer columns are served sooner in turn.
  static constexpr int fewestInPanel = 4;

  explicit PackedSystem(KSP ksp) : ksp_(ksp), state_(stateOf(ksp)) {}

  void beginSolve() { applications_ = 0; }

  /// Takes up the operator and the preconditioner as they are now, in single precision if that is wanted and safe.
  void prepare(SplitKitPrecision wanted, Op op, bool forPanels = false);

  bool isSingle() const { return single_; }

  /// Whether each two entries of a vector are a complex number to the operator, and then to the preconditioner too.
  bool isPaired() const { return isPaired_; }
  bool isAllPaired() const { return isPaired_ && layout().blockSize % 2 == 0; }

  bool isLinear() const { return !solver_ || solver_->isLinear(); }

  /// Whether the preconditioner costs about as much as one product, so that the vector operations around it matter.
  bool isLight() const { return isLight_; }

  /// Whether the preconditioner is a direct solver for the operator as it is now.
  bool isNearlyExact() const { return isNearlyExact_; }

  /// Whether several columns cost less at once than in turn.
  bool takesPanels() const;

  const PlaneLayout &layout() const { return layout_.get(); }
  MPI_Comm comm() const { return commOf(ksp_); }
  kernels::Isa isa() const { return isa_; }
  PetscInt applications() const { return applications_; } ///< of the preconditioner to each column, in this solve
  const std::string &description() const { return description_; }

  /// Changes whenever work vectors made before are of no further use.
  unsigned generation() const { return generation_; }

  /// Removes the NaN that a breakdown may have left in the padding of the vectors.
  void discardVectors();

  const ResidualWeights &weights() const { return weights_; }

  /// From the user's residual to a packed one for which one stands for `unit`, and from a z to the user's solution.
  template <class Value>
  void loadResidual(Vec residual, PetscReal unit, Value *r) const {
    if (pairs_) residual = pairs_->inPairs(residual, pairs_->signOfResidual(op_));
    loadPacked(layout(), residual, {1 / unit, units_ ? units_->ofResidual(op_).data() : nullptr}, r);
  }
  template <class Value>
  void storeSolution(const Value *z, PetscReal unit, Vec solution) const {
    Vec target = pairs_ ? pairs_->workVector() : solution;
    storePacked(layout(), z, {unit * productFactor_, units_ ? units_->ofSolution(op_).data() : nullptr}, target);
    if (pairs_) pairs_->fromPairs(target, pairs_->signOfSolution(op_), solution);
  }

  /// solution = B·residual, through the work vectors r and z. `unit` is the balanced norm of the residual.
  void applyPreconditioner(Vec residual, PetscReal unit, double *r, double *z, Vec solution);

  /// Asks for z = B·r and w = A·z, which serveRequests() computes for all who have asked.
  template <class Value>
  void request(Value *r, Value *z, Value *w, PetscReal unit) {
    std::get<std::vector<Request<Value>>>(requests_).push_back({r, z, w, unit});
  }
  void serveRequests();

  /// Whether the last product by an operator that PETSc applies has made NaN or Inf of a finite vector.
  bool operatorHasFailed() const;

private:
  template <class Value>
  struct Request {
    Value *r, *z, *w;
    PetscReal unit;
  };

  Mat operatorEntries(const Preconditioner *current) const;
  Mat takeUpPairs(Mat entries);
  Mat takeUpUnits(Mat entries, const Preconditioner *current);
  bool adoptLayout(Mat entries);
  bool layoutKeepsPairs();
  void describe(Op op);
  template <class Value>
  void serve(std::vector<Request<Value>> &requests);
  template <class Value>
  void precondition(Value *r, Value *z, PetscReal unit, int columns);
  template <class Value>
  void multiply(const Value *z, Value *w, int columns);

  KSP ksp_;
  const KspState state_;
  kernels::Isa isa_ = chosenIsa();
  Op op_ = Op::plain; ///< plain for the transpose of a symmetric matrix too
  Solver *solver_ = nullptr;
  const PackedAij *matrix_ = nullptr;
  bool single_ = false, isPaired_ = false, isLight_ = false, isNearlyExact_ = false;
  bool productFailed_ = false, factorFailed_ = false; ///< on this rank: whether w, and then z too, is not finite
  PetscInt applications_ = 0;
  PetscReal productFactor_ = 1;
  std::optional<PetscReal> preconditionerGain_; ///< of one that is applied through PETSc, once it has been seen

  std::shared_ptr<System> system_, givenSystem_; ///< the second if the first is its copy in pairs
  std::shared_ptr<const PairedOrder> pairs_;
  std::shared_ptr<const Units> units_, inverseUnits_; ///< the second for what works in the user's units
  BalancedMatrix balanced_;                           ///< unless the preconditioner has it
  Version balancedFrom_;
  std::optional<ScaledSolver> inOtherUnits_;
  ResidualWeights weights_;

  std::string description_;

  KeptLayout layout_;
  std::optional<bool> keepsPairs_; ///< once it has been asked of that layout
  unsigned generation_ = 0;
  OperatorCopy copy_;
  Owned<Vec> plainIn_, plainOut_;
  std::tuple<std::vector<Request<float>>, std::vector<Request<double>>> requests_;
  WorkVectors panels_;
};

} // namespace splitkit::refinement
