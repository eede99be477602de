#include "solvers/multilevel/hierarchy.hpp"

#include "matrix/storage/owned_rows.hpp"
#include "matrix/system/waves.hpp"
#include "solvers/multilevel/level_ranks.hpp"
#include "solvers/multilevel/mesh_points.hpp"
#include "support/logging.hpp"
#include "support/matrices.hpp"

namespace splitkit::multilevel {

namespace {

/// Coarsening stops here, where factors cost less than a further level.
constexpr PetscInt smallEnough = 400;

/// A level that is last for another reason is still factored up to this size.
constexpr PetscInt mostFactoredRows = 1500;

/// On all coarse levels together, over those of the finest.
constexpr double mostCoarseEntries = 1.5;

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
  const RowSizes sizes(level.matrix);
  level.sizes = std::make_shared<RowSizes>(level.isPaired ? sizes.ofPairs(level.matrix) : sizes);
}

/// The smoother gains a digit in each sweep over rows whose diagonal entries are this many times the rest.
constexpr PetscReal easyDominance = 3;

bool isEasy(const Level &level) {
  std::size_t row = 0;
  while (row < level.sizes->ofRow.size() && level.sizes->outweighs(row, easyDominance)) ++row;
  return !onAnyRank(commOf(level.matrix), row < level.sizes->ofRow.size());
}

void measure(Level &level) {
  level.sizes = System::of(level.matrix)->sharedSizes();
  level.sizes->requireFinite(level.matrix);
  if (level.isPaired) level.sizes = std::make_shared<RowSizes>(level.sizes->ofPairs(level.matrix));
}

/// The allowance for blocks that grow to hold the modes.
double widening(const Nodes &nodes) { return std::max(1.0, std::pow(1.0 * nodes.coarseSize() / nodes.size, 2) / 2); }

/// On a graph that is no mesh, smoothing makes each level denser than the last. The factors of the smoother suffer
/// first, since they take a quarter of the square of its length for each row, in blocks less.
double mostSmoothedEntries(const Level &finest, const Level &fine, const Nodes &nodes, double coarseRows) {
  constexpr double mostUpdatesPerFinestEntry = 16;
  const double updates = mostUpdatesPerFinestEntry * nodes.coarseSize() * widening(nodes) * finest.entries;
  return std::min(widening(nodes) * fine.entries, std::sqrt(4 * updates * coarseRows));
}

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

Hierarchy::Hierarchy(Mat aij, const Settings &settings, bool isSingular, bool keepsAllRanks)
    : comm_(commOf(aij)), keepsAllRanks_(keepsAllRanks) {
  const LogScope log(LogScope::analyse);
  append(aij, storedEntriesOf(aij));
  const std::shared_ptr<System> system = System::of(aij);
  levels_[0].isPaired = (!settings.transfers || settings.transfers->empty()) && system->sizes().areFinite() &&
                        system->isPaired() && Nodes::of(*system).arePaired;
  measure(levels_[0]);
  spreadingFailure(comm_, [&] { addCoarseLevels(settings, isSingular); });
  if (!levels_[0].given) leftOut_ = levels_[0].sizes->dominant;
  if (levels_[0].isLast() && !endsSmall() && isEasy(levels_[0])) leftOut_.assign(leftOut_.size(), true);
}

void Hierarchy::addCoarseLevels(const Settings &settings, bool isSingular) {
  const PetscInt mostGiven = settings.levels > 0 ? settings.levels - 1 : mostLevels - 1;
  for (std::size_t k = 0; k < std::min<std::size_t>(settings.transfers ? settings.transfers->size() : 0, mostGiven);
       ++k) {
    coarsenAsGiven((*settings.transfers)[k], MAT_INITIAL_MATRIX, levels_.back());
    append(levels_[k].givenProduct, storedEntriesOf(levels_[k].givenProduct));
    measureBelow(k);
  }
  const bool chooses = settings.interpolation == PC_MULTILEVEL_INTERPOLATION_AUTO;
  std::shared_ptr<System> system = System::of(levels_.back().matrix);
  if (chooses && size() == 1 && mostGiven > 0 && !levels_[0].isPaired && levels_[0].rows > smallEnough &&
      !isEasy(levels_[0]) && joinElements(*system, settings)) {
    if (!descend()) return;
    system = System::of(levels_.back().matrix);
  }
  Nodes nodes = Nodes::of(*system);
  nodes.arePaired = levels_[0].isPaired;
  if (chooses && !isSingular && nodes.moveBulkyBody(system->matrix())) nodes = {nodes.size, 0, {}};
  isScalar_ = size() == 1 && nodes.size == nodes.parts();
  allowedEntries_ =
      mostCoarseEntries * widening(nodes) * levels_[0].entries + std::pow(smallEnough * nodes.parts(), 2) / 16;
  const auto wantsMore = [&] {
    const auto count = static_cast<PetscInt>(size());
    const Level &last = levels_.back();
    if (count == mostLevels || settings.levels > 0) return count < std::min<PetscInt>(settings.levels, mostLevels);
    // Each coarser level gets the length of waves more wrong.
    return last.unknowns() > smallEnough && !isEasy(last) && !(endsSmall() && carriesWaves(last.matrix, last.isPaired));
  };
  while (wantsMore() && coarsen(settings, nodes))
    if (!descend()) return;
}

void Hierarchy::append(Mat aij, double entries) {
  Level &level = levels_.emplace_back();
  level.matrix = Owned<Mat>::share(aij);
  level.rows = OwnedRows(aij).total;
  level.entries = entries;
  level.isPaired = levels_[0].isPaired;
  level.ranks = Ranges::ofRows(aij).owners();
}

/// Makes the product of the last level the next one, and returns whether this rank has a part in that.
bool Hierarchy::descend() {
  const std::size_t fine = size() - 1;
  GalerkinProduct &product = *levels_[fine].product;
  Weights inherited = levels_[fine].restricted(levels_[fine].inheritedSizes());
  product.finish(keepsAllRanks_);
  if (!product.matrix()) return false;
  append(product.matrix(), product.entries());
  measureBelow(fine, std::move(inherited));
  return true;
}

void Hierarchy::measureBelow(std::size_t index, std::optional<Weights> inherited) {
  const Level &fine = levels_[index];
  if (!inherited) inherited = fine.restricted(fine.inheritedSizes());
  if (index + 1 == size()) return;
  Level &level = levels_[index + 1];
  level.inherited = std::move(inherited);
  measure(level);
  if (!fine.given) fillEmptyRows(level, fine.sizes->largest);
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

/// Under interior penalties the smooth errors are continuous, so the continuous elements are the next level.
bool Hierarchy::joinElements(System &system, const Settings &settings) {
  const std::optional<kernels::Buffer<int>> points = meshPointsOf(system);
  if (!points) return false;
  Level &level = levels_.back();
  const Nodes single;
  const StrengthGraph graph(level.matrix, single, *level.sizes, settings.thresholdOn(0));
  const Aggregates aggregates(graph.halo, *points);
  level.interpolation.emplace(level.matrix, single, level.sizes->dominant, graph, aggregates, false,
                              shareOut(aggregates.halo.ranges(), 1, graph.halo.ranges()));
  level.product.emplace(level.matrix, *level.interpolation);
  return true;
}

// Aggregates that end at the faces of thin ranks are small, which saves steps as long as their level can be afforded.
bool Hierarchy::coarsen(const Settings &settings, Nodes &nodes, bool joinsThinRanks) {
  Level &level = levels_.back();
  std::optional<StrengthGraph> graph(std::in_place, level.matrix, nodes, *level.sizes,
                                     settings.thresholdOn(size() - 1));
  const Aggregates aggregates(*graph, joinsThinRanks);
  const bool mayJoinMore = aggregates.hasThinRanks && !joinsThinRanks;
  // With more unknowns in a coarse node than in a fine one, this can exceed the largest index.
  const double coarseRows = 1.0 * aggregates.halo.ranges().total() * nodes.coarseSize();
  constexpr double slowestShrinking = 0.7;
  if (coarseRows == 0 || coarseRows > slowestShrinking * level.rows) {
    if (mayJoinMore) return coarsen(settings, nodes, true);
    obstacle_ = coarseRows == 0 ? "no coupling is strong" : "the next level would hardly be smaller";
    return false;
  }

  const Ranges nextLevel = shareOut(aggregates.halo.ranges(), nodes.coarseSize() / nodes.parts(), graph->halo.ranges());
  const auto form = [&](bool smoothed) {
    level.smoothed = smoothed;
    level.product.reset();
    level.interpolation.emplace(level.matrix, nodes, level.sizes->dominant, *graph, aggregates, smoothed, nextLevel);
  };
  const bool chooses = settings.interpolation == PC_MULTILEVEL_INTERPOLATION_AUTO;
  form(chooses || settings.interpolation == PC_MULTILEVEL_INTERPOLATION_SMOOTHED);
  graph.reset();
  const double mostEntries = coarseRows > 1.0 * smallEnough * nodes.parts()
                                 ? mostSmoothedEntries(levels_[0], level, nodes, coarseRows)
                                 : INFINITY;
  level.product.emplace(level.matrix, *level.interpolation, chooses || mayJoinMore ? mostEntries : INFINITY);
  const bool isDenser = level.product->entries() > mostEntries;
  if (mayJoinMore && (isDenser || level.product->entries() > allowedEntries_)) {
    level.product.reset();
    level.interpolation.reset();
    level.smoothed = false;
    return coarsen(settings, nodes, true);
  }
  if (chooses && isDenser) {
    graph.emplace(level.matrix, nodes, *level.sizes, settings.thresholdOn(size() - 1));
    form(false);
    level.product.emplace(level.matrix, *level.interpolation);
  }
  if (level.product->entries() > allowedEntries_) {
    level.product.reset();
    level.interpolation.reset();
    obstacle_ = "the next level would have too many entries";
    return level.smoothed = false;
  }
  allowedEntries_ -= level.product->entries();
  nodes = std::move(level.interpolation->coarseNodes);
  return true;
}

bool Hierarchy::update() {
  const LogScope log(LogScope::analyse);
  if (levels_[0].isPaired && !System::of(levels_[0].matrix)->isPaired()) return false;
  measure(levels_[0]);
  bool needsMore = false;
  for (std::size_t row = 0; row < leftOut_.size(); ++row)
    needsMore = needsMore || (leftOut_[row] && !levels_[0].sizes->outweighs(row, easyDominance));
  if (onAnyRank(comm_, needsMore)) return false;
  spreadingFailure(comm_, [&] {
    for (std::size_t level = 0; level < size() && !levels_[level].isLast(); ++level) {
      Level &fine = levels_[level];
      fine.given ? coarsenAsGiven(*fine.given, MAT_REUSE_MATRIX, fine) : fine.product->refill(fine.matrix);
      measureBelow(level);
    }
  });
  return true;
}

bool Hierarchy::endsSmall() const { return levels_.back().unknowns() <= mostFactoredRows; }

} // namespace splitkit::multilevel
