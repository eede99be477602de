#include "solvers/multilevel/multilevel.hpp"

#include "solvers/multilevel/coarsest.hpp"

namespace splitkit {

Multilevel::Multilevel(Mat aij, const multilevel::Settings &settings, multilevel::Replacements &replacements,
                       Mat described)
    : aij_(Owned<Mat>::share(aij)), described_(Owned<Mat>::share(described)), settings_(settings),
      replacements_(replacements) {}

void Multilevel::setUp(Change change, const Usage &usage) {
  if (change == Change::values && !hierarchy_->update()) change = Change::pattern;
  if (change == Change::pattern) {
    stages_.clear();
    replacements_.reset();
    hierarchy_.emplace(aij_, multilevel::Nodes::of(aij_, described_), settings_);
    for (std::size_t level = 0; level < hierarchy_->size(); ++level) chooseSolver(level);
  }

  Stage &last = stages_.back();
  if (!last.smooths && change != Change::precision) last.solver->update(usage);
  // Beyond this, rounding the entries to single precision changes the smoothest part of a solution by a large share.
  constexpr PetscReal hardestInSingle = 4e6;
  bool isHard = true;
  for (std::size_t level = 0; level < stages_.size(); ++level) {
    isHard = isHard && (usage.doubleCoefficients() || conditionOf(level) > hardestInSingle);
    Usage onLevel = usage;
    if (isHard || (*hierarchy_)[level].sizes.needDouble(usage)) onLevel.precision = SPLITKIT_PRECISION_DOUBLE;
    pack(level, onLevel);
  }
}

void Multilevel::chooseSolver(std::size_t index) {
  const multilevel::Level &level = (*hierarchy_)[index];
  Stage &stage = stages_.emplace_back();
  const bool isLast = !level.interpolation;
  InnerSolver &smoother = replacements_.smoother(index);
  if (isLast && replacements_.coarse().isNamed()) {
    stage.named = &replacements_.coarse();
    stage.smooths = false;
  } else if (isLast && hierarchy_->endsSmall()) {
    MatNullSpace nullSpace = nullptr;
    SkCall(MatGetNullSpace(described_, &nullSpace));
    stage.solver = std::make_unique<multilevel::CoarsestSolver>(level, nullSpace != nullptr);
    stage.smooths = false;
  } else if (smoother.isNamed()) {
    stage.named = &smoother;
  } else {
    stage.solver = std::make_unique<multilevel::IluSmoother>(level, smoother.givenFillLevels().value_or(0));
    stage.sweeps = smoother.givenIterationLimit().value_or(1);
  }
  if (stage.named) stage.solver = std::make_unique<multilevel::NamedSolver>(level, *stage.named, failure_);
}

/// An estimate of ‖A⁻¹|A|‖ in the maximum norm. The smooth vectors that decide it are those of the coarser levels.
PetscReal Multilevel::conditionOf(std::size_t first) {
  const multilevel::Hierarchy &levels = *hierarchy_;
  Weights sizes = levels[first].sizes.ofRow;
  PetscReal largest = 1;
  for (std::size_t level = first + 1; level < levels.size(); ++level) {
    sizes = first == 0 ? levels[level].inheritedSizes() : levels[level - 1].interpolation->restrictedSizes(sizes);
    const Weights &own = levels[level].sizes.ofRow;
    for (std::size_t row = 0; row < own.size(); ++row) largest = std::max(largest, sizes[row] / own[row]);
  }
  if (auto *const direct = dynamic_cast<multilevel::CoarsestSolver *>(stages_.back().solver.get()))
    largest = std::max(largest, direct->largestSolutionFor(sizes));
  return reduced(commOf(aij_), MPI_MAX, largest);
}

void Multilevel::pack(std::size_t index, const Usage &usage) {
  const multilevel::Level &level = (*hierarchy_)[index];
  Stage &stage = stages_[index];
  stage.inDouble = usage.doubleCoefficients();
  if (stage.smooths) stage.solver->update(usage);
  const PlaneLayout &layout = stage.solver->layout();
  if (stage.smooths || index == 0) {
    if (!stage.matrix) stage.matrix.emplace(level.matrix, layout, layout);
    stage.matrix->fill(level.matrix, 1 / level.sizes.scale(), stage.inDouble);
  }
  if (level.interpolation && level.ranks > 1 && !stage.named) {
    if (!stage.coupling) stage.coupling.emplace(level.matrix, layout);
    stage.coupling->fill(level.matrix, level.sizes, stage.inDouble);
  }
  if (level.interpolation && !stage.transfer)
    stage.transfer.emplace(*level.interpolation, layout, stages_[index + 1].solver->layout());
}

void Multilevel::adapt(const Usage &usage) {
  usage_ = usage;
  const bool flexible = isFlexible();
  // The work on the levels must fall off geometrically.
  double visits = 1, affordable = (*hierarchy_)[0].entries;
  for (std::size_t level = 0; level < stages_.size(); ++level) {
    Stage &stage = stages_[level];
    stage.solver->adapt(usage);
    std::apply([](auto &...vectors) { (vectors.clear(), ...); }, stage.vectors);
    stage.cycle = PC_MULTILEVEL_CYCLE_V;
    if (level == 0 || !stage.smooths) continue;
    affordable *= 0.7;
    if (settings_.cycle != PC_MULTILEVEL_CYCLE_AUTO)
      stage.cycle = settings_.cycle == PC_MULTILEVEL_CYCLE_K && !flexible ? PC_MULTILEVEL_CYCLE_W : settings_.cycle;
    else if (flexible && 2 * visits * (*hierarchy_)[level].entries <= affordable)
      stage.cycle = PC_MULTILEVEL_CYCLE_K;
    if (stage.cycle != PC_MULTILEVEL_CYCLE_V) visits *= 2;
  }
}

bool Multilevel::takesSingle() const {
  return std::none_of(stages_.begin(), stages_.end(), [](const Stage &stage) { return stage.inDouble; });
}

bool Multilevel::isLinear() const {
  return std::all_of(stages_.begin(), stages_.end(), [](const Stage &stage) {
    return stage.cycle != PC_MULTILEVEL_CYCLE_K && stage.solver->isLinear();
  });
}

SplitKitPrecision Multilevel::precision() const {
  if (stages_.front().inDouble) return SPLITKIT_PRECISION_DOUBLE;
  const bool single = usage_.precision == SPLITKIT_PRECISION_SINGLE && takesSingle();
  return single ? SPLITKIT_PRECISION_SINGLE : SPLITKIT_PRECISION_MIXED;
}

void Multilevel::apply(Vec r, Vec z, Op op) {
  const auto run = [&](auto &vectors, PetscReal size) {
    vectors.reserve(layout(), 2);
    if (std::exchange(isSpoilt_, false)) vectors.clear();
    vectors.load(r, {1 / size}, vectors[0]);
    solve(vectors[0], vectors[1], op);
    vectors.store(vectors[1], {size * scale()}, z);
  };
  if (precision() == SPLITKIT_PRECISION_SINGLE)
    run(std::get<0>(converted_), usage_.magnitudeOf(r));
  else
    run(std::get<1>(converted_), isLinear() ? 1 : usage_.magnitudeOf(r));
  if (failure_) throw NumericalFailure(*failure_);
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
    view.line(format(
        "%5zu %10" PetscInt_FMT " %14.1f %6d  %-5s  %-13s  %-9s  %s%s", index, level.rows, level.entries / level.rows,
        level.ranks, index > 0 && stage.smooths ? multilevel::cycleNames[stage.cycle] : "",
        level.interpolation ? interpolationName(level.smoothed) : "",
        stage.inDouble || !stage.smooths || stage.named ? "double" : "single", stage.solver->description().c_str(),
        stage.sweeps > 1 ? format(", %" PetscInt_FMT " sweeps", stage.sweeps).c_str() : ""));
  }
  for (std::size_t level = 0; level < levels.size(); ++level)
    if (stages_[level].named) stages_[level].named->view(view, format("Solver of level %zu", level));
}

} // namespace splitkit
