#include "solvers/ilu/arnoldi.hpp"

#include "kernels/buffer.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace splitkit::ilu {

namespace {

/// A new direction this much shorter than the product is rounding error: the space is invariant.
constexpr double negligibleDirection = 1e-3;

/// In separate sums, which the compiler can vectorise.
template <class Value>
double dotProduct(const Value *a, const Value *b, std::ptrdiff_t size) {
  constexpr int width = 16;
  std::array<Value, width> sums{};
  const std::ptrdiff_t whole = size - size % width;
  for (std::ptrdiff_t i = 0; i < whole; i += width)
    for (int lane = 0; lane < width; ++lane) sums[lane] += a[i + lane] * b[i + lane];
  return std::inner_product(a + whole, a + size, b + whole, std::accumulate(sums.begin(), sums.end(), 0.0));
}

} // namespace

double omegaAt(std::size_t index) { return std::exp2((static_cast<double>(index) - 28) / 9); }

template <class Value>
ArnoldiEstimate ArnoldiEstimate::of(Value *input, Value *output, std::ptrdiff_t size,
                                    const std::function<void()> &multiply) {
  ArnoldiEstimate result;
  kernels::Buffer<Value> basis(mostSteps * size);
  double length = std::sqrt(dotProduct(output, output, size));
  for (int step = 0;; ++step) {
    Value *newest = basis.data() + step * size;
    const auto shrink = static_cast<Value>(1 / length);
    for (std::ptrdiff_t i = 0; i < size; ++i) input[i] = newest[i] = shrink * output[i];
    multiply();
    result.steps_ = step + 1;
    for (int j = 0; j <= step; ++j) result.hessenberg_[j][step] = dotProduct(basis.data() + j * size, output, size);
    if (result.steps_ == mostSteps) return result;

    for (int j = 0; j <= step; ++j) {
      const Value *earlier = basis.data() + j * size, share = static_cast<Value>(result.hessenberg_[j][step]);
      for (std::ptrdiff_t i = 0; i < size; ++i) output[i] -= share * earlier[i];
    }
    length = result.hessenberg_[step + 1][step] = std::sqrt(dotProduct(output, output, size));
    if (!(length > negligibleDirection * std::abs(result.hessenberg_[step][step]))) return result;
  }
}

template ArnoldiEstimate ArnoldiEstimate::of(float *, float *, std::ptrdiff_t, const std::function<void()> &);
template ArnoldiEstimate ArnoldiEstimate::of(double *, double *, std::ptrdiff_t, const std::function<void()> &);

bool ArnoldiEstimate::isFinite() const {
  double sum = 0;
  for (const auto &row : hessenberg_) sum = std::accumulate(row.begin(), row.end(), sum);
  return std::isfinite(sum);
}

/// The root of the norm of a high power.
double ArnoldiEstimate::radiusWith(double omega) const {
  constexpr int squarings = 10;
  Square power{};
  for (int i = 0; i < steps_; ++i)
    for (int j = 0; j < steps_; ++j) power[i][j] = (i == j ? 1 : 0) - omega * hessenberg_[i][j];
  double radius = 1;
  for (int done = 0; done <= squarings; ++done) {
    double norm = 0;
    for (const auto &row : power)
      for (const double entry : row) norm = std::max(norm, std::abs(entry));
    if (norm == 0) return 0;
    radius *= std::pow(norm, std::ldexp(1.0, -done));
    Square next{};
    for (int i = 0; i < steps_; ++i)
      for (int k = 0; k < steps_; ++k)
        for (int j = 0; j < steps_; ++j) next[i][j] += power[i][k] / norm * (power[k][j] / norm);
    power = next;
  }
  return radius;
}

void ArnoldiEstimate::raise(Contractions &contractions) const {
  for (std::size_t k = 0; k < contractions.size(); ++k)
    contractions[k] = std::max(contractions[k], isFinite() ? radiusWith(omegaAt(k)) : HUGE_VAL);
}

} // namespace splitkit::ilu
