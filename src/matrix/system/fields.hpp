// The physical fields among the unknowns of a system, and the nodes that hold one unknown of each.
#pragma once

#include "matrix/system/given.hpp"
#include "matrix/system/row_sizes.hpp"

#include <functional>

namespace splitkit {

/// What the application gave comes first. The rest is found from the pattern and the entries.
struct Fields {
  /// More are taken in turn for these.
  static constexpr int most = 16;

  /// The matrix is AIJ or BAIJ. `isPaired` tells whether nodes of two are only the parts of complex unknowns.
  /// Collective.
  Fields(Mat matrix, const Given &given, const RowSizes &sizes, const std::function<bool()> &isPaired);

  int of(std::ptrdiff_t column) const { return count > 1 ? ofColumn[column] : 0; }

  /// The nodes are numbered on each rank, in the order of their first rows.
  int nodeOf(int row) const { return nodeOfRow.empty() ? row / nodeSize : nodeOfRow[row]; }

  int count = 1;
  bool areGiven = false;
  kernels::Buffer<std::uint8_t> ofColumn; ///< the owned rows, then the ghosts of LocalRows; empty with one field

  int nodeSize = 1;               ///< if every node is so many consecutive rows, on all ranks
  kernels::Buffer<int> nodeOfRow; ///< in a mixed numbering, such as that of Taylor-Hood elements
};

} // namespace splitkit
