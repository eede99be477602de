#include "solvers/ilu/packed_ilu.hpp"

#include "support/collective.hpp"
#include "support/logging.hpp"

namespace splitkit {

namespace {

/// A triangular solve that magnifies a vector more than this, beside the scaling of the rows, returns only noise.
constexpr PetscReal largestSolveGrowth = 1e10;

/// That of ILU(0) on a diffusion operator is about 2.
constexpr PetscReal harmlessSolveGrowth = 10;

/// Empty if no entry needs it.
kernels::Buffer<PetscScalar> strengtheningShift(const kernels::Csr &matrix, const RowNorms &norms, PetscReal share) {
  kernels::Buffer<PetscScalar> shift;
  for (int row = 0; row < matrix.rows && share > 0; ++row) {
    const PetscScalar diagonal = norms.diagonal[row];
    const PetscReal size = roughAbs(diagonal), wanted = share * (norms.ofRow[row] - size);
    if (size == 0 || size >= wanted) continue;
    shift.resize(matrix.rows, 0);
    shift[row] = diagonal / size * (wanted - size);
  }
  return shift;
}

} // namespace

PetscReal noiseAt(std::ptrdiff_t row) {
  const std::uint32_t mixed = (static_cast<std::uint32_t>(row) + 1) * 0x9e3779b1U;
  return static_cast<std::int32_t>((mixed ^ mixed >> 15) * 0x85ebca6bU) / 2147483648.0;
}

PackedIlu::PackedIlu(const kernels::Csr &matrix, const kernels::IluPattern &pattern, kernels::Isa isa)
    : fillLevels_(pattern.fillLevels), isa_(isa), structure_(matrix, pattern), layout_(structure_.placement()) {}

std::optional<PackedIlu::Failure> PackedIlu::factorise(const kernels::Csr &matrix, const RowNorms &norms,
                                                       const IluVariant &variant, const Usage &usage) {
  const LogScope log(LogScope::factor);
  if (norms.notFinite) return Failure{"an entry that is not finite", *norms.notFinite};
  const auto zeroRow = std::find(norms.ofRow.begin(), norms.ofRow.end(), 0.0) - norms.ofRow.begin();
  if (zeroRow < matrix.rows) return Failure{"a zero pivot", static_cast<int>(zeroRow)};
  scale_ = norms.scale();
  transposeIsCurrent_ = false;
  if (usage.needsDoubleFor(norms.spread()) && !doubleCoefficients()) values_.emplace<1>();
  if (!usage.needsDoubleFor(norms.spread()) && doubleCoefficients()) values_.emplace<0>();

  const kernels::Buffer<PetscScalar> shift = strengtheningShift(matrix, norms, variant.strengthening);
  const kernels::IluInput input{matrix, scale_, variant.compensation, shift.empty() ? nullptr : shift.data()};
  const auto breakdown = std::visit([&](auto &values) { return values.factorise(structure_, input, isa_); }, values_);
  SkCall(PetscLogFlops(1.0 * entries() * entries() / (2.0 * std::max(matrix.rows, 1))));
  if (breakdown && breakdown->kind == kernels::Breakdown::notFinite)
    return Failure{"factors that blow up", breakdown->row};
  if (breakdown)
    return Failure{breakdown->pivot == 0 ? "a zero pivot" : format("a tiny pivot (%.1e)", breakdown->pivot),
                   breakdown->row};

  // Factors of modest size can still be unstable, which only a solve shows.
  std::optional<Failure> failure;
  PetscReal sum = 0;
  const PetscReal limit = largestSolveGrowth * norms.spread();
  probe([&](int row) { return noiseAt(row) * norms.ofRow[row]; },
        [&](int row, PetscScalar solved) {
          sum += roughAbs(solved);
          if (!(std::isfinite(sum) && roughAbs(solved) <= limit) && !failure)
            failure = {"factors that blow up: a solve with them grows without bound", row};
        });
  growth_ = 2 * sum / std::max(matrix.rows, 1);
  return failure;
}

/// Calls `read(row, entry)` with B times the given right-hand side.
template <class RightHandSide, class Read>
void PackedIlu::probe(RightHandSide rhsOf, Read read) {
  const auto run = [&](auto precision) {
    const kernels::FlushDenormals flush;
    PackedVectors<decltype(precision)> vectors;
    vectors.reserve(layout_, 2);
    auto *const r = vectors[0], *const z = vectors[1];
    for (int row = 0; row < layout_.rows; ++row)
      kernels::writeNumber(r + layout_.positionOf(row), layout_.stride, scale_ * rhsOf(row));
    sweep<decltype(precision)>(r, z, nullptr, true, 1, Op::plain);
    for (int row = 0; row < layout_.rows; ++row)
      read(row, kernels::readNumber<PetscReal>(z + layout_.positionOf(row), layout_.stride));
  };
  doubleCoefficients() ? run(double{}) : run(float{});
}

PetscReal PackedIlu::errorGrowth(const kernels::Csr &matrix) {
  if (growth_ < harmlessSolveGrowth) return 0;
  const LogScope log(LogScope::analyse);
  PetscReal sum = 0;
  probe(
      [&](int row) {
        PetscScalar product = 0;
        matrix.forEachEntry(row, [&](PetscInt column, PetscScalar value) { product += noiseAt(column) * value; });
        return product;
      },
      [&](int row, PetscScalar solved) { sum += roughAbs(solved - noiseAt(row)); });
  return std::isfinite(sum) ? 2 * sum / matrix.rows : PETSC_MAX_REAL;
}

void PackedIlu::setResidualMatrix(const kernels::Csr &matrix) {
  const LogScope log(LogScope::pack);
  if (!residual_)
    residual_.emplace(matrix, layout_.placement(), layout_.placement(),
                      structure_.hasBlocks() ? std::nullopt : std::optional(structure_.lower.height()));
  residual_->fill(matrix, scale_, doubleCoefficients());
  residualEntries_ = matrix.entries();
  // Now, so that no application has to allocate.
  std::get<PackedVectors<double>>(work_).reserve(layout_, 1);
  std::get<PackedVectors<float>>(work_).reserve(layout_, 1);
}

void PackedIlu::updateTranspose() {
  if (transposeIsCurrent_) return;
  const LogScope log(LogScope::pack);
  if (!transposedLayout_) transposedLayout_ = structure_.transposed();
  std::visit(
      [&](const auto &given) {
        using Factors = std::decay_t<decltype(given)>;
        if (!std::holds_alternative<Factors>(transposedValues_)) transposedValues_.emplace<Factors>();
        std::get<Factors>(transposedValues_).transpose(*transposedLayout_, structure_, given);
      },
      values_);
  transposeIsCurrent_ = true;
}

template <class Value>
void PackedIlu::sweep(const Value *r, Value *z, Value *work, bool first, PetscReal omega, Op op, int columns) {
  const bool transposed = op == Op::transposed;
  if (!first && structure_.hasBlocks()) {
    const std::ptrdiff_t stride = layout_.stride;
    residual_->multiply<Value>({static_cast<Value>(-omega), 1, z, r, work, stride, stride, columns}, transposed, isa_);
    sweep<Value>(work, work, nullptr, true, omega, op, columns);
    for (std::ptrdiff_t k = 0; k < ((planeCount - 1) * stride + layout_.size) * columns; ++k) z[k] += work[k];
    return;
  }
  const auto run = [&](const auto &values) {
    using Coefficient = typename decltype(values.lower.values)::value_type;
    const auto matrix = first ? kernels::SlicedEllpack<Coefficient>{} : residual_->slices<Coefficient>(transposed);
    values.template run<Value>(transposed ? *transposedLayout_ : structure_,
                               {{}, {}, matrix, first, static_cast<Value>(omega), layout_.stride, r, z, work, columns},
                               isa_);
  };
  const Values &values = transposed ? transposedValues_ : values_;
  if constexpr (std::is_same_v<Value, float>)
    run(std::get<0>(values));
  else
    std::visit(run, values);
}

template <class Value>
void PackedIlu::solve(const Value *r, Value *z, Op op, PetscInt count, PetscReal omega, int columns) {
  if (op == Op::transposed) updateTranspose();
  const LogScope log(LogScope::triangular);
  auto &work = std::get<PackedVectors<Value>>(columns > 1 ? panelWork_ : work_);
  if (count > 1) work.reserve(layout_, 1, columns);
  for (PetscInt done = 0; done < count; ++done)
    sweep(r, z, done > 0 ? work[0] : nullptr, done == 0, omega, op, columns);
  SkCall(PetscLogFlops(2.0 * columns * (1.0 * count * entries() + 1.0 * (count - 1) * residualEntries_)));
}

template <class Value>
void PackedIlu::applyToProduct(const Value *zeros, Value *z, Value *work) {
  sweep(zeros, z, work, false, -1, Op::plain);
}

std::string PackedIlu::description() const {
  const std::string blocks = layout_.blockSize > 1 ? format(" of %d", layout_.blockSize) : "";
  return format("ILU(%d), schedule = %s%s, %s", fillLevels_, kernels::nameOf(structure_.kind), blocks.c_str(),
                kernels::nameOf(isa_));
}

template void PackedIlu::solve(const float *, float *, Op, PetscInt, PetscReal, int);
template void PackedIlu::solve(const double *, double *, Op, PetscInt, PetscReal, int);
template void PackedIlu::applyToProduct(const float *, float *, float *);
template void PackedIlu::applyToProduct(const double *, double *, double *);

} // namespace splitkit
