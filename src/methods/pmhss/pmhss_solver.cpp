#include "methods/pmhss/pmhss_solver.hpp"

#include "matrix/storage/owned_rows.hpp"
#include "solvers/packed/packed_space.hpp"

namespace splitkit {

namespace {

/// Calls `visit(point, first, second)` with the entries of a vector in which each point has two.
template <class Value, class Visit>
void forEachPair(Value *first, Value *second, std::ptrdiff_t step, const std::int32_t *positions, int points,
                 Visit visit) {
  if (positions)
    for (int i = 0; i < points; ++i) visit(i, first[positions[i]], second[positions[i]]);
  else
    for (int i = 0; i < points; ++i) visit(i, first[i * step], second[i * step]);
}

} // namespace

void PmhssSolver::follow(std::vector<Solver *> stages, bool doubleCoefficients) {
  const bool isFirst = stages_.empty();
  stages_ = std::move(stages);
  if (isFirst && system_.isRealForm()) {
    const Pairing pairing = system_.pairing();
    const OwnedRows owned(system_.wholeMatrix());
    wholeLayout_ = PlaneLayout(static_cast<int>(owned.count()), 0, nullptr);
    step_ = pairing.kind() == Pairing::interleaved ? 2 : 1;
    std::vector<PetscInt> rows;
    for (int part = 0; part < 2; ++part) {
      firstRows_[part] = pairing.indexOf(0, part) - owned.first;
      for (PetscInt point = 0; point < pairing.localPoints(); ++point) rows.push_back(pairing.indexOf(point, part));
    }
    if (onAnyRank(commOf(system_.wholeMatrix()),
                  !std::all_of(rows.begin(), rows.end(), [&](PetscInt row) { return owned.contains(row); }))) {
      pairs_ = Halo(system_.wholeMatrix(), std::move(rows));
      firstRows_ = {0, pairing.localPoints()};
      step_ = 1;
    }
  }
  if (!form_.between || (between_ && between_->doubleCoefficients() == doubleCoefficients)) return;
  if (!between_) between_.emplace(form_.between, stages_.back()->layout(), stages_.front()->layout());
  betweenSize_ = 1 / kernels::inversePowerOfTwo(query(MatNorm, form_.between, NORM_INFINITY));
  between_->fill(form_.between, betweenSize_, doubleCoefficients);
}

void PmhssSolver::discardWork() {
  for (WorkVectors &vectors : work_) vectors.clear();
  for (Solver *stage : stages_) stage->discardWork();
}

PetscReal PmhssSolver::scale() const {
  const PetscReal ofFirst = std::abs(form_.factor) * stages_[0]->scale();
  return stages_.size() == 1 ? ofFirst : ofFirst * betweenSize_ * stages_[1]->scale();
}

Cost PmhssSolver::cost() const {
  Cost sum = between_ ? between_->cost() * (form_.isPresb ? 1 : partCount()) : Cost{};
  for (const Solver *stage : stages_) sum = sum + stage->cost() * (form_.isPresb ? 2 : partCount());
  return sum;
}

bool PmhssSolver::takesSingle() const {
  return stages_.front()->takesSingle() && stages_.back()->takesSingle() &&
         !(between_ && between_->doubleCoefficients());
}

bool PmhssSolver::isLinear() const { return stages_.front()->isLinear() && stages_.back()->isLinear(); }

bool PmhssSolver::converts() const { return stages_.front()->converts() || stages_.back()->converts(); }

template <class Value>
void PmhssSolver::split(const Value *whole, const PartMap &map, const PlaneLayout &points, const Parts<Value> &parts) {
  const auto mixInto = [&](Value *re, Value *im) {
    return [=, m = map.mixing, units = map.secondUnits, positions = points.positions](int i, PetscReal x, PetscReal y) {
      if (units) y *= units[i];
      const int at = positions ? positions[i] : i;
      re[at] = static_cast<Value>(m[0][0] * x + m[0][1] * y);
      im[at] = static_cast<Value>(m[1][0] * x + m[1][1] * y);
    };
  };
  if (!system_.isRealForm())
    return forEachPair(whole, whole + layout().stride, 1, layout().positions, points.rows,
                       mixInto(parts[0], parts[0] + points.stride));
  std::vector<Value> &fetched = std::get<std::vector<Value>>(fetched_);
  fetched.resize(pairs_.ghosts().size());
  for (int plane = 0; plane < planeCount; ++plane) {
    const Value *from = whole + plane * layout().stride;
    pairs_.toGhosts(from, fetched.data());
    if (pairs_.forest()) from = fetched.data();
    forEachPair(from + firstRows_[0], from + firstRows_[1], step_, nullptr, points.rows,
                mixInto(parts[0] + plane * points.stride, parts[1] + plane * points.stride));
  }
}

template <class Value>
void PmhssSolver::join(const Parts<Value> &parts, const PlaneLayout &points, const PartMap &map, Value *whole) {
  const auto mixFrom = [&](const Value *re, const Value *im) {
    return [=, m = map.mixing, units = map.secondUnits, positions = points.positions](int i, Value &x, Value &y) {
      const int at = positions ? positions[i] : i;
      x = static_cast<Value>(m[0][0] * re[at] + m[0][1] * im[at]);
      y = static_cast<Value>((m[1][0] * re[at] + m[1][1] * im[at]) * (units ? units[i] : 1));
    };
  };
  if (!system_.isRealForm())
    return forEachPair(whole, whole + layout().stride, 1, layout().positions, points.rows,
                       mixFrom(parts[0], parts[0] + points.stride));
  std::vector<Value> &fetched = std::get<std::vector<Value>>(fetched_);
  for (int plane = 0; plane < planeCount; ++plane) {
    Value *const own = whole + plane * layout().stride, *const to = pairs_.forest() ? fetched.data() : own;
    forEachPair(to + firstRows_[0], to + firstRows_[1], step_, nullptr, points.rows,
                mixFrom(parts[0] + plane * points.stride, parts[1] + plane * points.stride));
    pairs_.toOwners(fetched.data(), own, MPI_REPLACE);
  }
}

template <class Value>
void PmhssSolver::solvePresb(const Parts<Value> &rhs, const Parts<Value> &solution, Op op) {
  Solver &solver = *stages_[0];
  const PackedSpace<Value> space(PETSC_COMM_SELF, solver.layout(), isa_);
  Value *const f = rhs[0], *const g = rhs[1], *const x = solution[0], *const y = solution[1];
  if (system_.isRealForm()) {
    // The sum of the rows of [W −T; T W + 2T] gives x + y, and the second row then gives y.
    space.combine(f, {{1, f}, {1, g}});
    solver.solve(f, x, op);
    between_->multiply<Value>(-solver.scale(), x, 1, g, g);
    solver.solve(g, y, op);
    space.combine(x, {{1, x}, {-1, y}});
    return;
  }
  // PRESB itself is linear over the reals only. H⁻¹(W − iT)H⁻¹, with H = W + T, is linear, and gives BA the same
  // eigenvalues for as many solves. With h = H⁻¹f, 2(W − iT)h is (1 − i)f − (1 + i)(T − W)h.
  solver.solve(f, x, op);
  between_->multiply<Value>(solver.scale(), x, 0, nullptr, g);
  space.combine(g, {{scalarFrom(0.5, -0.5), f}, {scalarFrom(-0.5, -0.5), g}});
  solver.solve(g, x, op);
}

template <class Value>
void PmhssSolver::solveIn(const Operands<Value> &v) {
  const auto vectorsOf = [&](std::size_t stage) {
    const auto [a, b, c, d] = work_[stage].take<4>(v.r, stages_[stage]->layout());
    return std::pair<Parts<Value>, Parts<Value>>{{a, b}, {c, d}};
  };
  const std::size_t first = v.op == Op::plain ? 0 : stages_.size() - 1, last = stages_.size() - 1 - first;
  const auto [rhs, solution] = vectorsOf(first);
  const auto [lastRhs, lastSolution] = vectorsOf(last);
  split(v.r, system_.rhsMap(form_.factor / std::abs(form_.factor), v.op), stages_[first]->layout(), rhs);
  if (form_.isPresb) solvePresb(rhs, solution, v.op);
  for (int part = 0; part < partCount() && !form_.isPresb; ++part) {
    stages_[first]->solve(rhs[part], solution[part], v.op);
    if (last == first) continue;
    if (between_)
      between_->multiply<Value>(1 / betweenSize_, solution[part], 0, nullptr, lastRhs[part], v.op);
    else
      copyRows(stages_[first]->layout(), solution[part], {}, stages_[last]->layout(), lastRhs[part]);
    stages_[last]->solve(lastRhs[part], lastSolution[part], v.op);
  }
  join(lastSolution, stages_[last]->layout(), system_.solutionMap(v.op), v.z);
}

void PmhssSolver::run(const AnyOperands &operands) {
  std::visit([&](auto v) { solveIn(v); }, operands);
}

} // namespace splitkit
