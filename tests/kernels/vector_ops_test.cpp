// Combinations of vectors, against complex arithmetic on their entries.
#include "kernels/arithmetic.hpp"
#include "kernels/vector_ops.hpp"

#include <gtest/gtest.h>

namespace splitkit::kernels {
namespace {

// A real build has the two parts of a number side by side, and a complex one in planes.
TEST(VectorOps, TakeComplexFactorsInEitherBuild) {
  constexpr int count = 1040, size = 2 * count / scalarParts, step = 2 / scalarParts, toSecond = step == 2 ? 1 : size;
  const auto numberAt = [](const std::vector<double> &vector, int k) {
    return Complex(vector[step * k], vector[step * k + toSecond]);
  };
  std::vector<double> x(2 * count), y(x), z(x);
  for (int i = 0; i < 2 * count; ++i) x[i] = std::sin(1.0 * i), y[i] = std::cos(0.7 * i * i);
  const std::array<Term<double, Complex>, 2> terms{{{{0.5, -2}, x.data()}, {{-1, 0.25}, y.data()}}};
  const std::array<const double *, 2> partners{x.data(), z.data()};
  for (const Isa isa : {Isa::portable, bestIsa()}) {
    std::array<Complex, 2> dots, expected{};
    const Combination<double, Complex> combination{z.data(), terms.data(), 2, partners.data(), 2, dots.data()};
    combine<double, Complex>({&combination, 1}, size, size, isa);
    for (int k = 0; k < count; ++k) {
      const Complex sum = terms[0].factor * numberAt(x, k) + terms[1].factor * numberAt(y, k);
      ASSERT_LT(std::abs(numberAt(z, k) - sum), 1e-14);
      expected[0] += std::conj(numberAt(x, k)) * sum;
      expected[1] += std::norm(sum);
    }
    for (int k = 0; k < 2; ++k) EXPECT_LT(std::abs(dots[k] - expected[k]), 1e-10);
  }
}

} // namespace
} // namespace splitkit::kernels
