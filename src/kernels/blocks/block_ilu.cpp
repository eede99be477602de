#include "kernels/blocks/block_ilu.hpp"

#include "kernels/blocks/block_column.hpp"
#include "kernels/small_dense.hpp"

#include <array>

namespace splitkit::kernels {

namespace {

template <class Coefficient, int size>
class BlockElimination {
public:
  BlockElimination(const IluStructure &structure, const IluInput &input, Coefficient *lower, Coefficient *upper)
      : s_(structure), input_(input), lower_(lower), upper_(upper), slotAt_(input.matrix.rows, -1) {}

  std::optional<Breakdown> eliminate(int row) {
    const std::int64_t *const upperStart = s_.upperBlocks.start.data(), lowerBegin = s_.lowerBlocks.start[row];
    const std::int32_t *const upperColumn = s_.upperBlocks.column.data(), *const lowerColumn =
                                                                              s_.lowerBlocks.column.data() + lowerBegin;
    const auto below = static_cast<int>(s_.lowerBlocks.start[row + 1] - lowerBegin),
               above = static_cast<int>(upperStart[row + 1] - upperStart[row]);
    for (int k = 0; k < below; ++k) slotAt_[lowerColumn[k]] = k;
    for (int k = 0; k < above; ++k) slotAt_[upperColumn[upperStart[row] + k]] = below + k;
    load(s_.rowAt(row * size), below + above, below);

    for (int k = 0; k < below; ++k) {
      const Block entry = work_[k];
      const std::int64_t pivot = upperStart[lowerColumn[k] / size], end = upperStart[lowerColumn[k] / size + 1];
      for (std::int64_t at = pivot + 1; at < end; ++at)
        if (const int slot = slotAt_[upperColumn[at]]; slot >= 0)
          addProduct(work_[slot], entry, upper_ + at * perBlock);
      storeNegatedProduct(entry, upper_ + pivot * perBlock, lower_ + (lowerBegin + k) * perBlock);
    }
    for (int k = 0; k < below; ++k) slotAt_[lowerColumn[k]] = -1;
    for (int k = 0; k < above; ++k) slotAt_[upperColumn[upperStart[row] + k]] = -1;

    Block inverse = {};
    if (!invert(work_[below], inverse)) return Breakdown{Breakdown::smallPivot, s_.rowAt(row * size), 0};
    Coefficient *const stored = upper_ + upperStart[row] * perBlock;
    store(inverse, stored);
    for (int k = 1; k < above; ++k) {
      store(work_[below + k], stored + k * perBlock);
      storeNegatedProduct(inverse, stored + k * perBlock, stored + k * perBlock);
    }
    return std::nullopt;
  }

private:
  using Column = BlockColumn<Coefficient, size>;
  struct alignas(64) Block {
    Column column[size];
  };
  static constexpr std::ptrdiff_t area = std::ptrdiff_t{size} * size, perBlock = scalarParts * area;

  static void set(Block &block, int i, int j, PetscScalar value) {
    block.column[j].part[0][i] = static_cast<Coefficient>(PetscRealPart(value));
    if constexpr (scalarParts == 2)
      block.column[j].part[scalarParts - 1][i] = static_cast<Coefficient>(PetscImaginaryPart(value));
  }

  static PetscScalar get(const Block &block, int i, int j) {
    const Coefficient parts[]{block.column[j].part[0][i], block.column[j].part[scalarParts - 1][i]};
    return readNumber<PetscReal>(parts, 1);
  }

  void load(int first, int slots, int diagonal) {
    const NodeRows::Row given = NodeRows{input_.matrix, size}[first / size];
    const PetscReal scale = input_.scale;
    work_.resize(std::max<std::size_t>(work_.size(), slots));
    if (given.count != slots) std::fill_n(work_.begin(), slots, Block{});
    for (int k = 0; k < given.count; ++k) {
      Block block = {};
#pragma GCC unroll 8
      for (int j = 0; j < size; ++j)
#pragma GCC unroll 8
        for (int i = 0; i < size; ++i) set(block, i, j, scale * given.at(k, i, j));
      work_[slotAt_[s_.placement()[given.firstColumn(k)]]] = block;
    }
    for (int i = 0; i < size && input_.shift; ++i)
      set(work_[diagonal], i, i, get(work_[diagonal], i, i) + scale * input_.shift[first + i]);
  }

  static void addProduct(Block &sum, const Block &left, const Coefficient *right) {
#pragma GCC unroll 8
    for (int j = 0; j < size; ++j) {
      Column column = sum.column[j];
#pragma GCC unroll 8
      for (int k = 0; k < size; ++k) column.addProduct(left.column[k], right + j * size + k, area);
      sum.column[j] = column;
    }
  }

  static void store(const Block &block, Coefficient *to) {
#pragma GCC unroll 8
    for (int j = 0; j < size; ++j) block.column[j].store(to + j * size, area);
  }

  static void storeNegatedProduct(const Block &left, const Coefficient *right, Coefficient *to) {
    Block product = {};
    addProduct(product, left, right);
#pragma GCC unroll 8
    for (Column &column : product.column)
      for (auto &part : column.part) part = -part;
    store(product, to);
  }

  static bool invert(const Block &block, Block &inverse) {
    std::array<PetscScalar, area> given, result{};
    for (int i = 0; i < size; ++i) {
      for (int j = 0; j < size; ++j) given[i * size + j] = get(block, i, j);
      result[i * size + i] = 1;
    }
    if (!divideOnTheLeft(std::integral_constant<int, size>{}, given.data(), result.data())) return false;
    for (int i = 0; i < size; ++i)
      for (int j = 0; j < size; ++j) set(inverse, i, j, result[i * size + j]);
    return true;
  }

  const IluStructure &s_;
  const IluInput input_;
  Coefficient *const lower_, *const upper_;
  Buffer<std::int32_t> slotAt_; ///< in `work_`, by position; negative outside the pattern of the row
  Buffer<Block> work_;
};

} // namespace

template <class Coefficient>
std::optional<Breakdown> eliminateByBlocks(const IluStructure &structure, const IluInput &input, Isa isa,
                                           Coefficient *lower, Coefficient *upper) {
  return withBlockSize(structure.lowerBlocks.size, [&](auto size) {
    std::optional<Breakdown> breakdown;
    runOn(isa, [&] {
      BlockElimination<Coefficient, decltype(size)::value> elimination(structure, input, lower, upper);
      for (int row = 0; row < structure.lowerBlocks.rows() && !breakdown; ++row) {
        structure.order.prefetchAhead(NodeRows{input.matrix, size}, row);
        breakdown = elimination.eliminate(row);
      }
    });
    return breakdown;
  });
}

template <class Coefficient, class Value>
void solveByBlocks(const IluStructure &structure, const Coefficient *lower, const Coefficient *upper, const Value *r,
                   Value *z, std::ptrdiff_t stride, bool transposed, Isa isa) {
  const BlockPattern &below = structure.lowerBlocks, &above = structure.upperBlocks;
  if (!transposed) {
    multiply(below, lower, Product<Value>{1, 1, z, r, z, stride, stride}, false, isa);
    return multiply(above, upper, Product<Value>{1, 0, z, z, z, stride, stride}, true, isa);
  }
  const int size = below.size;
  for (int part = 0; part < scalarParts; ++part) std::copy_n(r + part * stride, below.rows() * size, z + part * stride);
  for (int row = 0; row < above.rows(); ++row) {
    // The pivot's block reads and writes the same entries, so the row is set aside first.
    std::array<Value, std::size_t{scalarParts} * largestBlock> solved{};
    for (int part = 0; part < scalarParts; ++part)
      for (int i = 0; i < size; ++i) solved[part * size + i] = std::exchange(z[part * stride + row * size + i], 0);
    spreadBlocks(above, upper, 0, above.start[row], above.start[row + 1],
                 Product<Value>{1, 1, solved.data(), z, z, size, stride});
  }
  for (int row = below.rows() - 1; row >= 0; --row)
    spreadBlocks(below, lower, row, below.start[row], below.start[row + 1],
                 Product<Value>{1, 1, z, z, z, stride, stride});
}

template std::optional<Breakdown> eliminateByBlocks(const IluStructure &, const IluInput &, Isa, float *, float *);
template std::optional<Breakdown> eliminateByBlocks(const IluStructure &, const IluInput &, Isa, double *, double *);
template void solveByBlocks(const IluStructure &, const float *, const float *, const float *, float *, std::ptrdiff_t,
                            bool, Isa);
template void solveByBlocks(const IluStructure &, const float *, const float *, const double *, double *,
                            std::ptrdiff_t, bool, Isa);
template void solveByBlocks(const IluStructure &, const double *, const double *, const double *, double *,
                            std::ptrdiff_t, bool, Isa);

} // namespace splitkit::kernels
