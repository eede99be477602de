// Van der Vorst's BiCGSTAB, preconditioned on the right.
#include "ksp/refinement/inner_method.hpp"

#include "solvers/packed/packed_space.hpp"

namespace splitkit::refinement {

namespace {

template <class Value>
class BiCgStab : public InnerMethod {
public:
  BiCgStab(PackedSystem &system, VectorPool &pool)
      : system_(system), space_(system.comm(), system.layout(), system.isa()) {
    std::size_t index = 0;
    for (Value **vector : {&r_, &shadow_, &p_, &v_, &t_, &y_, &z_, &x_}) *vector = pool.at<Value>(system, index++);
  }

  void restart(Vec residual, PetscReal norm) override {
    const PetscReal growth = std::exchange(unit_, norm) / norm;
    system_.loadResidual(residual, unit_, t_);
    // The recurrences survive a replaced residual only if that differs little from their own.
    constexpr PetscReal tolerableGap = 0.03;
    if (!fresh_ && !brokeDown_)
      fresh_ = !(normFrom(space_.combine(z_, {{1, t_}, {-growth, r_}}, z_)[0]) < tolerableGap);
    std::swap(r_, t_);
    if (fresh_ || brokeDown_) {
      space_.combine(shadow_, {{1, r_}});
      space_.combine(p_, {{1, r_}});
    } else {
      space_.combine(p_, {{growth, p_}});
    }
    rho_ = space_.combine(r_, {}, shadow_)[0];
    fresh_ = brokeDown_ = hasCorrection_ = isHalfway_ = false;
    norm_ = 1;
  }

  void request() override { isHalfway_ ? system_.request(r_, z_, t_, unit_) : system_.request(p_, y_, v_, unit_); }

  std::optional<Norms> advance(PetscReal enough) override {
    return std::exchange(isHalfway_, false) ? secondHalf() : firstHalf(enough);
  }

  bool needsRestart() const override { return brokeDown_; }

  void storeCorrection(Vec target) override {
    if (hasCorrection_)
      system_.storeSolution(x_, unit_, target);
    else
      SkCall(VecZeroEntries(target));
  }

private:
  std::optional<Norms> firstHalf(PetscReal enough) {
    const PetscScalar sigma = space_.combine(v_, {}, shadow_)[0];
    if (!isDivisor(sigma)) return breakDown(sigma);
    alpha_ = rho_ / sigma;
    norm_ = normFrom(space_.combine(r_, {{1, r_}, {-alpha_, v_}}, r_)[0]);
    isHalfway_ = norm_ * unit_ > enough;
    if (isHalfway_) return std::nullopt;
    addToCorrection({alpha_, y_}, {0, y_});
    return breakDown(0);
  }

  Norms secondHalf() {
    const auto [squared, along] = space_.combine(t_, {}, t_, r_);
    const PetscScalar omega = isDivisor(squared) ? stabilisingFactor(PetscConj(along), PetscRealPart(squared)) : 0;
    addToCorrection({alpha_, y_}, {omega, z_});
    if (!isDivisor(omega)) return breakDown(squared);
    const auto [normSquared, rho] = space_.combine(r_, {{1, r_}, {-omega, t_}}, r_, shadow_);
    norm_ = normFrom(normSquared);
    // The shadow has a norm of one. Under a load on Dirichlet rows alone it is orthogonal to all later residuals.
    if (!isDivisor(rho) || roughAbs(rho) < 1e-3 * std::numeric_limits<Value>::epsilon() * norm_) return breakDown(rho);
    const PetscScalar beta = rho / std::exchange(rho_, rho) * (alpha_ / omega);
    space_.combine(p_, {{1, r_}, {beta, p_}, {-beta * omega, v_}});
    return normsOf(system_, r_, norm_, unit_);
  }

  static PetscReal normFrom(PetscScalar squared) { return std::sqrt(PetscAbsScalar(squared)); }
  static bool isDivisor(PetscScalar value) { return std::isfinite(roughAbs(value)) && roughAbs(value) > 1e-200; }

  /// The minimising factor is tiny under convection, and rounding then swamps rho. Sleijpen and van der Vorst (1995)
  /// bound it from below.
  PetscScalar stabilisingFactor(PetscScalar along, PetscReal squared) const {
    constexpr PetscReal leastCosine = 0.7;
    const PetscReal length = std::sqrt(squared), cosine = PetscAbsScalar(along) / (length * norm_);
    if (cosine >= leastCosine) return along / squared;
    return (cosine > 0 ? along / PetscAbsScalar(along) : PetscScalar(1)) * (leastCosine * norm_ / length);
  }

  void addToCorrection(kernels::Term<Value> first, kernels::Term<Value> second) {
    if (std::exchange(hasCorrection_, true))
      space_.combine(x_, {{1, x_}, first, second});
    else
      space_.combine(x_, {first, second});
  }

  Norms breakDown(PetscScalar culprit) {
    brokeDown_ = true;
    return std::isfinite(roughAbs(culprit)) ? normsOf(system_, r_, norm_, unit_) : Norms{INFINITY, INFINITY};
  }

  PackedSystem &system_;
  PackedSpace<Value> space_;
  Value *r_, *shadow_, *p_, *v_, *t_, *y_, *z_, *x_;
  PetscScalar rho_ = 1, alpha_ = 0;
  PetscReal norm_ = 1, unit_ = 1;
  bool fresh_ = true, brokeDown_ = false, hasCorrection_ = false, isHalfway_ = false;
};

} // namespace

std::unique_ptr<InnerMethod> makeBiCgStab(PackedSystem &system, VectorPool &pool) {
  if (system.isSingle()) return std::make_unique<BiCgStab<float>>(system, pool);
  return std::make_unique<BiCgStab<double>>(system, pool);
}

} // namespace splitkit::refinement
