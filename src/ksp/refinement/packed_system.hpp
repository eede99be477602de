// A solver's operator and preconditioner, as they act on packed vectors.
#pragma once

#include "matrix/storage/stored_zeros.hpp"
#include "petsc/ksp_state.hpp"
#include "petsc/object.hpp"
#include "solvers/packed/packed_aij.hpp"
#include "solvers/packed_solver.hpp"

#include <splitkit/core.h>

#include <deque>

namespace splitkit::refinement {

/// Whatever has no packed form is applied through PETSc. The system is scaled so that r, z = B·r and A·z are all about
/// as large, and a correction to the solution is solutionUnit() times a z. All methods but the getters are collective.
class PackedSystem {
public:
  explicit PackedSystem(KSP ksp) : ksp_(ksp), state_(stateOf(ksp)) {}

  void beginSolve() { applications_ = 0; }

  /// Takes up the operator and the preconditioner as they are now, in single precision if that is wanted and safe.
  void prepare(SplitKitPrecision wanted);

  bool isSingle() const { return single_; }
  bool isLinear() const { return !solver_ || solver_->isLinear(); }
  bool isLight() const { return solver_ && solver_->isLight(); }
  const PlaneLayout &layout() const { return layout_; }
  MPI_Comm comm() const { return commOf(ksp_); }
  kernels::Isa isa() const { return isa_; }
  PetscInt applications() const { return applications_; } ///< of the preconditioner, in this solve
  std::string description() const;

  /// The norm of the residual that a packed vector of norm one stands for.
  void setResidualUnit(PetscReal norm) { residualUnit_ = norm; }
  PetscReal residualUnit() const { return residualUnit_; }
  PetscReal solutionUnit() const { return residualUnit_ * productFactor_; }

  /// z = B·r and w = A·z.
  template <class Value>
  void apply(Value *r, Value *z, Value *w);

  /// A work vector, made on first use. It stays in place until the next prepare().
  template <class Value>
  Value *vector(std::size_t index) {
    auto &pool = std::get<Pool<Value>>(pools_);
    while (pool.size() <= index) pool.emplace_back().reserve(layout_, 1);
    return pool[index][0];
  }

  /// Removes the NaN that a breakdown may have left in the padding of the vectors.
  void discardVectors() { pools_ = {}; }

  template <class Value>
  void load(Vec source, PetscReal factor, Value *target) {
    converter<Value>().load(source, {factor}, target);
  }

  template <class Value>
  void store(const Value *source, PetscReal factor, Vec target) {
    converter<Value>().store(source, {factor}, target);
  }

private:
  template <class Value>
  using Pool = std::deque<PackedVectors<Value>>;

  template <class Value>
  PackedVectors<Value> &converter() {
    vector<Value>(0);
    return std::get<Pool<Value>>(pools_).front();
  }

  Mat operatorEntries() const;
  void adoptLayout(Mat entries);
  void measure(Mat entries);
  void pack(Mat entries, bool doubleCoefficients);

  KSP ksp_;
  const KspState state_;
  kernels::Isa isa_ = chosenIsa();
  PackedSolver *solver_ = nullptr;
  const PackedAij *matrix_ = nullptr;
  bool single_ = false;
  PetscInt applications_ = 0;
  PetscReal residualUnit_ = 1, productFactor_ = 1;
  std::optional<PetscReal> preconditionerGain_; ///< of one that is applied through PETSc, once it has been seen

  kernels::Buffer<std::int32_t> positions_;
  PlaneLayout layout_;
  std::tuple<Pool<float>, Pool<double>> pools_;
  Owned<Vec> plainIn_, plainOut_;

  std::optional<PackedAij> ownMatrix_;
  Version packedVersion_, measuredVersion_;
  std::uint64_t packedPattern_ = 0;
  KeptEntries kept_; ///< empty if it has the stored zeros too
  PetscReal entrySize_ = 1;
  bool rowsNeedDouble_ = false;
};

} // namespace splitkit::refinement
