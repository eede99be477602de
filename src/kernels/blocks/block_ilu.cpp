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

  /// False if its pivot is singular.
  bool eliminate(int row) {
    const std::int64_t *const upperStart = s_.upperBlocks.start.data(), lowerBegin = s_.lowerBlocks.start[row];
    const std::int32_t *const upperColumn = s_.upperBlocks.column.data(), *const lowerColumn =
                                                                              s_.lowerBlocks.column.data() + lowerBegin;
    const auto below = static_cast<int>(s_.lowerBlocks.start[row + 1] - lowerBegin),
               above = static_cast<int>(upperStart[row + 1] - upperStart[row]);
    for (int k = 0; k < below; ++k) slotAt_[lowerColumn[k]] = k;
    for (int k = 0; k < above; ++k) slotAt_[upperColumn[upperStart[row] + k]] = below + k;
    const std::size_t updates = listUpdates(lowerColumn, below, below + above);
    load(s_.rowAt(row * size), below + above, below);

    Block *const work = work_.data();
    for (const Update *update = updates_.data(), *const end = update + updates; update != end; ++update)
      addProduct(work[update->target], work[update->multiplier], update->source);
    for (int j = 0; j < size && input_.compensation != 0; ++j)
      work[below].column[j].addScaled(static_cast<Coefficient>(input_.compensation), work[below + above].column[j]);
    for (int k = 0; k < below; ++k)
      storeNegatedProduct(work[k], upper_ + upperStart[lowerColumn[k] / size] * perBlock,
                          lower_ + (lowerBegin + k) * perBlock);
    for (int k = 0; k < below; ++k) slotAt_[lowerColumn[k]] = -1;
    for (int k = 0; k < above; ++k) slotAt_[upperColumn[upperStart[row] + k]] = -1;

    Block inverse = {};
    if (!invert(work_[below], inverse)) return false;
    Coefficient *const stored = upper_ + upperStart[row] * perBlock;
    store(inverse, stored);
    for (int k = 1; k < above; ++k) {
      store(work_[below + k], stored + k * perBlock);
      storeNegatedProduct(inverse, stored + k * perBlock, stored + k * perBlock);
    }
    return true;
  }

private:
  using Column = BlockColumn<Coefficient, size>;
  struct alignas(64) Block {
    Column column[size];
  };
  static constexpr std::ptrdiff_t area = std::ptrdiff_t{size} * size, perBlock = scalarParts * area;

  /// The block in one slot of the row gains that in another, times a block of U.
  struct Update {
    std::int32_t target, multiplier;
    const Coefficient *source;
  };

  /// Whether an update falls inside the pattern is as good as random, so they are listed first, without a branch. That
  /// also gives their blocks time to arrive in the cache. Under compensation, the dropped ones go to the `spare` slot.
  std::size_t listUpdates(const std::int32_t *lowerColumn, int below, int spare) {
    const std::int32_t ofDropped = input_.compensation != 0 ? spare : -1;
    const std::int64_t *const upperStart = s_.upperBlocks.start.data();
    const std::int32_t *const upperColumn = s_.upperBlocks.column.data(), *const slotAt = slotAt_.data();
    std::size_t count = 0;
    for (int k = 0; k < below; ++k) {
      const std::int64_t pivot = upperStart[lowerColumn[k] / size], end = upperStart[lowerColumn[k] / size + 1];
      if (count + (end - pivot) > updates_.size()) updates_.resize(2 * (count + (end - pivot)));
      Update *const updates = updates_.data();
      __builtin_prefetch(upper_ + pivot * perBlock);
      for (std::int64_t at = pivot + 1; at < end; ++at) {
        const std::int32_t own = slotAt[upperColumn[at]], slot = own < 0 ? ofDropped : own;
        __builtin_prefetch(upper_ + at * perBlock);
        updates[count] = {slot, k, upper_ + at * perBlock};
        count += slot >= 0 ? 1 : 0;
      }
    }
    return count;
  }

  /// Straight to memory, since a register that is filled lane by lane goes through the stack each time.
  static void set(Block &block, int i, int j, PetscScalar value) {
    writeNumber(reinterpret_cast<Coefficient *>(block.column[j].part) + i, Column::lanes, value);
  }

  static PetscScalar get(const Block &block, int i, int j) {
    return readNumber<PetscReal>(reinterpret_cast<const Coefficient *>(block.column[j].part) + i, Column::lanes);
  }

  void load(int first, int slots, int diagonal) {
    const NodeRows::Row given = NodeRows{input_.matrix, size}[first / size];
    const PetscReal scale = input_.scale;
    work_.resize(std::max<std::size_t>(work_.size(), slots + 1), Block{});
    work_[slots] = {};
    if (given.count != slots) std::fill_n(work_.begin(), slots, Block{});
    for (int k = 0; k < given.count; ++k) {
      Block &block = work_[slotAt_[s_.placement()[given.firstColumn(k)]]];
#pragma GCC unroll 8
      for (int j = 0; j < size; ++j)
#pragma GCC unroll 8
        for (int i = 0; i < size; ++i) set(block, i, j, scale * given.at(k, i, j));
    }
    for (int i = 0; i < size && input_.shift; ++i)
      set(work_[diagonal], i, i, get(work_[diagonal], i, i) + scale * input_.shift[first + i]);
  }

  static void addProduct(Block &sum, const Block &left, const Coefficient *right) {
    Block result = sum;
#pragma GCC unroll 8
    for (int k = 0; k < size; ++k)
#pragma GCC unroll 8
      for (int j = 0; j < size; ++j) result.column[j].addProduct(left.column[k], right + j * size + k, area);
    sum = result;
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
      for (auto &part : column.part)
        for (auto &piece : part) piece = -piece;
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
  Buffer<Update> updates_;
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
        if (!elimination.eliminate(row)) breakdown = {Breakdown::smallPivot, structure.rowAt(row * size), 0};
      }
    });
    return breakdown;
  });
}

template std::optional<Breakdown> eliminateByBlocks(const IluStructure &, const IluInput &, Isa, float *, float *);
template std::optional<Breakdown> eliminateByBlocks(const IluStructure &, const IluInput &, Isa, double *, double *);

} // namespace splitkit::kernels
