#include "spectrum/radius.hpp"

#include "spectrum/balance.hpp"
#include "spectrum/eigensolver.hpp"
#include "spectrum/search.hpp"
#include "support/collective.hpp"

#include <algorithm>

namespace splitkit {

namespace {

using Obstacle = SearchResult::Obstacle;

struct Stage {
  PetscInt basis, power, products;
  PetscInt fullBasisOrder; ///< up to which a basis of the whole space is cheaper
};

/// Powers shrink the inner part of the spectrum towards zero, so that a small basis can hold what is left.
constexpr Stage stages[] = {{30, 1, 120, 64}, {60, 3, 9000, 200}, {100, 15, 60000, 600}};

/// Up to this order a basis of the whole space is the last resort, for eigenvalues that crowd a whole circle.
constexpr PetscInt lastResortOrder = 1200;

constexpr PetscInt firstPowerSteps = 4, firstBalancingSteps = 200, mostBalancings = 3;

/// How much worse than the aim an error may be, once the means have run out.
constexpr PetscReal concession = 100;

/// The most error that an ill-conditioned eigenvalue may have, whatever the aim: the pseudo-eigenvalues of a Jordan
/// block of order n show errors of only about 1/n.
constexpr PetscReal illConditionedTolerance = 1e-6;

/// From this condition number on, first-order error estimates need a second opinion, and balancing is worth a try.
constexpr PetscReal illConditioned = 1e5;

bool isSensitive(const SearchResult &result) {
  return result.obstacle == Obstacle::sensitivity || result.condition > illConditioned;
}

/// Tries ever stronger means, according to what stood in the way of the last.
class RadiusSolver {
public:
  RadiusSolver(Mat op, PetscInt count, std::string prefix, const Effort &effort)
      : order_(orderOfSquare(op)), count_(std::min(count, order_)), prefix_(std::move(prefix)), effort_(effort),
        counted_(shellLike(op,
                           [this, op](Vec x, Vec y) {
                             ++products_;
                             checkedProduct(op, x, y);
                           })),
        current_(Owned<Mat>::share(counted_)) {}

  Spectrum run() {
    powerSteps(firstPowerSteps);
    std::size_t stage = 0;
    while (!negligible() && products_ < effort_.products) {
      const std::optional<SearchPlan> plan = planFor(stage);
      if (!plan) break;
      const SearchResult result = attempt(*plan);
      if (result.obstacle == Obstacle::none)
        return {{result.radius.value, result.radius.error, true, ""}, result.values, true};
      if (isSensitive(result) && balancings_ < mostBalancings)
        balance();
      else if (result.obstacle == Obstacle::crowding && plan->basis < order_)
        ++stage;
      else
        break;
    }
    return settle();
  }

private:
  PetscInt remaining() const { return effort_.products - products_; }

  /// As for an exact preconditioner, whose iteration operator is nothing but rounding errors.
  bool negligible() const { return bound_ <= effort_.accuracy / concession; }

  Owned<Vec> powerSteps(PetscInt steps) {
    PowerIteration powers = iteratePowers(current_, steps);
    bound_ = std::min(bound_, powers.bound);
    scale_ = powers.growth;
    return std::move(powers.profile);
  }

  void balance() {
    const PetscInt steps = firstBalancingSteps << (2 * balancings_++);
    const Owned<Vec> profile = powerSteps(std::clamp<PetscInt>(remaining(), 1, steps));
    if (profile) current_ = balancedOperator(current_, profile);
  }

  std::optional<SearchPlan> planFor(std::size_t index) const {
    const bool last = index >= std::size(stages);
    const bool fullBasis = order_ <= std::max(last ? lastResortOrder : stages[index].fullBasisOrder, 3 * count_);
    if (fullBasis && order_ <= remaining())
      return SearchPlan{count_, order_, 1, scale_, {effort_.accuracy, remaining()}};
    if (last) return std::nullopt;
    const Stage &stage = stages[index];
    const PetscInt basis = stage.basis + 2 * (count_ - 1);
    if (index > 0 && basis * stage.power > remaining()) return std::nullopt;
    const PetscInt products = std::min(stage.products * basis / stage.basis, remaining());
    return SearchPlan{count_, basis, stage.power, scale_, {effort_.accuracy, products}};
  }

  bool isTolerable(const SearchResult &result) const {
    const PetscReal tolerance =
        result.condition > illConditioned ? illConditionedTolerance : concession * effort_.accuracy;
    return result.radius.error <= tolerance * std::max<PetscReal>(result.radius.value, 1);
  }

  /// Where rounding errors have made an eigenvalue, a run from another start makes a different one.
  void crossCheck(SearchResult &result, SearchPlan plan) const {
    if (isTolerable(result)) {
      ++plan.seed;
      const Estimate other = searchDominant(current_, prefix_, plan).radius;
      const PetscReal spread = std::isnan(other.value) ? other.error : std::abs(other.value - result.radius.value);
      result.radius.error = std::max(result.radius.error, 2 * spread);
    }
    if (result.obstacle == Obstacle::none && !isTolerable(result)) result.obstacle = Obstacle::sensitivity;
  }

  SearchResult attempt(const SearchPlan &plan) {
    SearchResult result = searchDominant(current_, prefix_, plan);
    if (result.condition > illConditioned) crossCheck(result, plan);
    SkCall(PetscInfo(nullptr,
                     "Basis %" PetscInt_FMT ", power %" PetscInt_FMT ": radius %.9g, error %.1e, residual %.1e, "
                     "condition %.1e, after %" PetscInt_FMT " products\n",
                     plan.basis, plan.power, double(result.radius.value), double(result.radius.error),
                     double(result.residual), double(result.condition), products_));
    if (result.radius.value > 0) scale_ = result.radius.value;
    const PetscReal aim = effort_.accuracy * result.radius.value;
    const bool bothAccurate = result.radius.error <= aim && best_.radius.error <= aim;
    if (bothAccurate ? result.values.size() > best_.values.size() : result.radius.error <= best_.radius.error)
      best_ = result;
    return result;
  }

  Spectrum settle() const {
    Estimate radius = best_.radius;
    radius.converged = isTolerable(best_);
    if (radius.converged && radius.error <= bound_) return {radius, best_.values, false};
    if (bound_ <= concession * effort_.accuracy) return {{0, bound_, true, ""}, {}, false};
    radius.cause = cause();
    return {radius, {}, false};
  }

  std::string cause() const {
    if (best_.obstacle == Obstacle::inexactness)
      return format("the operator is linear only to %.0e; tighten the tolerances of its inner solves",
                    double(best_.residual));
    if (isSensitive(best_)) return "the operator is so far from normal that rounding errors move its eigenvalues";
    return format("%" PetscInt_FMT " products did not separate the eigenvalues of largest modulus; raise -%seps_ncv or "
                  "-%seps_max_it",
                  products_, prefix_.c_str(), prefix_.c_str());
  }

  PetscInt order_, count_;
  std::string prefix_;
  Effort effort_;
  PetscInt products_ = 0, balancings_ = 0;
  Owned<Mat> counted_, current_;
  PetscReal scale_ = 1, bound_ = PETSC_MAX_REAL;
  SearchResult best_;
};

} // namespace

Spectrum dominantEigenvalues(Mat op, PetscInt count, const std::string &optionsPrefix, const Effort &effort) {
  SkCheck(count > 0, commOf(op), PETSC_ERR_ARG_OUTOFRANGE,
          "The number of eigenvalues must be positive, but it is %" PetscInt_FMT, count);
  try {
    return RadiusSolver(op, count, optionsPrefix, effort).run();
  } catch (const NumericalFailure &failure) {
    return {Estimate::failed(failure.what()), {}, false};
  }
}

Estimate spectralRadius(Mat op, const std::string &optionsPrefix, const Effort &effort) {
  return dominantEigenvalues(op, 1, optionsPrefix, effort).radius;
}

} // namespace splitkit
