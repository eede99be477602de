// The application of Multilevel.
#include "solvers/multilevel/multilevel.hpp"

#include "kernels/panels.hpp"
#include "solvers/packed/packed_space.hpp"

namespace splitkit {

/// Each level works with its matrix times its scale.
template <class Value>
class Multilevel::Cycle {
public:
  Cycle(Multilevel &owner, Op op, int columns) : owner_(owner), op_(op), columns_(columns) {}

  /// z ≈ A⁻¹r.
  void run(std::size_t level, Value *r, Value *z) {
    Stage &stage = owner_.stages_[level];
    if (!stage.smooths) return solveOnce(level, r, z);
    const bool isLast = (*owner_.hierarchy_)[level].isLast(), symmetric = !owner_.isFlexible();
    const bool before = isLast || symmetric;
    if (before) {
      solveOnce(level, r, z);
      if (stage.coupling) stage.coupling->correctSolution(z, op_, columns_);
      smooth(level, r, z, stage.sweeps - 1, true);
    }
    if (isLast) return;

    // A rank without a part in the next level only sends its residual, and waits for the correction.
    const bool descends = level + 1 < owner_.stages_.size();
    Value *const coarseRhs = descends ? vector(level + 1, rhs) : nullptr;
    Value *const coarse = descends ? vector(level + 1, solution) : nullptr;
    const Value *const left = before ? residualOf(level, r, z, vector(level, residual)) : r;
    stage.transfer ? stage.transfer->restrictTo(left, coarseRhs, columns_)
                   : stage.givenTransfer->restrictTo(left, coarseRhs, op_, columns_);
    if (descends) solveCoarse(level + 1, coarseRhs, coarse);
    const PetscReal factor = descends ? scaleOf(level + 1) / scaleOf(level) : 0;
    stage.transfer ? stage.transfer->interpolate(factor, coarse, z, before, columns_)
                   : stage.givenTransfer->interpolate(factor, coarse, z, before, op_, columns_);
    smooth(level, r, z, stage.sweeps, false);
  }

private:
  enum Slot { residual, correction, rhs, solution, second, firstImage, secondImage, slotCount };
  using ByColumn = std::array<PetscScalar, kernels::panelColumns>;

  const PlaneLayout &layoutOf(std::size_t level) const { return owner_.stages_[level].solver->layout(); }
  PetscReal scaleOf(std::size_t level) const { return (*owner_.hierarchy_)[level].sizes->scale(); }

  Value *vector(std::size_t level, Slot slot) {
    WorkVectors &vectors = owner_.stages_[level].vectors;
    constexpr Value *like = nullptr;
    return level == 0 ? vectors.take<rhs>(like, layoutOf(level), columns_)[slot]
                      : vectors.take<slotCount>(like, layoutOf(level), columns_)[slot];
  }

  /// Its inner products are over this rank, and over all columns.
  PackedSpace<Value> localSpace(std::size_t level) const {
    return {PETSC_COMM_SELF, layoutOf(level), owner_.isa_, columns_};
  }

  /// z = a·z + b·x.
  void update(std::size_t level, PetscScalar a, Value *z, PetscScalar b, const Value *x) {
    localSpace(level).combine(z, {{a, z}, {b, x}});
  }

  void solveOnce(std::size_t level, Value *r, Value *z) {
    Solver &solver = *owner_.stages_[level].solver;
    solver.solve(r, z, op_, columns_);
    if (solver.scale() != scaleOf(level)) localSpace(level).combine(z, {{solver.scale() / scaleOf(level), z}});
  }

  Value *residualOf(std::size_t level, const Value *r, const Value *z, Value *out) {
    owner_.stages_[level].matrix->multiply(-scaleOf(level), z, 1, r, out, op_, columns_);
    return out;
  }

  void smooth(std::size_t level, const Value *r, Value *z, PetscInt sweeps, bool isBefore) {
    const Stage &stage = owner_.stages_[level];
    Value *const step = vector(level, correction);
    for (PetscInt done = 0; done < sweeps; ++done) {
      Value *const left = residualOf(level, r, z, vector(level, residual));
      if (stage.coupling && !isBefore) stage.coupling->correctResidual(left, op_, columns_);
      stage.solver->solve(left, step, op_, columns_);
      if (stage.coupling && isBefore) stage.coupling->correctSolution(step, op_, columns_);
      update(level, 1, z, stage.solver->scale() / scaleOf(level), step);
    }
  }

  /// Overwrites r.
  void solveCoarse(std::size_t level, Value *r, Value *z) {
    const Stage &stage = owner_.stages_[level];
    run(level, r, z);
    if (stage.cycle == PC_MULTILEVEL_CYCLE_V) return;
    Value *const next = vector(level, second), *const v = vector(level, firstImage),
                 *const w = vector(level, secondImage);
    stage.matrix->template multiply<Value>(scaleOf(level), z, 0, nullptr, v, op_, columns_);
    update(level, 1, r, -1, v);
    run(level, r, next);
    if (stage.cycle == PC_MULTILEVEL_CYCLE_W) return update(level, 1, z, 1, next);

    // The least residual over both directions, which takes one reduction where two steps of GCR would take two.
    stage.matrix->template multiply<Value>(scaleOf(level), next, 0, nullptr, w, op_, columns_);
    const std::array<Products, kernels::panelColumns> products = productsOf(level, v, w, r);
    ByColumn ofFirst{}, ofNext{};
    for (int column = 0; column < columns_; ++column) {
      const auto [vv, wv, rv, ww, rw] = products[column];
      ofFirst[column] = 1;
      if (!(PetscRealPart(vv) > 0)) continue;
      const PetscReal across = PetscRealPart(ww - wv * PetscConj(wv) / vv);
      if (across > 1e-4 * PetscRealPart(ww)) ofNext[column] = (PetscConj(rw) - wv * PetscConj(rv) / vv) / across;
      ofFirst[column] += (PetscConj(rv) - ofNext[column] * PetscConj(wv)) / vv;
    }
    if (columns_ == 1) return update(level, ofFirst[0], z, ofNext[0], next);
    kernels::combineColumns(ofFirst, z, ofNext, next, layoutOf(level).size, layoutOf(level).stride, owner_.isa_);
  }

  /// v*v, w*v, r*v, w*w and r*w of each column, over the ranks of the level.
  using Products = std::array<PetscScalar, 5>;
  std::array<Products, kernels::panelColumns> productsOf(std::size_t level, Value *v, Value *w, const Value *r) {
    std::array<Products, kernels::panelColumns> products{};
    if (columns_ == 1) {
      const auto withV = localSpace(level).combine(v, {}, v, w, r);
      const auto withW = localSpace(level).combine(w, {}, w, r);
      products[0] = {withV[0], withV[1], withV[2], withW[0], withW[1]};
    } else {
      const std::array<std::pair<const Value *, const Value *>, 5> pairs{{{v, v}, {w, v}, {r, v}, {w, w}, {r, w}}};
      for (std::size_t k = 0; k < pairs.size(); ++k) {
        const ByColumn dots = kernels::columnDots(pairs[k].first, pairs[k].second, layoutOf(level).size,
                                                  layoutOf(level).stride, owner_.isa_);
        for (int column = 0; column < columns_; ++column) products[column][k] = dots[column];
      }
    }
    SkCallMPI(MPI_Allreduce(MPI_IN_PLACE, products.data(), 5 * columns_, MPIU_SCALAR, MPIU_SUM,
                            commOf((*owner_.hierarchy_)[level].matrix)));
    return products;
  }

  Multilevel &owner_;
  Op op_;
  int columns_;
};

void Multilevel::run(const AnyOperands &operands) {
  std::visit([&](auto v) { Cycle<std::remove_pointer_t<decltype(v.r)>>(*this, v.op, v.columns).run(0, v.r, v.z); },
             operands);
}

} // namespace splitkit
