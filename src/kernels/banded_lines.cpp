#include "kernels/banded_lines.hpp"

#include "kernels/arithmetic.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace splitkit::kernels {

namespace {

template <int lanes>
void subtractProduct(PetscScalar *__restrict target, const PetscScalar *__restrict a, const PetscScalar *__restrict b) {
  for (int lane = 0; lane < lanes; ++lane) target[lane] -= times(a[lane], b[lane]);
}

template <int lanes>
void multiplyBy(PetscScalar *__restrict target, const PetscScalar *__restrict factor) {
  for (int lane = 0; lane < lanes; ++lane) target[lane] = times(target[lane], factor[lane]);
}

} // namespace

void BandedLines::clear() {
  reach_ = upper_ + lower_;
  entries_.assign(std::size_t{1} * length_ * (lower_ + 1 + reach_) * lanes_, 0);
  exchanges_.clear();
}

int BandedLines::factor() {
  for (int lane = 0; lane < lanes_; ++lane)
    if (!factorLane(lane)) return lane;
  if (!hasExchanges()) dropRoomForFill();
  return -1;
}

bool BandedLines::factorLane(int lane) {
  constexpr double pivotThreshold = 0.1, negligible = 8 * std::numeric_limits<double>::epsilon();
  // Pivots are compared relative to their rows, so that Dirichlet rows and mixed units cause no exchanges.
  std::vector<double> weight(length_);
  for (int i = 0; i < length_; ++i) {
    double sum = 0;
    for (int j = i - lower_; j <= i + upper_; ++j) sum += roughAbs(entry(i, j, lane));
    weight[i] = sum > 0 ? 1 / sum : 0;
  }
  for (int k = 0; k < length_; ++k) {
    const int lastRow = std::min(k + lower_, length_ - 1);
    const auto sizeIn = [&](int row) { return weight[row] * roughAbs(entry(row, k, lane)); };
    int best = k;
    for (int i = k + 1; i <= lastRow; ++i)
      if (sizeIn(i) > sizeIn(best)) best = i;
    if (!(sizeIn(best) > negligible)) return false;
    if (sizeIn(k) < pivotThreshold * sizeIn(best)) {
      exchangeRows(k, best, lane);
      std::swap(weight[k], weight[best]);
    }

    const int lastColumn = std::min(k + (hasExchanges() ? reach_ : upper_), length_ - 1);
    const PetscScalar inverse = entry(k, k, lane) = 1.0 / entry(k, k, lane);
    for (int i = k + 1; i <= lastRow; ++i) {
      const PetscScalar multiplier = entry(i, k, lane) = times(entry(i, k, lane), inverse);
      for (int j = k + 1; j <= lastColumn; ++j) entry(i, j, lane) -= times(multiplier, entry(k, j, lane));
    }
  }
  return true;
}

void BandedLines::exchangeRows(int row, int other, int lane) {
  exchanges_.resize(std::size_t{1} * length_ * lanes_, 0);
  exchanges_[std::size_t{1} * row * lanes_ + lane] = other - row;
  for (int j = row; j <= row + reach_; ++j) std::swap(entry(row, j, lane), entry(other, j, lane));
}

void BandedLines::dropRoomForFill() {
  const std::size_t wide = (lower_ + 1 + reach_) * lanes_, narrow = (lower_ + 1 + upper_) * lanes_;
  Buffer<PetscScalar> kept(narrow * length_);
  for (int i = 0; i < length_; ++i) std::copy_n(&entries_[i * wide], narrow, &kept[i * narrow]);
  entries_ = std::move(kept);
  reach_ = upper_;
}

void BandedLines::exchange(PetscScalar *x, int row) const {
  const std::size_t first = std::size_t{1} * row * lanes_;
  for (std::size_t at = first; at < first + lanes_; ++at) std::swap(x[at], x[at + exchanges_[at] * lanes_]);
}

template <int lanes>
void BandedLines::solvePlain(PetscScalar *x) const {
  const auto a = [&](int i, int j) { return &entries_[positionOf(i, j) * lanes]; };
  const auto v = [&](std::size_t i) { return x + i * lanes; };
  for (int k = 0; k < length_; ++k) {
    if (hasExchanges()) exchange(x, k);
    for (int i = k + 1; i <= std::min(k + lower_, length_ - 1); ++i) subtractProduct<lanes>(v(i), a(i, k), v(k));
  }
  for (int k = length_ - 1; k >= 0; --k) {
    for (int j = std::min(k + reach_, length_ - 1); j > k; --j) subtractProduct<lanes>(v(k), a(k, j), v(j));
    multiplyBy<lanes>(v(k), a(k, k));
  }
}

template <int lanes>
void BandedLines::solveTransposed(PetscScalar *x) const {
  const auto a = [&](int i, int j) { return &entries_[positionOf(i, j) * lanes]; };
  const auto v = [&](std::size_t i) { return x + i * lanes; };
  for (int k = 0; k < length_; ++k) {
    multiplyBy<lanes>(v(k), a(k, k));
    for (int j = k + 1; j <= std::min(k + reach_, length_ - 1); ++j) subtractProduct<lanes>(v(j), a(k, j), v(k));
  }
  for (int k = length_ - 1; k >= 0; --k) {
    for (int i = std::min(k + lower_, length_ - 1); i > k; --i) subtractProduct<lanes>(v(k), a(i, k), v(i));
    if (hasExchanges()) exchange(x, k);
  }
}

void BandedLines::solve(PetscScalar *x, bool transposed) const {
  if (lanes_ == 1) return transposed ? solveTransposed<1>(x) : solvePlain<1>(x);
  return transposed ? solveTransposed<lineLanes>(x) : solvePlain<lineLanes>(x);
}

} // namespace splitkit::kernels
