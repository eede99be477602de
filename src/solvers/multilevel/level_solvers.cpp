#include "solvers/multilevel/level_solvers.hpp"

#include "kernels/blocks/block_rows.hpp"
#include "kernels/flow_order.hpp"
#include "matrix/storage/owned_rows.hpp"
#include "petsc/object.hpp"
#include "support/logging.hpp"

namespace splitkit::multilevel {

namespace {

kernels::IluPattern smootherPattern(const kernels::Csr &own, int givenBlockSize, int fillLevels) {
  kernels::IluPattern pattern{fillLevels, kernels::denseBlockSize(own, givenBlockSize)};
  // The factors drop least in an order that follows the flow.
  if (own.rows < kernels::fewestRenumberedRows) return pattern;
  const kernels::FlowSample flow(own, pattern.blockSize);
  if (flow.isUpwindScheme())
    pattern.order = kernels::numberDownwind(own, pattern.blockSize, flow.lean < 0);
  else if (flow.opposesNumbering() && !kernels::isGrid(own))
    pattern.order = kernels::numberBackwards(own.rows / pattern.blockSize);
  return pattern;
}

} // namespace

IluSmoother::IluSmoother(const Level &level, int fillLevels) : LevelSolver(level), fillLevels_(fillLevels) {
  const LogScope log(LogScope::analyse);
  const LocalRows rows(level.matrix);
  PetscInt blockSize = 1;
  SkCall(MatGetBlockSize(level.matrix, &blockSize));
  if (rows.own.rows > 0)
    ilu_.emplace(rows.own.csr(), smootherPattern(rows.own.csr(), static_cast<int>(blockSize), fillLevels_));
}

void IluSmoother::update(const Usage &usage) {
  // A smoother must damp a rough error, which is more than a Krylov method asks of its preconditioner.
  constexpr PetscReal tolerableGrowth = 1;
  constexpr std::array<PetscReal, 5> strengthenings{0, 0.25, 0.5, 1, 2};
  const LocalRows rows(level_.matrix);
  std::optional<std::string> cause;
  for (const PetscReal share : strengthenings) {
    strengthening_ = share;
    const auto failure = ilu_ ? ilu_->factorise(rows.own.csr(), level_.sizes, {0, share}, usage) : std::nullopt;
    if (!failure && (!ilu_ || ilu_->errorGrowth(rows.own.csr()) <= tolerableGrowth)) break;
    if (failure && share == strengthenings.back())
      cause = format("The smoother of the level with %" PetscInt_FMT " rows met %s in row %" PetscInt_FMT
                     ". The matrix may be singular, or a saddle point, which needs -pc_type fieldsplit.",
                     level_.rows, failure->what.c_str(), OwnedRows(level_.matrix).first + failure->row);
  }
  failTogether(commOf(level_.matrix), PC_FACTOR_NUMERIC_ZEROPIVOT, cause);
  strengthening_ = reduced(commOf(level_.matrix), MPI_MAX, strengthening_);
}

std::string IluSmoother::description() const {
  return format("ILU(%d)", fillLevels_) + (layout().blockSize > 1 ? " by blocks" : "") +
         (strengthening_ > 0 ? format(" with the diagonal raised to %g", strengthening_) : "");
}

VecSolver::VecSolver(const Level &level)
    : LevelSolver(level), layout_(static_cast<int>(level.sizes.ofRow.size()), 0, nullptr),
      rhs_(vectorFor(level.matrix)), solution_(vectorFor(level.matrix)) {}

template <class Value>
void VecSolver::solveIn(const Value *r, Value *z, Op op) {
  auto &converter = std::get<PackedVectors<Value>>(converters_);
  converter.reserve(layout_, 0);
  converter.store(r, {}, rhs_);
  solveVec(rhs_, solution_, op);
  converter.load(solution_, {1 / level_.sizes.scale()}, z);
}

template void VecSolver::solveIn(const float *, float *, Op);
template void VecSolver::solveIn(const double *, double *, Op);

void NamedSolver::update(const Usage &) {
  inner_.setUp(level_.matrix, defaultTypes(inner_, KSPPREONLY, nullptr));
  // As in PCMG, these smooth by a few steps unless they are told when to stop.
  KSP ksp = inner_.ksp();
  if (!level_.interpolation || !(hasType(ksp, KSPRICHARDSON) || hasType(ksp, KSPCHEBYSHEV)) ||
      inner_.givenTolerance() || inner_.givenIterationLimit())
    return;
  SkCall(KSPSetTolerances(ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, 2));
  SkCall(KSPSetNormType(ksp, KSP_NORM_NONE));
  SkCall(KSPSetConvergenceTest(ksp, KSPConvergedSkip, nullptr, nullptr));
}

void NamedSolver::adapt(const Usage &usage) {
  // The vectors here are not those of the outer method, so its norms say nothing about them.
  Usage inside = usage;
  inside.outer = nullptr;
  inner_.adapt(inside, level_.interpolation ? 0.3 : 0.1);
  isRough_ = usage.forgivesNonlinearity();
}

void NamedSolver::solveVec(Vec r, Vec z, Op op) {
  try {
    inner_.solve(r, z, op);
  } catch (const NumericalFailure &failure) {
    if (!failure_) failure_ = failure;
    flagWithInfinity(z);
  }
}

std::string NamedSolver::description() const { return "the solver with prefix -" + prefixOf(inner_.ksp()); }

} // namespace splitkit::multilevel
