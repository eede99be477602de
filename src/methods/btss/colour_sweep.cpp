#include "methods/btss/colour_sweep.hpp"

#include "support/logging.hpp"

namespace splitkit {

namespace {

constexpr PetscInt mostSweptColours = 6;

enum SweepVector { rhsVector, solutionVector, residualVector, pivotVector, sweepVectorCount };

/// x += pivot·residual in the rows of one colour, with the pivots conjugated if `sign` is negative.
template <class Value>
void relaxColour(const PlaneLayout &layout, const Value *colourOf, Value colour, const Value *pivot, Value sign,
                 const Value *residual, Value *__restrict x) {
  for (int i = 0, rows = layout.rows, stride = layout.stride; i < rows; ++i) {
    const Value chosen = colourOf[i] == colour ? 1 : 0;
    if constexpr (planeCount == 1) {
      x[i] += chosen * pivot[i] * residual[i];
    } else {
      const Value real = chosen * pivot[i], imaginary = chosen * sign * pivot[stride + i];
      x[i] += real * residual[i] - imaginary * residual[stride + i];
      x[stride + i] += real * residual[stride + i] + imaginary * residual[i];
    }
  }
}

} // namespace

BlockReader ColourSweepStep::start(const MirroredRows &rows, const Scaling &scaling, Change change,
                                   const Usage &usage) {
  substitutes_ = substitutes_ || parts_.orderOn(rows).colours > mostSweptColours;
  if (substitutes_) return SmallBlockStep::start(rows, scaling, change, usage);
  rows_ = &rows;
  scaling_ = &scaling;
  single_.shift = double_.shift = std::nullopt;
  diagonal_.resize(rows.rows());
  PackedOperator::renew(hermitian_, PackedOperator::Shape::inGivenOrder(rows), scaling.entrySize,
                        usage.doubleCoefficients(), change);
  return readerOf(hermitianPart, [this](const RowBlock &block, PetscScalar *values) {
    for (int lane = 0; lane < block.rows; ++lane) {
      const int k = block.diagonal[lane];
      diagonal_[block.row[lane]] = parts_.keepsWholeBlocks() ? block.entry[k] : values[k];
      values[k] = 0;
    }
    hermitian_->add(block, values);
  });
}

void ColourSweepStep::finish(MPI_Comm comm) {
  if (!substitutes_) {
    hermitian_->finish(comm);
    if (!hermitian_->mostlyGathers()) return;
    substitutes_ = true;
    hermitian_.reset();
    diagonal_ = {};
    const BlockReader reader = SmallBlockStep::start(*rows_, *scaling_, Change::pattern, usage_);
    rows_->forEachBlock([&](RowBlock &block) {
      scaling_->applyTo(block);
      reader(block);
    });
  }
  SmallBlockStep::finish(comm);
}

/// The pivots are those of I + T/α, which keeps the solution about as large as the right-hand side.
template <class Value>
void ColourSweepStep::prepare(Workspace<Value> &work) {
  if (work.shift == alpha_) return;
  work.shift.reset();
  const PlaneLayout &layout = hermitian_->layout();
  const PetscInt *const colours = parts_.orderOn(*rows_).key.data();
  work.colour.assign(colours, colours + layout.rows);
  work.vectors.reserve(layout, sweepVectorCount);
  Value *const pivots = work.vectors[pivotVector];
  std::optional<int> singular;
  for (int i = 0; i < layout.rows && !singular; ++i) {
    if (alpha_ + diagonal_[i] == 0.0) singular = i;
    const PetscScalar inverse = singular ? 0 : alpha_ / (alpha_ + diagonal_[i]);
    pivots[i] = static_cast<Value>(PetscRealPart(inverse));
    if constexpr (planeCount == 2) pivots[layout.stride + i] = static_cast<Value>(PetscImaginaryPart(inverse));
  }
  failOnZeroPivot(*rows_, singular);
  work.shift = alpha_;
}

void ColourSweepStep::adapt(PetscReal alpha, const Usage &usage) {
  if (substitutes_) return SmallBlockStep::adapt(alpha, usage);
  alpha_ = alpha;
  usage_ = usage;
  if (usage.precision == SPLITKIT_PRECISION_SINGLE)
    prepare(single_);
  else
    prepare(double_);
}

template <class Value>
void ColourSweepStep::sweep(Workspace<Value> &work, PetscReal unit, Vec r, Vec z, bool adjoint) const {
  const PlaneLayout &layout = hermitian_->layout();
  Value *const rhs = work.vectors[rhsVector], *const x = work.vectors[solutionVector];
  Value *const residual = work.vectors[residualVector];
  loadPacked(layout, r, {1 / unit, nullptr, adjoint}, rhs);
  std::fill_n(x, planeCount * layout.stride, Value{0});
  const PetscInt colours = parts_.colours();
  for (PetscInt k = 0; k < colours; ++k) {
    if (k > 0) hermitian_->step({-2 / alpha_, 0, 0, 1}, x, rhs, rhs, residual);
    relaxColour<Value>(layout, work.colour.data(), adjoint ? colours - 1 - k : k, work.vectors[pivotVector],
                       adjoint ? -1 : 1, k > 0 ? residual : rhs, x);
  }
  storePacked(layout, x, {unit / alpha_, nullptr, adjoint}, z);
  SkCall(PetscLogFlops(3.0 * planeCount * planeCount * colours * layout.rows));
}

void ColourSweepStep::solve(Vec r, Vec z, Op op, Vec iterate) {
  if (substitutes_) return SmallBlockStep::solve(r, z, op, iterate);
  const LogScope log(LogScope::triangular);
  // The transpose is the adjoint between two conjugations.
  const bool adjoint = op == Op::transposed;
  if (usage_.precision == SPLITKIT_PRECISION_SINGLE)
    sweep(single_, std::ldexp(1.0, std::ilogb(usage_.magnitudeOf(r))), r, z, adjoint);
  else
    sweep(double_, 1, r, z, adjoint);
}

void ColourSweepStep::view(const View &view) const {
  if (substitutes_) return SmallBlockStep::view(view);
  view.line("alpha*I + T: tuned sweep over the colours; " + hermitian_->description());
}

} // namespace splitkit
