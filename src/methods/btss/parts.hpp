// The matrices T and S = A − T of the four variants of BTSS.
#pragma once

#include "matrix/order/block_partition.hpp"
#include "matrix/parts/part.hpp"

namespace splitkit {

/// T₁ = L + D + U*, and T₂ = L* + D + U is the same with the blocks taken backwards. T₃ and T₄ keep only the Hermitian
/// part of D. Each has the Hermitian part of A, so S is skew-Hermitian.
class BtssParts {
public:
  BtssParts(BlockPartition partition, PetscInt variant, bool multicolour)
      : partition_(std::move(partition)), variant_(variant), multicolour_(multicolour) {}

  /// Works the order out on the first call. The parts need it. Collective.
  const RowOrder &orderOn(const MirroredRows &rows);

  Part triangular() const;
  Part skew() const;
  Part hermitianOfBlocks() const; ///< (D + D*)/2

  const BlockPartition &partition() const { return partition_; }
  PetscInt colours() const { return order_ ? order_->colours : 0; }

  /// The keys of the order are this many numbers in a row: one for each colour, or else for each block.
  PetscInt groupCount() const { return multicolour_ ? colours() : partition_.count(); }
  PetscInt firstKey() const { return isBackward() && !multicolour_ ? -partition_.count() : 0; }
  bool isMulticolour() const { return multicolour_; }
  bool keepsWholeBlocks() const { return variant_ <= 2; }
  bool isBackward() const { return variant_ % 2 == 0; }

private:
  template <class Rule>
  Part partBy(Rule rule) const;

  BlockPartition partition_;
  PetscInt variant_;
  bool multicolour_;
  std::optional<RowOrder> order_;
};

} // namespace splitkit
