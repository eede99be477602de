#include "analysis/forecast.hpp"

#include "analysis/graph_shape.hpp"
#include "analysis/profile.hpp"
#include "solvers/coupled/form.hpp"
#include "support/collective.hpp"
#include "support/matrices.hpp"

#include <cmath>

namespace splitkit {

namespace {

using namespace prices;

/// The guesses for one matrix.
class Forecaster {
public:
  Forecaster(System &given, System &balanced, const MatrixProfile &profile, const Workload &load, bool hasEdgeElements)
      : profile_(profile), shape_(balanced.matrix()), load_(load),
        form_(profile.isPaired && !profile.hasConstraints() ? std::nullopt : coupled::formSuiting(given)),
        ranks_(rankCount(commOf(given.matrix()))), hasEdgeElements_(hasEdgeElements),
        fieldsShareNodes_(form_ && coupled::fieldsShareNodes(given)) {
    const bool isElliptic = form_ == PC_COUPLED_FORM_PRESSURE || profile.carriesWaves || hasEdgeElements;
    hasMass_ = !isElliptic && !(form_ && profile.constraints > 0) && profile.withMass > most;
    hasThroughFlow_ = !isElliptic && !profile.isPaired && profile.hasConvection() &&
                      (profile.hasLittleDiffusion() || hasMass_ || flowPassesThrough(balanced.matrix(), profile));
  }

  std::vector<Recipe> iterativeRecipes() const {
    std::vector<Recipe> recipes{ilu(), iluWithFill()};
    if (!profile_.hasConstraints() && !hasEdgeElements_) recipes.push_back(multilevel());
    if (!profile_.isPaired && !form_) recipes.push_back(hss());
    if (profile_.onGrid && !profile_.hasTriangles && !profile_.hasConstraints() && !profile_.isPaired)
      recipes.push_back(cyclic());
    if (profile_.isRealForm) recipes.push_back(presb());
    if (form_) recipes.push_back(coupled());
    if (hasEdgeElements_) recipes.push_back(auxspace());
    for (Recipe &recipe : recipes) recipe.refresh = refreshShare * recipe.setUp;
    return recipes;
  }

  /// Nothing short of an ordering tells the fill of a graph that is no mesh, so there the estimate is a hope.
  Recipe direct(Choice choice) const {
    // A real form is factorised as the complex matrix, for half the work.
    const double share = PetscDefined(USE_COMPLEX) ? 1 : 1 / parts();
    const double arithmetic = (PetscDefined(USE_COMPLEX) ? 4 : share) * (profile_.hasMirroredSizes ? 0.5 : 1);
    const bool isPlanar =
        shape_.spreadsInPlane || std::pow(shape_.separator, 2) < widestPlanarSeparator * parts() * profile_.order;
    const double ofStencil = profile_.onGrid && !profile_.hasTriangles ? dearerFrontsOfStar : 1;
    const Work fronts = (isPlanar ? planarFronts : ofStencil * spatialFronts) * std::pow(shape_.separator, 3) *
                        arithmetic * (unsharedFronts + (1 - unsharedFronts) / ranks_);
    const Work ordering = share * load_.of(analysis),
               all = std::clamp(fronts / 4, ordering, dearestAnalysis * ordering);
    const Work factors = share * load_.of(smallFronts) + (isMesh() ? fronts : std::min(fronts, 2 * all));
    return {choice,
            all + factors,
            factors,
            load_.of(directSolve) + load_.of({0, isMesh() ? shape_.separator / 2 : 0}),
            directEffort,
            choice == Choice::frontal ? ordering : 0,
            "The factors of this matrix cost no more than an iteration is likely to, and are sure to work."};
  }

private:
  /// The rows that stand for one unknown.
  double parts() const { return profile_.isPaired ? 2 : 1; }

  bool isMesh() const {
    return parts() * std::pow(shape_.depth, 3) * profile_.rowLength >= shallowestMesh * profile_.order;
  }

  /// By a few multipliers, whose Schur complement is tiny.
  bool isBordered() const {
    return form_ == PC_COUPLED_FORM_SCHUR && profile_.constraints > 0 && !profile_.hasConstraints();
  }

  /// Aggregates of whole nodes can serve a saddle point only if each node has all its fields.
  bool needsMethodForEachField() const {
    return form_ == PC_COUPLED_FORM_PRESSURE || isBordered() || (form_ && !fieldsShareNodes_);
  }

  bool isIndefinite() const { return profile_.mixedSigns > few || profile_.carriesWaves; }

  Recipe ilu() const {
    // On a network, the part of one rank lacks the shortcuts through the others.
    const double depth = isMesh()
                             ? std::max(shape_.depth, std::cbrt(profile_.order))
                             : std::min(shape_.depth, 2 * std::log(profile_.order) / std::log(profile_.rowLength + 2));
    const bool isCompensated = profile_.onGrid && profile_.rowLength <= longestCompensatedRow && !form_;
    const bool isSealed = profile_.withMass == 0 && !profile_.hasConvection();
    const double nonlocal = depth * (isCompensated ? gridEffortPerEdge * (isSealed ? 4 : 1) : iluEffortPerEdge);
    const bool followsFlow = profile_.hasLittleDiffusion() && profile_.positiveCouplings < many;
    Recipe recipe{Choice::multisplit, load_.ofSetUp(iluSetUp), 0, 2 * load_.step(),
                  std::max(nonlocal, localIluEffort / 2)};
    recipe.grounds = isCompensated ? "The rows lie on a grid, where ILU runs on its fastest kernels."
                                   : "The graph is small enough for ILU to carry errors across it.";
    if (hasThroughFlow_ || hasMass_) {
      recipe.effort = std::min(recipe.effort, followsFlow ? localIluEffort / 4 : localIluEffort);
      recipe.grounds = hasMass_ ? "A mass or reaction term keeps the problem local, so it needs no coarse level."
                                : "The flow carries errors out of the mesh, and ILU follows it.";
    }
    if (isIndefinite() || profile_.hasConstraints() || profile_.positiveCouplings > most) recipe.effort *= 2;
    // Zeros on the diagonal that no saddle point explains leave ILU without pivots.
    if (profile_.hasConstraints() && !form_) recipe.effort *= 16;
    return recipe;
  }

  /// The fill of a row grows as the square of its length.
  Recipe iluWithFill() const {
    const Recipe plain = ilu();
    return {Choice::moreFill,
            plain.setUp * std::max(2.0, profile_.rowLength / 3),
            0,
            2 * plain.application,
            plain.effort,
            0,
            "More fill makes the incomplete factors stronger."};
  }

  Recipe multilevel() const {
    const double convection = std::pow(profile_.asymmetry, 2);
    return {Choice::multilevel,
            load_.ofSetUp(multilevelSetUp),
            0,
            load_.cycle(),
            cycleEffort * (1 + 2 * convection) * (isIndefinite() ? 2 : 1) * (needsMethodForEachField() ? 2 : 1),
            0,
            "Only diffusion removes errors on this mesh, which needs coarse levels."};
  }

  /// It has no pivots that could be unstable, and little to set up, but is slower than ILU where that is stable.
  Recipe hss() const {
    const Recipe rival = ilu();
    // Between two fields, a skew part is no convection.
    const bool suits =
        profile_.onGrid && profile_.centred > few && profile_.convective > most && !profile_.hasConstraints();
    return {Choice::hss,
            rival.setUp * (suits ? 0.9 : 2),
            0,
            rival.application,
            rival.effort * (suits ? 0.9 : 4),
            0,
            suits ? "On this grid the skew part far outweighs the diagonal, which makes ILU unstable and suits HSS."
                  : "HSS has no pivots that could be unstable."};
  }

  /// For twice the set-up it halves the steps of ILU, which in space become dearer.
  Recipe cyclic() const {
    const Recipe rival = ilu();
    return {Choice::cyclic,
            2 * rival.setUp,
            0,
            rival.application,
            rival.effort * (profile_.rowLength <= 5 ? 0.5 : 0.9) * (profile_.convective > most ? 2 : 1),
            0,
            "The grid has a red-black colouring, and eliminating one colour leaves a system that suits ILU better."};
  }

  /// Its two cycles are on a quarter of the entries each. Off a grid they cost as much as one on the pairs, and gain
  /// less.
  Recipe presb() const {
    const double offGrid = profile_.onGrid ? 1 : 2;
    return {Choice::presb,
            load_.ofSetUp(multilevelSetUp) / 2,
            0,
            offGrid * load_.cycle() / 2,
            cycleEffort * (isIndefinite() ? 16 : offGrid),
            0,
            "The matrix is the real form of a complex symmetric one, for which the steps of PRESB do not grow with the "
            "size."};
  }

  Recipe coupled() const {
    return {Choice::coupled,
            load_.ofSetUp(coupledSetUp),
            0,
            load_.cycle(),
            cycleEffort * (form_ == PC_COUPLED_FORM_SCHUR && !isBordered() ? 2 : 1),
            0,
            form_ == PC_COUPLED_FORM_SCHUR ? "The matrix is a saddle point, whose fields need a method each."
                                           : "One field is elliptic and needs coarse levels, and the others do not."};
  }

  Recipe auxspace() const {
    return {Choice::auxspace,
            load_.ofSetUp(multilevelSetUp),
            0,
            load_.cycle(),
            cycleEffort,
            0,
            "The application has described edge elements, which need auxiliary spaces."};
  }

  const MatrixProfile &profile_;
  GraphShape shape_;
  const Workload &load_;
  std::optional<PCCoupledForm> form_;
  int ranks_;
  bool hasEdgeElements_, fieldsShareNodes_, hasMass_, hasThroughFlow_;
};

const char *needOf(const MatrixProfile &profile, const Means &means) {
  if (profile.hasConstraints())
    return "A saddle point like this needs its fields, from a MATNEST, the block size or a DM, or -pc_type fieldsplit "
           "with an approximate Schur complement from its physics.";
  if (profile.hasMirroredSizes && profile.positiveCouplings > most / 2 && !means.hasEdgeElements)
    return "If the matrix comes from edge elements, it needs their discrete gradient and vertices: give them with "
           "PCSplitKitSetDiscreteGradient() and PCSetCoordinates().";
  return "The matrix needs a direct solver with enough memory, or a preconditioner made for its physics.";
}

} // namespace

Workload::Workload(Mat matrix, int nodeSize, bool onGrid)
    : comm_(commOf(matrix)), nodeSize_(nodeSize), onGrid_(onGrid) {
  const LocalRows local(matrix);
  const auto [entries, rows] = reduced(
      comm_, MPI_MAX,
      std::array<double, 2>{1.0 * local.own.csr().entries() + local.foreign.csr().entries(), 1.0 * local.own.rows});
  const double parts = PetscDefined(USE_COMPLEX) ? 1.5 : 1;
  entries_ = parts * entries;
  rows_ = parts * rows;
  const Work pass = product.perEntry * entries_ * (nodeSize > 1 ? shareWithBlocks : 1);
  // An exchange, and a reduction.
  const Work messages = rankCount(comm_) > 1 ? message * (1 + std::log2(rankCount(comm_))) : 0;
  step_ = pass + product.perRow * rows_ + messages;
  cycle_ = passesInCycle * (pass + messages) + 2 * step_;
}

Work Workload::ofSetUp(const Linear &price) const {
  if (nodeSize_ > 1) return of({shareWithBlocks * price.perEntry, price.perRow / nodeSize_});
  return of(price) * (onGrid_ ? shareOnGrid : 1);
}

Work Workload::applicationOf(const Solver &solver) const {
  const Cost cost = solver.cost();
  return step_ + reduced(comm_, MPI_MAX, std::max(cost.bytes, cachedEntry * cost.entries));
}

Recipe Workload::exactly(Recipe estimate, const direct::Forecast &forecast) const {
  const double share = forecast.dissectionTraffic > 0 ? shareAfterDissection : 1;
  estimate.refresh = share * forecast.factorTraffic;
  estimate.setUp = estimate.refresh + (share < 1 ? estimate.analysis + forecast.dissectionTraffic : 0);
  estimate.application = step_ + std::sqrt(share) * forecast.solveTraffic;
  estimate.analysis = 0;
  return estimate;
}

Forecasts forecastFor(Mat matrix, const Means &means) {
  const std::shared_ptr<System> whole = System::of(matrix), paired = whole->inPairs(), given = paired ? paired : whole;
  matrix = given->matrix();
  const std::shared_ptr<System> balanced = given->units() ? given->inUnits(given->units()) : given;
  MatrixProfile profile(balanced->matrix());
  if (balanced != given) profile.takeSymmetryFrom(MatrixProfile(matrix));
  const Workload load(matrix, given->fields().nodeSize, profile.onGrid);
  const Forecaster forecaster(*whole, *balanced, profile, load, means.hasEdgeElements);
  std::vector<Recipe> recipes = forecaster.iterativeRecipes();
  if (means.direct) recipes.push_back(forecaster.direct(*means.direct));
  return {load, std::move(recipes), needOf(profile, means), balanced};
}

} // namespace splitkit
