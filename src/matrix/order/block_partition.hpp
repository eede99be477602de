// How the rows are grouped into diagonal blocks, and the order of those blocks.
#pragma once

#include "matrix/order/row_order.hpp"

namespace splitkit {

class BlockPartition {
public:
  /// These raise an error unless every row is in exactly one block. `source` names the setting in that message.
  static BlockPartition ofSize(Mat aij, PetscInt size, const std::string &source);
  static BlockPartition ofSizes(Mat aij, const std::vector<PetscInt> &sizes, const std::string &source);
  /// A rank may list any rows. Collective.
  static BlockPartition ofSets(Mat aij, const std::vector<Owned<IS>> &sets, const std::string &source);

  PetscInt count() const { return count_; }
  PetscInt largest() const { return largest_; }
  bool isConsecutive() const { return size_ > 0 || !starts_.empty(); }

  /// For consecutive blocks: the first row from `row` on that starts one, or the order of the matrix.
  PetscInt startFrom(PetscInt row) const;

  /// The keys are the numbers of the blocks, or their colours. RowOrder::blockStart is left empty. Collective.
  RowOrder order(const MirroredRows &rows, bool multicolour) const;

private:
  explicit BlockPartition(Mat aij);
  PetscInt blockOf(int localRow) const;
  RowOrder colourBlocks(const MirroredRows &rows, const RowOrder &natural) const;

  PetscInt firstRow_ = 0, rows_ = 0, count_ = 0, largest_ = 0;
  // One of these three defines the blocks.
  PetscInt size_ = 0;
  std::vector<PetscInt> starts_, blockOfRow_;
};

/// The global indices of the owned rows with the given key. Collective.
Owned<IS> rowsWithKey(const MirroredRows &rows, const RowOrder &order, PetscInt key);

} // namespace splitkit
