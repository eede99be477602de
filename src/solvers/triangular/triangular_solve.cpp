#include "solvers/triangular/triangular_solve.hpp"

#include "kernels/small_dense.hpp"
#include "support/logging.hpp"
#include "support/vectors.hpp"

#include <algorithm>

namespace splitkit {

using kernels::times;

void failOnZeroPivot(const MirroredRows &rows, std::optional<int> row) {
  std::optional<std::string> trouble;
  if (row)
    trouble = format("The triangular matrix has a zero pivot at row %" PetscInt_FMT
                     ", where the shift cancels the diagonal: choose another shift, or scale the matrix",
                     rows.globalIndex(*row));
  failTogether(commOf(rows.matrix()), PC_FACTOR_NUMERIC_ZEROPIVOT, trouble);
}

TriangularSolve::TriangularSolve(const MirroredRows &rows, RowOrder order)
    : rows_(rows), order_(std::move(order)), byPoints_(order_.blockStart.empty()), denseStart_{0}, x_(rows.columns()) {
  lower_.start.assign(rows.rows() + 1, 0);
  lower_.column.reserve(rows.nonzeros());
  lower_.value.reserve(rows.nonzeros());
  for (std::size_t block = 0; block + 1 < order_.blockStart.size(); ++block) {
    const std::size_t size = order_.blockStart[block + 1] - order_.blockStart[block];
    blockOf_.insert(blockOf_.end(), size, static_cast<int>(block));
    denseStart_.push_back(denseStart_.back() + size * size);
    blockWork_.resize(std::max(blockWork_.size(), size));
  }
  diagonal_.assign(byPoints_ ? rows.rows() : denseStart_.back(), 0);
  inverse_.resize(diagonal_.size());
}

void TriangularSolve::fill(const Scaling &scaling, const Part &part) {
  const BlockReader reader =
      readerOf(part, [this](const RowBlock &block, const PetscScalar *values) { add(block, values); });
  rows_.forEachBlock([&](RowBlock &block) {
    scaling.applyTo(block);
    reader(block);
  });
  finish();
}

void TriangularSolve::addPattern(const RowBlock &block) {
  const PetscInt *const key = order_.key.data();
  const int owned = rows_.rows();
  PetscInt at = lower_.start[block.first];
  lower_.column.resize(at + block.count());
  for (int lane = 0; lane < block.rows; ++lane) {
    const int i = block.first + lane;
    for (int k = block.start[lane]; k < block.start[lane + 1]; ++k) {
      const int j = block.column[k];
      if (key[j] < key[i])
        lower_.column[at++] = j;
      else if (j >= owned)
        lower_.ghostsWaiting.emplace_back(i, j);
    }
    lower_.start[i + 1] = at;
  }
  lower_.column.resize(at);
  lower_.value.resize(at);
}

void TriangularSolve::add(const RowBlock &block, const PetscScalar *values) {
  if (!scheduled_) addPattern(block);
  const PetscInt *const key = order_.key.data();
  PetscScalar *lower = lower_.value.data() + lower_.start[block.first];
  block.forEach([&](int i, int k) {
    const int j = block.column[k];
    if (key[j] < key[i]) {
      *lower++ = values[k];
    } else if (key[j] == key[i] && byPoints_) {
      diagonal_[i] = values[k];
    } else if (key[j] == key[i]) {
      const int own = blockOf_[i], first = order_.blockStart[own], size = order_.blockStart[own + 1] - first;
      diagonal_[denseStart_[own] + (i - first) * size + (j - first)] = values[k];
    }
  });
}

void TriangularSolve::finish() {
  if (scheduled_) return;
  schedule_ = SweepSchedule(rows_, order_, lower_);
  lower_.ghostsWaiting = {};
  scheduled_ = true;
}

std::optional<int> TriangularSolve::invertPoints(PetscScalar shift) {
  for (int i = 0; i < rows_.rows(); ++i) {
    const PetscScalar pivot = shift + factor_ * diagonal_[i];
    if (pivot == 0.0) return i;
    inverse_[i] = 1.0 / pivot;
  }
  return std::nullopt;
}

std::optional<int> TriangularSolve::invertBlocks(PetscScalar shift) {
  std::vector<PetscScalar> shifted(blockWork_.size() * blockWork_.size());
  std::fill(inverse_.begin(), inverse_.end(), 0);
  for (int block = 0; block < blockCount(); ++block) {
    const int size = order_.blockStart[block + 1] - order_.blockStart[block];
    PetscScalar *const inverse = inverse_.data() + denseStart_[block];
    for (int k = 0; k < size * size; ++k) shifted[k] = factor_ * diagonal_[denseStart_[block] + k];
    for (int i = 0; i < size; ++i) {
      shifted[i * size + i] += shift;
      inverse[i * size + i] = 1;
    }
    if (!kernels::divideOnTheLeft(size, shifted.data(), inverse)) return order_.blockStart[block];
  }
  return std::nullopt;
}

void TriangularSolve::setShift(PetscScalar shift, PetscScalar factor) {
  const LogScope log(LogScope::factor);
  factor_ = factor;
  failOnZeroPivot(rows_, byPoints_ ? invertPoints(shift) : invertBlocks(shift));
  PetscReal largest = 0;
  for (const PetscScalar entry : inverse_) largest = std::max(largest, roughAbs(entry));
  largestInverse_ = reduced(commOf(rows_.matrix()), MPI_MAX, largest);
}

void TriangularSolve::substitutePoints(const int *begin, const int *end, Op op) {
  const PetscScalar factor = factor_;
  if (op == Op::plain) {
    for (const int *row = begin; row != end; ++row)
      x_[*row] = times(inverse_[*row], x_[*row] - times(factor, lower_.rowTimes(*row, x_.data())));
    return;
  }
  while (end != begin) {
    const int row = *--end;
    x_[row] = times(inverse_[row], x_[row]);
    lower_.subtractRow(row, times(factor, x_[row]), x_.data());
  }
}

void TriangularSolve::substituteBlocks(const int *begin, const int *end, Op op) {
  const bool plain = op == Op::plain;
  while (begin != end) {
    const int block = plain ? *begin++ : *--end;
    const int first = order_.blockStart[block], size = order_.blockStart[block + 1] - first;
    const int rowStride = plain ? size : 1, columnStride = plain ? 1 : size;
    const PetscScalar *const dense = inverse_.data() + denseStart_[block];
    for (int i = 0; i < size; ++i)
      blockWork_[i] = plain ? x_[first + i] - times(factor_, lower_.rowTimes(first + i, x_.data())) : x_[first + i];
    for (int i = 0; i < size; ++i) {
      PetscScalar sum = 0;
      for (int j = 0; j < size; ++j) sum += times(dense[i * rowStride + j * columnStride], blockWork_[j]);
      x_[first + i] = sum;
      if (!plain) lower_.subtractRow(first + i, times(factor_, sum), x_.data());
    }
  }
}

void TriangularSolve::substitute(Op op) {
  const LogScope log(LogScope::triangular);
  std::fill(x_.begin() + rows_.rows(), x_.end(), PetscScalar(0));
  schedule_.run(x_.data(), op, [this, op](const int *begin, const int *end) {
    if (byPoints_)
      substitutePoints(begin, end, op);
    else
      substituteBlocks(begin, end, op);
  });
  SkCall(PetscLogFlops(2.0 * (lower_.value.size() + inverse_.size()) + rows_.rows()));
}

void TriangularSolve::solveVec(Vec r, Vec z, Op op) {
  std::copy_n(ReadEntries(r).begin(), rows_.rows(), x_.begin());
  substitute(op);
  std::copy_n(x_.begin(), rows_.rows(), WriteEntries(z).begin());
}

void TriangularSolve::run(const AnyOperands &operands) {
  std::visit(
      [&](auto v) {
        const PackedEntries rhs{layout_, v.r}, solution{layout_, v.z, largestInverse_};
        for (int i = 0; i < rows_.rows(); ++i) x_[i] = rhs[i];
        substitute(v.op);
        for (int i = 0; i < rows_.rows(); ++i) solution.set(i, x_[i]);
      },
      operands);
}

} // namespace splitkit
