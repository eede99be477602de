// Orders of the rows in which the neighbours of a mesh point lie close together.
#pragma once

#include "kernels/buffer.hpp"
#include "kernels/node_rows.hpp"

#include <cstdint>

namespace splitkit::kernels {

/// Empty if the rows keep their order. A position that no row has holds a negative number.
struct Renumbering {
  Buffer<std::int32_t> rowAt, positionOf;

  bool empty() const { return rowAt.empty(); }
  void findPositions(); ///< from `rowAt`

  /// For a loop that reads the rows in this order. GCC drops a call that only prefetches, unless it is inlined.
  template <bool withColumns = true, bool withValues = true>
  [[gnu::always_inline]] void prefetchAhead(const Csr &matrix, std::size_t position) const {
    constexpr std::size_t ahead = 8;
    if (position + 2 * ahead >= rowAt.size()) return;
    __builtin_prefetch(matrix.start + std::max(rowAt[position + 2 * ahead], 0));
    const int row = rowAt[position + ahead];
    if (row < 0) return;
    const PetscInt first = matrix.start[row], end = matrix.start[row + 1];
    constexpr PetscInt perLine = 64 / sizeof(PetscScalar);
    for (PetscInt k = first; k < end + perLine - 1; k += perLine) {
      if (withColumns) __builtin_prefetch(matrix.column + std::min(k, end));
      if (withValues) __builtin_prefetch(matrix.value + std::min(k, end));
    }
  }

  /// The same for a loop over the nodes, in an order of single rows that keeps them together. It pays in the given
  /// order too, since the rows of a node are read side by side.
  [[gnu::always_inline]] void prefetchAhead(const NodeRows &nodes, std::size_t node) const {
    constexpr std::size_t ahead = 4;
    if ((node + 2 * ahead) * nodes.size >= (empty() ? nodes.matrix.rows : rowAt.size()) || nodes.count() == 0) return;
    const auto rowOf = [&](std::size_t later) {
      const auto position = static_cast<int>((node + later) * nodes.size);
      return empty() ? position : std::max(rowAt[position], 0);
    };
    __builtin_prefetch(nodes.matrix.start + rowOf(2 * ahead) / nodes.matrix.blockSize);
    nodes[rowOf(ahead) / nodes.size].prefetch();
  }
};

/// Whether a row has the columns of one just before it, moved along.
bool liesOnGrid(const Csr &matrix, int row);

/// Whether most rows do.
bool isGrid(const Csr &matrix);

// Both leave a grid as it is. They number any other mesh breadth first from a corner, as in the Cuthill-McKee order.
// Where it is regular, each front then runs along its lines.

/// Nearby rows are sorted by length if they would pad their slices. `moreStart`, unless it is null, has the starts of
/// further entries of each row. The order depends on the pattern alone.
Renumbering numberForProducts(const Csr &matrix, const PetscInt *moreStart);

/// The corner is one where the flow enters or leaves. An order that already follows the flow is kept.
Renumbering numberForElimination(const Csr &matrix);

/// Whether most entries lie near the diagonal in that order, or in the given one if it is empty. On a graph that is no
/// mesh they do so in none.
bool makesBand(const Csr &matrix, const Renumbering &order);

/// An order of the nodes for elimination, if that makes a band and the given one does not.
Renumbering numberScatteredNodes(const NodeRows &nodes);

} // namespace splitkit::kernels
