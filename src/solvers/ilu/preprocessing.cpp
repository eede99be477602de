#include "solvers/ilu/preprocessing.hpp"

#include "kernels/blocks/pairs.hpp"
#include "kernels/flow_order.hpp"
#include "kernels/short_sort.hpp"
#include "matrix/storage/baij_expansion.hpp"

#include <ranges>

namespace splitkit::ilu {

namespace {

bool isRealForm(const kernels::Csr &a) {
  if (a.rows == 0 || !kernels::consistsOfPairs(a, [](auto...) { return false; })) return false;
  return std::ranges::any_of(std::views::iota(0, a.rows / 2), [&](int i) { return a.entry(2 * i + 1, 2 * i) != 0.0; });
}

/// On a grid, scalar sweeps with compensation gain more than blocks of two, unless those are complex numbers.
bool keepsScalarOrder(const kernels::Csr &matrix, int blockSize) {
  return matrix.rows < kernels::fewestRenumberedRows ||
         (blockSize <= 2 && kernels::isGrid(matrix) && !isRealForm(matrix));
}

} // namespace

bool Preprocessing::choosePattern(LocalMatrix &matrix, int nodeSize, bool isFirst) {
  if (const kernels::Csr given = matrix.csr();
      given.blockSize > kernels::largestBlock || (given.blockSize > 1 && keepsScalarOrder(given, given.blockSize)))
    matrix = LocalMatrix(expandBlocks(given));
  const kernels::Csr a = matrix.csr();
  if (isFirst) fillsBlocks = !keepsScalarOrder(a, nodeSize) && hasNearlyDenseBlocks(a, nodeSize);
  if (fillsBlocks) {
    matrix = LocalMatrix(withDenseBlocks(a, nodeSize));
    return isFirst;
  }
  const bool drops = isFirst ? a.rows >= kernels::fewestRenumberedRows && a.blockSize == 1 && storesManyZeros(a) &&
                                   !kernels::isGrid(a) && kernels::denseBlockSize(a, 1) == 1
                             : !kept.empty();
  if (!drops) return isFirst;
  const KeptEntries before = std::move(kept);
  matrix = LocalMatrix(withoutZeros(a, true, kept));
  return kept != before;
}

void Preprocessing::chooseOrder(const kernels::Csr &matrix, int blockSize) {
  order = {};
  elimination = {};
  direction = asGiven;
  isBanded = hasPairsOnGrid = false;
  blockSize = kernels::denseBlockSize(matrix, blockSize);
  if (keepsScalarOrder(matrix, blockSize)) return;
  elimination.blockSize = blockSize;
  hasPairsOnGrid = blockSize == 2 && matrix.blockSize == 1 && kernels::isGrid(matrix);

  constexpr double banded = 0.6;
  const kernels::FlowSample flow(matrix, blockSize);
  isBanded = true;
  if (flow.isUpwindScheme()) {
    direction = downwind;
    elimination.order = kernels::numberDownwind(matrix, blockSize, flow.lean < 0);
  } else if (flow.locality < banded && blockSize == 1 && kept.empty()) {
    order = kernels::numberForElimination(matrix);
    isBanded = !order.empty() && kernels::makesBand(matrix, order);
    if (!isBanded) order = {};
  } else if (auto fronts = blockSize > 1 ? kernels::numberScatteredNodes({matrix, blockSize}) : kernels::Renumbering{};
             !fronts.empty()) {
    elimination.order = std::move(fronts);
    direction = byFronts;
  } else if (flow.opposesNumbering()) {
    direction = backwards;
    elimination.order = kernels::numberBackwards(matrix.rows / blockSize);
  }
}

void Preprocessing::postponeConstraints(const kernels::Buffer<PetscScalar> &diagonal) {
  hasConstraints =
      elimination.blockSize == 1 && kernels::postponeNodes(static_cast<int>(diagonal.size()), elimination.order,
                                                           [&](int row) { return diagonal[row] == 0.0; });
}

std::string Preprocessing::description() const {
  return std::string(order.empty() ? "" : ", renumbered") +
         std::array{"", ", backwards", ", downwind", ", renumbered"}[direction] +
         (hasConstraints ? ", zero diagonal entries last" : "");
}

LocalMatrix Preprocessing::applyTo(LocalMatrix matrix) const {
  if (order.empty()) return matrix;
  const kernels::Csr a = matrix.csr();
  GlobalRows arranged;
  arranged.allocate(a.rows, a.entries());
  for (int position = 0; position < a.rows; ++position)
    arranged.start[position + 1] = arranged.start[position] + a.length(order.rowAt[position]);
  // Reading in order and writing at random is the faster way round: only the copy is on huge pages.
  std::vector<int> columns;
  for (int i = 0; i < a.rows; ++i) {
    const int length = static_cast<int>(a.length(i));
    const PetscInt *const from = a.column + a.start[i];
    const PetscScalar *const values = a.value + a.start[i];
    const PetscInt to = arranged.start[order.positionOf[i]];
    const PetscInt later = arranged.start[order.positionOf[std::min(i + 8, a.rows - 1)]];
    for (const int k : {0, length}) {
      __builtin_prefetch(arranged.column.data() + later + k, 1);
      __builtin_prefetch(arranged.value.data() + later + k, 1);
    }
    columns.resize(std::max<std::size_t>(columns.size(), length + kernels::rankPadding));
    for (int k = 0; k < length; ++k) columns[k] = order.positionOf[from[k]];
    kernels::forEachRank(
        columns.data(), length,
        [&, toColumn = arranged.column.data() + to, toValue = arranged.value.data() + to](int k, int rank) {
          toColumn[rank] = columns[k];
          toValue[rank] = values[k];
        });
  }
  return LocalMatrix(std::move(arranged));
}

} // namespace splitkit::ilu
