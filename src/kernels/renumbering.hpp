// Orders of the rows in which the neighbours of a mesh point lie close together.
#pragma once

#include "kernels/buffer.hpp"
#include "kernels/csr.hpp"

#include <cstdint>

namespace splitkit::kernels {

/// Empty if the rows keep their order.
struct Renumbering {
  Buffer<std::int32_t> rowAt, positionOf;

  bool empty() const { return rowAt.empty(); }

  /// For a loop that reads the rows in this order.
  void prefetchAhead(const Csr &matrix, int position) const {
    constexpr int ahead = 16;
    if (position + 2 * ahead >= matrix.rows) return;
    __builtin_prefetch(matrix.start + rowAt[position + 2 * ahead]);
    const PetscInt first = matrix.start[rowAt[position + ahead]], end = matrix.start[rowAt[position + ahead] + 1];
    for (const PetscInt k : {first, (first + end) / 2, end}) {
      __builtin_prefetch(matrix.column + k);
      __builtin_prefetch(matrix.value + k);
    }
  }
};

/// Whether a row has the columns of one just before it, moved along.
bool liesOnGrid(const Csr &matrix, int row);

// Both leave a grid as it is. They number any other mesh breadth first from a corner, as in the Cuthill-McKee order.
// Where it is regular, each front then runs along its lines.

/// Nearby rows are sorted by length if they would pad their slices. `moreStart`, unless it is null, has the starts of
/// further entries of each row. The order depends on the pattern alone.
Renumbering numberForProducts(const Csr &matrix, const PetscInt *moreStart);

/// The corner is one where the flow enters or leaves. An order that already follows the flow is kept.
Renumbering numberForElimination(const Csr &matrix);

} // namespace splitkit::kernels
