#include "solvers/multilevel/hierarchy.hpp"

#include "matrix/storage/owned_rows.hpp"
#include "solvers/multilevel/mesh_points.hpp"
#include "support/logging.hpp"
#include "support/vectors.hpp"

namespace splitkit::multilevel {

namespace {

/// Coarsening stops here, where factors cost less than a further level.
constexpr PetscInt smallEnough = 400;

/// A level that is last for another reason is still factored up to this size.
constexpr PetscInt mostFactoredRows = 1500;

/// On all coarse levels together, over those of the finest.
constexpr double mostCoarseEntries = 1.5;

/// With fewer rows than this, a rank would mostly wait for messages.
constexpr PetscInt fewestRowsOnRank = 1000;

/// An unknown that P does not use, or that spans a part of the null space, leaves a row of zeros or rounding errors.
/// Its right-hand side is as small, so any diagonal entry of a fitting size serves.
void fillEmptyRows(Level &level, PetscReal typicalSize) {
  std::vector<std::pair<PetscInt, PetscReal>> diagonalEntries;
  {
    const LocalRows rows(level.matrix);
    for (PetscInt row = 0; row < rows.own.rows; ++row) {
      PetscReal &inherited = (*level.inherited)[row];
      if (level.sizes->ofRow[row] > 1e-14 * inherited) continue;
      if (inherited == 0) inherited = typicalSize;
      const PetscInt *const column = rows.own.column;
      diagonalEntries.emplace_back(
          std::find(column + rows.own.start[row], column + rows.own.start[row + 1], row) - column, inherited);
    }
  }
  if (!onAnyRank(commOf(level.matrix), !diagonalEntries.empty())) return;
  {
    const WritableRows values(level.matrix);
    for (const auto &[at, value] : diagonalEntries) values.own[at] = value;
  }
  level.sizes = std::make_shared<RowSizes>(level.matrix);
}

/// The smoother gains a digit in each sweep over rows whose diagonal entries are this many times the rest.
constexpr PetscReal easyDominance = 3;

bool isEasy(const Level &level) {
  std::size_t row = 0;
  while (row < level.sizes->ofRow.size() && level.sizes->outweighs(row, easyDominance)) ++row;
  return !onAnyRank(commOf(level.matrix), row < level.sizes->ofRow.size());
}

/// Whether most rows sum to the opposite of their diagonal entry, as in the Helmholtz equation. Each coarser level then
/// gets the wavelength more wrong.
bool carriesWaves(const Level &level) {
  constexpr PetscReal noticeable = 1e-3;
  const Owned<Vec> sums = vectorFor(level.matrix);
  SkCall(MatGetRowSum(level.matrix, sums));
  const ReadEntries sum(sums);
  PetscInt opposed = 0;
  for (PetscInt row = 0; row < sum.size(); ++row)
    opposed += PetscRealPart(sum[row] / level.sizes->diagonal[row]) < -noticeable ? 1 : 0;
  return 2 * reduced(commOf(level.matrix), MPI_SUM, opposed) > level.rows;
}

double entriesOf(Mat matrix) {
  MatInfo info;
  SkCall(MatGetInfo(matrix, MAT_GLOBAL_SUM, &info));
  return info.nz_used;
}

/// The allowance for blocks that grow to hold the modes.
double widening(const Nodes &nodes) { return std::max(1.0, std::pow(1.0 * nodes.coarseSize() / nodes.size, 2) / 2); }

} // namespace

Weights Level::restricted(const Weights &fine) const {
  if (interpolation) return interpolation->restrictedSizes(fine);
  const LocalRows r(given->restriction);
  Weights all = fine, coarse(r.own.rows, 0.0);
  all.resize(fine.size() + r.foreign.columns);
  Halo(matrix, r.ghosts()).complete(all);
  for (PetscInt row = 0; row < r.own.rows; ++row) {
    r.own.csr().forEachEntry(row, [&](PetscInt j, PetscScalar value) { coarse[row] += roughAbs(value) * all[j]; });
    if (r.foreign.rows > 0)
      r.foreign.csr().forEachEntry(
          row, [&](PetscInt j, PetscScalar value) { coarse[row] += roughAbs(value) * all[fine.size() + j]; });
  }
  return coarse;
}

Hierarchy::Hierarchy(Mat aij, const Settings &settings, bool isSingular) : comm_(commOf(aij)) {
  const LogScope log(LogScope::analyse);
  append(aij);
  const PetscInt mostGiven = settings.levels > 0 ? settings.levels - 1 : mostLevels - 1;
  for (std::size_t k = 0; k < std::min<std::size_t>(settings.transfers ? settings.transfers->size() : 0, mostGiven);
       ++k) {
    coarsenAsGiven((*settings.transfers)[k], MAT_INITIAL_MATRIX, levels_.back());
    append(levels_.back().givenProduct);
  }
  const bool chooses = settings.interpolation == PC_MULTILEVEL_INTERPOLATION_AUTO;
  std::shared_ptr<System> system = System::of(levels_.back().matrix);
  if (chooses && size() == 1 && mostGiven > 0 && levels_[0].rows > smallEnough && !isEasy(levels_[0]) &&
      joinElements(*system, settings)) {
    append(levels_[0].product->matrix());
    system = System::of(levels_.back().matrix);
  }
  Nodes nodes = Nodes::of(*system);
  if (chooses && !isSingular && nodes.moveBulkyBody(system->matrix())) nodes = {nodes.size, 0, {}};
  isScalar_ = size() == 1 && nodes.size == 1;
  allowedEntries_ = mostCoarseEntries * widening(nodes) * levels_[0].entries + smallEnough * smallEnough / 16.0;
  const auto wantsMore = [&] {
    const auto count = static_cast<PetscInt>(size());
    const Level &last = levels_.back();
    if (count == mostLevels || settings.levels > 0) return count < std::min<PetscInt>(settings.levels, mostLevels);
    return last.rows > smallEnough && !isEasy(last) && !(endsSmall() && carriesWaves(last));
  };
  while (wantsMore() && coarsen(settings, nodes)) append(levels_.back().product->matrix());
  if (!levels_[0].given) leftOut_ = levels_[0].sizes->dominant;
  if (size() == 1 && !endsSmall() && isEasy(levels_[0])) leftOut_.assign(leftOut_.size(), true);
}

void Hierarchy::append(Mat aij) {
  Level &level = levels_.emplace_back();
  level.matrix = Owned<Mat>::share(aij);
  level.rows = OwnedRows(aij).total;
  level.entries = entriesOf(aij);
  level.ranks = reduced(comm_, MPI_SUM, OwnedRows(aij).count() > 0 ? 1 : 0);
  measure(size() - 1);
}

void Hierarchy::measure(std::size_t index) {
  Level &level = levels_[index];
  level.sizes = System::of(level.matrix)->sharedSizes();
  level.sizes->requireFinite(level.matrix);
  if (index == 0) return;
  const Level &finer = levels_[index - 1];
  level.inherited = finer.restricted(finer.inheritedSizes());
  if (!finer.given) fillEmptyRows(level, finer.sizes->largest);
}

void Hierarchy::coarsenAsGiven(const GivenTransfer &given, MatReuse reuse, Level &level) {
  PetscInt rows = 0;
  SkCall(MatGetLocalSize(given.interpolation, &rows, nullptr));
  SkCheck(!onAnyRank(comm_, rows != OwnedRows(level.matrix).count()), comm_, PETSC_ERR_ARG_SIZ,
          "An interpolation has %" PetscInt_FMT " rows, and its level %" PetscInt_FMT
          ": give PCMultilevelSetTransfer() one with the rows of the level, distributed as those are",
          OwnedRows(given.interpolation).total, level.rows);
  level.given = &given;
  SkCall(MatMatMatMult(given.restriction, level.matrix, given.interpolation, reuse, PETSC_DEFAULT,
                       level.givenProduct.inOut()));
}

void Hierarchy::shareOut(PetscInt coarseRows) {
  const int ranks = rankCount(comm_);
  const PetscInt owners = std::max<PetscInt>(coarseRows / fewestRowsOnRank, 1);
  while (ranksPerOwner_ < ranks && (ranks + ranksPerOwner_ - 1) / ranksPerOwner_ > owners) ranksPerOwner_ *= 2;
}

/// Under interior penalties the smooth errors are continuous, so the continuous elements are the next level.
bool Hierarchy::joinElements(System &system, const Settings &settings) {
  std::optional<kernels::Buffer<int>> points = meshPointsOf(system);
  if (!points) return false;
  Level &level = levels_.back();
  const Nodes single;
  const StrengthGraph graph(level.matrix, single, *level.sizes, settings.thresholdOn(0));
  const Aggregates aggregates(graph.halo, std::move(*points));
  shareOut(aggregates.total);
  level.interpolation.emplace(level.matrix, single, level.sizes->dominant, graph, aggregates, false, ranksPerOwner_);
  level.product.emplace(level.matrix, *level.interpolation);
  return true;
}

bool Hierarchy::coarsen(const Settings &settings, Nodes &nodes) {
  Level &level = levels_.back();
  std::optional<StrengthGraph> graph(std::in_place, level.matrix, nodes, *level.sizes,
                                     settings.thresholdOn(size() - 1));
  const Aggregates aggregates(*graph);
  const PetscInt coarseRows = aggregates.total * nodes.coarseSize();
  constexpr double slowestShrinking = 0.7;
  if (coarseRows == 0 || coarseRows > slowestShrinking * level.rows) return false;

  shareOut(coarseRows);

  const auto form = [&](bool smoothed) {
    level.smoothed = smoothed;
    level.product.reset();
    level.interpolation.emplace(level.matrix, nodes, level.sizes->dominant, *graph, aggregates, smoothed,
                                ranksPerOwner_);
  };
  const bool chooses = settings.interpolation == PC_MULTILEVEL_INTERPOLATION_AUTO;
  form(chooses || settings.interpolation == PC_MULTILEVEL_INTERPOLATION_SMOOTHED);
  graph.reset();
  level.product.emplace(level.matrix, *level.interpolation);

  // On a graph that is no mesh, smoothing makes each level denser than the last.
  if (chooses && coarseRows > smallEnough && entriesOf(level.product->matrix()) > widening(nodes) * level.entries) {
    graph.emplace(level.matrix, nodes, *level.sizes, settings.thresholdOn(size() - 1));
    form(false);
    level.product.emplace(level.matrix, *level.interpolation);
  }
  if (entriesOf(level.product->matrix()) > allowedEntries_) {
    level.product.reset();
    level.interpolation.reset();
    return level.smoothed = false;
  }
  allowedEntries_ -= entriesOf(level.product->matrix());
  nodes = std::move(level.interpolation->coarseNodes);
  return true;
}

bool Hierarchy::update() {
  const LogScope log(LogScope::analyse);
  measure(0);
  bool needsMore = false;
  for (std::size_t row = 0; row < leftOut_.size(); ++row)
    needsMore = needsMore || (leftOut_[row] && !levels_[0].sizes->outweighs(row, easyDominance));
  if (onAnyRank(comm_, needsMore)) return false;
  for (std::size_t level = 0; level + 1 < size(); ++level) {
    Level &fine = levels_[level];
    fine.given ? coarsenAsGiven(*fine.given, MAT_REUSE_MATRIX, fine) : fine.product->refill(fine.matrix);
    measure(level + 1);
  }
  return true;
}

bool Hierarchy::endsSmall() const { return levels_.back().rows <= mostFactoredRows; }

} // namespace splitkit::multilevel
