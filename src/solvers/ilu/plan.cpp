#include "solvers/ilu/plan.hpp"

#include "kernels/blocks/pairs.hpp"
#include "kernels/renumbering.hpp"
#include "kernels/row_traits.hpp"
#include "kernels/triangular/fill_estimate.hpp"
#include "matrix/storage/fetched_rows.hpp"
#include "matrix/system/dense_lines.hpp"
#include "support/matrices.hpp"

#include <algorithm>
#include <bit>

namespace splitkit::ilu {

namespace {

// Entries of ILU(1) over those of A: about 1.4 on planar meshes, and 1.9 to 2.2 on grids in space.
constexpr double cheapFill = 1.6, affordableFill = 2.4;

/// The work of the fill grows as the square of the length.
constexpr double longestFilledRow = 16;

/// The overlap may have this share of a rank's rows, or so few that their cost is negligible, if it has as many.
constexpr double overlapShare = 0.14, freeRows = 5000;
constexpr double largestSingleLayer = 2.5; ///< times that
constexpr PetscInt deepestOverlap = 16;

/// A sweep costs a fraction of a Krylov step, and up to about this many each one saves nearly a step.
constexpr PetscInt sweepLimit = 9, rowsInCache = 10000;

/// On a grid in space a sweep costs about as much as the rest of a step on packed vectors, which gains more.
constexpr PetscInt sweepLimitInSpace = 3;

/// Sums over the sample.
enum Tally { rows, entries, entriesWithFill, dominantRows, gridRows, asymmetry, tallyCount };

std::array<double, tallyCount> sample(const kernels::Csr &a, int blockSize, bool isPaired) {
  std::array<double, tallyCount> tally{};
  for (int k = 0; k < std::min(kernels::sampledRows, a.rows); ++k) {
    const int row = kernels::sampledRow(a, k);
    tally[rows] += 1;
    tally[entries] += a.length(row);
    tally[entriesWithFill] += static_cast<double>(kernels::lengthWithFill({a, blockSize}, row / blockSize));
    tally[gridRows] += kernels::liesOnGrid(a, row);
    const auto tallyTraits = [&](const auto &matrix) {
      const kernels::RowTraits traits(matrix, isPaired ? row / 2 : row);
      tally[dominantRows] += traits.isDominant();
      tally[asymmetry] += traits.asymmetry();
    };
    kernels::withView(isPaired, tallyTraits, a);
  }
  return tally;
}

/// One long row that the sample missed can fill all the others.
bool hasLongRow(const kernels::Csr &a) {
  const PetscInt *const last = a.start + a.blockRows() + 1;
  return std::adjacent_find(a.start, last, [&](PetscInt begin, PetscInt end) {
           return (end - begin) * a.blockSize > kernels::longestSampledRow;
         }) != last;
}

enum Trait { hasBlocks, isDownwind, hasConstraints, isBanded, isLarge, hasRows, traitCount };

/// Sums over ranks.
struct Survey {
  std::array<double, tallyCount> tally;
  std::array<double, traitCount> traits;
};

/// A rank with a long row is not like the others, and goes by itself.
Survey amongPeers(MPI_Comm comm, const Survey &own, bool standsApart) {
  constexpr std::size_t count = sizeof(Survey) / sizeof(double);
  const auto sums = reduced(comm, MPI_SUM, std::bit_cast<std::array<double, count>>(standsApart ? Survey{} : own));
  return standsApart ? own : std::bit_cast<Survey>(sums);
}

} // namespace

bool Plan::resembles(const Plan &other) const {
  return fillLevels == other.fillLevels && mostSweeps == other.mostSweeps && compensations == other.compensations &&
         strengthening == other.strengthening && std::abs(asymmetry - other.asymmetry) <= 0.1 * asymmetry + 0.005;
}

Plan planFor(MPI_Comm comm, const kernels::Csr &local, const Preprocessing &preprocessing, const OverlapPlan &reach) {
  const bool longRow = hasLongRow(local);
  const Survey own{sample(local, preprocessing.elimination.blockSize, preprocessing.hasPairsOnGrid),
                   {1.0 * (preprocessing.elimination.blockSize > 1 && !preprocessing.hasPairsOnGrid),
                    1.0 * (preprocessing.direction == Preprocessing::downwind), 1.0 * preprocessing.hasConstraints,
                    1.0 * preprocessing.isBanded, 1.0 * (local.rows > rowsInCache), 1.0 * (local.rows > 0)}};
  const auto [tally, traits] = amongPeers(comm, own, longRow);
  // Where half of the ranks have simple factors, better ones on the rest would only make them wait.
  const auto holds = [&](Trait trait) { return own.traits[trait] > 0 || 2 * traits[trait] >= traits[hasRows]; };
  const bool blocks = holds(hasBlocks), downwind = holds(isDownwind), constraints = holds(hasConstraints);
  const bool banded = traits[isBanded] > 0;
  const double growth = tally[entriesWithFill] / std::max(tally[entries], 1.0);
  const bool dominant = tally[dominantRows] >= 0.95 * tally[rows], grid = tally[gridRows] >= 0.5 * tally[rows];
  const bool diffusive = tally[asymmetry] < 0.25 * tally[rows];
  const bool planar = grid ? tally[entries] <= 5 * tally[rows] : diffusive && tally[entries] <= 7.5 * tally[rows];

  Plan plan;
  plan.asymmetry = tally[asymmetry] / std::max(tally[rows], 1.0);
  if (!longRow && !downwind && !constraints) {
    if (growth <= cheapFill)
      plan.fillLevels = planar ? 2 : 1;
    else if (growth <= affordableFill && grid && !dominant && tally[entries] <= longestFilledRow * tally[rows])
      plan.fillLevels = 1;
  }
  if (blocks || downwind || constraints) return plan;

  // Compensation pays along the lines of a grid. Along irregular fronts it is less stable, and in a random order it
  // harms.
  if (grid && dominant)
    plan.compensations = {0.98};
  else if (grid && growth <= cheapFill)
    plan.compensations = {0.95};
  else if (grid)
    plan.compensations = {0.3, 0.95};
  else if ((dominant || diffusive) && banded)
    plan.compensations = {0.9};
  // Under convection on a mesh plain factors are often unstable, and where they are not this costs no steps.
  else if (banded)
    plan.strengthening = strengthenings[1];

  // Gathered from memory, a sweep with long rows costs nearly as much as a Krylov step, and gains less.
  plan.mostSweeps = preprocessing.hasPairsOnGrid ? 1 : reach.mostSweeps;
  plan.isLargeGrid = grid && traits[isLarge] > 0;
  plan.compensationIsSure = dominant && diffusive;
  plan.mostSweepsBesideCheapSteps = plan.isLargeGrid && !planar ? sweepLimitInSpace : sweepLimit;
  if (!grid && traits[isLarge] > 0)
    plan.mostSweeps = std::min<PetscInt>(plan.mostSweeps, tally[entries] <= 10 * tally[rows] ? 5 : 1);
  return plan;
}

OverlapPlan overlapFor(Mat matrix) {
  const LocalRows local(matrix);
  const PetscInt dense = shortestDenseLine(orderOf(matrix));
  const auto hasDenseRow = [&] {
    return std::ranges::any_of(rowLengths(local),
                               [&](PetscInt length) { return length * local.own.blockSize >= dense; });
  };
  const double owned = local.own.rows, budget = std::max(overlapShare * owned, std::min(freeRows, owned));
  const double layer = local.foreign.columns > 0 ? local.foreign.columns / budget : 0;

  OverlapPlan reach;
  if (rankCount(commOf(matrix)) > 1 && onAnyRank(commOf(matrix), hasDenseRow())) reach.denseLength = dense;
  if (layer > 0 && layer <= largestSingleLayer)
    reach.overlap = static_cast<PetscInt>(std::clamp<double>(1 / layer, 1, deepestOverlap));
  reach.sizeLimit = local.own.rows + static_cast<PetscInt>(budget);
  // Sweeps beyond the reach of the overlap only refine what the next exchange will change.
  reach.mostSweeps = layer > 0 ? std::min(sweepLimit, reach.overlap > 0 ? 2 * reach.overlap + 3 : 1) : sweepLimit;
  return reach;
}

std::optional<Relaxation> relaxationFor(const Contractions &contractions, PetscInt mostSweeps) {
  // A few Arnoldi steps see too small a spectrum, so a somewhat larger omega has to be stable too.
  constexpr std::size_t margin = 2;
  constexpr double reductionPerApplication = 3e-3;
  std::optional<std::size_t> best;
  for (std::size_t k = 0; k + margin < contractions.size() && contractions[k + margin] < 1; ++k)
    if (!best || contractions[k] < contractions[*best]) best = k;
  if (!best) return std::nullopt;
  const double needed = std::log(reductionPerApplication) / std::log(std::max(contractions[*best], 1e-300));
  // An odd number keeps the preconditioned eigenvalue positive where omega overshoots.
  const PetscInt sweeps = static_cast<PetscInt>(std::ceil(std::min<double>(needed, mostSweeps))) | 1;
  return Relaxation{sweeps, omegaAt(*best)};
}

} // namespace splitkit::ilu
