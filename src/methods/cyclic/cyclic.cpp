#include "methods/cyclic/cyclic.hpp"

#include "kernels/flow_order.hpp"
#include "matrix/system/system.hpp"
#include "methods/cyclic/packed_product.hpp"
#include "petsc/ksp_state.hpp"
#include "solvers/inner/row_names.hpp"
#include "solvers/multilevel/nodes.hpp"
#include "support/logging.hpp"
#include "support/vectors.hpp"

#include <splitkit/multilevel.h>
#include <splitkit/multisplit.h>

namespace splitkit {

namespace {

/// For an inner Krylov method under an outer one that forgives it.
constexpr PetscReal roughReducedTolerance = 1e-2;

/// Coarse levels pay for diffusion on a large mesh, but not on a grid in space, where ILU with compensation is faster.
PCType fastestFor(Mat matrix) {
  constexpr PetscInt large = 50000, longestPlanarRow = 9;
  constexpr double slightFlow = 0.2, slightMass = 0.05;
  PetscInt size = 0;
  SkCall(MatGetSize(matrix, &size, nullptr));
  if (size < large) return PCMULTISPLIT;
  if (multilevel::residueOfConstant(matrix) >= slightMass) return PCMULTISPLIT;
  const LocalRows rows(matrix);
  const kernels::Csr own = rows.own.csr();
  const bool suits = own.rows > 0 && kernels::FlowSample(own, 1).oneWay < slightFlow &&
                     !(kernels::isGrid(own) && rows.own.nonzeros() > longestPlanarRow * own.rows);
  return 2 * reduced(commOf(matrix), MPI_SUM, suits ? rows.own.rows : 0) > size ? PCMULTILEVEL : PCMULTISPLIT;
}

} // namespace

void CyclicSplitting::reduce(Mat aij) {
  const LogScope log(LogScope::factor);
  std::size_t kept = 0;
  for (; kept < levels_.size() && levels_[kept]->refill(aij); ++kept) aij = levels_[kept]->matrix();
  if (kept > 0 && kept == levels_.size()) return;

  // The size of the reduced system may change.
  inner_.reset();
  residual_.reset();
  correction_.reset();
  levels_.resize(kept);
  while (static_cast<PetscInt>(levels_.size()) < mostLevels_) {
    const NodeGraph graph(aij);
    const PetscInt size = OwnedRows(aij).total;
    aij = levels_.emplace_back(std::make_unique<Reduction>(aij, graph, colourNodes(graph)))->matrix();
    if (last().reducedSize() == 0 || last().reducedSize() == size) break;
  }
}

void CyclicSplitting::update(Mat aij, Mat original) {
  indexSets_ = {};
  packed_.clear();
  inGivenUnits_.reset();
  owned_.emplace(aij);
  reduce(aij);
  if (last().reducedSize() == 0) return;
  for (const auto &level : levels_) {
    level->inheritNullSpaces(original);
    original = level->matrix();
  }
  if (grid_) attachGrid(reducedMatrix(), grid_->reducedTo(keptRows()));
  explainingRows([&] { inner_.setUp(reducedMatrix(), defaultTypes(inner_, KSPPREONLY, fastestFor(reducedMatrix()))); },
                 [&](PetscInt row) { return describeRowOf("the reduced matrix", row, indexSets()[1]); });
  if (!hasType(inner_.ksp(), KSPPREONLY)) {
    const LogScope log(LogScope::pack);
    packProducts(reducedMatrix());
  }
}

void CyclicSplitting::adapt(const Usage &usage) {
  role_ = usage.role;
  inner_.adapt(usage, roughReducedTolerance);
}

void CyclicSplitting::apply(Vec r, Vec z, Op op) {
  for (std::size_t k = 0; k < levels_.size(); ++k) levels_[k]->reduce(k == 0 ? r : levels_[k - 1]->rhs(), op);
  if (last().reducedSize() > 0) solveReduced(r, op);
  for (std::size_t k = levels_.size(); k-- > 0;) levels_[k]->substitute(k == 0 ? z : levels_[k - 1]->solution(), op);
}

Solver *CyclicSplitting::solver() {
  if (last().reducedSize() == 0 || !hasType(inner_.ksp(), KSPPREONLY)) return nullptr;
  Solver *reduced = &inner_.solver();
  if (reduced->converts()) return nullptr;
  while (packed_.size() < levels_.size())
    packed_.emplace_back(*levels_[levels_.size() - 1 - packed_.size()], packed_.empty() ? *reduced : packed_.back());
  return &packed_.back();
}

void CyclicSplitting::solveReduced(Vec fullRhs, Op op) {
  Vec rhs = last().rhs(), solution = last().solution();
  if (role_ != Usage::fixedOperator || !isWholeSolve_()) return inner_.solve(rhs, solution, op);
  KSP ksp = inner_.ksp();
  const KspState state = stateOf(ksp);
  if (hasType(ksp, KSPPREONLY)) return solveOrFail(rhs, solution, op, state.rtol);

  // The two systems have the same residual, but the reduced one can have the larger right-hand side.
  const PetscReal fullNorm = normOf(fullRhs), reducedNorm = normOf(rhs), target = state.rtol * fullNorm;
  solveOrFail(rhs, solution, op, reducedNorm > fullNorm ? target / reducedNorm : state.rtol);
  if (state.reason == KSP_CONVERGED_RTOL && state.test == KSPConvergedDefault) refine(target, op);
}

/// Nothing outside will notice if the residual that the inner method tested has drifted from the true one.
void CyclicSplitting::refine(PetscReal target, Op op) {
  Mat matrix = reducedMatrix();
  Vec rhs = last().rhs(), solution = last().solution(), residual = workLike(residual_, rhs);
  MatNullSpace unreachable = nullptr;
  SkCall((op == Op::plain ? MatGetTransposeNullSpace : MatGetNullSpace)(matrix, &unreachable));
  PetscReal reached = PETSC_MAX_REAL;
  for (;;) {
    SkCall((op == Op::plain ? MatMult : MatMultTranspose)(matrix, solution, residual));
    SkCall(VecAYPX(residual, -1, rhs));
    if (unreachable) SkCall(MatNullSpaceRemove(unreachable, residual));
    const PetscReal before = std::exchange(reached, normOf(residual));
    if (reached <= target) return;
    if (!(reached < 0.5 * before)) break;
    solveOrFail(residual, workLike(correction_, rhs), op, 0.5 * target / reached);
    SkCall(VecAXPY(solution, 1, correction_));
  }
  // The default tolerance only asks for as much as rounding allows.
  PetscReal norm = 0;
  SkCall(MatNorm(matrix, NORM_INFINITY, &norm));
  if (!inner_.givenTolerance() && reached <= 100 * PETSC_MACHINE_EPSILON * norm * normOf(solution)) return;
  throw NumericalFailure(PC_SUBPC_ERROR,
                         format("The true residual stalls at %.2g, where %.2g was asked for. Raise -%sksp_rtol, or "
                                "try a stronger solver for the reduced system.",
                                reached, target, prefixOf(inner_.ksp()).c_str()));
}

void CyclicSplitting::solveOrFail(Vec rhs, Vec solution, Op op, PetscReal tolerance) {
  KSP ksp = inner_.ksp();
  const ScopedValue<PetscReal> scoped(stateOf(ksp).rtol, tolerance);
  inner_.solve(rhs, solution, op);
  if (onAnyRank(commOf(ksp), stateOf(ksp).reason < 0))
    throw NumericalFailure(PC_SUBPC_ERROR, describeFailure(ksp, "The solve with the reduced matrix"));
}

std::vector<PetscInt> CyclicSplitting::keptRows() const {
  const kernels::Buffer<int> &black = last().partition().black.rows;
  std::vector<PetscInt> rows(black.begin(), black.end());
  for (std::size_t k = levels_.size() - 1; k-- > 0;)
    for (PetscInt &row : rows) row = levels_[k]->partition().black.rows[row];
  return rows;
}

Mat CyclicSplitting::reducedMatrixIn(const Units *units) {
  if (!units) return reducedMatrix();
  if (!inGivenUnits_) {
    Units ofKept;
    for (const PetscInt row : keptRows()) {
      ofKept.row.push_back(1 / units->row[row]);
      ofKept.column.push_back(1 / units->column[row]);
    }
    SkCall(MatDuplicate(reducedMatrix(), MAT_COPY_VALUES, inGivenUnits_.out()));
    ofKept.applyTo(inGivenUnits_);
  }
  return inGivenUnits_;
}

const std::array<Owned<IS>, 2> &CyclicSplitting::indexSets() {
  auto &[red, black] = indexSets_;
  if (!red) {
    std::vector<PetscInt> rows = keptRows();
    for (PetscInt &row : rows) row += owned_->first;
    SkCall(ISCreateGeneral(commOf(reducedMatrix()), static_cast<PetscInt>(rows.size()), rows.data(), PETSC_COPY_VALUES,
                           black.out()));
    SkCall(ISComplement(black, owned_->first, owned_->end, red.out()));
  }
  return indexSets_;
}

void CyclicSplitting::view(const View &view) const {
  for (const auto &level : levels_) view.line(level->description());
  if (last().reducedSize() > 0) inner_.view(view, "solver for the reduced system");
}

} // namespace splitkit
