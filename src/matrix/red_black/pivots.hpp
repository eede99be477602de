// The diagonal blocks that cyclic reduction divides by.
#pragma once

#include "matrix/storage/entries.hpp"

#include <vector>

namespace splitkit {

class Pivots {
public:
  Pivots(const LocalRows &rows, int nodeSize)
      : rows_(rows), size_(nodeSize), block_(std::size_t{1} * nodeSize * nodeSize), rowSum_(nodeSize) {}

  /// Writes the inverse of a node's diagonal block, by rows. Returns false if the block is singular, if dividing by it
  /// would magnify the node's rows too much, or if they are not finite.
  bool invert(int node, PetscScalar *inverse) {
    if (size_ > 1) return invertBlock(node, inverse);
    const CsrArrays &own = rows_.own;
    PetscReal sum = foreignRowSum(rows_, node);
    PetscInt below = own.start[node];
    const PetscInt end = own.start[node + 1];
    for (PetscInt k = below; k < end; ++k) {
      sum += roughAbs(own.value[k]);
      below += own.column[k] < node ? 1 : 0;
    }
    if (below == end || own.column[below] != node || own.value[below] == PetscScalar(0)) return false;
    *inverse = PetscReal(1) / own.value[below];
    return roughAbs(*inverse) * sum <= largestGrowth;
  }

private:
  /// Elimination then loses at most three digits, and cell Reynolds numbers of a thousand still pass.
  static constexpr PetscReal largestGrowth = 2e3;

  void loadBlock(int node);
  bool invertBlock(int node, PetscScalar *inverse);

  const LocalRows &rows_;
  int size_;
  std::vector<PetscScalar> block_;
  std::vector<PetscReal> rowSum_;
};

} // namespace splitkit
