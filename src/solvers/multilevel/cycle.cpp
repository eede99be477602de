// The application of Multilevel.
#include "solvers/multilevel/multilevel.hpp"
#include "solvers/packed/packed_space.hpp"

namespace splitkit {

/// Each level works with its matrix times its scale.
template <class Value>
class Multilevel::Cycle {
public:
  Cycle(Multilevel &owner, Op op) : owner_(owner), op_(op) {
    for (std::size_t level = 0; level < owner.stages_.size(); ++level) {
      Stage &stage = owner.stages_[level];
      std::get<PackedVectors<Value>>(stage.vectors).reserve(stage.solver->layout(), level == 0 ? rhs : slotCount);
    }
  }

  /// z ≈ A⁻¹r.
  void run(std::size_t level, const Value *r, Value *z) {
    Stage &stage = owner_.stages_[level];
    if (!stage.smooths) return stage.solver->solve(r, z, op_);
    const bool symmetric = !owner_.isFlexible();
    const bool before = !stage.transfer || symmetric || op_ == Op::transposed;
    if (before) {
      stage.solver->solve(r, z, op_);
      if (stage.coupling) stage.coupling->correctSolution(z, op_);
      smooth(level, r, z, stage.sweeps - 1, true);
    }
    if (!stage.transfer) return;

    Value *const coarseRhs = vector(level + 1, rhs), *const coarse = vector(level + 1, solution);
    const Value *const left = before ? residualOf(level, r, z, vector(level, residual)) : r;
    stage.transfer->restrictTo(left, coarseRhs);
    solveCoarse(level + 1, coarseRhs, coarse);
    stage.transfer->interpolate(scaleOf(level + 1) / scaleOf(level), coarse, z, before);
    if (symmetric || op_ == Op::plain) smooth(level, r, z, stage.sweeps, false);
  }

  /// Its inner products are over this rank.
  PackedSpace<Value> localSpace(std::size_t level) const {
    return {PETSC_COMM_SELF, owner_.stages_[level].solver->layout(), owner_.isa_};
  }

private:
  enum Slot { residual, correction, rhs, solution, second, firstImage, secondImage, slotCount };

  Value *vector(std::size_t level, Slot slot) {
    return std::get<PackedVectors<Value>>(owner_.stages_[level].vectors)[slot];
  }

  PetscReal scaleOf(std::size_t level) const { return (*owner_.hierarchy_)[level].sizes.scale(); }

  /// z = a·z + b·x.
  void update(std::size_t level, PetscScalar a, Value *z, PetscScalar b, const Value *x) {
    localSpace(level).combine(z, {{a, z}, {b, x}});
  }

  Value *residualOf(std::size_t level, const Value *r, const Value *z, Value *out) {
    owner_.stages_[level].matrix->multiply(-scaleOf(level), z, 1, r, out, op_);
    return out;
  }

  void smooth(std::size_t level, const Value *r, Value *z, PetscInt sweeps, bool isBefore) {
    const Stage &stage = owner_.stages_[level];
    Value *const step = vector(level, correction);
    for (PetscInt done = 0; done < sweeps; ++done) {
      Value *const left = residualOf(level, r, z, vector(level, residual));
      if (stage.coupling && !isBefore) stage.coupling->correctResidual(left, op_);
      stage.solver->solve(left, step, op_);
      if (stage.coupling && isBefore) stage.coupling->correctSolution(step, op_);
      update(level, 1, z, 1, step);
    }
  }

  /// Overwrites r.
  void solveCoarse(std::size_t level, Value *r, Value *z) {
    const Stage &stage = owner_.stages_[level];
    run(level, r, z);
    if (stage.cycle == PC_MULTILEVEL_CYCLE_V) return;
    Value *const next = vector(level, second), *const v = vector(level, firstImage),
                 *const w = vector(level, secondImage);
    stage.matrix->template multiply<Value>(scaleOf(level), z, 0, nullptr, v, op_);
    update(level, 1, r, -1, v);
    run(level, r, next);
    if (stage.cycle == PC_MULTILEVEL_CYCLE_W) return update(level, 1, z, 1, next);

    // The least residual over both directions, which takes one reduction where two steps of GCR would take two.
    stage.matrix->template multiply<Value>(scaleOf(level), next, 0, nullptr, w, op_);
    const auto withV = localSpace(level).combine(v, {}, v, w, r);
    const auto withW = localSpace(level).combine(w, {}, w, r);
    const auto [vv, wv, rv, ww, rw] =
        reduced(commOf(owner_.aij_), MPIU_SUM, std::array{withV[0], withV[1], withV[2], withW[0], withW[1]});
    if (!(PetscRealPart(vv) > 0)) return;
    const PetscReal across = PetscRealPart(ww - wv * PetscConj(wv) / vv);
    const bool independent = across > 1e-4 * PetscRealPart(ww);
    const PetscScalar ofNext = independent ? (PetscConj(rw) - wv * PetscConj(rv) / vv) / across : 0;
    update(level, 1.0 + (PetscConj(rv) - ofNext * PetscConj(wv)) / vv, z, ofNext, next);
  }

  Multilevel &owner_;
  Op op_;
};

template <class Value>
void Multilevel::solveIn(const Value *r, Value *z, Op op) {
  failure_.reset();
  Cycle<Value> cycle(*this, op);
  cycle.run(0, r, z);
  if (std::isfinite(roughAbs(cycle.localSpace(0).combine(z, {}, z)[0]))) return;
  // The kernels multiply the padding by zero, so NaN must not stay there.
  for (Stage &stage : stages_) std::get<PackedVectors<Value>>(stage.vectors).clear();
  isSpoilt_ = true;
}

template void Multilevel::solveIn(const float *, float *, Op);
template void Multilevel::solveIn(const double *, double *, Op);

} // namespace splitkit
