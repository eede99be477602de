// Van der Vorst's BiCGSTAB, preconditioned on the right.
#include "ksp/refinement/inner_method.hpp"

#include "solvers/packed/packed_space.hpp"

namespace splitkit::refinement {

namespace {

/// Each half of a step makes one reduction. The next residual's norm and rho follow from that, and their true values
/// ride on the one after.
template <class Value, class Scalar>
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
    isSettled_ = true;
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
    const auto [squared, along, sigma] = measure(v_);
    if (!isDivisor(sigma)) return breakDown(sigma);
    alpha_ = rho_ / sigma;
    hasNewRho_ = false;
    const std::array<kernels::Term<Value, Scalar>, 2> ofResidual{{{1, r_}, {-alpha_, v_}}};
    space_.runLocally({{r_, ofResidual.data(), 2, &r_, 1, unsettled_.data()}});
    foretellNorm(alpha_, squared, along);
    isHalfway_ = norm_ * unit_ > enough;
    if (isHalfway_) return std::nullopt;
    addToCorrection({alpha_, y_}, {0, y_});
    return breakDown(0);
  }

  Norms secondHalf() {
    // On one rank a reduction is free, and the norm itself takes fewer passes.
    const bool foretells =
        std::is_same_v<Scalar, PetscScalar> && system_.weights().matter() && rankCount(system_.comm()) > 1;
    std::array<Scalar, 3> users{};
    if (foretells) std::ranges::copy(system_.weights().usersProducts(r_, t_), users.begin());
    const auto [squared, along, ofShadow] = measure(t_, &users);
    const Scalar omega = isDivisor(squared) ? stabilisingFactor(conjugate(along), std::real(squared)) : 0;
    addToCorrection({alpha_, y_}, {omega, z_});
    if (!isDivisor(omega)) return breakDown(squared);
    // The first half has left the residual orthogonal to the shadow.
    const Scalar rho = -omega * ofShadow, beta = isDivisor(rho_) ? rho / rho_ * (alpha_ / omega) : 0;
    const std::array<kernels::Term<Value, Scalar>, 2> ofResidual{{{1, r_}, {-omega, t_}}};
    const std::array<kernels::Term<Value, Scalar>, 3> ofDirection{{{1, r_}, {beta, p_}, {-beta * omega, v_}}};
    const std::array<const Value *, 2> partners{r_, shadow_};
    space_.runLocally({{r_, ofResidual.data(), 2, partners.data(), 2, unsettled_.data()}, {p_, ofDirection.data(), 3}});
    rho_ = rho;
    hasNewRho_ = true;
    foretellNorm(omega, squared, along);
    // The shadow has a norm of one. Under a load on Dirichlet rows alone it is orthogonal to all later residuals.
    if (!isDivisor(rho) || roughAbs(rho) < 1e-3 * std::numeric_limits<Value>::epsilon() * norm_) return breakDown(rho);
    const PetscReal left = squaredDifference(std::real(users[0]), omega, users[2], users[1]);
    if (foretells && hasKeptDigits<Value>(left, std::real(users[0]))) return {std::sqrt(left) * unit_, norm_ * unit_};
    return normsOf(system_, r_, norm_, unit_);
  }

  /// The inner products of itself, the residual and the shadow with a vector. `more` is summed over the ranks with
  /// them.
  std::array<Scalar, 3> measure(Value *vector, std::array<Scalar, 3> *more = nullptr) {
    const std::array<const Value *, 3> partners{vector, r_, shadow_};
    std::array<Scalar, 8> sums{0, 0, 0, unsettled_[0], unsettled_[1]};
    if (more) std::ranges::copy(*more, &sums[5]);
    space_.runLocally({{vector, nullptr, 0, partners.data(), 3, sums.data()}});
    space_.sum(sums);
    if (more) std::copy_n(&sums[5], more->size(), more->begin());
    if (!isSettled_) settle(&sums[3]);
    return {sums[0], sums[1], sums[2]};
  }

  /// After `factor` times a vector with these inner products has been taken from the residual.
  void foretellNorm(Scalar factor, Scalar squared, Scalar along) {
    const PetscReal start = norm_ * norm_, left = squaredDifference(start, factor, squared, along);
    isSettled_ = false;
    if (hasKeptDigits<Value>(left, start)) {
      norm_ = std::sqrt(left);
    } else {
      space_.sum(unsettled_);
      settle(unsettled_.data());
    }
  }

  void settle(const Scalar *sums) {
    norm_ = normFrom(sums[0]);
    if (hasNewRho_) rho_ = sums[1];
    isSettled_ = true;
  }

  static PetscReal squaredDifference(PetscReal start, Scalar factor, Scalar squared, Scalar along) {
    return start - 2 * std::real(factor * along) + std::norm(factor) * std::real(squared);
  }

  static PetscReal normFrom(Scalar squared) { return std::sqrt(std::abs(squared)); }
  static bool isDivisor(Scalar value) { return std::isfinite(roughAbs(value)) && roughAbs(value) > 1e-200; }

  /// The minimising factor is tiny under convection, and rounding then swamps rho. Sleijpen and van der Vorst (1995)
  /// bound it from below.
  Scalar stabilisingFactor(Scalar along, PetscReal squared) const {
    constexpr PetscReal leastCosine = 0.7;
    const PetscReal length = std::sqrt(squared), cosine = std::abs(along) / (length * norm_);
    if (cosine >= leastCosine) return along / squared;
    return (cosine > 0 ? along / std::abs(along) : Scalar(1)) * (leastCosine * norm_ / length);
  }

  void addToCorrection(kernels::Term<Value, Scalar> first, kernels::Term<Value, Scalar> second) {
    if (std::exchange(hasCorrection_, true))
      space_.combine(x_, {{1, x_}, first, second});
    else
      space_.combine(x_, {first, second});
  }

  Norms breakDown(Scalar culprit) {
    brokeDown_ = true;
    return std::isfinite(roughAbs(culprit)) ? normsOf(system_, r_, norm_, unit_) : Norms{INFINITY, INFINITY};
  }

  PackedSystem &system_;
  PackedSpace<Value, Scalar> space_;
  Value *r_, *shadow_, *p_, *v_, *t_, *y_, *z_, *x_;
  Scalar rho_ = 1, alpha_ = 0;
  std::array<Scalar, 2> unsettled_{}; ///< this rank's shares of r*r, and after a second half of rho
  PetscReal norm_ = 1, unit_ = 1;
  bool isSettled_ = true, hasNewRho_ = false;
  bool fresh_ = true, brokeDown_ = false, hasCorrection_ = false, isHalfway_ = false;
};

} // namespace

std::unique_ptr<InnerMethod> makeBiCgStab(PackedSystem &system, VectorPool &pool) {
  return makeInNumbers<BiCgStab>(system.isAllPaired(), system, pool);
}

} // namespace splitkit::refinement
