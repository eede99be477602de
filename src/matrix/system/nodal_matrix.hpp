// A copy of a matrix in which each node is a dense block of consecutive rows, whatever the numbering was.
#pragma once

#include "matrix/system/system.hpp"

namespace splitkit {

/// The place of a row is node·size + field. A node that lacks a field leaves that place empty.
struct NodalOrder {
  /// Nothing if the system has no nodes. Fields of equal length are taken to list the nodes in the same order.
  /// Collective.
  static std::optional<NodalOrder> of(System &system);

  int size = 1, nodes = 0;
  kernels::Buffer<int> placeOfRow;
};

/// An empty place gets a diagonal entry and no coupling. Its methods are collective.
class NodalMatrix {
public:
  /// The size of a node becomes the block size, unless its unknowns are not known to be fields.
  NodalMatrix(Mat aij, NodalOrder order, bool hasFields = true);

  /// For new values on the same pattern.
  void refill(Mat aij);

  Mat matrix() const { return matrix_; }
  const NodalOrder &order() const { return order_; }

  /// The row of the source at each place, or a negative number.
  const kernels::Buffer<int> &sourceRows() const { return rowAt_; }

private:
  NodalOrder order_;
  kernels::Buffer<int> rowAt_;
  kernels::Buffer<int> placeOfColumn_; ///< from the local columns of the source to those of the copy
  Owned<Mat> matrix_;
};

} // namespace splitkit
