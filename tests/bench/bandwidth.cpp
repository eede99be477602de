// The sparse kernels on matrices far larger than the cache, against the triad a = b + s·c on one core.
#include "timing.hpp"

#include "kernels/matrix_packer.hpp"
#include "kernels/permuted_matrix.hpp"
#include "kernels/triangular/incomplete_lu.hpp"

#include <cstdio>
#include <random>

namespace splitkit::bench {

namespace {

using namespace kernels;

constexpr int bandwidthSide = 192, bandwidthRows = bandwidthSide * bandwidthSide * bandwidthSide;
constexpr int margin = 2 * bandwidthSide * bandwidthSide, bandwidthRuns = 11;

/// Like STREAM, all count each array once for reading and once for writing.
class Triad {
public:
  /// The two take turns, so that a slow spell of the machine hits both.
  double percentReachedBy(double bytes, const std::function<void()> &kernel) {
    std::vector<double> shares;
    for (int run = 0; run < bandwidthRuns; ++run) {
      rates_.push_back(3.0 * bytesOf(a_) / secondsOf([&] {
                         for (std::size_t i = 0; i < length; ++i) a_[i] = b_[i] + 3 * c_[i];
                       }));
      shares.push_back(100 * bytes / secondsOf(kernel) / rates_.back());
    }
    return medianOf(shares);
  }

  double bytesPerSecond() const { return medianOf(rates_); }

private:
  static constexpr std::size_t length = 20'000'000;
  Buffer<double> a_ = Buffer<double>(length, 0.0), b_ = Buffer<double>(length, 1.0), c_ = Buffer<double>(length, 2.0);
  std::vector<double> rates_;
};

/// Seven random values a row: on a stencil, or in columns that stray from it as on a well-ordered mesh.
template <class Coefficient>
PackedMatrix<Coefficient> randomPackedMatrix(bool stray) {
  constexpr std::array offsets{-bandwidthSide * bandwidthSide, -bandwidthSide, -64, 0, 64, bandwidthSide,
                               bandwidthSide * bandwidthSide};
  constexpr int width = offsets.size();
  std::minstd_rand random(1);
  std::array<std::int32_t, width * sliceRows> columns{};
  std::array<double, width * sliceRows> values{};
  SliceEntries entries{{}, columns.data(), values.data()};
  for (int lane = 0; lane <= sliceRows; ++lane) entries.start[lane] = lane * width;

  MatrixPacker<Coefficient> packer(std::size_t{width} * bandwidthRows);
  for (int first = 0; first < bandwidthRows; first += sliceRows) {
    for (int k = 0; k < width * sliceRows; ++k) {
      columns[k] = first + k / width + offsets[k % width] + (stray ? random() % 64 : 0);
      values[k] = random() * 1e-10;
    }
    packer.add(first, Region::interior, entries);
  }
  return packer.finish();
}

template <class Coefficient, class Value>
double percentOfStep(Triad &triad, const PackedMatrix<Coefficient> &matrix) {
  Buffer<Value> x(bandwidthRows + 2 * margin, Value{1}), y(bandwidthRows, Value{1}), rhs(bandwidthRows, Value{1});
  const Step<Value> step{{1, 1, 0.5, 1}, x.data() + margin, y.data(), rhs.data(), y.data()};
  return triad.percentReachedBy(matrix.summary().bytes + 4.0 * bytesOf(y),
                                [&] { matrix.step(Region::interior, step, bestIsa()); });
}

/// A dominant seven-point stencil of blocks with random values.
struct RandomStencil {
  RandomStencil(int side, int size) : blockSize(size) {
    std::minstd_rand random(1);
    for (int node = 0; node < side * side * side; ++node) {
      for (const int stride : {-side * side, -side, -1, 0, 1, side, side * side}) {
        const int along = stride == 0 ? 1 : node / std::abs(stride) % side;
        if (along == (stride < 0 ? 0 : side - 1)) continue;
        column.push_back(node + stride);
        for (int k = 0; k < size * size; ++k)
          value.push_back(stride == 0 && k % (size + 1) == 0 ? size : random() * -1e-10 / 2);
      }
      start.push_back(static_cast<PetscInt>(column.size()));
    }
  }

  Csr csr() const {
    return {static_cast<int>(start.size() - 1) * blockSize, start.data(), column.data(), value.data(), blockSize};
  }

  int blockSize;
  std::vector<PetscInt> start{0}, column;
  std::vector<PetscScalar> value;
};

/// A product in the order of the factors, as refinement makes it, and a solve with ILU(0). The product and each
/// triangle read one vector and write one.
template <class Coefficient, class Value>
std::array<double, 2> percentsOfProductAndSolve(Triad &triad, const IluStructure &structure, const Csr &matrix) {
  const Isa isa = bestIsa();
  const std::ptrdiff_t stride = structure.placement().size + 2 * sliceRows;
  Buffer<Value> rhs(scalarParts * stride, Value{1}), x(rhs.size(), Value{0});
  Value *const in = rhs.data() + sliceRows, *const out = x.data() + sliceRows;

  PermutedMatrix packed(matrix, structure.placement(), structure.placement());
  packed.fill(matrix, 1, std::is_same_v<Coefficient, double>);
  const double ofProduct = triad.percentReachedBy(packed.bytes() + 2.0 * bytesOf(x), [&] {
    packed.multiply(Product<Value>{1, 0, in, nullptr, out, stride, stride}, false, isa);
  });

  IluValues<Coefficient> factors;
  if (factors.factorise(structure, {matrix}, isa)) return {ofProduct, NAN};
  const Sweep<Coefficient, Value> sweep{{}, {}, {}, true, 1, stride, in, out};
  return {ofProduct, triad.percentReachedBy(factors.bytes(structure) + 4.0 * bytesOf(x),
                                            [&] { factors.run(structure, sweep, isa); })};
}

void printProductAndSolve(Triad &triad, const Csr &matrix, Schedule::Kind kind) {
  const IluStructure structure(matrix, {0, matrix.blockSize}, kind);
  const std::string name =
      nameOf(structure.kind) + (matrix.blockSize > 1 ? " of " + std::to_string(matrix.blockSize) : "");
  const auto single = percentsOfProductAndSolve<float, float>(triad, structure, matrix),
             mixed = percentsOfProductAndSolve<float, double>(triad, structure, matrix),
             full = percentsOfProductAndSolve<double, double>(triad, structure, matrix);
  for (const int k : {0, 1})
    std::printf("| %s, by %s | %.0f | %.0f | %.0f |\n", k == 0 ? "Product" : "Triangular solves", name.c_str(),
                single[k], mixed[k], full[k]);
}

void printBandwidths() {
  Triad triad;
  std::printf("| Kernel, %% of triad | single | mixed | double |\n|---|--:|--:|--:|\n");
  for (const bool stray : {false, true}) {
    const PackedMatrix<float> singles = randomPackedMatrix<float>(stray);
    const PackedMatrix<double> doubles = randomPackedMatrix<double>(stray);
    std::printf("| Fused product, %s | %.0f | %.0f | %.0f |\n", stray ? "gathered" : "on diagonals",
                percentOfStep<float, float>(triad, singles), percentOfStep<float, double>(triad, singles),
                percentOfStep<double, double>(triad, doubles));
  }
  for (const Schedule::Kind kind : {Schedule::chains, Schedule::levels})
    printProductAndSolve(triad, RandomStencil(bandwidthSide, 1).csr(), kind);
  // With about as many entries.
  for (int size = 2; size <= largestBlock; ++size)
    printProductAndSolve(triad, RandomStencil(static_cast<int>(bandwidthSide / std::cbrt(size * size)), size).csr(),
                         Schedule::blocks);
  std::printf("\nTriad: %.1f GB/s. Kernels: %s.\n", triad.bytesPerSecond() / 1e9, nameOf(bestIsa()));
}

} // namespace

} // namespace splitkit::bench

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  splitkit::bench::printBandwidths();
  return MPI_Finalize();
}
