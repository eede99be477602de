#include "solvers/multilevel/multilevel.hpp"

#include "matrix/storage/stored_zeros.hpp"
#include "matrix/system/passed_modes.hpp"
#include "solvers/multilevel/coarsest.hpp"
#include "solvers/multilevel/level_ranks.hpp"
#include "solvers/multilevel/smoother.hpp"

namespace splitkit {

Multilevel::Multilevel(Mat aij, const multilevel::Settings &settings, multilevel::Replacements &replacements)
    : aij_(Owned<Mat>::share(aij)), settings_(settings), replacements_(replacements) {}

void Multilevel::refresh(const Usage &usage) {
  if (!hierarchy_)
    gatherNodes();
  else if (nodal_)
    nodal_->refill(aij_);
  if (!hierarchy_ || !hierarchy_->update()) {
    stages_.clear();
    replacements_.reset();
    const bool isSingular = System::of(aij_)->hasNullSpace();
    hierarchy_.emplace(nodal_ ? nodal_->matrix() : aij_.get(), settings_, isSingular, replacements_.namesAny());
    for (std::size_t level = 0; level < hierarchy_->size(); ++level) chooseSolver(level, isSingular);
  }
  for (std::size_t level = 0; level < stages_.size(); ++level)
    if (stages_[level].named) setUpNamed(level, usage);
  multilevel::spreadingFailure(commOf(aij_), [&] {
    if (Stage &last = stages_.back(); !last.smooths && last.own) last.own->refresh(usage);
  });
  repack(usage);
  if (nodal_) composed_.compose(nodal_->order().placeOfRow, stages_.front().solver->layout());
}

void Multilevel::gatherNodes() {
  nodal_.reset();
  if (settings_.transfers && !settings_.transfers->empty()) return;
  const std::shared_ptr<System> system = System::of(aij_);
  system->sizes().requireFinite(aij_);
  const Fields &fields = system->fields();
  const bool isMixed = onAnyRank(commOf(aij_), !fields.nodeOfRow.empty());
  const bool hasGaps = onAnyRank(commOf(aij_), hasNearlyDenseBlocks(LocalRows(aij_).own.csr(), fields.nodeSize));
  if (!(isMixed || hasGaps) || system->sizes().zeroDiagonals > 0) return;
  const bool hasFields = fields.areGiven || multilevel::hasSeparateFields(*system);
  std::optional<NodalOrder> order = hasFields || hasGaps ? NodalOrder::of(*system) : std::nullopt;
  if (!order) return;
  nodal_.emplace(aij_, std::move(*order), hasFields);
  passModesOn(system->modes(nodal_->order().size), nodal_->sourceRows(), nodal_->matrix());
}

void Multilevel::repack(const Usage &usage) {
  multilevel::spreadingFailure(commOf(aij_), [&] { packLevels(usage); });
  const bool hasDouble = std::ranges::any_of(
      stages_, [](const Stage &stage) { return stage.inDouble || (stage.own && !stage.own->takesSingle()); });
  const auto [levels, inDouble, combines] =
      reduced(commOf(aij_), MPI_MAX,
              std::array<int, 3>{static_cast<int>(stages_.size()), hasDouble,
                                 std::ranges::contains(cyclesFor(true), PC_MULTILEVEL_CYCLE_K)});
  whole_ = {levels, inDouble != 0, combines != 0};
}

void Multilevel::packLevels(const Usage &usage) {
  // Beyond this, rounding the entries to single precision changes the smoothest part of a solution by a large share.
  constexpr PetscReal hardestInSingle = 4e6;
  bool isHard = true;
  for (std::size_t level = 0; level < stages_.size(); ++level) {
    isHard = isHard && (usage.doubleCoefficients() || conditionOf(level) > hardestInSingle);
    Usage onLevel = usage;
    if (isHard || usage.needsDoubleFor((*hierarchy_)[level].sizes->spread()))
      onLevel.precision = SPLITKIT_PRECISION_DOUBLE;
    pack(level, onLevel);
  }
}

void Multilevel::chooseSolver(std::size_t index, bool isSingular) {
  const multilevel::Level &level = (*hierarchy_)[index];
  Stage &stage = stages_.emplace_back();
  const bool isLast = level.isLast();
  InnerSolver &smoother = replacements_.smoother(index);
  if (isLast && replacements_.coarse().isNamed()) {
    stage.named = &replacements_.coarse();
    stage.smooths = false;
  } else if (isLast && hierarchy_->endsSmall()) {
    stage.own = std::make_unique<multilevel::CoarsestSolver>(level, isSingular);
    stage.smooths = false;
  } else if (smoother.isNamed()) {
    stage.named = &smoother;
  } else {
    const int fill = index == 0 && hierarchy_->isScalar() ? multilevel::fillLevelsFor(level) : 0;
    stage.own = std::make_unique<multilevel::IluSmoother>(level, smoother.givenFillLevels().value_or(fill));
    stage.sweeps = smoother.givenIterationLimit().value_or(1);
  }
  stage.solver = stage.own.get();
}

void Multilevel::setUpNamed(std::size_t level, const Usage &usage) {
  InnerSolver &inner = *stages_[level].named;
  inner.setUp((*hierarchy_)[level].matrix, defaultTypes(inner, KSPPREONLY, nullptr));
  // As in PCMG, these smooth by a few steps unless they are told when to stop.
  KSP ksp = inner.ksp();
  if (!(*hierarchy_)[level].isLast() && (hasType(ksp, KSPRICHARDSON) || hasType(ksp, KSPCHEBYSHEV)) &&
      !inner.givenTolerance() && !inner.givenIterationLimit()) {
    SkCall(KSPSetTolerances(ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, 2));
    SkCall(KSPSetNormType(ksp, KSP_NORM_NONE));
    SkCall(KSPSetConvergenceTest(ksp, KSPConvergedSkip, nullptr, nullptr));
  }
  adaptNamed(level, usage);
}

void Multilevel::adaptNamed(std::size_t level, const Usage &usage) {
  Stage &stage = stages_[level];
  stage.named->adapt(usage, (*hierarchy_)[level].isLast() ? 0.1 : 0.3);
  stage.solver = &stage.named->solver();
}

/// An estimate of ‖A⁻¹|A|‖ in the maximum norm. The smooth vectors that decide it are those of the coarser levels.
PetscReal Multilevel::conditionOf(std::size_t first) {
  const multilevel::Hierarchy &levels = *hierarchy_;
  Weights sizes = levels[first].sizes->ofRow;
  PetscReal largest = 1;
  for (std::size_t fine = first; fine < levels.size() && !levels[fine].isLast(); ++fine) {
    if (first > 0) sizes = levels[fine].restricted(sizes);
    if (fine + 1 == levels.size()) break;
    if (first == 0) sizes = levels[fine + 1].inheritedSizes();
    const Weights &own = levels[fine + 1].sizes->ofRow;
    for (std::size_t row = 0; row < own.size(); ++row) largest = std::max(largest, sizes[row] / own[row]);
  }
  if (auto *const direct = dynamic_cast<multilevel::CoarsestSolver *>(stages_.back().own.get()))
    largest = std::max(largest, direct->largestSolutionFor(sizes));
  return reduced(commOf(levels[first].matrix), MPI_MAX, largest);
}

void Multilevel::pack(std::size_t index, const Usage &usage) {
  const multilevel::Level &level = (*hierarchy_)[index];
  Stage &stage = stages_[index];
  stage.inDouble = usage.doubleCoefficients();
  if (stage.smooths && stage.own) stage.own->refresh(usage);
  const PlaneLayout &layout = stage.solver->layout();
  if (stage.smooths || index == 0) {
    if (!stage.matrix) stage.matrix.emplace(level.matrix, layout, layout);
    stage.matrix->fill(level.matrix, 1 / level.sizes->scale(), stage.inDouble);
  }
  if (!level.isLast() && level.ranks > 1 && !stage.named) {
    if (!stage.coupling) stage.coupling.emplace(level.matrix, layout);
    stage.coupling->fill(level.matrix, *level.sizes, level.isPaired, stage.inDouble);
  }
  if (level.interpolation && !stage.transfer)
    stage.transfer.emplace(*level.interpolation, layout,
                           index + 1 < stages_.size() ? stages_[index + 1].solver->layout() : PlaneLayout());
  if (level.given)
    stage.givenTransfer.emplace(level.given->interpolation, level.given->restriction, layout,
                                stages_[index + 1].solver->layout(), stage.inDouble);
}

std::vector<PCMultilevelCycle> Multilevel::cyclesFor(bool flexible) const {
  std::vector cycles(stages_.size(), PC_MULTILEVEL_CYCLE_V);
  // The work on the levels must fall off geometrically, and the messages may grow only with their number.
  constexpr int fewRanks = 2;
  double visits = 1, affordable = (*hierarchy_)[0].entries;
  for (std::size_t level = 1; level < stages_.size() && stages_[level].smooths; ++level) {
    affordable *= 0.7;
    if (settings_.cycle != PC_MULTILEVEL_CYCLE_AUTO)
      cycles[level] = settings_.cycle == PC_MULTILEVEL_CYCLE_K && !flexible ? PC_MULTILEVEL_CYCLE_W : settings_.cycle;
    else if (flexible && 2 * visits * (*hierarchy_)[level].entries <= affordable &&
             ((*hierarchy_)[level].ranks <= fewRanks || visits == 1))
      cycles[level] = PC_MULTILEVEL_CYCLE_K;
    if (cycles[level] != PC_MULTILEVEL_CYCLE_V) visits *= 2;
  }
  return cycles;
}

void Multilevel::adapt(const Usage &usage) {
  usage_ = usage;
  const std::vector<PCMultilevelCycle> cycles = cyclesFor(isFlexible());
  for (std::size_t level = 0; level < stages_.size(); ++level) {
    if (stages_[level].named) adaptNamed(level, usage);
    stages_[level].cycle = cycles[level];
  }
}

void Multilevel::discardWork() {
  for (Stage &stage : stages_) {
    stage.vectors.clear();
    stage.solver->discardWork();
  }
}

Cost Multilevel::cost() const {
  const double sides = isFlexible() ? 1 : 2;
  Cost ofNext;
  for (std::size_t level = stages_.size(); level-- > 0;) {
    const Stage &stage = stages_[level];
    Cost once = stage.solver->cost() + (stage.coupling ? stage.coupling->cost() : Cost{});
    if (!(*hierarchy_)[level].isLast())
      once = (once + stage.matrix->cost()) * (sides * static_cast<double>(stage.sweeps)) + ofNext +
             (stage.transfer ? stage.transfer->cost() : stage.givenTransfer->cost());
    ofNext = stage.cycle == PC_MULTILEVEL_CYCLE_V ? once : (once + stage.matrix->cost()) * 2;
  }
  return ofNext;
}

bool Multilevel::takesSingle() const {
  return !whole_.hasDouble &&
         std::ranges::all_of(stages_, [](const Stage &stage) { return stage.solver->takesSingle(); });
}

// The direct solver of the last level is too small to count.
bool Multilevel::converts() const {
  return std::any_of(stages_.begin(), stages_.end(),
                     [](const Stage &stage) { return stage.named && stage.solver->converts(); });
}

bool Multilevel::isLinear() const {
  return !(whole_.mayCombine && isFlexible()) &&
         std::ranges::all_of(stages_, [](const Stage &stage) { return stage.solver->isLinear(); });
}

SplitKitPrecision Multilevel::precision() const {
  if (stages_.front().inDouble) return SPLITKIT_PRECISION_DOUBLE;
  const bool single = usage_.precision == SPLITKIT_PRECISION_SINGLE && takesSingle();
  return single ? SPLITKIT_PRECISION_SINGLE : SPLITKIT_PRECISION_MIXED;
}

void Multilevel::view(const View &view) const {
  const multilevel::Hierarchy &levels = *hierarchy_;
  double rows = 0, entries = 0;
  bool smoothed = false;
  PCMultilevelCycle cycle = settings_.cycle == PC_MULTILEVEL_CYCLE_AUTO ? PC_MULTILEVEL_CYCLE_V : settings_.cycle;
  if (cycle == PC_MULTILEVEL_CYCLE_K && !isFlexible()) cycle = PC_MULTILEVEL_CYCLE_W;
  for (std::size_t level = 0; level < levels.size(); ++level) {
    rows += levels[level].rows;
    entries += levels[level].entries;
    smoothed = smoothed || levels[level].smoothed;
    cycle = std::max(cycle, stages_[level].cycle);
  }
  const auto interpolationName = [](bool isSmoothed) {
    return multilevel::interpolationNames[isSmoothed ? PC_MULTILEVEL_INTERPOLATION_SMOOTHED
                                                     : PC_MULTILEVEL_INTERPOLATION_PLAIN];
  };
  view.value("levels", std::to_string(levels.size()));
  view.value("threshold", settings_.thresholdOn(0));
  view.value("interpolation",
             levels.size() > 1 ? interpolationName(smoothed) : multilevel::interpolationNames[settings_.interpolation]);
  view.value("cycle", multilevel::cycleNames[cycle]);
  view.value("grid complexity", format("%.2f", rows / levels[0].rows));
  view.value("operator complexity", format("%.2f", entries / std::max(levels[0].entries, 1.0)));
  view.line("level       rows  entries a row  ranks  cycle  interpolation  precision  solver");
  for (std::size_t index = 0; index < levels.size(); ++index) {
    const multilevel::Level &level = levels[index];
    const Stage &stage = stages_[index];
    view.line(format("%5zu %10" PetscInt_FMT " %14.1f %6d  %-5s  %-13s  %-9s  %s%s", index, level.rows,
                     level.entries / level.rows, level.ranks,
                     index > 0 && stage.smooths ? multilevel::cycleNames[stage.cycle] : "",
                     level.interpolation ? interpolationName(level.smoothed)
                     : level.given       ? "given"
                                         : "",
                     stage.inDouble || stage.solver->converts() || !stage.solver->takesSingle() ? "double" : "single",
                     stage.solver->description().c_str(),
                     stage.sweeps > 1 ? format(", %" PetscInt_FMT " sweeps", stage.sweeps).c_str() : ""));
  }
  if (levels.obstacle() && !levels.endsSmall())
    view.line(format("The last level is too large to factor, and %s.", levels.obstacle()));
  for (std::size_t level = 0; level < levels.size(); ++level)
    if (stages_[level].named) stages_[level].named->view(view, format("Solver of level %zu", level));
}

} // namespace splitkit
