// Finding the nodes and fields of a system whose unknowns are numbered in no regular way.
#pragma once

#include "matrix/system/row_sizes.hpp"

namespace splitkit {

/// The rows of a node have the same columns, and follow each other in the order of their fields, though not at once.
/// Most nodes have the same fields. What some have beyond those, or with a zero on the diagonal, is one last field.
struct MixedNumbering {
  /// Nothing unless most rows share their node, and with more than the other `parts` of one unknown. Collective.
  static std::optional<MixedNumbering> of(Mat matrix, const RowSizes &sizes, int parts = 1);

  kernels::Buffer<int> nodeOfRow, fieldOfRow;
};

} // namespace splitkit
