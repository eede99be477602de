#include "methods/pmhss/pmhss.hpp"

#include "matrix/parts/part_assembler.hpp"
#include "solvers/inner/row_names.hpp"

namespace splitkit {

Pmhss::Pmhss(PCPMHSSVariant variant, Mat weight, InnerSolver &first, InnerSolver &second)
    : variant_(variant), weight_(variant == PC_PMHSS_VARIANT_PMHSS ? weight : nullptr),
      remedy_("-" + prefixOf(first.ksp()) + "pc_type lu") {
  if (weight_ || variant == PC_PMHSS_VARIANT_MHSS) {
    const std::string shift = weight_ ? "alpha*V" : "alpha*I";
    solvers_.emplace_back(shift + " + W", first);
    solvers_.emplace_back(shift + " + T", second);
  } else {
    solvers_.emplace_back(variant == PC_PMHSS_VARIANT_PRESB ? "W + T" : "alpha*W + T", first);
  }
}

HermitianMatrix Pmhss::plusWeight(int stage) {
  const Owned<Mat> sum = system_.assembled(1 - stage, stage);
  SkCall(MatAXPY(sum, alpha_, between_, DIFFERENT_NONZERO_PATTERN));
  const MirroredRows &rows = weightedRows_[stage].emplace(sum);
  HermitianMatrix matrix{&rows, hermitianPart, Weights(rows.rows())};
  const Owned<Vec> diagonal = diagonalOf(sum);
  const ReadEntries entries(diagonal);
  for (int i = 0; i < rows.rows(); ++i) matrix.diagonal[i] = PetscRealPart(entries[i]);
  return matrix;
}

HermitianMatrix Pmhss::matrixOfStage(int stage) {
  if (weight_) return plusWeight(stage);
  if (variant_ == PC_PMHSS_VARIANT_MHSS) return system_.combination(1 - stage, stage, alpha_);
  return system_.combination(variant_ == PC_PMHSS_VARIANT_PRESB ? 1 : alpha_, 1);
}

namespace {

/// A copy of V, so that the method stays consistent whatever the application does to its own.
Owned<Mat> weightOn(Mat weight, Vec points) {
  PetscInt rows = 0, columns = 0;
  SkCall(MatGetLocalSize(weight, &rows, &columns));
  const PetscInt wanted = query(VecGetLocalSize, points);
  SkCheck(!onAnyRank(commOf(points), rows != wanted || columns != wanted), commOf(points), PETSC_ERR_ARG_SIZ,
          "The weight matrix V must have the order of W, %" PetscInt_FMT
          ", and its distribution: that of the matrix, or in a real form half of each rank's rows",
          query(VecGetSize, points));
  Owned<Mat> copy;
  SkCall(MatDuplicate(asAij(weight), MAT_COPY_VALUES, copy.out()));

  const PetscReal size = query(MatNorm, copy, NORM_INFINITY);
  bool fit = std::isfinite(size);
  MirroredRows(copy).forEachBlock([&](const RowBlock &block) {
    for (int k = 0; k < block.count(); ++k)
      fit = fit && roughAbs(PetscRealPart(block.entry[k]) - block.mirror[k]) <= 1e-6 * size;
  });
  if (onAnyRank(commOf(points), !fit))
    throw NumericalFailure(PC_SETUP_ERROR, "The weight matrix V is not real and symmetric: check its assembly");
  return copy;
}

} // namespace

void Pmhss::update(PetscReal alpha, const Usage &usage) {
  alpha_ = alpha;
  if (system_.layoutIsNew()) {
    rhs_ = system_.makeVectors();
    solution_ = system_.makeVectors();
    work_.reset();
  }
  if (weight_) between_ = weightOn(weight_, rhs_[0]);
  if (variant_ == PC_PMHSS_VARIANT_PRESB) between_ = system_.assembled(system_.isRealForm() ? 0 : -1, 1);
  const bool isPresb = variant_ == PC_PMHSS_VARIANT_PRESB;
  const std::complex<PetscReal> factor = isPresb             ? 1
                                         : stageCount() == 1 ? factorOfStage(0)
                                                             : std::complex<PetscReal>(alpha, -alpha);
  whole_.emplace(system_, PmhssSolver::Form{isPresb, factor, between_});
  conversion_.discardWork();
  // The pattern of V is the user's to change, and that of a real form's W depends on the layout that its values show.
  const Change change = weight_ || system_.layoutIsNew() ? Change::pattern : Change::values;
  for (int stage = 0; stage < stageCount(); ++stage) {
    HermitianSolver &solver = solvers_[stage];
    solver.update(matrixOfStage(stage), change, usage);
    if (solver.isIndefinite())
      throw NumericalFailure(PC_SETUP_ERROR,
                             format("%s is not positive definite, with the matrix read as %s: expected semidefinite W "
                                    "and T. To go on without a guarantee, name an inner solver such as %s",
                                    solver.name().c_str(), system_.form().c_str(), remedy_.c_str()));
  }
}

void Pmhss::repack(const Usage &usage) {
  for (HermitianSolver &solver : solvers_) solver.repack(usage);
}

void Pmhss::adapt(const Usage &usage) {
  PetscReal accuracy = variant_ == PC_PMHSS_VARIANT_PRESB ? 0.03 : 0.06;
  // MHSS may contract by a small margin only, and the error must fit inside it.
  if (usage.role == Usage::stationary && stageCount() == 2) accuracy = 1e-3;
  for (HermitianSolver &solver : solvers_)
    explainingRows(
        [&] { solver.adapt(usage, accuracy); },
        [&](PetscInt row) { return format("That is row %" PetscInt_FMT " of %s.", row, solver.name().c_str()); });
  usage_ = usage;
  std::vector<Solver *> stages;
  stages.reserve(solvers_.size());
  for (HermitianSolver &solver : solvers_) stages.push_back(&solver.solver());
  // Around PETSc's solvers nothing is gained by rounding.
  if (stages.front()->converts()) usage_.precision = SPLITKIT_PRECISION_DOUBLE;
  whole_->follow(std::move(stages), usage_.doubleCoefficients());
}

std::complex<PetscReal> Pmhss::factorOfStage(int stage) const {
  if (stageCount() == 1) return std::complex<PetscReal>(1, -1) * (alpha_ / (alpha_ + 1));
  return stage == 0 ? std::complex<PetscReal>(1, 0) : std::complex<PetscReal>(0, -1);
}

void Pmhss::solveStage(int stage, Vec r, Vec z, Op op) {
  if (variant_ == PC_PMHSS_VARIANT_PRESB) return apply(r, z, op);
  system_.loadRhs(r, factorOfStage(stage), op, rhs_);
  for (std::size_t k = 0; k < rhs_.size(); ++k) solvers_[stage].solve(1, rhs_[k], solution_[k], op);
  system_.storeSolution(solution_, op, z);
}

void Pmhss::advanceStage(int stage, Vec r, Vec x, Vec work, Op op) {
  if (variant_ == PC_PMHSS_VARIANT_PRESB) return Splitting::advanceStage(stage, r, x, work, op);
  system_.loadRhs(r, factorOfStage(stage), op, rhs_);
  system_.loadSolution(x, op, solution_);
  for (std::size_t k = 0; k < rhs_.size(); ++k)
    solvers_[stage].advance(rhs_[k], solution_[k], workLike(work_, rhs_[k]), op);
  system_.storeSolution(solution_, op, x);
}

void Pmhss::viewSolvers(const View &view) const {
  for (const HermitianSolver &solver : solvers_) solver.view(view);
}

} // namespace splitkit
